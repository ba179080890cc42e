"""A study: one GeoPackage that holds the roads, the settings and a format number."""

import json
import shutil
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

import geopandas as gpd
import pandas as pd

from ..columns import ROAD_ATTRIBUTES
from ..errors import InputError
from ..files.atomic import replacing_file, unwritable
from ..files.crs import WGS84
from ..files.formats import FORMAT
from ..files.geopackage_tables import connect
from ..files.layer_writer import write_layer
from ..files.saved_paths import SavedIn, path_from, path_to
from ..files.study_record import OPEN_A_BACKUP, ROADS_LAYER, STUDY_TABLE, read_study_record
from ..roads.read_roads import read_roads
from ..settings import Settings
from ..settings.declare_settings import walk
from ..settings.flat_settings import path_keys
from ..settings.load_settings import load_settings, settings_to_dict, study_settings
from .provenance import digest, named_files, settings_key

_EXAMPLE = Path(__file__).parents[2] / "resources" / "example"
# The inventory's sections as format 1 had them. They must not follow today's, or its fingerprints would be lost.
_FORMAT_1_SECTIONS = (
    "domain", "roads", "traffic", "counts", "samples", "emissions", "mitigation", "time", "site", "sources",
)  # fmt: skip
_TEXTS = [name for name, column in ROAD_ATTRIBUTES.items() if column.kind is str]
_DTYPES = {name: object if name in _TEXTS else column.kind for name, column in ROAD_ATTRIBUTES.items()}


@dataclass(frozen=True)
class Study:
    """All that a study's file holds beside its roads."""

    path: Path
    settings: Settings = field(default_factory=Settings)
    results_folder: Path | None = None
    # What was last written there: its `run_id`, and the `fingerprint` of the roads and settings that made it.
    written: dict[str, str] = field(default_factory=dict)
    credits: tuple[str, ...] = ()  # for data whose licence asks for one
    # The cells that the analyst has ticked as mapped: each centre's longitude and latitude, and the side in metres.
    done_cells: tuple[tuple[float, float, float], ...] = ()
    dismissed_findings: tuple[str, ...] = ()  # of the road checks, which the analyst marked as being as they should

    @property
    def folder(self) -> Path:
        return self.results_folder or self.path.with_name(f"{self.path.stem}_results")


def create_study(
    path: str | PathLike[str], settings: Settings | None = None, roads: gpd.GeoDataFrame | None = None
) -> Study:
    """Write a new study, in place of any file of that name. `roads` are as `read_roads` gives them."""
    study = Study(Path(path).absolute(), settings or Settings())
    if roads is None:
        columns = {name: pd.Series(dtype=dtype) for name, dtype in _DTYPES.items()}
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
    typed = roads.astype(_DTYPES)
    typed = typed.assign(**{name: typed[name].where(typed[name] != "", None) for name in _TEXTS})
    return typed[[*ROAD_ATTRIBUTES, "geometry"]].to_crs(WGS84).explode(index_parts=False).reset_index(drop=True)


def open_study(path: str | PathLike[str]) -> Study:
    """Refuses what is not a study, is damaged, or comes from a newer RoadDust."""
    path = Path(path).absolute()
    record = read_study_record(path)
    settings = study_settings(record, path)
    try:
        folder = None
        if record["results_folder"]:
            folder = path_to(path.parent, record["results_folder"], SavedIn.of(record.get("origin")))
        written = dict(record["written"])
        credits = tuple(map(str, record["credits"]))
        done_cells = tuple((float(x), float(y), float(side)) for x, y, side in record.get("done_cells", ()))
        dismissed_findings = tuple(map(str, record.get("dismissed_findings", ())))
        if written and record["format"] == 1:
            written["format_1"] = _format_1_settings(record["settings"])
            written["settings_key"] = settings_key(settings)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(path, "its settings are damaged", OPEN_A_BACKUP) from None
    return Study(path, settings, folder, written, credits, done_cells, dismissed_findings)


def fingerprint(roads_fingerprint: str, settings: Settings) -> str:
    """A checksum of the roads and of all the settings that an inventory of them uses."""
    return digest(roads_fingerprint, settings_key(settings))


def written_fingerprint(study: Study, roads_fingerprint: str) -> str:
    """The `fingerprint` of what the study last wrote; "" if nothing. One of format 1 is brought up to date."""
    written = study.written
    saved = written.get("fingerprint", "")
    if "format_1" in written and digest(roads_fingerprint, *json.loads(written["format_1"])) == saved:
        return digest(roads_fingerprint, written["settings_key"])
    return saved


def is_study(path: str | PathLike[str]) -> bool:
    """Whether the file is meant as a study; `open_study` tells whether it is a sound one."""
    try:
        with connect(Path(path).absolute()) as database:
            return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [STUDY_TABLE]).fetchone())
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
            emptied = replace(getattr(settings, section), **{name: declared.default})
            settings = replace(settings, **{section: emptied})
    return load_settings(settings, changes)


def _write_record(path: Path, study: Study) -> None:
    beside = study.path.parent
    inputs = named_files(study.settings, path_keys()).values()
    record = {
        "format": FORMAT,
        "settings": settings_to_dict(study.settings, beside),
        "results_folder": study.results_folder and path_from(beside, study.results_folder),
        "written": study.written,
        "credits": study.credits,
        "done_cells": study.done_cells,
        "dismissed_findings": study.dismissed_findings,
        "origin": SavedIn().saved_at(beside, inputs),
    }
    try:
        with connect(path) as database, database:
            database.execute("CREATE TABLE IF NOT EXISTS roaddust_study (id INTEGER PRIMARY KEY, record TEXT)")
            database.execute("REPLACE INTO roaddust_study VALUES (1, ?)", [json.dumps(record)])
    except sqlite3.Error as error:
        raise unwritable(study.path, OSError(str(error))) from error


def _format_1_settings(saved: Mapping[str, Any]) -> str:
    """The settings' part of format 1's fingerprint, as JSON, from the settings exactly as that format saved them."""
    site = saved["site"]
    weather = saved["weather"]
    has_sources = site["file"] or site["road_erosion"]
    path = (site["weather"] or weather["file"]) if has_sources else None
    of_weather = {}
    if path:
        of_weather = {name: weather[name] for name in ("stamps", "calm_ms", "wind_height_m", "roughness_m")}
        of_weather["file"] = PureWindowsPath(path).name
    sections = [saved[name] for name in _FORMAT_1_SECTIONS]
    return json.dumps([sections, [path or "", of_weather]])
