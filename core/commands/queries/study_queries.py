"""What the dock's Study page asks of the core: new studies, the domain's place, and settings files."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...files.atomic import replacing_file
from ...files.crs import WGS84, transform
from ...files.formats import write_record
from ...geometry.grid import Grid
from ...settings import Settings
from ...settings.load_settings import load_settings, settings_to_dict
from ...study.study_file import create_example, create_study, is_study

_EXAMPLE_FOLDER = "RoadDust example"


def check_new_study_path(path: Path) -> None:
    """Refuse a file that is not a study: the user agreed to replace a study, not other data."""
    if path.exists() and not is_study(path):
        raise InputError(path, "it holds other data, which would be lost", "choose a new name")


def start_study(path: Path) -> Path:
    """Write an empty study, and give its file."""
    return create_study(path).path


def copy_example(parent: Path) -> Path:
    """Write the example in a new folder inside `parent`, and give its study file."""
    folder = parent / _EXAMPLE_FOLDER
    numbers = itertools.count(2)
    while folder.exists():
        folder = parent / f"{_EXAMPLE_FOLDER} {next(numbers)}"
    return create_example(folder).path


def centre_in_degrees(grid: Grid) -> tuple[float, float]:
    """The longitude and latitude of the middle of a grid."""
    west, south, east, north = grid.bounds
    x = np.array([(west + east) / 2])
    y = np.array([(south + north) / 2])
    longitudes, latitudes = transform(x, y, grid.crs, WGS84)
    return float(longitudes[0]), float(latitudes[0])


def settings_for_study(path: Path, current: Settings) -> Settings:
    """Those of a settings file or of another study, laid over the `current` ones."""
    loaded = load_settings(path, base=current)
    # These say how to read some other road file, and the study's roads have been read.
    roads = replace(loaded.roads, layer=None, columns={}, override_crs=False)
    return replace(loaded, roads=roads)


def save_settings_file(settings: Settings, path: Path) -> None:
    with replacing_file(path) as temporary:
        write_record(temporary, settings_to_dict(settings, path.parent))
