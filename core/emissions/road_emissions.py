"""From traffic to kilograms of dust a year."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import DAYS_A_YEAR, MASS_COLUMNS, PM10, for_pollutants
from ..errors import InputError
from ..journal import Journal
from ..number_text import figure
from ..settings import Settings
from ..settings.emission_settings import MitigationSettings
from ..traffic.time_patterns import check_patterns
from ..weather.rain import WetDays, wet_days
from .emission_facts import EmissionFacts, TreatmentTotals
from .fitted_ranges import warn_outside_ranges
from .mitigated_scenario import choose_treatments, own_treatments
from .road_conditions import Conditions, conditions_of, factor_sources, fill_inputs, own_factors, silt_pct
from .segment_columns import number_column, number_columns, road_at, text_column, warn_about
from .treatments import NONE, effects_of, efficiency_when_new_pct, end_of_life_pct, once_paved, share_left


def add_emissions(
    segments: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, EmissionFacts]:
    """The segments with their factors, treatments, masses and ranks, and the facts for the summary.

    By the method statement's Equation 1, E = VKT × EF × ADJ × (1 − CE/100). E is in kg a year, the travel VKT in km a
    year and the factor EF in kg/VKT. ADJ is the share of dry days, and CE the control efficiency in %.

    It can be given its own result with other settings: the `*_src` and `own_*` columns keep what the roads came with.
    """
    wet = wet_days(settings, journal)
    check_patterns(settings, wet, journal)
    _check_measured(segments, journal)
    scenario = choose_treatments(segments, settings.mitigation, journal)
    own_control, own_efficiency_pct = own_treatments(segments)
    segments = segments.assign(**fill_inputs(segments, settings.emissions))
    conditions = conditions_of(segments, settings)
    effects = effects_of(scenario.control, scenario.efficiency_pct, settings)

    vkt = segments["vkt"].to_numpy(dtype=float)[:, None]
    factors = conditions.factors(settings.emissions.equation)
    baseline_kg = vkt * factors * conditions.after_rain(wet)
    share = share_left(conditions, effects, settings, wet)
    mitigated_kg = baseline_kg * share
    avoided_kg = baseline_kg - mitigated_kg

    length_km = segments["length_m"].to_numpy(dtype=float) / 1000
    avoided_kg_km = avoided_kg[:, PM10] / length_km
    baseline_kg_km = baseline_kg[:, PM10] / length_km
    by_equation = np.isnan(effects.efficiency_pct)
    masses_kg = np.hstack([baseline_kg, mitigated_kg, avoided_kg])
    segments = segments.assign(
        ef_src=factor_sources(segments, settings.emissions),
        **dict(zip(for_pollutants("ef_{}"), factors.T, strict=True)),
        control=scenario.control,
        ce_pct=np.where(by_equation, 100 * (1 - share[:, PM10]), effects.efficiency_pct),
        ctrl_src=scenario.source,
        own_ctrl=own_control,
        own_ce=own_efficiency_pct,
        **dict(zip(MASS_COLUMNS, masses_kg.T, strict=True)),
        avoid_km=avoided_kg_km,
        rank=_ranks(avoided_kg_km, baseline_kg_km, text_column(segments, "seg_id")),
    )

    warn_outside_ranges(segments, conditions, effects, journal)
    added_by_paving_kg = vkt * once_paved(conditions, effects, wet) - baseline_kg
    _warn_of_no_gain(segments, added_by_paving_kg, effects.limit_kmh, journal)
    _warn_of_unused_inputs(segments, conditions, settings, journal)
    return segments, _facts(segments, settings, wet)


def other_total_pm10_kg(segments: pd.DataFrame, settings: Settings) -> float | None:
    """The baseline PM10 of an inventory's segments with the traffic of `aadt_alt`; None if they have none."""
    aadt = number_column(segments, "aadt_alt")
    if np.isnan(aadt).any():
        return None
    conditions = replace(
        conditions_of(segments, settings),
        weight_t=number_column(segments, "weight_alt"),
        industrial_t=number_column(segments, "wt_eq_alt" if settings.emissions.per_class else "weight_alt"),
    )
    vkt = aadt * number_column(segments, "length_m") / 1000 * DAYS_A_YEAR
    kg_vkt = conditions.factors(settings.emissions.equation) * conditions.after_rain(wet_days(settings))
    return float(vkt @ kg_vkt[:, PM10])


def without_noise(values: np.ndarray) -> np.ndarray:
    """Rounded to about ten digits, so that values which differ only by the order of a sum are equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**34), exponent - 34)


def _ranks(avoided_kg_km: np.ndarray, baseline_kg_km: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """1 for the most avoided per km. Ties go by the baseline, and then by the id."""
    order = np.lexsort((ids.astype(str), -without_noise(baseline_kg_km), -without_noise(avoided_kg_km)))
    return order.argsort() + 1


def _check_measured(segments: pd.DataFrame, journal: Journal) -> None:
    measured = own_factors(segments)
    out_of_order = (measured < np.fmax.accumulate(measured, axis=1)).any(axis=1)
    if out_of_order.any():
        position = int(out_of_order.argmax())
        pairs = zip(for_pollutants("ef_{}"), measured[position], strict=True)
        shown = ", ".join(f"{name} {value:g}" for name, value in pairs if not np.isnan(value))
        cause = f"its measured factors ({shown}) give more of a finer size than of a coarser one, which includes it"
        raise InputError(f"roads, {road_at(segments, position)}", cause, "correct them, or empty those not measured")
    is_measured = ~np.isnan(measured)
    partly = np.isin(is_measured.sum(axis=1), (1, 2))
    scaled = ". The others were scaled from them, in the equation's proportions."
    warn_about(segments, partly, "Only some of the three factors are measured on", scaled, journal)


def _warn_of_no_gain(segments: pd.DataFrame, added_kg: np.ndarray, limit_kmh: np.ndarray, journal: Journal) -> None:
    worse = np.count_nonzero(added_kg > 0, axis=1) > 0
    pm25, pm10, tsp = np.maximum(added_kg[worse], 0).sum(axis=0)
    more_dust = (
        f" would give more dust than the baseline by the paved-road equation: {figure(pm25)} kg of PM2.5, "
        f"{figure(pm10)} of PM10 and {figure(tsp)} of TSP a year more. That was counted as no change. Check their "
        "factors and the silt loading."
    )
    warn_about(segments, worse, "Paving", more_dust, journal)
    slow = segments["speed_kmh"].to_numpy() <= limit_kmh
    warn_about(segments, slow, "The speed limit avoids nothing on", ", where traffic is no faster than it.", journal)


def _warn_of_unused_inputs(
    segments: pd.DataFrame, conditions: Conditions, settings: Settings, journal: Journal
) -> None:
    if settings.emissions.per_class and settings.emissions.equation != "industrial":
        journal.warn("emissions.per_class changes nothing, for the public equation has no weight in it.")
    unused_loading = ~conditions.paved & ~np.isnan(conditions.sl_gm2)
    unused = " plays no part in the inventory, as they are unpaved. That after paving is the setting emissions.sl_gm2."
    warn_about(segments, unused_loading, "The silt loading of", unused, journal)


def _facts(segments: pd.DataFrame, settings: Settings, wet: WetDays) -> EmissionFacts:
    vkt = float(segments["vkt"].sum())
    tonne_km = float((segments["weight_t"] * segments["vkt"]).sum())
    plan = settings.mitigation.plan
    return {
        "equation": settings.emissions.equation,
        "silt_pct": silt_pct(settings.emissions),
        "wet_days": wet.count,
        "wet_days_from": wet.source,
        "wet_days_by_month": None if wet.by_month is None else wet.by_month.tolist(),
        "adj": wet.unpaved,
        "adj_paved": wet.paved,
        "mean_weight_t": tonne_km / vkt if vkt else None,
        "km_by_factor_source": _km_by(segments, "ef_src"),
        "km_by_silt_source": _km_by(segments, "silt_src"),
        "plan": plan.stem.rsplit(".", 1)[0] if plan else None,  # an applied plan's file is NAME.CHECKSUM.csv
        "treatments": _treatment_totals(segments, settings.mitigation),
    }


def _km_by(segments: pd.DataFrame, column: str) -> dict[str, float]:
    return (segments.groupby(column)["length_m"].sum() / 1000).to_dict()


def _treatment_totals(segments: pd.DataFrame, settings: MitigationSettings) -> dict[str, TreatmentTotals]:
    control = text_column(segments, "control")
    amounts = number_columns(segments, ("length_m", "pm10_base", "pm10_avoid"))
    totals: dict[str, TreatmentTotals] = {}
    for name in sorted(set(control)):
        length_m, baseline_kg, avoided_kg = amounts[control == name].sum(axis=0).tolist()
        new_pct = efficiency_when_new_pct(name, settings)
        totals[name] = {
            "km": length_m / 1000,
            "pm10_base_kg": baseline_kg,
            "pm10_avoid_kg": avoided_kg,
            "life_years": None if name == NONE else settings.treatments[name].life_years,
            "new_efficiency_pct": new_pct,
            "end_efficiency_pct": None if new_pct is None else end_of_life_pct(name, new_pct, settings),
            "mean_efficiency_pct": 100 * avoided_kg / baseline_kg if baseline_kg else None,
        }
    return totals
