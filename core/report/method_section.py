"""The method, with one segment's arithmetic worked through."""

from collections.abc import Iterator
from typing import Any

from ..documents.document import Block, Heading, Text
from ..emissions import emission_factors as factors
from ..number_text import figure
from .current_results import Study
from .first_page import TREATMENT_LABELS

_EQUATIONS = {
    "industrial": (
        "AP-42's equation for unpaved industrial roads, in the metric form of the Sharpeville method statement (2025), "
        "with silt s in % and mean vehicle weight W in tonnes:",
        "EF = k × (s / 12)^a × (W / 2.72)^0.45 kg/VKT\n"
        "k = 0.042, 0.423, 1.381 and a = 0.9, 0.9, 0.7 for PM2.5, PM10, TSP",
    ),
    "public": (
        "AP-42's equation for unpaved public roads, with silt s and moisture M in % and speed S in mph:",
        "EF = 0.281849 × (k × (s / 12) × (S / 30)^d / (M / 0.5)^c − C) kg/VKT\nk = 0.18, 1.8, 6.0; d = 0.5, 0.5, 0.3; "
        "c = 0.2, 0.2, 0.3; C = 0.00036, 0.00047, 0.00047 for PM2.5, PM10, TSP",
    ),
    "paved": (
        "AP-42's equation for paved roads, with silt loading sL in g/m² and weight W in short tons. Its rain term for "
        "P wet days in N is 1 − P / 4N:",
        "EF = k × sL^0.91 × W^1.02 g/VKT\nk = 0.15, 0.62, 3.23 for PM2.5, PM10, TSP",
    ),
}


def method(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    settings, segments = inventory.settings, inventory.segments
    yield Heading("Method")
    yield Text(
        "Each segment's yearly emission E comes from its vehicle-kilometres travelled, an emission factor, the share "
        "of days that are dry, and the control efficiency:"
    )
    yield Text(
        "E = VKT × EF × ADJ × (1 − CE / 100)\nADJ = (working days − wet days − snow days) / working days", "formula"
    )
    paving = any(
        settings.mitigation.treatments[name].paving
        for name in set(segments["control"]) & set(settings.mitigation.treatments)
    )
    for name, (words, formula) in _EQUATIONS.items():
        if (name == "paved" and (paving or segments["paved"].any())) or (
            name == settings.emissions.equation and (segments["ef_src"] != "measured").any()
        ):
            yield Text(
                f"{'Paved roads follow' if name == 'paved' else 'Factors that were not measured come from'} {words}"
            )
            yield Text(formula, "formula")
    shapes = (
        "Each grid cell's emission is one square area source."
        if settings.sources.mode == "cells"
        else f"Each segment is cut into four-sided area sources of at most {settings.sources.max_length_m:g} m, within "
        f"{settings.sources.tolerance_m:g} m of its centre line, which share its emission by length."
    )
    yield Text(
        f"{shapes} CALPUFF rounds the corners to 32 bits, so each rate is divided by the rounded area, which "
        "keeps the mass."
    )
    row = segments.iloc[0]
    yield Heading(f"Worked example: PM10 from segment {row['seg_id']}" + f", {row['name']}" * bool(row["name"]), 3)
    yield Text("\n".join(_working(row, study)), "formula")
    yield Text("Figures are rounded for display only.", "note")


def _working(row: Any, study: Study) -> Iterator[str]:
    def shown(name: str) -> str:
        return figure(row[name], 5)

    settings, facts = study.inventory.settings.emissions, study.inventory.summary["emissions"]
    length_km, weight_t = figure(row["length_m"] / 1000, 5), shown("weight_eq" if settings.per_class else "weight_t")
    silt, speed_mph = f"({row['silt_pct']:.5g} / 12)", row["speed_kmh"] / factors.KM_PER_MILE
    yield f"VKT = {shown('aadt')} vehicles a day × {length_km} km × 365 = {shown('vkt')} km a year"
    sums = {
        "industrial": f"0.423 × {silt}^0.9 × ({weight_t} / 2.72)^0.45",
        "public": f"0.281849 × (1.8 × {silt} × ({speed_mph:.5g} / 30)^0.5 / ({row['moist_pct']:.5g} / 0.5)^0.2 "
        "− 0.00047)",
        "paved": f"0.00062 × {row['sl_gm2']:.5g}^0.91 × {row['weight_t'] / factors.TONNES_PER_SHORT_TON:.5g}^1.02",
    }
    if row["ef_src"] in sums:
        yield f"EF = {sums[row['ef_src']]} = {shown('ef_pm10')} kg/VKT"
    else:
        yield f"EF = {shown('ef_pm10')} kg/VKT (from measurement)"
    days, wet = f"{settings.working_days:g}", f"{facts['wet_days']:.5g}"
    adj = figure(facts["adj_paved" if row["paved"] else "adj"], 5)
    yield (
        f"ADJ = 1 − {wet} / (4 × {days}) = {adj}"
        if row["paved"]
        else f"ADJ = ({days} − {wet} − {settings.snow_days:g}) / {days} = {adj}"
    )
    yield f"Baseline = {shown('vkt')} × {shown('ef_pm10')} × {adj} = {shown('pm10_base')} kg a year"
    treatment = TREATMENT_LABELS.get(row["control"], row["control"])
    left = f"(1 − {row['ce_pct']:.5g} / 100)"
    yield f"Mitigated ({treatment}) = {shown('pm10_base')} × {left} = {shown('pm10_mit')} kg a year"
    yield f"Avoided = {shown('pm10_base')} − {shown('pm10_mit')} = {shown('pm10_avoid')} kg a year"
