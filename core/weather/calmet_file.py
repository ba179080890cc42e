"""One CALMET.DAT, of dataset 2.0 or 2.1: its header, and one cell's weather, which is read by seeking."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..files.model_projection import model_crs
from ..journal import Journal
from .calmet_records import MAX_CELLS, RUN_CALMET_AGAIN, RecordLayout, Records, label_of, opened, text_of

_MAX_COMMENTS = 1_000_000
_FIRST_IN_A_STEP = "U-LEV  1"

# The run record, as `struct` spells it: the period, which differs by dataset, and then what both datasets have.
# 2.0 gives the year, month, day and hour of the start, and the zone in hours west. 2.1 gives those four and the second,
# the same five for the end, and the zone as UTC+0200.
_PERIOD = {"2.0": "5i", "2.1": "10i8s"}
_RUN = "5i3f9i8s8s12s2f4si4f"
_RUN_NAMES = (
    "IRLG", "IRTYPE", "NX", "NY", "NZ", "DGRID", "XORIG", "YORIG", "IWFCOD", "NSSTA", "NUSTA", "NPSTA", "NOWSTA",
    "NLU", "IWAT1", "IWAT2", "LCALGRD", "PMAP", "DATUM", "DATEN", "FEAST", "FNORTH", "UTMHEM", "IUTMZN",
    "RLAT0", "RLON0", "XLAT1", "XLAT2",
)  # fmt: skip


@dataclass(frozen=True)
class Projection:
    """A map projection as a CALPUFF control file gives it."""

    pmap: str
    datum: str
    utm_zone: int
    hemisphere: str  # N or S
    angles: tuple[str, ...]  # RLAT0, RLON0, XLAT1 and XLAT2, such as "26.7S"; none for UTM
    false_km: tuple[float, float]  # FEAST and FNORTH

    def proj_string(self, where: Path) -> str:
        zone = f"{self.utm_zone}{self.hemisphere}"
        return model_crs(where, self.pmap, self.datum, zone, self.angles, self.false_km)


@dataclass(frozen=True, eq=False)
class CalmetFile:
    """A file's header, and where its weather lies. Times are on the file's own clock."""

    path: Path
    dataset: str
    projection: Projection
    x0: float  # the grid's south-west corner, m
    y0: float
    nx: int
    ny: int
    spacing_m: float
    z_faces_m: tuple[float, ...]
    utc_offset_h: float  # 2 for UTC+2
    start: datetime
    step: timedelta
    steps: int
    ground_m: np.ndarray  # these three are [row, column], with the south row first
    roughness_m: np.ndarray
    land_use: np.ndarray
    _layout: RecordLayout
    _first_step_at: int  # bytes from the file's start
    _step_bytes: int
    _records_at: dict[str, int]  # by label: bytes from a step's start

    @property
    def end(self) -> datetime:
        return self.start + self.steps * self.step

    def has(self, label: str) -> bool:
        return label in self._records_at

    def read_cell(self, cell: int, labels: Sequence[str], journal: Journal) -> dict[str, np.ndarray]:
        """One cell's values in every time step. `cell` is `row * nx + column`."""
        absent = [label for label in labels if not self.has(label)]
        if absent:
            raise InputError(self.path, f"its hours have no record called {absent[0]}", RUN_CALMET_AGAIN)
        values_at = self._layout.length.size + self._layout.heading_bytes
        words = {label: bytearray() for label in labels}
        with opened(self.path, buffering=0) as file:
            for step in range(self.steps):
                if step % 500 == 0:
                    journal.step(f"Reading {self.path.name}", step / self.steps)
                step_at = self._first_step_at + step * self._step_bytes
                file.seek(step_at + self._layout.length.size)
                self._check_heading(file.read(self._layout.heading_bytes), step)
                for label in labels:
                    file.seek(step_at + self._records_at[label] + values_at + 4 * cell)
                    words[label] += file.read(4)
        return {label: self._layout.values(label, bytes(words[label])).astype(float) for label in labels}

    def _check_heading(self, heading: bytes, step: int) -> None:
        """Values are found by arithmetic alone, so each step must prove to be where and when it is due."""
        due = self.start + step * self.step
        try:
            start, _ = self._layout.period_of(heading)
        except (ValueError, OverflowError, struct.error):
            start = None
        if label_of(heading) != _FIRST_IN_A_STEP or start != due:
            cause = f"the weather for {due:%Y-%m-%d %H:%M} is damaged or out of its place"
            raise InputError(self.path, cause, RUN_CALMET_AGAIN)


def read_calmet_file(path: Path) -> CalmetFile:
    """Read the header, and refuse a file that is foreign, damaged or cut short."""
    with opened(path) as file:
        try:
            return _read_header(Records(file, path))
        except (struct.error, ValueError, KeyError, OverflowError):
            raise InputError(path, "its header is damaged", RUN_CALMET_AGAIN) from None


def _read_header(records: Records) -> CalmetFile:
    layout = records.layout
    dataset = layout.dataset
    (comments,) = layout.unpack("i", records.read())
    if comments > _MAX_COMMENTS:
        raise ValueError(comments)
    for _ in range(comments):
        records.read(at_most=0)

    values = layout.unpack(_PERIOD[dataset] + _RUN, records.read())
    period = values[: -len(_RUN_NAMES)]
    run = dict(zip(_RUN_NAMES, values[-len(_RUN_NAMES) :], strict=True))
    _check_run(run, records.path)
    fixed = _fixed_records(records)
    first_step_at = records.file.tell()
    start, end = layout.period_of(records.read(layout.heading_bytes))
    records_at, step_bytes = _rest_of_first_step(records, first_step_at, run["NX"] * run["NY"])
    step = end - start
    steps = _promised_steps(period, run, dataset, step)
    _check_length(records, first_step_at, step_bytes, steps, start, step)

    shape = (run["NY"], run["NX"])
    return CalmetFile(
        path=records.path,
        dataset=dataset,
        projection=_projection(run),
        x0=_as_typed(run["XORIG"]),
        y0=_as_typed(run["YORIG"]),
        nx=run["NX"],
        ny=run["NY"],
        spacing_m=_as_typed(run["DGRID"]),
        z_faces_m=tuple(_as_typed(face) for face in fixed["ZFACE"]),
        utc_offset_h=_utc_offset_h(period, dataset),
        start=start,
        step=step,
        steps=steps,
        ground_m=fixed["ELEV"].reshape(shape),
        roughness_m=fixed["Z0"].reshape(shape),
        land_use=fixed["ILANDU"].reshape(shape),
        _layout=layout,
        _first_step_at=first_step_at,
        _step_bytes=step_bytes,
        _records_at=records_at,
    )


def _check_run(run: dict[str, Any], path: Path) -> None:
    corner_is_finite = np.isfinite([run["XORIG"], run["YORIG"], run["DGRID"]]).all()
    if min(run["NX"], run["NY"], run["NZ"], run["DGRID"]) <= 0 or not corner_is_finite:
        raise ValueError("no grid")
    if run["NX"] * run["NY"] > MAX_CELLS:
        raise InputError(path, f"its grid has over {MAX_CELLS:,} cells", "run CALMET on a smaller grid")
    if run["IRTYPE"] == 0:
        cause = "it holds winds only, with no stability or mixing height"
        raise InputError(path, cause, "run CALMET again with IRTYPE = 1")


def _fixed_records(records: Records) -> dict[str, np.ndarray]:
    """The records that do not change with time, by label. It leaves the file at the start of the first time step."""
    fixed: dict[str, np.ndarray] = {}
    while True:
        position = records.file.tell()
        record = records.read()
        label = label_of(record)
        if label == _FIRST_IN_A_STEP:
            records.file.seek(position)
            return fixed
        if label in fixed:
            raise ValueError(label)
        fixed[label] = records.layout.values(label, record[records.layout.heading_bytes :])


def _rest_of_first_step(records: Records, step_at: int, cells: int) -> tuple[dict[str, int], int]:
    """Where each record lies in a time step, and the step's size in bytes. Its first record has been read."""
    layout = records.layout
    record_bytes = layout.heading_bytes + 4 * cells + 2 * layout.length.size
    records_at = {_FIRST_IN_A_STEP: 0}
    while True:
        offset = records.file.tell() - step_at
        if offset != len(records_at) * record_bytes:
            raise ValueError("a record does not fit the grid")
        if step_at + offset == records.size:
            return records_at, offset
        label = label_of(records.read(layout.heading_bytes))
        if label == _FIRST_IN_A_STEP:
            return records_at, offset
        records_at[label] = offset


def _promised_steps(period: tuple[Any, ...], run: dict[str, Any], dataset: str, step: timedelta) -> int:
    if step <= timedelta(0):
        raise ValueError(step)
    if dataset == "2.0":
        return int(run["IRLG"])
    start = datetime(*period[0:3]) + timedelta(hours=period[3], seconds=period[4])
    end = datetime(*period[5:8]) + timedelta(hours=period[8], seconds=period[9])
    return (end - start) // step


def _check_length(
    records: Records, first_step_at: int, step_bytes: int, steps: int, start: datetime, step: timedelta
) -> None:
    if steps <= 0:
        raise ValueError(steps)
    found = (records.size - first_step_at) // step_bytes
    if found < steps:
        cause = (
            f"it is cut short: its weather ends at {start + found * step:%Y-%m-%d %H:%M}, and its header promises "
            f"weather until {start + steps * step:%Y-%m-%d %H:%M}"
        )
        raise InputError(records.path, cause, RUN_CALMET_AGAIN)
    if records.size > first_step_at + steps * step_bytes:
        cause = "it goes on after the period in its header, as files do that were joined end to end"
        raise InputError(records.path, cause, "give a folder that holds the separate files")


def _utc_offset_h(period: tuple[Any, ...], dataset: str) -> float:
    if dataset == "2.0":
        hours_west = period[4]
        return float(-hours_west)
    zone = re.fullmatch(r"UTC([-+])(\d\d)(\d\d)", text_of(period[10]).upper())
    if not zone:
        raise ValueError(period[10])
    hours = int(zone[2]) + int(zone[3]) / 60
    return -hours if zone[1] == "-" and hours else hours


def _projection(run: dict[str, Any]) -> Projection:
    pmap = text_of(run["PMAP"]).upper()
    angles: tuple[str, ...] = ()
    if pmap != "UTM":
        angles = (_angle(run["RLAT0"], "NS"), _angle(run["RLON0"], "EW"))
    if pmap == "LCC":
        angles += (_angle(run["XLAT1"], "NS"), _angle(run["XLAT2"], "NS"))
    false_km = (_as_typed(run["FEAST"]), _as_typed(run["FNORTH"]))
    datum = text_of(run["DATUM"]).upper()
    return Projection(pmap, datum, run["IUTMZN"], text_of(run["UTMHEM"]).upper(), angles, false_km)


def _angle(degrees: float, letters: str) -> str:
    size = np.format_float_positional(np.float32(abs(degrees)), trim="0")
    return size + (letters[1] if degrees < 0 else letters[0])


def _as_typed(value: float) -> float:
    """The shortest decimal that gives this 32-bit number: 0.2, not 0.200000003."""
    return float(np.format_float_positional(np.float32(value)))
