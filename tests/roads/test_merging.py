"""Adding imported roads to traced ones, and repeating a traced street."""

import numpy as np
import pandas as pd
import pytest
import shapely

from roaddust import InputError, Journal, load_settings, read_roads
from roaddust.core.commands.queries.road_import_queries import plan_import
from roaddust.core.geometry.grid import Grid
from roaddust.core.roads.network import build_network
from roaddust.core.roads.repeat_street import next_name, repeat_street
from roaddust.core.study.study_file import as_study_roads
from support import CRS, X0, Y0, roads

SETTINGS = load_settings()


def study(frame):
    return as_study_roads(read_roads(frame)).rename(index="feature {}".format)


def after(existing, edits):
    """The study's roads once the edits are made, in metres."""
    rows = [existing.drop(index=list(edits.shapes)), edits.added]
    for label, shapes in edits.shapes.items():
        rows.append(existing.loc[[label] * len(shapes)].set_geometry(shapes, crs=existing.crs))
    return pd.concat([each for each in rows if len(each)]).reset_index(drop=True).to_crs(CRS)


def separate_networks(frame):
    network = build_network(read_roads(frame), "roads", SETTINGS, Journal())
    groups = [{a, b} for a, b in zip(network["node_a"], network["node_b"], strict=True)]
    joined = []
    for group in groups:
        touching = [each for each in joined if each & group]
        joined = [each for each in joined if not each & group] + [group.union(*touching)]
    return len(joined)


def test_only_the_domain_and_a_kilometre_around_it_is_taken():
    incoming = read_roads(roads([(100, 100), (900, 100)], [(1500, 500), (9000, 500)], [(-5000, 0), (-5000, 700)]))
    plan = plan_import(study(roads([(0, 900), (50, 900)])), incoming, Grid(CRS, X0, Y0, 10, 10, 200), SETTINGS)
    added = plan.merge.keep_both.added
    assert added.to_crs(CRS).length.tolist() == pytest.approx([800, 1500])
    assert (plan.beyond, plan.left_km) == (1, pytest.approx(6.7))
    assert added.geometry[0].equals_exact(incoming.to_crs(4326).geometry.iloc[0], 0)
    with pytest.raises(InputError, match="none of them lies within 1 km"):
        plan_import(added, incoming, Grid(CRS, X0, Y0 + 50_000, 10, 10, 200), SETTINGS)


@pytest.mark.parametrize("seed", range(6))
def test_either_tracing_can_be_kept_and_no_junction_is_lost(seed):
    """One avenue is in both, up to 6 m apart and with other vertices. Each has side streets that the other lacks."""
    dice = np.random.default_rng(seed)
    traced_avenue = [(0, 0), (600, 0)]
    new_avenue = [(x, dice.uniform(2.5, 6) * (-1) ** seed) for x in (-200, 0, 130, 280, 450, 600, 900)]
    traced = study(roads(traced_avenue, [(100, 0), (100, 300)], [(200, -250), (200, 0)], aadt=[400, None, None]))
    incoming = read_roads(roads(new_avenue, [new_avenue[3], (280, 200)], [(450, -150), new_avenue[4]]))
    merge = plan_import(traced, incoming, None, SETTINGS).merge
    assert merge.alongside_km == pytest.approx(0.6, abs=0.002)
    for edits in (merge.keep_study, merge.keep_incoming):
        merged = after(traced, edits)
        assert merged.length.sum() == pytest.approx(1100 + 300 + 250 + 200 + 150, abs=15)
        assert separate_networks(merged) == 1
    assert not merge.keep_study.shapes
    assert merge.keep_incoming.shapes["feature 0"] == [] and merge.keep_incoming.added["aadt"].iloc[0] == 400
    assert after(traced, merge.keep_both).length.sum() == pytest.approx(2600, abs=15)


def test_forks_crossings_and_neighbours_are_no_second_tracing():
    traced = study(roads([(0, 0), (600, 0)]))
    incoming = roads([(100, 0), (400, 90)], [(300, -90), (300, 90)], [(0, -15), (600, -15)], [(600, 0), (900, 0)])
    merge = plan_import(traced, read_roads(incoming), None, SETTINGS).merge
    assert merge.alongside_km == 0 and len(merge.keep_study.added) == 4


def test_a_larger_domain_adds_only_the_rest_of_a_road_that_was_cut():
    incoming = read_roads(roads([(0, 0), (5000, 0)], [(0, 7), (900, 7)]))  # and a lane beside it
    first = plan_import(study(roads([(0, 900), (50, 900)])), incoming, Grid(CRS, X0, Y0, 5, 5, 200), SETTINGS)
    second = plan_import(first.merge.keep_both.added, incoming, None, SETTINGS).merge
    assert (second.known, second.alongside_km) == (1, 0)
    assert second.keep_both.added.to_crs(CRS).length.tolist() == pytest.approx([3000], abs=0.1)


@pytest.mark.parametrize("seed", range(20))
def test_a_repeated_street_runs_through_the_click_from_road_to_road(seed):
    """A block that widens, turned any way. The copy's length follows from similar triangles."""
    dice = np.random.default_rng(seed)
    angle = dice.uniform(0, 360)
    widening = dice.uniform(-0.1, 0.15)
    y = dice.uniform(30, 280)

    def turned(shape):
        return shapely.affinity.rotate(shape, angle, origin=(0, 0))

    avenues = [
        [(0, -50), (0, 400)],
        [(200 - 50 * widening, -50), (200 + 400 * widening, 400)],
        [(330, -50), (330, 400)],
    ]
    others = np.array([turned(shapely.LineString(each)) for each in avenues])
    point = turned(shapely.Point(dice.uniform(20, 150), y))
    street = repeat_street(turned(shapely.LineString([(0, 0), (200, 0)])), point, others)
    assert street.equals_exact(turned(shapely.LineString([(0, y), (200 + y * widening, y)])), 1e-6)


def test_a_repeated_street_keeps_its_bend_its_dead_end_and_its_crossings():
    avenues = shapely.linestrings([[(x, -100), (x, 300)] for x in (0, 150, 300, 480)])
    bent = shapely.LineString([(0, 0), (100, 20), (300, 0)])
    assert repeat_street(bent, shapely.Point(50, 70), avenues).equals_exact(
        shapely.affinity.translate(bent, 0, 60), 1e-6
    )
    dead_end = shapely.LineString([(0, 0), (110, 0)])
    assert repeat_street(dead_end, shapely.Point(50, 60), avenues).bounds == pytest.approx((0, 60, 110, 60))
    whole = shapely.LineString([(150, 0), (300, 0)])
    assert repeat_street(whole, shapely.Point(400, 60), avenues).bounds == pytest.approx((300, 60, 480, 60))
    last_row = repeat_street(whole, shapely.Point(200, 308), avenues)  # just past the avenues' ends
    assert list(last_row.coords) == [(150, 300), (300, 300)]
    with pytest.raises(InputError, match="mapped here already"):
        repeat_street(whole, shapely.Point(200, 5), avenues)


def test_a_traced_road_never_takes_a_name_in_use():
    assert next_name([None, "Main Road"], "Traced road") == "Traced road 1"
    assert next_name(["Traced road 2", "traced road 11 ", "Traced road 3a"], "Traced road") == "Traced road 12"
