"""Which features of the road layer each warning of a calculation is about."""

from collections.abc import Iterable

from ...core.roads.road_warning import RoadWarning
from .frames import Snapshot, feature_label


class WarnedRoads:
    def __init__(self, warnings: Iterable[str] = (), roads: Snapshot | None = None) -> None:
        """`roads` are those that the calculation was made from; None if it was read from the results folder."""
        self.is_known = roads is not None
        self._roads = roads
        self._labels = {str(each): set(each.features) for each in warnings if isinstance(each, RoadWarning)}

    def is_about_roads(self, warning: str) -> bool:
        return bool(self._labels.get(warning))

    def feature_ids(self, warning: str, now: Snapshot) -> list[int]:
        """Among the roads as they `now` stand. A new road is also known by its shape, for saving changes its id."""
        if self._roads is None:
            return []
        labels = self._labels.get(warning, set())
        ids = set()
        new_shapes = set()
        for feature_id, shape in zip(self._roads.ids, self._roads.shapes, strict=True):
            if feature_label(feature_id) in labels:
                ids.add(feature_id)
                if feature_id < 0:
                    new_shapes.add(shape)
        return [each for each, shape in zip(now.ids, now.shapes, strict=True) if each in ids or shape in new_shapes]
