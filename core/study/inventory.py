"""The result of a calculation, which every later step starts from, and the layout of its summary.json."""

from dataclasses import dataclass, field
from typing import Any, NotRequired, TypedDict

import geopandas as gpd
import numpy as np

from ..columns import POLLUTANT_LABELS
from ..emissions.emission_facts import EmissionFacts
from ..geometry.grid import Grid
from ..journal import counted
from ..number_text import figure, tonnes
from ..settings import Settings
from ..site.site_emissions import SiteFacts
from ..traffic.traffic_facts import TrafficFacts
from ..weather.rain import WetDays

# Kilograms a year by scenario ("baseline", "mitigated", "avoided"), then by pollutant ("pm25", "pm10", "tsp").
Masses = dict[str, dict[str, float]]


class DomainFacts(TypedDict):
    """The grid: its south-west corner in metres, and its cells."""

    x0: float
    y0: float
    nx: int
    ny: int
    spacing_m: float


class InputFile(TypedDict):
    """A file that a result was made from."""

    role: str  # "roads", or the setting that names it
    path: str
    sha256: str
    content: NotRequired[str]  # identifies what the file holds, wherever it is kept


class RoadFacts(TypedDict):
    """The part of the summary that is settled before the emissions are worked out."""

    outside_km: float  # of emitting road beyond the domain
    too_far_km: float  # the part of that which is too far off to be projected
    skipped: dict[str, int]  # features left out, by reason
    traffic: TrafficFacts
    road_warnings: int  # how many of the first warnings belong to these steps


class InventorySummary(RoadFacts):
    """summary.json. Its totals cover the inside of the domain only."""

    format: int
    version: str
    crs: str
    domain: DomainFacts
    length_km: float  # of emitting road
    vkt: float
    segments: int
    sources: int
    emissions_kg: Masses  # roads and site sources together
    roads_kg: Masses
    site_kg: Masses | None
    area_km2: float | None  # of township inside the domain
    roads_kg_per_km2: Masses | None
    inputs: list[InputFile]
    emissions: EmissionFacts
    site: SiteFacts | None
    warnings: list[str]
    baseline_id: str  # a checksum of the untreated emissions, their places and their timing
    run_id: str  # the same, with the treatments
    parts: NotRequired[dict[str, str]]  # a checksum of each part that a later result may rest on
    saved: NotRequired[dict[str, Any]]  # the output folder's own bookkeeping
    settings_id: NotRequired[str]  # a checksum of settings.json, once the folder is written


@dataclass(frozen=True, repr=False)
class Inventory:
    """The emissions of a study's roads, and the area sources that stand for them.

    All frames are in the grid's coordinate system, with the columns that `columns.py` declares.

    Attributes:
        settings: The settings as used, with the domain placed.
        grid: The modelling grid.
        segments: The emitting road inside the domain, the first to treat on top.
        sources: The area sources.
        cells: The totals of each grid cell that emits.
        summary: What summary.json holds.
        layers: Further layers of results.gpkg, each present only if it has features: "paved" (for maps), "homes"
            (points, with `homes` as the number at each), "homes_left_out" (those of them in the domain that stand on no
            road), "site" (other sources and their masses) and "samples".
    """

    settings: Settings
    grid: Grid
    segments: gpd.GeoDataFrame
    sources: gpd.GeoDataFrame
    cells: gpd.GeoDataFrame
    summary: InventorySummary
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)

    @property
    def run_id(self) -> str:
        """A checksum of the grid, the sources and their timing."""
        return self.summary["run_id"]

    @property
    def wet_days(self) -> WetDays:
        """As they were used, even if the rain file has since been edited or unplugged."""
        facts = self.summary["emissions"]
        by_month = None if facts["wet_days_by_month"] is None else np.array(facts["wet_days_by_month"])
        return WetDays(facts["wet_days"], by_month, facts["wet_days_from"], facts["adj"], facts["adj_paved"])

    def __repr__(self) -> str:
        summary = self.summary
        segments = counted(summary["segments"], "segment")
        sources = counted(summary["sources"], "source")
        lines = [f"Inventory of {figure(summary['length_km'])} km of road: {segments}, {sources}"]
        for scenario, masses in summary["emissions_kg"].items():
            amounts = ", ".join(f"{label} {tonnes(masses[name])}" for name, label in POLLUTANT_LABELS.items())
            lines.append(f"  {scenario:<9}  {amounts} t a year")
        if summary["warnings"]:
            lines.append(f"  {counted(len(summary['warnings']), 'warning')}, in .summary['warnings']")
        return "\n".join(lines)
