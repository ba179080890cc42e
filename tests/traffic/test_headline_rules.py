"""The tonnes depend on the township, and on nothing else. Each rule is tried on seeded, synthetic townships."""

import os
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.study.pipeline import emissions_by_segment
from roaddust.core.traffic.traffic_wording import describe_totals, what_sets_the_answer
from support import CRS, DOMAIN, X0, Y0, roads

KG_PER_KM2 = 27_726.3  # of PM10: the method statement's Table 1 in its Equations 1 to 3
SEEDS = range(int(os.environ.get("TOWNSHIP_SEEDS", 1)))  # of each of the four kinds
MIDDLE = 4000 + 4000j  # of the domain


@dataclass
class Town:
    """A township in its own frame, where a point is x + iy. Its streets fill 0 to `size`, and the tar is at y = −60."""

    streets: list
    avenues: list
    tar: list
    homes: np.ndarray | None
    size: complex
    turn: complex
    rng: np.random.Generator

    def place(self, points, at=MIDDLE):
        points = (np.asarray(points) - self.size / 2) * self.turn + at
        return np.c_[points.real, points.imag]

    def roads(self, at=MIDDLE, name="street"):
        dirt = self.streets + self.avenues
        surface = ["dirt"] * len(dirt) + ["tar"] * len(self.tar)
        return roads(*(self.place(line, at) for line in dirt + self.tar), surface=surface, name=name)

    def road(self, *points, **columns):
        return roads(self.place(points), **{"surface": "dirt", "name": "track"} | columns)


def make_town(seed, with_homes, with_tar):
    """Rows of streets between a few avenues, of random size, spacing and bearing, with some streets missing."""
    rng = np.random.default_rng(seed)
    x = np.r_[0, rng.uniform(120, 220, rng.integers(3, 6)).cumsum()]
    y = np.r_[0, rng.uniform(50, 110, rng.integers(6, 11)).cumsum()]
    streets = [[west + 1j * row, east + 1j * row] for row in y for west, east in pairwise(x)]
    streets = [street for street in streets if rng.random() < 0.9]
    avenues = [[column - 60j * (n % 2 == 0), column + 1j * y[-1]] for n, column in enumerate(x)]
    homes = [
        start + along + 1j * side * rng.uniform(10, 22)
        for start, end in streets
        for side in (-1, 1)
        for along in np.arange(30, abs(end - start) - 30, 20)
    ]
    tar = [[-300 - 60j, x[-1] + 300 - 60j]] if with_tar else []
    turn = np.exp(1j * rng.uniform(0, 2 * np.pi))
    return Town(streets, avenues, tar, np.array(homes) if with_homes else None, x[-1] + 1j * y[-1], turn, rng)


KINDS = {"homes, tar": (True, True), "homes": (True, False), "tar": (False, True), "streets alone": (False, False)}


@pytest.fixture(params=[(kind, seed) for kind in KINDS for seed in SEEDS], ids="{0[0]} {0[1]}".format)
def town(request):
    kind, seed = request.param
    return make_town([list(KINDS).index(kind), seed], *KINDS[kind])


@pytest.fixture(scope="module")
def already_studied():
    """The segments of each town by itself, which most rules compare with."""
    return {}


@pytest.fixture
def alone(request, study, already_studied):
    which = request.node.callspec.params["town"]
    if which not in already_studied:
        already_studied[which] = study()
    return already_studied[which]


@pytest.fixture
def study(town, tmp_path):
    """The segments of the town with further roads and homes."""

    def run(*more_roads, more_homes=(), lines=None, **given):
        settings = DOMAIN | {key.replace("__", "."): value for key, value in given.items()}
        if town.homes is not None:
            settings["traffic.homes"] = write_homes(tmp_path, town.place(town.homes), *more_homes)
        everything = pd.concat([town.roads() if lines is None else lines, *more_roads], ignore_index=True)
        return emissions_by_segment(everything, settings).segments

    return run


def write_homes(folder, *places):
    x, y = (np.concatenate(places) + np.array([X0, Y0])).T
    path = folder / "homes.csv"
    pd.DataFrame({"wkt": [f"SRID={CRS[5:]};POINT ({a} {b})" for a, b in zip(x, y, strict=True)]}).to_csv(
        path, index=False
    )
    return path


def kg(segments, name=None):
    return segments["pm10_base"][(segments["name"] == name) | (name is None)].sum()


def by_street(segments):
    return segments[segments["name"] == "street"].set_index("seg_id")["pm10_base"].to_dict()


def true_area_km2(town, domain):
    if town.homes is not None:
        return shapely.intersects_xy(domain, *(town.place(town.homes) + np.array([X0, Y0])).T).sum() / 1000
    dirt = town.roads().query("surface == 'dirt'")
    return shapely.union_all(dirt.intersection(domain).buffer(50).to_numpy()).intersection(domain).area / 1e6


def test_the_total_is_the_profile_times_the_township_in_the_domain(town, study, alone):
    whole = shapely.box(X0, Y0, X0 + 8000, Y0 + 8000)
    assert kg(alone) == pytest.approx(KG_PER_KM2 * true_area_km2(town, whole), rel=2e-3)
    assert kg(study(traffic__area_km2=1)) == pytest.approx(KG_PER_KM2, rel=1e-5)

    edge_x = X0 + MIDDLE.real + town.rng.uniform(-150, 150)
    halves = [study(domain__origin=[west, Y0]) for west in (edge_x - 8000, edge_x)]
    east = shapely.box(edge_x, Y0, edge_x + 8000, Y0 + 8000)
    assert kg(halves[1]) == pytest.approx(KG_PER_KM2 * true_area_km2(town, east), rel=0.02, abs=500)
    assert kg(halves[0]) + kg(halves[1]) == pytest.approx(kg(alone), rel=0.04)

    clipped = town.roads().clip(east)
    assert kg(study(lines=clipped, domain__origin=[edge_x, Y0])) == pytest.approx(kg(halves[1]), rel=0.02)


def test_moving_the_domain_around_the_township_changes_nothing(town, study, alone):
    origin = (np.array([X0, Y0]) + town.rng.uniform(-2500, 2500, 2)).tolist()
    assert by_street(study(domain__origin=origin)) == pytest.approx(by_street(alone), rel=1e-6)


def test_roads_that_do_not_join_the_township_change_none_of_its_streets(town, study, alone):
    other = make_town(town.rng.integers(1000), True, True)
    places = {"outside": MIDDLE + 7000, "inside": MIDDLE - 2400 - 2400j}
    farm_road = roads([(-1000, 7500), (9000, 7700)], surface="dirt", name="track")
    for name, at in places.items():
        joined = study(other.roads(at, name), farm_road, more_homes=[other.place(other.homes, at)])
        assert by_street(joined) == pytest.approx(by_street(alone), rel=2e-3)
        assert kg(joined, "track") == 0
        assert (kg(joined, name) > 0) == (name == "inside")
    far = [other.roads(places["outside"], "outside"), farm_road]
    set_area = study(*far, more_homes=[other.place(other.homes, places["outside"])], traffic__area_km2=1)
    assert kg(set_area, "street") == pytest.approx(KG_PER_KM2, rel=1e-5)


def test_a_second_township_further_along_the_tar_changes_none_of_the_first(town, study, alone):
    second = 2500 * town.turn + MIDDLE
    link = (
        town.road(-300 - 60j, 3500 - 60j, surface="tar")
        if town.tar
        else town.road(town.size, 2500 + 1j * town.size.imag)
    )
    homes = [] if town.homes is None else [town.place(town.homes[::3], second)]
    joined = study(town.roads(second, "second"), link, more_homes=homes)
    assert kg(joined, "second") > 0
    assert kg(joined, "street") == pytest.approx(kg(alone), rel=0.02)


@pytest.mark.parametrize("length_m", [700, 50_000])
def test_a_lone_track_gets_no_traffic_and_leaves_the_streets_as_they_were(town, study, alone, length_m):
    bearing = np.exp(1j * town.rng.uniform(0.1, 1.4))
    joined = study(town.road(town.size, town.size + length_m * bearing))
    assert kg(joined, "track") == 0
    assert set(joined["traf_src"][joined["name"] == "track"]) == {"track"}
    assert by_street(joined) == pytest.approx(by_street(alone), rel=0.01)


def test_a_track_that_leaves_the_domain_close_by_brings_no_homes_with_it(town, study):
    x, y = town.place([town.size, 0, town.size.real, 1j * town.size.imag]).T
    start = np.array([x.max(), y[x.argmax()]])
    given = {"domain__origin": [X0 + x.max() + 120 - 8000, Y0]}
    joined = study(roads([start, start + np.array([30_000, 0])], surface="dirt", name="track"), **given)
    assert kg(joined, "street") == pytest.approx(kg(study(**given)), rel=0.1)


def test_no_track_however_it_is_joined_moves_the_streets_dust_by_a_tenth(town, study, alone):
    corner = town.size
    winding = corner + np.arange(60) * (70 + 70j) + 60j * np.sin(np.arange(60) / 2)
    far_end = corner + 2000 + 2000j
    tracks = {
        "drawn in short pieces": [town.road(*winding[n : n + 2]) for n in range(59)],
        "joined at both ends": [town.road(corner, far_end, 1j * corner.imag + 2500j, 1j * corner.imag)],
        "right through the town": [town.road(-3000 + 25j, 3000 + 25j)],
        "to a far tar road": [town.road(corner, far_end), town.road(far_end - 500, far_end + 500, surface="tar")],
        "to a few farms": [town.road(corner, far_end)],
    }
    farms = town.place([far_end + 15, far_end - 15, corner + 1000 + 1020j])
    for how, track in tracks.items():
        joined = study(*track, more_homes=[farms] if how == "to a few farms" else [])
        assert kg(joined, "street") == pytest.approx(kg(alone), rel=0.1), how


def test_a_short_road_with_no_homes_has_traffic_only_if_it_is_on_a_route(town, study):
    if town.homes is None:
        pytest.skip("with no layer of homes, a short road among the streets is a street")
    segments = study(town.road(town.size, town.size + 150j, name="spur"))
    assert kg(segments, "spur") == 0
    if town.tar:
        mouths = segments[segments.intersects(town.roads().geometry.iloc[-1].buffer(1))]
        assert mouths["aadt"].max() == segments["aadt"].max()


def test_a_long_way_out_is_named_and_has_its_full_traffic_by_the_routes(tmp_path):
    town = make_town(3, True, False)
    way_out = town.road(town.size, town.size + 3000, name="way out")
    tar = town.road(town.size + 3000 - 200j, town.size + 3000 + 200j, surface="tar")
    given = DOMAIN | {"traffic.homes": write_homes(tmp_path, town.place(town.homes)), "domain.fit": True}
    inventory = roaddust.calculate(pd.concat([town.roads(), way_out, tar], ignore_index=True), given)
    road = inventory.segments.set_index("name").loc["way out"]
    assert road["traf_src"] == "access"
    assert road["vkt"] == pytest.approx(0.05 * 116.8 * len(town.homes))
    assert road["aadt_alt"] == pytest.approx(len(town.homes) * 0.25 * 2, rel=0.01)  # a car to four homes, out and back
    assert kg(inventory.segments) == pytest.approx(KG_PER_KM2 * len(town.homes) / 1000, rel=1e-5)
    assert any("is a township's long way out" in warning for warning in inventory.summary["warnings"])


def test_the_streets_dust_changes_smoothly_with_the_length_of_the_way_out(town, study, alone):
    if town.tar:
        pytest.skip("the track must be the only way out")

    def streets_kg(length_m):
        end = town.size + length_m * np.exp(0.8j)
        segments = study(town.road(town.size, end), town.road(end - 50, end + 50, surface="tar"))
        return kg(segments, "street")

    assert [streets_kg(length_m) for length_m in (1000, 3000)] == pytest.approx([kg(alone)] * 2, rel=0.1)
    if town.homes is not None:
        tapering = np.array([streets_kg(length_m) for length_m in (499, 501, 750, 999, 1001)]) / kg(alone)
        assert (np.diff(tapering) > -1e-6).all()
        assert tapering[1] - tapering[0] < 0.1  # a step is left here, as the buses stop favouring the way out
        assert tapering[4] - tapering[3] < 0.01


def test_a_collector_of_a_few_hundred_metres_with_no_homes_is_the_busiest_road(tmp_path):
    town = make_town(3, True, False)
    end = town.size + 450
    collector = town.road(town.size, end, name="collector")
    lines = pd.concat([town.roads(), collector, town.road(end - 99j, end + 99j, surface="tar")], ignore_index=True)
    given = DOMAIN | {"traffic.homes": write_homes(tmp_path, town.place(town.homes))}
    first = emissions_by_segment(lines, given).segments.iloc[0]
    assert (first["name"], first["traf_src"]) == ("collector", "routed")


@pytest.mark.parametrize("streets", [2, 3, 4])
@pytest.mark.parametrize("given", [{}, {"traffic.area_km2": 0.1}])
def test_a_track_joined_to_a_sketch_of_a_few_streets_is_no_street(streets, given):
    rows = [[(1000, 1000 + 70 * n), (1200, 1000 + 70 * n)] for n in range(streets - 1)]
    sketch = roads([(1000, 930), (1000, 1000 + 70 * streets)], *rows, name="street")
    alone = kg(emissions_by_segment(sketch, DOMAIN | given).segments)
    for length_m in (1000, 4900):
        track = roads([(1200, 1000), (1200 + 0.8 * length_m, 1000 + 0.6 * length_m)], name="track")
        joined = emissions_by_segment(pd.concat([sketch, track], ignore_index=True), DOMAIN | given).segments
        assert (kg(joined, "street"), kg(joined, "track")) == pytest.approx((alone, 0), rel=1e-3)


def test_the_township_beyond_the_domain_is_counted_and_named(tmp_path):
    town = make_town(1, True, True)
    homes = town.place(town.homes)
    given = DOMAIN | {"traffic.homes": write_homes(tmp_path, homes), "domain.nx": 20}
    inventory = roaddust.calculate(town.roads(), given)
    outside = (homes[:, 0] > 4000).sum()
    assert inventory.summary["traffic"]["outside_km2"] == pytest.approx(outside / 1000)
    area = dict(what_sets_the_answer(inventory.summary["traffic"], inventory.settings))["Township area"]
    assert f"km² more ({outside} homes)" in area


def test_one_point_for_a_whole_village_loads_its_road_all_the_way(tmp_path):
    lines = roads(
        [(0, 100), (900, 100)], [(500, 100), (500, 5100)], [(500, 5100), (550, 5100)], surface=["tar", "dirt", "dirt"]
    )
    pd.DataFrame({"wkt": [f"SRID={CRS[5:]};POINT ({X0 + 560} {Y0 + 5100})"], "homes": 1000}).to_csv(
        tmp_path / "village.csv"
    )
    segments = roaddust.calculate(lines, DOMAIN | {"traffic.homes": tmp_path / "village.csv"}).segments
    assert segments["aadt"].tolist() == pytest.approx([320 / 5.05] * 2)


@pytest.mark.parametrize("spacing_m", [60, 130, 200])
def test_parallel_streets_with_no_cross_streets_are_a_township(spacing_m):
    east = 1000 + 5 * spacing_m
    lines = roads([(1000, 1000), (east, 1000)], *([(x, 1000), (x, 1800)] for x in range(1000, east + 1, spacing_m)))
    area_km2 = shapely.union_all(lines.buffer(50).to_numpy()).area / 1e6
    with_track = pd.concat([lines, roads([(east, 1000), (east + 3000, 300)])], ignore_index=True)
    assert kg(roaddust.calculate(with_track, DOMAIN).segments) == pytest.approx(KG_PER_KM2 * area_km2, rel=2e-3)


def test_an_outline_counts_inside_the_domain_and_a_set_area_by_the_share_of_its_streets(tmp_path):
    lines = roads(
        *([(7500, y), (8500, y)] for y in (1000, 1100)), [(7500, 1000), (7500, 1100)], [(7500, 1000), (3000, 900)]
    )
    outline = gpd.GeoSeries([shapely.box(7400, 900, 8600, 1200), shapely.box(0, 0, 100, 100)], crs=CRS)
    outline.translate(X0, Y0).to_file(tmp_path / "outline.geojson")
    given = DOMAIN | {"traffic.outline": tmp_path / "outline.geojson"}
    inventory = roaddust.calculate(lines, given)
    assert kg(inventory.segments) == pytest.approx(KG_PER_KM2 * 0.6 * 0.3, rel=1e-5)
    assert inventory.summary["traffic"]["no_traffic_km"] == pytest.approx(4.5, rel=1e-3)
    assert any("0.0100 km² of the outline has no unpaved road" in each for each in inventory.summary["warnings"])
    inventory = roaddust.calculate(lines, given | {"traffic.area_km2": 2})
    assert kg(inventory.segments) == pytest.approx(KG_PER_KM2, rel=1e-5)
    assert any("only 1.00 of the 2 km²" in each for each in inventory.summary["warnings"])


def test_tracks_alone_are_no_township_unless_the_user_says_so():
    tracks = roads([(0, 1000), (8000, 1500)], [(4000, 1250), (4500, 8000)])
    inventory = roaddust.calculate(tracks, DOMAIN)
    assert kg(inventory.segments) == 0
    assert (
        "No township was found"
        in dict(what_sets_the_answer(inventory.summary["traffic"], inventory.settings))["Township area"]
    )
    assert kg(roaddust.calculate(tracks, DOMAIN | {"traffic.area_km2": 1}).segments) == pytest.approx(
        KG_PER_KM2, rel=1e-5
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_homes_on_streets_that_were_not_traced_are_left_out_counted_and_shown(tmp_path, seed):
    town = make_town(seed, True, True)
    lines = town.roads()
    is_paved = (
        np.r_[[street[0].imag > town.size.imag / 3 for street in town.streets], np.ones(len(town.avenues) + 1)] > 0
    )
    lines["surface"] = np.where(is_paved, "tar", "dirt")
    given = DOMAIN | {"traffic.homes": write_homes(tmp_path, town.place(town.homes))}
    full = roaddust.calculate(lines, given)
    dirt_only = roaddust.calculate(lines[~is_paved], given)
    assert 0.999 < kg(dirt_only.segments) / kg(full.segments) <= 1.5

    homes = gpd.GeoSeries(shapely.points(town.place(town.homes) + np.array([X0, Y0])))
    far = (homes.distance(shapely.union_all(lines[~is_paved].geometry.to_numpy())) > 35).sum()
    facts = dirt_only.summary["traffic"]
    assert facts["homes"]["left_out"] == len(dirt_only.layers["homes_left_out"]) == far > 0
    assert len(dirt_only.layers["homes"]) == len(homes)
    assert f"Left out: {far} homes" in dict(what_sets_the_answer(facts, dirt_only.settings))["Township area"]
    assert "homes_left_out" not in full.layers


@pytest.mark.parametrize("given", [{}, {"emissions.per_class": True, "traffic.through_pct": 20}])
def test_both_totals_are_given_and_only_that_by_the_routes_falls_with_paving(tmp_path, given):
    town = make_town(7, True, True)
    given = DOMAIN | given | {"traffic.homes": write_homes(tmp_path, town.place(town.homes))}
    lines = town.roads()
    before = roaddust.calculate(lines, given).summary
    unscaled = roaddust.calculate(lines, given | {"traffic.scale_to_profile": False}).summary
    for summary in (before, unscaled):
        assert summary["traffic"]["by_profile_pm10_kg"] == pytest.approx(before["roads_kg"]["baseline"]["pm10"])
        assert summary["traffic"]["by_routes_pm10_kg"] == pytest.approx(unscaled["roads_kg"]["baseline"]["pm10"])
    assert "after paving, compare the totals by the routes" in describe_totals(before["traffic"])

    lines.loc[len(town.streets) :, "surface"] = "tar"
    after = roaddust.calculate(lines, given).summary["traffic"]
    assert after["by_profile_pm10_kg"] == pytest.approx(before["traffic"]["by_profile_pm10_kg"])
    assert after["by_routes_pm10_kg"] < 0.6 * before["traffic"]["by_routes_pm10_kg"]
    assert (
        roaddust.calculate(lines, given | {"traffic.allocation": "length"}).summary["traffic"]["by_routes_pm10_kg"]
        is None
    )


def test_a_count_changes_only_its_own_road_and_calibrates_only_by_the_users_word(town, study, alone):
    lines = town.roads()
    count_of_road = alone.groupby("feature")["aadt"].mean()
    with_traffic = [n for n in range(len(town.streets)) if count_of_road[f"feature {n}"] > 0]

    def counted(roads, times):
        return lines.assign(aadt=pd.Series({n: times * count_of_road[f"feature {n}"] for n in with_traffic[:roads]}))

    def uncounted_kg(segments):
        return segments.set_index("seg_id")["pm10_base"][segments["traf_src"].to_numpy() != "road"]

    one = uncounted_kg(study(lines=counted(1, 20)))
    assert one.to_dict() == pytest.approx(uncounted_kg(alone)[one.index].to_dict())
    for roads_, times, why in (
        (1, 2, "only 1 counted place"),
        (6, 4, "more than 3 times"),
        (6, 0.2, "more than 3 times"),
    ):
        with pytest.raises(InputError, match=f"{why}.*counts.accept_doubtful"):
            study(lines=counted(roads_, times), counts__calibrate=True)
    accepted = uncounted_kg(study(lines=counted(1, 20), counts__calibrate=True, counts__accept_doubtful=True))
    assert accepted.sum() == pytest.approx(20 * one.sum())

    haul_road = town.road(town.size, town.size + 3000, aadt=900.0)
    sound = uncounted_kg(study(haul_road, lines=counted(6, 2), counts__calibrate=True))
    assert sound.sum() == pytest.approx(2 * uncounted_kg(alone)[sound.index].sum(), rel=2e-3)
