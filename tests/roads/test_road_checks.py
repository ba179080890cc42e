"""Gaps, missing streets and doubled roads; their mends; the cells; and the order of the surface review."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import roaddust
from roaddust import InputError, Journal, load_settings
from roaddust.core.commands.check_roads import check
from roaddust.core.commands.queries.road_queries import RoadCheck, at_stake, cell_round, surface_review
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.geometry.grid import Grid
from support import CRS, DOMAIN, ROOT, X0, Y0, roads

SETTINGS = load_settings(DOMAIN)
TAR = [(0, 100), (1500, 100)]


def block(gap_m, name="Short Avenue"):
    """Two avenues 300 m apart, with five streets between them. The second stops short of the tar road."""
    streets = [[(200, y), (500, y)] for y in (200, 300, 400, 500, 600)]
    lines = [TAR, [(200, 100), (200, 600)], [(500, 600), (500, 100 + gap_m)], *streets]
    return roads(*lines, surface=["asphalt"] + ["dirt"] * 7, name=["Main Road", "Long Avenue", name] + [""] * 5)


def with_homes(tmp_path, points):
    homes = gpd.GeoDataFrame(geometry=shapely.points(np.array(points) + np.array([X0, Y0])), crs=CRS)
    write_layer(homes, tmp_path / "homes.gpkg", "homes")
    return load_settings(SETTINGS, {"traffic.homes": tmp_path / "homes.gpkg"})


def mended(frame, checked, mends):
    edits = checked.edits(mends)
    frame = frame.rename(index="feature {}".format)
    rows = [frame.drop(index=list(edits.shapes))]
    rows += [
        frame.loc[[label] * len(new)].set_geometry(new, crs=frame.crs) for label, new in edits.shapes.items() if new
    ]
    return pd.concat(rows).reset_index(drop=True)


def traffic(frame):
    segments = roaddust.calculate(frame, SETTINGS).segments
    return segments.groupby("name")["vkt"].sum().to_dict()


def test_a_gap_is_found_by_its_detour_and_the_mend_restores_the_traffic():
    broken = block(9.75)
    checked = RoadCheck(broken.to_crs(4326), SETTINGS)
    (gap,) = checked.findings
    # From the end: 90.25 m up, 300 m across and 100 m down, against 9.75 m.
    assert re.fullmatch(r"Short Avenue ends 9\.[78] m short of Main Road\. .* by up to 48[01] m\.", gap.message)
    assert traffic(broken)["Long Avenue"] > 1.3 * traffic(block(0))["Long Avenue"]
    whole = mended(broken.to_crs(4326), checked, checked.safe_mends())
    assert traffic(whole) == pytest.approx(traffic(block(0)), rel=1e-4)
    assert not RoadCheck(whole, SETTINGS).findings


def test_a_wide_gap_is_listed_but_not_joined_unseen_and_a_house_closes_it(tmp_path):
    checked = RoadCheck(block(30), SETTINGS)
    assert [each.kind for each in checked.findings] == ["near miss"] and not checked.safe_mends()
    assert not RoadCheck(block(30), with_homes(tmp_path, [(502, 115)])).findings


def test_an_end_near_a_road_is_no_gap_if_the_routes_do_not_care():
    """An overshoot, and a slip lane whose way round is short."""
    lines = [TAR, [(200, 400), (200, 95)], [(200, 112), (208, 112), (208, 107)]]
    assert not RoadCheck(roads(*lines, surface=["asphalt", "dirt", "dirt"]), SETTINGS).findings


def test_a_gap_to_the_side_is_safe_only_within_a_road_s_width():
    for gap_m, safe in ((4, 1), (9, 0)):
        lines = [TAR, [(200, 100), (200, 400)], [(200 + gap_m, 390), (200 + gap_m, 800)]]
        checked = RoadCheck(roads(*lines, surface=["asphalt", "dirt", "dirt"]), SETTINGS)
        assert checked.findings and bool(checked.safe_mends()) == safe


def test_ends_that_face_each_other_are_one_gap():
    lines = [TAR, [(200, 100), (200, 300)], [(200, 310), (200, 700)]]
    (gap,) = RoadCheck(roads(*lines, surface=["asphalt", "dirt", "dirt"]), SETTINGS).findings
    assert gap.message.endswith("390 m of street has no way out.")


@pytest.mark.parametrize("seed", range(4))
def test_mend_all_restores_a_grid_with_random_slips(seed):
    """Streets stop short at one end or both, and one is there twice."""
    dice = np.random.default_rng(seed)
    avenues = [[(x, 100), (x, 800)] for x in (200, 500)]
    rows = np.arange(200, 800, 100)
    short_m = dice.uniform(3, 11.5, (len(rows), 2)) * (dice.random((len(rows), 2)) < 0.6)
    streets = [[(200 + west, y), (500 - east, y)] for y, (west, east) in zip(rows, short_m, strict=True)]
    frame = roads(TAR, *avenues, *streets, streets[2][::-1], surface=["asphalt"] + ["dirt"] * 9)
    checked = RoadCheck(frame, SETTINGS)
    assert len(checked.safe_mends()) == len(checked.findings) == np.count_nonzero(short_m) + 1
    whole = mended(frame, checked, checked.safe_mends())
    assert whole.length.sum() == pytest.approx(1500 + 2 * 700 + 6 * 300) and not RoadCheck(whole, SETTINGS).findings


def test_a_second_tracing_is_found_six_metres_away_and_either_can_go():
    lines = [TAR, [(200, 100), (200, 700)], [(206, 100), (203, 700)], [(200, 400), (0, 400)], [(204, 500), (400, 500)]]
    frame = roads(*lines, surface=["asphalt"] + ["dirt"] * 4)
    checked = RoadCheck(frame, SETTINGS)
    (twin,) = [each for each in checked.findings if each.kind == "duplicate"]
    assert "for 600 m" in twin.message and not any(mend.is_safe for mend in twin.mends)
    assert len(twin.mends) == 2
    for mend in twin.mends:
        one = mended(frame, checked, [(twin, mend)])
        assert one.length.sum() == pytest.approx(1500 + 600 + 400, abs=6) and not RoadCheck(one, SETTINGS).findings


def test_a_copy_with_values_of_its_own_is_not_removed_unseen():
    frame = roads([(0, 0), (300, 0)], [(0, 0), (300, 0)], surface=["dirt"] * 2, aadt=[50, 80])
    checked = RoadCheck(frame, SETTINGS)
    assert "values differ" in checked.findings[0].message and not checked.safe_mends()


def test_homes_with_no_street_are_listed_by_cluster(tmp_path):
    row = [(900 + 20 * step, 700) for step in range(12)]
    served = [(220 + 20 * step, 215) for step in range(12)]
    farm = [(1400, 1400), (1410, 1400)]
    beyond = [(-3000 + 20 * step, 0) for step in range(12)]
    (found,) = RoadCheck(block(0), with_homes(tmp_path, row + served + farm + beyond)).findings
    assert found.message.startswith("12 homes with no street") and found.shape.contains(
        shapely.Point(X0 + 950, Y0 + 700)
    )


def test_roads_outside_can_be_cut_off_or_taken_in():
    frame = roads(
        [(7900, 50), (8350, 50)], [(500, 500), (-4000, 500)], [(0, 20_000), (90, 20_000)], surface=["dirt"] * 3
    )
    checked = RoadCheck(frame, SETTINGS)
    far = [(each, each.mends[0]) for each in checked.findings if each.kind == "far outside"]
    assert mended(frame, checked, far).length.tolist() == pytest.approx([450, 1500], abs=0.001)
    grown = checked.grown_domain([each for each in checked.findings if each.kind == "outside"])
    assert (grown["domain.origin"], grown["domain.nx"], grown["domain.ny"]) == ([X0, Y0], 42, 40)


def test_frames_that_were_put_together_and_lines_with_no_length_are_checked_too():
    frame = roads([(0, 0), (100, 0)], [(50, 6), (50, 90)], [(5, 5), (5, 5)], surface=["dirt"] * 3).set_axis([0, 0, 1])
    assert [each.kind for each in RoadCheck(frame, SETTINGS).findings] == ["near miss"]
    assert cell_round(frame, Grid(CRS, X0, Y0, 10, 10, 200), SETTINGS).cells == [10, 11, 1, 0]


def test_the_example_has_nothing_to_mend():
    example = ROOT / "resources/example"
    assert not RoadCheck(example / "roads.geojson", load_settings(example / "settings.toml")).safe_mends()


def test_the_command_lists_the_findings_and_replaces_only_its_own_file(tmp_path):
    out = tmp_path / "findings.csv"
    for _ in range(2):
        outcome = check(block(9, name="=1+1"), out, SETTINGS)
    table = pd.read_csv(out)
    place = gpd.GeoSeries.from_xy(table["longitude"], table["latitude"], crs=4326).to_crs(CRS)[0]
    assert place.distance(shapely.Point(X0 + 500, Y0 + 104.5)) < 5 and not table["message"][0].startswith("=")
    assert outcome.text.startswith("Gaps in the routes: 1")
    assert check(block(0), out, SETTINGS).text == "Nothing found." and pd.read_csv(out).empty
    out.write_text("my,counts\n")
    with pytest.raises(InputError):
        check(block(9), out, SETTINGS)
    assert out.read_text() == "my,counts\n"


def test_the_command_reads_roads_as_a_run_does_and_says_what_it_left_out():
    journal = Journal()
    with_a_path = block(9).assign(highway=["residential"] * 7 + ["footway"]).set_crs(None, allow_override=True)
    assert check(with_a_path, settings=SETTINGS, journal=journal, crs=CRS).text.startswith("Gaps in the routes: 1")
    assert "1 line left out (footway: feature 7)" in journal.warnings[0]


def test_cells_run_to_and_fro_and_ticks_outlast_a_move_of_the_domain():
    grid = Grid(CRS, X0, Y0, 10, 10, 200)
    street = roads([(450, 450), (550, 450)])
    cells = cell_round(street, grid, SETTINGS)
    assert cells.cells == [31, 32, 33, 23, 22, 21, 11, 12, 13]
    ticks = cells.ticked(cells.ticked((), 32, True), 23, True)
    assert cells.after(31, cells.done(ticks)) == 33 and cells.after(13, {31}) == 32
    assert cells.after(13, set(cells.cells)) is None and cells.done(cells.ticked(ticks, 32, False)) == {23}
    assert cell_round(street, Grid(CRS, X0 - 200, Y0, 10, 10, 200), SETTINGS).done(ticks) == {33, 24}
    assert cell_round(street, Grid(CRS, X0 - 100, Y0, 10, 10, 200), SETTINGS).done(ticks) == set()


def test_the_cells_follow_the_township_and_not_a_lone_track():
    grid = Grid(CRS, X0, Y0, 10, 10, 200)
    streets = [[(410, y), (590, y)] for y in (430, 500, 570)]
    assert len(cell_round(roads(*streets, [(590, 500), (2500, 1900)]), grid, SETTINGS).cells) == 9
    assert len(cell_round(roads([(-900, 0), (-800, 0)]), grid, SETTINGS).cells) == 100


UNKNOWN = roads(
    [(-9900, 0), (-9800, 0)], [(100, 100), (600, 100)], [(100, 300), (600, 300)], [(100, 500), (100, 1000)],
    [(-500, 0), (-300, 0)],
    surface=["", "", "", "gravel", ""], aadt=[9000, 10, 200, 100, 50], ef_pm10=[0.5] * 5, highway=["residential"] * 5,
)  # fmt: skip


def test_the_review_begins_with_the_dustiest_road_in_the_domain():
    review = surface_review(UNKNOWN, SETTINGS, None, None, Journal())
    assert [view.feature for view in review.views] == ["feature 2", "feature 1", "feature 4", "feature 0"]
    first = review.views[0]
    assert (first.x, first.y, first.heading_deg) == pytest.approx((X0 + 350, Y0 + 300, 0))
    picture = gpd.GeoSeries([shapely.box(X0, Y0, X0 + 200, Y0 + 200)], crs=CRS).to_crs(4326).total_bounds
    review = surface_review(UNKNOWN, SETTINGS, None, [tuple(picture)], Journal())
    assert review.beyond_imagery == 3 and review.views[0].x == pytest.approx(X0 + 150, abs=2)


def test_a_likely_tar_road_comes_first_though_no_home_stands_on_it(tmp_path):
    settings = with_homes(tmp_path, [(220 + 20 * step, 215) for step in range(12)])
    unknown = block(0).assign(surface="")
    for frame in (unknown, unknown.assign(highway=["primary"] + ["residential"] * 7)):
        assert surface_review(frame, settings, None, None, Journal()).views[0].name == "Main Road"


def test_the_dust_that_hangs_on_unknown_surfaces():
    """Vehicles × km × 0.5 kg, on the 294 dry days."""
    stake = at_stake(UNKNOWN, SETTINGS, Journal())
    assert (stake.roads, stake.roads_in_domain) == (4, 2)
    assert stake.if_paved_kg == pytest.approx(100 * 0.5 * 0.5 * 294)
    assert stake.if_unpaved_kg == pytest.approx(310 * 0.5 * 0.5 * 294)
    assert stake.describe().startswith("15.4 t of PM10 a year hangs on 4 roads")
    assert at_stake(UNKNOWN.drop(index=3), SETTINGS, Journal()).if_paved_kg == 0
