"""Ranges, against closed forms and against running the inventory again with other inputs."""

import geopandas as gpd
import numpy as np
import pytest

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.planning.plan import make_plan
from roaddust.core.planning.streets import street_table
from roaddust.core.planning.uncertainty import INPUT_COLUMNS, INPUTS, estimate
from roaddust.core.settings.planning_settings import AREA_RANGES
from support import DOMAIN, roads

REACH = 1 - 0.1**0.5  # a twentieth of a triangle lies beyond this share of the way from its peak to either end
FIXED = {name: [1, 1] for name in INPUTS}


def study(settings=None, **columns):
    lines = [[(100, 100), (900, 100)], [(100, 300), (900, 300)]]
    return roaddust.calculate(roads(*lines, **columns), DOMAIN | {"traffic.area_km2": 1} | (settings or {}))


def ends(result, scenario="avoided"):
    spread = result.summary["range_kg"][scenario]["pm10"]
    return np.array([spread["p5"], spread["p95"]]) / spread["estimate"]


@pytest.mark.parametrize(("name", "power"), [("silt", 0.9), ("weight", 0.45), ("traffic", 1), ("efficiency", 1)])
def test_one_input_gives_the_closed_form(name, power):
    result = estimate(study({"uncertainty": FIXED | {name: [0.5, 1.2]}}))
    assert ends(result) == pytest.approx(np.array([1 - 0.5 * REACH, 1 + 0.2 * REACH]) ** power, rel=1e-3)
    assert result.inputs[["input", "share_pct"]].to_numpy().tolist() == [[name, pytest.approx(100)]]


def test_all_inputs_together_agree_with_plain_sampling():
    rng = np.random.default_rng(1)

    def multiple(low, high):
        step = rng.triangular(-1, 0, 1, 400_000)
        return 1 + np.where(step < 0, step * (1 - low), step * (high - 1))

    kg = 27726.3 * multiple(0.5, 2) ** 0.9 * multiple(0.75, 1.35) ** 0.45 * multiple(0.5, 2) * 0.8 * multiple(0.6, 1.1)
    result = estimate(study())
    spread = result.summary["range_kg"]["avoided"]["pm10"]
    assert [spread[key] for key in ("p5", "p50", "p95")] == pytest.approx(np.percentile(kg, [5, 50, 95]), rel=0.03)
    assert result.inputs["input"].tolist() == ["traffic", "silt", "efficiency", "weight"]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("speed", "speed_kmh", 32),
        ("moisture", "moist_pct", 0.5),
        ("silt_loading", "sl_gm2", 2.4),
        ("silt", "silt_pct", 8.3),
    ],
)
def test_each_end_is_what_the_inventory_gives_for_that_input(name, key, value):
    settings, columns = {"emissions.equation": "public"}, {"control": ["paving", "speed limit"]}
    row = estimate(study(settings | {"uncertainty": FIXED | {name: [0.5, 2]}}, **columns)).inputs.iloc[0]
    for end, multiple in (("low_kg", 1 - 0.5 * REACH), ("high_kg", 1 + REACH)):
        again = study(settings | {f"emissions.{key}": value * multiple}, **columns)
        assert row[end] == pytest.approx(again.summary["emissions_kg"]["avoided"]["pm10"])


def test_measured_values_are_not_varied():
    own = {"aadt": [50, 50], "weight_t": [3, 3], "ce_pct": [70, 70]}
    for columns in ({"silt_pct": [8.3, 9]}, {"ef_pm10": [0.3, 0.4]}):
        result = estimate(study(**own, **columns))
        assert ends(result).tolist() == [1, 1] and result.summary["matters_most"] is None
        assert "No assumed input" in result.summary["warnings"][0]
    half = estimate(study(**own, silt_pct=[8.3, np.nan]))
    assert ends(half) == pytest.approx((1 + np.array([1 - 0.5 * REACH, 1 + REACH]) ** 0.9) / 2, rel=1e-3)


def test_an_efficiency_that_replaces_the_paving_equation_is_varied_as_one():
    settings = {
        "mitigation": {"control": "paving", "efficiency_pct": 90},
        "uncertainty": FIXED | {"efficiency": [0.5, 1]},
    }
    inventory = study(settings, control=["", "paving"])  # the second road keeps the equation
    row, (by_equation, fixed) = estimate(inventory).inputs.iloc[0], inventory.segments["pm10_avoid"]
    assert row["low_kg"] == pytest.approx(by_equation + fixed * (1 - 0.5 * REACH))
    assert list(row.index) == [column.name for column in INPUT_COLUMNS]


def test_no_treatment_removes_more_than_all_the_dust():
    result = estimate(study({"uncertainty.efficiency": [1, 3]}))
    assert result.draws_kg[:, 1].min() == 0


def test_with_nothing_treated_the_inputs_are_ranked_by_the_baseline():
    summary = estimate(study({"mitigation.control": "none"})).summary
    assert (summary["ranked_by"], summary["matters_most"]) == ("baseline", "traffic")


def test_the_seed_decides_the_draws():
    first, second, other = (estimate(study({"uncertainty.seed": seed})).draws_kg for seed in (1, 1, 2))
    assert (first == second).all() and (first != other).any()


def test_a_range_in_the_inputs_own_unit_is_refused():
    with pytest.raises(InputError, match=r"uncertainty\.silt: 4 to 17 does not include 1"):
        estimate(study({"uncertainty.silt": [4, 17]}))


def township(**settings):
    """Six dead-end streets off a spine, which leads to a paved road. The first piece of the spine carries all."""
    lines = [[(0, 0), (0, 1000)], [(0, 100), (100, 100)], [(100, 100), (700, 100)]]
    lines += [[(200 + 100 * n, 100), (200 + 100 * n, 400)] for n in range(6)]
    names = ["Main", "Gate", "Spine", *(f"Street {n}" for n in range(6))]
    frame = roads(*lines, name=names, surface=["asphalt"] + ["dirt"] * 8)
    return frame, DOMAIN | {"traffic.area_km2": 0.3} | settings


def test_routing_doubt_moves_a_plan_toward_what_it_avoids_with_even_traffic():
    frame, settings = township(**{"uncertainty": FIXED | {"routing": [0, 1]}, "plan.budget_km": 0.1})
    plan = make_plan(roaddust.calculate(frame, settings))
    assert plan.segments["name"].tolist() == ["Gate"]
    even = roaddust.calculate(frame, settings | {"traffic.allocation": "length"}).segments
    even_kg = even.loc[even["name"] == "Gate", "pm10_avoid"].sum()
    spread = plan.summary["range_kg"]
    assert spread["estimate"] > 3 * even_kg
    assert plan.summary["even_traffic_kg"] == pytest.approx(even_kg, rel=1e-6)
    assert spread["p5"] == pytest.approx((1 - REACH) * spread["estimate"] + REACH * even_kg, rel=0.005)
    assert spread["p95"] == pytest.approx(spread["estimate"])


def test_routing_and_the_streets_own_errors_leave_the_total_of_all_roads_alone():
    frame, settings = township(uncertainty=FIXED | {"routing": [0, 1], "street": [0.2, 4]})
    result = estimate(roaddust.calculate(frame, settings))
    assert result.inputs.empty


def test_the_area_is_varied_only_where_it_was_worked_out():
    frame, settings = township(uncertainty=FIXED | {"area": None})
    assert estimate(roaddust.calculate(frame, settings)).inputs.empty
    result = estimate(roaddust.calculate(frame, settings | {"traffic.area_km2": None}))
    low, high = AREA_RANGES["corridor"]
    assert ends(result) == pytest.approx([1 - (1 - low) * REACH, 1 + (high - 1) * REACH], rel=2e-3)


def test_counted_streets_hold_their_places_and_equal_ones_do_not():
    lines = [[(100, 100 * n), (900, 100 * n)] for n in range(1, 21)]
    names = [f"Street {n}" for n in range(20)]
    inventory = roaddust.calculate(roads(*lines, name=names, aadt=np.arange(20.0, 0, -1)), DOMAIN)
    counted = estimate(inventory).summary
    assert [(each["name"], each["best_rank"], each["worst_rank"]) for each in counted["streets"]] == [
        (names[n], n + 1, n + 1) for n in range(10)
    ]
    assert counted["count_at"] == []
    table = street_table(inventory.segments)
    assert table["seg_ids"][:10].tolist() == [each["seg_ids"] for each in counted["streets"]]
    assert table["pm10_avoid"].sum() == pytest.approx(inventory.summary["roads_kg"]["avoided"]["pm10"])
    # Twenty streets with the same estimate: each is as likely to take any place as any other.
    even = estimate(roaddust.calculate(roads(*lines, name=names), DOMAIN | {"traffic.area_km2": 1})).summary
    assert all(each["top_share_pct"] == pytest.approx(50, abs=6) for each in even["streets"])
    assert all(each["best_rank"] <= 2 and each["worst_rank"] >= 19 for each in even["streets"])


def test_a_count_is_asked_for_where_the_most_tonnes_rest_on_an_estimate():
    frame, settings = township()
    inventory = roaddust.calculate(frame, settings)
    site = estimate(inventory).summary["count_at"][0]
    spine = inventory.segments[inventory.segments["name"] == "Spine"]
    assert (site["name"], site["aadt"]) == ("Spine", spine["aadt"].max())
    place = gpd.GeoSeries.from_xy([site["longitude"]], [site["latitude"]], crs=4326).to_crs(spine.crs)[0]
    assert spine.distance(place).min() < 0.2
    counted = roaddust.calculate(frame.assign(aadt=frame["name"].map({"Spine": 200.0})), settings)
    assert "Spine" not in [each["name"] for each in estimate(counted).summary["count_at"]]


def test_a_treatment_that_wears_is_planned_by_its_mean_and_can_lose_to_one_that_does_not():
    frame, settings = township(**{"plan.budget_km": 9, "plan.treatments": ["flyash", "watering"]})
    worn = make_plan(
        roaddust.calculate(frame, settings | {"mitigation.treatments.flyash.end_efficiency_pct": 40})
    ).summary
    baseline_kg = worn["baseline_kg"]["pm10"]
    assert worn["avoided_kg"]["pm10"] == pytest.approx(0.6 * baseline_kg)
    assert worn["wear"] == pytest.approx({"new_kg": 0.8 * baseline_kg, "worn_kg": 0.4 * baseline_kg})
    beaten = make_plan(roaddust.calculate(frame, settings | {"mitigation.treatments.flyash.end_efficiency_pct": 20}))
    assert (list(beaten.summary["treatments"]), beaten.summary["wear"]) == (["watering"], None)
