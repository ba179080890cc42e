"""Functions of release 0.1.0 that CALPUFF's commands no longer need."""

from pathlib import Path
from typing import Any

import numpy as np

from ..air.receptors import Receptors
from ..geometry.grid import Grid
from ..journal import Journal
from ..models.calpuff.kept_settings import settings_to_keep
from ..models.calpuff.model_ground import Ground
from ..models.calpuff.model_receptors import named_places, receptors_of, with_receptors
from ..models.calpuff.template import Template
from ..settings import Settings
from ..settings.flat_settings import flat_settings
from ..store.out_of_date import Present, check
from ..study.inventory import Inventory


def add_places(template: Template, inventory: Inventory, grid: Grid, journal: Journal) -> tuple[Template, Receptors]:
    """The named places follow the template's own discrete receptors, which are reported as places too."""
    own = template.discrete_receptors
    names, places = named_places(template, inventory, Ground(grid.crs, inventory.settings.sources), journal)
    own_names = [f"Template receptor {number}" for number in range(1, len(own) + 1)]
    x, y = np.vstack([own, places])[:, :2].T
    return with_receptors(template, places, names), receptors_of(grid, own_names + names, x, y)


def keep_settings(used: Settings, asked: Settings, folder: Path) -> dict[str, Any]:
    """The settings to save with batches, as JSON data."""
    return {"settings": settings_to_keep(used, folder)}


def changed_settings(summary: dict[str, Any], folder: Path, settings: Settings | None = None) -> list[str]:
    """Those of `settings`, or else of the folder's latest run, that would make other batches."""
    changed = check(summary, Present.of_folder(folder, settings)).changed
    return sorted(changed & flat_settings(Settings()).keys())
