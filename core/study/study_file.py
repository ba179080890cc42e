"""A study: one GeoPackage that holds the roads, the settings and a format number."""

import json
import shutil
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..columns import ROAD_ATTRIBUTES
from ..errors import InputError
from ..files.atomic import replacing_file, unwritable
from ..files.crs import WGS84
from ..files.formats import FORMAT
from ..files.gdal_vector import write_layer
from ..files.study_record import OPEN_A_BACKUP, ROADS_LAYER, connect, read_study_record
from ..roads.read_roads import read_roads
from ..settings import Settings
from ..settings.declare_settings import walk
from ..settings.load_settings import load_settings, path_from, settings_to_dict, study_settings

_EXAMPLE = Path(__file__).parents[2] / "resources" / "example"
_TEXTS = [name for name, column in ROAD_ATTRIBUTES.items() if column.kind is str]


@dataclass(frozen=True)
class Study:
    """All that a study's file holds beside its roads."""

    path: Path
    settings: Settings = field(default_factory=Settings)
    results_folder: Path | None = None
    # What was last written there: its `run_id`, and the `fingerprint` of the roads and settings that made it.
    written: dict[str, str] = field(default_factory=dict)
    credits: tuple[str, ...] = ()  # for data whose licence asks for one

    @property
    def folder(self) -> Path:
        return self.results_folder or self.path.with_name(f"{self.path.stem}_results")


def create_study(
    path: str | PathLike[str], settings: Settings | None = None, roads: gpd.GeoDataFrame | None = None
) -> Study:
    """Write a new study, in place of any file of that name. `roads` are as `read_roads` gives them."""
    study = Study(Path(path).absolute(), settings or Settings())
    if roads is None:
        columns = {name: pd.Series(dtype=_dtype(column.kind)) for name, column in ROAD_ATTRIBUTES.items()}
        roads = gpd.GeoDataFrame(columns, geometry=[], crs=WGS84)
    with replacing_file(study.path) as temporary:
        write_layer(as_study_roads(roads), temporary, ROADS_LAYER, "LineString")
        _write_record(temporary, study)
        # A journal left by the file that this one replaces would be played into it.
        for ending in ("-wal", "-shm"):
            study.path.with_name(study.path.name + ending).unlink(missing_ok=True)
    return study


def create_example(folder: Path) -> Study:
    """The built-in example as a study in the new `folder`, with its own copies of the other inputs."""
    try:
        shutil.copytree(_EXAMPLE, folder, ignore=shutil.ignore_patterns("roads.*"), copy_function=shutil.copyfile)
    except OSError as error:
        raise unwritable(folder, error) from error
    settings = load_settings(folder / "settings.toml")
    (folder / "settings.toml").unlink()
    return create_study(folder / "Example township.gpkg", settings, read_roads(_EXAMPLE / "roads.geojson"))


def as_study_roads(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Single lines in longitude and latitude, which suit a study wherever its domain is later placed."""
    typed = roads.astype({name: _dtype(column.kind) for name, column in ROAD_ATTRIBUTES.items()})
    typed = typed.assign(**{name: typed[name].where(typed[name] != "", None) for name in _TEXTS})
    return typed[[*ROAD_ATTRIBUTES, "geometry"]].to_crs(WGS84).explode(index_parts=False).reset_index(drop=True)


def open_study(path: str | PathLike[str]) -> Study:
    """Refuses what is not a study, is damaged, or comes from a newer RoadDust."""
    path = Path(path).absolute()
    record = read_study_record(path)
    settings = study_settings(record, path)
    try:
        folder = path.parent / record["results_folder"] if record["results_folder"] else None
        written, credits = dict(record["written"]), tuple(map(str, record["credits"]))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(path, "its settings are damaged", OPEN_A_BACKUP) from None
    return Study(path, settings, folder, written, credits)


def is_study(path: str | PathLike[str]) -> bool:
    """Whether the file is meant as a study; `open_study` tells whether it is a sound one."""
    try:
        with connect(Path(path).absolute()) as database:
            return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'roaddust_study'").fetchone())
    except sqlite3.Error:
        return False


def save_study(study: Study) -> None:
    """Save all but the roads, in one transaction."""
    _write_record(study.path, study)


def with_changes(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Like overrides by dotted key, but a table is replaced and not merged, so that an entry can be removed."""
    for declared in walk(Settings):
        if declared.key in changes and isinstance(declared.default, dict):
            section, name = declared.key.split(".")
            settings = replace(settings, **{section: replace(getattr(settings, section), **{name: declared.default})})
    return load_settings(settings, changes)


def _dtype(kind: type) -> type:
    return object if kind is str else kind


def _write_record(path: Path, study: Study) -> None:
    beside = study.path.parent
    record = {
        "format": FORMAT,
        "settings": settings_to_dict(study.settings, beside),
        "results_folder": study.results_folder and path_from(beside, study.results_folder),
        "written": study.written,
        "credits": study.credits,
    }
    try:
        with connect(path) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS roaddust_study (id INTEGER PRIMARY KEY, record TEXT)")
            database.execute("REPLACE INTO roaddust_study VALUES (1, ?)", [json.dumps(record)])
    except sqlite3.Error as error:
        raise unwritable(study.path, OSError(str(error))) from error
