"""A warning that knows which roads it is about."""

from collections.abc import Iterable
from typing import Self


class RoadWarning(str):
    """Text to the journal and in every file. The dock reads `features`, to select the roads on the map.

    `features` are all the roads' labels, as in the `feature` column, though the text may name only the first few.
    """

    features: tuple[str, ...]

    def __new__(cls, text: str, features: Iterable[object] = ()) -> Self:
        warning = super().__new__(cls, text)
        warning.features = tuple(dict.fromkeys(map(str, features)))
        return warning
