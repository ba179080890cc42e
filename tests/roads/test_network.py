"""Duplicates, junctions and ids."""

import numpy as np
import pytest
import shapely

from roaddust import Journal, load_settings, read_roads
from roaddust.core.roads.merge_roads import new_roads
from roaddust.core.roads.network import build_network
from roaddust.core.study.road_checks import find_problems
from support import DOMAIN, roads

EAST = [(0, 0), (100, 0)]


def network(frame, journal=None, **options):
    return build_network(read_roads(frame), "roads", load_settings({"roads": options}), journal or Journal())


def lengths(found):
    return sorted(found["length_m"].round(2))


def node_count(found):
    return len({*found["node_a"], *found["node_b"]})


@pytest.mark.parametrize(
    ("other", "expected", "nodes"),
    [
        ([(30, -10), (30, 20)], [10, 20, 30, 70], 5),  # a crossing
        ([(30, 0), (30, 20)], [20, 30, 70], 4),  # a T with no shared vertex
        ([(30, 1.9), (30, 20)], [18.1, 30, 70], 4),  # a T that falls short
        ([(30, 2.1), (30, 20)], [17.9, 100], 4),  # too short to join
        ([(30, -1), (30, 20)], [21, 30, 70], 4),  # an overshoot leaves no stub
        ([(101, 1), (150, 1)], [49, 100], 3),  # end to end
        ([(0, 5), (100, 5)], [100, 100], 4),
    ],
)
def test_junctions(other, expected, nodes):
    found = network(roads(EAST, other))
    assert (lengths(found), node_count(found)) == (expected, nodes)


def test_a_bridge_joins_only_at_its_ends():
    found = network(
        roads(
            EAST, [(30, -10), (30, 10)], [(30, 10), (30, 50)], [(31, -5), (60, -5)], bridge=["no", "viaduct", None, ""]
        )
    )
    assert (lengths(found), node_count(found)) == ([20, 29, 40, 100], 7)


def test_a_loop_that_returns_to_its_own_stem():
    found = network(roads([(0, 0), (100, 0), (100, 40), (70, 40), (70, 0.5)]))
    assert (lengths(found), node_count(found)) == ([70, 139.5], 2)


@pytest.mark.parametrize(
    ("copy", "total"),
    [
        (EAST, 100),
        (EAST[::-1], 100),
        ([(0, 0.03), (40, -0.02), (100, 0.01)], 100),  # other vertices, and rounding
        ([(20, 0), (60, 0)], 100),
        ([(60, 0), (150, 0)], 150),
        ([(20, 30), (20, 0), (60, 0), (60, 10)], 140),
    ],
)
def test_duplicates_count_once(copy, total):
    for frame in (roads(EAST, copy), roads(copy, EAST)):
        journal = Journal()
        assert network(frame, journal)["length_m"].sum() == pytest.approx(total, abs=0.01)
        assert journal.skipped == {"duplicate": 1}


def test_the_better_described_copy_wins_and_disagreement_is_reported():
    assert network(roads(EAST, EAST, aadt=[None, 50]))["aadt"].tolist() == [50]
    journal = Journal()
    assert network(roads(EAST, EAST, aadt=[70, 50]), journal)["aadt"].tolist() == [70]
    assert "disagree about aadt (feature 1 on feature 0)" in journal.warnings[-1]


def test_a_road_traced_twice_is_kept_and_reported_but_a_fork_is_not():
    journal = Journal()
    assert (
        network(roads(EAST, [(0, 1), (100, 1.5)], [(0, 500), (100, 500)], [(0, 500), (100, 510)]), journal)[
            "length_m"
        ].sum()
        > 400
    )
    assert [warning[:24] for warning in journal.warnings] == ["0.10 km of road runs wit"]


@pytest.mark.parametrize("seed", range(5))
def test_random_lines_split_where_geos_nodes_them(seed):
    frame = roads(*(np.random.default_rng(seed).uniform(0, 2000, (30, 2, 2))))
    found = network(frame, snap_m=0)
    expected = shapely.length(shapely.get_parts(shapely.union_all(frame.geometry.to_numpy())))
    np.testing.assert_allclose(np.sort(found["length_m"]), np.sort(expected), atol=1e-5)
    np.testing.assert_allclose(found.length, found["length_m"], atol=1e-6)


def test_ids_survive_order_direction_attributes_and_other_roads():
    lines = [[(0, 0), (400, 0), (500, 80)], [(100, -50), (100, 50)], [(0, 300), (90, 300)]]
    before = network(roads(*lines))
    assert before["seg_id"].is_unique
    assert before["seg_id"].str.fullmatch("R[0-9A-Z]{7}").all()
    edited = network(roads([(0, 350), (70, 350)], [(450, 40), (450, 200)], lines[1], lines[0][::-1], aadt=[1, 2, 3, 4]))
    # Gone are the moved road, and the one segment that the new road splits.
    assert lengths(before[~before["seg_id"].isin(edited["seg_id"])]) == [90, 428.06]


def test_importing_twice_adds_nothing():
    existing = roads([(0, 0), (40, 0)], [(40, 0), (100, 0)])
    incoming = roads(EAST[::-1], [(0, 9), (100, 9)], [(50, 0), (300, 0)]).to_crs(4326)
    assert new_roads(existing, incoming).index.tolist() == [1, 2]
    assert new_roads(incoming, incoming).empty


def test_checks_find_each_kind_of_problem():
    lines = [
        [(10, 10), (110, 10)],
        [(110, 10), (10, 10)],
        [(50, 14), (50, 90)],
        [(80, 5), (80, 90)],
        [(7950, 9), (8100, 9)],
    ]
    frame = roads(*lines, surface=["dirt", "dirt", "dirt", "", "dirt"], width_m=[6, 6, 60, 6, 6]).to_crs(4326)
    found = find_problems(frame, load_settings(DOMAIN))
    assert found.crs == frame.crs
    assert list(zip(found["kind"], found["feature"], strict=True)) == [
        ("duplicate", "feature 1"), ("near miss", "feature 2"), ("unknown surface", "feature 3"),
        ("odd value", "feature 2"), ("outside", "feature 4"),
    ]  # fmt: skip
    assert "4.0 m short" in found["message"][1]
    assert found["message"][4].startswith("100 m of it")
    assert find_problems(frame[:1], load_settings(DOMAIN)).empty
