"""What the dock's Study page asks of the core: new studies, the domain's place, and settings files."""

import itertools
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ...columns import DAYS_A_YEAR
from ...errors import InputError
from ...files.atomic import replacing_file
from ...files.crs import WGS84, location_of, transform
from ...files.formats import write_record
from ...geometry.grid import Grid
from ...number_text import degrees
from ...settings import Settings
from ...settings.declare_settings import fields_of
from ...settings.load_settings import load_settings, settings_to_dict
from ...settings.report_settings import ReportSettings
from ...study.study_file import create_example, create_study, is_study
from ...weather.calmet import Calmet, is_calmet, open_calmet

Degrees = tuple[float, float]  # longitude and latitude

_EXAMPLE_FOLDER = "RoadDust example"
# Where a new study differs from the defaults, which saved studies and scripts rely on.
_NEW_STUDY = {"time.hours_preset": "residential"}


@dataclass(frozen=True)
class FromCalmet:
    """The settings that a CALMET.DAT gives a study, and what to tell the user."""

    changes: dict[str, Any]
    text: str


def check_new_study_path(path: Path) -> None:
    """Refuse a file that is not a study: the user agreed to replace a study, not other data."""
    if path.exists() and not is_study(path):
        raise InputError(path, "it holds other data, which would be lost", "choose a new name")


def start_study(path: Path) -> Path:
    """Write an empty study, and give its file."""
    return create_study(path, load_settings(_NEW_STUDY)).path


def copy_example(parent: Path) -> Path:
    """Write the example in a new folder inside `parent`, and give its study file."""
    folder = parent / _EXAMPLE_FOLDER
    numbers = itertools.count(2)
    while folder.exists():
        folder = parent / f"{_EXAMPLE_FOLDER} {next(numbers)}"
    return create_example(folder).path


def centre_in_degrees(grid: Grid) -> Degrees:
    """The longitude and latitude of the middle of a grid."""
    return location_of(grid)


def is_calmet_output(path: Path | None) -> bool:
    """Whether a setting names a CALMET.DAT, or a folder of them."""
    return path is not None and is_calmet(path)


def settings_from_calmet(
    path: Path, settings: Settings, domain_centre: Degrees | None, roads_centre: Degrees | None
) -> FromCalmet:
    """Its weather, its ground, a domain inside its grid, and its rain if it holds a year of that.

    The domain stays where it is if the grid allows. Otherwise it goes to the roads, or with none to the grid's middle.
    """
    calmet = open_calmet(path)
    centre = roads_centre
    if domain_centre is not None and _place_in(calmet, domain_centre) is not None:
        centre = domain_centre
    changes = _domain_inside(calmet, path, settings, centre) | {"weather.file": path, "sources.dem": path}
    period = f"{calmet.start:%Y-%m-%d} to {calmet.end:%Y-%m-%d}"
    text = f"The projection, the domain, the ground and the weather ({period}) now come from '{path.name}'."
    if calmet.has_rain and calmet.end - calmet.start >= timedelta(days=DAYS_A_YEAR):
        changes |= {"emissions.rain_file": path, "emissions.wet_days_by_month": None}
        text += " So does the rain."
    else:
        text += " It does not hold a year of rain, so the wet days stay as they were."
    return FromCalmet(changes, text)


def domain_inside_calmet(path: Path, settings: Settings, centre: Degrees) -> dict[str, Any]:
    """The domain's settings, as near as the file's grid allows to this centre and the size in `settings`."""
    return _domain_inside(open_calmet(path), path, settings, centre)


def _place_in(calmet: Calmet, place: Degrees) -> tuple[float, float] | None:
    """In the file's own system; None outside its grid."""
    longitude, latitude = place
    x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, calmet.grid.crs)
    west, south, east, north = calmet.grid.bounds
    if west < x[0] < east and south < y[0] < north:
        return float(x[0]), float(y[0])
    return None


def _domain_inside(calmet: Calmet, path: Path, settings: Settings, centre: Degrees | None) -> dict[str, Any]:
    middle = None if centre is None else _place_in(calmet, centre)
    if centre is not None and middle is None:
        around = degrees(*location_of(calmet.grid))
        cause = f"its grid lies around {around}, and does not hold {degrees(*centre)}"
        raise InputError(path, cause, "use the CALMET.DAT of the study's area, or a centre inside its grid")
    domain = settings.domain
    grid = calmet.domain(middle, domain.nx, domain.ny, domain.spacing_m)
    return {
        "domain.crs": grid.crs,
        "domain.origin": (grid.x0, grid.y0),
        "domain.nx": grid.nx,
        "domain.ny": grid.ny,
        "domain.spacing_m": grid.spacing_m,
        "domain.fit": False,
    }


def settings_for_study(path: Path, current: Settings) -> Settings:
    """Those of a settings file or of another study, laid over the `current` ones."""
    loaded = load_settings(path, base=current)
    # These say how to read some other road file, and the study's roads have been read.
    roads = replace(loaded.roads, layer=None, columns={}, override_crs=False)
    return replace(loaded, roads=roads, report=_with_own_text(loaded.report, current.report))


def _with_own_text(loaded: ReportSettings, current: ReportSettings) -> ReportSettings:
    """What the analyst wrote for this study's report is not replaced by another's."""
    own = {}
    for name, declared in fields_of(ReportSettings).items():
        text = getattr(current, name)
        if declared.kind is str and text != declared.default:
            own[name] = text
    return replace(loaded, **own)


def save_settings_file(settings: Settings, path: Path) -> None:
    with replacing_file(path) as temporary:
        write_record(temporary, settings_to_dict(settings, path.parent))
