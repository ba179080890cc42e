"""What the dock's Air page asks of the screening model: the ranking, a place's sources, and a trial treatment."""

import threading
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...air.air_maps import nice_levels
from ...air.contours import contour_bands
from ...air.receptors import read_places
from ...air.saved_air import SavedResult
from ...columns import Column
from ...errors import InputError
from ...files.crs import WGS84, transform
from ...files.gdal_vector import read_layer
from ...journal import Journal
from ...models.screening.exposure import by_street
from ...models.screening.exposure_file import EXPOSURE_COLUMNS
from ...models.screening.live_screening import Screening, WhatIf
from ...models.screening.screening_record import SECTIONS, uses_of
from ...settings import Settings
from ...store.made_from import made_from
from ...store.out_of_date import Present, check
from ...study.inventory import Inventory
from ...study.provenance import describe_files

_OWN_SECTIONS = (*SECTIONS, "air")
_BENEFIT_BANDS = 6


@dataclass(frozen=True)
class Ranking:
    """The saved ranking by exposure."""

    roads: gpd.GeoDataFrame  # rank 1 first
    columns: tuple[Column, ...]  # what its columns mean


@dataclass(frozen=True)
class PlaceSources:
    """Where the mean PM10 at one point comes from."""

    place: gpd.GeoDataFrame  # the point, with its `name`
    sources: gpd.GeoDataFrame  # each segment and site source
    streets: pd.DataFrame  # the same added up by name, largest first
    weather: str


@dataclass(frozen=True)
class Trial:
    """A what-if, with the layers that show it."""

    result: WhatIf
    roads: gpd.GeoDataFrame
    levels: list[float]  # where each band of the benefit starts
    bands: gpd.GeoDataFrame  # polygons, which need no file that could go missing from a saved project
    notes: list[str]  # the warnings that are this question's own
    is_whole: bool  # with the homes and the exposure


class ScreeningQuestions:
    """The screening model for a study as it stands. Whichever thread asks first builds it."""

    label = Screening.label

    def __init__(self, inventory: Inventory, settings: Settings, folder: Path) -> None:
        # The inventory's copy of these sections is as old as its calculation.
        later = {name: getattr(settings, name) for name in _OWN_SECTIONS}
        self._inventory = replace(inventory, settings=replace(inventory.settings, **later))
        self._folder = folder
        treatments = ("mitigation", "emissions.sl_gm2")  # paving leaves the dust of that silt loading
        uses = uses_of(self._inventory, "mitigated", "homes", "names", "exposure", "air", *treatments)
        self.record = {"made_from": made_from(uses, self._inventory, folder)}
        self._screening: Screening | None = None
        self._lock = threading.Lock()
        self.is_warm = False  # whether a whole what-if now comes at once

    def why_out_of_date(self, present: Present) -> str:
        """Why the model and its answers no longer hold for the study; "" if they do."""
        return check(self.record, present).reason

    def warm_up(self, journal: Journal) -> None:
        self._model(journal).warm_up(journal)
        self.is_warm = True

    def sources_at(self, name: str, longitude: float, latitude: float, journal: Journal) -> PlaceSources:
        screening = self._model(journal.part(0, 0.2))
        crs = screening.inventory.grid.crs
        x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, crs)
        sources = screening.contributions(x[0], y[0], journal.part(0.2, 1))
        place = gpd.GeoDataFrame({"name": [name]}, geometry=shapely.points(x, y), crs=crs)
        return PlaceSources(place, sources, by_street(sources), screening.case.weather.name)

    def try_treatment(
        self, seg_ids: Collection[str], control: str, efficiency_pct: float | None, journal: Journal, whole: bool = True
    ) -> Trial:
        """Unless it is to be `whole`, the answer leaves out the homes and the exposure, and comes sooner."""
        screening = self._model(journal.part(0, 0.2))
        result = screening.what_if(seg_ids, control, efficiency_pct, journal.part(0.2, 1), benefit_only=not whole)
        self.is_warm |= whole
        segments = screening.inventory.segments
        roads = segments.loc[segments["seg_id"].isin(seg_ids), ["seg_id", "name", "geometry"]]
        levels = nice_levels(float(result.benefit.max()), _BENEFIT_BANDS)
        shapes = contour_bands(result.benefit, result.grid, levels)
        columns = {"band": range(len(shapes)), "from_ugm3": levels[: len(shapes)]}
        bands = gpd.GeoDataFrame(columns, geometry=shapes, crs=result.grid.crs)
        notes = [warning for warning in result.summary["warnings"] if warning not in screening.warnings]
        return Trial(result, roads, levels, bands, notes, whole)

    def _model(self, journal: Journal) -> Screening:
        with self._lock:
            if self._screening is None:
                self._screening = Screening(self._inventory, journal, self._folder)
            return self._screening


def exposure_ranking(result: SavedResult, inventory: Inventory | None) -> Ranking | None:
    """With the names that the `inventory` now gives the roads. None if the screening had no people to rank by."""
    name = result.summary["model_facts"].get("files", {}).get("exposure_layer")
    if name is None:
        return None
    roads = read_layer(result.folder / name, "exposure")
    if inventory is not None:
        names = inventory.segments.set_index("seg_id")["name"]
        roads["name"] = roads["seg_id"].map(names).fillna(roads["name"])
    return Ranking(roads.sort_values("exp_rank"), EXPOSURE_COLUMNS)


def places_stamp(settings: Settings) -> object:
    """It changes whenever `named_places` would."""
    path = settings.air.places
    files = None
    if path is not None:
        with suppress(InputError):  # the file is locked, which `named_places` will say
            files = describe_files({"places": path})
    return path, settings.roads.crs, files


def named_places(settings: Settings) -> gpd.GeoDataFrame | None:
    """The named places, in longitude and latitude."""
    return read_places(settings, WGS84, Journal())
