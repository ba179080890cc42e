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

_FIRST_RECORD_BYTES = 96
_LABEL_BYTES, _NAME_BYTES = 15, 12
_MOST_VALUES = 2_000_000  # unpacked at a time, so that a fine grid or a short step needs no more memory
_DENSEST = 1e7  # g/m³, which is denser than rock
_TO_THE_END = 999_999  # the periods of a run that lasts as long as its single-station weather (METRUN = 1)
_AGAIN = "run `roaddust calpuff run` again, which redoes it"


@dataclass(frozen=True)
class Header:
    """Files whose headers are equal, but for their species, can be added."""

    start: datetime
    step_s: int
    periods: int
    sizes: tuple[int, ...]  # of each field of a species: the grid, the discrete receptors, the hill receptors
    receptors: int  # gridded and discrete

    def time(self, period: int) -> datetime:
        return self.start + timedelta(seconds=period * self.step_s)


@contextmanager
def open_output(path: Path) -> Iterator["OutputFile"]:
    """A file that is whole."""
    try:
        with path.open("rb") as file:
            output = OutputFile(file, path)
            output.check_end()
            yield output
    except OSError as error:
        state = "is missing" if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror})"
        raise InputError(path, f"{path.name} {state}", _AGAIN) from None


class OutputFile:
    """One open file of dataset 2.1 or 2.2 (versions 5 and 6) or 7.0. Values are g/m³ or g/m²/s."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path, self._size = file, path, os.fstat(file.fileno()).st_size
        first = file.read(16).ljust(16, b"\xff")
        # Compilers frame a record with its length in 4 or 8 bytes, in either byte order.
        frames = [struct.Struct(code) for code in ("<q", ">q", "<i", ">i")]
        frame = next((each for each in frames if each.unpack_from(first)[0] == _FIRST_RECORD_BYTES), None)
        if frame is None:
            raise self._fault("is cut short" if self._size < 16 else "is not a CALPUFF output file that can be read")
        self._frame, self._order = frame, frame.format[0]
        file.seek(0)
        try:
            self._read_header()
        except (struct.error, ValueError, OverflowError):
            raise self._fault("has a damaged header") from None

    def _read_header(self) -> None:
        dataset = self._record()[16:32].decode("latin-1").strip()
        if dataset not in ("2.1", "2.2", "7.0"):
            cause = f"it is of dataset version {dataset!r}, and RoadDust reads 2.1, 2.2 and 7.0"
            raise InputError(self._path, cause, "use CALPUFF 5.8, 6 or 7")
        self.comments = b"\n".join([self._record() for _ in range(self._integers(self._record(), 1)[0])])
        run = self._record()
        self.model_version = run[12:24].decode("latin-1").strip()
        zone_bytes = 8 if run[52:55] == b"UTC" else 4
        numbers = self._integers(run[52 + zone_bytes :], 35)
        periods, averaged, step_s = numbers[:3]
        i1, j1, i2, j2, mesh = numbers[15:20]
        if dataset == "7.0":
            by_source, discrete, _, hills, gridded, species, compressed = numbers[21:28]
            self._record()  # sources of each type
        else:
            by_source, discrete, hills, gridded, species, compressed = numbers[28:34]
        cells = ((i2 - i1) * mesh + 1) * ((j2 - j1) * mesh + 1) if gridded else 0
        if by_source:
            raise InputError(self._path, "it holds each source's own contribution", "run it with MSOURCE = 0")
        sizes = tuple(size for size in (cells, discrete, hills) if size)
        self.header = Header(self._time(run[36:52]), step_s * averaged, abs(periods), sizes, cells + discrete)
        self.open_ended = periods == _TO_THE_END
        self._record()  # titles
        labels = self._record()
        if min(*sizes, periods, self.header.step_s, species, 1) < 1 or len(labels) != species * _LABEL_BYTES:
            raise ValueError("counts")
        if not 0 < sum(sizes) <= 10 * _MOST_VALUES:
            raise ValueError("receptors")
        self.header.time(self.header.periods)  # raises if the run ends after the calendar does
        self._labels = [labels[first : first + _NAME_BYTES] for first in range(0, len(labels), _LABEL_BYTES)]
        self.species = [label.decode("latin-1").strip() for label in self._labels]
        self._compressed = bool(compressed)
        # Units, receptors and source names follow, in ways that differ by version; none is 32 bytes that start a date.
        while True:
            self._data_start = self._file.tell()
            if self._period_of(self._record()) == 0:
                return

    def check_end(self) -> None:
        """Refuse a file that does not end with the whole of the run's last period. Quick: it reads backwards.

        An `open_ended` file may end with any period, which its header then counts up to.
        """
        position, width = self._size, self._frame.size
        for _ in range(2 + len(self.species) * len(self.header.sizes) * (1 + self._compressed)):
            self._file.seek(position - width)
            length = self._frame.unpack(self._file.read(width))[0]
            position -= length + 2 * width
            if length <= 0 or position < self._data_start:
                raise self._fault("is cut short")
        self._file.seek(position)
        record = self._record()
        if self.open_ended and (last := self._period_of(record)) is not None:
            self.header = replace(self.header, periods=last + 1)
        if self._period_of(record) != self.header.periods - 1:
            raise self._fault("is cut short")

    def blocks(self, species: Collection[str]) -> Iterator[tuple[int, dict[str, np.ndarray]]]:
        """The number of a period, and each species' [periods, receptors] from there on. No block spans two days."""
        header, most = self.header, max(1, _MOST_VALUES // sum(self.header.sizes))
        if missing := sorted(set(species) - set(self.species)):
            raise self._fault(f"holds no {', '.join(missing)}")
        self._file.seek(self._data_start)
        for _, day in groupby(range(header.periods), lambda period: header.time(period).date()):
            periods = list(day)
            for first in range(0, len(periods), most):
                yield periods[first], self._block(periods[first : first + most], species)
        if self._file.tell() != self._size:
            raise self._fault("goes on after the run's last period")

    def _block(self, periods: list[int], wanted: Collection[str]) -> dict[str, np.ndarray]:
        packed: dict[str, list[bytes]] = {name: [] for name in wanted}
        for period in periods:
            if self._period_of(self._record()) != period:
                raise self._fault(f"is damaged at {self.header.time(period):%Y-%m-%d %H:%M}")
            self._record()  # the source, which is the total
            for name, label in zip(self.species, self._labels, strict=True):
                for _ in self.header.sizes:
                    if self._compressed:
                        self._record()  # the number of words
                    record = self._record()
                    if not record.startswith(label) or (len(record) - _LABEL_BYTES) % 4:
                        raise self._fault(f"is damaged at {self.header.time(period):%Y-%m-%d %H:%M}")
                    if name in packed:
                        packed[name].append(record[_LABEL_BYTES:])
        return {name: self._unpack(b"".join(parts), name, periods) for name, parts in packed.items()}

    def _unpack(self, data: bytes, name: str, periods: list[int]) -> np.ndarray:
        words, count = np.frombuffer(data, f"{self._order}f4"), len(periods) * sum(self.header.sizes)
        day = f"{self.header.time(periods[0]):%Y-%m-%d}"
        if not np.isfinite(words).all():
            remedy = "look for the cause in the batch's calpuff.lst, and check that day's weather"
            raise InputError(self._path, f"some of its {name} on {day} is not a number", remedy)
        if self._compressed and words.min(initial=0) >= -count:
            repeats = np.where(words < 0, -words, 1).astype(np.intp)  # -n stands for n zeros
            words = np.repeat(np.maximum(words, 0), repeats) if repeats.sum() == count else words[:0]
        if len(words) != count or not 0 <= words.min() <= words.max() <= _DENSEST:
            raise self._fault(f"has damaged {name} values on {day}")
        return words.reshape(len(periods), -1)[:, : self.header.receptors]

    def _record(self) -> bytes:
        opening = self._file.read(self._frame.size)
        length = self._frame.unpack(opening)[0] if len(opening) == self._frame.size else -1
        if not 0 <= length <= self._size:
            raise self._fault("is cut short")
        record = self._file.read(length)
        if self._file.read(self._frame.size) != opening:
            raise self._fault("is cut short" if self._file.tell() >= self._size else "is damaged")
        return record

    def _period_of(self, record: bytes) -> int | None:
        """The number of the period that `record` opens, if it opens one."""
        try:
            period, rest = divmod((self._time(record) - self.header.start).total_seconds(), self.header.step_s)
        except (struct.error, ValueError, OverflowError):
            return None
        return int(period) if len(record) == 32 and not rest and 0 <= period < self.header.periods else None

    def _time(self, data: bytes) -> datetime:
        year, day, hour, second = self._integers(data, 4)
        return datetime(year, 1, 1) + timedelta(days=day - 1, hours=hour, seconds=second)

    def _integers(self, data: bytes, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"{self._order}{count}i", data)

    def _fault(self, state: str) -> InputError:
        return InputError(self._path, f"{self._path.name} {state}", _AGAIN)
