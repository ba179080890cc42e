"""The site layer's attributes, completed from presets and defaults."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from ..errors import InputError
from ..field.sheet import Rows
from ..field.silt import SILT_FRACTION_UP_TO
from ..files.crs import WGS84, transform
from ..files.tables import header_key
from ..files.vector import read_features, split_layer_name
from ..geometry.line_ends import line_ends
from ..journal import Journal, first_few
from ..settings.site_settings import SiteSettings
from ..traffic.time_patterns import HOUR_PRESETS
from .dampier_equations import DOZER_K, DOZER_POWER, LOADING_K, strands_m2_t
from .dampier_presets import PRESETS, SEALED_KG_VKT, WET_TO_DRY_KG_VKT
from .site_columns import ASSUMED, ASSUMED_FOR_ALL, MAY_HAVE, NEEDS, SITE_SHEET, WETNESS

MAX_SITE_SOURCES = 5000
NUMBERS = [column.name for column in SITE_SHEET.columns if column.kind is float]
_KINDS = {kind: kind for kind in NEEDS} | {"wind_erosion": "erosion", "stockpile": "erosion", "open_area": "erosion"}
_KINDS |= {"dumping": "loading", "haul_road": "haul", "bulldozer": "dozer"}
_YES_NO = dict.fromkeys(["yes", "y", "true", "t", "1"], "yes") | dict.fromkeys(["no", "n", "false", "f", "0"], "no")
_PAIRS = (("start_h", "end_h"), ("ce_from", "ce_to"), ("ce2_from", "ce2_to"), ("ce_start_h", "ce_end_h"))
# Percentages, and the value up to which each is taken for a fraction of 1.
_FRACTION_UP_TO = dict.fromkeys(["ce_pct", "ce_base", "sealed_pct", "op_pct", "cover_pct"], 1.0)
_FRACTION_UP_TO |= {"silt_pct": SILT_FRACTION_UP_TO, "moist_pct": 0.2}
_STRAIGHT = 0.98  # a conveyor's chord over its length


def read_site(path: Path, crs: str, settings: SiteSettings, journal: Journal) -> gpd.GeoDataFrame:
    """One row a source, in `crs`, with every column of the sheet as it is to be used."""
    features = read_features(path, "any", journal, crs=settings.crs)
    path, _ = split_layer_name(path)
    if len(features) > MAX_SITE_SOURCES:
        raise InputError(path, f"it holds over {MAX_SITE_SOURCES:,} sources", "merge those that are alike")
    rows = SITE_SHEET.attributes(features, path, journal)
    shapes = features.to_crs(crs).geometry.to_numpy()
    off_the_map = ~np.isfinite(shapely.bounds(shapes)).all(axis=1)
    rows.refuse(off_the_map, "", "it lies far from the roads", "check its coordinates")

    site = _as_given(rows)
    _drop_unused(site, rows, journal)
    _fill_from_presets(site, rows, journal)
    _check_controls(site, rows)
    _check_percentages(site, rows, journal)
    _mend_polygons(shapes)
    _measure(site, shapes, rows)
    site["bearing"] = _conveyor_bearings(site, shapes, crs, rows)
    site["belt_x"] = _new_belt_ratios(site, rows)
    _check_complete(site, rows)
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
    plume_top_m = 2 * site["height_m"]
    return site.fillna(
        {
            "k": site["kind"].map({"loading": LOADING_K, "dozer": DOZER_K}),
            "p": site["kind"].map({"dozer": DOZER_POWER}),
            "vkt_night": site["vkt_day"],
            "ef_night": site["ef_day"],
            "dustiness": (site["dem_pct"] / settings.reference_dem_pct).fillna(1.0),
            "sigma_z_m": (plume_top_m / 2.15).round(3),  # as for the roads
            "wind_x": settings.wind_factor,
            "tsp_ratio": settings.tsp_ratio,
            "pm25_ratio": settings.pm25_ratio,
            "op_pct": 100.0,
            "cover_pct": 100.0,
            "ce_pct": 0.0,
            "ce_base": 0.0,
            "sealed_pct": 0.0,
        }
    )


def _as_given(rows: Rows) -> pd.DataFrame:
    site = pd.DataFrame({name: rows.numbers(name, zero_is_blank=True) for name in NUMBERS})
    site["covered"] = rows.choice("covered", _YES_NO)
    site["ce_both"] = rows.choice("ce_both", _YES_NO)
    site["name"] = [name or rows.label(position) for position, name in enumerate(rows.text("name"))]
    site["preset"] = rows.choice("preset", {header_key(name): name for name in PRESETS})
    site["profile"] = rows.choice("profile", {name: name for name in HOUR_PRESETS})
    site["kind"] = _kinds(rows, site["preset"].to_numpy())
    return site


def _kinds(rows: Rows, presets: np.ndarray) -> np.ndarray:
    own = rows.choice("kind", _KINDS)
    implied = np.array([PRESETS[name]["kind"] if name else "" for name in presets], dtype=object)
    rows.refuse((own == "") & (implied == ""), "", "it has no kind or preset", f"give it a kind: {', '.join(NEEDS)}")
    clash = (own != "") & (implied != "") & (own != implied)
    rows.refuse(clash, "preset", "the preset is for another kind of source", "correct one of them, or empty the kind")
    return np.where(own == "", implied, own)


def _drop_unused(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    """Empty the values that a source's kind has no use for, and say so."""
    uses = {kind: {*NEEDS[kind], *MAY_HAVE.get(kind, ())} for kind in NEEDS}
    for name in sorted(set.union(*uses.values())):
        unused = np.array([name not in uses[kind] for kind in site["kind"]])
        given_to = site["name"][unused & (site[name] > 0)]
        if len(given_to):
            journal.warn(
                f"{rows.table.path.name}: {name} was not used on {first_few(given_to)}, as that kind of source has no "
                "use for it."
            )
        site.loc[unused, name] = np.nan


def _fill_from_presets(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    """A haul road's own factor or wetness replaces all that its preset says about factors."""
    wetness = list(WETNESS)
    site.loc[site[wetness].sum(axis=1) == 0, wetness] = np.nan
    own_wetness = site[wetness].notna().any(axis=1)
    own_factor = site["ef_day"].notna()
    cause = "it has both a factor and shares from very wet to very dry"
    rows.refuse(own_wetness & own_factor, "ef_day", cause, "keep one of them")
    whole_causeway = site["name"][(site["preset"] == "dampier-conveyor") & site["k"].isna()]
    if len(whole_causeway):
        journal.warn(
            f"The constant of {first_few(whole_causeway)} is that of the whole conveyor on Dampier Port's 2 km "
            "causeway. The rate does not follow the length drawn: give your own k for a shorter one."
        )

    presets = pd.DataFrame([PRESETS.get(name, {}) for name in site["preset"]], columns=NUMBERS, dtype=float)
    presets.loc[own_wetness | own_factor, ["ef_day", "ef_night", *WETNESS]] = np.nan
    site[NUMBERS] = site[NUMBERS].fillna(presets)

    total_pct = site[wetness].sum(axis=1, min_count=1)
    cause = "its shares from very wet to very dry do not add up to 100"
    rows.refuse((total_pct - 100).abs() > 0.5, "", cause, "give them in percent")
    mean_kg_vkt = site[wetness].fillna(0) @ WET_TO_DRY_KG_VKT / total_pct
    site["ef_day"] = site["ef_day"].fillna(mean_kg_vkt)

    borrowers = site["name"][(site["preset"] != "") | (site["profile"] == "dampier") | own_wetness]
    if len(borrowers):
        journal.warn(
            f"The constants of {first_few(borrowers)} were measured on iron ore at Dampier Port and "
            "are specific to that site. Use them only as a first estimate."
        )


def _check_controls(site: pd.DataFrame, rows: Rows) -> None:
    given = site.notna()
    for first, last in _PAIRS:
        rows.refuse(given[first] != given[last], "", f"it has only one of {first} and {last}", "give both, or neither")
    has_second_sector = site["ce2_to"] + site["ce2_from"] > 0
    rows.refuse(has_second_sector & ~given["ce2_ms"], "", "its second sector has no wind speed", "give ce2_ms")
    has_first_wind = (site[["ce_ms", "ce_from", "ce_to"]] > 0).any(axis=1)
    cause = "its control has a second wind and no first"
    rows.refuse(given["ce2_ms"] & ~has_first_wind, "", cause, "give that wind as ce_ms")
    is_switched = has_first_wind | (site[["ce2_ms", "ce_start_h", "ce_end_h"]] > 0).any(axis=1)
    cause = "it says when its control is on, but not what that removes"
    rows.refuse(is_switched & ~given["ce_pct"], "", cause, "give ce_pct")
    cause = "it has both a dustiness and a dust extinction moisture"
    rows.refuse(given["dustiness"] & given["dem_pct"], "dustiness", cause, "keep one of them")
    cause = "a profile and vkt_night both shape its day"
    remedy = "give the mean of all hours as vkt_day alone"
    rows.refuse((site["profile"] != "") & given["vkt_night"], "profile", cause, remedy)


def _check_percentages(site: pd.DataFrame, rows: Rows, journal: Journal) -> None:
    """Refuse a fraction in place of a percentage. Under a header that says %, a machine may really run so seldom."""
    for name, up_to in _FRACTION_UP_TO.items():
        values_pct = site[name].to_numpy()
        header = rows.table.headers.get(name, "").lower()
        if name not in ("op_pct", "cover_pct") or not ("%" in header or "pct" in header):
            rows.refuse_fractions(name, values_pct, up_to)
            continue
        has_its_sign = np.array([text.endswith("%") for text in rows.text(name)])
        is_small = (values_pct > 0) & (values_pct <= up_to) & ~has_its_sign
        if is_small.any():
            first = int(is_small.argmax())
            value = values_pct[first]
            journal.warn(f"{rows.where(first, name)}: {value:g} was used as {value:g} %. For a half write 50.")


def _new_belt_ratios(site: pd.DataFrame, rows: Rows) -> pd.Series:
    """A new belt's dust ÷ the old one's, both strands together, for the same tonnes. NaN where none is replaced."""
    is_replaced = site[["new_m", "new_ms", "new_cap_th"]].notna().any(axis=1)
    old_is_known = (site[["belt_m", "belt_ms", "cap_th"]] > 0).all(axis=1)
    cause = "it has a new belt, and no width, speed and capacity of the old one to compare with"
    rows.refuse(is_replaced & ~old_is_known, "", cause, "give belt_m, belt_ms and cap_th")
    old_top, old_bottom = strands_m2_t(site["belt_m"], site["belt_ms"], site["cap_th"])
    new_top, new_bottom = strands_m2_t(
        site["new_m"].fillna(site["belt_m"]),
        site["new_ms"].fillna(site["belt_ms"]),
        site["new_cap_th"].fillna(site["cap_th"]),
    )
    ratio = ((new_top + new_bottom) / (old_top + old_bottom)).where(is_replaced)
    cause = "the new belt would raise more dust for each tonne than the old one, so it is no mitigation"
    rows.refuse(ratio > 1 + 1e-9, "", cause, "check its width, speed and capacity")
    return ratio.clip(upper=1)


def _check_complete(site: pd.DataFrame, rows: Rows) -> None:
    for kind, names in NEEDS.items():
        for name in names:
            lacking = (site["kind"] == kind) & site[name].isna()
            rows.refuse(lacking, "", f"a source of the kind {kind} needs {name}", "give it, or a preset that has it")


def _mend_polygons(shapes: np.ndarray) -> None:
    crosses_itself = (shapely.get_dimensions(shapes) == 2) & ~shapely.is_valid(shapes)
    shapes[crosses_itself] = shapely.buffer(shapely.make_valid(shapes[crosses_itself]), 0)


def _measure(site: pd.DataFrame, shapes: np.ndarray, rows: Rows) -> None:
    """Add the length of each line, and the area of each source that erodes."""
    kind = site["kind"].to_numpy()
    is_line = shapely.get_dimensions(shapes) == 1
    is_polygon = shapely.get_dimensions(shapes) == 2
    length_m = shapely.length(shapes)
    area_m2 = shapely.area(shapes)
    has_no_size = (is_line & (length_m < 0.01)) | (is_polygon & (area_m2 < 0.01))
    rows.refuse(has_no_size, "", "it has no length or area", "draw it again, or make it a point")
    remedy = "draw it from where the load enters to where it leaves"
    rows.refuse(np.isin(kind, ["conveyor", "belt"]) & ~is_line, "", "a conveyor or belt must be a line", remedy)

    site["length_m"] = np.where(is_line, length_m, np.nan)
    drawn_m2 = pd.Series(np.where(is_polygon, area_m2, site["length_m"] * site["width_m"]))
    has_no_area = drawn_m2.isna() & site["surface_m2"].isna()
    rows.refuse((kind == "erosion") & is_line & has_no_area, "", "a line that erodes needs a width", "give width_m")
    site["surface_m2"] = site["surface_m2"].fillna(drawn_m2.where(kind == "erosion"))


def _conveyor_bearings(site: pd.DataFrame, shapes: np.ndarray, crs: str, rows: Rows) -> np.ndarray:
    """Degrees from true north; NaN for other kinds."""
    is_conveyor = (site["kind"] == "conveyor").to_numpy()
    start, end = line_ends(shapes)
    chord_m = np.hypot(*(end - start).T)
    bends = is_conveyor & (chord_m < _STRAIGHT * site["length_m"].to_numpy())
    cause = "this conveyor bends, so the wind meets it at several angles"
    rows.refuse(bends, "", cause, "draw each straight run apart")
    start_lon, start_lat = transform(start[:, 0], start[:, 1], crs, WGS84)
    end_lon, end_lat = transform(end[:, 0], end[:, 1], crs, WGS84)
    bearing, _, _ = Geod(ellps="WGS84").inv(start_lon.tolist(), start_lat.tolist(), end_lon.tolist(), end_lat.tolist())
    return np.where(is_conveyor, np.mod(bearing, 360), np.nan)
