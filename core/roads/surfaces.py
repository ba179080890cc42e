"""Which lines are roads, and which roads are unpaved."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..files.kml import FOLDER_SEPARATOR
from ..files.tables import Table
from ..journal import Journal, counted, first_few
from ..settings.road_settings import RoadSettings
from .road_attributes import flags, words
from .road_warning import RoadWarning


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# OpenStreetMap's values, and the words of South African road registers in English and Afrikaans.
UNPAVED_WORDS = _set(
    "unpaved unsealed unsurfaced untarred gravel gravelled dirt earth earthen ground sand sandy soil compacted mud "
    "clay grass pebblestone rock rocks salt laterite murram calcrete shale shells woodchips dust grond grondpad gruis "
    "gruispad"
)
PAVED_WORDS = _set(
    "paved sealed surfaced asphalt tar tarred tarmac bitumen bituminous blacktop chipseal seal concrete cement paving "
    "paver pavers sett cobblestone cobble cobbles brick bricks block blocks interlock metal wood teer teerpad"
)
MAIN_CLASSES = _set("motorway trunk primary secondary")
ROAD_CLASSES = MAIN_CLASSES | _set("tertiary unclassified residential living_street service track road busway")
FOOT_CLASSES = _set(
    "footway path cycleway steps pedestrian bridleway corridor sidewalk footpath via_ferrata foot_path walkway "
    "hiking_trail cycle_path cycle_track voetpad"
)
_NOT_BUILT = _set(
    "construction proposed planned abandoned disused razed platform elevator bus_stop rest_area services no"
)
_OTHER_CLASSES = _set(
    "rail railway railroad railway_line standard_gauge narrow_gauge light_rail tram subway monorail funicular ferry "
    "river stream canal drain ditch fence raceway"
)
NOT_FOR_VEHICLES = FOOT_CLASSES | _NOT_BUILT | _OTHER_CLASSES
_OTHER_FEATURES = _set("waterway railway barrier power aerialway aeroway boundary building natural man_made landuse")
_OTHER_LAYERS = re.compile(
    r"(rivers?|streams?|water(ways?|courses?)?|canals?|drain(s|age)?|rail(ways?)?|contours?|fences?|boundar(y|ies)|"
    r"power(lines?)?|pipe(s|lines?)?|coast(lines?)?|buildings?|erven|parcels?|footpaths?|footways?|hydro(logy|graphy)?)"
)
_FILLER = _set("gis osm free line lines layer the")
# In a layer's name these could as well be a place: Block C, Sand River.
_ALSO_PLACE_NAMES = _set(
    "block blocks brick bricks wood metal cement seal rock rocks sand sandy salt shale shells grass clay ground dust"
)
_NOT_YET = _set("to be proposed planned future")


def surface_class(text: str, own: dict[str, str] | None = None) -> str:
    """One of "unpaved", "paved", "skip" (only by the user's `own` words), or "" where the text does not tell."""
    text = text.lower()
    if own and text in own:
        return own[text]
    text = re.sub(r"\b(un|non|not)[\s_-]*(paved|sealed|surfaced|tarred)", "unpaved", text)
    found = set(re.findall(r"[a-z]+", text))
    unpaved = bool(found & UNPAVED_WORDS)
    paved = bool(found & PAVED_WORDS)
    if unpaved == paved:
        return ""
    return "unpaved" if unpaved else "paved"


def surface_in_layer_name(layer: str) -> str:
    """The surface class that a name such as "Tar roads" or "Gravel / Ward 1" gives; the innermost folder's first."""
    for name in reversed(layer.lower().split(FOLDER_SEPARATOR)):
        found = set(re.findall(r"[a-z]+|\d+", name))
        if found & _NOT_YET:
            continue
        if not found - {"road", "roads", "street", "streets"} <= UNPAVED_WORDS | PAVED_WORDS:
            name = " ".join(word for word in re.findall(r"[a-z]+", name) if word not in _ALSO_PLACE_NAMES)
        if kind := surface_class(name):
            return kind
    return ""


def road_class(highway: str) -> str:
    """The OpenStreetMap class without its variants: "Primary link" is "primary" and "track_grade2" is "track"."""
    return re.sub(r"_(link|grade\d)$", "", highway.lower().replace(" ", "_"))


def names_other_features(layer: str) -> bool:
    """Whether the name of a layer, or of a folder round it, says that it holds only rivers, railways or the like."""
    for name in reversed(layer.lower().split(FOLDER_SEPARATOR)):
        found = set(re.findall(r"[a-z]+", name)) - _FILLER
        if found and all(map(_OTHER_LAYERS.fullmatch, found)):
            return True
        if found & {"road", "roads", "street", "streets"} or surface_in_layer_name(name):
            return False
    return False


def select_roads(table: Table, raw_osm: bool, settings: RoadSettings, journal: Journal) -> np.ndarray:
    """Which features are roads for vehicles. In a `raw_osm` file only those with a highway tag can be."""
    highway = _each(words(table, "highway"), road_class)
    surface = _each(words(table, "surface"), str.lower)
    other = np.any([flags(table, key) for key in _OTHER_FEATURES], axis=0) & (surface == "")
    reasons = {
        "footway": np.isin(highway, list(FOOT_CLASSES)),
        "not a road": np.isin(highway, list(NOT_FOR_VEHICLES)) | ((highway == "") & (other | raw_osm)),
        "surface set to skip": np.isin(surface, [word for word, kind in settings.surfaces.items() if kind == "skip"]),
    }
    keep = np.ones(len(table), dtype=bool)
    for reason, applies in reasons.items():
        lost = applies & keep
        if lost.any():
            journal.skip(reason, lost.sum())
            features = table.cells.index[lost]
            text = f"{table.path}: {counted(lost.sum(), 'line')} left out ({reason}: {first_few(features)})."
            journal.warn(RoadWarning(text, features))
        keep &= ~lost
    return keep


def classify(roads: pd.DataFrame, where: str, settings: RoadSettings, journal: Journal) -> pd.DataFrame:
    """Add `paved`, `surf_src`, and `skipped` for roads of unknown surface that are passable but emit nothing."""
    surface = _each(roads["surface"].to_numpy(dtype=object), str.lower)
    kind = _each(surface, lambda text: surface_class(text, settings.surfaces))
    unknown = kind == ""
    strange = Counter(surface[unknown & (surface != "")])
    if strange:
        listed = first_few((f"{word!r} on {counted(count, 'road')}" for word, count in strange.most_common()), 5)
        text = (
            f"{where}: these surfaces are not understood and count as unknown: {listed}. Say what each means in the "
            f'settings, as in roads.surfaces = {{"{next(iter(strange))}" = "unpaved"}}.'
        )
        journal.warn(RoadWarning(text, roads.index[unknown & (surface != "")]))
    highway = _each(roads["highway"].to_numpy(dtype=object), road_class)
    if settings.unknown_surface != "auto":
        kind[unknown] = settings.unknown_surface
    elif np.isin(highway, list(ROAD_CLASSES)).any():
        kind[unknown] = "skip"
        kind[unknown & (highway == "track")] = "unpaved"
        kind[unknown & np.isin(highway, list(MAIN_CLASSES))] = "paved"
    else:
        kind[unknown] = "unpaved"
    for taken, count in sorted(Counter(kind[unknown]).items()):
        fate = "left out, so the totals may be too low" if taken == "skip" else f"taken as {taken}"
        remedy = ", or set roads.unknown_surface" if settings.unknown_surface == "auto" else " where you can"
        features = roads.index[unknown & (kind == taken)]
        text = f"{where}: {counted(count, 'road')} with no known surface {fate} ({first_few(features)})."
        journal.warn(RoadWarning(f"{text} Give them a surface{remedy}.", features))
    journal.skip("unknown surface", (kind == "skip").sum())
    return roads.assign(
        surface=surface, paved=kind == "paved", skipped=kind == "skip", surf_src=np.where(unknown, "assumed", "road")
    )


def _each(texts: np.ndarray, change: Callable[[str], str]) -> np.ndarray:
    """`change` applied to every text, but worked out once for each distinct one."""
    codes, distinct = pd.factorize(texts)
    return np.array([change(text) for text in distinct], dtype=object)[codes]
