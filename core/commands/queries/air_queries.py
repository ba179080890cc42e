"""What the dock's Air page asks about a model's saved result."""

from collections import defaultdict
from dataclasses import dataclass

import geopandas as gpd

from ...air.air_maps import nice_levels
from ...air.air_summary import AirSummary, ComplianceRow
from ...air.compliance import EXCEEDS, MEETS
from ...air.limits import LABELS
from ...air.saved_air import SavedRaster, SavedResult
from ...files.tables import read_table
from ...geometry.grid import Grid
from ...sources.domain import location_of


@dataclass(frozen=True)
class Verdicts:
    """One limit in one calendar year."""

    baseline: ComplianceRow
    mitigated: ComplianceRow


def verdicts_of(summary: AirSummary) -> list[Verdicts]:
    """The limits that the baseline breaks come first."""
    by_limit: dict[tuple[object, ...], dict[str, ComplianceRow]] = defaultdict(dict)
    for row in summary["compliance"]:
        by_limit[row["pollutant"], row["period"], row["limit_from"], row["year"]][row["scenario"]] = row
    verdicts = [Verdicts(rows["baseline"], rows["mitigated"]) for rows in by_limit.values()]
    return sorted(verdicts, key=lambda each: not is_exceeded(each.baseline))


def is_exceeded(row: ComplianceRow) -> bool:
    return (row["verdict"] or "").startswith(EXCEEDS)


def is_met(row: ComplianceRow) -> bool:
    return (row["verdict"] or "").startswith(MEETS)


def mapped_quantities(result: SavedResult) -> dict[str, str]:
    """The quantities that have a raster, with their labels."""
    return {raster.quantity: LABELS[raster.quantity] for raster in result.rasters}


def values_at_places(result: SavedResult, raster: SavedRaster) -> gpd.GeoDataFrame | None:
    """The named places, with the raster's statistic as `baseline` and `mitigated`. None if the result has none."""
    if "places" not in result.files:
        return None
    column = f"{raster.quantity}_{raster.statistic}".replace("dustfall_mean", "dustfall")
    wanted = ("name", "x", "y", column, f"{column}_m")
    table = read_table(result.files["places"], dict.fromkeys(wanted, ()), wanted)
    values = {"name": table.text("name"), "baseline": table.numbers(column), "mitigated": table.numbers(f"{column}_m")}
    points = gpd.points_from_xy(table.numbers("x"), table.numbers("y"))
    return gpd.GeoDataFrame(values, geometry=points, crs=result.summary["grid"]["crs"])


def class_breaks(peak: float, count: int = 7) -> list[float]:
    """Round breaks for a map of dust whose highest value is `peak`."""
    return nice_levels(peak, count)


def location_text(grid: Grid) -> str:
    """The domain's middle, as the commands take a longitude and latitude."""
    longitude, latitude = location_of(grid)
    return f"{longitude:.5f},{latitude:.5f}"
