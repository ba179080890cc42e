"""CONC.DAT and DFLX.DAT: Fortran sequential records, read as a stream of one day at a time."""

import os
import struct
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import InputError
from ...files.dates import julian_time

_FIRST_RECORD_BYTES = 96
_PERIOD_RECORD_BYTES = 32
_LABEL_BYTES = 15
_NAME_BYTES = 12  # the start of a label
# Compilers frame a record with its length in 4 or 8 bytes, in either byte order.
_FRAMES = [struct.Struct(code) for code in ("<q", ">q", "<i", ">i")]
_MAX_VALUES_AT_ONCE = 2_000_000  # so that a fine grid or a short step needs no more memory
_MAX_RECEPTORS = 20_000_000
_MAX_G_M3 = 1e7  # denser than rock
_OPEN_ENDED_PERIODS = 999_999  # in a run that lasts as long as its single-station weather (METRUN = 1)
_RUN_AGAIN = "run `roaddust calpuff run` again, which redoes it"


@dataclass(frozen=True)
class Header:
    """The periods and receptors of an output file."""

    start: datetime
    step_s: int
    periods: int
    sizes: tuple[int, ...]  # of each field of a species: the grid, the discrete receptors, the hill receptors
    receptors: int  # gridded and discrete

    def time(self, period: int) -> datetime:
        return self.start + timedelta(seconds=period * self.step_s)


@contextmanager
def open_output(path: Path) -> Iterator["OutputFile"]:
    """Open an output file, and refuse it unless it is whole."""
    try:
        with path.open("rb") as file:
            output = OutputFile(file, path)
            output.check_end()
            yield output
    except FileNotFoundError:
        raise InputError(path, f"{path.name} is missing", _RUN_AGAIN) from None
    except OSError as error:
        raise InputError(path, f"{path.name} cannot be read ({error.strerror})", _RUN_AGAIN) from None


class OutputFile:
    """One open file of dataset 2.1 or 2.2 (versions 5 and 6) or 7.0. Values are g/m³ or g/m²/s."""

    header: Header
    model_version: str
    comments: bytes  # the control file that the run was made from
    species: list[str]
    open_ended: bool  # the header does not say when the run ends
    _compressed: bool

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file = file
        self._path = path
        self._size = os.fstat(file.fileno()).st_size
        self._frame = self._find_frame()
        self._byte_order = self._frame.format[0]
        file.seek(0)
        try:
            self._read_header()
        except (struct.error, ValueError, OverflowError):
            raise self._fault("has a damaged header") from None

    def check_end(self) -> None:
        """Refuse a file that does not end with the whole of the run's last period. Quick: it reads backwards.

        An `open_ended` file may end with any period, which its header then counts up to.
        """
        records_a_field = 2 if self._compressed else 1
        records_a_period = 2 + len(self.species) * len(self.header.sizes) * records_a_field
        position = self._size
        width = self._frame.size
        for _ in range(records_a_period):
            self._file.seek(position - width)
            length = self._frame.unpack(self._file.read(width))[0]
            position -= length + 2 * width
            if length <= 0 or position < self._data_start:
                raise self._fault("is cut short")
        self._file.seek(position)
        last = self._period_of(self._record())
        if self.open_ended and last is not None:
            self.header = replace(self.header, periods=last + 1)
        if last != self.header.periods - 1:
            raise self._fault("is cut short")

    def blocks(self, species: Collection[str]) -> Iterator[tuple[int, dict[str, np.ndarray]]]:
        """The number of a period, and each species' [periods, receptors] from there on. No block spans two days."""
        header = self.header
        missing = sorted(set(species) - set(self.species))
        if missing:
            raise self._fault(f"holds no {', '.join(missing)}")
        periods_at_once = max(1, _MAX_VALUES_AT_ONCE // sum(header.sizes))
        self._file.seek(self._data_start)
        for _, day in groupby(range(header.periods), lambda period: header.time(period).date()):
            periods = list(day)
            for first in range(0, len(periods), periods_at_once):
                yield periods[first], self._block(periods[first : first + periods_at_once], species)
        if self._file.tell() != self._size:
            raise self._fault("goes on after the run's last period")

    def _find_frame(self) -> struct.Struct:
        opening = self._file.read(16).ljust(16, b"\xff")
        for frame in _FRAMES:
            if frame.unpack_from(opening)[0] == _FIRST_RECORD_BYTES:
                return frame
        raise self._fault("is cut short" if self._size < 16 else "is not a CALPUFF output file that can be read")

    def _read_header(self) -> None:
        """The records that CALPUFF's WROUT1 writes."""
        dataset = self._record()[16:32].decode("latin-1").strip()
        if dataset not in ("2.1", "2.2", "7.0"):
            cause = f"it is of dataset version {dataset!r}, and RoadDust reads 2.1, 2.2 and 7.0"
            raise InputError(self._path, cause, "use CALPUFF 5.8, 6 or 7")
        (comment_count,) = self._integers(self._record(), 1)
        self.comments = b"\n".join([self._record() for _ in range(comment_count)])
        species_count = self._read_run_record(dataset)
        if dataset == "7.0":
            self._record()  # the number of sources of each type
        self._record()  # the titles
        labels = self._record()
        if species_count < 1 or len(labels) != species_count * _LABEL_BYTES:
            raise ValueError("species")
        self._labels = [labels[first : first + _NAME_BYTES] for first in range(0, len(labels), _LABEL_BYTES)]
        self.species = [label.decode("latin-1").strip() for label in self._labels]
        # Units, receptors and source names follow, in ways that differ by version. None of them looks like a date.
        while True:
            self._data_start = self._file.tell()
            if self._period_of(self._record()) == 0:
                return

    def _read_run_record(self, dataset: str) -> int:
        """Set `header` and what goes with it, and give the number of species.

        The record has three names of 12 bytes, the start in 16, the zone as a number or as text, and then the counts.
        """
        run = self._record()
        self.model_version = run[12:24].decode("latin-1").strip()
        zone_bytes = 8 if run[52:55] == b"UTC" else 4
        numbers = self._integers(run[52 + zone_bytes :], 35)
        periods, steps_a_period, step_s = numbers[:3]
        i1, j1, i2, j2, mesh = numbers[15:20]
        if dataset == "7.0":
            by_source, discrete, _, hills, gridded, species_count, compressed = numbers[21:28]
        else:
            by_source, discrete, hills, gridded, species_count, compressed = numbers[28:34]
        if by_source:
            raise InputError(self._path, "it holds each source's own contribution", "run it with MSOURCE = 0")
        cells = 0
        if gridded:
            cells = ((i2 - i1) * mesh + 1) * ((j2 - j1) * mesh + 1)
        sizes = tuple(size for size in (cells, discrete, hills) if size)
        self.header = Header(self._time(run[36:52]), step_s * steps_a_period, periods, sizes, cells + discrete)
        self.open_ended = periods == _OPEN_ENDED_PERIODS
        self._compressed = bool(compressed)
        if min(*sizes, periods, self.header.step_s) < 1 or not 0 < sum(sizes) <= _MAX_RECEPTORS:
            raise ValueError("counts")
        self.header.time(periods)  # raises if the run ends after the calendar does
        return species_count

    def _block(self, periods: list[int], wanted: Collection[str]) -> dict[str, np.ndarray]:
        packed: dict[str, list[bytes]] = {name: [] for name in wanted}
        for period in periods:
            if self._period_of(self._record()) != period:
                raise self._damaged_at(period)
            self._record()  # the source, which is the total
            for name, label in zip(self.species, self._labels, strict=True):
                for _ in self.header.sizes:
                    if self._compressed:
                        self._record()  # the number of words
                    record = self._record()
                    if not record.startswith(label) or (len(record) - _LABEL_BYTES) % 4:
                        raise self._damaged_at(period)
                    if name in packed:
                        packed[name].append(record[_LABEL_BYTES:])
        return {name: self._unpack(b"".join(fields), name, periods) for name, fields in packed.items()}

    def _unpack(self, data: bytes, name: str, periods: list[int]) -> np.ndarray:
        values = np.frombuffer(data, f"{self._byte_order}f4")
        count = len(periods) * sum(self.header.sizes)
        day = f"{self.header.time(periods[0]):%Y-%m-%d}"
        if not np.isfinite(values).all():
            remedy = "look for the cause in the batch's calpuff.lst, and check that day's weather"
            raise InputError(self._path, f"some of its {name} on {day} is not a number", remedy)
        if self._compressed and values.min(initial=0) >= -count:
            repeats = np.where(values < 0, -values, 1).astype(np.intp)  # -n stands for n zeros
            if repeats.sum() == count:
                values = np.repeat(np.maximum(values, 0), repeats)
        if len(values) != count or not 0 <= values.min() <= values.max() <= _MAX_G_M3:
            raise self._fault(f"has damaged {name} values on {day}")
        return values.reshape(len(periods), -1)[:, : self.header.receptors]

    def _record(self) -> bytes:
        opening = self._file.read(self._frame.size)
        if len(opening) < self._frame.size:
            raise self._fault("is cut short")
        (length,) = self._frame.unpack(opening)
        if not 0 <= length <= self._size:
            raise self._fault("is cut short")
        record = self._file.read(length)
        if self._file.read(self._frame.size) != opening:
            raise self._fault("is cut short" if self._file.tell() >= self._size else "is damaged")
        return record

    def _period_of(self, record: bytes) -> int | None:
        """The number of the period that `record` opens, if it opens one."""
        if len(record) != _PERIOD_RECORD_BYTES:
            return None
        try:
            elapsed_s = (self._time(record) - self.header.start).total_seconds()
        except (ValueError, OverflowError):
            return None
        period, rest_s = divmod(elapsed_s, self.header.step_s)
        if rest_s or not 0 <= period < self.header.periods:
            return None
        return int(period)

    def _time(self, data: bytes) -> datetime:
        return julian_time(*self._integers(data, 4))

    def _integers(self, data: bytes, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"{self._byte_order}{count}i", data)

    def _damaged_at(self, period: int) -> InputError:
        return self._fault(f"is damaged at {self.header.time(period):%Y-%m-%d %H:%M}")

    def _fault(self, state: str) -> InputError:
        return InputError(self._path, f"{self._path.name} {state}", _RUN_AGAIN)
