"""Why CALPUFF stopped. It exits with status 0 after a fatal error, and writes the cause in one of two places."""

import os
import re
from functools import lru_cache
from pathlib import Path

_TAIL_BYTES = 200_000
_LISTING_BYTES = 20_000_000
_MAX_LINES = 8
_MAX_LETTERS = 500
# The listing repeats the control file, whose comments may hold any word, so these are as the model spells them.
_ERROR_STARTS = re.compile(
    r"^(ERROR (in|IN|--)|FATAL( --| FLAW| [Ee]rror in [A-Z])|QAHRISC|QAYR4|forrtl)|^\w+:? .{0,4}(FATAL|End-Of-File)"
    r"|does not match regulatory|Fortran runtime error|received signal"
)
_ERROR_ENDS = re.compile(r"Dictionary:|^[!*]|[^!]!$|LAST DAY|INPUT GROUP")
_NOISE = re.compile(
    r"^(\+|Note: The following|#\d|Error termination|Backtrace|[Aa]t (line \d|\S+:\d+$)|FATAL$)|PHASE$|YYYYJJJHH"
    r"|FATAL error.{0,12}in control file|Scan this file"
)
_HINTS = {
    r"Variable: (NRDDAT|NMETDOM|IBMIN|IBSEC|IEYR|NFLDAT|ABTZ)": "The executable is older than the control file: for "
    "CALPUFF 5.8, prepare with calpuff.version=5 or a version 5 template",
    r"(?i)too many (area|puffs)": "Prepare again with a smaller calpuff.batch_size",
    r"(?i)cannot open file|file not found": "Check that the file is there, and prepare again",
    r"End-Of-File|current hour not found": "The weather does not cover the run's period",
    r"(?i)no space left": "Free some disk space",
    r"SIGSEGV|stack overflow": "The executable may need a larger stack (ulimit -s unlimited)",
}


def tail(path: Path, size: int = _TAIL_BYTES) -> str:
    """The end of a text file; empty if there is none."""
    try:
        with path.open("rb") as file:
            length = file.seek(0, os.SEEK_END)
            file.seek(max(length - size, 0))
            return file.read().decode("latin-1")
    except OSError:
        return ""


def explain(console: str, listing: Path, status: int) -> str:
    """One line, in the model's own words. Empty if it seems to have ended well."""
    changed_ns = listing.stat().st_mtime_ns if listing.is_file() else 0
    return _explain(console, listing, changed_ns, status)


@lru_cache(maxsize=64)  # the dock asks every few seconds
def _explain(console: str, listing_path: Path, _changed_ns: int, status: int) -> str:
    listing = tail(listing_path)
    if "Scan this file" in listing:  # faults of the control file come before its long echo
        listing = tail(listing_path, _LISTING_BYTES)
    printed = _messages(console)
    listed = _messages(listing)
    error = _first_error(printed) or _first_error(listed)
    if not error and "TERMINATION PHASE" in console:
        return ""

    halted = [line for line in printed if "Halted" in line and line not in error]
    if error:
        lines = error + halted[-1:]
    elif halted:
        lines = listed[-3:] + halted
    else:
        lines = printed[-3:]
    words = " ".join(lines)[:_MAX_LETTERS].rstrip(". ")
    if not words:
        return f"CALPUFF {_how_it_ended(status)} before the end, and gave no cause"
    quoted = f'CALPUFF {_how_it_ended(status)}: "{words}"'
    for pattern, hint in _HINTS.items():
        if re.search(pattern, words):
            return f"{quoted}. {hint}"
    return quoted


def _how_it_ended(status: int) -> str:
    if status < 0:
        return f"was ended by signal {-status}"
    if status > 0:
        return f"ended with status {status}"
    return "stopped"


def _messages(text: str) -> list[str]:
    """The lines that say something, without the rules and stars that frame them."""
    messages = []
    for line in text.splitlines():
        unframed = re.sub(r"[-*=]{3,}|^\s*--|--\s*$|[^ -~]", " ", line)
        message = " ".join(unframed.split())
        if message and not _NOISE.search(message):
            messages.append(message)
    return messages


def _first_error(messages: list[str]) -> list[str]:
    """The lines of the first error message; none if there is none."""
    starts = (number for number, line in enumerate(messages) if _ERROR_STARTS.search(line))
    first = next(starts, None)
    if first is None:
        return []
    error = [messages[first]]
    for line in messages[first + 1 : first + _MAX_LINES]:
        if _ERROR_ENDS.search(line):
            break
        error.append(line)
    return error
