"""Released functions of the output folder that the project itself no longer needs."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd

from ..files.layer_writer import write_layers
from ..files.saved_paths import path_to
from ..journal import Journal
from ..store.out_of_date import Present
from ..store.survey import mark_pages, survey
from ..study.inventory import InputFile, Inventory
from ..study.provenance import holds_the_same


@contextmanager
def writing_geopackage(layers: dict[str, gpd.GeoDataFrame], path: Path) -> Iterator[None]:
    """Write the layers to a new file, which is complete when the caller's block ends."""
    write_layers(layers, path)
    yield


def flag_stale(folder: Path, run_id: str) -> list[str]:
    """Mark the pages that no longer hold for the folder's run, whose id is `run_id`, and list them with the folders."""
    mark_pages(folder, Journal())
    names = [name for name, standing in survey(Present.of_folder(folder)).items() if standing.reasons]
    return ["report.html" if name == "report" else f"{name}/" for name in names if not name.startswith("plans/")]


def changed_files(entries: Iterable[InputFile], folder: Path = Path()) -> list[str]:
    """Those of `describe_files` that are still there but have changed since."""
    located = [(entry, path_to(folder, entry["path"])) for entry in entries]
    return sorted({str(path) for entry, path in located if path.exists() and not holds_the_same(entry, path)})


def changed_inputs(inventory: Inventory) -> list[str]:
    """The input files that are no longer what the inventory was made from."""
    return changed_files(inventory.summary["inputs"])
