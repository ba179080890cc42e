"""How sure the roads' totals are, given ranges for the inputs that were assumed.

An assumption is wrong in the same way on every road that uses it, so each draw scales them all together. Errors drawn
only road by road would cancel, and give a range far too narrow.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import PM10, POLLUTANTS, Column
from ..errors import InputError
from ..journal import Journal
from ..settings import Settings
from ..settings.declare_settings import fields_of
from ..settings.planning_settings import UncertaintySettings
from ..study.inventory import Inventory
from .emission_draws import as_calculated, evenly_spread, merged
from .input_ranges import INPUTS, multiples_at, ranges_for
from .range_summary import RangeSummary, Spread
from .street_doubt import StreetDraws

INPUT_COLUMNS = (
    Column("input", str, "Input", "Its key in `[uncertainty]`. One that changes nothing is left out."),
    Column("label", str, "Label", "Its name in words."),
    Column("least", float, "Least", "The low end of its range, as a multiple of the value used."),
    Column("most", float, "Most", "The high end of its range."),
    Column("assumed_km", float, "Assumed on", "The road that has no value of its own for it.", "km"),
    Column("low_kg", float, "Low input", "PM10 avoided with it alone at its 5th percentile.", "kg/year"),
    Column(
        "high_kg", float, "High input", "The same at its 95th. With nothing treated, both are baselines.", "kg/year"
    ),
    Column("share_pct", float, "Share", "The square of its swing, as a share of all the inputs' squares.", "%"),
)
SCENARIOS = ("baseline", "mitigated", "avoided")
_BASELINE = SCENARIOS.index("baseline")
_AVOIDED = SCENARIOS.index("avoided")
_VALUES_AT_ONCE = 200_000
_MIN_SWING = 1e-5  # of the result; merging segments of nearly one weight can make a smaller one


@dataclass(frozen=True)
class Uncertainty:
    inputs: pd.DataFrame  # those that change the result, the one that matters most first
    draws_kg: np.ndarray  # [draws, baseline | mitigated | avoided, pollutants]
    summary: RangeSummary


class Draws:
    """Sets of inputs for some treated segments, and the totals that follow from them."""

    def __init__(self, segments: gpd.GeoDataFrame, inventory: Inventory, settings: Settings) -> None:
        asked = settings.uncertainty
        segments = segments.sort_values("seg_id", ignore_index=True)  # so that the order of the roads plays no part
        self.ranges = ranges_for(asked, inventory.summary["traffic"])
        self._settings = settings
        self._wet = inventory.wet_days
        routed = as_calculated(segments, settings)
        even = evenly_spread(routed, segments["length_m"].to_numpy())
        self._roads = merged(routed, even)
        self.assumed_km = {name: segments["length_m"][where].sum() / 1000 for name, where in routed.assumed.items()}

        # A Latin hypercube. RandomState's stream is frozen, so a seed gives the same range with every numpy.
        random = np.random.RandomState(asked.seed)
        self.shares = {name: (random.permutation(asked.draws) + 0.5) / asked.draws for name in INPUTS}
        multiples = {name: multiples_at(self.shares[name], *self.ranges[name]) for name in INPUTS}
        all_even = dict.fromkeys(INPUTS, np.ones(1)) | {"routing": np.zeros(1)}
        baseline, mitigated = even.masses_kg(all_even, settings, self._wet)[:, 0, :, PM10]
        even_kg = {"pm10_base": baseline, "pm10_avoid": baseline - mitigated}
        # What the same treatments would avoid if the estimated traffic were spread evenly.
        not_shared_kg = segments["pm10_avoid"][~routed.assumed["routing"]].sum()
        self.even_avoided_kg = float(not_shared_kg + even_kg["pm10_avoid"].sum())
        self.streets = StreetDraws(segments, even_kg, routed.assumed, multiples, self.ranges["street"], random)

    def totals_kg(self, shares: Mapping[str, np.ndarray], journal: Journal) -> np.ndarray:
        """[draws, scenarios, pollutants], with each input at these quantiles of its range."""
        multiples = {name: multiples_at(shares[name], *self.ranges[name]) for name in INPUTS}
        count = len(shares["street"])
        at_once = max(_VALUES_AT_ONCE // len(self._roads.vkt), 1)
        parts = []
        for start in range(0, count, at_once):
            journal.step("Trying other inputs", start / count)
            part = {name: values[start : start + at_once] for name, values in multiples.items()}
            parts.append(self._roads.masses_kg(part, self._settings, self._wet).sum(axis=2))
        baseline, mitigated = np.concatenate(parts, axis=1)
        # The streets' own errors move dust between treated and untreated roads, and leave the baseline as it is.
        by_streets = np.quantile(self.streets.avoided_multiples(), shares["street"])
        by_streets[shares["street"] == 0.5] = 1  # as for every input, the middle of the range is the value used
        avoided = np.minimum((baseline - mitigated) * by_streets[:, None], baseline)
        return np.stack([baseline, baseline - avoided, avoided], axis=1)

    def one_at_a_time_kg(self, share: float) -> np.ndarray:
        """[inputs, scenarios, pollutants], with each input alone at this quantile."""
        rows = np.where(np.eye(len(INPUTS), dtype=bool), share, 0.5)
        return self.totals_kg(dict(zip(INPUTS, rows, strict=True)), Journal())


def estimate(inventory: Inventory, journal: Journal | None = None) -> Uncertainty:
    """The 5-95 % ranges that `inventory.settings.uncertainty` gives, and each input's part. Nothing is written."""
    journal = (journal or Journal()).part(0, 1)
    draws = Draws(inventory.segments, inventory, inventory.settings)
    roads_kg = inventory.summary["roads_kg"]
    stated_kg = np.array([[roads_kg[scenario][name] for name in POLLUTANTS] for scenario in SCENARIOS])
    if not np.allclose(draws.one_at_a_time_kg(0.5)[0], stated_kg, rtol=0, atol=1e-4 * stated_kg[_BASELINE]):
        cause = "its inputs no longer give its totals, so one of them has changed"
        raise InputError("the inventory", cause, "run `roaddust run` again")

    treats_any = bool(stated_kg[_AVOIDED, PM10])
    ranked = _AVOIDED if treats_any else _BASELINE
    inputs = _inputs(draws, ranked)
    draws_kg = draws.totals_kg(draws.shares, journal)
    if inputs.empty:
        draws_kg = np.broadcast_to(stated_kg, draws_kg.shape)
        journal.warn("No assumed input is varied, so the range is empty. Measurements and equations have errors too.")
    if "site" in inventory.layers:
        journal.warn("The range is that of the roads. Site sources are not in it.")

    range_kg: dict[str, dict[str, Spread]] = {scenario: {} for scenario in SCENARIOS}
    for row, scenario in enumerate(SCENARIOS):
        for column, name in enumerate(POLLUTANTS):
            range_kg[scenario][name] = spread_of(stated_kg[row, column], draws_kg[:, row, column])
    # Under a plan the other streets avoid nothing, so only their dust can show whether they are as good.
    by_avoided = treats_any and inventory.settings.mitigation.plan is None
    summary: RangeSummary = {
        "range_kg": range_kg,
        "ranked_by": SCENARIOS[ranked],
        "matters_most": inputs["input"].iloc[0] if len(inputs) else None,
        "inputs": inputs.to_dict("records"),
        "streets": draws.streets.places("pm10_avoid" if by_avoided else "pm10_base"),
        "count_at": draws.streets.count_sites("pm10_avoid" if treats_any else "pm10_base"),
        "run_id": inventory.run_id,
        "settings": {"uncertainty": asdict(inventory.settings.uncertainty)},
        "warnings": list(journal.warnings),
    }
    return Uncertainty(inputs, draws_kg, summary)


def spread_of(estimate_kg: float, draws_kg: np.ndarray) -> Spread:
    p5, p50, p95 = np.percentile(draws_kg, [5, 50, 95]).tolist()
    return {"estimate": float(estimate_kg), "p5": p5, "p50": p50, "p95": p95}


def _inputs(draws: Draws, scenario: int) -> pd.DataFrame:
    low_kg = draws.one_at_a_time_kg(0.05)[:, scenario, PM10]
    high_kg = draws.one_at_a_time_kg(0.95)[:, scenario, PM10]
    swing = np.abs(high_kg - low_kg)
    declared = fields_of(UncertaintySettings)
    table = pd.DataFrame(
        {
            "input": INPUTS,
            "label": [declared[name].spec.label for name in INPUTS],
            "least": [draws.ranges[name][0] for name in INPUTS],
            "most": [draws.ranges[name][1] for name in INPUTS],
            "assumed_km": [draws.assumed_km[name] for name in INPUTS],
            "low_kg": low_kg,
            "high_kg": high_kg,
            "share_pct": 100 * swing**2 / ((swing**2).sum() or 1),
        }
    )
    matters = swing > _MIN_SWING * high_kg
    return table[matters].sort_values("share_pct", ascending=False, kind="stable", ignore_index=True)
