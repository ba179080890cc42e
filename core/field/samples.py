"""Located samples: they replace assumed values on their segments, and make a layer of stable and unstable places."""

from pathlib import Path
from typing import NamedTuple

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
_AS_NEAR_M = 2.0  # a second segment that is less than this further from a sample could be the one meant


class _Test(NamedTuple):
    passed: bool
    complete: bool
    reason: str


def attach_samples(
    segments: gpd.GeoDataFrame, settings: Settings, journal: Journal
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """The segments with their samples' mean silt, moisture and (if paved) silt loading; and the samples' layer."""
    options = settings.samples
    if options.file is None:
        return segments, None
    path, _ = split_layer_name(options.file)
    samples = _read_samples(options.file, options.crs, segments, journal)
    samples = _without_empty(samples, path, journal)
    samples = _located(samples, segments, options, path, journal)
    samples = _judged(samples, segments.loc[segments["paved"], "seg_id"])
    return _with_measured_values(segments, samples, options, journal), samples


def _read_samples(file: Path, crs: str | None, segments: gpd.GeoDataFrame, journal: Journal) -> gpd.GeoDataFrame:
    features = read_features(file, "point", journal, crs=crs)
    path, _ = split_layer_name(file)
    rows = SAMPLE_SHEET.attributes(features, path, journal)
    points = shapely.centroid(features.to_crs(segments.crs).geometry.to_numpy())
    samples = gpd.GeoDataFrame(_values(rows, journal), geometry=points, crs=segments.crs)
    off_the_map = ~np.isfinite(samples.geometry.x.to_numpy())
    rows.refuse(off_the_map, "", "it lies far from the roads", "check its coordinates")
    unknown = ~samples["seg_id"].isin(["", *segments["seg_id"]]).to_numpy()
    remedy = "correct it, or empty it to use the nearest segment"
    rows.refuse(unknown, "seg_id", "no emitting segment has this id", remedy)
    return samples


def _without_empty(samples: gpd.GeoDataFrame, path: Path, journal: Journal) -> gpd.GeoDataFrame:
    empty = samples[_RESULTS].isna().all(axis=1)
    if empty.all():
        raise InputError(path, "no sample has a result", "fill in a column called silt, moisture, loading or opacity")
    if empty.any():
        names = first_few(samples["name"][empty])
        journal.warn(f"{path.name}: {counted(empty.sum(), 'sample')} with no result left out ({names}).")
    return samples[~empty].reset_index(drop=True)


def _values(rows: Rows, journal: Journal) -> pd.DataFrame:
    floats = [name for name, column in rows.columns.items() if column.kind is float]
    values = {name: rows.numbers(name, zero_is_blank=True) for name in floats}
    names = np.array([name or rows.label(position) for position, name in enumerate(rows.text("name"))], dtype=object)
    for name in ("silt_pct", "sl_gm2", "opacity"):
        is_zero = values[name] == 0
        if is_zero.any():
            journal.warn(
                f"{rows.table.path.name}: {rows.table.headers[name]} is 0 at {first_few(names[is_zero])}, and was "
                "used as 0. If it stands for no value, empty it."
            )
    values = parse_silt(rows, values)
    one_weight = values["sieved"] & (np.isnan(values["total_g"]) != np.isnan(values["pan_g"]))
    pan_is_empty = values["pan_g"] == 0  # as a shapefile writes a missing weight
    cause = "it has only one of the sample's and the pan's weights"
    rows.refuse(one_weight & ~pan_is_empty, "", cause, "give both")
    weighed_gm2 = np.where(one_weight, np.nan, values["loading_gm2"])
    values["sl_gm2"] = np.where(np.isnan(values["sl_gm2"]), weighed_gm2, values["sl_gm2"])
    values["sieved"] = values["sieved"] & ~np.isnan(values["silt_pct"])
    table = pd.DataFrame({"name": names, "seg_id": [text.upper() for text in rows.text("seg_id")]})
    return table.assign(**{name: values[name] for name in ("surface", *_RESULTS, "sieved")})


def _located(
    samples: gpd.GeoDataFrame, segments: gpd.GeoDataFrame, options: SampleSettings, path: Path, journal: Journal
) -> gpd.GeoDataFrame:
    """With `seg_id` ("" if there is none) and `dist_m`. A parking lot's sample never describes the road beside it."""
    lines = segments.geometry.to_numpy()
    ids = segments["seg_id"].to_numpy(dtype=object)
    points = samples.geometry.to_numpy()
    tree = shapely.STRtree(lines)
    named = (samples["seg_id"] != "").to_numpy()
    chosen = np.where(named, pd.Index(ids).get_indexer(samples["seg_id"]), _nearest(tree, points, ids))
    distance_m = shapely.distance(points, lines[chosen])
    on_a_road = (samples["surface"] == "road").to_numpy()
    close = distance_m <= options.max_distance_m
    attached = named | (on_a_road & close)

    too_far = on_a_road & ~attached
    if too_far.any():
        cause = f"over {options.max_distance_m:g} m from every emitting road in the domain"
        distances = zip(samples["name"][too_far], distance_m[too_far], strict=True)
        listed = first_few(f"{name} at {metres:,.0f} m" for name, metres in distances)
        if not attached.any():
            remedy = "check their coordinates and coordinate system, or raise samples.max_distance_m"
            raise InputError(path, f"all its road samples are {cause} ({listed})", remedy)
        journal.warn(f"{path.name}: {counted(too_far.sum(), 'sample')} not used, being {cause} ({listed}).")
    astray = named & ~close
    if astray.any():
        journal.warn(f"{path.name}: {first_few(samples['name'][astray])} went to the segment named, which is far away.")
    reach_m = np.where(attached & ~named, distance_m + _AS_NEAR_M, 0)
    sample_in_reach, _ = tree.query(shapely.buffer(points, reach_m), "intersects")
    between_two = np.bincount(sample_in_reach, minlength=len(points)) > 1
    if between_two.any():
        journal.warn(
            f"{path.name}: two segments are about as near to {first_few(samples['name'][between_two])}, and the "
            "nearer was taken. To choose, give the sample a seg_id."
        )
    return samples.assign(seg_id=np.where(attached, ids[chosen], ""), dist_m=distance_m.round(1))


def _nearest(tree: shapely.STRtree, points: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Each point's nearest line. A tie goes to the first id, so that the order of the roads does not matter."""
    point, line = tree.query_nearest(points, all_matches=True)
    matches = pd.DataFrame({"point": point, "line": line, "id": ids[line]})
    return matches.sort_values("id").groupby("point")["line"].first().to_numpy()


def _judged(samples: gpd.GeoDataFrame, paved_ids: pd.Series) -> gpd.GeoDataFrame:
    """The samples of one segment are one test. Those with no segment are judged alone."""
    test = samples["seg_id"].where(samples["seg_id"] != "", samples.index.astype(str))
    paved = set(paved_ids)
    verdicts = {key: _verdict(group, key in paved) for key, group in samples.groupby(test)}
    status, complete, reason = zip(*(verdicts[key] for key in test), strict=True)
    return samples.assign(status=status, complete=complete, reason=reason)


def _verdict(samples: pd.DataFrame, paved: bool) -> tuple[str, bool, str]:
    """The status, whether it rests on a whole test, and the reason. One failed test makes a place unstable."""
    tests = []
    if not paved and samples[["silt_pct", "sl_gm2"]].notna().any(axis=None):
        tests.append(_silt_test(samples))
    if samples["opacity"].count():
        tests.append(_opacity_test(samples))
    if not tests:
        return "unknown", False, "no silt or opacity test applies"
    reasons = "; ".join(test.reason for test in tests)
    failed = [test for test in tests if not test.passed]
    if failed:
        return NOT_STABLE, any(test.complete for test in failed), reasons
    return STABLE, all(test.complete for test in tests), reasons


def _silt_test(samples: pd.DataFrame) -> _Test:
    silt_pct = samples["silt_pct"].dropna()
    loading_gm2 = samples["sl_gm2"].dropna()
    surface = samples["surface"].iloc[0]
    stable, reason = silt_verdict(loading_gm2.mean(), silt_pct.mean(), surface)
    stable_by_loading, _ = silt_verdict(loading_gm2.mean(), np.nan, surface)
    if stable_by_loading:
        count = len(loading_gm2)
    elif stable:
        count = len(silt_pct)
    else:
        count = min(len(silt_pct), len(loading_gm2))
    if count < REPEATS:
        reason += f" (provisional: {count} of the {REPEATS} full samples that the test needs)"
    return _Test(stable, count >= REPEATS, reason)


def _opacity_test(samples: pd.DataFrame) -> _Test:
    worst_pct = settled(samples["opacity"].max())
    passed = worst_pct <= OPACITY_LIMIT_PCT
    relation = "at most" if passed else "over"
    return _Test(passed, True, f"the opacity, {worst_pct:.3g} %, is {relation} {OPACITY_LIMIT_PCT:g} %")


def _with_measured_values(
    segments: gpd.GeoDataFrame, samples: pd.DataFrame, options: SampleSettings, journal: Journal
) -> gpd.GeoDataFrame:
    segments = segments.copy()
    means = samples.groupby("seg_id")[_RESULTS].mean()
    paved = segments["paved"]
    uses = (("silt_pct", "silt_src", ~paved), ("moist_pct", "moist_src", ~paved), ("sl_gm2", "sl_src", paved))
    for name, source, applies in uses:
        sampled = segments["seg_id"].map(means[name]).astype(float)
        unused = sampled.notna() & ~applies & paved
        if unused.any():
            journal.warn(f"A paved road has no use for the sampled {name}, on {first_few(segments['seg_id'][unused])}.")
        measured = sampled.where(applies)
        if options.reach == "road":
            measured = measured.fillna(measured.groupby(segments["feature"]).transform("mean"))
        had_its_own = measured.notna() & segments[name].notna()
        if had_its_own.any():
            journal.warn(
                f"Samples replaced the road's own {name} on {counted(had_its_own.sum(), 'segment')} "
                f"({first_few(segments['seg_id'][had_its_own])})."
            )
        segments[name] = measured.fillna(segments[name])
        segments[source] = np.where(measured.notna(), "sample", "")
    return segments
