"""What the dock's Air page asks about a model's saved result."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd

from ...air import air_wording
from ...air.air_summary import AirSummary, ComplianceRow
from ...air.limits import LABELS
from ...air.saved_air import SavedRaster, SavedResult
from ...air.statistic_names import column_of
from ...files.crs import location_of
from ...files.tables import read_table
from ...geometry.grid import Grid
from ...number_text import figure
from ...settings.setting_labels import in_labels

_WORST = {"homes": "Worst home or place", "roadside": "Worst roadside or place", "grid": "Worst grid point or place"}


class HeadlineRow(NamedTuple):
    title: str
    tip: str
    baseline: str
    mitigated: str


@dataclass(frozen=True)
class Headline:
    rows: list[HeadlineRow]  # the population-weighted mean first
    days: str  # a sentence on the days of exceedance that the treatment removes; may be empty
    basis: list[tuple[str, str]]  # what sets the figures: labels and phrases


@dataclass(frozen=True)
class Verdict:
    """One limit, calendar year and scenario."""

    row: ComplianceRow
    limit: tuple[str, str]  # what it is on, and its value
    kind: air_wording.VerdictKind
    words: str
    extent: str  # where it is broken


def headline_of(summary: AirSummary) -> Headline:
    """A result of release 0.1.0 has no rows, and its basis says that it was judged on the grid."""
    rows = []
    if "headline" in summary:
        headline = summary["headline"]
        worst = _WORST[headline["at"]]
        if not summary["places"]:
            worst = worst.removesuffix(" or place")
        candidates = [
            ("Average person:\nmean PM10, µg/m³", headline["pw_pm10"], headline["pw_pm10_m"]),
            (f"{worst}:\nmean PM10, µg/m³", headline["pm10_mean"], headline["pm10_mean_m"]),
            (f"{worst}:\nhighest day, µg/m³", headline["pm10_max24"], headline["pm10_max24_m"]),
        ]
        for title, baseline, mitigated in candidates:
            if baseline is not None:
                rows.append(HeadlineRow(title, "Without any background.", figure(baseline), figure(mitigated)))
    dustfall = summary.get("dustfall_range")
    if dustfall is not None:
        title = f"Highest {'30-day' if dustfall['statistic'] == 'max30' else 'mean'}\ndustfall, mg/m²/day"
        ranges = [f"{figure(low)} to\n{figure(high)}" for low, high in (dustfall["baseline"], dustfall["mitigated"])]
        rows.append(HeadlineRow(title, air_wording.dustfall_sentence(summary), *ranges))
    return Headline(rows, air_wording.days_sentence(summary), air_wording.what_sets_it(summary))


def all_verdicts(summary: AirSummary) -> list[Verdict]:
    """One for each row of compliance.csv."""
    rows = summary["compliance"]
    return [
        Verdict(
            row,
            _limit_names(row, rows),
            air_wording.verdict_kind(row),
            air_wording.verdict_words(row),
            air_wording.extent_words(row),
        )
        for row in rows
    ]


def verdicts_by_limit(summary: AirSummary) -> list[tuple[Verdict, Verdict]]:
    """The baseline's and the mitigated one, for each limit and year. Those that the baseline breaks come first."""
    by_limit: dict[tuple[object, ...], dict[str, Verdict]] = defaultdict(dict)
    for verdict in all_verdicts(summary):
        row = verdict.row
        by_limit[row["pollutant"], row["period"], row["limit_from"], row["year"]][row["scenario"]] = verdict
    pairs = [(verdicts["baseline"], verdicts["mitigated"]) for verdicts in by_limit.values()]
    return sorted(pairs, key=lambda pair: (pair[0].kind != "exceeded", pair[0].kind != "unclear"))


def limits_used(summary: AirSummary) -> str:
    """A line for each limit, with how sure its source is."""
    return "\n".join(map(air_wording.limit_words, summary["limits"]))


def notes_on(summary: AirSummary) -> str:
    """The run's warnings, with settings called by their labels."""
    return in_labels("\n\n".join(summary["warnings"]))


def mapped_quantities(result: SavedResult) -> dict[str, str]:
    """The quantities that have a raster, with their labels."""
    return {raster.quantity: LABELS[raster.quantity] for raster in result.rasters}


def values_at_places(result: SavedResult, raster: SavedRaster) -> gpd.GeoDataFrame | None:
    """The named places, with the raster's statistic as `baseline` and `mitigated`. None if the result has none."""
    if "places" not in result.files:
        return None
    columns = {each: column_of(raster.quantity, raster.statistic, each) for each in ("baseline", "mitigated")}
    wanted = ("name", "x", "y", *columns.values())
    table = read_table(result.files["places"], dict.fromkeys(wanted, ()), wanted)
    values = {"name": table.text("name")} | {scenario: table.numbers(column) for scenario, column in columns.items()}
    points = gpd.points_from_xy(table.numbers("x"), table.numbers("y"))
    return gpd.GeoDataFrame(values, geometry=points, crs=result.summary["grid"]["crs"])


def location_text(grid: Grid) -> str:
    """The domain's middle, as the commands take a longitude and latitude."""
    longitude, latitude = location_of(grid)
    return f"{longitude:.5f},{latitude:.5f}"


def _limit_names(row: ComplianceRow, rows: list[ComplianceRow]) -> tuple[str, str]:
    """They give the year if there are several, and the start of a limit that is to replace another."""
    name = f"{row['pollutant']} {row['period']}"
    value = f"{row['limit']:,g} {row['unit']}"
    alike = [other for other in rows if (other["pollutant"], other["period"]) == (row["pollutant"], row["period"])]
    if any(other["year"] != row["year"] for other in alike):
        name = f"{row['year']:.0f} {name}"
    if any((other["limit_from"] or "") < (row["limit_from"] or "") for other in alike):
        value += f" from {row['limit_from'][:4]}"
    return name, value
