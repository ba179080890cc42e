"""What a control file says: its input groups, species, period and grids."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from ...errors import InputError
from ...files.text import read_text
from ...geometry.grid import Grid
from ...journal import Journal
from ...sources.geodat import model_crs
from .control_file import Block, split

MAX_TEMPLATE_BYTES = 50_000_000

# The counts that head each group of sources.
SOURCE_COUNTS = ("NPT1", "NPT2", "NAR1", "NAR2", "NLINES", "NLN2", "NVL1", "NVL2", "NFL2", "NRD1", "NRD2")
FACTOR_COUNTS = ("NSPT1", "NSAR1", "NSLN1", "NSVL1", "NSFRDS", "NSFTAB")

_GROUPS = (
    "files", "run", "options", "species", "grid", "output", "hills", "gases", "particles", "deposition", "wet",
    "chemistry", "dispersion", "points", "areas", "lines", "volumes", "flares", "roads", "tables", "receptors",
)  # fmt: skip
_ONLY_IN_7 = ("flares", "roads", "tables")
# A block with one of these is an item of the list that follows a group's own block.
_ITEMS = {
    "options": ("CSPEC",),
    "species": ("CGRUP",),
    "hills": ("HILL", "CTREC", "XRCT"),
    **dict.fromkeys(_GROUPS[13:20], ("SRCNAM", "X", "XVERT", "XYZ", "SCALEFACTOR", "FACTORNAME")),
}


@dataclass(frozen=True)
class Template:
    """Each input group has its own block in `groups`, and the blocks that follow it in `items`."""

    where: str
    version: int
    head: str
    groups: dict[str, Block]
    items: dict[str, list[Block]]
    tail: str

    @property
    def text(self) -> str:
        blocks = (block for name, group in self.groups.items() for block in (group, *self.items[name]))
        return self.head + "".join(block.text for block in blocks) + self.tail

    def set(self, group: str, values: dict[str, object]) -> "Template":
        return self.edit(group, self.groups[group].set(values))

    def edit(self, group: str, block: Block | None = None, items: list[Block] | None = None) -> "Template":
        """With another block for `group`, or other items after it."""
        return replace(
            self,
            groups=self.groups | ({} if block is None else {group: block}),
            items=self.items | ({} if items is None else {group: items}),
        )

    @property
    def species(self) -> list[str]:
        return [block.word("CSPEC") for block in self.items["options"]]

    @property
    def own_sources(self) -> int:
        """Boundary conditions count as one."""
        counts = [block.integer(name, 0) for block in self.groups.values() for name in SOURCE_COUNTS]
        return sum(counts) + bool(self.groups["options"].integer("MBCON", 0))

    @property
    def discrete(self) -> np.ndarray:
        """x and y of its own receptors, in metres."""
        points = []
        for block in self.items["receptors"][self.groups["receptors"].integer("NRGRP", 0) :]:
            key = next(iter(block.values), "X")  # in version 7, the name of its group
            if len(numbers := block.numbers(key)) < 2:
                raise block.fault(key, "a receptor needs x and y", "correct it")
            points.append(numbers[:2])
        return np.array(points, dtype=float).reshape(-1, 2) * 1000

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """From the start of the first step to the end of the last. None where the weather file decides."""
        run = self.groups["run"]
        if run.integer("METRUN", 0):
            return None

        def moment(prefix: str) -> datetime:
            day = datetime(*(run.integer(prefix + part) for part in ("YR", "MO", "DY")))  # type: ignore[arg-type]
            hours, minutes, seconds = (run.integer(prefix + part, 0) for part in ("HR", "MIN", "SEC"))
            return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)

        try:
            start = moment("IB") - timedelta(hours=int(self.version == 5))  # version 5 names an hour by its end
            end = moment("IE") if "IEYR" in run else start + timedelta(hours=abs(run.integer("IRLG")))
        except (ValueError, OverflowError):
            raise run.fault("IBYR", "the run's start or end is not a date", "correct Input Group 1") from None
        if end <= start:
            raise run.fault("IBYR", "the run does not end after it starts", "correct Input Group 1")
        return start, end

    @property
    def utc_offset_h(self) -> float:
        """Of the run's clock."""
        run = self.groups["run"]
        if "ABTZ" not in run:
            offset_h = 0.0 - run.number("XBTZ", self.groups["grid"].number("XTZ", 0))
        elif match := re.fullmatch(r"UTC([+-])(\d\d)(\d\d)", run.word("ABTZ")):
            offset_h = (int(match[2]) + int(match[3]) / 60) * (-1 if match[1] == "-" else 1)
        else:
            raise run.fault("ABTZ", "ABTZ is not a time zone", "write it as UTC+0200")
        if abs(offset_h) > 14:
            raise run.fault("XBTZ", "the time zone is over 14 hours from UTC", "correct Input Group 1")
        return offset_h

    @property
    def crs(self) -> str:
        """An EPSG code where there is one, or else a PROJ string."""
        grid = self.groups["grid"]
        text = model_crs(
            self.where,
            grid.word("PMAP", "UTM"),
            grid.word("DATUM", "WGS-84"),
            f"{grid.integer('IUTMZN', 0)}{grid.word('UTMHEM', 'N')}",
            tuple(grid.word(name) for name in ("RLAT0", "RLON0", "XLAT1", "XLAT2")),
            (grid.number("FEAST", 0), grid.number("FNORTH", 0)),
        )
        try:
            code = pyproj.CRS(text).to_epsg() if "+proj=utm" in text and "+datum" in text else None
        except pyproj.exceptions.CRSError:
            raise grid.fault("PMAP", "its projection is not a valid one", "correct Input Group 4") from None
        return f"EPSG:{code}" if code else text

    def cells(self, kind: str) -> tuple[int, int, int, int]:
        """The first and last column and row of the "COMP" (computational) or "SAMP" (sampling) grid."""
        grid = self.groups["grid"]
        i1, j1, i2, j2 = (grid.integer(prefix + kind) for prefix in ("IB", "JB", "IE", "JE"))
        if not (1 <= i1 <= i2 <= grid.integer("NX") <= 10_000 and 1 <= j1 <= j2 <= grid.integer("NY") <= 10_000):
            cause = f"IB{kind} to JE{kind} do not lie within NX by NY"
            raise grid.fault(f"IB{kind}", cause, "correct Input Group 4")
        return i1, j1, i2, j2

    def grid(self, kind: str) -> Grid:
        """See `cells`. The sampling grid's receptors are the centres of the cells given."""
        grid, (i1, j1, i2, j2) = self.groups["grid"], self.cells(kind)
        cell_m, mesh = grid.number("DGRIDKM") * 1000, grid.integer("MESHDN", 1) if kind == "SAMP" else 1
        if cell_m <= 0 or not 1 <= mesh <= 1000:
            raise grid.fault("DGRIDKM", "DGRIDKM and MESHDN must be positive", "correct Input Group 4")
        x0, y0 = (
            round(grid.number(origin) * 1000 + (first - 0.5 - 0.5 / mesh) * cell_m, 6)
            for origin, first in (("XORIGKM", i1), ("YORIGKM", j1))
        )
        return Grid(self.crs, x0, y0, (i2 - i1) * mesh + 1, (j2 - j1) * mesh + 1, round(cell_m / mesh, 9))


def zone_name(utc_offset_h: float) -> str:
    hours, minutes = divmod(round(abs(utc_offset_h) * 60), 60)
    return f"UTC{'-' if utc_offset_h < 0 else '+'}{hours:02d}{minutes:02d}"


def domain_settings(path: str | PathLike[str]) -> dict[str, Any]:
    """The settings that make a template's sampling grid the domain, or its computational grid if it samples none."""
    return domain_of(read_template(Path(path), Journal()))


def domain_of(template: Template) -> dict[str, Any]:
    grid = template.grid("SAMP" if template.groups["grid"].flag("LSAMP", True) else "COMP")
    return {
        "domain.crs": grid.crs,
        "domain.origin": [grid.x0, grid.y0],
        "domain.nx": grid.nx,
        "domain.ny": grid.ny,
        "domain.spacing_m": grid.spacing_m,
    }


def read_template(path: Path, journal: Journal) -> Template:
    return parse_template(read_text(path, journal, MAX_TEMPLATE_BYTES), str(path))


def parse_template(text: str, where: str) -> Template:
    version, head, blocks, tail = split(text, where)
    if not any("NSPEC" in block for block in blocks[1:]):
        cause = "it is not a whole CALPUFF control file: it has no ! NSPEC = n ! after its file names"
        raise InputError(where, cause, "give a CALPUFF.INP that runs")
    groups, items, position = {}, {}, 0
    for name in (name for name in _GROUPS if version == 7 or name not in _ONLY_IN_7):
        if position == len(blocks):
            cause = f"it ends before the input group for {name}: it is cut short, or an !END! is missing"
            raise InputError(where, cause, "give a CALPUFF.INP that runs")
        groups[name], rest = blocks[position], blocks[position + 1 :]
        if name == "files":
            items[name] = list(takewhile(lambda block: "NSPEC" not in block, rest))
        elif name == "receptors":
            items[name] = rest
        elif name == "chemistry":
            items[name] = rest[: max(groups[name].integer("NDECAY", 0), 0)]
        else:
            items[name] = rest[: next((n for n, each in enumerate(rest) if not _is_item(each, name)), len(rest))]
        position += 1 + len(items[name])
    template = Template(where, version, head, groups, items, tail)
    _check_counts(template)
    return template


def _is_item(block: Block, group: str) -> bool:
    return any(key in block for key in _ITEMS.get(group, ()))


def _check_counts(template: Template) -> None:
    groups, items = template.groups, template.items
    for group, key in (("grid", "NX"), ("areas", "NAR1"), ("receptors", "NREC")):
        if key not in groups[group]:
            cause = f"the input group that ends here should give {key}: it lacks it, or an !END! is missing or extra"
            raise groups[group].fault(key, cause, "give a CALPUFF.INP that runs")
    areas, receptors = groups["areas"], groups["receptors"]
    for group, key, expected, found in (
        ("run", "NSPEC", groups["run"].integer("NSPEC"), len(items["options"])),
        ("areas", "NAR1", 2 * areas.integer("NAR1") + areas.integer("NSAR1", 0), len(items["areas"])),
        ("receptors", "NREC", receptors.integer("NREC") + receptors.integer("NRGRP", 0), len(items["receptors"])),
    ):
        if expected != found:
            cause = f"{key} calls for {expected} blocks, but {found} follow"
            raise groups[group].fault(key, cause, "correct the count or the list")
