"""The Fortran records of a CALMET.DAT, as CALMET's routines OUTHD and OUTHR write them.

Each record has its length before and after it. After the header, a record is a label of 8 letters, a time stamp and a
grid of values.
"""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..files.dates import julian_time

MAX_CELLS = 4_000_000  # stock CALMET holds 265 x 265
RUN_CALMET_AGAIN = "copy it again, or run CALMET again"
_SIGNATURE = b"CALMET.DAT"
_FIRST_RECORD_BYTES = 96
_LABEL_BYTES = 8
_LENGTH_FORMATS = ("<i", ">i", "<q", ">q")  # compilers differ in a length's size and byte order
_STAMP_FORMATS = {"2.0": "i", "2.1": "4i"}  # by dataset
_INTEGER_GRIDS = ("ILANDU", "IPGT")


@dataclass(frozen=True)
class RecordLayout:
    length: struct.Struct  # of the number before and after each record
    dataset: str

    @property
    def heading_bytes(self) -> int:
        """Of a record's label and time stamp."""
        return _LABEL_BYTES + struct.calcsize(_STAMP_FORMATS[self.dataset])

    def unpack(self, fields: str, data: bytes) -> tuple[Any, ...]:
        return struct.unpack(self.length.format[0] + fields, data)

    def values(self, label: str, data: bytes) -> np.ndarray:
        kind = "i4" if label in _INTEGER_GRIDS else "f4"
        return np.frombuffer(data, self.length.format[0] + kind)

    def period_of(self, record: bytes) -> tuple[datetime, datetime]:
        """A record's start and end. Dataset 2.0 stamps the end of an hour; 2.1 stamps both, each with its second."""
        stamp = self.unpack(_STAMP_FORMATS[self.dataset], record[_LABEL_BYTES : self.heading_bytes])
        if self.dataset == "2.0":
            end = _time(stamp[0], 0)
            return end - timedelta(hours=1), end
        return _time(stamp[0], stamp[1]), _time(stamp[2], stamp[3])


class Records:
    """Steps through a file's records, from the second on. Refuses a file that is no CALMET.DAT which we can read."""

    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file = file
        self.path = path
        self.size = path.stat().st_size
        self._length = _length_format(file.read(32), path)
        file.seek(0)
        dataset = text_of(self.read()[16:32])
        if dataset not in _STAMP_FORMATS:
            cause = f"it is of dataset {dataset}, and RoadDust reads {' and '.join(_STAMP_FORMATS)}"
            raise InputError(path, cause, "make it with CALMET 5.8 or 6")
        self.layout = RecordLayout(self._length, dataset)

    def read(self, at_most: int = 4 * MAX_CELLS + 100) -> bytes:
        """The next record, or its first bytes."""
        marker = self.file.read(self._length.size)
        if len(marker) < self._length.size:
            raise self._cut_short()
        (length,) = self._length.unpack(marker)
        end = self.file.tell() + length
        if length < 0 or end + len(marker) > self.size:
            raise self._cut_short()
        data = self.file.read(min(length, at_most))
        self.file.seek(end)
        if self.file.read(len(marker)) != marker:
            raise InputError(self.path, f"it is damaged near byte {end:,}", RUN_CALMET_AGAIN)
        return data

    def _cut_short(self) -> InputError:
        return InputError(self.path, "it is cut short or damaged before its first hour ends", RUN_CALMET_AGAIN)


def is_calmet_file(path: Path) -> bool:
    """Whether it starts as a CALMET.DAT does, sound or not."""
    try:
        with path.open("rb") as file:
            opening = file.read(32)
    except OSError:
        return False
    # A text file that merely names CALMET.DAT has no record length before the name.
    before, signature, _ = opening.partition(_SIGNATURE)
    if not signature or not before or before.startswith(b"\xef\xbb"):  # the last is UTF-8's byte order mark
        return False
    return b"\0" in before or before[0] > 127


@contextmanager
def opened(path: Path, buffering: int = -1) -> Iterator[BinaryIO]:
    try:
        with path.open("rb", buffering=buffering) as file:
            yield file
    except FileNotFoundError:
        raise InputError(path, "there is no such file", "check the name and the folder") from None
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
        raise InputError(path, cause, "check its drive, and that no other program holds it") from None


def label_of(record: bytes) -> str:
    return text_of(record[:_LABEL_BYTES])


def text_of(data: bytes) -> str:
    return data.decode("ascii", errors="replace").strip(" \0")


def _length_format(opening: bytes, path: Path) -> struct.Struct:
    for length in map(struct.Struct, _LENGTH_FORMATS):
        if opening.startswith(length.pack(_FIRST_RECORD_BYTES) + _SIGNATURE):
            return length
    if is_calmet_file(path):
        cause = "its records are framed in a way that RoadDust cannot read"
        raise InputError(path, cause, "make it with a CALMET built by the GNU, Intel or Lahey 95 compiler")
    other = re.match(rb"(?s).{4}([A-Z0-9]{3,12}\.DAT) ", opening)
    if other:
        raise InputError(path, f"this is a {other[1].decode()}, not a CALMET.DAT", "give CALMET's own output file")
    cause = "this is not a CALMET.DAT of dataset 2.0 or 2.1"
    raise InputError(path, cause, "give the output file of CALMET 5.8 or later")


def _time(yyyyjjjhh: int, second: int) -> datetime:
    year, day_and_hour = divmod(yyyyjjjhh, 100_000)
    day, hour = divmod(day_and_hour, 100)
    if year < 1900:
        raise ValueError(year)
    return julian_time(year, day, hour, second)
