"""`roaddust weather`: look at a weather file before a model runs on it."""

import calendar
import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..documents.wind_rose import SECTORS, draw_wind_rose, wind_shares_pct
from ..errors import InputError
from ..files.atomic import replacing
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal, counted
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, load_settings
from ..weather.calmet import is_calmet, open_calmet
from ..weather.calmet_facts import calmet_facts, describe_calmet
from ..weather.read_weather import read_weather
from ..weather.study_clock import domain_location
from ..weather.weather_record import CLASSES, WET_DAY_MM, Location, Weather

_FILES = {"wind_rose": "wind_rose.png", "hours": "weather_hours.csv", "summary": "weather_summary.json"}


def summarise_weather(
    file: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    location: str | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """Read a weather file and describe it: its period, gaps, calms, winds, stability and rain.

    Args:
        file: The weather file, or a folder of CALMET.DAT files.
        out: A folder for the wind rose, the hours as the models get them, and the summary.
        location: The study's place as "longitude,latitude". Without it, the domain of the settings gives it.
        settings: A settings file, a dict or `Settings`.
        overrides: Changes to those settings, such as `["weather.stamps=end"]`.
        journal: Receives progress and warnings.
    """
    journal = journal or Journal()
    used = load_settings(settings, overrides)
    journal.step("Reading the weather", 0.0)
    place = _parse_location(location) if location else domain_location(used)
    weather = read_weather(file, used, journal, place)
    shares_pct = wind_shares_pct(weather).sum(axis=0)
    data = {
        **weather.facts,
        "wind_from_pct": dict(zip(SECTORS, shares_pct.round(2).tolist(), strict=True)),
        "warnings": list(journal.warnings),
    }
    text = _describe(weather, shares_pct, used.air.min_coverage_pct)
    if is_calmet(file):
        calmet = calmet_facts(open_calmet(file), place)
        data["calmet"] = calmet
        text += f"\n{describe_calmet(calmet)}"
    if not out:
        return Outcome(text, data)
    journal.step("Drawing the wind rose", 0.6)
    with replacing(Path(out), "weather", [Path(file)]) as stage:
        draw_wind_rose(weather, stage / _FILES["wind_rose"])
        write_csv(_as_table(weather), stage / _FILES["hours"])
        write_record(stage / _FILES["summary"], data)
    files = {role: Path(out) / name for role, name in _FILES.items()}
    return Outcome(f"{text}\nThe wind rose and the hourly table are in {out}", data, files)


def _parse_location(text: str) -> Location:
    match = re.fullmatch(r"[\s\[(]*(-?\d{1,3}(?:\.\d+)?)\s*[,; ]\s*(-?\d{1,2}(?:\.\d+)?)[\s\])]*", text)
    if not match or abs(float(match[1])) > 180 or abs(float(match[2])) > 90:
        raise InputError("--location", f"{text[:40]!r} is not a longitude and a latitude", "write it as 27.87,-26.69")
    return float(match[1]), float(match[2])


def _as_table(weather: Weather) -> pd.DataFrame:
    """In the layout of a weather table, with the gaps empty again."""
    table = pd.DataFrame(
        {
            "wind_speed": weather.wind_speed_ms.round(4),
            "wind_direction": weather.wind_from_deg.round(4),
            "stability": np.array(list(CLASSES), dtype=object)[weather.stability],
            "mixing_height": weather.mixing_height_m.round(1),
            "temperature": weather.temperature_c.round(2),
        }
    ).where(pd.Series(weather.valid), axis=0)
    table.insert(0, "time", weather.times.strftime("%Y-%m-%d %H:%M"))
    return table if weather.rain_mm is None else table.assign(rain=weather.measured_rain_mm)


def _describe(weather: Weather, shares_pct: np.ndarray, coverage_pct: float) -> str:
    facts = weather.facts
    commonest = ", ".join(f"{SECTORS[each]} {shares_pct[each]:.0f} %" for each in np.argsort(-shares_pct)[:3])
    rain = "none recorded"
    if facts["wet_days"] is not None:
        rain = f"{facts['rain_mm']:,.0f} mm, with {counted(facts['wet_days'], 'day')} of {WET_DAY_MM} mm or more"
    lines = [
        f"{weather.name} ({facts['kind']}): {facts['start']} to {facts['end']}, {counted(facts['hours'], 'hour')}",
        *([f"Read: {facts['read_as']}"] if facts["read_as"] else []),
        f"Missing: {counted(facts['missing_hours'], 'hour')} in {counted(facts['gaps'], 'gap')}",
        f"Calm: {counted(facts['calm_hours'], 'hour')} ({weather.calm.sum() / weather.valid.sum():.1%})",
        f"Wind at {weather.wind_height_m:g} m: mean {facts['mean_wind_ms']:.1f} m/s, most often from {commonest}",
        "Stability: " + ", ".join(f"{name} {share:.0f} %" for name, share in facts["stability_pct"].items()),
        f"Rain: {rain}",
    ]
    for year, count in facts["valid_days"].items():
        days_in_year = 366 if calendar.isleap(int(year)) else 365
        enough = count >= coverage_pct / 100 * days_in_year
        lines.append(f"{year}: {counted(count, 'valid day')}, {'enough' if enough else 'too few'} to show compliance")
    return "\n".join(lines)
