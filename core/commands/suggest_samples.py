"""`roaddust samples suggest`: the segments with the most dust that rests on assumed values."""

from os import PathLike
from pathlib import Path

import geopandas as gpd
import numpy as np
from matplotlib.lines import Line2D

from ..columns import Column
from ..documents import figures
from ..errors import InputError
from ..field.finding import NOT_STABLE, STABLE
from ..files.atomic import replacing
from ..files.crs import WGS84, transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.gdal_vector import write_layer
from ..journal import Journal, counted
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.output_folder import load_inventory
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
_MAX_LABELS = 40
_FILES = {"table": "suggested.csv", "suggested": "suggested.gpkg", "map": "map.png", "summary": "summary.json"}


def suggest_samples(inventory: Inventory, count: int, apart_m: float) -> tuple[gpd.GeoDataFrame, float]:
    """The places to sample, best first, and the share of the roads' PM10 that rests on assumed surface values."""
    segments = inventory.segments
    equation, paved = segments["ef_src"], segments["paved"]
    assumed = {
        "silt": equation.isin(["industrial", "public"]) & (segments["silt_src"] == "setting"),
        "moisture": (equation == "public") & (segments["moist_src"] == "setting"),
        "silt loading": paved & (equation == "paved") & (segments.get("sl_src", "setting") == "setting"),
    }
    open_ = np.any(list(assumed.values()), axis=0) & (segments["pm10_base"] > 0)
    assumed["traffic"] = ~segments["traf_src"].isin(["road", "count"])
    total_kg = segments["pm10_base"].sum() or 1.0
    ranked = segments[open_].sort_values(["pm10_base", "seg_id"], ascending=[False, True])
    middles = ranked.interpolate(0.5, normalized=True)
    xy, free = middles.get_coordinates().to_numpy(), np.ones(len(ranked), dtype=bool)
    taken: list[int] = []
    while free.any() and len(taken) < count:
        taken.append(int(np.argmax(free)))
        free &= np.hypot(*(xy - xy[taken[-1]]).T) >= apart_m
        free[taken[-1]] = False
    chosen = ranked.iloc[taken]
    lon, lat = transform(xy[taken, 0], xy[taken, 1], segments.crs, WGS84)
    table = {
        "priority": np.arange(1, len(taken) + 1),
        "seg_id": chosen["seg_id"],
        "road_name": chosen["name"],
        "lon": np.round(lon, 6),
        "lat": np.round(lat, 6),
        "measure": [", ".join(what for what, where in assumed.items() if where[row]) for row in chosen.index],
        "pm10_base": chosen["pm10_base"],
        "share_pct": 100 * chosen["pm10_base"] / total_kg,
    }
    return gpd.GeoDataFrame(table, geometry=middles.iloc[taken]), float(100 * ranked["pm10_base"].sum() / total_kg)


def samples_suggest(
    folder: str | PathLike[str],
    count: int = 10,
    apart_m: float = 0.0,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """Write samples/: a table that can be filled in and given back as `samples.file`, a layer and a map."""
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    if not 1 <= count <= 10_000 or not apart_m >= 0:
        cause = f"{count} places, {apart_m:g} m apart, cannot be suggested"
        raise InputError("--count and --apart-m", cause, "ask for 1 to 10,000, at 0 m or more")
    journal.step("Choosing where to sample", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    places, assumed_pct = suggest_samples(inventory, count, apart_m)
    summary = {
        "run_id": inventory.run_id,
        "settings": {"count": count, "apart_m": apart_m},
        "assumed_pct": assumed_pct,
        "suggested_pct": float(places["share_pct"].sum()),
        "places": places.drop(columns="geometry").to_dict("records"),
        "warnings": journal.warnings,
    }
    with replacing(folder, "samples", [Path(entry["path"]) for entry in inventory.summary["inputs"]]) as stage:
        (out := stage / "samples").mkdir()
        blank = dict.fromkeys(["silt (%)", "moisture (%)", "loading (g/m2)", "opacity (%)"], "")
        write_csv(places.assign(**blank), out / _FILES["table"])
        write_layer(places, out / _FILES["suggested"], "suggested", "Point")
        _draw(inventory, places, out / _FILES["map"])
        write_record(out / _FILES["summary"], summary)
    lines = [f"{assumed_pct:.1f} % of the roads' PM10 rests on assumed surface values."]
    if len(places):
        lines += [
            f"Sampling {counted(len(places), 'segment')} would cover {summary['suggested_pct']:.1f} % of it all:",
            "",
        ]
    lines += [
        f"{row.priority:>3}  {row.seg_id}  {row.pm10_base:>9,.0f} kg  {row.lat:.5f}, {row.lon:.5f}  "
        + f"{row.measure}  {row.road_name[:30]}".rstrip()
        for row in places.head(20).itertuples()
    ]
    files = {role: folder / "samples" / name for role, name in _FILES.items()}
    return Outcome("\n".join([*lines, "", f"Written to {folder / 'samples'}."]), summary, files)


def _draw(inventory: Inventory, places: gpd.GeoDataFrame, path: Path) -> None:
    figure, axes = figures.new_map(inventory, "Where to sample next")
    figures.draw_lines(axes, inventory.segments.geometry, color="#c9b896", linewidth=0.9)
    figures.draw_lines(axes, inventory.segments.geometry[places.index], color=figures.BLUE, linewidth=2.6)
    handles = [Line2D([], [], color=figures.BLUE, linewidth=2.6, label="Suggested, by priority")]
    for row in places.head(_MAX_LABELS).itertuples():
        spot = row.geometry.x, row.geometry.y
        axes.annotate(
            str(row.priority), spot, (6, 3), textcoords="offset points", fontsize=9, path_effects=figures.HALO, zorder=6
        )
    samples = inventory.layers.get("samples")
    for status, colour, marker in (
        (STABLE, figures.GREEN, "o"),
        (NOT_STABLE, figures.RED, "X"),
        ("unknown", figures.GREY, "s"),
    ):
        if samples is not None and len(points := samples.geometry[samples["status"] == status]):
            handles += axes.plot(
                points.x,
                points.y,
                marker,
                color=colour,
                markeredgecolor="white",
                markersize=8,
                label=f"Sampled: {status}",
                zorder=5,
            )
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, frameon=False, fontsize=9)
    figures.save_figure(figure, path)
