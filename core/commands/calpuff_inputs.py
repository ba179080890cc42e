"""What preparing CALPUFF and checking its fast mode share: their files, and the homes that get receptors."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from ..air.judged_points import JudgedPoints
from ..air.receptors import MAX_PLACES
from ..files.crs import transform
from ..journal import Journal
from ..models.calpuff.base_control import ModelSetup
from ..models.calpuff.run_time import affordable_receptors
from ..study.inventory import Inventory
from .choose_homes import check_judged_points, choose_judged_points

_ADDED_COST = 0.4  # the share of the run time that the homes may add by the estimate, so as to stay under a half
_INSIDE_EDGE_M = 2.0


def with_files(
    inventory: Inventory, template: str | PathLike[str] | None, met: str | PathLike[str] | None
) -> Inventory:
    """Weather that is given alone asks for our own control file, whatever template the settings name."""
    settings = inventory.settings
    if template is not None or met is not None:
        path = Path(template).absolute() if template else None
        settings = replace(settings, calpuff=replace(settings.calpuff, template=path))
    if met is not None:
        settings = replace(settings, weather=replace(settings.weather, file=Path(met).absolute()))
    return replace(inventory, settings=settings)


def in_mode(inventory: Inventory, fast: bool) -> Inventory:
    settings = inventory.settings
    return replace(inventory, settings=replace(settings, calpuff=replace(settings.calpuff, fast=fast)))


def choose_points(setup: ModelSetup, inventory: Inventory, journal: Journal) -> JudgedPoints | None:
    """The homes or roadside points that get receptors, in the model's system. None if the settings ask for none."""
    count = inventory.settings.calpuff.home_receptors
    if count is None:
        room = MAX_PLACES - len(setup.template.receptor_blocks)
        count = min(affordable_receptors(setup.template, len(setup.columns), _ADDED_COST), room)
    if count <= 0:
        return None

    study_crs = inventory.grid.crs
    model_crs = setup.receptors.grid.crs
    modelled = shapely.box(*setup.template.grid("COMP").bounds).buffer(-_INSIDE_EDGE_M)
    x, y = shapely.get_coordinates(modelled).T
    within = shapely.Polygon(np.column_stack(transform(x, y, model_crs, study_crs)))
    points = choose_judged_points(_in_model_weather(inventory, setup), count, journal, within=within)
    return points.to_crs(study_crs, model_crs)


def check_points(setup: ModelSetup, inventory: Inventory, journal: Journal) -> None:
    """Warn if a plan or new traffic has made a home without a receptor clearly the dustiest."""
    points = setup.receptors.points
    if points is not None:
        in_study = points.to_crs(setup.receptors.grid.crs, inventory.grid.crs)
        check_judged_points(_in_model_weather(inventory, setup), in_study, journal)


def _in_model_weather(inventory: Inventory, setup: ModelSetup) -> Inventory:
    """Homes are ranked by the weather that the model will run on."""
    return replace(inventory, settings=replace(inventory.settings, weather=setup.model_weather_settings))
