"""Which homes are above a limit, each calculated where it stands, and which of them a treatment brings under."""

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np

from ...air.background import pair_background
from ...air.daily_statistics import Period
from ...air.judged_points import homes_in_domain
from ...air.limits import LABELS, Limit, read_limits
from ...air.people import Points
from ...journal import Journal
from .screening_case import MAX_PAIRS, Case, progress_of
from .screening_model import Key, Rates

_CAUTION = 1.5  # on a rough mean, which is blurred beside a road, before a home is passed over

Daily = dict[Key, np.ndarray]  # [days, homes]


@dataclass(frozen=True)
class HomesAbove:
    """One scenario at the homes that break a limit in force."""

    assessed: float  # all homes in the domain
    points: gpd.GeoDataFrame  # with `homes`
    period: Period
    above: dict[Limit, np.ndarray]  # [points], for each limit that the period can judge
    daily: Daily  # at the points that break a limit of the quantity
    hurdles: dict[Limit, np.ndarray]  # [points]: the least fall in the mean of all hours that could meet the limit
    background: dict[str, np.ndarray] = field(default_factory=dict)  # by quantity and day

    @property
    def whole_year(self) -> bool:
        """Of weather and background. Without one, a home that no longer breaks a limit is not shown to meet it."""
        for year in filter(self.period.is_complete, self.period.years):
            coverage = [self.period.coverage_with(year, daily) for daily in self.background.values()]
            if all(is_complete for is_complete, _ in coverage):
                return True
        return False

    def breaking(self, quantity: str) -> np.ndarray:
        flags = [above for limit, above in self.above.items() if limit.quantity == quantity]
        return _any(flags, len(self.points))


class HomesTally:
    """Judges homes a block at a time, and keeps the days of those that break a limit in force."""

    def __init__(self, case: Case, journal: Journal, scenario: str = "baseline") -> None:
        self._crs = case.inventory.grid.crs
        self._period = case.period
        self._background = pair_background(case.inventory, self._period, journal).daily
        known = read_limits(case.inventory.settings, journal, case.weather.days[0].date())
        in_force = [limit for quantity in LABELS for limit in known.to_meet(quantity) if limit.start <= known.day]
        self.limits = [limit for limit in in_force if self._period.can_judge(limit)]
        self.keys = list(dict.fromkeys((limit.quantity, scenario) for limit in self.limits))
        self._assessed = 0.0
        self._homes: list[np.ndarray] = []
        self._above: dict[Limit, list[np.ndarray]] = {limit: [] for limit in self.limits}
        self._daily: dict[Key, list[np.ndarray]] = {key: [] for key in self.keys}

    def add(self, homes: Points, daily: Daily) -> None:
        """`homes` are x, y and the number of homes at each."""
        _, _, count = homes
        above = {}
        for key in self.keys:
            limits = [limit for limit in self.limits if limit.quantity == key[0]]
            for limit in limits:
                above[limit] = _breaks(self._period, daily[key], limit, self._background)
            self._daily[key].append(daily[key][:, _any([above[limit] for limit in limits], len(count))])
        broken = _any(list(above.values()), len(count))
        for limit in self.limits:
            self._above[limit].append(above[limit][broken])
        self._homes.append(np.column_stack(homes)[broken])
        self._assessed += float(count.sum())

    def arrays(self) -> dict[str, np.ndarray]:
        """All that has been found, by name, as it can be saved."""
        return {
            "limits": np.array([str(limit) for limit in self.limits]),
            "assessed": np.array(self._assessed),
            "homes": np.concatenate(self._homes),
            "above": np.array([np.concatenate(self._above[limit]) for limit in self.limits]),
            **{key[0]: np.concatenate(self._daily[key], axis=1) for key in self.keys},
        }

    def result(self, arrays: dict[str, np.ndarray]) -> HomesAbove:
        x, y, count = arrays["homes"].T
        points = gpd.GeoDataFrame({"homes": count}, geometry=gpd.points_from_xy(x, y), crs=self._crs)
        above = dict(zip(self.limits, arrays["above"], strict=True))
        daily = {key: arrays[key[0]] for key in self.keys}
        found = HomesAbove(float(arrays["assessed"]), points, self._period, above, daily, {}, self._background)
        for limit in self.limits:
            if above[limit].any():
                found.hurdles[limit] = np.zeros(len(points))
                found.hurdles[limit][found.breaking(limit.quantity)] = _least_fall(found, arrays[limit.quantity], limit)
        return found


def homes_above(case: Case, journal: Journal, saved: dict[str, np.ndarray] | None = None) -> HomesAbove | None:
    """The baseline. None, with a warning that says why, where the homes cannot be judged.

    `saved` are the `HomesTally.arrays` of a screening that still holds. They spare calculating every home again.
    """

    def unjudged(reason: str) -> HomesAbove | None:
        journal.warn(f"No homes were compared with a limit, since {reason}.")
        return None

    if not case.has_weather:
        return unjudged("the study has no weather file")
    x, y, count = homes_in_domain(case.inventory, journal)
    if not len(x):
        return unjudged("the study has no homes in the domain (traffic.homes)")
    tally = HomesTally(case, journal)
    if not tally.limits:
        return unjudged("the weather has too few valid days for any limit in force")
    if saved is not None and saved["limits"].tolist() == [str(limit) for limit in tally.limits]:
        return tally.result(saved)
    if len(x) * len(case.sources) > MAX_PAIRS:
        size = f"{len(x):,} homes times {len(case.sources):,} sources"
        return unjudged(f"{size} is over {MAX_PAIRS:,} pairs. Use a smaller domain")
    for block, daily in case.series_in_blocks(tally.keys, x, y, progress_of(journal, "Screening the homes")):
        tally.add((x[block], y[block], count[block]), daily)
    return tally.result(tally.arrays())


def still_above(case: Case, before: HomesAbove, avoided: Rates, journal: Journal) -> dict[Limit, np.ndarray]:
    """`before.above` once the rates `avoided` are gone.

    The model is linear, so only the treated sources are run. A quick mean first passes over the homes that they
    cannot help enough.
    """
    x = before.points.geometry.x.to_numpy()
    y = before.points.geometry.y.to_numpy()
    after = {limit: above.copy() for limit, above in before.above.items()}
    progress = progress_of(journal, "Screening the homes above a limit")
    for key, daily in before.daily.items():
        limits = [limit for limit in before.hurdles if limit.quantity == key[0]]
        if not limits:
            continue
        rates = {key: avoided[key]}
        mean_benefit = case.model.rough_means(rates, x, y, progress)[key]
        within_reach = [before.above[limit] & (_CAUTION * mean_benefit >= before.hurdles[limit]) for limit in limits]
        may_comply = _any(within_reach, len(x))
        if not may_comply.any():
            continue
        benefit = case.model.series(rates, x[may_comply], y[may_comply], 24, progress)[key]
        treated = np.maximum(daily[:, may_comply[before.breaking(key[0])]] - benefit, 0)
        for limit in limits:
            after[limit][may_comply] &= _breaks(before.period, treated, limit, before.background)
    return after


def _least_fall(found: HomesAbove, daily: np.ndarray, limit: Limit) -> np.ndarray:
    """How far the mean of all hours must fall to meet `limit`, if the fall came on just the right days."""
    period = found.period
    background = found.background[limit.quantity]
    fall_hours = np.zeros(daily.shape[1])  # in the limit's unit, times hours
    for result in period.judge(daily, limit, background):
        if result.with_background is None:
            continue
        part = period.years[result.year]
        if limit.period == "annual":
            fall_hours += np.maximum(result.with_background - limit.value, 0) * period.hours[part].sum()
            continue
        room = limit.value - np.nan_to_num(background[part])
        excess = (daily[part] - room[:, None].astype(np.float32)) * period.hours[part, None].astype(np.float32)
        spans = excess[period.valid[part]] if limit.period == "24-hour" else _whole_months(period, part, excess)
        must_comply = max(len(spans) - limit.allowed, 0)
        fall_hours += np.sort(np.maximum(spans, 0), axis=0)[:must_comply].sum(axis=0)
    return fall_hours / period.hours.sum()


def _whole_months(period: Period, year: slice, values: np.ndarray) -> np.ndarray:
    """The sums of a year's `values` over each month whose days are all valid."""
    days = period.days[year]
    sums = [np.zeros((0, values.shape[1]))]
    for month in days.month.unique():
        in_month = days.month == month
        if period.valid[year][in_month].sum() == days[in_month][0].days_in_month:
            sums.append(values[in_month].sum(axis=0, keepdims=True))
    return np.concatenate(sums)


def _breaks(period: Period, daily: np.ndarray, limit: Limit, background: dict[str, np.ndarray]) -> np.ndarray:
    above = period.breaks(daily, limit, background[limit.quantity])
    return np.zeros(daily.shape[1], bool) if above is None else above


def _any(flags: list[np.ndarray], count: int) -> np.ndarray:
    return np.any([np.zeros(count, bool), *flags], axis=0)
