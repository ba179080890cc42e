"""From traffic to kilograms a year: E = VKT × EF × ADJ × (1 − CE/100)."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import MASS_COLUMNS, for_pollutants
from ..errors import InputError
from ..journal import Journal
from ..settings import Settings
from ..traffic.time_patterns import check_patterns
from ..weather.rain import WetDays, wet_days
from .fitted_ranges import warn_outside_ranges
from .mitigated_scenario import choose_treatments, own_treatments
from .road_conditions import conditions_of, factor_sources, fill_inputs, own_factors, road_at, silt_pct, texts, those
from .treatments import effects_of, once_paved, share_left


def add_emissions(
    segments: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, dict[str, Any]]:
    """The segments with their factors, treatments, masses and ranks, and the facts for the summary.

    It can be given its own result with other settings: the `*_src` and `own_*` columns keep what the roads came with.
    """
    wet = wet_days(settings.emissions, journal)
    check_patterns(settings, wet, journal)
    _check_measured(segments, journal)
    scenario, (own_ctrl, own_ce) = choose_treatments(segments, settings.mitigation, journal), own_treatments(segments)
    segments = segments.assign(**fill_inputs(segments, settings.emissions))
    conditions = conditions_of(segments, settings)
    effects = effects_of(scenario.control, scenario.efficiency_pct, settings)

    vkt = segments["vkt"].to_numpy(dtype=float)[:, None]
    factors = conditions.factors(settings.emissions.equation)
    baseline = vkt * factors * conditions.after_rain(wet)
    share = share_left(conditions, effects, settings, wet)
    mitigated = baseline * share
    masses = np.hstack([baseline, mitigated, baseline - mitigated])
    per_km = masses[:, [1, 7]] / (segments["length_m"].to_numpy(dtype=float)[:, None] / 1000)
    segments = segments.assign(
        ef_src=factor_sources(segments, settings.emissions),
        **dict(zip(for_pollutants("ef_{}"), factors.T, strict=True)),
        control=scenario.control,
        ce_pct=np.where(np.isnan(effects.efficiency_pct), 100 * (1 - share[:, 1]), effects.efficiency_pct),
        ctrl_src=scenario.source,
        own_ctrl=own_ctrl,
        own_ce=own_ce,
        **dict(zip(MASS_COLUMNS, masses.T, strict=True)),
        avoid_km=per_km[:, 1],
        rank=_ranks(per_km[:, 1], per_km[:, 0], texts(segments, "seg_id")),
    )

    warn_outside_ranges(segments, conditions, effects, journal)
    _warn_of_no_gain(segments, vkt * once_paved(conditions, effects, wet) - baseline, effects.limit_kmh, journal)
    if settings.emissions.per_class and settings.emissions.equation != "industrial":
        journal.warn("emissions.per_class changes nothing, for the public equation has no weight in it.")
    if (unused := ~conditions.paved & ~np.isnan(conditions.sl_gm2)).any():
        journal.warn(
            f"The silt loading of {those(segments, unused)} plays no part in the inventory, as they are unpaved. That "
            "after paving is the setting emissions.sl_gm2."
        )
    return segments, _facts(segments, settings, wet)


def without_noise(values: np.ndarray) -> np.ndarray:
    """Rounded to about ten digits, so that values which differ only by the order of a sum are equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**34), exponent - 34)


def _ranks(avoided_km: np.ndarray, baseline_km: np.ndarray, ids: np.ndarray) -> np.ndarray:
    order = np.lexsort((ids.astype(str), -without_noise(baseline_km), -without_noise(avoided_km)))
    return order.argsort() + 1


def _check_measured(segments: pd.DataFrame, journal: Journal) -> None:
    measured = own_factors(segments)
    for position in np.flatnonzero((measured < np.fmax.accumulate(measured, axis=1)).any(axis=1)).tolist():
        pairs = zip(for_pollutants("ef_{}"), measured[position], strict=True)
        shown = ", ".join(f"{name} {value:g}" for name, value in pairs if not np.isnan(value))
        cause = f"its measured factors ({shown}) give more of a finer size than of a coarser one, which includes it"
        raise InputError(f"roads, {road_at(segments, position)}", cause, "correct them, or empty those not measured")
    if (partly := np.isin(np.isnan(measured).sum(axis=1), (1, 2))).any():
        journal.warn(
            f"Only some of the three factors are measured on {those(segments, partly)}. The others were scaled from "
            "them, in the equation's proportions."
        )


def _warn_of_no_gain(segments: pd.DataFrame, added_kg: np.ndarray, limit_kmh: np.ndarray, journal: Journal) -> None:
    if (worse := (added_kg > 0).sum(axis=1) > 0).any():
        pm25, pm10, tsp = np.maximum(added_kg[worse], 0).sum(axis=0)
        journal.warn(
            f"Paving {those(segments, worse)} would give more dust than the baseline by the paved-road equation: "
            f"{pm25:,.1f} kg of PM2.5, {pm10:,.1f} of PM10 and {tsp:,.1f} of TSP a year more. That was counted as no "
            "change. Check their factors and the silt loading."
        )
    if (slow := segments["speed_kmh"].to_numpy() <= limit_kmh).any():
        journal.warn(f"The speed limit avoids nothing on {those(segments, slow)}, where traffic is no faster than it.")


def _facts(segments: pd.DataFrame, settings: Settings, wet: WetDays) -> dict[str, Any]:
    def km_by(column: str) -> dict[str, float]:
        return (segments.groupby(column)["length_m"].sum() / 1000).to_dict()

    vkt, plan = float(segments["vkt"].sum()), settings.mitigation.plan
    totals = segments.groupby("control")[["length_m", "pm10_base", "pm10_avoid"]].sum()
    return {
        "equation": settings.emissions.equation,
        "silt_pct": silt_pct(settings.emissions),
        "wet_days": wet.count,
        "wet_days_from": wet.source,
        "wet_days_by_month": None if wet.by_month is None else wet.by_month.tolist(),
        "adj": wet.unpaved,
        "adj_paved": wet.paved,
        "mean_weight_t": float((segments["weight_t"] * segments["vkt"]).sum() / vkt) if vkt else None,
        "km_by_factor_source": km_by("ef_src"),
        "km_by_silt_source": km_by("silt_src"),
        "plan": plan.stem.rsplit(".", 1)[0] if plan else None,
        "treatments": {
            name: {"km": length_m / 1000, "pm10_base_kg": base_kg, "pm10_avoid_kg": avoid_kg}
            for name, length_m, base_kg, avoid_kg in totals.itertuples()
        },
    }
