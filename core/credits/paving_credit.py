"""Imperial County Rule 214.2: the PM10 credit for paving each roadway segment."""

from collections.abc import Sequence
from unicodedata import normalize

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..columns import DAYS_A_YEAR, Column
from ..emissions import emission_factors as factors
from ..errors import InputError
from ..files.crs import WGS84, transform
from ..journal import Journal, counted, first_few
from ..settings.site_settings import CreditSettings
from ..study.inventory import Inventory

METRES_A_MILE = factors.KM_PER_MILE * 1000
_PAVED_K_LB_VMT, _LB_A_TON = 0.0022, 2000.0
_NOTABLE_ROUNDING = 0.05
_COUNTED_HOURS = 2 * 48
_SIEVED = "its silt is a field sieve estimate, and the rule wants a laboratory's"
_SHORT_COUNT = "it was counted for less than the rule's two periods of 48 hours"
_FIXED_BY_THE_RULE = ("speed_mph", "silt_loading_gm2", "weight_tons")

# fmt: off
CREDIT_COLUMNS = (
    Column("seg_id", str, "Roadway segment", "The id of the first of the segments that it joins."),
    Column("name", str, "Name", "The street's name."),
    Column("miles", float, "Length", "To the nearest tenth.", "miles"),
    Column("vmt", float, "Travel", "Daily traffic × miles × 365.", "miles/year"),
    Column("credit_tpy", float, "Credit", "PM10 before paving less that after.", "short tons/year"),
    Column("assumed", str, "Assumed", "Which of silt, moisture and traffic were not measured as the rule asks."),
    Column("length_m", float, "Length", "Before rounding.", "m"),
    Column("adt_wkday", float, "Weekday count", "Vehicles in 24 hours.", "vehicles/day"),
    Column("adt_wkend", float, "Weekend count", "Vehicles in 24 hours.", "vehicles/day"),
    Column("adt", float, "Daily traffic", "(5 × weekday + 2 × weekend) ÷ 7, or else the inventory's.", "vehicles/day"),
    Column("silt_pct", float, "Silt", "The mean of what was measured on it, or else the setting.", "%"),
    Column("moist_pct", float, "Moisture", "The mean of what was measured on it, or else the setting.", "%"),
    Column("ef_unpaved", float, "Unpaved factor", "The rule's Equation 1.", "lb/VMT"),
    Column("ef_paved", float, "Paved factor", "The rule's Equation 2.", "lb/VMT"),
    Column("before_tpy", float, "Before paving", "PM10.", "short tons/year"),
    Column("after_tpy", float, "After paving", "PM10.", "short tons/year"),
    Column("surface", str, "Surface", "As the road file gives it."),
    Column("note", str, "Note", "What a reviewer should know."),
    Column("seg_ids", str, "Segments", "Every segment that it joins."),
    *(Column(f"{axis}_{end}", float, f"{label}, {end}", "Where it starts or ends, in WGS 84.", "degrees")
      for end in ("start", "end") for axis, label in (("lon", "Longitude"), ("lat", "Latitude"))),
)
# fmt: on


def daily_traffic(weekday: pd.Series, weekend: pd.Series) -> pd.Series:
    """C.3.c: the time-weighted mean of the two counts."""
    return (5 * weekday + 2 * weekend) / 7


def rounded_miles(length_m: np.ndarray) -> np.ndarray:
    """To the nearest tenth; a half goes up."""
    return np.floor(np.round(length_m / METRES_A_MILE * 10, 6) + 0.5) / 10


def factors_lb_vmt(silt_pct: np.ndarray, moist_pct: np.ndarray, settings: CreditSettings) -> tuple[np.ndarray, float]:
    """Equations 1 and 2, for PM10. Neither has a rain term."""
    unpaved = factors.public(silt_pct, settings.speed_mph * factors.KM_PER_MILE, moist_pct)[..., 1]
    paved = factors.paved(
        settings.silt_loading_gm2, settings.weight_tons * factors.TONNES_PER_SHORT_TON, _PAVED_K_LB_VMT
    )
    return unpaved / factors.KG_VKT_PER_LB_VMT, float(paved[0])


def named(segments: pd.DataFrame, name: str) -> np.ndarray:
    """Which segments have this segment id, or else this road id, or else this name, in any letter case."""
    wanted = " ".join(normalize("NFKC", name).split()).casefold()
    for column in ("seg_id", "road_id", "name"):
        if (found := (segments[column].str.normalize("NFKC").str.casefold() == wanted).to_numpy(dtype=bool)).any():
            break
    return found


def paving_credits(inventory: Inventory, journal: Journal) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The roadway segments with `CREDIT_COLUMNS`, largest credit first, and our segments with their `roadway`'s id."""
    settings = inventory.settings.credit
    segments = _chosen(inventory.segments, settings).sort_values("seg_id", ignore_index=True)
    group = _join(segments, settings.join, inventory.settings.roads.snap_m)
    segments["roadway"] = segments["seg_id"].groupby(group).transform("first")
    table = segments.groupby(group).agg(
        **{name: (name, "first") for name in ("seg_id", "name", "surface", "adt_wkday", "adt_wkend")},
        length_m=("length_m", "sum"),
        seg_ids=("seg_id", " ".join),
    )

    def mean(name: str, among: np.ndarray | float = 1.0) -> pd.Series:
        weight = segments["length_m"] * among
        return (segments[name] * weight).groupby(group).sum() / weight.groupby(group).sum()

    counts = daily_traffic(table["adt_wkday"], table["adt_wkend"])
    table["adt"], assumed, notes = counts.fillna(mean("aadt")), {}, {}
    for name, source, word in (("silt_pct", "silt_src", "silt"), ("moist_pct", "moist_src", "moisture")):
        measured = mean(name, (segments[source] != "setting").to_numpy())
        table[name], assumed[word] = measured.fillna(mean(name)), measured.isna()
        unmeasured = (segments[source] == "setting").groupby(group).any()
        notes[f"{word} measured on a part stands for the whole"] = unmeasured & measured.notna()
    assumed["traffic"] = counts.isna()

    table["miles"] = rounded_miles(table["length_m"])
    table["vmt"] = table["adt"] * table["miles"] * DAYS_A_YEAR
    table["ef_unpaved"], table["ef_paved"] = factors_lb_vmt(table["silt_pct"], table["moist_pct"], settings)
    table["before_tpy"], table["after_tpy"] = (
        table[name] * table["vmt"] / _LB_A_TON for name in ("ef_unpaved", "ef_paved")
    )
    table["credit_tpy"] = (table["before_tpy"] - table["after_tpy"]).clip(lower=0)
    samples = inventory.layers.get("samples")
    sieved = [] if samples is None else samples.loc[samples["sieved"].astype(bool), "seg_id"]
    west, south, east, north = inventory.grid.bounds
    edge = shapely.box(west, south, east, north).exterior.buffer(0.01)
    notes |= {
        "under 0.05 mile, so it rounds to 0 and earns nothing": table["miles"] == 0,
        "paving would not reduce its dust": table["ef_unpaved"] <= table["ef_paved"],
        _SIEVED: segments["seg_id"].isin(sieved).groupby(group).any(),
        _SHORT_COUNT: _briefly_counted(segments, inventory).groupby(group).any() & counts.notna(),
        "it reaches the domain's edge, and nothing beyond that is counted": segments.intersects(edge)
        .groupby(group)
        .any(),
    }
    table["assumed"], table["note"] = _listed(assumed, ", "), _listed(notes, "; ")
    roadways = _with_geometry(table, segments, group)
    _warn(roadways, inventory, journal)
    roadways = roadways.sort_values(["credit_tpy", "seg_id"], ascending=[False, True], ignore_index=True)
    return roadways[[*(column.name for column in CREDIT_COLUMNS), "geometry"]], segments


def _chosen(segments: gpd.GeoDataFrame, settings: CreditSettings) -> gpd.GeoDataFrame:
    segments = segments[~segments["paved"]]
    if settings.roads:
        matches = [named(segments, name) for name in settings.roads]
        if unknown := [name for name, found in zip(settings.roads, matches, strict=True) if not found.any()]:
            cause = f"no unpaved segment has the name or id {first_few(map(repr, unknown))}"
            raise InputError("setting credit.roads", cause, "copy them from segments.csv")
        segments = segments[np.any(matches, axis=0)]
    if settings.control:
        segments = segments[segments["control"] == settings.control.strip().lower()]
    if segments.empty:
        treated = f" with the treatment {settings.control!r}" if settings.control else ""
        raise InputError(
            "setting credit.control" if treated else "the inventory",
            f"there is no unpaved segment{treated}",
            "choose roads that can be paved",
        )
    return segments


def _briefly_counted(segments: pd.DataFrame, inventory: Inventory) -> pd.Series:
    """A count site names only its first segment; the others that it covers have the same figure."""
    sites = (inventory.summary["traffic"]["counts"] or {}).get("comparison", [])
    brief = [site for site in sites if site["hours"] and site["hours"] < _COUNTED_HOURS]
    same = segments["aadt"].round(6).isin(np.round([site["counted"] for site in brief], 6))
    return (segments["traf_src"] == "count") & (same | segments["seg_id"].isin([site["seg_id"] for site in brief]))


def _join(segments: gpd.GeoDataFrame, join: str, snap_m: float) -> np.ndarray:
    """Number the roadway segments, from 0 up.

    Our segments stop at every junction, and most are under a tenth of a mile: rounded one by one, each would earn
    nothing or up to twice its due. B.3 lets a roadway segment run between any two definite points, so touching segments
    of one road are joined, unless their counts or their own surface data differ.
    """
    road = {"road": segments["feature"], "none": segments["seg_id"]}.get(join)
    if road is None:
        road = segments["name"].str.casefold().where(segments["name"] != "", segments["feature"])
    keys = [road, segments["surface"], segments["adt_wkday"].fillna(-1), segments["adt_wkend"].fillna(-1)]
    keys.append(segments["aadt"].where(segments["traf_src"].isin(["road", "count"]), -1))
    if join == "name":
        keys += [segments[f"{name}_pct"].where(segments[f"{name}_src"] == "road", -1) for name in ("silt", "moist")]
    key = segments.groupby(keys).ngroup().to_numpy()
    start, end = _ends(segments.geometry.to_numpy())
    pairs = cKDTree(np.vstack([start, end])).query_pairs(snap_m + 0.01, output_type="ndarray") % len(segments)
    a, b = pairs[key[pairs[:, 0]] == key[pairs[:, 1]]].T
    return connected_components(coo_matrix((np.ones(len(a)), (a, b)), shape=(len(segments),) * 2), directed=False)[1]


def _ends(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return xy[np.diff(owner, prepend=-1) > 0], xy[np.diff(owner, append=len(lines)) > 0]


def _listed(flags: dict[str, pd.Series], separator: str) -> Sequence[str]:
    words = np.array(list(flags))
    return [separator.join(words[row]) for row in np.column_stack(list(flags.values()))]


def _with_geometry(table: pd.DataFrame, segments: gpd.GeoDataFrame, group: np.ndarray) -> gpd.GeoDataFrame:
    parts, owner = shapely.get_parts(segments.geometry.to_numpy(), return_index=True)
    order = np.argsort(group[owner], kind="stable")
    lines = shapely.line_merge(shapely.multilinestrings(parts[order], indices=group[owner][order]))
    roadways = gpd.GeoDataFrame(table, geometry=lines, crs=segments.crs)
    for end, xy in zip(("start", "end"), _ends(lines), strict=True):
        lon, lat = transform(xy[:, 0], xy[:, 1], segments.crs, WGS84)
        roadways[f"lon_{end}"], roadways[f"lat_{end}"] = np.round(lon, 6), np.round(lat, 6)
    return roadways


def unrounded_credit_tpy(roadways: pd.DataFrame) -> float:
    """What the total would be if lengths were not rounded."""
    saving = (roadways["ef_unpaved"] - roadways["ef_paved"]).clip(lower=0)
    return float((saving * roadways["adt"] * roadways["length_m"]).sum() / METRES_A_MILE * DAYS_A_YEAR / _LB_A_TON)


def _warn(roadways: pd.DataFrame, inventory: Inventory, journal: Journal) -> None:
    settings = inventory.settings
    if len(flagged := roadways[roadways["assumed"] != ""]):
        journal.warn(
            f"{len(flagged):,} of {counted(len(roadways), 'roadway segment')} rest on assumed silt, moisture or "
            f"traffic ({first_few(flagged['seg_id'])}). The rule wants measurements, so their credit is only an estimate."
        )
    for note in (_SIEVED, _SHORT_COUNT):
        if len(noted := roadways[roadways["note"].str.contains(note, regex=False)]):
            journal.warn(f"A measurement falls short on {first_few(noted['seg_id'])}: {note}.")
    if len(short := roadways[roadways["miles"] == 0]):
        journal.warn(
            f"Lengths are rounded to 0.1 mile, so nothing is earned by {counted(len(short), 'roadway segment')} "
            f"shorter than 0.05 mile (80 m): {first_few(short['seg_id'])}."
        )
    total, unrounded = roadways["credit_tpy"].sum(), unrounded_credit_tpy(roadways)
    if abs(total - unrounded) > _NOTABLE_ROUNDING * unrounded:
        journal.warn(
            f"Rounding the lengths makes the credit {total:.4g} tons a year, where the true lengths give "
            f"{unrounded:.4g}. Longer roadway segments (credit.join) round less."
        )
    if changed := [
        name for name in _FIXED_BY_THE_RULE if getattr(settings.credit, name) != getattr(CreditSettings, name)
    ]:
        journal.warn(f"Rule 214.2 fixes what credit.{', credit.'.join(changed)} changed, so this is not its credit.")
    if settings.counts.file and settings.counts.part_day == "expand":
        journal.warn(
            "Part-day counts were expanded, while the rule takes a missing hour as 0: set counts.part_day to zero."
        )
