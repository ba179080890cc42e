"""Save a result beside the inventory that it was made from."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..files.atomic import replacing
from ..files.side_files import files_of
from ..files.vector import split_layer_name
from ..journal import Journal
from ..settings.flat_settings import path_keys
from ..study.inventory import Inventory
from ..study.provenance import named_files
from .saved_inventory import run_stamp
from .survey import mark_pages


@contextmanager
def saving(
    folder: Path,
    group: str,
    inventory: Inventory,
    journal: Journal | None = None,
    same_run: bool = False,
    inputs: Iterable[Path] = (),
) -> Iterator[Path]:
    """As `replacing`, with every input of the inventory and its settings protected, besides any other `inputs`.

    With `same_run`, nothing is saved if another run has replaced the one that `inventory` was loaded from.
    Afterwards, each page in the folder says at its top whether it still holds.
    """
    journal = journal or Journal()
    with replacing(folder, group, [*inputs_of(inventory), *inputs]) as stage:
        yield stage
        if same_run:
            check_same_run(folder, inventory)
    mark_pages(folder, journal)


def inputs_of(inventory: Inventory) -> list[Path]:
    """The files that it was read from, and those that its settings name for later steps."""
    paths = [Path(entry["path"]) for entry in inventory.summary["inputs"]]
    for named in named_files(inventory.settings, path_keys()).values():
        file, _ = split_layer_name(named)
        if file.is_file():
            paths += files_of(file)
    return paths


def check_same_run(folder: Path, loaded: Inventory) -> None:
    """Refuse to go on if the folder no longer holds the run that `loaded` was read from."""
    stamp = loaded.summary.get("saved", {}).get("stamp")
    if stamp and stamp != run_stamp(folder):
        cause = "another run replaced its inventory while this command was working, so nothing was written"
        raise InputError(folder, cause, "give the command again")
