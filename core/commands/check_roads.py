"""`roaddust check`: what deserves a look in a road map."""

from dataclasses import asdict
from os import PathLike
from pathlib import Path

import geopandas as gpd
import pandas as pd

from ..errors import InputError
from ..files.atomic import replacing_file
from ..files.crs import WGS84
from ..files.csv_out import write_csv
from ..files.text import read_head
from ..files.vector import split_layer_name
from ..journal import Journal
from ..outcome import Outcome
from ..roads.read_roads import RoadSource
from ..settings.load_settings import Overrides, SettingsSource
from ..study.road_checks import HEADINGS, RoadCheck
from ..study.study_file import open_study
from ..study.surface_review import at_stake
from .run_inventory import own_settings, settings_for

_COLUMNS = ["finding", "feature", "message", "longitude", "latitude"]
_SHOWN = 3  # of each kind


def check(
    roads: RoadSource,
    out: str | PathLike[str] | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Outcome:
    """List what deserves a look in a road map, as the Checks tab of the plugin does. The roads are not changed.

    Args:
        roads: A road file, a study or a GeoDataFrame. A study brings its own settings, which the others beat.
        out: A .csv file for every finding, with its longitude and latitude.
        settings: A TOML file, the settings.json of an earlier run, a dictionary or `Settings`.
        overrides: Settings that beat those, such as ["traffic.homes=buildings.gpkg"].
        journal: Receives the progress, and warnings of what was left out or assumed in reading the roads.
        layer: The layer to read, where the file has several.
        crs: What a file without a coordinate system is in, such as "EPSG:32735".

    Returns:
        An outcome whose data has the `findings`, and the baseline PM10 with the `unknown_surfaces` paved and unpaved.
    """
    journal = journal or Journal()
    if out is not None and Path(out).suffix.lower() != ".csv":
        raise InputError(out, "the findings are written as CSV", "give a name that ends in .csv")
    used = settings_for(roads, settings, overrides, layer, crs)
    checked = RoadCheck(roads, used, journal.part(0, 0.4))
    for warning in checked.mapped.warnings:
        journal.warn(warning)
    table = _table(checked, _dismissed(roads))
    stake = at_stake(roads, used, journal.part(0.4, 1))
    files = {}
    if out is not None:
        files["findings"] = Path(out)
        with replacing_file(Path(out), is_ours=_holds_findings) as temporary:
            write_csv(table, temporary)
    lines = _lines(table) or ["Nothing found."]
    if stake.roads:
        lines.append(stake.describe())
    return Outcome("\n".join(lines), {"findings": table.to_dict("records"), "unknown_surfaces": asdict(stake)}, files)


def _dismissed(roads: RoadSource) -> set[str]:
    """The findings that a study's analyst has marked as right."""
    if not isinstance(roads, str | PathLike) or own_settings(roads) is None:
        return set()
    return set(open_study(split_layer_name(roads)[0]).dismissed_findings)


def _table(checked: RoadCheck, dismissed: set[str]) -> pd.DataFrame:
    findings = [finding for finding in checked.findings if finding.key not in dismissed]
    shapes = gpd.GeoSeries([finding.shape for finding in findings], crs=checked.crs)
    places = shapes.to_crs(WGS84).representative_point()
    rows = [
        (HEADINGS[finding.kind], finding.feature or "", finding.message, round(place.x, 6), round(place.y, 6))
        for finding, place in zip(findings, places, strict=True)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _lines(table: pd.DataFrame) -> list[str]:
    lines = []
    for heading, messages in table.groupby("finding", sort=False)["message"]:
        lines.append(f"{heading}: {len(messages):,}")
        lines += [f"  {message}" for message in messages.head(_SHOWN)]
    return lines


def _holds_findings(path: Path) -> bool:
    return ",".join(_COLUMNS).encode() in read_head(path, 100)
