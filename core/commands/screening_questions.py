"""`roaddust contributions` and `roaddust what-if`: the commands that ask the screening model one question."""

import difflib
import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ..emissions.treatments import kind_of
from ..errors import InputError
from ..files.crs import WGS84, transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.layer_writer import write_layer
from ..files.raster import write_geotiff
from ..journal import Journal, counted, first_few
from ..models.screening.exposure import by_street
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import LABEL
from ..models.screening.screening_pictures import draw_contributions, draw_what_if
from ..models.screening.screening_record import record_for, uses_of
from ..number_text import figure
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.made_from import Uses
from ..store.result_record import treatment_keys
from ..store.saving import saving
from ..traffic.street_names import name_key, split_names

_STREETS_PRINTED = 8
_STREETS_SAVED = 20  # in summary.json; the table has every segment
_MAX_PLACES = 200

_CONTRIBUTIONS = Path("air", "contributions")
_WHAT_IF = Path("air", "what_if")


class Place(NamedTuple):
    name: str
    x: float
    y: float


def contributions(
    folder: str | PathLike[str], place: str | None = None, at: str | Sequence[float] | None = None,
    met: str | PathLike[str] | None = None, settings: SettingsSource = None, overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:  # fmt: skip
    """List the roads that the dust comes from: at a named place, at any point, or at every named place.

    It uses the screening model, and writes air/contributions/.

    Args:
        folder: The output folder of `run`.
        place: A name, or a part of one, from the layer `air.places`. With `at`, the name to give that point.
        at: A longitude and latitude in degrees, as a pair or as text.
        met: A weather file; by default that of the folder's last screening.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.1))
    places = _places(screening, place, at)
    weather = screening.case.weather.name
    tables = []
    results = []
    step = 0.8 / len(places)
    for number, each in enumerate(places):
        start = 0.1 + number * step
        table = screening.contributions(each.x, each.y, journal.part(start, start + step))
        tables.append(table.assign(place=each.name)[["place", *table.columns]])
        streets = by_street(table).drop(columns="seg_id")[:_STREETS_SAVED]
        totals = {column: float(table[column].sum()) for column in ("pm10", "pm10_m")}
        results.append(each._asdict() | totals | {"streets": streets.to_dict("records")})
    named = ("air.places",) if at is None else ()
    uses = uses_of(screening.inventory, "mitigated", "names", *named, but=("screening.pixel_m",))
    summary = _record(screening, uses, folder, journal) | {"places": results}

    files = {"table": f"{LABEL}_contributions.csv", "summary": "summary.json"}
    with saving(folder, "contributions", screening.inventory, journal) as stage:
        target = stage / _CONTRIBUTIONS
        target.mkdir(parents=True)
        write_csv(pd.concat(tables), target / files["table"])
        if len(places) == 1:
            name, x, y = places[0]
            files["map"] = f"{LABEL}_contributions.png"
            draw_contributions(target / files["map"], screening.inventory, tables[0], name, (x, y), weather)
        write_record(target / files["summary"], summary)
    paths = {role: folder / _CONTRIBUTIONS / name for role, name in files.items()}
    return Outcome(f"{_describe_contributions(summary)}\nEvery segment is in {paths['table']}", summary, paths)


def what_if(
    folder: str | PathLike[str], roads: str | Iterable[str] | None = None, top: int | None = None,
    control: str | None = None, efficiency_pct: float | None = None, met: str | PathLike[str] | None = None,
    settings: SettingsSource = None, overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:  # fmt: skip
    """Treat some roads in the screening model, and write the benefit and the homes brought under to air/what_if/.

    Args:
        folder: The output folder of `run`.
        roads: Street names or segment ids, as a list or separated by commas.
        top: In place of `roads`, this many segments from the top of the exposure ranking.
        control: The treatment's name. With neither this nor an efficiency, the settings' `mitigation` holds.
        efficiency_pct: The share of the dust that it stops, in place of the treatment's own.
        met: A weather file; by default that of the folder's last screening.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    if (roads is None) == (top is None):
        raise InputError("what-if", "it needs one choice of roads", "give either --roads or --top")
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.1))
    segments = screening.inventory.segments
    seg_ids = _top(screening, top or 0, journal) if roads is None else _named(segments, roads)
    result = screening.what_if(seg_ids, control, efficiency_pct, journal.part(0.1, 0.9))
    treatment = treatment_keys([result.summary["control"]])
    if kind_of(result.summary["control"], screening.inventory.settings.mitigation) == "paving":
        treatment.append("emissions.sl_gm2")
    if control is None and efficiency_pct is None:
        treatment += ["mitigation.control", "mitigation.efficiency_pct"]
    chosen_by = "treatments" if roads is None else "names"
    uses = uses_of(screening.inventory, "homes", "exposure", "air", chosen_by, *treatment, but=("air.setback_m",))
    summary = result.summary | _record(screening, uses, folder, journal) | {"seg_ids": result.seg_ids}

    files = {"benefit": f"{LABEL}_benefit.tif", "map": f"{LABEL}_benefit.png", "summary": "summary.json"}
    with saving(folder, "what_if", screening.inventory, journal) as stage:
        target = stage / _WHAT_IF
        target.mkdir(parents=True)
        band = f"Fall in mean PM10 ({screening.label}), µg/m³"
        write_geotiff(target / files["benefit"], result.benefit, result.grid, band)
        draw_what_if(target / files["map"], screening.inventory, result)
        if result.homes is not None and len(result.homes):
            files["homes"] = f"{LABEL}_homes.gpkg"
            write_layer(result.homes, target / files["homes"], "homes")
        write_record(target / files["summary"], summary)
    text = f"{describe_what_if(summary)}\nThe benefit map is in {folder / _WHAT_IF}"
    return Outcome(text, summary, {role: folder / _WHAT_IF / name for role, name in files.items()})


def _heading(summary: dict[str, Any]) -> str:
    heading = f"{summary['label']}; {summary['weather']}."
    if "traffic_hours" in summary:
        heading += f" Hours of traffic: {summary['traffic_hours']}."
    return heading


def _describe_contributions(summary: dict[str, Any]) -> str:
    lines = [_heading(summary)]
    for place in summary["places"]:
        baseline = figure(place["pm10"])
        mitigated = figure(place["pm10_m"])
        lines.append(f"{place['name']}: mean PM10 {baseline} µg/m³ ({mitigated} when mitigated), from")
        for street in place["streets"][:_STREETS_PRINTED]:
            lines.append(f"  {street['share_pct']:5.1f} %  {street['name']}, {street['distance_m']:,.0f} m away")
    return "\n".join(lines)


def describe_what_if(summary: dict[str, Any]) -> str:
    """A `WhatIf.summary` in words."""
    lines = [
        _heading(summary),
        f"{summary['control']} on {counted(summary['segments'], 'segment')} ({summary['length_km']:.2f} km) avoids "
        f"{summary['avoided_kg']['pm10']:,.0f} of their {summary['pm10_before_kg']:,.0f} kg of PM10 a year.",
        f"Mean PM10 falls by up to {figure(summary['highest_benefit'])} µg/m³.",
    ]
    exposure = summary["exposure"]
    if exposure and exposure["before"]:
        lines.append(f"People's exposure falls by {exposure['avoided'] / exposure['before']:.1%}.")
    homes = summary["homes"]
    if homes:
        scope = "" if homes["whole_year"] else ", on too few days to show that they comply"
        basis = "With the background" if homes.get("with_background") else "From road dust alone"
        lines.append(
            f"{basis}, {homes['above_before']:,.0f} of {homes['assessed']:,.0f} homes are above a limit before and "
            f"{homes['above_after']:,.0f} after: {homes['brought_under']:,.0f} brought under{scope}."
        )
        lines += [
            f"  {row['limit']}: {row['before']:,.0f} before, {row['after']:,.0f} after"
            for row in homes["limits"]
            if row["before"]
        ]
    return "\n".join(lines)


def _record(screening: Screening, uses: Uses, folder: Path, journal: Journal) -> dict[str, Any]:
    return screening.case.basis | record_for(uses, screening.inventory, folder) | {"warnings": list(journal.warnings)}


def _places(screening: Screening, place: str | None, at: str | Sequence[float] | None) -> list[Place]:
    receptors = screening.receptors
    if at is not None:
        longitude, latitude = _longitude_latitude(at)
        x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, screening.inventory.grid.crs)
        return [Place(place or f"{longitude:.5f}, {latitude:.5f}", float(x[0]), float(y[0]))]
    if receptors.places is None:
        raise InputError("air.places", "the study has no named places", "set it, or give --at LONGITUDE,LATITUDE")
    points = receptors.places.geometry
    places = [Place(name, point.x, point.y) for name, point in zip(receptors.names, points, strict=True)]
    if place is not None:
        same = [each for each in places if name_key(each.name) == name_key(place)]
        similar = [each for each in places if name_key(place) in name_key(each.name)]
        if not similar:
            cause = f"no place in the domain is called {place!r}"
            raise InputError("--place", cause, f"choose one of: {first_few(receptors.names, 12)}")
        places = same or similar
    if len(places) > _MAX_PLACES:
        raise InputError("air.places", f"it has over {_MAX_PLACES} places to list", "choose one with --place")
    return places


def _longitude_latitude(at: str | Sequence[float]) -> tuple[float, float]:
    parts = re.split(r"[,;\s]+", at.strip()) if isinstance(at, str) else at
    try:
        longitude, latitude = map(float, parts)
    except (TypeError, ValueError):
        longitude = latitude = np.nan
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError("--at", f"{at!r} is not a longitude and a latitude", "write them in degrees, as 27.87,-26.68")
    return longitude, latitude


def _named(segments: gpd.GeoDataFrame, roads: str | Iterable[str]) -> list[str]:
    """The segments whose id or street name is listed."""
    known = {name_key(text): text for text in (*segments["name"], *segments["seg_id"])}
    wanted = set()
    for road in split_names(roads, known.values()):
        if name_key(road) not in known:
            remedy = "take names or ids from segments.csv"
            close = difflib.get_close_matches(name_key(road), known, 1)
            if close:
                remedy = f"did you mean {known[close[0]]!r}? If not, {remedy}"
            raise InputError("--roads", f"no emitting road in the domain has the name or id {road!r}", remedy)
        wanted.add(name_key(road))
    listed = segments["seg_id"].map(name_key).isin(wanted) | segments["name"].map(name_key).isin(wanted)
    return list(segments["seg_id"][listed])


def _top(screening: Screening, count: int, journal: Journal) -> list[str]:
    if count < 1:
        raise InputError("--top", f"{count} is not a number of segments", "give 1 or more")
    table = screening.exposure(journal.part(0.1, 0.1))
    if table is None:
        raise InputError("--top", "the study has no people to rank by", "set traffic.homes or exposure.population")
    return list(table["seg_id"][table["kind"] == "road"][:count])
