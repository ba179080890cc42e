"""`roaddust run`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from ..files.vector import split_layer_name
from ..journal import Journal
from ..outcome import Outcome
from ..roads.read_roads import RoadSource
from ..settings import Settings
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..store.output_folder import write_inventory
from ..study.inventory_summary import describe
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
) -> Outcome:
    """Calculate the inventory of `roads` (a file or a GeoDataFrame) and write it to the folder `out`.

    `settings` is a file or a dictionary, and `overrides` such as ["emissions.silt_pct=10"] beat it. `layer` picks one
    layer of the file, and `crs` says what a file without a coordinate system is in. A study brings its own settings,
    under the others. The outcome's data is summary.json.
    """
    journal, folder = journal or Journal(), Path(out)
    flags = {key: str(value) for key, value in (("roads.layer", layer), ("roads.crs", crs)) if value}
    used = load_settings(load_settings(settings, overrides, _own_settings(roads)), flags)
    with _collector_paused():
        inventory = calculate(roads, used, journal.part(0, 0.6))
        write_inventory(inventory, folder, journal.part(0.6, 1))
    return Outcome(
        describe(inventory, folder), inventory.summary, {"folder": folder, "results": folder / "results.gpkg"}
    )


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


def _own_settings(roads: RoadSource) -> Settings | None:
    if not isinstance(roads, str | PathLike):
        return None
    file, _ = split_layer_name(roads)
    return open_study(file).settings if file.suffix.lower() == ".gpkg" and is_study(file) else None
