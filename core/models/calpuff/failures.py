"""Why CALPUFF stopped. It exits with status 0 after a fatal error, and writes the cause in one of two places."""

import os
import re
from functools import lru_cache
from itertools import takewhile
from pathlib import Path

_TAIL_BYTES, _LISTING_BYTES = 200_000, 20_000_000
_MOST_LINES, _MOST_LETTERS = 8, 500
# The listing repeats the control file, whose comments may hold any word, so these are as the model spells them.
_ALARM = re.compile(
    r"^(ERROR (in|IN|--)|FATAL( --| FLAW| [Ee]rror in [A-Z])|QAHRISC|QAYR4|forrtl)|^\w+:? .{0,4}(FATAL|End-Of-File)"
    r"|does not match regulatory|Fortran runtime error|received signal"
)
_NOISE = re.compile(
    r"^(\+|Note: The following|#\d|Error termination|Backtrace|[Aa]t (line \d|\S+:\d+$)|FATAL$)|PHASE$|YYYYJJJHH"
    r"|FATAL error.{0,12}in control file|Scan this file"
)
_ALARM_ENDS = re.compile(r"Dictionary:|^[!*]|[^!]!$|LAST DAY|INPUT GROUP")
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
            file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
            return file.read().decode("latin-1")
    except OSError:
        return ""


def explain(console: str, listing: Path, status: int) -> str:
    """One line, in the model's own words. Empty if it seems to have ended well."""
    return _explain(console, listing, listing.stat().st_mtime_ns if listing.is_file() else 0, status)


@lru_cache(maxsize=64)  # the dock asks every few seconds
def _explain(console: str, path: Path, _changed_ns: int, status: int) -> str:
    listing = tail(path)
    if "Scan this file" in listing:  # faults of the control file come before its long echo
        listing = tail(path, _LISTING_BYTES)
    said, listed = ([line for line in _lines(text) if not _NOISE.search(line)] for text in (console, listing))
    alarm = _alarm(said) or _alarm(listed)
    if not alarm and "TERMINATION PHASE" in console:
        return ""
    halted = [line for line in said if "Halted" in line and line not in alarm]
    last_words = listed[-3:] + halted if halted else said[-3:]
    words = " ".join(alarm + halted[-1:] if alarm else last_words)[:_MOST_LETTERS].rstrip(". ")
    ending = f"was ended by signal {-status}" if status < 0 else f"ended with status {status}" if status else "stopped"
    hint = next((f". {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, words)), "")
    return f'CALPUFF {ending}: "{words}"{hint}' if words else f"CALPUFF {ending} before the end, and gave no cause"


def _lines(text: str) -> list[str]:
    """Without the rules and stars that frame a message."""
    lines = (" ".join(re.sub(r"[-*=]{3,}|^\s*--|--\s*$|[^ -~]", " ", line).split()) for line in text.splitlines())
    return [line for line in lines if line]


def _alarm(lines: list[str]) -> list[str]:
    first = next((number for number, line in enumerate(lines) if _ALARM.search(line)), len(lines))
    rest = takewhile(lambda line: not _ALARM_ENDS.search(line), lines[first + 1 : first + _MOST_LINES])
    return [*lines[first : first + 1], *rest]
