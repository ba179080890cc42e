"""Dates whose day and month a spreadsheet has swapped.

Opened with another country's settings, 01/02/2023 becomes the 2nd of January while 13/02/2023 stays as text. The rows
keep their order, so their dates jump back and forth, and swapping those cells again puts them back in line.
"""

import numpy as np
import pandas as pd

from .dates import JUMP

_DAY = pd.Timedelta(days=1)


def unswap(times: pd.DatetimeIndex, converted: np.ndarray) -> pd.DatetimeIndex:
    """`times` with days and months swapped back, if that and nothing else puts them in order.

    `converted` marks the cells that a spreadsheet holds as dates. None of `times` may be NaT.
    """
    jumps, jumps_back = _jumps(times)
    monthly = len(times) > 1 and np.median(np.abs(np.diff(times.to_numpy()))) >= JUMP
    if not jumps or (monthly and not jumps_back):
        return times
    best = times
    fewest = jumps / 2
    for cells in (converted, np.ones(len(times), dtype=bool)):
        # A midnight may have been written as 24:00 of the day before, and then it is that day which was swapped.
        for midnight_ends_day in (False, True):
            candidate = _swapped(times, cells, midnight_ends_day)
            left, left_back = _jumps(candidate)
            if not left_back and left < fewest:
                best = candidate
                fewest = left
    return best


def jumps_back_and_forth(times: pd.DatetimeIndex) -> bool:
    """Whether the dates still look swapped: they keep jumping back, and several months end by their 12th."""
    if _jumps(times)[1] < 2:
        return False
    days = times[times != times.normalize()] if (times != times.normalize()).any() else times  # 24:00 is the next day
    last_days = pd.Series(days.day).groupby([days.year, days.month]).max()
    return bool((last_days <= 12).sum() >= 3)


def _jumps(times: pd.DatetimeIndex) -> tuple[int, int]:
    """How many steps from row to row are breaks, and how many of those go against the record's order."""
    steps = np.diff(times.to_numpy())
    if (steps < np.timedelta64(0)).sum() > (steps > np.timedelta64(0)).sum():  # the newest row is first
        steps = -steps
    return int((np.abs(steps) >= JUMP).sum()), int((steps <= -JUMP).sum())


def _swapped(times: pd.DatetimeIndex, cells: np.ndarray, midnight_ends_day: bool) -> pd.DatetimeIndex:
    days = times.normalize()
    if midnight_ends_day:
        days = days.where(times != days, days - _DAY)
    cells = cells & (days.day <= 12)
    month = np.where(cells, days.day, days.month)
    day = np.where(cells, days.month, days.day)
    swapped_days = pd.DatetimeIndex(pd.to_datetime({"year": days.year, "month": month, "day": day}))
    return times + (swapped_days - days)
