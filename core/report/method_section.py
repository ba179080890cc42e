"""The method, with one segment's arithmetic worked through. Each constant is printed from the code that uses it."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..columns import DAYS_A_YEAR, PM10
from ..documents.blocks import Block, Heading, Text
from ..emissions import emission_factors as factors
from ..emissions.treatment_wording import treatment_label
from ..number_text import figure
from ..study.inventory import Inventory
from ..weather.rain import PAVED_RAIN_DIVISOR
from .current_results import Study

_DIGITS = 5  # of the worked example


def method(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    yield Heading("Method", appendix=True)
    yield Text(
        "Each segment's yearly emission E comes from its vehicle-kilometres travelled, an emission factor, the share "
        "of days that are dry, and the control efficiency:"
    )
    yield Text(
        "E = VKT × EF × ADJ × (1 − CE / 100)\nADJ = (working days − wet days − snow days) / working days", "formula"
    )
    if (inventory.segments["ef_src"] != "measured").any():
        is_public = inventory.settings.emissions.equation == "public"
        yield from _public_equation() if is_public else _industrial_equation()
    if uses_paved_equation(inventory):
        yield from _paved_equation()
    yield Text(
        f"{_source_shapes(inventory)} CALPUFF rounds the corners to 32 bits, so each rate is divided by the rounded "
        "area, which keeps the mass."
    )

    segment = inventory.segments.iloc[0]
    title = f"Worked example: PM10 from segment {segment['seg_id']}"
    if segment["name"]:
        title += f", {segment['name']}"
    yield Heading(title, 3)
    yield Text("\n".join(_worked_example(segment, inventory)), "formula")
    yield Text("Figures are rounded for display only.", "note")


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _industrial_equation() -> Iterator[Text]:
    yield Text(
        "Factors that were not measured come from AP-42's equation for unpaved industrial roads, in the metric form of "
        "the Sharpeville method statement (2025), with silt s in % and mean vehicle weight W in tonnes:"
    )
    yield Text(
        f"EF = {_industrial_formula('k', 's', 'a', 'W')} kg/VKT\n"
        f"k = {_listed(factors.INDUSTRIAL_K_KG_VKT)} and a = {_listed(factors.INDUSTRIAL_SILT_EXPONENT)} "
        "for PM2.5, PM10, TSP",
        "formula",
    )


def _industrial_formula(k: object, silt: object, a: object, weight: object) -> str:
    silt_term = f"({silt} / {factors.REFERENCE_SILT_PCT:g})^{a}"
    weight_term = f"({weight} / {factors.INDUSTRIAL_REFERENCE_WEIGHT_T:g})^{factors.INDUSTRIAL_WEIGHT_EXPONENT:g}"
    return f"{k} × {silt_term} × {weight_term}"


def _public_equation() -> Iterator[Text]:
    yield Text(
        "Factors that were not measured come from AP-42's equation for unpaved public roads, with silt s and moisture "
        "M in % and speed S in mph:"
    )
    yield Text(
        f"EF = {_public_formula('k', 's', 'S', 'd', 'M', 'c', 'C')} kg/VKT\n"
        f"k = {_listed(factors.PUBLIC_K_LB_VMT)}; d = {_listed(factors.PUBLIC_SPEED_EXPONENT)}; "
        f"c = {_listed(factors.PUBLIC_MOISTURE_EXPONENT)}; C = {_listed(factors.PUBLIC_WEAR_LB_VMT)} "
        "for PM2.5, PM10, TSP",
        "formula",
    )


def _public_formula(
    k: object, silt: object, speed: object, d: object, moisture: object, c: object, wear: object
) -> str:
    silt_term = f"({silt} / {factors.REFERENCE_SILT_PCT:g})"
    speed_term = f"({speed} / {factors.PUBLIC_REFERENCE_SPEED_MPH:g})^{d}"
    moisture_term = f"({moisture} / {factors.PUBLIC_REFERENCE_MOISTURE_PCT:g})^{c}"
    return f"{factors.KG_VKT_PER_LB_VMT:g} × ({k} × {silt_term} × {speed_term} / {moisture_term} − {wear})"


def uses_paved_equation(inventory: Inventory) -> bool:
    treatments = inventory.settings.mitigation.treatments
    used = set(inventory.segments["control"]) & set(treatments)
    return bool(inventory.segments["paved"].any()) or any(treatments[name].paving for name in used)


def _paved_equation() -> Iterator[Text]:
    yield Text(
        "Paved roads follow AP-42's equation for paved roads, with silt loading sL in g/m² and weight W in short tons. "
        f"Its rain term for P wet days in N is 1 − P / {PAVED_RAIN_DIVISOR:g}N:"
    )
    k_g_vkt = [k * 1000 for k in factors.PAVED_K_KG_VKT]
    yield Text(f"EF = {_paved_formula('k', 'sL', 'W')} g/VKT\nk = {_listed(k_g_vkt)} for PM2.5, PM10, TSP", "formula")


def _paved_formula(k: object, loading: object, weight: object) -> str:
    return f"{k} × {loading}^{factors.PAVED_LOADING_EXPONENT:g} × {weight}^{factors.PAVED_WEIGHT_EXPONENT:g}"


def _source_shapes(inventory: Inventory) -> str:
    sources = inventory.settings.sources
    if sources.mode == "cells":
        return "Each grid cell's emission is one square area source."
    return (
        f"Each segment is cut into four-sided area sources of at most {sources.max_length_m:g} m, within "
        f"{sources.tolerance_m:g} m of its centre line, which share its emission by length."
    )


def _worked_example(segment: Any, inventory: Inventory) -> Iterator[str]:
    aadt = figure(segment["aadt"], _DIGITS)
    length_km = figure(segment["length_m"] / 1000, _DIGITS)
    vkt = figure(segment["vkt"], _DIGITS)
    yield f"VKT = {aadt} vehicles a day × {length_km} km × {DAYS_A_YEAR} = {vkt} km a year"

    factor = figure(segment["ef_pm10"], _DIGITS)
    arithmetic = _factor_arithmetic(segment, inventory)
    yield f"EF = {arithmetic} = {factor} kg/VKT" if arithmetic else f"EF = {factor} kg/VKT (from measurement)"

    settings = inventory.settings.emissions
    facts = inventory.summary["emissions"]
    days = f"{settings.working_days:g}"
    wet_days = f"{facts['wet_days']:.5g}"
    if segment["paved"]:
        adj = figure(facts["adj_paved"], _DIGITS)
        yield f"ADJ = 1 − {wet_days} / ({PAVED_RAIN_DIVISOR:g} × {days}) = {adj}"
    else:
        adj = figure(facts["adj"], _DIGITS)
        yield f"ADJ = ({days} − {wet_days} − {settings.snow_days:g}) / {days} = {adj}"

    baseline = figure(segment["pm10_base"], _DIGITS)
    mitigated = figure(segment["pm10_mit"], _DIGITS)
    treatment = treatment_label(segment["control"])
    yield f"Baseline = {vkt} × {factor} × {adj} = {baseline} kg a year"
    yield f"Mitigated ({treatment}) = {baseline} × (1 − {segment['ce_pct']:.5g} / 100) = {mitigated} kg a year"
    yield f"Avoided = {baseline} − {mitigated} = {figure(segment['pm10_avoid'], _DIGITS)} kg a year"


def _factor_arithmetic(segment: Any, inventory: Inventory) -> str:
    """The segment's equation for PM10 with its own numbers in it. Empty where its factor was measured."""
    silt = f"{segment['silt_pct']:.5g}"
    if segment["ef_src"] == "industrial":
        weight_t = segment["weight_eq"] if inventory.settings.emissions.per_class else segment["weight_t"]
        return _industrial_formula(
            factors.INDUSTRIAL_K_KG_VKT[PM10], silt, factors.INDUSTRIAL_SILT_EXPONENT[PM10], figure(weight_t, _DIGITS)
        )
    if segment["ef_src"] == "public":
        return _public_formula(
            k=factors.PUBLIC_K_LB_VMT[PM10],
            silt=silt,
            speed=f"{segment['speed_kmh'] / factors.KM_PER_MILE:.5g}",
            d=factors.PUBLIC_SPEED_EXPONENT[PM10],
            moisture=f"{segment['moist_pct']:.5g}",
            c=factors.PUBLIC_MOISTURE_EXPONENT[PM10],
            wear=factors.PUBLIC_WEAR_LB_VMT[PM10],
        )
    if segment["ef_src"] == "paved":
        short_tons = segment["weight_t"] / factors.TONNES_PER_SHORT_TON
        return _paved_formula(f"{factors.PAVED_K_KG_VKT[PM10]:g}", f"{segment['sl_gm2']:.5g}", f"{short_tons:.5g}")
    return ""
