"""Located samples: they replace assumed values on their segments, and make a layer of stable and unstable places."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..columns import Column
from ..errors import InputError
from ..files.vector import read_features, split_layer_name
from ..journal import Journal, counted, first_few
from ..settings import Settings
from ..settings.site_settings import SampleSettings
from .finding import NOT_STABLE, REPEATS, STABLE, settled
from .opacity import OPACITY_LIMIT_PCT
from .sheet import Rows, Sheet
from .silt import SILT_COLUMNS, SILT_STATED, parse_silt, silt_verdict

# fmt: off
SAMPLE_SHEET = Sheet((
    Column("name", str, "Name", "The sample's name."),
    Column("seg_id", str, "Segment", "The segment that it belongs to; by default the nearest."),
    *SILT_COLUMNS,
    Column("sl_gm2", float, "Silt loading",
           "In place of the weights; on a paved road, it replaces the road's.", "g/m²", 0, 1e5,
           ("loading", "silt_loading", "sl")),
    Column("moist_pct", float, "Moisture", "The surface's moisture content.", "%", 0.001, 100, ("moisture", "moist")),
    Column("opacity", float, "Opacity", "The mean of a test's 12 readings.", "%", 0, 100),
), stated=(*SILT_STATED, "sl_gm2"), large=("total_g",),
    ignored=("priority", "road_name", "measure", "pm10_base", "share_pct"))
SAMPLE_RESULT_COLUMNS = (
    Column("dist_m", float, "Distance", "From the sample to its segment.", "m"),
    Column("sieved", bool, "Field sieve", "The silt content is the field estimate from the pan's weight."),
    Column("status", str, "Status", "`stable`, `not stable` or `unknown`, from all the samples of the segment."),
    Column("complete", bool, "Complete", "Whether the status rests on a whole test; if not, it is provisional."),
    Column("reason", str, "Reason", "What the status rests on."),
)
# fmt: on
_RESULTS = ["silt_pct", "moist_pct", "sl_gm2", "opacity"]
_AS_NEAR_M = 2.0


def attach_samples(
    segments: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """The segments with their samples' mean silt, moisture and (if paved) silt loading; and the samples' layer."""
    options = settings.samples
    if options.file is None:
        return segments, None
    features = read_features(options.file, "point", journal, crs=options.crs)
    path = split_layer_name(options.file)[0]
    rows = SAMPLE_SHEET.attributes(features, path, journal)
    samples = gpd.GeoDataFrame(
        _values(rows, journal),
        geometry=shapely.centroid(features.to_crs(segments.crs).geometry.to_numpy()),
        crs=segments.crs,
    )
    rows.refuse(~np.isfinite(samples.geometry.x.to_numpy()), "", "it lies far from the roads", "check its coordinates")
    unknown = ~samples["seg_id"].isin(["", *segments["seg_id"]]).to_numpy()
    rows.refuse(
        unknown, "seg_id", "no emitting segment has this id", "correct it, or empty it to use the nearest segment"
    )
    empty = samples[_RESULTS].isna().all(axis=1)
    if empty.all():
        raise InputError(path, "no sample has a result", "fill in a column called silt, moisture, loading or opacity")
    if empty.any():
        journal.warn(
            f"{path.name}: {counted(empty.sum(), 'sample')} with no result left out ({first_few(samples['name'][empty])})."
        )
    samples = _located(samples[~empty].reset_index(drop=True), segments, options, path, journal)
    samples = _judged(samples, segments.loc[segments["paved"], "seg_id"])
    return _replaced(segments, samples, options, journal), samples


def _values(rows: Rows, journal: Journal) -> pd.DataFrame:
    floats = [name for name, column in rows.columns.items() if column.kind is float]
    values = {name: rows.numbers(name, zero_is_blank=True) for name in floats}
    names = np.array([name or rows.label(position) for position, name in enumerate(rows.text("name"))], dtype=object)
    for name in ("silt_pct", "sl_gm2", "opacity"):
        if (zero := values[name] == 0).any():
            journal.warn(
                f"{rows.table.path.name}: {rows.table.headers[name]} is 0 at {first_few(names[zero])}, and was used as 0. "
                "If it stands for no value, empty it."
            )
    values = parse_silt(rows, values)
    half = values["sieved"] & (np.isnan(values["total_g"]) != np.isnan(values["pan_g"]))
    rows.refuse(
        half & ~(values["pan_g"] == 0), "", "it has only one of the sample's and the pan's weights", "give both"
    )
    values["sl_gm2"] = np.where(
        np.isnan(values["sl_gm2"]), np.where(half, np.nan, values["loading_gm2"]), values["sl_gm2"]
    )
    values["sieved"] = values["sieved"] & ~np.isnan(values["silt_pct"])
    ids = [text.upper() for text in rows.text("seg_id")]
    return pd.DataFrame(
        {"name": names, "seg_id": ids, **{name: values[name] for name in ("surface", *_RESULTS, "sieved")}}
    )


def _located(
    samples: gpd.GeoDataFrame, segments: gpd.GeoDataFrame, options: SampleSettings, path: Path, journal: Journal
) -> gpd.GeoDataFrame:
    """With `seg_id` ("" if there is none) and `dist_m`. A parking lot's sample never describes the road beside it."""
    lines, ids, points = (
        segments.geometry.to_numpy(),
        segments["seg_id"].to_numpy(dtype=object),
        samples.geometry.to_numpy(),
    )
    tree = shapely.STRtree(lines)
    point, line = tree.query_nearest(points, all_matches=True)
    nearest = (
        pd.DataFrame({"point": point, "line": line, "id": ids[line]}).sort_values("id").groupby("point")["line"].first()
    )
    named = (samples["seg_id"] != "").to_numpy()
    chosen = np.where(named, pd.Index(ids).get_indexer(samples["seg_id"]), nearest)
    dist_m = shapely.distance(points, lines[chosen])
    is_road, close = (samples["surface"] == "road").to_numpy() | named, dist_m <= options.max_distance_m
    attached = named | (is_road & close)
    if (far := is_road & ~attached).any():
        cause = f"over {options.max_distance_m:g} m from every emitting road in the domain"
        listed = first_few(
            f"{name} at {metres:,.0f} m" for name, metres in zip(samples["name"][far], dist_m[far], strict=True)
        )
        if not attached.any():
            remedy = "check their coordinates and coordinate system, or raise samples.max_distance_m"
            raise InputError(path, f"all its road samples are {cause} ({listed})", remedy)
        journal.warn(f"{path.name}: {counted(far.sum(), 'sample')} not used, being {cause} ({listed}).")
    if (astray := named & ~close).any():
        journal.warn(f"{path.name}: {first_few(samples['name'][astray])} went to the segment named, which is far away.")
    reach = shapely.buffer(points, np.where(attached & ~named, dist_m + _AS_NEAR_M, 0))
    if (torn := np.bincount(tree.query(reach, "intersects")[0], minlength=len(points)) > 1).any():
        journal.warn(
            f"{path.name}: two segments are about as near to {first_few(samples['name'][torn])}, and the nearer was taken. "
            "To choose, give the sample a seg_id."
        )
    return samples.assign(seg_id=np.where(attached, ids[chosen], ""), dist_m=dist_m.round(1))


def _judged(samples: gpd.GeoDataFrame, paved_ids: pd.Series) -> gpd.GeoDataFrame:
    """The samples of one segment are one test. Those with no segment are judged alone."""
    test = samples["seg_id"].where(samples["seg_id"] != "", samples.index.astype(str))
    paved = set(paved_ids)
    verdicts = {key: _verdict(group, key in paved) for key, group in samples.groupby(test)}
    status, complete, reason = zip(*(verdicts[key] for key in test), strict=True)
    return samples.assign(status=status, complete=complete, reason=reason)


def _verdict(samples: pd.DataFrame, paved: bool) -> tuple[str, bool, str]:
    tests = []  # passed, complete, reason
    silt, loading = samples["silt_pct"].dropna(), samples["sl_gm2"].dropna()
    if (len(silt) or len(loading)) and not paved:
        surface = samples["surface"].iloc[0]
        stable, reason = silt_verdict(loading.mean(), silt.mean(), surface)
        by_loading = silt_verdict(loading.mean(), np.nan, surface)[0]
        count = len(loading) if by_loading else len(silt) if stable else min(len(silt), len(loading))
        lacking = (
            "" if count >= REPEATS else f" (provisional: {count} of the {REPEATS} full samples that the test needs)"
        )
        tests.append((stable, not lacking, reason + lacking))
    if samples["opacity"].count():
        worst = settled(samples["opacity"].max())
        passed = worst <= OPACITY_LIMIT_PCT
        tests.append((passed, True, f"the opacity, {worst:.3g} %, is {'at most' if passed else 'over'} 20 %"))
    if not tests:
        return "unknown", False, "no silt or opacity test applies"
    failed = [complete for passed, complete, _ in tests if not passed]
    reasons = "; ".join(reason for _, _, reason in tests)
    return (
        (NOT_STABLE, any(failed), reasons) if failed else (STABLE, all(complete for _, complete, _ in tests), reasons)
    )


def _replaced(
    segments: gpd.GeoDataFrame, samples: pd.DataFrame, options: SampleSettings, journal: Journal
) -> gpd.GeoDataFrame:
    segments, means = segments.copy(), samples.groupby("seg_id")[_RESULTS].mean()
    unpaved = ~segments["paved"]
    for name, source, applies in (
        ("silt_pct", "silt_src", unpaved),
        ("moist_pct", "moist_src", unpaved),
        ("sl_gm2", "sl_src", ~unpaved),
    ):
        measured = segments["seg_id"].map(means[name]).astype(float).where(applies)
        idle = segments["seg_id"].map(means[name]).notna() & ~applies & segments["paved"]
        if idle.any():
            journal.warn(f"A paved road has no use for the sampled {name}, on {first_few(segments['seg_id'][idle])}.")
        if options.reach == "road":
            measured = measured.fillna(measured.groupby(segments["feature"]).transform("mean"))
        if (own := measured.notna() & segments[name].notna()).any():
            journal.warn(
                f"Samples replaced the road's own {name} on {counted(own.sum(), 'segment')} "
                f"({first_few(segments['seg_id'][own])})."
            )
        segments[name] = measured.fillna(segments[name])
        segments[source] = np.where(measured.notna(), "sample", "")
    return segments
