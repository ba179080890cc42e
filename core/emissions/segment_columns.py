"""Read a column that the segments may lack, and name segments in a message."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..journal import Journal, counted, first_few
from ..roads.road_warning import RoadWarning


def number_column(segments: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats; NaN if it is absent."""
    if name not in segments:
        return np.full(len(segments), np.nan)
    return segments[name].to_numpy(dtype=float)


def number_columns(segments: pd.DataFrame, names: Iterable[str]) -> np.ndarray:
    """[row, column]: several of `number_column`."""
    return np.column_stack([number_column(segments, name) for name in names])


def text_column(segments: pd.DataFrame, name: str) -> np.ndarray:
    """A column as text; "" where it is empty or absent."""
    if name not in segments:
        return np.full(len(segments), "", dtype=object)
    return segments[name].to_numpy(dtype=object, na_value="")


def road_at(segments: pd.DataFrame, position: int) -> str:
    """The user's road that a segment is from: "feature 3 (Main Road)"."""
    row = segments.iloc[[position]]
    feature = text_column(row, "feature")[0]
    if not feature:
        feature = f"segment {text_column(row, 'seg_id')[0]}"
    name = text_column(row, "name")[0]
    return f"{feature} ({name})" if name else feature


def name_segments(segments: pd.DataFrame, which: np.ndarray) -> str:
    """How many segments, and the first few roads: "12 segments (feature 3, feature 4, feature 9, ...)"."""
    features = text_column(segments, "feature")[which]
    ids = text_column(segments, "seg_id")[which]
    roads = pd.unique(np.where(features == "", ids, features))
    return f"{counted(int(which.sum()), 'segment')} ({first_few(roads)})"


def warn_about(segments: pd.DataFrame, which: np.ndarray, before: str, after: str, journal: Journal) -> None:
    """If there are any such segments, give a warning that names them between `before` and `after`."""
    if which.any():
        text = f"{before} {name_segments(segments, which)}{after}"
        journal.warn(RoadWarning(text, text_column(segments, "feature")[which]))
