"""An inventory's frames as features for the map, each made when it is first wanted."""

from ...core.columns import COLUMNS
from ...core.study.inventory import Inventory
from .frames import Features


class InventoryFeatures:
    """The names are "segments", "sources", "grid", and those of the inventory's further layers."""

    def __init__(self, inventory: Inventory) -> None:
        self._main = {"segments": inventory.segments, "sources": inventory.sources, "grid": inventory.cells}
        self._further = inventory.layers
        self._built: dict[str, Features] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._main or name in self._further

    def get(self, name: str) -> Features | None:
        if name in self and name not in self._built:
            self._built[name] = self._build(name)
        return self._built.get(name)

    def is_built(self, name: str) -> bool:
        return name in self._built

    def build_all(self) -> None:
        """Call it in a worker, to spare the main thread."""
        for name in self._main:
            self.get(name)

    def _build(self, name: str) -> Features:
        if name not in self._main:
            return Features.of(self._further[name])
        frame = self._main[name]
        declared = [column for column in COLUMNS if column in frame]
        return Features.of(frame[[*declared, "geometry"]])
