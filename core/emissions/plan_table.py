"""Read the plan in force: a table of `seg_id` and `control`, which outlasts edits to the roads.

A segment's id changes with its shape. The GeoPackage of the same name beside the table says where each one lay.
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..files.gdal_vector import list_layers, read_layer
from ..files.tables import read_table
from ..geometry.redrawn_lines import NEAR_M, earlier_lines
from ..journal import Journal, counted, first_few
from ..number_text import figure
from ..settings.emission_settings import MitigationSettings
from .segment_columns import text_column, warn_about
from .treatments import NONE, treatment_name

PLAN_LAYER = "plan"  # the planned segments alone
PLACES_LAYER = "places"  # those, and the others within `REACH_M` of them
REACH_M = 100.0  # how far a planned road may be moved
_MIN_SHARE_FOUND = 0.5


def read_plan(path: Path, segments: gpd.GeoDataFrame, settings: MitigationSettings, journal: Journal) -> np.ndarray:
    """The treatment that the plan gives each segment: by its id, or by its place if it has been redrawn."""
    listed = _read_rows(path, settings, journal)
    if not listed:
        journal.warn(f"{path.name}: the plan lists no segment, so nothing is treated.")
    ids = [text.upper() for text in text_column(segments, "seg_id")]
    planned = np.array([listed.get(seg_id, NONE) for seg_id in ids], dtype=object)
    lost = listed.keys() - set(ids)
    if not lost:
        return planned

    places, reach_m = _places(path, segments)
    is_new = ~pd.Index(ids).isin([*listed, *places["seg_id"]])
    gone = places[~places["seg_id"].isin(ids)]
    controls = np.array([listed.get(seg_id, NONE) for seg_id in gone["seg_id"]], dtype=object)
    earlier, shared_m = earlier_lines(segments.geometry.to_numpy()[is_new], gone.geometry.to_numpy(), controls, reach_m)
    planned[np.flatnonzero(is_new)[earlier >= 0]] = controls[earlier[earlier >= 0]]

    is_found = (controls != NONE) & (shared_m >= _MIN_SHARE_FOUND * gone.length.to_numpy())
    redrawn = is_new & (planned != NONE)
    if len(lost) == len(listed) and not redrawn.any():
        raise InputError(path, "none of its segments is among these roads", 'plan again, or set mitigation.plan to ""')
    plan_name = path.stem.rsplit(".", 1)[0]
    if redrawn.any():
        km = figure(segments["length_m"][redrawn].sum() / 1000)
        before = f"Roads of the plan {plan_name} have been redrawn. By their place, {km} km keep its treatment:"
        warn_about(segments, redrawn, before, ".", journal)
    unmatched = [seg_id for seg_id in sorted(lost - set(gone["seg_id"][is_found])) if listed[seg_id] != NONE]
    if unmatched:
        journal.warn(_unmatched_text(plan_name, unmatched, gone))
    return planned


def warn_of_own_treatments(
    segments: pd.DataFrame,
    own: tuple[np.ndarray, np.ndarray],
    planned: np.ndarray,
    settings: MitigationSettings,
    journal: Journal,
) -> None:
    """A plan treats only its own roads, even where another names a treatment. `own` is as `own_treatments` gives."""
    typed, own_pct = own
    names_one = own_pct > 0
    for text in pd.unique(typed[typed != ""]):
        if treatment_name(text, settings, "roads, control") != NONE:
            names_one |= typed == text
    after = (
        " with a treatment of their own, which is not counted while the plan is applied. If it will be done all the "
        "same, force those roads into the plan."
    )
    warn_about(segments, names_one & (planned == NONE), "The plan leaves out", after, journal)


def _read_rows(path: Path, settings: MitigationSettings, journal: Journal) -> dict[str, str]:
    table = read_table(path, {"seg_id": ("segment",), "control": ("treatment",)}, ["seg_id", "control"], journal)
    listed: dict[str, str] = {}
    names: dict[str, str] = {}
    for position, (typed_id, typed) in enumerate(zip(table.text("seg_id"), table.text("control"), strict=True)):
        if not typed_id or not typed:
            raise InputError(table.where(position), "its seg_id or control is empty", "give both, or remove the row")
        if typed not in names:
            names[typed] = treatment_name(typed, settings, table.where(position, "control"))
        seg_id = typed_id.upper()
        if listed.setdefault(seg_id, names[typed]) != names[typed]:
            raise InputError(table.where(position), f"{seg_id} has two treatments", "keep one of them")
    return listed


def _places(table: Path, segments: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, float]:
    """Where the plan's segments lay, and how far from there to look. Nothing, if that was not saved."""
    name, _, _ = table.stem.rpartition(".")
    study_results = table.parent.with_name(table.parent.name.removesuffix("_plans") + "_results")
    # Format 1 applied a bare table, but the plan that it was copied from may still be in its results folder.
    saved_in = [table.parent.parent, study_results / "plans"] if name else []
    for path in (table.with_suffix(".gpkg"), *(folder / name / "plan.gpkg" for folder in saved_in)):
        layers = list_layers(path) if path.is_file() else []
        # Without its neighbours, a planned road that was deleted could pass its treatment to the next street.
        for layer, reach_m in ((PLACES_LAYER, REACH_M), (PLAN_LAYER, NEAR_M)):
            places = read_layer(path, layer) if layer in layers else None
            if places is not None and places.crs and "seg_id" in places:
                return places[shapely.length(places.geometry.to_numpy()) > 0].to_crs(segments.crs), reach_m
    return segments[["seg_id", "name", "geometry"]].iloc[:0], NEAR_M


def _unmatched_text(plan_name: str, seg_ids: list[str], gone: gpd.GeoDataFrame) -> str:
    known = gone[gone["seg_id"].isin(seg_ids)]
    names = dict(zip(known["seg_id"], text_column(known, "name"), strict=True))
    which = first_few(dict.fromkeys(names.get(seg_id) or seg_id for seg_id in seg_ids))
    if len(known) == len(seg_ids):
        which = f"{figure(known.length.sum() / 1000)} km: {which}"
    return (
        f"{counted(len(seg_ids), 'segment')} of the plan {plan_name} ({which}) could not be matched with any road, so "
        "whatever lies there now is untreated. Make the plan again."
    )
