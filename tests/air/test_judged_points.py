"""Where the air is judged, the sample that stands for all homes, and the range of dustfall."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from air.helpers import assessed, at_homes, bare_inventory, days_of, points, row_of, summary_of

from roaddust.core.air import air_wording
from roaddust.core.air.assessment import DailyMeans, assess, assess_blocks
from roaddust.core.air.judged_points import JudgedPoints, all_judged_points
from roaddust.core.air.particles import DustfallFactors
from roaddust.core.air.point_checks import report_doubts
from roaddust.core.air.point_sample import sample_points
from roaddust.core.air.receptors import Receptors
from roaddust.core.journal import Journal
from support import X0, Y0


def test_the_verdict_and_headline_come_from_homes_and_places_and_the_area_from_the_grid(tmp_path):
    inventory = bare_inventory()
    receptors = Receptors(inventory.grid, points((50, 60), name=["Clinic"]), at_homes([1, 3, 6]))
    values = np.ones((365, 1)) * [500, 0, 0, 0, 0, 0, 44, 41, 30, 10]
    daily = DailyMeans(
        *days_of("2023-01-01", "2023-12-31"), {("pm10", "baseline"): values, ("pm10", "mitigated"): values / 2}
    )
    found = assess(inventory, receptors, daily, "calpuff", Journal())
    wanted = ["verdict", "highest", "homes", "places", "area_km2"]
    assert list(row_of(found, "annual")[wanted]) == ["exceeds", pytest.approx(44), 1, 1, 0.04]
    assert list(row_of(found, "annual", scenario="mitigated")[wanted]) == ["meets", pytest.approx(22), 0, 0, 0.04]
    summary = summary_of(found, tmp_path)
    expected = {"pm10_mean": 44, "pm10_max24": 44, "pw_pm10": (41 + 90 + 60) / 10}
    expected |= {f"{key}_m": value / 2 for key, value in expected.items()}
    assert summary["headline"] == pytest.approx({"at": "homes", **expected})
    table = pd.read_csv(tmp_path / "air/calpuff/homes.csv")
    assert list(table["people"]) == [3.5, 10.5, 21, 0]
    assert list(table["pm10_mean"]) == pytest.approx([41, 30, 10, 44])
    assert set(pd.read_csv(tmp_path / "air/calpuff/receptors.csv").columns) < set(table.columns)
    assert air_wording.headline_sentences(summary)[0].startswith("The modelled sources add 19.1 µg/m³")


def test_blocks_of_receptors_give_the_result_of_all_at_once():
    inventory = bare_inventory(background_pm10=12)
    receptors = Receptors(inventory.grid, None, at_homes(np.arange(1, 31)))
    days, hours = days_of("2023-01-01", "2024-12-31")
    rng = np.random.default_rng(1)
    keys = [(quantity, scenario) for quantity in ("pm10", "dustfall") for scenario in ("baseline", "mitigated")]
    values = {key: rng.lognormal(3 if key[0] == "pm10" else 6.2, 0.5, (len(days), 36)) for key in keys}

    def block(columns):
        return DailyMeans(days, hours, {key: each[:, columns] for key, each in values.items()})

    whole = assess(inventory, receptors, block(slice(None)), "calpuff", Journal())
    parts = assess_blocks(inventory, receptors, map(block, np.split(np.arange(36), [4, 20])), "calpuff", Journal())
    pd.testing.assert_frame_equal(parts.compliance, whole.compliance)
    assert whole.compliance["homes"].max() > 0
    for key, field in whole.fields.items():
        assert parts.fields[key] == pytest.approx(field)


@pytest.mark.parametrize(
    ("dustfall", "words"),
    [
        (290, "road dust alone is below the limit"),
        (310, "no clear verdict"),
        (600, "no clear verdict"),
        (610, "exceeds the limit"),
    ],
)
def test_dustfall_has_no_clear_verdict_while_the_limit_lies_inside_its_range(tmp_path, dustfall, words):
    found = assessed(np.full((365, 1), float(dustfall)), "dustfall", sizes=DustfallFactors((15, 30), (1, 2)))
    summary = summary_of(found, tmp_path)
    assert summary["dustfall_range"]["baseline"] == pytest.approx([dustfall, 2 * dustfall])
    baseline, mitigated, _ = summary["compliance"]
    assert air_wording.verdict_words(baseline) == words
    assert (baseline["verdict"] == "not assessed") == (words == "no clear verdict")
    assert mitigated["verdict"] == "meets"


@pytest.mark.parametrize("setback_m", [3, 10, 40])
def test_roadside_points_keep_their_distance_from_every_road_and_leave_no_long_gap(setback_m):
    rng = np.random.default_rng(setback_m)
    inventory = bare_inventory(nx=5, ny=5, setback_m=setback_m)
    lines = shapely.linestrings(rng.uniform(100, 900, (8, 3, 2)) + np.array([X0, Y0]))
    roads = inventory.segments.iloc[[0] * 8].set_geometry(lines).assign(width_m=rng.uniform(4, 12, 8))
    found = all_judged_points(replace(inventory, segments=roads), Journal())
    spots = shapely.points(found.x, found.y)
    from_edge_m = (shapely.distance(spots[:, None], lines) - roads["width_m"].to_numpy() / 2).min(axis=1)
    assert found.at == "roadside"
    assert from_edge_m == pytest.approx(setback_m, rel=0.1)
    line = shapely.union_all(shapely.buffer(lines, roads["width_m"].to_numpy() / 2 + setback_m)).boundary
    assert shapely.distance(shapely.points(shapely.get_coordinates(line)), shapely.multipoints(spots)).max() < 26


def township(seed, count=3000):
    """Homes whose dust falls off from a few hot spots."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 1500, (2, count))
    hot_x, hot_y = rng.uniform(0, 1500, (2, 40, 1))
    dust = (rng.lognormal(3, 1, (40, 1)) / (1 + np.hypot(x - hot_x, y - hot_y) / 30)).sum(axis=0)
    return JudgedPoints("homes", x, y, rng.integers(1, 4, count).astype(float), np.zeros(count)), dust


@pytest.mark.parametrize("seed", range(5))
def test_a_sample_keeps_the_worst_home_the_total_the_mean_and_the_count_over_a_limit(seed):
    homes, dust = township(seed)
    estimate = dust * np.random.default_rng(seed).lognormal(0, 0.05, len(dust))
    sample = sample_points(homes, estimate, 300, 0)
    at_sample = pd.Series(dust, homes.x)[sample.x].to_numpy()
    assert sample.sampled
    assert 290 <= len(sample) <= 300
    assert at_sample.max() == dust.max()
    assert sample.homes.sum() == pytest.approx(homes.homes.sum())
    assert np.average(at_sample, weights=sample.homes) == pytest.approx(np.average(dust, weights=homes.homes), rel=0.01)
    limit = np.quantile(dust, 0.7)
    assert np.average(at_sample > limit, weights=sample.homes) == pytest.approx(0.3, abs=0.05)
    assert list(sample_points(homes, 2 * estimate, 300, 0).x) == list(sample.x)
    assert not sample_points(homes, estimate, 3000, 0).sampled


def test_saved_points_hold_while_the_homes_do():
    homes = points((10, 10), (210, 10), (390, 190), (-50, 0), homes=[1, 2, 5, 100])
    journal = Journal()
    found = replace(all_judged_points(bare_inventory(homes=homes), journal), dustfall=DustfallFactors((15, 30), (1, 2)))
    saved = JudgedPoints.from_record(json.loads(json.dumps(found.record())))
    assert journal.warnings == ["The air is not judged at 100 homes outside the domain."]
    assert (list(saved.homes), saved.dustfall) == ([1, 2, 5], found.dustfall)
    assert saved.hold_for(bare_inventory(homes=homes[::-1], background_pm10=9))
    assert not saved.hold_for(bare_inventory(homes=homes.assign(homes=[1, 2, 6, 100])))
    assert not saved.hold_for(bare_inventory())


@pytest.mark.parametrize(
    ("home", "summary", "words"),
    [
        ((500, 500), {"outside_km": 3.0, "traffic": {"area_from": "setting", "area_km2": 0.002}}, None),
        ((500, 850), {"outside_km": 0.0}, None),
        ((500, 850), {"outside_km": 3.0}, "is 150 m from the domain's edge"),
        ((400, 452), {}, "lies on a road"),
        ((500, 500), {"traffic": {"area_from": "setting", "area_km2": 1.0}}, "far fewer than"),
    ],
)
def test_homes_that_are_a_poor_witness_are_reported(home, summary, words):
    inventory = replace(bare_inventory(5, 5, points((300, 600), home, homes=[1, 1])), summary=summary)
    journal = Journal()
    report_doubts(all_judged_points(inventory, journal), np.array([1.0, 2.0]), inventory, journal)
    assert [words in warning for warning in journal.warnings] == ([True] if words else [])


def test_one_dusty_year_leaves_the_other_its_verdict():
    inventory = bare_inventory()
    days, hours = days_of("2023-01-01", "2024-12-31")
    values = np.where(days.year == 2023, 400.0, 100.0)[:, None] * np.ones(7)
    daily = DailyMeans(days, hours, {("dustfall", "baseline"): values, ("dustfall", "mitigated"): values})
    receptors = Receptors(inventory.grid, None, at_homes([1], DustfallFactors((15, 30), (1, 2))))
    found = assess(inventory, receptors, daily, "calpuff", Journal())
    assert [row_of(found, "30-day", year)["verdict"] for year in (2023, 2024)] == ["not assessed", "meets"]
