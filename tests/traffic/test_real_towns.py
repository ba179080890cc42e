"""The rules of test_headline_rules.py, on the example and on the real roads of three towns."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import roaddust
from roaddust.core.roads.read_roads import read_roads
from roaddust.core.study.pipeline import emissions_by_segment
from support import ROOT, shared

KG_PER_KM2 = 27_726.3
SWELLENDAM = "data/swellendam/swellendam_roads_buildings.gpkg"
EXAMPLE = ROOT / "resources/example"
# The roads, their system, the corner of a domain of 4 km that cuts the town, and further settings.
TOWNS = {
    "Ijebu": ("data/ijebu/roads.geojson", "EPSG:32631", (602_000, 754_000), {"roads.unknown_surface": "unpaved"}),
    "Windhoek": ("data/windhoek/windhoek_overpass.json", "EPSG:32733", (705_000, 7_507_000), {}),
    "Swellendam": (SWELLENDAM, "EPSG:32734", (446_000, 6_231_000), {"roads.unknown_surface": "unpaved"}),
    "Swellendam's homes": (SWELLENDAM, "EPSG:32734", (446_000, 6_231_000), {"traffic.homes": SWELLENDAM}),
}


@cache
def town(name):
    path, crs, (x0, y0), given = TOWNS[name]
    lines = read_roads(shared(path))[["surface", "highway", "geometry"]].reset_index(drop=True).to_crs(crs)
    given = given | {"domain.crs": crs, "domain.origin": [x0, y0], "domain.nx": 20, "domain.ny": 20}
    if "traffic.homes" in given:
        given["traffic.homes"] = f"{shared(path)}|layername=buildings"
    return lines, given, shapely.box(x0, y0, x0 + 4000, y0 + 4000)


def kg(lines, given):
    segments = emissions_by_segment(lines, given).segments
    return segments["pm10_base"][segments["name"] != "added"].sum()


def with_road(lines, *points):
    road = gpd.GeoDataFrame(
        {"surface": ["dirt"], "name": "added"}, geometry=[shapely.LineString(points)], crs=lines.crs
    )
    return pd.concat([lines, road], ignore_index=True)


@pytest.mark.parametrize("name", TOWNS)
def test_only_the_township_in_the_domain_sets_the_total(name):
    lines, given, domain = town(name)
    whole = emissions_by_segment(lines, given)
    whole_kg = whole.segments["pm10_base"].sum()
    assert whole_kg == pytest.approx(KG_PER_KM2 * whole.roads["traffic"]["area_km2"], rel=1e-5)
    assert whole_kg > 5000

    clipped = lines.set_geometry(lines.intersection(domain))
    clipped = clipped[clipped.length > 0]
    assert kg(clipped, given) == pytest.approx(whole_kg, rel=0.02)

    streets = whole.segments[whole.segments["aadt"] > 0]
    ends = shapely.get_coordinates(streets.geometry.to_numpy())
    start = ends[np.argmax(ends[:, 1] - ends[:, 0])]
    assert kg(with_road(clipped, start, start + np.array([-20_000, 20_000])), given) == pytest.approx(whole_kg, rel=0.1)


def test_swellendams_farmland_gives_the_same_clipped_or_whole():
    lines, _, _ = town("Swellendam")
    given = {"domain.crs": "EPSG:32734", "domain.origin": [450_000, 6_229_400]}
    clipped = lines.set_geometry(lines.intersection(shapely.box(450_000, 6_229_400, 458_000, 6_237_400)))
    assert kg(clipped[clipped.length > 0], given) == pytest.approx(kg(lines, given), rel=0.02)


def test_far_roads_leave_twelve_traced_streets_as_they_were():
    lines, given, _ = town("Swellendam")
    given = given | {"domain.origin": [448_200, 6_232_200], "domain.nx": 5, "domain.ny": 5}
    domain = shapely.box(448_200, 6_232_200, 449_200, 6_233_200)
    twelve = lines[lines.within(domain) & (lines["surface"] != "asphalt")].head(12)
    assert len(twelve) == 12
    far = lines[lines.distance(domain) > 1000]
    assert kg(pd.concat([twelve, far]), given) == pytest.approx(kg(twelve, given), rel=1e-6)


def test_swellendams_dirt_roads_alone_give_at_most_half_as_much_again():
    lines, given, _ = town("Swellendam's homes")
    given = given | {"domain.origin": [444_000, 6_230_000], "domain.nx": 75, "domain.ny": 40}
    full = emissions_by_segment(lines, given).segments
    roads_of_full = full["feature"].str.split().str[-1].astype(int).unique()
    assert 1 <= kg(lines.loc[roads_of_full], given) / full["pm10_base"].sum() <= 1.5


def test_the_example_ignores_a_farm_road_and_shows_paving_in_the_routes_total():
    lines = gpd.read_file(EXAMPLE / "roads.geojson").to_crs("EPSG:32735")
    settings = EXAMPLE / "settings.toml"
    before = roaddust.calculate(lines, settings)
    homes_kg = KG_PER_KM2 * len(before.layers["homes"]) / 1000
    assert kg(with_road(lines, (582_000, 7_045_000), (592_000, 7_045_000)), settings) == pytest.approx(
        homes_kg, rel=1e-5
    )

    dustiest = before.segments.groupby("name")["pm10_base"].sum().nlargest(4).index
    lines.loc[lines["name"].isin(dustiest), "surface"] = "asphalt"
    after = roaddust.calculate(lines, settings).summary["traffic"]
    assert after["by_profile_pm10_kg"] == pytest.approx(homes_kg, rel=1e-3)
    assert after["by_routes_pm10_kg"] == pytest.approx(47_200, rel=0.01)  # release 0.1.0, with scale_to_profile off
