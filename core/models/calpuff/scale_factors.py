"""The roads' time patterns as scale factors, in the form that each version reads."""

from dataclasses import dataclass

import numpy as np

from ...journal import Journal
from ...weather.rain import MONTH_DAYS
from .control_file import Block
from .template import Template

SEASON_OF_MONTH = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0])  # December to February is the first
# Versions 5 and 6 name a table by its IVARY.
IVARY_HOURS = "1"
IVARY_MONTHS = "2"
IVARY_HOURS_BY_SEASON = "3"
_TABLE_NAME = "ROADDUST"


@dataclass(frozen=True)
class ScaleFactors:
    """`kind` is version 7's FACTORTYPE, or the IVARY of the earlier ones."""

    kind: str
    values: list[float]

    @property
    def label(self) -> str:
        return f"IVARY = {self.kind}" if self.kind.isdigit() else self.kind


def scale_factors(table: np.ndarray, version: int, shift_h: int, journal: Journal) -> ScaleFactors | None:
    """As much of `table`, [months, weekdays from Monday, hours], as one table holds. The year's mean stays the same.

    The local clock is `shift_h` ahead of the model's. None if there is nothing to scale by.
    """
    months = table.mean(axis=(1, 2))
    local_week = np.average(table, axis=0, weights=MONTH_DAYS)
    week = np.roll(local_week, 24 - shift_h)  # from Sunday, on the model's clock
    weekdays = week.mean(axis=1)
    hours = week.mean(axis=0)

    def leave_out(what: str, because: str, values: np.ndarray) -> None:
        journal.warn(
            f"CALPUFF {version} {because}, so the {what} (factors of {values.min():.3g} to {values.max():.3g}) were "
            "averaged out. The year's mass is the same. calpuff.timing=hourly keeps the whole pattern."
        )

    if varies(weekdays):
        if version < 7:
            leave_out("weekdays", "has no scale factors by weekday", weekdays)
        elif varies(months) and months.std() >= weekdays.std():
            leave_out("weekdays", "cannot scale by both month and weekday", weekdays)
        else:
            if varies(months):
                leave_out("months", "cannot scale by both month and weekday", months)
            if np.allclose(week, weekdays[:, None], rtol=1e-9, atol=0):
                return ScaleFactors("DAY7", weekdays.tolist())
            return ScaleFactors("HOUR24_DAY7", week.ravel().tolist())

    if varies(months) and varies(hours):
        if version == 7:
            return ScaleFactors("HOUR24_MONTH12", np.outer(months, hours).ravel().tolist())
        seasons = np.bincount(SEASON_OF_MONTH, months * MONTH_DAYS) / np.bincount(SEASON_OF_MONTH, MONTH_DAYS)
        if not np.allclose(seasons[SEASON_OF_MONTH], months, rtol=1e-9, atol=0):
            leave_out("months within each season", "scales hours by season, not by month", months)
        return ScaleFactors(IVARY_HOURS_BY_SEASON, np.outer(seasons, hours).ravel().tolist())
    if varies(months):
        return ScaleFactors("MONTH12" if version == 7 else IVARY_MONTHS, months.tolist())
    if varies(hours):
        return ScaleFactors("HOUR24" if version == 7 else IVARY_HOURS, hours.tolist())
    return None


def with_factors(template: Template, factors: ScaleFactors, pairs: list[tuple[str, str]]) -> Template:
    """Scale each pair of an area source and a species. The sources must be the last of their group's items."""
    if template.version == 7:
        blocks = [Block(f"! SCALEFACTOR = {source}, {name}, {_TABLE_NAME} ! !END!\n") for source, name in pairs]
        table = Block.of({"FACTORNAME": _TABLE_NAME, "FACTORTYPE": factors.kind, "FACTORTABLE": factors.values})
        template = template.set("tables", {"NSFTAB": 1}).append("tables", [table])
    else:
        tables = {name: Block.of({"IVARY": factors.kind, name: factors.values}).text for name in template.species}
        blocks = [Block(f"! SRCNAM = {source} !\n{tables[name]}") for source, name in pairs]
    return template.set("areas", {"NSAR1": len(pairs)}).append("areas", blocks)


def varies(factors: np.ndarray) -> bool:
    return bool(np.ptp(factors) > 1e-9)
