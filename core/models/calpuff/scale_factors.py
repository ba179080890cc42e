"""The roads' time patterns as scale factors, in the form that each version reads."""

from dataclasses import dataclass

import numpy as np

from ...journal import Journal
from ...weather.rain import MONTH_DAYS
from .control_file import Block
from .template import Template

SEASON_OF_MONTH = np.array([0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 0])  # December to February is the first
_TABLE_NAME = "ROADDUST"


@dataclass(frozen=True)
class Factors:
    """`kind` is version 7's FACTORTYPE, or the IVARY of the earlier ones."""

    kind: str
    values: list[float]

    @property
    def label(self) -> str:
        return f"IVARY = {self.kind}" if self.kind.isdigit() else self.kind


def scale_factors(table: np.ndarray, version: int, shift_h: int, journal: Journal) -> Factors | None:
    """As much of `table`, [months, weekdays from Monday, hours], as one table holds. The year's mean stays the same.

    The local clock is `shift_h` ahead of the model's. None if there is nothing to scale by.
    """
    months = table.mean(axis=(1, 2))
    week = np.roll(np.average(table, axis=0, weights=MONTH_DAYS), 24 - shift_h)  # from Sunday, on the model's clock
    weekdays, hours = week.mean(axis=1), week.mean(axis=0)
    by_month, by_weekday, by_hour = (_varies(each) for each in (months, weekdays, hours))

    def leave_out(what: str, because: str, values: np.ndarray) -> None:
        journal.warn(
            f"CALPUFF {version} {because}, so the {what} (factors of {values.min():.3g} to {values.max():.3g}) were "
            "averaged out. The year's mass is the same. calpuff.timing=hourly keeps the whole pattern."
        )

    if by_weekday and version < 7:
        leave_out("weekdays", "has no scale factors by weekday", weekdays)
    elif by_weekday and by_month and months.std() >= weekdays.std():
        leave_out("weekdays", "cannot scale by both month and weekday", weekdays)
    elif by_weekday:
        if by_month:
            leave_out("months", "cannot scale by both month and weekday", months)
        if np.allclose(week, weekdays[:, None], rtol=1e-9, atol=0):
            return Factors("DAY7", weekdays.tolist())
        return Factors("HOUR24_DAY7", week.ravel().tolist())
    if by_month and by_hour and version < 7:
        seasons = np.bincount(SEASON_OF_MONTH, months * MONTH_DAYS) / np.bincount(SEASON_OF_MONTH, MONTH_DAYS)
        if not np.allclose(seasons[SEASON_OF_MONTH], months, rtol=1e-9, atol=0):
            leave_out("months within each season", "scales hours by season, not by month", months)
        return Factors("3", np.outer(seasons, hours).ravel().tolist())
    if by_month and by_hour:
        return Factors("HOUR24_MONTH12", np.outer(months, hours).ravel().tolist())
    if by_month:
        return Factors("2" if version < 7 else "MONTH12", months.tolist())
    return Factors("1" if version < 7 else "HOUR24", hours.tolist()) if by_hour else None


def with_factors(template: Template, factors: Factors, pairs: list[tuple[str, str]]) -> Template:
    """Scale each pair of an area source and a species. The sources must be the last of their group's items."""
    if template.version == 7:
        blocks = [Block(f"! SCALEFACTOR = {source}, {name}, {_TABLE_NAME} ! !END!\n") for source, name in pairs]
        table = Block.of({"FACTORNAME": _TABLE_NAME, "FACTORTYPE": factors.kind, "FACTORTABLE": factors.values})
        template = template.set("tables", {"NSFTAB": 1}).edit("tables", items=[*template.items["tables"], table])
    else:
        rest = {name: Block.of({"IVARY": factors.kind, name: factors.values}).text for name in template.species}
        blocks = [Block(f"! SRCNAM = {source} !\n{rest[name]}") for source, name in pairs]
    return template.set("areas", {"NSAR1": len(pairs)}).edit("areas", items=template.items["areas"] + blocks)


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > 1e-9)
