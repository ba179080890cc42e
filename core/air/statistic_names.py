"""The statistics of an assessment: their order, and their names in words and in tables."""

from collections.abc import Iterable

from .daily_statistics import Period
from .limits import UNITS

STATISTICS = {
    "mean": "mean",
    "annual": "highest annual mean",
    "max24": "highest 24-hour mean",
    "p99": "99th percentile of 24-hour means",
    "days": "days above the limit in the worst year",
    "max30": "highest 30-day mean",
    "months": "months above the limit in the worst year",
}
COUNTS = ("days", "months")  # these include the background, and the others do not
SUFFIXES = {"baseline": "", "mitigated": "_m", "difference": "_d"}
_OF_PM = ("mean", "max24", "p99", "days", "annual")
_OF_DUSTFALL = ("mean", "max30", "months")


def keys_of(quantities: Iterable[str]) -> list[tuple[str, str, str]]:
    """Every quantity, statistic and scenario, in the order of the tables."""
    keys = []
    for quantity in quantities:
        for statistic in _OF_DUSTFALL if quantity == "dustfall" else _OF_PM:
            keys += [(quantity, statistic, scenario) for scenario in SUFFIXES]
    return keys


def column_of(quantity: str, statistic: str, scenario: str) -> str:
    """The column in receptors.csv and its kin."""
    if (quantity, statistic) == ("dustfall", "mean"):
        return f"dustfall{SUFFIXES[scenario]}"
    return f"{quantity}_{statistic}{SUFFIXES[scenario]}"


def unit_of(quantity: str, statistic: str) -> str:
    return statistic if statistic in COUNTS else UNITS[quantity]


def statistic_title(statistic: str, period: Period | None) -> str:
    """A mean is called annual only where the period is made of complete years."""
    if statistic != "mean":
        return STATISTICS[statistic]
    if period is None:
        return "mean in a direction-neutral climate"
    if not has_whole_years(period):
        return f"mean of {period.hours.sum():,} hours"
    return "annual mean" if len(period.years) == 1 else f"mean of {len(period.years)} years"


def has_whole_years(period: Period | None) -> bool:
    return period is not None and all(map(period.is_complete, period.years))
