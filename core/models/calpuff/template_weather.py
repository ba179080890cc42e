"""The weather that a template names, and whether the two agree. CALPUFF finds some faults only after days of work."""

import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...journal import Journal
from ...settings import Settings
from ...settings.weather_settings import WeatherSettings
from ...weather import Weather, read_weather
from ...weather.calmet import Calmet, calmet_paths, is_calmet, open_calmet_files
from ...weather.weather_record import Location
from .calmet_control import grid_values
from .emission_timing import HOUR
from .run_clock import zone_name
from .single_station import ISC_FORMAT
from .template import Template
from .template_paths import DEFAULT_INPUTS, find_input, path_case

# How far a number of Input Group 4 may be from CALMET's (METQA in CALPUFF 5.8.5), in that group's units.
_TOLERANCES = {"ZFACE": 0.1, "DGRIDKM": 1e-4, "XORIGKM": 1e-3, "YORIGKM": 1e-3, "FEAST": 1e-3, "FNORTH": 1e-3}
_ANGLES = ("RLAT0", "RLON0", "XLAT1", "XLAT2")
_SAME_ANGLE = 1e-4  # as a share of it
_DEFAULTS = {"PMAP": "UTM", "UTMHEM": "N", "DATUM": "WGS-84", "FEAST": "0", "FNORTH": "0"}


@dataclass(frozen=True)
class TemplateWeather:
    """What this computer has of a template's weather."""

    domains: tuple[Calmet, ...] = ()  # the outermost first; none unless every file is here
    path: Path | None = None  # a file or folder from which `read_weather` gets the same hours
    period: tuple[datetime, datetime] | None = None  # on the template's clock


def open_template_weather(template: Template, home: Path, settings: Settings, location: Location) -> TemplateWeather:
    """`home` is the template's folder. Refuses a template that does not agree with its weather."""
    if template.reads_calmet:
        weather = _open_calmet(template, home)
    elif template.groups["run"].integer("METFM") == ISC_FORMAT:
        weather = _open_isc(template, home, settings, location)
    else:
        return TemplateWeather()
    if weather.period and template.period:
        _check_period(template, template.period, weather.period)
    return weather


def _open_calmet(template: Template, home: Path) -> TemplateWeather:
    domains = []
    for names in _calmet_names(template):
        paths = [find_input(home, name, path_case(template)) for name in names]
        # CALPUFF also reads datasets older than 2.0, and stops at once on a file that is none.
        found = [path for path in paths if path and is_calmet(path)]
        if len(found) < len(paths):
            return TemplateWeather()
        calmet = open_calmet_files(found, Path(template.where))
        if calmet.paths != found:
            cause = "it does not list its CALMET files in the order of their dates"
            raise InputError(template.where, cause, "correct Input Group 0")
        _check_dataset_and_clock(template, calmet)
        domains.append(calmet)
    _check_grid(template, domains[0])
    period = max(calmet.start for calmet in domains), min(calmet.end for calmet in domains)
    return TemplateWeather(tuple(domains), _one_path(domains[-1]), period)


def _calmet_names(template: Template) -> list[list[str]]:
    """The files of each domain, the outermost first. Versions 6 and 7 number them: METDAT1, METDAT2, ..."""
    files = template.groups["files"]
    by_domain: dict[int, list[str]] = {}
    for block in template.items["files"]:
        for key, name in block.values.items():
            match = re.fullmatch(r"METDAT(\d*)", key)
            if match and name:
                by_domain.setdefault(int(match[1] or 1), []).append(name)
    if not by_domain:
        return [[files.values.get("METDAT") or DEFAULT_INPUTS["METDAT"]]]
    return [by_domain[number] for number in sorted(by_domain)]


def _one_path(calmet: Calmet) -> Path | None:
    paths = calmet.paths
    if len(paths) == 1:
        return paths[0]
    for folder in paths[0].parents[:2]:
        if sorted(calmet_paths(folder)) == sorted(paths):
            return folder
    return None


def _open_isc(template: Template, home: Path, settings: Settings, location: Location) -> TemplateWeather:
    name = template.groups["files"].values.get("ISCDAT") or DEFAULT_INPUTS["ISCDAT"]
    path = find_input(home, name, path_case(template))
    if path is None:
        return TemplateWeather()
    try:
        weather = read_weather(path, replace(settings, weather=WeatherSettings()), Journal(), location)
    except InputError:  # CALPUFF takes some layouts that we do not, and is the judge of those
        return TemplateWeather()
    return TemplateWeather(path=path, period=measured_period(weather))


def measured_period(weather: Weather) -> tuple[datetime, datetime]:
    """From the start of the first hour that has weather to the end of the last, on the weather's clock."""
    times = weather.times[weather.valid]
    return times[0].to_pydatetime(), (times[-1] + HOUR).to_pydatetime()


def _check_dataset_and_clock(template: Template, calmet: Calmet) -> None:
    name = calmet.paths[0].name
    if template.version == 5 and calmet.dataset != "2.0":
        cause = f"it is for CALPUFF 5.8, which cannot read {name}, a CALMET.DAT of dataset {calmet.dataset}"
        raise InputError(template.where, cause, "use a template of version 6 or 7, or prepare with no template")
    if template.utc_offset_h != calmet.utc_offset_h:
        key = "ABTZ" if "ABTZ" in template.groups["run"] else "XBTZ"
        right = zone_name(calmet.utc_offset_h) if key == "ABTZ" else f"{0.0 - calmet.utc_offset_h:g}"
        cause = f"its time zone is UTC{template.utc_offset_h:+g}, but that of {name} is UTC{calmet.utc_offset_h:+g}"
        raise template.groups["run"].fault(key, cause, f"set {key} = {right}, and give the period on that clock")


def _check_grid(template: Template, calmet: Calmet) -> None:
    group = template.groups["grid"]
    wanted = grid_values(calmet)
    wrong = [key for key, value in wanted.items() if not _agrees(template, key, value)]
    if wrong:
        found = "; ".join(f"{key} = {group.word(key, 'nothing')}" for key in wrong)
        right = "; ".join(f"{key} = {str(wanted[key]).strip('[]')}" for key in wrong)
        cause = f"its grid is not that of {calmet.paths[0].name}: it has {found}"
        raise group.fault(wrong[0], cause, f"set {right}, or give the CALMET.DAT that the template was made for")


def _agrees(template: Template, key: str, value: object) -> bool:
    group = template.groups["grid"]
    if key not in group:
        default = _DEFAULTS.get(key)
        return default == (f"{value:g}" if isinstance(value, float) else value)
    if key in _ANGLES:
        return bool(np.isclose(_degrees(group.word(key)), _degrees(str(value)), rtol=_SAME_ANGLE, atol=1e-6))
    if isinstance(value, str):
        return group.word(key) == value
    wanted = np.atleast_1d(np.array(value, dtype=float))
    given = group.numbers(key)[: len(wanted)]
    return len(given) == len(wanted) and np.allclose(given, wanted, rtol=1e-7, atol=_TOLERANCES.get(key, 0))


def _degrees(angle: str) -> float:
    """North and east are positive. NaN if it is not written as 26.7S."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *([NSEW])", angle)
    if match is None:
        return np.nan
    return -float(match[1]) if match[2] in "SW" else float(match[1])


def _check_period(template: Template, run: tuple[datetime, datetime], weather: tuple[datetime, datetime]) -> None:
    if weather[0] <= run[0] and run[1] <= weather[1]:
        return
    cause = (
        f"its period is {run[0]:%Y-%m-%d %H:%M} to {run[1]:%Y-%m-%d %H:%M}, but its weather covers only "
        f"{weather[0]:%Y-%m-%d %H:%M} to {weather[1]:%Y-%m-%d %H:%M}"
    )
    remedy = "correct the period in Input Group 1, or add the missing weather"
    if template.version == 5:
        remedy += " (IBHR is the end of the first hour, so a run from midnight has 1)"
    raise template.groups["run"].fault("IBYR", cause, remedy)
