"""The sections on the site, its roads and their emissions, and its other sources."""

from collections.abc import Iterator

import numpy as np

from ..columns import COLUMNS, POLLUTANT_LABELS
from ..documents.blocks import Block, Facts, Heading, Table, Text
from ..files.crs import parse_crs, transform
from ..journal import counted
from ..number_text import degrees
from ..settings.setting_labels import choice_label, in_labels
from ..study.inventory import Inventory, InventorySummary
from ..traffic.traffic_wording import describe as describe_traffic
from .analyst_sections import passage
from .current_results import Study, frame_table, saved_picture
from .report_maps import draw_roads

_SAMPLE_HEADERS = {
    "name": "Sample",
    "seg_id": "Segment",
    "silt_pct": "Silt, %",
    "moist_pct": "Moisture, %",
    "status": "Status",
    "reason": "Reason",
}


def site(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    yield Heading("The site")
    yield from passage(study, "site_setting")
    yield Facts(list(_location(inventory)))
    caption = "The site, with the roads in the inventory."
    is_from_osm = inventory.segments["road_id"].str.fullmatch(r"\d+") & (inventory.segments["highway"] != "")
    if is_from_osm.any():
        caption += " Road data © OpenStreetMap contributors, where taken from there."
    yield study.map_picture(draw_roads(inventory, study.imagery, study.places), caption)


def _location(inventory: Inventory) -> Iterator[tuple[str, str]]:
    grid = inventory.grid
    west, south, east, north = inventory.sources.total_bounds
    x = (west + east) / 2
    y = (south + north) / 2
    (longitude,), (latitude,) = transform(np.array([x]), np.array([y]), grid.crs, "EPSG:4326")
    yield "Centre of the roads", f"{degrees(longitude, latitude)} (WGS 84), or {x:,.0f} E, {y:,.0f} N"
    yield "Coordinate system", parse_crs(grid.crs, "domain.crs").name
    size = f"{grid.nx * grid.spacing_m / 1000:g} × {grid.ny * grid.spacing_m / 1000:g} km"
    cells = f"{grid.nx} × {grid.ny} cells of {grid.spacing_m:g} m"
    yield "Domain", f"{size} in {cells}, with its south-west corner at {grid.x0:,.0f} E, {grid.y0:,.0f} N"
    if "homes" in inventory.layers:
        homes = inventory.layers["homes"]
        inside = grid.holds(homes.geometry.x.to_numpy(), homes.geometry.y.to_numpy())
        yield "Homes", f"{homes['homes'][inside].sum():,.0f} in the domain"


def roads(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    summary = inventory.summary
    yield Heading("The roads and their traffic")
    yield Text(
        f"The domain holds {summary['length_km']:,.2f} km of emitting road in "
        f"{counted(summary['segments'], 'segment')}, which carry {summary['vkt']:,.0f} vehicle-km a year. "
        + in_labels(" ".join(describe_traffic(summary["traffic"])))
    )
    yield _totals(summary)
    if "counts" in study.others:
        picture = study.folder / "counts/comparison.png"
        yield from saved_picture(picture, "Estimated against counted traffic.", small=True)
    if "samples" in inventory.layers:
        samples = inventory.layers["samples"]
        shown = samples[[name for name in _SAMPLE_HEADERS if name in samples]].rename(columns=_SAMPLE_HEADERS)
        yield frame_table("Samples", "Field samples.", shown, most_rows=20)
    columns = [name for name in COLUMNS if name in inventory.segments]
    yield frame_table("Segments", "Every segment.", inventory.segments[columns], most_rows=0)


def _totals(summary: InventorySummary) -> Table:
    groups = {"Roads": summary["roads_kg"]}
    if summary["site_kg"]:
        groups["Site sources"] = summary["site_kg"]
        groups["All sources"] = summary["emissions_kg"]
    if summary["roads_kg_per_km2"]:
        groups[f"Roads, per km² of township ({summary['area_km2']:,.2f} km²)"] = summary["roads_kg_per_km2"]
    rows = []
    for group, scenarios in groups.items():
        for scenario, masses_kg in scenarios.items():
            rows.append([group, scenario.capitalize(), *(masses_kg[name] / 1000 for name in POLLUTANT_LABELS)])
    headers = ["Sources", "Scenario", *(f"{label}, t/year" for label in POLLUTANT_LABELS.values())]
    return Table("Totals", "Emissions inside the domain.", headers, rows)


def other_sources(study: Study) -> Iterator[Block]:
    sources = study.inventory.layers.get("site")
    if sources is not None:
        yield Heading("Other sources on the site")
        yield Text(
            "These are worked out hour by hour from the weather, by the equations of the Dampier Port study. A "
            "preset's constants were fitted at that port and are assumptions anywhere else."
        )
        table = sources[["seg_id", "name"]].set_axis(["Id", "Name"], axis=1)
        table["Kind"] = sources["kind"].map(choice_label)
        table["Preset"] = sources["preset"].fillna("").map(choice_label)
        for column, label in (("pm10_base", "PM10"), ("pm10_avoid", "PM10 avoided"), ("tsp_base", "TSP")):
            table[f"{label}, t/year"] = sources[column] / 1000
        yield frame_table("Site sources", "Site sources.", table, most_rows=30)
        yield frame_table("Site inputs", "Every input of the site sources.", sources, most_rows=0)
    credits = study.others.get("credits")
    if credits:
        yield Heading("Paving credits")
        yield Text(
            f"By Imperial County Rule 214.2, paving {credits['miles']:,.1f} miles earns {credits['credit_tpy']:,.3f} "
            f"short tons of PM10 a year, of which {credits['measured_credit_tpy']:,.3f} rest wholly on measurements as "
            "the rule asks. The rule has its own equations and no rain term, so this is not comparable with the totals "
            "above. The working is in paving_credits.csv."
        )
