import math

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer

from roaddust.core.errors import InputError
from roaddust.core.traffic.corridor import corridor_by_line_m2, corridor_m2
from roaddust.core.traffic.traffic_wording import describe
from support import CRS, X0, Y0, roads, shared

KM2 = {"traffic.area_km2": 1}
TWO = ([(0, 0), (1000, 0)], [(0, 500), (3000, 500)])


def vkt(network):
    return (network["aadt"] * network["length_m"]).sum() * 0.365


def by_feature(network, column="aadt"):
    return network.sort_values("feature")[column].tolist()


def test_a_square_kilometre_gives_the_method_statements_travel_and_weight(traffic):
    network, facts, warnings = traffic(roads(*TWO), KM2)
    assert vkt(network) == pytest.approx(116_800)
    assert by_feature(network) == pytest.approx([80, 80])
    assert by_feature(network, "weight_t") == pytest.approx([2.546875] * 2)
    per_class = (250 * 1.5**0.45 + 40 * 2.5**0.45 + 20 * 12**0.45 + 10 * 10**0.45) / 320
    assert network["weight_eq"][0] ** 0.45 == pytest.approx(per_class)
    assert (facts["allocation"], facts["area_from"], warnings) == ("length", "setting", "")
    assert "assumptions: car 1.5 t" in describe(facts)[-1]


def test_the_fleet_can_be_edited_and_added_to(traffic):
    fleet = {"car": {"vehicles": 100}, "tanker": {"vehicles": 2, "trips_a_day": 3, "trip_km": 5, "weight_t": 30}}
    network, facts, _ = traffic(roads(*TWO), KM2 | {"traffic.fleet": fleet})
    assert vkt(network) == pytest.approx(200 * 365)
    assert network["weight_t"][0] == pytest.approx((150 + 100 + 240 + 100 + 900) / 200)
    assert not facts["fleet"]["tanker"]["weight_assumed"]
    with pytest.raises(InputError, match="cars: this vehicle class has no weight"):
        traffic(roads(*TWO), {"traffic.fleet.cars.vehicles": 100})


def test_class_weights_share_the_same_total(traffic):
    lines = roads(*TWO, [(0, 900), (1000, 900)], highway=["Tertiary_link", "track", ""], surface=["dirt"] * 3)
    network, _, warnings = traffic(lines, KM2 | {"traffic.allocation": "class"})
    assert by_feature(network) == pytest.approx(np.array([4, 0.25, 1]) * 320 / 5.75)
    assert "1 unpaved segment with no class" in warnings


def test_own_values_win_and_leave_the_other_roads_alone(traffic):
    lines = roads(
        *([(0, y), (1000, y)] for y in range(0, 1000, 200)),
        aadt=[500, None, None, None, 0], adt_wkday=[9, 200, 70, None, None], adt_wkend=[9, 130, None, None, None],
        weight_t=[None, None, None, 20, None],
    )  # fmt: skip
    network, _, warnings = traffic(lines, KM2)
    assert by_feature(network) == pytest.approx([500, 180, 70, 64, 0])
    assert by_feature(network, "traf_src") == ["road", "road", "road", "length", "road"]
    assert by_feature(network, "aadt_est") == pytest.approx([64] * 5)
    assert by_feature(network, "weight_eq")[3] == 20
    assert by_feature(network, "wt_src") == ["fleet", "fleet", "fleet", "road", "fleet"]
    assert "Only one of adt_wkday and adt_wkend is given on 1 road (feature 2)" in warnings


def test_no_profile_is_reported_where_every_road_is_counted(traffic):
    _, facts, warnings = traffic(roads(*TWO, aadt=[5, 6]))
    assert (facts["area_km2"], warnings) == (None, "")


def test_paved_roads_have_only_their_own_traffic(traffic):
    lines = roads(*TWO, surface=["tar"] * 2, aadt=[900, None])
    network, facts, warnings = traffic(lines, {"emissions.include_paved": True})
    assert by_feature(network) == [900, 0]
    assert "3.00 km of paved road has no aadt" in warnings
    assert facts["area_km2"] is None


def test_the_area_comes_from_the_setting_then_homes_then_outline_then_corridor(traffic, layer):
    lines = roads(*TWO, surface=["dirt", "tar"])
    homes = layer([(10, 20), (500, -30), (700, 480), (500, 250)], homes=[300, None, 50, 7])
    outline = layer([shapely.box(0, -100, 600, 100), shapely.box(400, -100, 1500, 100)], "outline")
    given = {"traffic.area_km2": 2, "traffic.homes": homes, "traffic.outline": outline}
    far = {"too_far": 7, "left_out": 7, "within_m": 35}
    corridor = (1000 * 100 + math.pi * 50**2) / 1e6
    for area_km2, area_from in ((2, "setting"), (0.301, "homes"), (0.3, "outline"), (corridor, "corridor")):
        network, facts, _ = traffic(lines, given)
        assert (facts["area_km2"], facts["area_from"]) == (pytest.approx(area_km2, rel=1e-5), area_from)
        assert vkt(network) == pytest.approx(116_800 * area_km2, rel=1e-5)
        if area_from == "homes":
            assert facts["homes"] == {"total": 358, "unpaved": 301, "paved": 50, "unknown_surface": 0} | far
        given = dict(list(given.items())[1:])


def test_buildings_and_multipoints_are_homes_but_sheds_and_fences_are_not(traffic, layer):
    shapes = [shapely.box(x, 10, x + 8, 18) for x in (0, 20, 40)]
    shapes += [shapely.MultiPoint([(70, 9), (80, 9)]), shapely.LineString([(0, 5), (9, 5)])]
    homes = layer(shapes, building=["yes", "Shed", "house", None, None])
    _, facts, warnings = traffic(roads(TWO[0]), {"traffic.homes": homes})
    assert facts["homes"]["unpaved"] == 4
    assert "1 building not counted as homes (shed)" in warnings
    assert "1 feature left out" in warnings


def test_homes_may_be_closed_lines_or_share_a_file_with_the_roads(traffic, layer, tmp_path):
    rings = layer([shapely.box(x, 10, x + 8, 18).exterior for x in (0, 20)])
    assert traffic(roads(TWO[0]), {"traffic.homes": rings})[1]["homes"]["unpaved"] == 2
    town = tmp_path / "town.gpkg"
    roads(TWO[0], [(0, 5), (9, 5), (9, 9), (0, 5)]).to_file(town, layer="roads")
    gpd.read_file(layer([(5, 9)], homes=[100])).to_file(town, layer="buildings")
    _, facts, warnings = traffic(roads(TWO[0]), {"traffic.homes": town})
    assert (facts["homes"]["total"], warnings) == (100, "")


@pytest.mark.parametrize("key", ["homes", "outline"])
def test_a_layer_in_the_wrong_place_is_refused(traffic, layer, key):
    with pytest.raises(InputError, match="coordinate system"):
        traffic(roads(*TWO), {f"traffic.{key}": layer([shapely.box(9000, 9000, 9010, 9010)])})


@pytest.mark.parametrize("seed", range(8))
def test_the_corridor_equals_a_union_of_buffers(seed):
    rng = np.random.default_rng(seed)
    walks = rng.uniform(0, 1500, (30, 1, 2)) + rng.normal(0, 90, (30, 6, 2)).cumsum(axis=1)
    if seed % 2:  # a grid, at any angle, with a loop
        walks = np.array([[(0, at), (900, at)] for at in range(0, 900, 130)], dtype=float)
        walks = (np.r_[walks, walks[..., ::-1]] @ [1, 1j]) * np.exp(1j * rng.uniform(0, 3) * (seed > 1))
        walks = np.stack([walks.real, walks.imag], axis=-1)
    lines = np.append(shapely.linestrings(walks), shapely.LineString([(0, 0), (-300, 0), (-300, -300), (0, 0)]))
    assert corridor_m2(lines, 50) == pytest.approx(
        shapely.union_all(shapely.buffer(lines, 50, quad_segs=64)).area, rel=2e-4
    )


def test_the_corridor_of_real_roads_equals_a_union_of_buffers(traffic):
    lines = traffic(shared("data/swellendam/roads_33S.shp"))[0].geometry.to_numpy()
    assert corridor_m2(lines, 50) == pytest.approx(
        shapely.union_all(shapely.buffer(lines, 50, quad_segs=16)).area, rel=1e-3
    )


def test_the_corridor_is_cut_at_the_bounds_and_shared_between_neighbours():
    lines = shapely.linestrings([[(0, 0), (1000, 0)], [(0, 60), (1000, 60)], [(0, 500), (400, 500)]])
    land_m2 = corridor_by_line_m2(lines, 50, (0, -20, 700, 2000), np.array([True, True, False]))
    assert land_m2 == pytest.approx([700 * (20 + 30), 700 * (30 + 50), 400 * 100 + math.pi * 50**2], rel=0.05)
    assert land_m2.sum() == pytest.approx(700 * 130 + 400 * 100 + math.pi * 50**2, rel=1e-3)


def test_open_buildings_small_outbuildings_are_not_homes(traffic, tmp_path):
    to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)
    rows = ["latitude,longitude,area_in_meters,confidence,geometry,full_plus_code"]
    for stand, side_m in enumerate([8, 2, 4, 3, 7, 1.5]):
        outline = shapely.box(X0 + 30 * stand, Y0 + 10, X0 + 30 * stand + side_m, Y0 + 10 + side_m)
        outline = shapely.Polygon(zip(*to_degrees.transform(*outline.exterior.xy), strict=True))
        rows.append(f'{outline.centroid.y},{outline.centroid.x},{side_m**2},0.8,"{outline.wkt}",X')
    (tmp_path / "buildings.csv").write_text("\n".join(rows))
    given = {"traffic.homes": tmp_path / "buildings.csv"}
    _, facts, warnings = traffic(roads(TWO[0]), given)
    assert facts["homes"]["total"] == 3
    assert "3 buildings under 10 m² taken as outbuildings" in warnings
    assert traffic(roads(TWO[0]), given | {"traffic.min_home_m2": 0})[1]["homes"]["total"] == 6


def test_homes_are_read_again_when_their_file_changes(traffic, layer):
    for homes in (3, 7, 7):
        _, facts, warnings = traffic(roads(TWO[0]), {"traffic.homes": layer([(10, 9), (10, 9)], homes=[homes, 1])})
        assert facts["homes"]["total"] == homes + 1
        assert "1 home at the very place of another" in warnings
