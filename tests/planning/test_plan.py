"""Plans in memory. All prices are made up."""

import itertools

import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.planning.plan import make_plan
from roaddust.core.planning.streets import street_numbers
from roaddust.core.settings.load_settings import load_settings
from support import DOMAIN, roads

KG_PER_VEHICLE_KM_A_DAY = 0.294710 * 294  # PM10 a year, by the method statement's factor and dry days
PAVED_KG = 0.00062 * 2.4**0.91 * (2.546875 / 0.90718474) ** 1.02 * (365 - 71 / 4)
PRICES = {
    "mitigation.treatments": {
        "watering": {"cost_per_km": 1000, "life_years": 0.5},
        "flyash": {"cost_per_m2": 1, "life_years": 2},
        "paving": {"cost_per_km": 3000, "cost_per_m2": 2, "life_years": 20},
    }
}


def study(lengths_m, aadt, settings=None, **columns):
    lines = [[(100, 100 + 50 * n), (100 + length, 100 + 50 * n)] for n, length in enumerate(lengths_m)]
    columns = {"name": list("ABCDEFGHIJKL"[: len(lines)]), "aadt": aadt, "weight_t": 2.546875} | columns
    return roaddust.calculate(roads(*lines, **columns), DOMAIN | PRICES | (settings or {}))


def planned(inventory, exposure=None, **asked):
    return make_plan(inventory, load_settings(inventory.settings, {"plan": asked}), exposure)


def chosen(plan):
    return "".join(sorted(plan.segments["name"]))


@pytest.fixture(scope="module")
def four():
    return study([600, 500, 500, 300], [100, 90, 80, 10])


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_equals_brute_force_worked_out_by_hand(seed):
    rng = np.random.default_rng(seed)
    km, aadt, width_m = rng.uniform(0.05, 0.9, 7), rng.uniform(5, 200, 7), rng.uniform(4, 9, 7)
    inventory = study(km * 1000, aadt, width_m=width_m)
    rates = np.array(
        [0, 0.55 * KG_PER_VEHICLE_KM_A_DAY, 0.8 * KG_PER_VEHICLE_KM_A_DAY, KG_PER_VEHICLE_KM_A_DAY - PAVED_KG]
    )
    # In 3 years watering is bought six times, fly ash twice and paving once.
    costs = np.column_stack([0 * km, 6 * 1000 * km, 2 * 1000 * km * width_m, km * (3000 + 2000 * width_m)])
    choices = np.array(list(itertools.product(range(4), repeat=7)))
    kg, cost, length = rates[choices] @ (km * aadt), costs[np.arange(7), choices].sum(axis=1), (choices > 0) @ km
    for share in (0.1, 0.35, 0.8):
        summary = planned(inventory, budget=share * cost.max(), years=3).summary
        assert summary["avoided_kg"]["pm10"] == pytest.approx(kg[cost <= share * cost.max()].max(), rel=1e-5)
        assert summary["optimal"] and summary["cost"] <= share * cost.max()
        summary = planned(inventory, target_t=share * kg.max() / 1000, years=3).summary
        assert summary["cost"] == pytest.approx(cost[kg >= share * kg.max()].min())
        summary = planned(inventory, budget_km=share * km.sum(), treatments=["Fly ash", "paved"]).summary
        assert summary["avoided_kg"]["pm10"] == pytest.approx(kg[length <= share * km.sum()].max(), rel=1e-5)


def test_it_is_better_than_going_down_the_ranking(four):
    plan = planned(four, budget_km=1)
    assert plan.segments[["order", "name", "control"]].to_numpy().tolist() == [[1, "B", "flyash"], [2, "C", "flyash"]]
    assert plan.curve["spend"].tolist() == pytest.approx([0, 0.6, 1.1, 1.6, 1.9])
    assert plan.curve["pm10_avoid"].tolist() == pytest.approx(
        0.8 * KG_PER_VEHICLE_KM_A_DAY * np.array([0, 60, 105, 145, 148]), rel=1e-5
    )


@pytest.mark.parametrize(
    ("asked", "cost"),
    [({}, 3000), ({"years": 2}, 3000), ({"years": 5}, 9000), ({"years": 5, "spread_cost": True}, 7500)],
)
def test_a_treatment_is_paid_for_each_time_it_wears_out(four, asked, cost):
    summary = planned(four, budget_km=0.5, **asked).summary  # 3,000 m² of fly ash that lasts two years
    assert (summary["cost"], summary["cost_a_year"]) == pytest.approx((cost, 1500))
    assert summary["cost_per_t"] == pytest.approx(1500 / (0.8 * 45 * KG_PER_VEHICLE_KM_A_DAY / 1000), rel=1e-5)


def test_with_no_prices_a_target_takes_the_least_road_and_money_is_refused():
    inventory = study([600, 500, 100], [100, 90, 80], {"mitigation.treatments": {}})
    summary = planned(inventory, target_t=3).summary
    assert (summary["spend_in"], summary["cost"], summary["length_km"]) == ("km", None, pytest.approx(0.5))
    with pytest.raises(InputError, match=r"mitigation\.treatments\.flyash\.cost_per_km"):
        planned(inventory, budget=1e6)


def test_roads_are_forced_by_name_id_or_attribute(four):
    assert chosen(planned(four, budget_km=1, force_in=[" d "])) == "AD"
    assert chosen(planned(four, budget_km=1, force_out=[four.segments.set_index("name")["seg_id"]["C"]])) == "AD"
    marked = study([600, 500, 500, 300], [100, 90, 80, 0], plan=["Out", "", "", "IN"])
    assert chosen(planned(marked, budget_km=1)) == "BD"
    assert chosen(planned(marked, budget_km=0.6, force_in=["A"], force_out=["D"])) == "A"


def test_a_road_that_is_chosen_gets_the_treatment_that_it_names():
    inventory = study([500] * 4, [100] * 4, control=["watering", "none", "", ""], ce_pct=[np.nan, np.nan, 30, np.nan])
    rows = planned(inventory, budget=1e9).segments.sort_values("name")
    assert rows["control"].tolist() == ["watering", "flyash", "paving"]
    assert rows["ce_pct"].tolist()[:2] == pytest.approx([55, 30])
    with pytest.raises(InputError, match=r"\(B\): it is forced into the plan, but its control is none"):
        planned(inventory, budget=1e9, force_in=["B"])


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({}, "no budget or target"),
        ({"budget": 1, "budget_km": 1}, "budget and budget_km"),
        ({"target_t": 99}, "avoids only 12.6"),
        ({"budget_km": 0.5, "force_in": ["A"]}, "forced in need 0.600 km"),
        ({"budget_km": 1, "force_in": ["Aa"]}, "name or id 'aa'.*nearest is 'a'"),
        ({"budget_km": 1, "force_in": ["A"], "force_out": ["a"]}, "force_out too"),
        ({"budget_km": 1, "force_out": list("ABCD")}, "no treatment on offer avoids"),
        ({"budget_km": 1, "measure": "exposure"}, "roaddust screen"),
        ({"budget": 1, "treatments": ["chemical", "flyash"]}, "chemical: it has no price"),
        ({"budget_km": 1, "treatments": ["speed limit"]}, "public equation only"),
    ],
)
def test_a_plan_that_cannot_be_made_says_why(four, asked, words):
    with pytest.raises(InputError, match=words):
        planned(four, **asked)


def test_whole_streets_are_treated_from_end_to_end_or_not_at_all():
    inventory = study([400, 400, 500, 300], [200, 1, 90, 80], name=["Oak St", "oak  st", "Elm", "Ash"])
    assert chosen(planned(inventory, budget_km=0.7)) == "AshOak St"
    assert chosen(planned(inventory, budget_km=0.7, whole_streets=True)) == "Elm"
    assert chosen(planned(inventory, budget_km=0.8, whole_streets=True)) == "Oak Stoak st"
    for budget in (3000, 6000, 9000, 14_000):
        rows = planned(inventory, budget=budget, whole_streets=True).segments
        oak = rows[rows["name"].str.lower().str.startswith("oak")]
        assert len(oak) == 2 and oak["control"].nunique() == oak["order"].nunique() == 1


def test_a_name_that_recurs_far_away_and_roads_with_no_name_are_separate_streets():
    lines = [[(0, y), (100, y)] for y in (0, 30, 3000, 60, 90)]
    frame = roads(*lines, name=["Main", "Main", "Main", "", ""], feature=list("12345"), seg_id=list("abcde"))
    assert street_numbers(frame).tolist() == [0, 0, 1, 2, 3]


def test_by_exposure_a_quiet_road_beside_homes_comes_first(four):
    per_kg = pd.Series([1.0, 1.0, 1.0, 500.0], four.segments.sort_values("name")["seg_id"])
    assert chosen(planned(four, per_kg, budget_km=0.5)) == "B"
    plan = planned(four, per_kg, budget_km=0.5, measure="exposure")
    assert chosen(plan) == "D"
    assert plan.summary["exposure_avoided"] == pytest.approx(500 * 0.8 * 3 * KG_PER_VEHICLE_KM_A_DAY, rel=1e-5)


def test_equally_good_roads_give_the_same_plan_in_any_order_with_a_warning():
    rng = np.random.default_rng(1)
    lines = [[(100, 100 + 20 * n), (100 + length, 100 + 20 * n)] for n, length in enumerate(rng.uniform(20, 300, 300))]
    settings = DOMAIN | {"plan.budget_km": 7.77, "traffic.area_km2": 2}
    plans = [make_plan(roaddust.calculate(roads(*each), settings)) for each in (lines, lines[::-1])]
    assert plans[0].segments["seg_id"].tolist() == plans[1].segments["seg_id"].tolist()
    assert plans[0].summary["length_km"] == pytest.approx(7.77, rel=1e-7)
    assert "many plans are as good" in plans[0].summary["warnings"][0]


def test_paving_that_avoids_nothing_is_never_bought():
    inventory = study([500, 500], [100, 100], ef_pm10=[0.001, np.nan])
    assert chosen(planned(inventory, budget=1e9, treatments=["paving"])) == "B"
