"""`roaddust samples suggest`: the segments with the most dust that rests on assumed values."""

from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from ..columns import Column
from ..documents import figures
from ..errors import InputError
from ..field.finding import NOT_STABLE, STABLE
from ..files.crs import WGS84, transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.layer_writer import write_layer
from ..files.tables import header_key, read_table
from ..journal import Journal, counted
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.made_from import Uses, made_from
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory

SUGGESTION_COLUMNS = (
    Column("priority", int, "Priority", "1 = sample first."),
    Column("seg_id", str, "Segment", "The segment to sample."),
    Column("road_name", str, "Name", "The street's name."),
    Column("lon", float, "Longitude", "Of the segment's middle.", "degrees"),
    Column("lat", float, "Latitude", "Of the segment's middle.", "degrees"),
    Column("measure", str, "Measure", "What is assumed there."),
    Column("pm10_base", float, "PM10 baseline", "The segment's dust.", "kg/year"),
    Column("share_pct", float, "Share", "Of all the roads' baseline PM10.", "%"),
)
_USES = Uses(inventory=("segments", "traffic", "names"))
_TO_FILL_IN = ("silt (%)", "moisture (%)", "loading (g/m2)", "opacity (%)")
_MAX_LABELS = 40
_SAMPLE_MARKS = {STABLE: (figures.GREEN, "o"), NOT_STABLE: (figures.RED, "X"), "unknown": (figures.GREY, "s")}
_FILES = {"table": "suggested.csv", "suggested": "suggested.gpkg", "map": "map.png", "summary": "summary.json"}


def suggest_samples(inventory: Inventory, count: int, apart_m: float) -> tuple[gpd.GeoDataFrame, float]:
    """The places to sample, best first, and the share of the roads' PM10 that rests on assumed surface values."""
    segments = inventory.segments
    assumed = _assumed_surface_values(segments)
    worth_sampling = assumed.any(axis=1) & (segments["pm10_base"] > 0)
    assumed["traffic"] = ~segments["traf_src"].isin(["road", "count"])
    total_kg = segments["pm10_base"].sum() or 1.0
    ranked = segments[worth_sampling].sort_values(["pm10_base", "seg_id"], ascending=[False, True])
    middles = ranked.interpolate(0.5, normalized=True)
    points = middles.get_coordinates().to_numpy()
    taken = _first_apart(points, count, apart_m)
    chosen = ranked.iloc[taken]
    longitude, latitude = transform(points[taken, 0], points[taken, 1], segments.crs, WGS84)
    table = {
        "priority": np.arange(1, len(taken) + 1),
        "seg_id": chosen["seg_id"],
        "road_name": chosen["name"],
        "lon": np.round(longitude, 6),
        "lat": np.round(latitude, 6),
        "measure": [", ".join(assumed.columns[assumed.loc[row].to_numpy(dtype=bool)]) for row in chosen.index],
        "pm10_base": chosen["pm10_base"],
        "share_pct": 100 * chosen["pm10_base"] / total_kg,
    }
    assumed_pct = float(100 * ranked["pm10_base"].sum() / total_kg)
    return gpd.GeoDataFrame(table, geometry=middles.iloc[taken]), assumed_pct


def _assumed_surface_values(segments: gpd.GeoDataFrame) -> pd.DataFrame:
    """For each segment, whether its equation uses a value that nobody measured there."""
    equation = segments["ef_src"]
    loading_is_assumed = segments.get("sl_src", "setting") == "setting"
    return pd.DataFrame(
        {
            "silt": equation.isin(["industrial", "public"]) & (segments["silt_src"] == "setting"),
            "moisture": (equation == "public") & (segments["moist_src"] == "setting"),
            "silt loading": segments["paved"] & (equation == "paved") & loading_is_assumed,
        }
    )


def _first_apart(points: np.ndarray, count: int, apart_m: float) -> list[int]:
    """The first `count` points, passing over any that is too near to one already taken."""
    is_free = np.ones(len(points), dtype=bool)
    taken: list[int] = []
    while is_free.any() and len(taken) < count:
        position = int(np.argmax(is_free))
        taken.append(position)
        is_free &= np.hypot(*(points - points[position]).T) >= apart_m
        is_free[position] = False
    return taken


def samples_suggest(
    folder: str | PathLike[str],
    count: int = 10,
    apart_m: float = 0.0,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:
    """Suggest where to sample next: the segments with the most dust that rests on assumed surface values.

    It writes samples/, with a table that can be filled in and given back as `samples.file`, a layer and a map.

    Args:
        folder: An output folder of `run`.
        count: How many places to suggest.
        apart_m: The least distance between them, which spreads them out.
        settings: A settings file or dictionary, laid over the folder's own.
        overrides: Such as ["report.note=Draft"]; these beat `settings`.
        journal: Receives progress and warnings.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    if not 1 <= count <= 10_000 or not apart_m >= 0:
        cause = f"{count} places, {apart_m:g} m apart, cannot be suggested"
        raise InputError("--count and --apart-m", cause, "ask for 1 to 10,000, at 0 m or more")
    journal.step("Choosing where to sample", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    _check_not_filled_in(folder / "samples" / _FILES["table"])
    places, assumed_pct = suggest_samples(inventory, count, apart_m)
    summary = {
        "run_id": inventory.run_id,
        "made_from": made_from(_USES, inventory, folder),
        "settings": {"count": count, "apart_m": apart_m},
        "assumed_pct": assumed_pct,
        "suggested_pct": float(places["share_pct"].sum()),
        "places": places.drop(columns="geometry").to_dict("records"),
        "warnings": journal.warnings,
    }
    with saving(folder, "samples", inventory, journal) as stage:
        out = stage / "samples"
        out.mkdir()
        write_csv(places.assign(**dict.fromkeys(_TO_FILL_IN, "")), out / _FILES["table"])
        write_layer(places, out / _FILES["suggested"], "suggested", "Point")
        _draw(inventory, places, out / _FILES["map"])
        write_record(out / _FILES["summary"], summary)
    files = {role: folder / "samples" / name for role, name in _FILES.items()}
    return Outcome(_describe(places, assumed_pct, folder / "samples"), summary, files)


def _check_not_filled_in(path: Path) -> None:
    if not path.is_file():
        return
    results = [header_key(header) for header in _TO_FILL_IN]
    table = read_table(path, dict.fromkeys(["seg_id", *results], ()))
    if any(any(table.text(name)) for name in results):
        remedy = "move it out of this folder, and give it as samples.file"
        raise InputError(path, "it has been filled in, and new suggestions would replace it", remedy)


def _describe(places: pd.DataFrame, assumed_pct: float, folder: Path) -> str:
    lines = [f"{assumed_pct:.1f} % of the roads' PM10 rests on assumed surface values."]
    if len(places):
        covered_pct = places["share_pct"].sum()
        lines += [f"Sampling {counted(len(places), 'segment')} would cover {covered_pct:.1f} % of it all:", ""]
    for row in places.head(20).itertuples():
        place = f"{row.priority:>3}  {row.seg_id}  {row.pm10_base:>9,.0f} kg  {row.lat:.5f}, {row.lon:.5f}"
        lines.append(f"{place}  {row.measure}  {row.road_name[:30]}".rstrip())
    return "\n".join([*lines, "", f"Written to {folder}."])


def _draw(inventory: Inventory, places: gpd.GeoDataFrame, path: Path) -> None:
    figure, axes = figures.new_map(inventory, "Where to sample next")
    figures.draw_lines(axes, inventory.segments.geometry, color="#c9b896", linewidth=0.9)
    figures.draw_lines(axes, inventory.segments.geometry[places.index], color=figures.BLUE, linewidth=2.6)
    handles = [Line2D([], [], color=figures.BLUE, linewidth=2.6, label="Suggested, by priority")]
    beside: dict[str, Any] = {"xytext": (6, 3), "textcoords": "offset points", "path_effects": figures.HALO}
    for row in places.head(_MAX_LABELS).itertuples():
        axes.annotate(str(row.priority), (row.geometry.x, row.geometry.y), fontsize=9, zorder=6, **beside)
    if "samples" in inventory.layers:
        for status, (colour, marker) in _SAMPLE_MARKS.items():
            samples = inventory.layers["samples"]
            points = samples.geometry[samples["status"] == status]
            if len(points):
                style: dict[str, Any] = {"color": colour, "markeredgecolor": "white", "markersize": 8, "zorder": 5}
                handles += axes.plot(points.x, points.y, marker, label=f"Sampled: {status}", **style)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, frameon=False, fontsize=9)
    figures.save_figure(figure, path)
