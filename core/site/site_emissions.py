"""The site's sources in the inventory: their annual masses, and their quadrilaterals."""

from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import Any, TypedDict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import CORNER_COLUMNS, KG_A_YEAR_PER_G_S, MASS_COLUMNS, POLLUTANTS, RATE_COLUMNS, for_pollutants
from ..errors import InputError
from ..files.crs import location_of
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.site_settings import SiteSettings
from ..weather import read_weather
from .read_site import NUMBERS, read_site, with_defaults
from .site_rates import WIND_DRIVEN, Conditions, hourly_gs
from .site_shapes import Cover, cover, cover_lines
from .site_weather import site_weather

ROAD_SURFACES = "S0000"
_SHORT_OF_A_YEAR_H = 0.9 * 8760
_SAME_ROAD_M = 5.0  # a haul road this near to a road runs along it


class SiteFacts(TypedDict):
    """`site` in summary.json."""

    count: int
    weather: dict[str, Any] | None
    presets: list[str]
    pm10_kg_by_kind: dict[str, float]


def site_sources(
    segments: gpd.GeoDataFrame, grid: Grid, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, SiteFacts] | None:
    """The site layer, its area sources and the facts for the summary; None if the study has no site sources.

    An annual mass is the mean rate over the weather's measured hours, kept up for 8,760 hours.
    """
    tables = []
    covers: list[Cover] = []
    if settings.site.file:
        drawn = read_site(settings.site.file, grid.crs, settings.site, journal)
        _warn_of_double_counting(drawn, segments, journal)
        covers += _cover_each(drawn, settings.site.file, grid, settings, journal)
        ids = [f"S{number:04d}" for number in range(1, len(drawn) + 1)]
        tables.append(pd.DataFrame(drawn.drop(columns="geometry")).assign(seg_id=ids))
    if settings.site.road_erosion and not segments["paved"].all():
        # The segments come in the order of their rank, which follows the treatments and must not number these sources.
        unpaved = segments[~segments["paved"]].sort_values("seg_id")
        covers.append(cover_lines(unpaved.geometry.to_numpy(), unpaved["width_m"].to_numpy(), grid, settings.sources))
        tables.append(_road_surfaces(unpaved, settings.site, journal))
    if not tables:
        return None

    site = pd.concat(tables, ignore_index=True)
    site = site.assign(inside_pct=[round(100 * each.share.sum(), 6) for each in covers])
    _report(site, settings.site, journal)
    inside = site["inside_pct"] > 0
    site = site[inside].reset_index(drop=True)
    covers = list(compress(covers, inside))
    conditions, weather_facts = _conditions(site, grid, settings, journal)
    site = _with_masses(site, conditions, journal)

    first = ["seg_id", "name", "kind", "preset", *MASS_COLUMNS]
    outlines = [shapely.union_all(shapely.polygons(each.corners)) for each in covers]
    layer = gpd.GeoDataFrame(site[[*first, *site.columns.drop(first)]], geometry=outlines, crs=segments.crs)
    facts = SiteFacts(
        count=len(site),
        weather=weather_facts,
        presets=sorted(set(site["preset"]) - {""}),
        pm10_kg_by_kind=site.groupby("kind")["pm10_base"].sum().to_dict(),
    )
    return layer, _area_sources(layer, covers), facts


def _cover_each(site: gpd.GeoDataFrame, path: Path, grid: Grid, settings: Settings, journal: Journal) -> list[Cover]:
    covers = []
    for shape, width_m in zip(site.geometry, site["width_m"], strict=True):
        journal.step("Placing the site sources", 0.7)
        covers.append(cover(shape, width_m, grid, settings.sources))
    if not any(len(each.share) for each in covers):
        remedy = "check its coordinate system, or move or enlarge the domain"
        raise InputError(path, "none of its sources is in the domain", remedy)
    return covers


def _road_surfaces(unpaved: gpd.GeoDataFrame, settings: SiteSettings, journal: Journal) -> pd.DataFrame:
    if settings.road_erosion_k == SiteSettings.road_erosion_k:
        journal.warn("The roads' wind erosion uses a constant that is specific to Dampier Port (site.road_erosion_k).")
    row: dict[str, Any] = dict.fromkeys([*NUMBERS, "bearing", "belt_x"], np.nan)
    row |= dict.fromkeys(["preset", "profile", "covered", "ce_both"], "")
    row |= {
        "seg_id": ROAD_SURFACES,
        "name": "Unpaved road surfaces",
        "kind": "erosion",
        "k": settings.road_erosion_k,
        "ut_ms": settings.road_erosion_ut_ms,
        "ce_pct": settings.road_erosion_ce_pct,
        "length_m": unpaved["length_m"].sum(),
        "width_m": np.average(unpaved["width_m"], weights=unpaved["length_m"]),
        "surface_m2": unpaved["length_m"] @ unpaved["width_m"],
    }
    return with_defaults(pd.DataFrame([row]), unpaved.geometry.to_numpy()[:1], settings)


def _warn_of_double_counting(site: gpd.GeoDataFrame, segments: gpd.GeoDataFrame, journal: Journal) -> None:
    for haul in site[(site["kind"] == "haul") & site["length_m"].notna()].itertuples():
        near = haul.geometry.buffer(_SAME_ROAD_M)
        shared_m = segments.geometry.iloc[segments.sindex.query(near)].intersection(near).length.sum()
        if shared_m > max(haul.length_m / 4, 6 * _SAME_ROAD_M):  # more than a few crossings would share
            journal.warn(
                f"The haul road {haul.name} runs along {shared_m:,.0f} m of emitting road, and both are counted. "
                "If they are the same traffic, remove one."
            )


def _report(site: pd.DataFrame, settings: SiteSettings, journal: Journal) -> None:
    """Say what was clipped and what was assumed."""
    clipped = site[site["inside_pct"] < 99.99]
    if len(clipped):
        shares = first_few(f"{row.name} {100 - row.inside_pct:.3g} %" for row in clipped.itertuples())
        journal.warn(
            f"Of {counted(len(clipped), 'site source')}, some or all lies outside the domain and is not in the totals "
            f"({shares}). To include it, raise domain.nx and domain.ny, or move the domain."
        )
    assumed = site[site["assumed"] != ""]
    if len(assumed):
        values = first_few(f"{row.name} ({row.assumed})" for row in assumed.itertuples())
        journal.warn(f"Values were assumed for {counted(len(assumed), 'site source')} (see the layer `site`): {values}")
    ratios = {"tsp_ratio": "TSP is {:g} times PM10, as at Dampier Port", "pm25_ratio": "PM2.5 is {:g} of PM10"}
    defaults = []
    for name, words in ratios.items():
        ratio = getattr(settings, name)
        if ratio == getattr(SiteSettings, name) and (site[name] == ratio).any():
            defaults.append(f"{words.format(ratio)} (site.{name})")
    if defaults:
        journal.warn(f"For the site sources it was assumed that {', and that '.join(defaults)}.")


def _conditions(
    site: pd.DataFrame, grid: Grid, settings: Settings, journal: Journal
) -> tuple[Conditions, dict[str, Any] | None]:
    """The hours that the annual totals are worked out over, and the facts of their weather."""
    path = site_weather(settings)
    rain_counts = settings.time.rain_rule != "none"
    if path is None:
        _refuse_wind_driven(site)
        if rain_counts:
            journal.warn("With no weather file, rain takes nothing off the site sources' annual totals.")
        return Conditions.still_day(), None
    # `weather.start` and `weather.end` choose the days to model; a year's total must not change with them.
    all_days = replace(settings, weather=replace(settings.weather, start=None, end=None))
    reading = Journal()
    weather = read_weather(path, all_days, reading, location_of(grid))
    for warning in reading.warnings:
        if "was derived" not in warning:  # stability and mixing height play no part here
            journal.warn(warning)
    if weather.valid.sum() < _SHORT_OF_A_YEAR_H:
        journal.warn(
            f"The site sources' annual totals are scaled up from only {weather.valid.sum():,} hours of {weather.name}. "
            "A few windy hours can make most of a year's dust, so give a whole year."
        )
    if weather.rain_mm is None and rain_counts:
        journal.warn(f"{weather.name} has no rain, so rain takes nothing off the site sources.")
    if weather.wind_height_m != 10:
        height_m = weather.wind_height_m
        journal.warn(f"For the site sources, the wind at {height_m:g} m was converted to 10 m by the log law.")
    return Conditions.of(weather, settings.time.rain_rule), {"name": weather.name, **weather.facts}


def _refuse_wind_driven(site: pd.DataFrame) -> None:
    switched_by_wind = (site[["ce_ms", "ce2_ms", "ce_from", "ce_to"]] > 0).any(axis=1)
    names = site["name"][site["kind"].isin(WIND_DRIVEN) | switched_by_wind]
    if len(names):
        cause = f"the site sources {first_few(names)} depend on the wind, and there is no weather file"
        raise InputError("setting site.weather", cause, "set it, or weather.file, to a year of hourly weather")


def _with_masses(site: pd.DataFrame, conditions: Conditions, journal: Journal) -> pd.DataFrame:
    rows = []
    for source in site.to_dict("records"):
        baseline_gs, mitigated_gs = hourly_gs(source, conditions)
        baseline_gs = baseline_gs[conditions.valid]
        active_pct = 100 * (baseline_gs > 0).mean()
        rows.append((baseline_gs.mean(), mitigated_gs[conditions.valid].mean(), baseline_gs.max(), active_pct))
    rates = pd.DataFrame(rows, columns=["baseline_gs", "mitigated_gs", "peak_gs", "active_pct"], index=site.index)
    idle = site["name"][rates["baseline_gs"] == 0]
    if len(idle):
        journal.warn(f"These site sources emit nothing in any hour: {first_few(idle)}.")
    ratio_to_pm10 = {"pm25": site["pm25_ratio"], "pm10": 1.0, "tsp": site["tsp_ratio"]}
    masses = {}
    for pollutant in POLLUTANTS:
        baseline_kg = rates["baseline_gs"] * ratio_to_pm10[pollutant] * KG_A_YEAR_PER_G_S
        mitigated_kg = rates["mitigated_gs"] * ratio_to_pm10[pollutant] * KG_A_YEAR_PER_G_S
        masses[f"{pollutant}_base"] = baseline_kg
        masses[f"{pollutant}_mit"] = mitigated_kg
        masses[f"{pollutant}_avoid"] = baseline_kg - mitigated_kg
    return site.assign(**masses, peak_gs=rates["peak_gs"], active_pct=rates["active_pct"])


def _area_sources(site: gpd.GeoDataFrame, covers: list[Cover]) -> gpd.GeoDataFrame:
    """One row for each quadrilateral, with its share of its site source's rates."""
    pieces = [len(each.share) for each in covers]
    parent = site.iloc[np.repeat(np.arange(len(site)), pieces)]
    corners = np.concatenate([each.corners for each in covers])
    share = np.concatenate([each.share / each.share.sum() for each in covers])
    masses_kg = parent[for_pollutants("{}_base") + for_pollutants("{}_mit")].to_numpy()
    rates_gs = masses_kg * share[:, None] / KG_A_YEAR_PER_G_S
    table = pd.DataFrame(np.hstack([corners.reshape(-1, 8), rates_gs]), columns=[*CORNER_COLUMNS, *RATE_COLUMNS])
    table["src_id"] = [
        f"{seg_id}_{np.base_repr(number, 36):0>3}"
        for seg_id, count in zip(site["seg_id"], pieces, strict=True)
        for number in range(1, count + 1)
    ]
    table["group"] = parent["seg_id"].to_numpy()
    for name in ("seg_id", "height_m", "sigma_z_m"):
        table[name] = parent[name].to_numpy()
    return gpd.GeoDataFrame(table, geometry=shapely.polygons(corners), crs=site.crs)
