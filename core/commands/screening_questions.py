"""`roaddust contributions` and `roaddust what-if`: the commands that ask the screening model one question."""

import csv
import difflib
import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.atomic import replacing
from ..files.crs import WGS84, transform
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.gdal_vector import write_layer
from ..files.raster import write_geotiff
from ..journal import Journal, counted, first_few
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import LABEL
from ..models.screening.screening_pictures import draw_contributions, draw_what_if
from ..models.screening.screening_record import made_from
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource

_LISTED = 8
_MOST_PLACES = 200

Place = tuple[str, float, float]


def contributions(
    folder: str | PathLike[str], place: str | None = None, at: str | Sequence[float] | None = None,
    met: str | PathLike[str] | None = None, settings: SettingsSource = None, overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """List the roads that the dust comes from: at a named place, at a longitude and latitude, or at every place."""
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.1))
    places, weather = _places(screening, place, at), screening.case.weather.name
    tables, results, lines = [], [], [f"{screening.label}; {weather}."]
    for number, (name, x, y) in enumerate(places):
        table = screening.contributions(x, y, journal.part(*(0.1 + 0.8 * (number + n) / len(places) for n in (0, 1))))
        streets = _by_street(table)
        tables.append(table.assign(place=name)[["place", *table.columns]])
        totals = {column: float(table[column].sum()) for column in ("pm10", "pm10_m")}
        results.append({"name": name, "x": x, "y": y, **totals, "streets": streets[:20].to_dict("records")})
        lines.append(f"{name}: mean PM10 {totals['pm10']:.3g} µg/m³ ({totals['pm10_m']:.3g} when mitigated), from")
        lines += [
            f"  {row.share_pct:5.1f} %  {row.name}, {row.distance_m:,.0f} m away"
            for row in streets[:_LISTED].itertuples()
        ]
    own, files = Path("air", "contributions"), {"table": f"{LABEL}_contributions.csv", "summary": "summary.json"}
    summary = _record(screening, folder, journal) | {"places": results}
    with replacing(folder, "contributions") as stage:
        (stage / own).mkdir(parents=True)
        write_csv(pd.concat(tables), stage / own / files["table"])
        if len(places) == 1:
            files["map"] = f"{LABEL}_contributions.png"
            draw_contributions(stage / own / files["map"], screening.inventory, table, name, (x, y), weather)
        write_record(stage / own / files["summary"], summary)
    text = "\n".join([*lines, f"Every segment is in {folder / own / files['table']}"])
    return Outcome(text, summary, {role: folder / own / name for role, name in files.items()})


def what_if(
    folder: str | PathLike[str], roads: str | Iterable[str] | None = None, top: int | None = None,
    control: str | None = None, efficiency_pct: float | None = None, met: str | PathLike[str] | None = None,
    settings: SettingsSource = None, overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """Treat some roads, given by name or `seg_id` or as the `top` of the exposure ranking, and map the benefit."""
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    if (roads is None) == (top is None):
        raise InputError("what-if", "it needs one choice of roads", "give either --roads or --top")
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.1))
    seg_ids = _named(screening.inventory.segments, roads) if roads is not None else _top(screening, top or 0, journal)
    result = screening.what_if(seg_ids, control, efficiency_pct, journal.part(0.1, 0.9))
    summary = result.summary | _record(screening, folder, journal) | {"seg_ids": result.seg_ids}
    own = Path("air", "what_if")
    files = {"benefit": f"{LABEL}_benefit.tif", "map": f"{LABEL}_benefit.png", "summary": "summary.json"}
    with replacing(folder, "what_if") as stage:
        (stage / own).mkdir(parents=True)
        band = f"Fall in mean PM10 ({screening.label}), µg/m³"
        write_geotiff(stage / own / files["benefit"], result.benefit, result.grid, band)
        draw_what_if(stage / own / files["map"], screening.inventory, result)
        if result.homes is not None and len(result.homes):
            files["homes"] = f"{LABEL}_homes.gpkg"
            write_layer(result.homes, stage / own / files["homes"], "homes")
        write_record(stage / own / files["summary"], summary)
    text = f"{describe_what_if(summary)}\nThe benefit map is in {folder / own}"
    return Outcome(text, summary, {role: folder / own / name for role, name in files.items()})


def describe_what_if(summary: dict[str, Any]) -> str:
    """A `WhatIf.summary` in words."""
    lines = [
        f"{summary['label']}; {summary['weather']}.",
        f"{summary['control']} on {counted(summary['segments'], 'segment')} ({summary['length_km']:.2f} km) avoids "
        f"{summary['avoided_kg']['pm10']:,.0f} of their {summary['pm10_before_kg']:,.0f} kg of PM10 a year.",
        f"Mean PM10 falls by up to {summary['highest_benefit']:.3g} µg/m³.",
    ]
    if (exposure := summary["exposure"]) and exposure["before"]:
        lines.append(f"People's exposure falls by {exposure['avoided'] / exposure['before']:.1%}.")
    if homes := summary["homes"]:
        scope = "" if homes["whole_year"] else ", on the modelled days only"
        lines.append(
            f"Of {homes['assessed']:,.0f} homes, {homes['above_before']:,.0f} are above a limit before and "
            f"{homes['above_after']:,.0f} after: {homes['brought_under']:,.0f} brought under{scope}."
        )
        lines += [
            f"  {row['limit']}: {row['before']:,.0f} before, {row['after']:,.0f} after"
            for row in homes["limits"]
            if row["before"]
        ]
    return "\n".join(lines)


def _record(screening: Screening, folder: Path, journal: Journal) -> dict[str, Any]:
    return {
        "model": LABEL,
        "label": screening.label,
        "run_id": screening.inventory.run_id,
        "weather": screening.case.weather.name,
        **made_from(screening.inventory.settings, folder),
        "warnings": list(journal.warnings),
    }


def _places(screening: Screening, place: str | None, at: str | Sequence[float] | None) -> list[Place]:
    receptors = screening.receptors
    if at is not None:
        longitude, latitude = _longitude_latitude(at)
        x, y = transform(np.array([longitude]), np.array([latitude]), WGS84, screening.inventory.grid.crs)
        return [(place or f"{longitude:.5f}, {latitude:.5f}", float(x[0]), float(y[0]))]
    xs, ys = (each[receptors.n_grid :].tolist() for each in (receptors.x, receptors.y))
    places = list(zip(receptors.names, xs, ys, strict=True))
    if not places:
        raise InputError("air.places", "the study has no named places", "set it, or give --at LONGITUDE,LATITUDE")
    if place is not None:
        same = [each for each in places if _key(each[0]) == _key(place)]
        places = same or [each for each in places if _key(place) in _key(each[0])]
        if not places:
            cause = f"no place in the domain is called {place!r}"
            raise InputError("--place", cause, f"choose one of: {first_few(receptors.names, 12)}")
    if len(places) > _MOST_PLACES:
        raise InputError("air.places", f"it has over {_MOST_PLACES} places to list", "choose one with --place")
    return places


def _longitude_latitude(at: str | Sequence[float]) -> tuple[float, float]:
    try:
        longitude, latitude = map(float, re.split(r"[,;\s]+", at.strip()) if isinstance(at, str) else at)
    except (TypeError, ValueError):
        longitude = latitude = np.nan
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError("--at", f"{at!r} is not a longitude and a latitude", "write them in degrees, as 27.87,-26.68")
    return longitude, latitude


def _by_street(table: gpd.GeoDataFrame) -> pd.DataFrame:
    """Segments that share a name, as one."""
    names = table["name"].where(table["name"] != "", "unnamed " + table["seg_id"])
    sums = {"pm10": "sum", "pm10_m": "sum", "share_pct": "sum", "distance_m": "min"}
    return table.groupby(names.rename("name")).agg(sums).sort_values("pm10", ascending=False).reset_index()


def _named(segments: gpd.GeoDataFrame, roads: str | Iterable[str]) -> list[str]:
    """The segments whose id or street name is listed."""
    ids, names = (segments[column].map(_key) for column in ("seg_id", "name"))
    if isinstance(roads, str):
        whole = (names == _key(roads)).any()  # a name may hold a comma
        roads = (
            [roads]
            if whole
            else [each for row in csv.reader(roads.splitlines(), skipinitialspace=True) for each in row]
        )
    wanted = {_key(road): road for road in roads if _key(road)}
    known = dict(zip(names, segments["name"], strict=True)) | dict(zip(ids, segments["seg_id"], strict=True))
    for key in (key for key in wanted if key not in known):
        close = [f"did you mean {known[each]!r}? If not, " for each in difflib.get_close_matches(key, known, 1)]
        cause = f"no emitting road in the domain has the name or id {wanted[key]!r}"
        raise InputError("--roads", cause, "".join(close) + "take names or ids from segments.csv")
    return list(segments["seg_id"][ids.isin(wanted) | names.isin(wanted)])


def _top(screening: Screening, count: int, journal: Journal) -> list[str]:
    table = screening.exposure(journal.part(0.1, 0.1))
    if count < 1:
        raise InputError("--top", f"{count} is not a number of segments", "give 1 or more")
    if table is None:
        raise InputError("--top", "the study has no people to rank by", "set traffic.homes or exposure.population")
    return list(table["seg_id"][table["kind"] == "road"][:count])


def _key(text: str) -> str:
    return " ".join(str(text).casefold().split())
