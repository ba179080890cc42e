"""Every input, marked as measured, published default or assumption."""

import dataclasses
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..columns import COLUMNS
from ..documents.blocks import Block, Heading, Table, Text
from ..errors import InputError
from ..settings import Settings
from ..settings.declare_settings import fields_of, walk
from ..settings.load_settings import load_settings
from ..sources.area_sources import plume
from ..study.inventory import Inventory
from ..study.provenance import INVENTORY_SECTIONS
from .current_results import Study
from .first_page import TREATMENT_LABELS

MEASURED, PUBLISHED, ASSUMED = "measured", "published default", "assumption"
_STATEMENT = "Sharpeville method statement"
# Where the default of a setting is published. Any other value, and any other setting, is an assumption.
_PUBLISHED = {
    "emissions.equation": _STATEMENT,
    "emissions.silt_pct": f"{_STATEMENT}, Table 3",
    "emissions.wet_days": _STATEMENT,
    "emissions.sl_gm2": "Imperial County Rule 214.2",
    "traffic.homes_per_km2": _STATEMENT,
    "domain.spacing_m": _STATEMENT,
}
_PUBLISHED_TREATMENTS = ("watering", "watering_often", "chemical")
_GIVEN = {"road": "given on the roads", "count": "traffic counts", "sample": "field samples"}
_AREA_FROM = {
    "homes": "from the homes mapped",
    "outline": "the township outline",
    "corridor": "the land beside the roads",
}

Row = list[Any]  # the input, its value, its status, its basis


def inputs(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    known = {declared.key for declared in walk(Settings)}
    for key in set(inventory.settings.report.measured) - known:
        raise InputError(
            "setting report.measured", f"{key!r} is not a setting", "name settings such as emissions.silt_pct"
        )
    yield Heading("Inputs")
    yield Text(
        "A value that the analyst gave for a road, or that comes from a count or sample, is marked as measured; "
        "RoadDust cannot verify it. A published default is a typical value from elsewhere, not a finding about this "
        "place."
    )
    headers = ["Input", "Value", "Status", "Basis"]
    rows = [
        *_on_roads(inventory),
        *_traffic(inventory),
        *_climate(inventory),
        *_treatments(inventory),
        *_sources(inventory),
    ]
    yield Table("Inputs", "The inputs to the inventory.", headers, rows)
    listed = list(_settings(study))
    changed = [row for row in listed if row[-1]]
    if changed:
        yield Table(
            "Changed settings",
            "The settings that differ from RoadDust's defaults. The workbook lists all settings.",
            ["Setting", *headers],
            [row[:-1] for row in changed],
        )
    yield Table("Settings", "", ["Setting", *headers], [row[:-1] for row in listed], most_rows=0)


def _status(key: str, settings: Settings) -> tuple[str, str]:
    if key in settings.report.measured:
        return MEASURED, "stated by the analyst"
    if attrgetter(key)(settings) != attrgetter(key)(Settings()):
        return ASSUMED, "set by the analyst"
    if key == "emissions.silt_pct" and settings.emissions.silt_preset:
        return PUBLISHED, f"{_PUBLISHED[key]}: {settings.emissions.silt_preset.replace('_', ' ')}"
    return (PUBLISHED, _PUBLISHED[key]) if key in _PUBLISHED else (ASSUMED, "RoadDust's default")


def _span(rows: pd.DataFrame, name: str) -> str:
    low, high = (f"{value:,.4g}" if value < 1e4 else f"{value:,.0f}" for value in (rows[name].min(), rows[name].max()))
    return (
        f"{low if low == high else f'{low} to {high}'} {COLUMNS[name].unit}, on {rows['length_m'].sum() / 1000:,.2f} km"
    )


def _on_roads(inventory: Inventory) -> Iterator[Row]:
    segments, settings = inventory.segments, inventory.settings
    for origin, rows in segments.groupby("surf_src"):
        status = (MEASURED, _GIVEN["road"]) if origin == "road" else (ASSUMED, "no surface was given")
        yield ["Surface", f"{rows['length_m'].sum() / 1000:,.2f} km", *status]
    for name, source, estimate in (
        ("aadt", "traf_src", "the township profile"),
        ("weight_t", "wt_src", "the fleet's weights"),
    ):
        given = segments[source].isin(["road", "count"] if name == "aadt" else ["road"])
        for origin, rows in segments.groupby(segments[source].where(given, "")):
            yield [
                COLUMNS[name].label,
                _span(rows, name),
                *((MEASURED, _GIVEN[origin]) if origin else (ASSUMED, estimate)),
            ]
    modelled = segments[segments["ef_src"] != "measured"]
    unpaved = modelled[~modelled["paved"]]
    used = {"silt_pct": ("silt_src", unpaved), "sl_gm2": ("sl_src", modelled[modelled["paved"]])}
    if settings.emissions.equation == "public":
        used |= {"moist_pct": ("moist_src", unpaved), "speed_kmh": ("speed_src", unpaved)}
    for name, (source, roads) in used.items():
        for origin, rows in roads.groupby(source):
            status = _status(f"emissions.{name}", settings) if origin == "setting" else (MEASURED, _GIVEN[origin])
            yield [COLUMNS[name].label, _span(rows, name), *status]
    if len(rows := segments[segments["ef_src"].str.startswith("measured")]):
        yield ["PM10 factor", _span(rows, "ef_pm10"), MEASURED, _GIVEN["road"]]
    yield ["Equation", settings.emissions.equation, *_status("emissions.equation", settings)]
    for is_default, rows in segments.groupby(segments["width_m"] == settings.roads.width_m):
        usual = _status("roads.width_m", settings)[0], "the default width, or equal to it"
        yield ["Width", _span(rows, "width_m"), *(usual if is_default else (MEASURED, _GIVEN["road"]))]


def _traffic(inventory: Inventory) -> Iterator[Row]:
    facts, settings = inventory.summary["traffic"], inventory.settings
    if facts["area_km2"] is not None:
        basis = (
            (ASSUMED, _AREA_FROM[facts["area_from"]])
            if facts["area_from"] in _AREA_FROM
            else _status("traffic.area_km2", settings)
        )
        yield ["Township area", f"{facts['area_km2']:,.3f} km²", *basis]
        yield ["Homes per km²", f"{settings.traffic.homes_per_km2:,g}", *_status("traffic.homes_per_km2", settings)]
    elif (inventory.segments["wt_src"] == "road").all():
        return
    stated = "traffic.fleet" in settings.report.measured
    for name, each in settings.traffic.fleet.items():
        usual = Settings().traffic.fleet.get(name)
        published = (
            usual is not None and dataclasses.replace(each, weight_t=usual.weight_t, follows=usual.follows) == usual
        )
        basis = (PUBLISHED, f"{_STATEMENT}, Table 1") if published else (ASSUMED, "set by the analyst")
        value = f"{each.vehicles:g} per km², {each.trips_a_day:g} × {each.trip_km:g} km a day"
        yield [f"Travel: {name}", value, *((MEASURED, "stated by the analyst") if stated else basis)]
    weights = ", ".join(f"{name} {each.weight_t:g} t" for name, each in settings.traffic.fleet.items() if each.weight_t)
    yield [
        "Fleet weights",
        weights,
        *((MEASURED, "stated by the analyst") if stated else (ASSUMED, "the method statement gives none")),
    ]


def _climate(inventory: Inventory) -> Iterator[Row]:
    settings, facts = inventory.settings, inventory.summary["emissions"]
    record = settings.emissions.rain_file
    yield [
        "Wet days",
        f"{facts['wet_days']:.4g} a year",
        *((MEASURED, record.name) if record else _status(f"emissions.{facts['wet_days_from']}", settings)),
    ]
    for key in ("snow_days", "working_days"):
        yield [
            key.replace("_", " ").capitalize(),
            f"{getattr(settings.emissions, key):g} a year",
            *_status(f"emissions.{key}", settings),
        ]


def _treatments(inventory: Inventory) -> Iterator[Row]:
    segments, settings = inventory.segments, inventory.settings
    treated = segments[segments["control"] != "none"]
    for (name, own), rows in treated.groupby([treated["control"], treated["own_ce"].notna()]):
        usual = Settings().mitigation.treatments.get(name)
        as_shipped = usual is not None and np.allclose(rows["ce_pct"], usual.efficiency_pct or -1)
        treatment = settings.mitigation.treatments.get(name)
        if own or {"mitigation.efficiency_pct", "mitigation.treatments"} & set(settings.report.measured):
            status = MEASURED, _GIVEN["road"] if own else "stated by the analyst"
        elif as_shipped:
            status = (
                (PUBLISHED, f"{_STATEMENT}, Table 4")
                if name in _PUBLISHED_TREATMENTS
                else (ASSUMED, f"presumed in the {_STATEMENT}")
            )
        elif treatment and treatment.paving:
            status = ASSUMED, f"the paved-road equation at {treatment.sl_gm2 or settings.emissions.sl_gm2:g} g/m²"
        else:
            status = ASSUMED, "set by the analyst"
        yield [f"Efficiency of {TREATMENT_LABELS.get(name, name)}", _span(rows, "ce_pct"), *status]


def _sources(inventory: Inventory) -> Iterator[Row]:
    settings, sources = inventory.settings, inventory.sources
    for key, label, value in zip(
        ("height_m", "sigma_z_m"), ("Release height", "Initial sigma-z"), plume(settings.sources), strict=True
    ):
        derived = ASSUMED, f"from a vehicle height of {settings.sources.vehicle_height_m:g} m"
        yield [
            label,
            f"{value:g} m",
            *(derived if getattr(settings.sources, key) is None else _status(f"sources.{key}", settings)),
        ]
    low, high = sources["elev_m"].min(), sources["elev_m"].max()
    basis = (MEASURED, settings.sources.dem.name) if settings.sources.dem else _status("sources.elevation_m", settings)
    yield ["Ground elevation", f"{low:,.0f}{f' to {high:,.0f}' * bool(high > low)} m", *basis]


def _settings(study: Study) -> Iterator[Row]:
    """Those of the inventory and of each model run, with whether each differs from its default."""
    settings, sections = study.inventory.settings, set(INVENTORY_SECTIONS)
    for result in reversed(study.air):
        used = result.summary.get("settings", {})
        settings, sections = load_settings(used, base=settings), sections | set(used)
    for section in (name for name in fields_of(Settings) if name in sections):
        for declared in walk(fields_of(Settings)[section].kind, f"{section}."):
            value = attrgetter(declared.key)(settings)
            status = _status(declared.key, settings)
            if isinstance(value, Path) or section == "domain":
                status = "", "see the checksums" * isinstance(value, Path)
            shown = (
                f"{_spelled(value)} {declared.spec.unit}".strip()
                if value is not None
                else declared.spec.unset or "none"
            )
            if isinstance(value, dict):
                shown = _spelled(
                    {key: each for key, each in value.items() if each != declared.default.get(key)}
                ) or _spelled(value)
            yield [
                declared.key,
                declared.spec.label,
                shown,
                *status,
                value != declared.default and section != "domain" and not isinstance(value, Path),
            ]


def _spelled(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        return (
            "("
            + ", ".join(f"{key} {_spelled(each)}" for key, each in vars(value).items() if each not in (None, False))
            + ")"
        )
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_spelled(each)}" for key, each in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(_spelled, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value.name if isinstance(value, Path) else f"{value:.10g}" if isinstance(value, float) else str(value)
