"""What an inventory was made from, and a checksum of each part of it that a later result may use."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import shapely

from ..columns import CORNER_COLUMNS, for_pollutants
from ..emissions.mitigated_scenario import own_treatments
from ..emissions.segment_columns import number_column, number_columns, text_column
from ..errors import InputError
from ..files.checksums import ROWS, checksum, content_id
from ..files.geopackage_tables import table_names
from ..files.saved_paths import path_from
from ..files.side_files import files_of
from ..files.study_record import STUDY_TABLE
from ..files.vector import split_layer_name
from ..roads.read_roads import RoadSource
from ..settings import Settings
from ..settings.flat_settings import flat_settings, is_among, path_keys, without_defaults
from ..settings.load_settings import load_settings
from ..site.site_weather import site_weather, site_weather_settings
from .inventory import InputFile, Inventory

# Changing a setting in one of these changes the inventory. The other sections belong to later steps.
INVENTORY_SECTIONS = (
    "domain",
    "roads",
    "traffic",
    "counts",
    "samples",
    "emissions",
    "mitigation",
    "time",
    "site",
    "sources",
)
_BEFORE_EMISSIONS = ("roads", "traffic", "counts", "samples")
# These change how much is emitted and not when, so the rates show all that they do.
_ONLY_RATES = (
    "emissions.equation",
    "emissions.silt",
    "emissions.moist_pct",
    "emissions.speed_kmh",
    "emissions.per_class",
    "emissions.include_paved",
    "emissions.sl_gm2",
)
_SEGMENT_NUMBERS = ("length_m", "width_m", "paved", "aadt", "weight_t", "speed_kmh", "silt_pct", "moist_pct", "sl_gm2")
_SEGMENT_TEXTS = ("seg_id", "traf_src", "wt_src", "silt_src", "moist_src", "speed_src", "ef_src", "sl_src")


class Identity(TypedDict):
    baseline_id: str  # changes with the untreated sources, their ground or their timing
    run_id: str  # also with their mitigated rates
    parts: dict[str, str]


def digest(*parts: Any) -> str:
    """A short checksum of JSON data and tables of numbers."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, pd.DataFrame | np.ndarray):
            # In 32 bits, so that the last digit's noise from another machine or feature order does not count.
            numbers = np.asarray(part, dtype="<f4")
            hasher.update(np.where(np.isnan(numbers), np.float32(-1), numbers).tobytes())
        else:
            hasher.update(json.dumps(part, sort_keys=True, default=str).encode())
    return hasher.hexdigest()[:16]


def list_inputs(roads: RoadSource | None, settings: Settings, kept: Sequence[InputFile] = ()) -> list[InputFile]:
    """Each file that the inventory is read from.

    Where only the emissions are worked out again, `roads` is None and the earlier steps' entries come from `kept`.
    """
    named: dict[str, Any] = {}
    if roads is not None and not isinstance(roads, pd.DataFrame):
        file, layer = split_layer_name(roads, settings.roads.layer)
        named["roads"] = f"{file}|layername={layer}" if layer else file
    named |= inventory_files(settings)
    if roads is None:
        named = {role: path for role, path in named.items() if not is_among(role, _BEFORE_EMISSIONS)}
    earlier = [entry for entry in kept if is_among(entry["role"], _BEFORE_EMISSIONS)]
    return earlier + describe_files(named)


def inventory_files(settings: Settings) -> dict[str, Path]:
    """The files besides the roads that an inventory with these settings reads, by role."""
    named = named_files(settings, INVENTORY_SECTIONS)
    weather = site_weather(settings)
    if weather:
        named["site.weather"] = weather
    return named


def named_files(settings: Settings, sections: Collection[str]) -> dict[str, Path]:
    """The settings of these sections that name a file, by key."""
    values = {key: attrgetter(key)(settings) for key in path_keys() if is_among(key, sections)}
    return {key: value for key, value in values.items() if value is not None}


def describe_files(named: Mapping[str, Any], folder: Path | None = None) -> list[InputFile]:
    """Each file or folder that is there, side files included, with its path as a record in `folder` saves it."""
    entries: list[InputFile] = []
    for role, name in named.items():
        file, layer = split_layer_name(name)
        if not file.exists():
            continue
        try:
            entries += [_described(role, part, layer, folder) for part in files_of(file.absolute())]
        except OSError as error:
            cause = f"it cannot be read ({error.strerror or error})"
            raise InputError(file, cause, "close the program that has it open, or check its permissions") from None
    return entries


def _described(role: str, path: Path, layer: str | None, folder: Path | None) -> InputFile:
    content = content_id(path, layer)
    entry: InputFile = {"role": role, "path": path_from(folder, path), "sha256": content}
    if content.startswith(ROWS):  # anyone can check a GeoPackage's SHA-256, but it is the rows that decide
        entry["sha256"] = checksum(path)
        entry["content"] = f"{content}{_study_settings_id(role, path)}|{layer or ''}"
    return entry


def _study_settings_id(role: str, path: Path) -> str:
    """A study that is run as a road file brings its settings too."""
    if role != "roads" or STUDY_TABLE not in table_names(path):
        return ""
    try:
        return ":" + settings_key(load_settings(path))
    except InputError:
        return ":damaged"


def settings_key(settings: Settings) -> str:
    """A checksum of all the settings that an inventory uses. A file counts by its name alone."""
    values = without_defaults(flat_settings(settings), INVENTORY_SECTIONS)
    values |= {role: path.name for role, path in inventory_files(settings).items()}
    if settings.emissions.rain_file or settings.counts.file:  # their times may be turned into the study's own
        values["weather.utc_offset_h"] = settings.weather.utc_offset_h
    return digest(values, site_weather_settings(settings))


def holds_the_same(entry: InputFile, path: Path) -> bool:
    """Whether the file or folder at `path` holds what the one that `describe_files` described did."""
    if "content" in entry:
        content, _, layer = entry["content"].partition("|")
        return content_id(path, layer or None) + _study_settings_id(entry["role"], path) == content
    if ":" in entry["sha256"] or path.is_dir():
        return content_id(path) == entry["sha256"]
    return checksum(path) == entry["sha256"]


def identify(inventory: Inventory) -> Identity:
    """The checksums that summary.json holds. No path, and no order of the features, plays a part in them."""
    parts = _source_parts(inventory) | _segment_parts(inventory) | _layer_parts(inventory)
    parts["timing"] = digest(_timing(inventory), parts["site"])
    baseline_id = digest(parts["sources"], parts["elevation"], parts["timing"])
    return {"baseline_id": baseline_id, "run_id": digest(baseline_id, parts["mitigated"]), "parts": parts}


def parts_of(inventory: Inventory) -> dict[str, str]:
    """The checksum of each part of the inventory, by the names that `store.made_from.PARTS` explains."""
    return inventory.summary.get("parts") or identify(inventory)["parts"]


def _source_parts(inventory: Inventory) -> dict[str, str]:
    grid = inventory.grid
    sources = inventory.sources
    ids = text_column(sources, "src_id")
    order = _order_of(ids)
    corners = _numbers(sources, CORNER_COLUMNS, order) - [grid.x0, grid.y0] * 4
    untreated = _numbers(sources, ["height_m", "sigma_z_m", *for_pollutants("{}_gs")], order)
    place = [grid.crs, float(grid.x0), float(grid.y0), int(grid.nx), int(grid.ny), float(grid.spacing_m)]
    return {
        "sources": digest(place, " ".join(ids[order]), corners, untreated),
        "elevation": digest(_numbers(sources, ["elev_m"], order)),
        "mitigated": digest(_numbers(sources, for_pollutants("{}_gs_m"), order)),
    }


def _segment_parts(inventory: Inventory) -> dict[str, str]:
    segments = inventory.segments
    order = _order_of(text_column(segments, "seg_id"))
    own_control, own_pct = own_treatments(segments)
    same_road, _ = pd.factorize(text_column(segments, "feature")[order])
    facts = {key: value for key, value in inventory.summary["traffic"].items() if not key.endswith("_kg")}
    as_json = json.dumps(facts, default=lambda number: number.tolist())
    traffic = json.loads(as_json, parse_float=lambda text: f"{float(text):.6g}")
    return {
        "segments": digest(
            _texts(segments, _SEGMENT_TEXTS, order),
            _numbers(segments, [*_SEGMENT_NUMBERS, *for_pollutants("{}_base")], order),
        ),
        "own_treatments": digest("\n".join(own_control[order]), own_pct[order], _texts(segments, ["plan"], order)),
        "treatments": digest(
            _texts(segments, ["control"], order), _numbers(segments, ["ce_pct", *for_pollutants("{}_mit")], order)
        ),
        "traffic": digest(_numbers(segments, ["aadt", "aadt_est"], order), traffic),
        "names": digest(_texts(segments, ["name", "road_id"], order), same_road),
    }


def _layer_parts(inventory: Inventory) -> dict[str, str]:
    parts = {"homes": "", "site": ""}
    homes = inventory.layers.get("homes")
    if homes is not None:
        xy = shapely.get_coordinates(homes.geometry.to_numpy()) - [inventory.grid.x0, inventory.grid.y0]
        rows = np.column_stack([xy, number_column(homes, "homes")]).astype("<f4")
        parts["homes"] = digest(rows[np.lexsort(rows.T)])
    site = inventory.layers.get("site")
    if site is not None:
        order = _order_of(text_column(site, "seg_id"))
        numbers = sorted(name for name in site if site[name].dtype.kind in "biuf")
        parts["site"] = digest(_texts(site, ["seg_id", "kind"], order), _numbers(site, numbers, order))
    return parts


def _timing(inventory: Inventory) -> list[Any]:
    """What decides how the roads' dust is spread over the hours."""
    values = without_defaults(flat_settings(inventory.settings), ("emissions", "time"))
    values = {key: value for key, value in values.items() if key not in path_keys() and not is_among(key, _ONLY_RATES)}
    files = [entry["sha256"] for entry in inventory.summary["inputs"] if is_among(entry["role"], ("emissions", "time"))]
    return [values, sorted(files)]


def _order_of(ids: np.ndarray) -> np.ndarray:
    """`argsort`, which numpy does three times more slowly for texts than Python does."""
    texts = ids.tolist()
    return np.array(sorted(range(len(texts)), key=texts.__getitem__), dtype=int)


def _numbers(frame: pd.DataFrame, names: Iterable[str], order: np.ndarray) -> np.ndarray:
    return number_columns(frame, names).take(order, axis=0)


def _texts(frame: pd.DataFrame, names: Iterable[str], order: np.ndarray) -> list[str]:
    return ["\n".join(text_column(frame, name)[order].tolist()) for name in names]
