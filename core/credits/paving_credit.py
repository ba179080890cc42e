"""Imperial County Rule 214.2: the PM10 credit for paving each roadway segment."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..columns import DAYS_A_YEAR, PM10, Column
from ..emissions import emission_factors as factors
from ..emissions.treatments import treatment_name
from ..errors import InputError
from ..files.crs import WGS84, transform
from ..geometry.line_ends import line_ends
from ..journal import Journal, counted, first_few
from ..settings.site_settings import CreditSettings
from ..study.inventory import Inventory
from ..traffic.street_names import name_key, split_names

PAVED_K_LB_VMT = 0.0022  # the rule's Equation 2
LB_A_TON = 2000.0

METRES_A_MILE = factors.KM_PER_MILE * 1000
_NOTABLE_ROUNDING = 0.05
_COUNTED_HOURS = 2 * 48
_SIEVED = "its silt is a field sieve estimate, and the rule wants a laboratory's"
_SHORT_COUNT = "it was counted for less than the rule's two periods of 48 hours"
_AT_THE_EDGE = "it reaches the domain's edge, and nothing beyond that is counted"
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
    """The rule's Equations 1 (unpaved) and 2 (paved), for PM10 in lb/VMT. Neither has a rain term."""
    speed_kmh = settings.speed_mph * factors.KM_PER_MILE
    weight_t = settings.weight_tons * factors.TONNES_PER_SHORT_TON
    unpaved_kg_vkt = factors.public(silt_pct, speed_kmh, moist_pct)[..., PM10]
    paved_lb_vmt = factors.paved(settings.silt_loading_gm2, weight_t, PAVED_K_LB_VMT)
    return unpaved_kg_vkt / factors.KG_VKT_PER_LB_VMT, float(paved_lb_vmt[0])


def named(segments: pd.DataFrame, name: str) -> np.ndarray:
    """Which segments have this segment id, or else this road id, or else this name."""
    for column in ("seg_id", "road_id", "name"):
        found = (segments[column].map(name_key) == name_key(name)).to_numpy(dtype=bool)
        if found.any():
            return found
    return np.zeros(len(segments), dtype=bool)


def paving_credits(inventory: Inventory, journal: Journal) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The roadway segments with `CREDIT_COLUMNS`, largest credit first, and our segments with their `roadway`'s id.

    Credit = (unpaved factor − paved factor) × VMT ÷ 2,000, in short tons of PM10 a year (the rule's C.4).
    """
    settings = inventory.settings.credit
    segments = _chosen(inventory).sort_values("seg_id", ignore_index=True)
    roadway = _join(segments, settings.join, inventory.settings.roads.snap_m)
    segments["roadway"] = segments["seg_id"].groupby(roadway).transform("first")
    table = segments.groupby(roadway).agg(
        **{name: (name, "first") for name in ("seg_id", "name", "surface", "adt_wkday", "adt_wkend")},
        length_m=("length_m", "sum"),
        seg_ids=("seg_id", " ".join),
    )

    assumed = {}
    notes = {}
    for name, source, word in (("silt_pct", "silt_src", "silt"), ("moist_pct", "moist_src", "moisture")):
        is_measured = segments[source] != "setting"
        measured = _mean_by_length(segments, name, roadway, is_measured.to_numpy())
        table[name] = measured.fillna(_mean_by_length(segments, name, roadway))
        assumed[word] = measured.isna()
        wholly_measured = is_measured.groupby(roadway).all()
        notes[f"{word} measured on a part stands for the whole"] = measured.notna() & ~wholly_measured
    counted_adt = daily_traffic(table["adt_wkday"], table["adt_wkend"])
    table["adt"] = counted_adt.fillna(_mean_by_length(segments, "aadt", roadway))
    assumed["traffic"] = counted_adt.isna()

    table["miles"] = rounded_miles(table["length_m"])
    table["vmt"] = table["adt"] * table["miles"] * DAYS_A_YEAR
    table["ef_unpaved"], table["ef_paved"] = factors_lb_vmt(table["silt_pct"], table["moist_pct"], settings)
    table["before_tpy"] = table["ef_unpaved"] * table["vmt"] / LB_A_TON
    table["after_tpy"] = table["ef_paved"] * table["vmt"] / LB_A_TON
    table["credit_tpy"] = (table["before_tpy"] - table["after_tpy"]).clip(lower=0)

    edge = shapely.box(*inventory.grid.bounds).exterior.buffer(0.01)
    notes["under 0.05 mile, so it rounds to 0 and earns nothing"] = table["miles"] == 0
    notes["paving would not reduce its dust"] = table["ef_unpaved"] <= table["ef_paved"]
    notes[_SIEVED] = _sieved(segments, inventory).groupby(roadway).any()
    notes[_SHORT_COUNT] = _briefly_counted(segments, inventory).groupby(roadway).any() & counted_adt.notna()
    notes[_AT_THE_EDGE] = segments.intersects(edge).groupby(roadway).any()
    table["assumed"] = _listed(assumed, ", ")
    table["note"] = _listed(notes, "; ")

    roadways = _with_geometry(table, segments, roadway)
    _warn(roadways, inventory, journal)
    roadways = roadways.sort_values(["credit_tpy", "seg_id"], ascending=[False, True], ignore_index=True)
    return roadways[[*(column.name for column in CREDIT_COLUMNS), "geometry"]], segments


def _mean_by_length(
    segments: pd.DataFrame, name: str, roadway: np.ndarray, among: np.ndarray | bool = True
) -> pd.Series:
    """For each roadway segment; NaN where none of its segments is `among` those that count."""
    length_m = segments["length_m"] * among
    return (segments[name] * length_m).groupby(roadway).sum() / length_m.groupby(roadway).sum()


def _chosen(inventory: Inventory) -> gpd.GeoDataFrame:
    settings = inventory.settings.credit
    segments = inventory.segments[~inventory.segments["paved"]]
    if settings.roads:
        matches = {name: named(segments, name) for name in split_names(settings.roads, segments["name"])}
        unknown = [name for name, found in matches.items() if not found.any()]
        if unknown:
            cause = f"no unpaved segment has the name or id {first_few(map(repr, unknown))}"
            raise InputError("setting credit.roads", cause, "copy them from segments.csv")
        segments = segments[np.any(list(matches.values()), axis=0)]
    remedy = "choose roads that can be paved"
    if settings.control:
        control = treatment_name(settings.control, inventory.settings.mitigation, "setting credit.control")
        segments = segments[segments["control"] == control]
        if segments.empty:
            cause = f"there is no unpaved segment with the treatment {settings.control!r}"
            raise InputError("setting credit.control", cause, remedy)
    if segments.empty:
        raise InputError("the inventory", "there is no unpaved segment", remedy)
    return segments


def _sieved(segments: pd.DataFrame, inventory: Inventory) -> pd.Series:
    samples = inventory.layers.get("samples")
    if samples is None:
        return pd.Series(False, index=segments.index)
    return segments["seg_id"].isin(samples.loc[samples["sieved"].astype(bool), "seg_id"])


def _briefly_counted(segments: pd.DataFrame, inventory: Inventory) -> pd.Series:
    """A count site names only its first segment; the others that it covers have the same figure."""
    counts = inventory.summary["traffic"]["counts"]
    sites = counts["comparison"] if counts else []
    brief = [site for site in sites if site["hours"] and site["hours"] < _COUNTED_HOURS]
    is_the_site = segments["seg_id"].isin([site["seg_id"] for site in brief])
    has_its_figure = segments["aadt"].round(6).isin(np.round([site["counted"] for site in brief], 6))
    return (segments["traf_src"] == "count") & (is_the_site | has_its_figure)


def _join(segments: gpd.GeoDataFrame, join: str, snap_m: float) -> np.ndarray:
    """Number the roadway segments, from 0 up.

    Our segments stop at every junction, and most are under a tenth of a mile: rounded one by one, each would earn
    nothing or up to twice its due. B.3 lets a roadway segment run between any two definite points, so touching segments
    of one road are joined, unless their counts or their own surface data differ.
    """
    count = len(segments)
    kind = segments.groupby(_must_be_alike(segments, join)).ngroup().to_numpy()
    ends = np.vstack(line_ends(segments.geometry.to_numpy()))
    first, second = (cKDTree(ends).query_pairs(snap_m + 0.01, output_type="ndarray") % count).T
    alike = kind[first] == kind[second]
    links = coo_matrix((np.ones(alike.sum()), (first[alike], second[alike])), shape=(count, count))
    _, roadway = connected_components(links, directed=False)
    return roadway


def _must_be_alike(segments: pd.DataFrame, join: str) -> list[pd.Series]:
    """What the segments of one roadway segment share. -1 stands for no value of the road's own."""
    if join == "road":
        road = segments["feature"]
    elif join == "none":
        road = segments["seg_id"]
    else:
        road = segments["name"].map(name_key).where(segments["name"] != "", segments["feature"])
    own_aadt = segments["aadt"].where(segments["traf_src"].isin(["road", "count"]), -1)
    keys = [road, segments["surface"], segments["adt_wkday"].fillna(-1), segments["adt_wkend"].fillna(-1), own_aadt]
    if join == "name":
        keys.append(segments["silt_pct"].where(segments["silt_src"] == "road", -1))
        keys.append(segments["moist_pct"].where(segments["moist_src"] == "road", -1))
    return keys


def _listed(flags: dict[str, pd.Series], separator: str) -> Sequence[str]:
    """For each row, the names of the flags that it has."""
    names = np.array(list(flags))
    return [separator.join(names[row]) for row in np.column_stack(list(flags.values()))]


def _with_geometry(table: pd.DataFrame, segments: gpd.GeoDataFrame, roadway: np.ndarray) -> gpd.GeoDataFrame:
    parts, segment = shapely.get_parts(segments.geometry.to_numpy(), return_index=True)
    order = np.argsort(roadway[segment], kind="stable")
    lines = shapely.line_merge(shapely.multilinestrings(parts[order], indices=roadway[segment][order]))
    roadways = gpd.GeoDataFrame(table, geometry=lines, crs=segments.crs)
    for end, points in zip(("start", "end"), line_ends(lines), strict=True):
        longitude, latitude = transform(points[:, 0], points[:, 1], segments.crs, WGS84)
        roadways[f"lon_{end}"] = np.round(longitude, 6)
        roadways[f"lat_{end}"] = np.round(latitude, 6)
    return roadways


def unrounded_credit_tpy(roadways: pd.DataFrame) -> float:
    """What the total would be if lengths were not rounded."""
    saved_lb_vmt = (roadways["ef_unpaved"] - roadways["ef_paved"]).clip(lower=0)
    vmt = roadways["adt"] * roadways["length_m"] / METRES_A_MILE * DAYS_A_YEAR
    return float((saved_lb_vmt * vmt).sum() / LB_A_TON)


def _warn(roadways: pd.DataFrame, inventory: Inventory, journal: Journal) -> None:
    settings = inventory.settings
    ids = roadways["seg_id"]
    assumed = ids[roadways["assumed"] != ""]
    if len(assumed):
        journal.warn(
            f"{len(assumed):,} of {counted(len(roadways), 'roadway segment')} rest on assumed silt, moisture or "
            f"traffic ({first_few(assumed)}). The rule wants measurements, so their credit is only an estimate."
        )
    for note in (_SIEVED, _SHORT_COUNT):
        noted = ids[roadways["note"].str.contains(note, regex=False)]
        if len(noted):
            journal.warn(f"A measurement falls short on {first_few(noted)}: {note}.")
    short = ids[roadways["miles"] == 0]
    if len(short):
        journal.warn(
            f"Lengths are rounded to 0.1 mile, so nothing is earned by {counted(len(short), 'roadway segment')} "
            f"shorter than 0.05 mile (80 m): {first_few(short)}."
        )
    total_tpy = roadways["credit_tpy"].sum()
    unrounded_tpy = unrounded_credit_tpy(roadways)
    if abs(total_tpy - unrounded_tpy) > _NOTABLE_ROUNDING * unrounded_tpy:
        journal.warn(
            f"Rounding the lengths makes the credit {total_tpy:.4g} tons a year, where the true lengths give "
            f"{unrounded_tpy:.4g}. Longer roadway segments (credit.join) round less."
        )
    changed = [name for name in _FIXED_BY_THE_RULE if getattr(settings.credit, name) != getattr(CreditSettings, name)]
    if changed:
        keys = ", ".join(f"credit.{name}" for name in changed)
        journal.warn(f"Rule 214.2 fixes what {keys} changed, so this is not its credit.")
    if settings.counts.file and settings.counts.part_day == "expand":
        journal.warn(
            "Part-day counts were expanded, while the rule takes a missing hour as 0: set counts.part_day to zero."
        )
