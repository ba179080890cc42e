"""The site's sources in the inventory: their annual masses, and their quadrilaterals."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import CORNER_COLUMNS, KG_A_YEAR_PER_G_S, MASS_COLUMNS, POLLUTANTS, RATE_COLUMNS, for_pollutants
from ..errors import InputError
from ..geometry.grid import Grid
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.site_settings import SiteSettings
from ..sources.domain import location_of
from ..weather import read_weather
from .read_site import NUMBERS, read_site, with_defaults
from .site_rates import WIND_DRIVEN, Conditions, hourly_gs
from .site_shapes import Cover, cover, cover_lines
from .site_weather import site_weather

ROAD_SURFACES = "S0000"
_SHORT_OF_A_YEAR_H = 0.9 * 8760
_SAME_ROAD_M = 5.0


def site_sources(
    segments: gpd.GeoDataFrame, grid: Grid, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, dict[str, Any]] | None:
    """The site layer, its area sources and the facts for the summary; None if the study has no site sources.

    An annual mass is the mean rate over the weather's measured hours, kept up for 8,760 hours.
    """
    tables, covers = [], []
    if settings.site.file:
        site = read_site(settings.site.file, grid.crs, settings.site, journal)
        _warn_of_double_counting(site, segments, journal)
        for shape, width_m in zip(site.geometry, site["width_m"], strict=True):
            journal.step("Placing the site sources", 0.7)
            covers.append(cover(shape, width_m, grid, settings.sources))
        if not any(len(each.share) for each in covers):
            remedy = "check its coordinate system, or move or enlarge the domain"
            raise InputError(settings.site.file, "none of its sources is in the domain", remedy)
        tables.append(
            pd.DataFrame(site.drop(columns="geometry")).assign(seg_id=[f"S{n + 1:04d}" for n in range(len(site))])
        )
    unpaved = segments[~segments["paved"]]
    if settings.site.road_erosion and len(unpaved):
        covers.append(cover_lines(unpaved.geometry.to_numpy(), unpaved["width_m"].to_numpy(), grid, settings.sources))
        tables.append(_road_surfaces(unpaved, settings.site, journal))
    if not tables:
        return None
    site = pd.concat(tables, ignore_index=True).assign(inside_pct=[round(100 * each.share.sum(), 6) for each in covers])
    _report(site, settings.site, journal)
    site = site[site["inside_pct"] > 0].reset_index(drop=True)
    covers = [each for each in covers if round(100 * each.share.sum(), 6) > 0]
    conditions, weather_facts = _conditions(site, grid, settings, journal)
    site = _with_masses(site, conditions, journal)

    first = ["seg_id", "name", "kind", "preset", *MASS_COLUMNS]
    outlines = [shapely.union_all(shapely.polygons(each.corners)) for each in covers]
    layer = gpd.GeoDataFrame(site[[*first, *site.columns.drop(first)]], geometry=outlines, crs=segments.crs)
    facts = {
        "count": len(site),
        "weather": weather_facts,
        "presets": sorted(set(site["preset"]) - {""}),
        "pm10_kg_by_kind": site.groupby("kind")["pm10_base"].sum().to_dict(),
    }
    return layer, _area_sources(layer, covers), facts


def _road_surfaces(unpaved: gpd.GeoDataFrame, settings: SiteSettings, journal: Journal) -> pd.DataFrame:
    if settings.road_erosion_k == SiteSettings.road_erosion_k:
        journal.warn("The roads' wind erosion uses a constant that is specific to Dampier Port (site.road_erosion_k).")
    row = dict.fromkeys([*NUMBERS, "bearing"], np.nan) | dict.fromkeys(["preset", "profile", "covered", "ce_both"], "")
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
        if shared_m > max(haul.length_m / 4, 6 * _SAME_ROAD_M):
            journal.warn(
                f"The haul road {haul.name} runs along {shared_m:,.0f} m of emitting road, and both are counted. "
                "If they are the same traffic, remove one."
            )


def _report(site: pd.DataFrame, settings: SiteSettings, journal: Journal) -> None:
    if len(cut := site[site["inside_pct"] < 99.99]):
        shares = first_few(f"{row.name} {100 - row.inside_pct:.3g} %" for row in cut.itertuples())
        journal.warn(
            f"Of {counted(len(cut), 'site source')}, some or all lies outside the domain and is not in the totals "
            f"({shares}). To include it, raise domain.nx and domain.ny, or move the domain."
        )
    if len(assumed := site[site["assumed"] != ""]):
        values = first_few(f"{row.name} ({row.assumed})" for row in assumed.itertuples())
        journal.warn(f"Values were assumed for {counted(len(assumed), 'site source')} (see the layer `site`): {values}")
    ratios = {"tsp_ratio": "TSP is {:g} times PM10, as at Dampier Port", "pm25_ratio": "PM2.5 is {:g} of PM10"}
    defaults = [
        f"{text.format(value)} (site.{name})"
        for name, text in ratios.items()
        if (value := getattr(settings, name)) == getattr(SiteSettings, name) and (site[name] == value).any()
    ]
    if defaults:
        journal.warn(f"For the site sources it was assumed that {', and that '.join(defaults)}.")


def _conditions(
    site: pd.DataFrame, grid: Grid, settings: Settings, journal: Journal
) -> tuple[Conditions, dict[str, Any] | None]:
    path = site_weather(settings)
    if path is None:
        switched = (site[["ce_ms", "ce2_ms", "ce_from", "ce_to"]] > 0).any(axis=1)
        if (windy := site["kind"].isin(WIND_DRIVEN) | switched).any():
            cause = (
                f"the site sources {first_few(site['name'][windy])} depend on the wind, and there is no weather file"
            )
            raise InputError("setting site.weather", cause, "set it, or weather.file, to a year of hourly weather")
        if settings.time.rain_rule != "none":
            journal.warn("With no weather file, rain takes nothing off the site sources' annual totals.")
        return Conditions.still_day(), None
    # `weather.start` and `weather.end` choose the days to model; a year's total must not change with them.
    whole = replace(settings, weather=replace(settings.weather, start=None, end=None))
    weather = read_weather(path, whole, reading := Journal(), location_of(grid))
    for warning in reading.warnings:
        if "was derived" not in warning:  # stability and mixing height play no part here
            journal.warn(warning)
    if weather.valid.sum() < _SHORT_OF_A_YEAR_H:
        journal.warn(
            f"The site sources' annual totals are scaled up from only {weather.valid.sum():,} hours of {weather.name}. "
            "A few windy hours can make most of a year's dust, so give a whole year."
        )
    if weather.rain_mm is None and settings.time.rain_rule != "none":
        journal.warn(f"{weather.name} has no rain, so rain takes nothing off the site sources.")
    if weather.wind_height_m != 10:
        journal.warn(
            f"For the site sources, the wind at {weather.wind_height_m:g} m was converted to 10 m by the log law."
        )
    return Conditions.of(weather, settings.time.rain_rule), {"name": weather.name, **weather.facts}


def _with_masses(site: pd.DataFrame, now: Conditions, journal: Journal) -> pd.DataFrame:
    figures = []
    for source in site.to_dict("records"):
        baseline, mitigated = (rate[now.valid] for rate in hourly_gs(source, now))
        figures.append((baseline.mean(), mitigated.mean(), baseline.max(), 100 * (baseline > 0).mean()))
    base_gs, mitigated_gs, peak_gs, active_pct = np.array(figures).T
    if not base_gs.all():
        journal.warn(f"These site sources emit nothing in any hour: {first_few(site['name'][base_gs == 0])}.")
    masses: dict[str, Any] = {}
    for name, ratio in zip(POLLUTANTS, (site["pm25_ratio"], 1.0, site["tsp_ratio"]), strict=True):
        base, mit = base_gs * ratio * KG_A_YEAR_PER_G_S, mitigated_gs * ratio * KG_A_YEAR_PER_G_S
        masses |= {f"{name}_base": base, f"{name}_mit": mit, f"{name}_avoid": base - mit}
    return site.assign(**masses, peak_gs=peak_gs, active_pct=active_pct)


def _area_sources(site: gpd.GeoDataFrame, covers: list[Cover]) -> gpd.GeoDataFrame:
    counts = [len(each.share) for each in covers]
    own = site.iloc[np.repeat(np.arange(len(site)), counts)]
    corners = np.concatenate([each.corners for each in covers])
    share = np.concatenate([each.share / each.share.sum() for each in covers])
    masses = own[for_pollutants("{}_base") + for_pollutants("{}_mit")].to_numpy()
    numbers = np.hstack([corners.reshape(-1, 8), masses * share[:, None] / KG_A_YEAR_PER_G_S])
    table = pd.DataFrame(numbers, columns=[*CORNER_COLUMNS, *RATE_COLUMNS]).assign(
        src_id=[
            f"{seg_id}_{np.base_repr(piece + 1, 36):0>3}"
            for seg_id, count in zip(site["seg_id"], counts, strict=True)
            for piece in range(count)
        ],
        group=own["seg_id"].to_numpy(),
        **{name: own[name].to_numpy() for name in ("seg_id", "height_m", "sigma_z_m")},
    )
    return gpd.GeoDataFrame(table, geometry=shapely.polygons(corners), crs=site.crs)
