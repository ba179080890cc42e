"""The site layer's attributes, completed from presets and defaults."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from ..errors import InputError
from ..field.sheet import Rows
from ..files.crs import WGS84, transform
from ..files.tables import header_key
from ..files.vector import read_features, split_layer_name
from ..journal import Journal, first_few
from ..settings.site_settings import SiteSettings
from ..traffic.time_patterns import HOUR_PRESETS
from .dampier_equations import DOZER_K, DOZER_POWER, LOADING_K
from .dampier_presets import PRESETS, SEALED_KG_VKT, WET_TO_DRY_KG_VKT
from .site_columns import ASSUMED, ASSUMED_FOR_ALL, MAY_HAVE, NEEDS, SITE_SHEET, WETNESS

MAX_SITE_SOURCES = 5000
NUMBERS = [column.name for column in SITE_SHEET.columns if column.kind is float]
_KINDS = {kind: kind for kind in NEEDS} | {"wind_erosion": "erosion", "stockpile": "erosion", "open_area": "erosion"}
_KINDS |= {"dumping": "loading", "haul_road": "haul", "bulldozer": "dozer"}
_YES_NO = dict.fromkeys(["yes", "y", "true", "t", "1"], "yes") | dict.fromkeys(["no", "n", "false", "f", "0"], "no")
_PAIRS = (("start_h", "end_h"), ("ce_from", "ce_to"), ("ce2_from", "ce2_to"), ("ce_start_h", "ce_end_h"))
_STRAIGHT = 0.98  # a conveyor's chord over its length


def read_site(path: Path, crs: str, settings: SiteSettings, journal: Journal) -> gpd.GeoDataFrame:
    """One row a source, in `crs`, with every column of the sheet as it is to be used."""
    features = read_features(path, "any", journal, crs=settings.crs)
    path = split_layer_name(path)[0]
    if len(features) > MAX_SITE_SOURCES:
        raise InputError(path, f"it holds over {MAX_SITE_SOURCES:,} sources", "merge those that are alike")
    rows, shapes = SITE_SHEET.attributes(features, path, journal), features.to_crs(crs).geometry.to_numpy()
    rows.refuse(
        ~np.isfinite(shapely.bounds(shapes)).all(axis=1), "", "it lies far from the roads", "check its coordinates"
    )
    site = pd.DataFrame({name: rows.numbers(name, zero_is_blank=True) for name in NUMBERS})
    site = site.assign(covered=rows.choice("covered", _YES_NO), ce_both=rows.choice("ce_both", _YES_NO))
    site["name"] = [name or rows.label(position) for position, name in enumerate(rows.text("name"))]
    site["preset"] = rows.choice("preset", {header_key(name): name for name in PRESETS})
    site["profile"] = rows.choice("profile", {name: name for name in HOUR_PRESETS})
    site["kind"] = _kinds(rows, site["preset"].to_numpy())
    _drop_unused(site, rows, journal)
    _fill_from_presets(site, rows, journal)
    _check_controls(site, rows, journal)
    _measure(site, shapes, crs, rows)
    for kind, names in NEEDS.items():
        for name in names:
            lacking = ((site["kind"] == kind) & site[name].isna()).to_numpy()
            rows.refuse(lacking, "", f"a source of the kind {kind} needs {name}", "give it, or a preset that has it")
    if site["dem_pct"].notna().any() and settings.reference_dem_pct == SiteSettings.reference_dem_pct:
        journal.warn(
            f"Dustiness is the dust extinction moisture ÷ {settings.reference_dem_pct:g} %, that of Dampier Port's "
            "ore. With constants measured on another material, set site.reference_dem_pct."
        )
    return gpd.GeoDataFrame(with_defaults(site, shapes, settings), geometry=gpd.array.from_shapely(shapes, crs=crs))


def with_defaults(site: pd.DataFrame, shapes: np.ndarray, settings: SiteSettings) -> pd.DataFrame:
    """Fill what is still empty, and list under `assumed` what matters of it."""
    assumed = pd.DataFrame([ASSUMED_FOR_ALL | ASSUMED.get(kind, {}) for kind in site["kind"]])
    assumed["width_m"] = assumed["width_m"].where(shapely.get_dimensions(shapes) < 2)
    assumed["ef_sealed"] = np.where(site["sealed_pct"] > 0, SEALED_KG_VKT, np.nan)
    assumed = assumed.where(site[assumed.columns].isna())
    notes = [", ".join(f"{name} {value:g}" for name, value in row.dropna().items()) for _, row in assumed.iterrows()]
    site = site.fillna(assumed).assign(assumed=notes)
    return site.fillna(
        {
            "k": site["kind"].map({"loading": LOADING_K, "dozer": DOZER_K}),
            "p": site["kind"].map({"dozer": DOZER_POWER}),
            "vkt_night": site["vkt_day"],
            "ef_night": site["ef_day"],
            "dustiness": (site["dem_pct"] / settings.reference_dem_pct).fillna(1.0),
            "sigma_z_m": (site["height_m"] * 2 / 2.15).round(3),
            "wind_x": settings.wind_factor,
            "tsp_ratio": settings.tsp_ratio,
            "pm25_ratio": settings.pm25_ratio,
        }
        | dict.fromkeys(["op_pct", "cover_pct"], 100.0)
        | dict.fromkeys(["ce_pct", "ce_base", "sealed_pct"], 0.0)
    )


def _kinds(rows: Rows, presets: np.ndarray) -> np.ndarray:
    own = rows.choice("kind", _KINDS)
    implied = np.array([PRESETS[name]["kind"] if name else "" for name in presets], dtype=object)
    rows.refuse((own == "") & (implied == ""), "", "it has no kind or preset", f"give it a kind: {', '.join(NEEDS)}")
    clash = (own != "") & (implied != "") & (own != implied)
    rows.refuse(clash, "preset", "the preset is for another kind of source", "correct one of them, or empty the kind")
    return np.where(own == "", implied, own)


def _drop_unused(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    uses = {kind: {*NEEDS[kind], *MAY_HAVE.get(kind, ())} for kind in NEEDS}
    for name in sorted(set.union(*uses.values())):
        idle = np.array([name not in uses[kind] for kind in site["kind"]])
        if (given := idle & (site[name] > 0)).any():
            names = first_few(site["name"][given])
            journal.warn(
                f"{rows.table.path.name}: {name} was not used on {names}, as that kind of source has no use for it."
            )
        site.loc[idle, name] = np.nan


def _fill_from_presets(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    """A haul road's own factor or wetness replaces all that its preset says about factors."""
    wetness, factors = list(WETNESS), ["ef_day", "ef_night", *WETNESS]
    site.loc[site[wetness].sum(axis=1) == 0, wetness] = np.nan
    own_wetness, own_factor = site[wetness].notna().any(axis=1), site["ef_day"].notna()
    both = (own_wetness & own_factor).to_numpy()
    rows.refuse(both, "ef_day", "it has both a factor and shares from very wet to very dry", "keep one of them")
    presets = pd.DataFrame([PRESETS.get(name, {}) for name in site["preset"]], columns=NUMBERS, dtype=float)
    presets.loc[own_wetness | own_factor, factors] = np.nan
    if (whole := (site["preset"] == "dampier-conveyor") & site["k"].isna()).any():
        journal.warn(
            f"The constant of {first_few(site['name'][whole])} is that of the whole conveyor on Dampier Port's 2 km "
            "causeway. The rate does not follow the length drawn: give your own k for a shorter one."
        )
    site[NUMBERS] = site[NUMBERS].fillna(presets)
    total = site[wetness].sum(axis=1, min_count=1)
    wrong = ((total - 100).abs() > 0.5).to_numpy()
    rows.refuse(wrong, "", "its shares from very wet to very dry do not add up to 100", "give them in percent")
    site["ef_day"] = site["ef_day"].fillna(site[wetness].fillna(0) @ WET_TO_DRY_KG_VKT / total)
    if (borrowed := (site["preset"] + site["profile"] != "") | own_wetness).any():
        journal.warn(
            f"The constants of {first_few(site['name'][borrowed])} were measured on iron ore at Dampier Port and "
            "are specific to that site. Use them only as a first estimate."
        )


def _check_controls(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    for first, last in _PAIRS:
        half = (site[first].isna() != site[last].isna()).to_numpy()
        rows.refuse(half, "", f"it has only one of {first} and {last}", "give both, or neither")
    no_wind = (site["ce2_ms"].isna() & (site["ce2_to"] + site["ce2_from"] > 0)).to_numpy()
    rows.refuse(no_wind, "", "its second sector has no wind speed", "give ce2_ms")
    no_first = (site["ce2_ms"].notna() & ~(site[["ce_ms", "ce_from", "ce_to"]] > 0).any(axis=1)).to_numpy()
    rows.refuse(no_first, "", "its control has a second wind and no first", "give that wind as ce_ms")
    switched = (site[["ce_ms", "ce_from", "ce_to", "ce2_ms", "ce_start_h", "ce_end_h"]] > 0).any(axis=1)
    no_efficiency = (switched & site["ce_pct"].isna()).to_numpy()
    rows.refuse(no_efficiency, "", "it says when its control is on, but not what that removes", "give ce_pct")
    both = (site["dustiness"].notna() & site["dem_pct"].notna()).to_numpy()
    rows.refuse(both, "dustiness", "it has both a dustiness and a dust extinction moisture", "keep one of them")
    twice = ((site["profile"] != "") & site["vkt_night"].notna()).to_numpy()
    rows.refuse(
        twice, "profile", "a profile and vkt_night both shape its day", "give the mean of all hours as vkt_day alone"
    )
    for name in ("op_pct", "cover_pct", "ce_pct", "ce_base", "sealed_pct"):
        if (fraction := (site[name] > 0) & (site[name] <= 1)).any():
            value = site[name][fraction].iloc[0]
            journal.warn(
                f"{rows.where(fraction.argmax(), name)}: {value:g} was used as {value:g} %. For a half write 50."
            )


def _measure(site: pd.DataFrame, shapes: np.ndarray, crs: str, rows: Rows) -> None:
    """Areas, lengths and bearings. A polygon that crosses itself is mended in `shapes`."""
    kind, dimension = site["kind"].to_numpy(), shapely.get_dimensions(shapes)
    broken = (dimension == 2) & ~shapely.is_valid(shapes)
    shapes[broken] = shapely.buffer(shapely.make_valid(shapes[broken]), 0)
    size = np.where(dimension == 2, shapely.area(shapes), np.where(dimension == 1, shapely.length(shapes), 1))
    rows.refuse(size < 0.01, "", "it has no length or area", "draw it again, or make it a point")
    not_line = np.isin(kind, ["conveyor", "belt"]) & (dimension != 1)
    rows.refuse(
        not_line, "", "a conveyor or belt must be a line", "draw it from where the load enters to where it leaves"
    )
    site["length_m"] = np.where(dimension == 1, size, np.nan)
    drawn_m2 = pd.Series(np.where(dimension == 2, size, site["length_m"] * site["width_m"]))
    no_width = (kind == "erosion") & (dimension == 1) & (drawn_m2.isna() & site["surface_m2"].isna()).to_numpy()
    rows.refuse(no_width, "", "a line that erodes needs a width", "give width_m")
    site["surface_m2"] = site["surface_m2"].fillna(drawn_m2.where(kind == "erosion"))

    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    start, end = xy[np.diff(owner, prepend=-1) > 0], xy[np.diff(owner, append=len(shapes)) > 0]
    bent = (kind == "conveyor") & (np.hypot(*(end - start).T) < _STRAIGHT * size)
    rows.refuse(bent, "", "this conveyor bends, so the wind meets it at several angles", "draw each straight run apart")
    (lon1, lat1), (lon2, lat2) = (transform(point[:, 0], point[:, 1], crs, WGS84) for point in (start, end))
    bearing = Geod(ellps="WGS84").inv(lon1.tolist(), lat1.tolist(), lon2.tolist(), lat2.tolist())[0]
    site["bearing"] = np.where(kind == "conveyor", np.mod(bearing, 360), np.nan)
