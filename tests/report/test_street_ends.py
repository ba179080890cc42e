"""Ends that a works crew can find."""

import numpy as np
import pyproj
import pytest

import roaddust
from roaddust.core.report.street_ends import plan_stretches, ranked_streets
from support import CRS, DOMAIN, X0, Y0, roads

# Oak Avenue runs north from the paved Main Road, past Elm and Ash Streets, and stops 80 m beyond the last.
TOWN = [
    ("Main Road", "asphalt", 0, [(0, 1000), (2000, 1000)]),
    ("Oak Avenue", "dirt", 300, [(1000, 1008), (1000, 1200)]),
    ("Oak Avenue", "dirt", 200, [(1000, 1200), (1000, 1400)]),
    ("Oak Avenue", "dirt", 100, [(1000, 1400), (1000, 1480)]),
    ("Elm Street", "dirt", 50, [(1000, 1200), (1350, 1200)]),
    ("Ash Street", "dirt", 40, [(800, 1400), (1000, 1400), (1200, 1400)]),
    ("", "dirt", 10, [(3000, 3000), (3300, 3000)]),
]


def inventory(rows):
    names, surfaces, aadt, lines = zip(*rows, strict=True)
    return roaddust.calculate(roads(*lines, name=names, surface=surfaces, aadt=aadt), DOMAIN)


def position(end):
    x, y = pyproj.Transformer.from_crs(4326, CRS, always_xy=True).transform(end.longitude, end.latitude)
    return x - X0, y - Y0


@pytest.mark.parametrize("seed", range(3))
def test_each_street_is_listed_once_from_its_dustier_end_however_it_was_drawn(seed):
    random = np.random.default_rng(seed)
    drawn = [(*row[:3], row[3][:: random.choice([1, -1])]) for row in map(TOWN.__getitem__, random.permutation(7))]
    oak, elm, ash, unnamed = ranked_streets(inventory(drawn))
    assert [each.name for each in (oak, elm, ash, unnamed)] == [
        "Oak Avenue",
        "Elm Street",
        "Ash Street",
        "Unnamed road",
    ]
    assert (oak.start.landmark, oak.end.landmark) == ("At Main Road", "80 m north of Ash Street")
    assert [*position(oak.start), *position(oak.end)] == pytest.approx([1000, 1008, 1000, 1480], abs=0.01)
    assert (oak.length_m, oak.vehicles_a_day) == pytest.approx((472, (192 * 300 + 200 * 200 + 80 * 100) / 472))
    assert {elm.start.landmark, elm.end.landmark} == {"At Oak Avenue", "350 m east of Oak Avenue"}
    assert {ash.start.landmark, ash.end.landmark} == {"200 m west of Oak Avenue", "200 m east of Oak Avenue"}
    assert {unnamed.start.landmark, unnamed.end.landmark} == {"East end", "West end"}


def test_a_plan_s_stretch_ends_where_the_work_or_the_treatment_does():
    town = inventory(TOWN)
    oak = town.segments[town.segments["name"] == "Oak Avenue"]

    def jobs(treated):
        return [(job.start.landmark, job.end.landmark, round(job.length_m)) for job in plan_stretches(treated, town)]

    assert jobs(oak[oak["aadt"] > 100]) == [("At Main Road", "At Ash Street", 392)]
    assert [length_m for *_, length_m in jobs(oak[oak["aadt"] != 200])] == [192, 80]
    assert [length_m for *_, length_m in jobs(oak.assign(control=["paving", "flyash", "flyash"]))] == [192, 280]


def test_a_corner_is_named_by_its_paved_road():
    across_the_road = "Fir Avenue", "dirt", 5, [(1000, 1008), (1000, 800)]
    assert ranked_streets(inventory([across_the_road, *TOWN]))[0].start.landmark == "At Main Road"


def test_a_ring_has_an_end_too():
    loop = "Ring", "dirt", 90, [(100, 100), (300, 100), (300, 300), (100, 100)]
    ring, _ = ranked_streets(inventory([loop, TOWN[-1]]))
    assert position(ring.start) == pytest.approx((100, 100), abs=0.01)
