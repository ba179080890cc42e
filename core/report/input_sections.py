"""Every input, marked as measured, published default or assumption."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..columns import COLUMNS
from ..documents.blocks import Block, Heading, Table, Text
from ..emissions.treatment_wording import treatment_label
from ..emissions.treatments import NONE, treatment_name
from ..settings import Settings
from ..settings.setting_labels import choice_label
from ..sources.area_sources import plume
from ..study.inventory import Inventory
from ..traffic.time_patterns import describe_hours
from .current_results import Study
from .setting_status import (
    ASSUMED,
    BY_THE_ANALYST,
    MEASURED,
    PUBLISHED,
    STATED,
    STATEMENT,
    Status,
    check_measured,
    setting_status,
    setting_tables,
)

_PUBLISHED_TREATMENTS = ("watering", "watering_often", "chemical")
_MEASURED_BY = {
    "road": (MEASURED, "given on the roads"),
    "count": (MEASURED, "traffic counts"),
    "sample": (MEASURED, "field samples"),
}
_AREA_FROM = {
    "homes": "from the homes mapped",
    "outline": "the township outline",
    "corridor": "the land beside the roads",
}

Row = tuple[str, str, Status]  # the input, its value, and its status with the basis for that


def inputs(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    check_measured(inventory.settings)
    yield Heading("Inputs", appendix=True)
    yield Text(
        "A value that the analyst gave for a road, or that comes from a count or sample, is marked as measured; "
        "RoadDust cannot verify it. A published default is a typical value from elsewhere, not a finding about this "
        "place."
    )
    rows = []
    for topic in (_traffic_on_roads, _surfaces, _township, _climate, _treatments, _sources):
        rows += [[label, value, *status] for label, value, status in topic(inventory)]
    yield Table("Inputs", "The inputs to the inventory.", ["Input", "Value", "Status", "Basis"], rows)
    yield from setting_tables(study)


def _length(segments: pd.DataFrame) -> str:
    return f"{segments['length_m'].sum() / 1000:,.2f} km"


def _span(segments: pd.DataFrame, column: str) -> str:
    """The range of a column's values, and the length of road that has them."""
    ends = [segments[column].min(), segments[column].max()]
    written = [f"{value:,.4g}" if value < 1e4 else f"{value:,.0f}" for value in ends]
    return f"{' to '.join(dict.fromkeys(written))} {COLUMNS[column].unit}, on {_length(segments)}"


def _traffic_on_roads(inventory: Inventory) -> Iterator[Row]:
    segments = inventory.segments
    traffic_from = segments["traf_src"].where(segments["traf_src"].isin(["road", "count"]), "")
    for origin, rows in segments.groupby(traffic_from):
        yield COLUMNS["aadt"].label, _span(rows, "aadt"), _MEASURED_BY.get(origin, (ASSUMED, "the township profile"))
    for is_own, rows in segments.groupby(segments["wt_src"] == "road"):
        status = _MEASURED_BY["road"] if is_own else (ASSUMED, "the fleet's weights")
        yield COLUMNS["weight_t"].label, _span(rows, "weight_t"), status
    settings = inventory.settings
    hours_key = "time.hours_preset" if settings.time.hours is None else "time.hours"
    yield "Hours of traffic", describe_hours(settings.time), setting_status(hours_key, settings)


def _surfaces(inventory: Inventory) -> Iterator[Row]:
    segments = inventory.segments
    settings = inventory.settings
    for origin, rows in segments.groupby("surf_src"):
        yield "Surface", _length(rows), _MEASURED_BY.get(origin, (ASSUMED, "no surface was given"))

    by_equation = segments[segments["ef_src"] != "measured"]
    unpaved = by_equation[~by_equation["paved"]]
    used = [("silt_pct", "silt_src", unpaved), ("sl_gm2", "sl_src", by_equation[by_equation["paved"]])]
    if settings.emissions.equation == "public":
        used += [("moist_pct", "moist_src", unpaved), ("speed_kmh", "speed_src", unpaved)]
    for column, source, roads in used:
        for origin, rows in roads.groupby(source):
            yield COLUMNS[column].label, _span(rows, column), _surface_status(column, origin, settings)
    measured = segments[segments["ef_src"].str.startswith("measured")]
    if len(measured):
        yield "PM10 factor", _span(measured, "ef_pm10"), _MEASURED_BY["road"]
    by_day_and_night = segments[segments["ef_src"] == "day and night"]
    if len(by_day_and_night):
        status = STATED if settings.time.day_night_preset is None else (ASSUMED, "measured at Dampier Port")
        yield "PM10 factor", _span(by_day_and_night, "ef_pm10"), status
    yield "Equation", choice_label(settings.emissions.equation), setting_status("emissions.equation", settings)

    default_width = setting_status("roads.width_m", settings)[0], "the default width, or equal to it"
    for is_default, rows in segments.groupby(segments["width_m"] == settings.roads.width_m):
        yield "Width", _span(rows, "width_m"), default_width if is_default else _MEASURED_BY["road"]


def _surface_status(column: str, origin: str, settings: Settings) -> Status:
    if origin in _MEASURED_BY:
        return _MEASURED_BY[origin]
    preset = settings.emissions.silt_preset
    if column == "silt_pct" and preset:
        return PUBLISHED, f"{STATEMENT}, Table 3: {choice_label(preset).lower()}"
    return setting_status(f"emissions.{column}", settings)


def _township(inventory: Inventory) -> Iterator[Row]:
    facts = inventory.summary["traffic"]
    settings = inventory.settings
    if facts["area_km2"] is not None:
        status = setting_status("traffic.area_km2", settings)
        if facts["area_from"] in _AREA_FROM:
            status = ASSUMED, _AREA_FROM[facts["area_from"]]
        yield "Township area", f"{facts['area_km2']:,.3f} km²", status
        density = f"{settings.traffic.homes_per_km2:,g}"
        yield "Homes per km²", density, setting_status("traffic.homes_per_km2", settings)
    if facts["area_km2"] is not None or (inventory.segments["wt_src"] != "road").any():
        yield from _fleet(settings)


def _fleet(settings: Settings) -> Iterator[Row]:
    fleet = settings.traffic.fleet
    is_measured = "traffic.fleet" in settings.report.measured
    for name, vehicle in fleet.items():
        usual = Settings().traffic.fleet.get(name)
        status = BY_THE_ANALYST
        if is_measured:
            status = STATED
        elif usual and dataclasses.replace(vehicle, weight_t=usual.weight_t, follows=usual.follows) == usual:
            status = PUBLISHED, f"{STATEMENT}, Table 1"
        travel = f"{vehicle.vehicles:g} per km², {vehicle.trips_a_day:g} × {vehicle.trip_km:g} km a day"
        yield f"Travel: {name}", travel, status
    weights = ", ".join(f"{name} {vehicle.weight_t:g} t" for name, vehicle in fleet.items() if vehicle.weight_t)
    yield "Fleet weights", weights, STATED if is_measured else (ASSUMED, "the method statement gives none")


def _climate(inventory: Inventory) -> Iterator[Row]:
    settings = inventory.settings
    emissions = settings.emissions
    facts = inventory.summary["emissions"]
    if emissions.rain_file and facts["wet_days_from"] == "rain_file":
        status = MEASURED, emissions.rain_file.name
    else:
        status = setting_status(f"emissions.{facts['wet_days_from']}", settings)
    yield "Wet days", f"{facts['wet_days']:.4g} a year", status
    yield "Snow days", f"{emissions.snow_days:g} a year", setting_status("emissions.snow_days", settings)
    yield "Working days", f"{emissions.working_days:g} a year", setting_status("emissions.working_days", settings)


def _treatments(inventory: Inventory) -> Iterator[Row]:
    settings = inventory.settings
    treated = inventory.segments[inventory.segments["control"] != NONE]
    for (name, origin), rows in treated.groupby([treated["control"], _efficiency_origins(treated, settings)]):
        if origin == "road":
            status = _MEASURED_BY["road"]
        elif origin in settings.report.measured:
            status = STATED
        else:
            status = _efficiency_status(name, rows["ce_pct"], settings)
        yield f"Efficiency of {treatment_label(name)}", _span(rows, "ce_pct"), status


def _efficiency_origins(treated: pd.DataFrame, settings: Settings) -> pd.Series:
    """For each segment, "road" or the key of the setting that gave its efficiency."""
    mitigation = settings.mitigation
    origins = pd.Series("mitigation.treatments", treated.index)
    if mitigation.efficiency_pct is not None:
        has_the_usual = treated["control"] == treatment_name(mitigation.control, mitigation)
        origins[has_the_usual & (treated["own_ctrl"] == "")] = "mitigation.efficiency_pct"
    origins[treated["own_ce"].notna()] = "road"
    return origins


def _efficiency_status(name: str, used_pct: pd.Series, settings: Settings) -> Status:
    usual = Settings().mitigation.treatments.get(name)
    if usual and usual.efficiency_pct and np.allclose(used_pct, usual.efficiency_pct):
        if name in _PUBLISHED_TREATMENTS:
            return PUBLISHED, f"{STATEMENT}, Table 4"
        return ASSUMED, f"presumed in the {STATEMENT}"
    treatment = settings.mitigation.treatments.get(name)
    if treatment and treatment.paving:
        loading_gm2 = settings.emissions.sl_gm2 if treatment.sl_gm2 is None else treatment.sl_gm2
        return ASSUMED, f"the paved-road equation at {loading_gm2:g} g/m²"
    return BY_THE_ANALYST


def _sources(inventory: Inventory) -> Iterator[Row]:
    settings = inventory.settings
    height_m, sigma_z_m = plume(settings.sources)
    for key, label, value_m in (("height_m", "Release height", height_m), ("sigma_z_m", "Initial sigma-z", sigma_z_m)):
        status = setting_status(f"sources.{key}", settings)
        if getattr(settings.sources, key) is None:
            status = ASSUMED, f"from a vehicle height of {settings.sources.vehicle_height_m:g} m"
        yield label, f"{value_m:g} m", status
    elevations_m = inventory.sources["elev_m"]
    ends = dict.fromkeys([f"{elevations_m.min():,.0f}", f"{elevations_m.max():,.0f}"])
    dem = settings.sources.dem
    status = (MEASURED, dem.name) if dem else setting_status("sources.elevation_m", settings)
    yield "Ground elevation", f"{' to '.join(ends)} m", status
