"""What a control file says: its input groups, species, period and grids."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from ...errors import InputError
from ...files.model_projection import model_crs
from ...files.text import read_text
from ...geometry.grid import Grid
from ...journal import Journal
from .control_file import Block, split
from .run_clock import end_values, period_of, start_values, utc_offset_of

MAX_TEMPLATE_BYTES = 50_000_000
_MAX_CELLS_A_SIDE = 10_000
_MAX_NESTING = 1000

SOURCE_GROUPS = ("points", "areas", "lines", "volumes", "flares", "roads", "tables")
# The counts that head each group of sources.
SOURCE_COUNTS = ("NPT1", "NPT2", "NAR1", "NAR2", "NLINES", "NLN2", "NVL1", "NVL2", "NFL2", "NRD1", "NRD2")
FACTOR_COUNTS = ("NSPT1", "NSAR1", "NSLN1", "NSVL1", "NSFRDS", "NSFTAB")

# Our names for the input groups, in the file's order.
_GROUPS = (
    "files", "run", "options", "species", "grid", "output", "hills", "gases", "particles", "deposition", "wet",
    "chemistry", "dispersion", *SOURCE_GROUPS, "receptors",
)  # fmt: skip
_ONLY_IN_7 = ("flares", "roads", "tables")
# A block with one of these names is an item of the list that follows a group's own block.
_ITEM_NAMES = {
    "options": ("CSPEC",),
    "species": ("CGRUP",),
    "hills": ("HILL", "CTREC", "XRCT"),
    **dict.fromkeys(SOURCE_GROUPS, ("SRCNAM", "X", "XVERT", "XYZ", "SCALEFACTOR", "FACTORNAME")),
}
_GIVE_ONE_THAT_RUNS = "give a CALPUFF.INP that runs"

Bounds = tuple[float, float, float, float]  # west, south, east and north, in metres
Cells = tuple[int, int, int, int]  # of the met grid, from 1: the first column and row, then the last


@dataclass(frozen=True)
class Template:
    """A control file. Each input group has its own block in `groups`, and the blocks that follow it in `items`."""

    where: str  # the file, for messages
    version: int
    head: str  # the header line and the titles
    groups: dict[str, Block]
    items: dict[str, list[Block]]
    tail: str  # what follows the last block

    @property
    def blocks(self) -> list[Block]:
        """All of them, in the file's order."""
        return [block for name, group in self.groups.items() for block in (group, *self.items[name])]

    @property
    def text(self) -> str:
        return self.head + "".join(block.text for block in self.blocks) + self.tail

    def set(self, group: str, values: dict[str, object]) -> "Template":
        return self.edit(group, self.groups[group].set(values))

    def append(self, group: str, items: Iterable[Block]) -> "Template":
        return self.edit(group, items=[*self.items[group], *items])

    def edit(self, group: str, block: Block | None = None, items: list[Block] | None = None) -> "Template":
        """With another block for `group`, or other items after it."""
        edited = self
        if block is not None:
            edited = replace(edited, groups=self.groups | {group: block})
        if items is not None:
            edited = replace(edited, items=self.items | {group: items})
        return edited

    @property
    def species(self) -> list[str]:
        return [block.word("CSPEC") for block in self.items["options"]]

    @property
    def own_sources(self) -> int:
        """How many sources it has. Boundary conditions count as one."""
        count = sum(block.integer(name, 0) for block in self.groups.values() for name in SOURCE_COUNTS)
        if self.groups["options"].integer("MBCON", 0):
            count += 1
        return count

    @property
    def receptor_blocks(self) -> list[Block]:
        """One for each discrete receptor. The names of their groups, which come first, are left out."""
        return self.items["receptors"][self.groups["receptors"].integer("NRGRP", 0) :]

    def with_receptor_blocks(self, blocks: list[Block]) -> "Template":
        group = self.groups["receptors"]
        names_of_groups = self.items["receptors"][: group.integer("NRGRP", 0)]
        if len(blocks) != group.integer("NREC"):
            group = group.set({"NREC": len(blocks)})
        return self.edit("receptors", group, names_of_groups + blocks)

    @property
    def discrete_receptors(self) -> np.ndarray:
        """[receptor, 4]: x, y, the ground's elevation and the height above it, in metres."""
        receptors = np.zeros((len(self.receptor_blocks), 4))
        for row, block in zip(receptors, self.receptor_blocks, strict=True):
            key = next(iter(block.values), "X")  # in version 7, the name of its group
            numbers = block.numbers(key)[:4]
            if len(numbers) < 2:
                raise block.fault(key, "a receptor needs x and y", "correct it")
            row[: len(numbers)] = numbers
        return receptors * [1000, 1000, 1, 1]

    @property
    def discrete(self) -> np.ndarray:
        """x and y of its discrete receptors, in metres."""
        return self.discrete_receptors[:, :2]

    @property
    def period(self) -> tuple[datetime, datetime] | None:
        """From the start of the first step to the end of the last. None where the weather file decides."""
        return period_of(self.groups["run"], self.version)

    def with_period(self, start: datetime, end: datetime) -> "Template":
        """Running from `start` to `end` on its own clock."""
        values = start_values(start, self.version) | end_values(start, end, self.version)
        if "IRLG" in self.groups["run"]:
            values["IRLG"] = round((end - start) / timedelta(hours=1))
        return self.set("run", values)

    @property
    def utc_offset_h(self) -> float:
        """Of the run's clock."""
        return utc_offset_of(self.groups["run"], self.groups["grid"])

    @property
    def crs(self) -> str:
        """An EPSG code where there is one, or else a PROJ string."""
        grid = self.groups["grid"]
        proj_string = model_crs(
            self.where,
            grid.word("PMAP", "UTM"),
            grid.word("DATUM", "WGS-84"),
            f"{grid.integer('IUTMZN', 0)}{grid.word('UTMHEM', 'N')}",
            tuple(grid.word(name) for name in ("RLAT0", "RLON0", "XLAT1", "XLAT2")),
            (grid.number("FEAST", 0), grid.number("FNORTH", 0)),
        )
        if "+proj=utm" not in proj_string or "+datum" not in proj_string:
            return proj_string
        try:
            code = _epsg_code(proj_string)
        except pyproj.exceptions.CRSError:
            raise grid.fault("PMAP", "its projection is not a valid one", "correct Input Group 4") from None
        return f"EPSG:{code}" if code else proj_string

    def cells(self, kind: str) -> Cells:
        """The met cells of the "COMP" (computational) or "SAMP" (sampling) grid."""
        grid = self.groups["grid"]
        i1, j1, i2, j2 = (grid.integer(prefix + kind) for prefix in ("IB", "JB", "IE", "JE"))
        columns_fit = 1 <= i1 <= i2 <= grid.integer("NX") <= _MAX_CELLS_A_SIDE
        rows_fit = 1 <= j1 <= j2 <= grid.integer("NY") <= _MAX_CELLS_A_SIDE
        if not (columns_fit and rows_fit):
            cause = f"IB{kind} to JE{kind} do not lie within NX by NY"
            raise grid.fault(f"IB{kind}", cause, "correct Input Group 4")
        return i1, j1, i2, j2

    def with_cells(self, kind: str, cells: Cells) -> "Template":
        """The reverse of `cells`."""
        names = [prefix + kind for prefix in ("IB", "JB", "IE", "JE")]
        return self.set("grid", dict(zip(names, cells, strict=True)))

    def cells_around(self, bounds: Bounds) -> Cells:
        """The fewest met cells of the computational grid whose centres enclose `bounds`, as far as that grid goes."""
        whole = self.grid("COMP")
        i1, j1, i2, j2 = self.cells("COMP")
        first_centre = np.array([whole.x0, whole.y0]) + whole.spacing_m / 2
        south_west, north_east = ((np.reshape(bounds, (2, 2)) - first_centre) / whole.spacing_m).round(4)
        first = np.clip(np.add([i1, j1], np.floor(south_west)), [i1, j1], [i2, j2])
        last = np.clip(np.add([i1, j1], np.ceil(north_east)), [i1, j1], [i2, j2])
        return int(first[0]), int(first[1]), int(last[0]), int(last[1])

    @property
    def has_sampling_grid(self) -> bool:
        return self.groups["grid"].flag("LSAMP", True)

    @property
    def reads_calmet(self) -> bool:
        return self.groups["run"].integer("METFM", 1) == 1

    @property
    def met_cell_m(self) -> float:
        return self.groups["grid"].number("DGRIDKM") * 1000

    @property
    def sampling_step_m(self) -> float:
        """The farthest that a puff moves between two samplings."""
        return self.met_cell_m * self.groups["dispersion"].number("XSAMLEN", 1)

    def grid(self, kind: str) -> Grid:
        """See `cells`. The sampling grid's receptors are the centres of the cells given.

        They run from the centre of its first met cell to that of its last, with MESHDN of them to a met cell.
        """
        grid = self.groups["grid"]
        i1, j1, i2, j2 = self.cells(kind)
        cell_m = self.met_cell_m
        nesting = grid.integer("MESHDN", 1) if kind == "SAMP" else 1
        if cell_m <= 0 or not 1 <= nesting <= _MAX_NESTING:
            raise grid.fault("DGRIDKM", "DGRIDKM and MESHDN must be positive", "correct Input Group 4")
        x0 = grid.number("XORIGKM") * 1000 + (i1 - 0.5 - 0.5 / nesting) * cell_m
        y0 = grid.number("YORIGKM") * 1000 + (j1 - 0.5 - 0.5 / nesting) * cell_m
        nx = (i2 - i1) * nesting + 1
        ny = (j2 - j1) * nesting + 1
        return Grid(self.crs, round(x0, 6), round(y0, 6), nx, ny, round(cell_m / nesting, 9))


def domain_settings(path: str | PathLike[str]) -> dict[str, Any]:
    """The settings that make a template's sampling grid the domain, or its computational grid if it samples none."""
    return domain_of(read_template(Path(path), Journal()))


def domain_of(template: Template) -> dict[str, Any]:
    grid = template.grid("SAMP" if template.has_sampling_grid else "COMP")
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
        raise InputError(where, cause, _GIVE_ONE_THAT_RUNS)
    groups = {}
    items = {}
    for name in _GROUPS:
        if name in _ONLY_IN_7 and version < 7:
            continue
        if not blocks:
            cause = f"it ends before the input group for {name}: it is cut short, or an !END! is missing"
            raise InputError(where, cause, _GIVE_ONE_THAT_RUNS)
        groups[name] = blocks[0]
        items[name] = _items_of(name, blocks[0], blocks[1:])
        blocks = blocks[1 + len(items[name]) :]
    template = Template(where, version, head, groups, items, tail)
    _check_counts(template)
    return template


def _items_of(name: str, group: Block, following: list[Block]) -> list[Block]:
    """Those of the blocks that follow a group's own which belong to it."""
    if name == "files":
        return list(takewhile(lambda block: "NSPEC" not in block, following))
    if name == "chemistry":
        return following[: max(group.integer("NDECAY", 0), 0)]
    if name == "receptors":
        return following
    item_names = _ITEM_NAMES.get(name, ())
    return list(takewhile(lambda block: any(key in block for key in item_names), following))


def _check_counts(template: Template) -> None:
    groups = template.groups
    for group, key in (("grid", "NX"), ("areas", "NAR1"), ("receptors", "NREC")):
        if key not in groups[group]:
            cause = f"the input group that ends here should give {key}: it lacks it, or an !END! is missing or extra"
            raise groups[group].fault(key, cause, _GIVE_ONE_THAT_RUNS)

    def check(group: str, key: str, expected: int, found: list[Block]) -> None:
        if expected != len(found):
            cause = f"{key} calls for {expected} blocks, but {len(found)} follow"
            raise groups[group].fault(key, cause, "correct the count or the list")

    areas = groups["areas"]
    receptors = groups["receptors"]
    check("run", "NSPEC", groups["run"].integer("NSPEC"), template.items["options"])
    check("areas", "NAR1", 2 * areas.integer("NAR1") + areas.integer("NSAR1", 0), template.items["areas"])
    check("receptors", "NREC", receptors.integer("NREC") + receptors.integer("NRGRP", 0), template.items["receptors"])


@lru_cache(maxsize=16)  # the search takes a tenth of a second
def _epsg_code(proj_string: str) -> int | None:
    return pyproj.CRS(proj_string).to_epsg()
