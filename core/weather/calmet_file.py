"""One CALMET.DAT, of dataset 2.0 or 2.1. It is read by seeking, so its size does not matter.

The layout is that of CALMET's routines OUTHD and OUTHR. The file is a row of Fortran records, each with its length
before and after it. After the header, a record is a label of 8 letters, a time stamp and a grid of values.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..files.model_projection import model_crs
from ..journal import Journal

MAX_CELLS = 4_000_000  # stock CALMET holds 265 x 265
_MAX_COMMENTS = 1_000_000
_SIGNATURE = b"CALMET.DAT"
_FIRST_RECORD_BYTES = 96
_LABEL_BYTES = 8
_FIRST_IN_A_STEP = "U-LEV  1"
_INTEGER_GRIDS = ("ILANDU", "IPGT")
_RUN_CALMET_AGAIN = "copy it again, or run CALMET again"

# The run record, as `struct` spells it: the period, which differs by dataset, and then what both datasets have.
_PERIOD = {"2.0": "5i", "2.1": "10i8s"}
_STAMP = {"2.0": "i", "2.1": "4i"}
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


@dataclass(frozen=True)
class _Framing:
    """How the compiler that built CALMET wrote its numbers and its records' lengths."""

    byte_order: str
    length_code: str

    @property
    def length_bytes(self) -> int:
        return struct.calcsize(self.byte_order + self.length_code)

    def pack_length(self, length: int) -> bytes:
        return struct.pack(self.byte_order + self.length_code, length)

    def unpack(self, layout: str, data: bytes) -> tuple[Any, ...]:
        return struct.unpack(self.byte_order + layout, data)


_FRAMINGS = [_Framing(byte_order, length_code) for length_code in "iq" for byte_order in "<>"]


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
    _framing: _Framing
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
            raise InputError(self.path, f"its hours have no record called {absent[0]}", _RUN_CALMET_AGAIN)
        framing = self._framing
        heading_bytes = framing.length_bytes + _LABEL_BYTES + struct.calcsize(_STAMP[self.dataset])
        words = {label: bytearray() for label in labels}
        with _opened(self.path, buffering=0) as file:
            for step in range(self.steps):
                if step % 500 == 0:
                    journal.step(f"Reading {self.path.name}", step / self.steps)
                step_at = self._first_step_at + step * self._step_bytes
                file.seek(step_at)
                self._check_heading(file.read(heading_bytes), step)
                for label in labels:
                    file.seek(step_at + self._records_at[label] + heading_bytes + 4 * cell)
                    words[label] += file.read(4)
        return {label: np.frombuffer(words[label], _dtype(label, framing)).astype(float) for label in labels}

    def _check_heading(self, heading: bytes, step: int) -> None:
        """Values are found by arithmetic alone, so each step must prove to be where and when it is due."""
        record = heading[self._framing.length_bytes :]
        due = self.start + step * self.step
        try:
            start, _ = _period_of(record, self.dataset, self._framing)
        except (ValueError, OverflowError, struct.error):
            start = None
        if _label_of(record) != _FIRST_IN_A_STEP or start != due:
            cause = f"the weather for {due:%Y-%m-%d %H:%M} is damaged or out of its place"
            raise InputError(self.path, cause, _RUN_CALMET_AGAIN)


def is_calmet_file(path: Path) -> bool:
    """Whether it starts as a CALMET.DAT does, sound or not."""
    try:
        with path.open("rb") as file:
            opening = file.read(32)
    except OSError:
        return False
    position = opening.find(_SIGNATURE)
    # A text file that merely names CALMET.DAT has no record length before the name.
    return position > 0 and (b"\0" in opening[:position] or opening[0] > 127) and not opening.startswith(b"\xef\xbb")


def read_calmet_file(path: Path) -> CalmetFile:
    """Read the header, and refuse a file that is foreign, damaged or cut short."""
    with _opened(path) as file:
        records = _Records(file, path, _framing_of(file, path))
        try:
            return _read_header(records)
        except (struct.error, ValueError, KeyError, OverflowError):
            raise InputError(path, "its header is damaged", _RUN_CALMET_AGAIN) from None


@contextmanager
def _opened(path: Path, buffering: int = -1) -> Iterator[BinaryIO]:
    try:
        with path.open("rb", buffering=buffering) as file:
            yield file
    except FileNotFoundError:
        raise InputError(path, "there is no such file", "check the name and the folder") from None
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
        raise InputError(path, cause, "check its drive, and that no other program holds it") from None


def _framing_of(file: BinaryIO, path: Path) -> _Framing:
    opening = file.read(32)
    file.seek(0)
    for framing in _FRAMINGS:
        if opening.startswith(framing.pack_length(_FIRST_RECORD_BYTES) + _SIGNATURE):
            return framing
    if is_calmet_file(path):
        cause = "its records are framed in a way that RoadDust cannot read"
        raise InputError(path, cause, "make it with a CALMET built by the GNU, Intel or Lahey 95 compiler")
    other = re.match(rb"(?s).{4}([A-Z0-9]{3,12}\.DAT) ", opening)
    if other:
        raise InputError(path, f"this is a {other[1].decode()}, not a CALMET.DAT", "give CALMET's own output file")
    cause = "this is not a CALMET.DAT of dataset 2.0 or 2.1"
    raise InputError(path, cause, "give the output file of CALMET 5.8 or later")


class _Records:
    """Steps through a file's Fortran records."""

    def __init__(self, file: BinaryIO, path: Path, framing: _Framing) -> None:
        self.file = file
        self.path = path
        self.framing = framing
        self.size = path.stat().st_size

    @property
    def position(self) -> int:
        return self.file.tell()

    def read(self, at_most: int = 4 * MAX_CELLS + 100) -> bytes:
        """The next record, or its first bytes."""
        marker = self.file.read(self.framing.length_bytes)
        if len(marker) < self.framing.length_bytes:
            raise self._cut_short()
        (length,) = self.framing.unpack(self.framing.length_code, marker)
        end = self.position + length
        if length < 0 or end + len(marker) > self.size:
            raise self._cut_short()
        data = self.file.read(min(length, at_most))
        self.file.seek(end)
        if self.file.read(len(marker)) != marker:
            raise InputError(self.path, f"it is damaged near byte {end:,}", _RUN_CALMET_AGAIN)
        return data

    def _cut_short(self) -> InputError:
        return InputError(self.path, "it is cut short or damaged before its first hour ends", _RUN_CALMET_AGAIN)


def _read_header(records: _Records) -> CalmetFile:
    path = records.path
    framing = records.framing
    dataset = _text(records.read()[16:32])
    if dataset not in _PERIOD:
        cause = f"it is of dataset {dataset}, and RoadDust reads {' and '.join(_PERIOD)}"
        raise InputError(path, cause, "make it with CALMET 5.8 or 6")
    (comments,) = framing.unpack("i", records.read())
    if comments > _MAX_COMMENTS:
        raise ValueError(comments)
    for _ in range(comments):
        records.read(at_most=0)

    values = framing.unpack(_PERIOD[dataset] + _RUN, records.read())
    period = values[: -len(_RUN_NAMES)]
    run = dict(zip(_RUN_NAMES, values[-len(_RUN_NAMES) :], strict=True))
    _check_run(run, path)
    fixed, first_step_at = _fixed_records(records, dataset)
    records_at, step_bytes, (start, end) = _first_step(records, dataset, first_step_at, run["NX"] * run["NY"])
    step = end - start
    steps = _promised_steps(period, run, dataset, step)
    _check_length(records, first_step_at, step_bytes, steps, start, step)

    shape = (run["NY"], run["NX"])
    return CalmetFile(
        path=path,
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
        _framing=framing,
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


def _fixed_records(records: _Records, dataset: str) -> tuple[dict[str, np.ndarray], int]:
    """The records that do not change with time, by label, and where the first time step starts."""
    values_at = _LABEL_BYTES + struct.calcsize(_STAMP[dataset])
    fixed: dict[str, np.ndarray] = {}
    while True:
        position = records.position
        record = records.read()
        label = _label_of(record)
        if label == _FIRST_IN_A_STEP:
            return fixed, position
        if label in fixed:
            raise ValueError(label)
        fixed[label] = np.frombuffer(record, _dtype(label, records.framing), offset=values_at)


def _first_step(
    records: _Records, dataset: str, step_at: int, cells: int
) -> tuple[dict[str, int], int, tuple[datetime, datetime]]:
    """Where each record lies in a time step, the step's size in bytes, and the first step's start and end."""
    heading_bytes = _LABEL_BYTES + struct.calcsize(_STAMP[dataset])
    record_bytes = heading_bytes + 4 * cells + 2 * records.framing.length_bytes
    records.file.seek(step_at)
    period = _period_of(records.read(heading_bytes), dataset, records.framing)
    records_at = {_FIRST_IN_A_STEP: 0}
    while True:
        offset = records.position - step_at
        if offset != len(records_at) * record_bytes:
            raise ValueError("a record does not fit the grid")
        if records.position == records.size:
            return records_at, offset, period
        label = _label_of(records.read(_LABEL_BYTES))
        if label == _FIRST_IN_A_STEP:
            return records_at, offset, period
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
    records: _Records, first_step_at: int, step_bytes: int, steps: int, start: datetime, step: timedelta
) -> None:
    if steps <= 0:
        raise ValueError(steps)
    found = (records.size - first_step_at) // step_bytes
    if found < steps:
        cause = (
            f"it is cut short: its weather ends at {start + found * step:%Y-%m-%d %H:%M}, and its header promises "
            f"weather until {start + steps * step:%Y-%m-%d %H:%M}"
        )
        raise InputError(records.path, cause, _RUN_CALMET_AGAIN)
    if records.size > first_step_at + steps * step_bytes:
        cause = "it goes on after the period in its header, as files do that were joined end to end"
        raise InputError(records.path, cause, "give a folder that holds the separate files")


def _period_of(record: bytes, dataset: str, framing: _Framing) -> tuple[datetime, datetime]:
    """A record's start and end. Dataset 2.0 stamps the end of an hour; 2.1 stamps both, each with its second."""
    stamp_bytes = struct.calcsize(_STAMP[dataset])
    stamp = framing.unpack(_STAMP[dataset], record[_LABEL_BYTES : _LABEL_BYTES + stamp_bytes])
    if dataset == "2.0":
        end = _time(stamp[0], 0)
        return end - timedelta(hours=1), end
    return _time(stamp[0], stamp[1]), _time(stamp[2], stamp[3])


def _time(yyyyjjjhh: int, second: int) -> datetime:
    year, day_and_hour = divmod(yyyyjjjhh, 100_000)
    day, hour = divmod(day_and_hour, 100)
    if year < 1900:
        raise ValueError(year)
    return datetime(year, 1, 1) + timedelta(days=day - 1, hours=hour, seconds=second)


def _utc_offset_h(period: tuple[Any, ...], dataset: str) -> float:
    if dataset == "2.0":
        hours_west = period[4]
        return float(-hours_west)
    zone = re.fullmatch(r"UTC([-+])(\d\d)(\d\d)", _text(period[10]).upper())
    if not zone:
        raise ValueError(period[10])
    hours = int(zone[2]) + int(zone[3]) / 60
    return -hours if zone[1] == "-" and hours else hours


def _projection(run: dict[str, Any]) -> Projection:
    pmap = _text(run["PMAP"]).upper()
    angles: tuple[str, ...] = ()
    if pmap != "UTM":
        angles = (_angle(run["RLAT0"], "NS"), _angle(run["RLON0"], "EW"))
    if pmap == "LCC":
        angles += (_angle(run["XLAT1"], "NS"), _angle(run["XLAT2"], "NS"))
    false_km = (_as_typed(run["FEAST"]), _as_typed(run["FNORTH"]))
    return Projection(pmap, _text(run["DATUM"]).upper(), run["IUTMZN"], _text(run["UTMHEM"]).upper(), angles, false_km)


def _angle(degrees: float, letters: str) -> str:
    size = np.format_float_positional(np.float32(abs(degrees)), trim="0")
    return size + (letters[1] if degrees < 0 else letters[0])


def _as_typed(value: float) -> float:
    """The shortest decimal that gives this 32-bit number: 0.2, not 0.200000003."""
    return float(np.format_float_positional(np.float32(value)))


def _dtype(label: str, framing: _Framing) -> str:
    return framing.byte_order + ("i4" if label in _INTEGER_GRIDS else "f4")


def _label_of(record: bytes) -> str:
    return _text(record[:_LABEL_BYTES])


def _text(data: bytes) -> str:
    return data.decode("ascii", errors="replace").strip(" \0")
