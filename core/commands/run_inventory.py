"""`roaddust run`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import geopandas as gpd

from ..files.vector import split_layer_name
from ..journal import Journal
from ..outcome import Outcome
from ..roads.read_roads import RoadSource
from ..settings import Settings
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.output_folder import write_inventory
from ..study.inventory import InventorySummary
from ..study.inventory_wording import describe
from ..study.pipeline import calculate
from ..study.study_file import is_study, open_study


def run(
    roads: RoadSource,
    out: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    layer: str | None = None,
    crs: str | None = None,
    journal: Journal | None = None,
) -> Outcome[InventorySummary]:
    """Calculate the dust of a road network, and write the inventory and its area sources to a folder.

    Args:
        roads: A road file, a study or a GeoDataFrame. A study brings its own settings, which the others beat.
        out: The output folder. An earlier run in it is replaced; the user's own files stay.
        settings: A TOML file, the settings.json of an earlier run, a dictionary or `Settings`.
        overrides: Settings that beat those, such as ["emissions.silt_pct=10"].
        layer: The layer to read, where the file has several.
        crs: What a file without a coordinate system is in, such as "EPSG:32735".
        journal: Receives the progress and the warnings.

    Returns:
        An outcome whose data is summary.json.
    """
    journal = journal or Journal()
    folder = Path(out)
    used = settings_for(roads, settings, overrides, layer, crs)
    with _collector_paused():
        inventory = calculate(roads, used, journal.part(0, 0.6))
        in_no_file = roads if isinstance(roads, gpd.GeoDataFrame) else None
        summary = write_inventory(inventory, folder, journal.part(0.6, 1), in_no_file)
    files = {"folder": folder, "results": folder / "results.gpkg"}
    return Outcome(describe(inventory, folder), summary, files)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A run makes millions of objects and few cycles, so Python's search for cycles only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def settings_for(
    roads: RoadSource, settings: SettingsSource, overrides: Overrides, layer: str | None, crs: str | None
) -> Settings:
    """The settings that `run` uses when it is given these arguments."""
    used = load_settings(settings, overrides, own_settings(roads))
    if layer:
        used = load_settings(used, {"roads.layer": str(layer)})
    if crs:
        used = load_settings(used, {"roads.crs": str(crs)})
    return used


def own_settings(roads: RoadSource) -> Settings | None:
    """Those saved with the roads, if they are a study."""
    if not isinstance(roads, str | PathLike):
        return None
    file, _ = split_layer_name(roads)
    if file.suffix.lower() == ".gpkg" and is_study(file):
        return open_study(file).settings
    return None
