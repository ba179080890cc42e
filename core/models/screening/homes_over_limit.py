"""Which homes are above a limit, each calculated where it stands, and which of them a treatment brings under.

A day-by-day series is costly, so quick bounds by convolution first pass over the homes whose answer is certain.
"""

import calendar
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from ...air.daily_statistics import Period
from ...air.limits import LABELS, Limit, background, read_limits
from ...journal import Journal
from .screening_case import MAX_PAIRS, Case, progress_of
from .screening_model import Key, Rates

_DUSTIEST = 128
_CAUTION = 1.5  # on a bound, which is blurred beside a road, before a home is passed over
_CHUNK = 4096  # homes whose days are held at once
_BAD_DAYS = 0.06  # the share of days on which a 24-hour limit is hardest to meet

Hurdle = tuple[np.ndarray, np.ndarray]  # some days, and the fall in their mean that each home needs at the least


@dataclass(frozen=True)
class HomesAbove:
    """One scenario at the homes that break a limit in force."""

    assessed: float  # all homes in the domain
    points: gpd.GeoDataFrame  # with `homes`
    period: Period
    above: dict[Limit, np.ndarray]  # [points], for each limit that the period can judge
    daily: dict[Key, np.ndarray]  # [days, the points that break a limit of this quantity]
    hurdles: dict[Limit, list[Hurdle]]

    @property
    def whole_year(self) -> bool:
        """Without one, a home that no longer breaks a limit has not been shown to meet it."""
        return any(map(self.period.is_complete, self.period.years))

    def breaking(self, quantity: str) -> np.ndarray:
        return _any([flags for limit, flags in self.above.items() if limit.quantity == quantity], len(self.points))


def homes_above(case: Case, journal: Journal) -> HomesAbove | None:
    """The baseline. None, with a warning that says why, where the homes cannot be judged."""

    def unjudged(reason: str) -> HomesAbove | None:
        journal.warn(f"No homes were compared with a limit, since {reason}.")
        return None

    homes = _in_domain(case)
    if not case.has_weather:
        return unjudged("the study has no weather file")
    if homes is None:
        return unjudged("the study has no homes in the domain (traffic.homes)")
    period, limits = _limits(case, journal)
    if not limits:
        return unjudged("the weather has too few valid days for any limit in force")
    x, y = _positions(homes)
    doubtful = {limit.quantity: np.zeros(len(x), bool) for limit in limits}
    for number, limit in enumerate(limits):
        key, part = (limit.quantity, "baseline"), journal.part(*(0.1 * (number + n) / len(limits) for n in (0, 1)))
        progress = progress_of(part, "Finding the homes near a limit")
        ceiling = case.model.rough_highest(case.rates([key]), _spans(period, limit), x, y, progress)[key]
        doubtful[limit.quantity] |= _CAUTION * ceiling >= _room(case, limit)
    count = int(_any(list(doubtful.values()), len(x)).sum())
    if count * len(case.sources) > MAX_PAIRS:
        size = f"{count:,} homes near one, times {len(case.sources):,} sources"
        return unjudged(f"{size}, is over {MAX_PAIRS:,} pairs. Use a smaller domain")
    found = _judge(case, homes, "baseline", period, limits, doubtful, journal.part(0.1, 1))
    return replace(found, hurdles={limit: _hurdles(case, found, limit) for limit in limits if found.above[limit].any()})


def dustiest_above(case: Case, scenario: str, fine_map: np.ndarray, journal: Journal) -> HomesAbove | None:
    """A quick check of only the homes where the `fine_map` of mean PM10 is highest."""
    homes = _in_domain(case)
    if homes is None or not case.has_weather:
        return None
    homes = homes.iloc[np.argsort(-fine_map.ravel()[case.fine_grid.index_of(*_positions(homes))])[:_DUSTIEST]]
    period, limits = _limits(case, journal, later_too=True)
    doubtful = {limit.quantity: np.ones(len(homes), bool) for limit in limits}
    return _judge(case, homes, scenario, period, limits, doubtful, journal) if limits else None


def still_above(case: Case, before: HomesAbove, avoided: Rates, journal: Journal) -> dict[Limit, np.ndarray]:
    """`before.above` once the rates `avoided` are gone. The model is linear, so only those sources are run."""
    x, y = _positions(before.points)
    after = {limit: flags.copy() for limit, flags in before.above.items()}
    progress = progress_of(journal, "Screening the homes above a limit")
    for key, daily in before.daily.items():
        limits, rates = [limit for limit in before.hurdles if limit.quantity == key[0]], {key: avoided[key]}
        may_comply = np.zeros(len(x), bool)
        for limit in limits:
            near_enough = after[limit].copy()
            for days, needed in before.hurdles[limit]:
                near_enough &= _CAUTION * case.model.rough_highest(rates, days - 1, x, y, progress)[key] >= needed
            may_comply |= near_enough
        if may_comply.any():
            benefit = case.model.series(rates, x[may_comply], y[may_comply], 24, progress)[key]
            treated = np.maximum(daily[:, may_comply[before.breaking(key[0])]] - benefit, 0)
            for limit in limits:
                after[limit][may_comply] &= _breaks(case, before.period, limit, treated)
    return after


def _judge(
    case: Case, homes: gpd.GeoDataFrame, scenario: str, period: Period, limits: list[Limit],
    doubtful: dict[str, np.ndarray], journal: Journal,
) -> HomesAbove:  # fmt: skip
    """Calculate each quantity at the homes that are `doubtful` for it."""
    kinds, kind_of = np.unique(np.column_stack(list(doubtful.values())), axis=0, return_inverse=True)
    order, x, y = np.argsort(kind_of.ravel(), kind="stable"), *_positions(homes)
    above = {limit: np.zeros(len(x), bool) for limit in limits}
    kept = {(quantity, scenario): [np.empty((len(period.days), 0), np.float32)] for quantity in doubtful}
    done, total = 0, _any(list(doubtful.values()), len(x)).sum()
    for number, kind in enumerate(kinds):
        keys = [key for key, wanted in zip(kept, kind, strict=True) if wanted]
        alike = np.flatnonzero(kind_of == number)
        for some in np.array_split(alike, -(-len(alike) // _CHUNK)) if keys else ():
            progress = progress_of(journal, "Screening the homes", done / total, (done := done + len(some)) / total)
            for key, values in case.model.series(case.rates(keys), x[some], y[some], 24, progress).items():
                mine = [limit for limit in limits if limit.quantity == key[0]]
                for limit in mine:
                    above[limit][some] = _breaks(case, period, limit, values)
                kept[key].append(values[:, _any([above[limit][some] for limit in mine], len(some))])
    broken = order[_any(list(above.values()), len(x))[order]]  # in the order of `kept`
    return HomesAbove(
        float(homes["homes"].sum()),
        homes[["homes", "geometry"]].iloc[broken].reset_index(drop=True),
        period,
        {limit: flags[broken] for limit, flags in above.items()},
        {key: np.concatenate(parts, axis=1) for key, parts in kept.items()},
        {},
    )


def _spans(period: Period, limit: Limit) -> np.ndarray:
    """For each day, the number of the day, month or year that `limit` averages it into; -1 if it does not count."""
    if limit.period == "24-hour":
        return np.where(period.valid, np.arange(len(period.days)), -1)
    years = period.days.year.to_numpy() - period.days[0].year
    if limit.period == "annual":
        return np.where(np.array([*map(period.is_complete, period.years)])[years], years, -1)
    return 12 * years + period.days.month.to_numpy() - 1


def _hurdles(case: Case, found: HomesAbove, limit: Limit) -> list[Hurdle]:
    period, daily = found.period, found.daily[limit.quantity, "baseline"]
    choices = [period.hours > 0]
    if limit.period == "24-hour":
        badness = (daily > _room(case, limit)).mean(axis=1) + 1e-6 * daily.mean(axis=1)
        choices.append(period.valid & (badness >= np.quantile(badness[period.valid], 1 - _BAD_DAYS)))
    hurdles = []
    for days in choices:
        needed, hours = np.zeros(len(found.points)), (period.hours * days).astype(np.float32)
        excess = (daily - _room(case, limit)) * hours[:, None]
        needed[found.breaking(limit.quantity)] = _least_fall(period, limit, excess) / hours.sum()
        hurdles.append((days.astype(int), needed))
    return hurdles


def _least_fall(period: Period, limit: Limit, excess: np.ndarray) -> np.ndarray:
    """How much of `excess` [days, homes] must go to meet `limit`, if the fall came on just the right days.

    Dustfall's monthly rule is bounded by its whole months.
    """
    total = np.zeros(excess.shape[1])
    for year, part in period.years.items():
        if limit.period == "24-hour":
            spans = excess[part][period.valid[part]]
        elif limit.period == "annual":
            spans = excess[part].sum(axis=0, keepdims=True)[: int(period.is_complete(year))]
        else:
            months = [period.days[part].month == month for month in range(1, 13)]
            lengths = [calendar.monthrange(year, month)[1] for month in range(1, 13)]
            whole = [days for days, n in zip(months, lengths, strict=True) if period.valid[part][days].sum() == n]
            spans = np.reshape([excess[part][days].sum(axis=0) for days in whole], (-1, len(total)))
        total += np.sort(np.maximum(spans, 0), axis=0)[: max(len(spans) - limit.allowed, 0)].sum(axis=0)
    return total


def _in_domain(case: Case) -> gpd.GeoDataFrame | None:
    homes = case.inventory.layers.get("homes")
    if homes is None:
        return None
    inside = case.inventory.grid.holds(*_positions(homes))
    return homes[inside] if inside.any() else None


def _positions(homes: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    return homes.geometry.x.to_numpy(), homes.geometry.y.to_numpy()


def _limits(case: Case, journal: Journal, later_too: bool = False) -> tuple[Period, list[Limit]]:
    """The modelled days, and the limits in force that they are enough to judge."""
    settings, weather = case.inventory.settings, case.weather
    period = Period(weather.days, weather.valid_hours, settings.air.min_coverage_pct)
    known, nothing = read_limits(settings, journal, weather.days[0].date()), np.zeros((len(period.days), 1))
    limits = [
        limit for quantity in LABELS for limit in known.to_meet(quantity) if later_too or limit.start <= known.day
    ]
    return period, [limit for limit in limits if _breaks(case, period, limit, nothing) is not None]


def _room(case: Case, limit: Limit) -> float:
    return limit.value - background(case.inventory.settings, limit.quantity)


def _breaks(case: Case, period: Period, limit: Limit, daily: np.ndarray) -> np.ndarray | None:
    years = period.judge(daily, limit, background(case.inventory.settings, limit.quantity))
    flags = [year.above for year in years if year.above is not None]
    return _any(flags, daily.shape[1]) if flags else None


def _any(flags: list[np.ndarray], count: int) -> np.ndarray:
    return np.any([np.zeros(count, bool), *flags], axis=0)
