"""What every field test gives: its working, and a verdict or what is missing for one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from ..journal import counted
from .sheet import Rows, Sheet

STABLE = "stable"
NOT_STABLE = "not stable"
INCOMPLETE = "incomplete"
REPEATS = 3  # of samples, transects or survey areas

SITE = Column("site", str, "Site", "Rows with the same site are one test. A blank repeats the one above.",
              aliases=("location", "road", "test"))  # fmt: skip


@dataclass
class Finding:
    """One test's result. It stays incomplete while anything is `missing`."""

    verdict: str = INCOMPLETE
    values: dict[str, Any] = field(default_factory=dict)
    working: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def need(self, have: int, least: int, noun: str) -> None:
        """Note a shortfall in the number of samples, readings or areas."""
        if have < least:
            self.missing.append(f"{counted(least - have, 'more ' + noun)}: the test needs {least}")

    def filled(self, rows: pd.DataFrame, *names: str) -> pd.DataFrame:
        """The rows that have all these values. What the others lack is noted as missing."""
        is_blank = rows[list(names)].isna()
        has_a_blank = is_blank.any(axis=1)
        for label, row in is_blank[has_a_blank].iterrows():
            self.missing.append(f"{' and '.join(row.index[row])} in {label}")
        return rows[~has_a_blank]

    def decide(self, passed: bool, verdicts: tuple[str, str] = (STABLE, NOT_STABLE)) -> "Finding":
        """Give the first verdict for a pass and the second for a failure, unless something is missing."""
        if not self.missing:
            self.verdict = verdicts[0] if passed else verdicts[1]
        return self


@dataclass(frozen=True)
class Method:
    """`parse` turns a whole sheet into values, one row each; `judge` takes the rows of one site."""

    title: str
    sheet: Sheet
    parse: Callable[[Rows], dict[str, Any]]
    judge: Callable[[pd.DataFrame], Finding]

    def findings(self, rows: Rows) -> Iterator[tuple[str, Finding]]:
        values = pd.DataFrame(self.parse(rows), index=[rows.label(position) for position in range(len(rows))])
        for site, part in values.groupby(rows.labels("site"), sort=False):
            yield site, self.judge(part)


def numbers(rows: Rows) -> dict[str, Any]:
    """Every column of numbers."""
    return {name: rows.numbers(name) for name, column in rows.columns.items() if column.kind is not str}


def source_of_limit(limit: str) -> str:
    return f"The appendix sets no limit. That of {limit} is from 40 CFR 52.128(b)(16)(ii)."


def settled(value: float) -> float:
    """Without the noise of binary fractions and unit conversion, so that a value on a limit is on it."""
    return float(np.round(value, 9))
