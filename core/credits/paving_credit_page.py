"""The tables and map of a Rule 214.2 generation plan, as one page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.lines import Line2D

from ..columns import PM10
from ..documents import figures
from ..documents.blocks import Block, Bullets, Heading, KeyFigures, Picture, Table, Text
from ..emissions import emission_factors as ap42
from ..journal import counted
from ..study.inventory import Inventory
from .paving_credit import CREDIT_COLUMNS, LB_A_TON, PAVED_K_LB_VMT
from .paving_credit_upkeep import UPKEEP_COLUMNS

TITLE = "Paving credits under Imperial County Rule 214.2"
_MAX_LABELS = 40
_FORMATS = {"miles": ".1f", "adt": ",.1f", "silt_pct": ".2f", "moist_pct": ".2f"}
_FORMATS |= dict.fromkeys(["ef_unpaved", "ef_paved"], ".4f")
_FORMATS |= dict.fromkeys(["lon_start", "lat_start", "lon_end", "lat_end"], ".5f")
_FORMATS |= dict.fromkeys(["length_m", "vmt", "adt_wkday", "adt_wkend"], ",.0f")
_SHORT_UNITS = {"short tons/year": "tons a year", "vehicles/day": "", "miles/year": "miles a year", "degrees": ""}
_STILL_NEEDED = (
    "The facility that needs the offsets (C.2.a).",
    "A statement that the roads will be paved to the local standard (C.2.d).",
    "The government's letter of agreement, and the statement on environmental review (C.2.e).",
    "The records of both 48-hour counts, on non-holiday days, and the laboratory's results (C.2.f.ii and iii).",
    "Whether each road is subject to Rule 805 and complies with it (C.2.f.iv and v).",
)


def headline(summary: dict[str, Any]) -> list[str]:
    return [
        f"Paving {summary['miles']:,.1f} miles in {counted(summary['roadway_segments'], 'roadway segment')} earns "
        f"{summary['credit_tpy']:,.3f} short tons of PM10 a year.",
        f"Of that, {summary['measured_credit_tpy']:,.3f} tons, on {summary['measured_segments']:,} of them, "
        "rest wholly on measured silt, moisture and traffic.",
    ]


def blocks(roadways: pd.DataFrame, states: pd.DataFrame | None, summary: dict[str, Any], png: bytes) -> Iterator[Block]:
    """In the order of the rule's C.2.f. `states` is the result of `upkeep`, if there are paving records."""
    numbered = roadways.assign(number=range(1, len(roadways) + 1))
    yield Text(" ".join(headline(summary)), "lead")
    totals = {"before_tpy": "PM10 before paving", "after_tpy": "PM10 after paving", "credit_tpy": "Credit"}
    yield KeyFigures([(f"{summary[key]:,.3f}", label, "short tons a year") for key, label in totals.items()])
    if summary["warnings"]:
        yield Bullets(summary["warnings"])
    yield Text(f"All tons are short tons. Inventory {summary['run_id']}.", "note")

    yield Heading("Roads proposed for paving (C.2.f.i)")
    caption = "The roadway segments, numbered as in the tables."
    if len(roadways) > _MAX_LABELS:
        caption += f" Only the first {_MAX_LABELS} are numbered."
    yield Picture(png, caption)
    names = "number seg_id name surface miles lat_start lon_start lat_end lon_end"
    yield _table("The roadway segments and their ends, in WGS 84.", numbered, names)
    noted = numbered[numbered["note"] != ""]
    if len(noted):
        yield _table("What a reviewer should know.", noted, "number seg_id note")

    yield Heading("Vehicle miles travelled (C.2.f.ii)")
    yield Text("Daily traffic = (5 × weekday + 2 × weekend) ÷ 7\nTravel = daily traffic × miles × 365", "formula")
    caption = "Traffic, in vehicles a day. Where a count is blank, the daily traffic is the inventory's own figure."
    yield _table(caption, numbered, "number seg_id adt_wkday adt_wkend adt length_m miles vmt")

    yield Heading("Emissions before and after paving (C.2.f.iii)")
    yield Text(_equations(summary["settings"]), "formula")
    names = "number seg_id silt_pct moist_pct ef_unpaved ef_paved before_tpy after_tpy credit_tpy assumed"
    yield _table("PM10 and the credit. The rule wants a measurement of whatever is assumed.", numbered, names)

    if states is not None:
        yield Heading("Maintenance (C.15)")
        caption = "On {on}, {owed_tpy:,.3f} tons a year must be replaced.".format(**summary["upkeep"])
        dates = {name: states[name].str.replace("-", "\N{NON-BREAKING HYPHEN}") for name in ("paved_on", "due")}
        yield _table(caption, states.assign(**dates), "seg_id name paved_on status due credit_tpy owed_tpy reason")
    yield Heading("What the applicant must add")
    yield Bullets(_STILL_NEEDED)


def _table(caption: str, frame: pd.DataFrame, names: str) -> Table:
    headers = {"number": "No."}
    for column in (*UPKEEP_COLUMNS, *CREDIT_COLUMNS):
        headers[column.name] = ", ".join(filter(None, [column.label, _SHORT_UNITS.get(column.unit, column.unit)]))
    chosen = names.split()
    formats = {headers[name]: _FORMATS.get(name, ",.3f") for name in chosen if name != "number"}
    return Table("", caption, [headers[name] for name in chosen], frame[chosen].astype(object).values.tolist(), formats)


def draw_map(inventory: Inventory, roadways: gpd.GeoDataFrame, path: Path) -> None:
    west, south, east, north = roadways.total_bounds
    margin_m = max(east - west, north - south, 400) * 0.1
    bounds = (west - margin_m, south - margin_m, east + margin_m, north + margin_m)
    figure, axes = figures.new_map(inventory, "Roadway segments to pave", bounds)
    figures.draw_lines(axes, inventory.segments.geometry, color="#d9cdb8", linewidth=0.8)
    measured = (roadways["assumed"] == "").to_numpy()
    kinds = ((~measured, figures.ORANGE, "Rests on assumed values"), (measured, figures.BLUE, "Measured"))
    line_width = 2.4 if len(roadways) < 60 else 1.3
    handles = []
    for chosen, colour, label in kinds:
        if chosen.any():
            figures.draw_lines(axes, roadways.geometry[chosen], color=colour, linewidth=line_width)
            handles.append(Line2D([], [], color=colour, linewidth=2.4, label=label))
    if len(roadways) <= _MAX_LABELS:
        ends = roadways.geometry.boundary.get_coordinates()
        axes.plot(ends["x"], ends["y"], "o", color="black", markersize=2.5, zorder=3)
    disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": "#444444", "linewidth": 0.6}
    for number, (x, y) in enumerate(_apart(roadways.geometry.head(_MAX_LABELS), margin_m * 0.7), 1):
        axes.text(x, y, str(number), ha="center", va="center", fontsize=8, bbox=disc, zorder=5)
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2, frameon=False, fontsize=9)
    figures.save_figure(figure, path)


def _apart(lines: gpd.GeoSeries, clear_m: float) -> np.ndarray:
    """A place on each line: the nearest to its middle that is clear of the earlier ones, or else the clearest."""
    shares = sorted(np.linspace(0.05, 0.95, 19), key=lambda share: abs(share - 0.5))
    placed = np.empty((0, 2))
    for line in lines:
        spots = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
        room_m = np.linalg.norm(spots[:, None] - placed, axis=2).min(axis=1, initial=clear_m)
        placed = np.vstack([placed, spots[np.argmax(room_m)]])
    return placed


def _equations(settings: dict[str, Any]) -> str:
    return (
        f"Unpaved factor = {ap42.PUBLIC_K_LB_VMT[PM10]:g} × (silt ÷ {ap42.REFERENCE_SILT_PCT:g}) × "
        f"({settings['speed_mph']:g} mph ÷ {ap42.PUBLIC_REFERENCE_SPEED_MPH:g})^{ap42.PUBLIC_SPEED_EXPONENT[PM10]:g} ÷ "
        f"(moisture ÷ {ap42.PUBLIC_REFERENCE_MOISTURE_PCT:g})^{ap42.PUBLIC_MOISTURE_EXPONENT[PM10]:g} − "
        f"{ap42.PUBLIC_WEAR_LB_VMT[PM10]:g}\n"
        f"Paved factor = {PAVED_K_LB_VMT:g} × ({settings['silt_loading_gm2']:g} g/m²)^{ap42.PAVED_LOADING_EXPONENT:g}"
        f" × ({settings['weight_tons']:g} tons)^{ap42.PAVED_WEIGHT_EXPONENT:g}\n"
        f"Tons = factor × travel ÷ {LB_A_TON:,.0f}"
    )
