"""The one place where a user's bytes become text."""

import codecs
import gzip
import io
import re
import zlib
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..journal import Journal

MAX_TEXT_BYTES = 1_000_000_000
GZIP_MARK = b"\x1f\x8b"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def check_file(path: Path, max_bytes: int) -> None:
    """Refuse, before reading it, a file that is missing, empty or too large."""
    try:
        if not path.is_file():
            cause = "this is a folder, not a file" if path.is_dir() else "there is no such file"
            raise InputError(path, cause, "check the name and the folder")
        size = path.stat().st_size
    except OSError as error:
        raise _unreadable(path, error) from None
    if size == 0:
        raise InputError(path, "the file is empty", "save or copy it again")
    if size > max_bytes:
        cause = f"it holds {size / 1e6:,.0f} MB, over the limit of {max_bytes / 1e6:,.0f} MB"
        raise InputError(path, cause, "cut it down to the study's area or period")


def check_whole(path: Path, stated_bytes: int) -> None:
    """Refuse a file that is shorter than its header says."""
    size = path.stat().st_size
    if size < stated_bytes:
        cause = f"it is cut short or damaged: only {size:,} bytes are there"
        raise InputError(path, cause, "copy or download it again")


def read_head(path: Path, count: int) -> bytes:
    """The first `count` bytes, or as many as there are."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    check_file(path, max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None


def read_unzipped(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """The file's bytes or, if it is gzipped, those that it holds."""
    data = read_bytes(path, max_bytes)
    if not data.startswith(GZIP_MARK):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(path, f"it is damaged or cut short ({error})", "download or pack it again") from None
    if len(data) > max_bytes:
        cause = f"it unpacks to more than the limit of {max_bytes / 1e6:,.0f} MB"
        raise InputError(path, cause, "cut it down to the study's area or period")
    return data


def read_unzipped_head(path: Path, count: int) -> bytes:
    """The first `count` bytes of `read_unzipped`, or fewer."""
    head = read_head(path, max(count, 10_000))
    if head.startswith(GZIP_MARK):
        with suppress(zlib.error):  # reading the whole will say what is wrong
            return zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, count)
    return head[:count]


def read_text(path: Path, journal: Journal | None = None, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or (with a warning) Windows-1252."""
    return decode(read_unzipped(path, max_bytes), path, journal)


def decode(data: bytes, where: str | Path, journal: Journal | None = None) -> str:
    """See `read_text`."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(where, f"its {encoding} text is damaged or cut short", "save it again as UTF-8") from None
        # Byte by byte, as a UTF-8 file may hold one line that was pasted from another program.
        text = data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)
        if journal:
            journal.warn(f"{Path(where).name} is not UTF-8 and was read as Windows-1252: check its accented letters.")
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError(where, "this is not a text file", "check that it is the right file, or save it as UTF-8 text")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show or declare."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    # UTF-16 without a mark shows as a zero beside every ASCII letter.
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) * 0.8 and 0 not in low:
            return encoding
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?:iso-8859|windows)-\d+)", head, re.IGNORECASE)
    if not declared:
        return None
    try:
        return codecs.lookup(declared[1].decode()).name
    except LookupError:
        return None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(
        path, f"it cannot be read ({error.strerror})", "close it in other programs and check its permissions"
    )
