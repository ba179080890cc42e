"""A run's period and time zone, as Input Group 1 gives them in each version."""

import re
from datetime import datetime, timedelta

from .control_file import Block


def period_of(run: Block, version: int) -> tuple[datetime, datetime] | None:
    """From the start of the first step to the end of the last. None where the weather file decides."""
    if run.integer("METRUN", 0):
        return None
    try:
        start = _moment(run, "IB")
        if version == 5:  # it names an hour by its end
            start -= timedelta(hours=1)
        end = _moment(run, "IE") if "IEYR" in run else start + timedelta(hours=abs(run.integer("IRLG")))
    except (ValueError, OverflowError):
        raise run.fault("IBYR", "the run's start or end is not a date", "correct Input Group 1") from None
    if end <= start:
        raise run.fault("IBYR", "the run does not end after it starts", "correct Input Group 1")
    return start, end


def utc_offset_of(run: Block, grid: Block) -> float:
    """Version 5 gives its zone in hours west, so South Africa's is -2. Old files have it in Input Group 4."""
    if "ABTZ" in run:
        offset_h = _offset_of_zone(run)
    else:
        hours_west = run.number("XBTZ", grid.number("XTZ", 0))
        offset_h = 0.0 - hours_west
    if abs(offset_h) > 14:
        raise run.fault("XBTZ", "the time zone is over 14 hours from UTC", "correct Input Group 1")
    return offset_h


def start_values(start: datetime, version: int) -> dict[str, object]:
    """Input Group 1's values for a run's start."""
    if version == 5:  # it names an hour by its end
        start += timedelta(hours=1)
    values: dict[str, object] = {"METRUN": 0, "IBYR": start.year, "IBMO": start.month, "IBDY": start.day}
    values["IBHR"] = start.hour
    if version > 5:
        values |= {"IBMIN": start.minute, "IBSEC": start.second}
    return values


def end_values(start: datetime, end: datetime, version: int) -> dict[str, object]:
    """Input Group 1's values for a run's end."""
    if version == 5:
        return {"IRLG": round((end - start) / timedelta(hours=1))}
    day = {"IEYR": end.year, "IEMO": end.month, "IEDY": end.day}
    return {**day, "IEHR": end.hour, "IEMIN": end.minute, "IESEC": end.second}


def zone_name(utc_offset_h: float) -> str:
    """As versions 6 and 7 write it: UTC+0200."""
    hours, minutes = divmod(round(abs(utc_offset_h) * 60), 60)
    sign = "-" if utc_offset_h < 0 else "+"
    return f"UTC{sign}{hours:02d}{minutes:02d}"


def _moment(run: Block, prefix: str) -> datetime:
    """The run's start (prefix "IB") or end ("IE"), as it is written."""
    day = datetime(run.integer(f"{prefix}YR"), run.integer(f"{prefix}MO"), run.integer(f"{prefix}DY"))
    return day + timedelta(
        hours=run.integer(f"{prefix}HR", 0),
        minutes=run.integer(f"{prefix}MIN", 0),
        seconds=run.integer(f"{prefix}SEC", 0),
    )


def _offset_of_zone(run: Block) -> float:
    match = re.fullmatch(r"UTC([+-])(\d\d)(\d\d)", run.word("ABTZ"))
    if match is None:
        raise run.fault("ABTZ", "ABTZ is not a time zone", "write it as UTC+0200")
    hours = int(match[2]) + int(match[3]) / 60
    return -hours if match[1] == "-" else hours
