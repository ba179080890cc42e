"""Flat and standing vegetative cover (Maricopa County Appendix C, 2.5 and 2.6)."""

from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from .finding import REPEATS, SITE, Finding, Method, numbers, settled, source_of_limit
from .ground import AREA, survey_sizes_m2, zero_where_none_counted
from .sheet import Rows, Sheet
from .units import SQUARE_FOOT_M2

FLAT_LIMIT_PCT = 50.0  # 40 CFR 52.128(b)(16)(ii); the appendix gives none
# Section 2.6: standing cover is stable by itself from 30 %, and from 10 % on ground with this friction velocity.
_STANDING_LIMIT_PCT = 30.0
_WITH_TFV_PCT = 10.0
_WITH_TFV_CM_S = 43.0
_SMALL_SURVEY_M2 = 9 * SQUARE_FOOT_M2 * 1.005  # 0.84 m² is 9 ft² too
_LEAST_GRID_POINTS = 10
_SPARSE_DENSITY = 0.3
_OUTLINES = {"cylinder": (1.0, 16), "cone": (0.5, 17), "sphere": (3.14 / 4, 18)}  # share of height × width; equation
_SHAPES = {name: name for name in ("dense", *_OUTLINES)} | {"inverted_cone": "cone", "upper_sphere": "sphere"}


def _parse_transects(rows: Rows) -> dict[str, Any]:
    values = numbers(rows)
    values["points"] = np.nan_to_num(values["points"], nan=100)
    rows.refuse(values["hits"] > values["points"], "hits", "there are more hits than points", "check both counts")
    return values


def _judge_flat(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    finding.need(len(rows), REPEATS, "transect")
    rows = finding.filled(rows, "hits")
    if rows.empty:
        return finding
    covers_pct = 100 * rows["hits"] / rows["points"]
    for label, row in rows.iterrows():
        finding.working.append(f"{label}: {row.hits:g} ÷ {row.points:g} = {covers_pct[label]:.1f} %")
    cover_pct = covers_pct.mean()
    finding.working.append(f"Mean of {len(rows)}: {cover_pct:.1f} % flat cover, against at least {FLAT_LIMIT_PCT:g} %")
    finding.values = {"cover_pct": cover_pct}
    finding.notes.append(source_of_limit("50 %"))
    return finding.decide(settled(cover_pct) >= FLAT_LIMIT_PCT)


def _parse_plants(rows: Rows) -> dict[str, Any]:
    values = numbers(rows)
    areas = rows.labels("area", rows.labels("site"))
    too_many = values["open_points"] > values["grid_points"]
    rows.refuse(too_many, "open_points", "more points are open than the outline holds", "check both counts")
    values = zero_where_none_counted(values, "height_cm", "width_cm")
    values["area"] = areas
    values["survey_m2"] = survey_sizes_m2(rows, areas, values["survey_m2"])
    values["shape"] = rows.choice("shape", _SHAPES)
    return values


def _standing_cover_pct(finding: Finding, area: str, groups: pd.DataFrame) -> float:
    """The plants' frontal silhouettes as a share of the survey area (2.6)."""
    name = area or "1"
    survey_m2 = groups["survey_m2"].iloc[0]
    total_m2 = 0.0
    for label, group in groups.iterrows():
        share, equation = _silhouette(finding, label, group)
        group_m2 = group["count"] * group.height_cm * group.width_cm * share / 1e4
        total_m2 += group_m2
        if equation:
            sizes = f"{group['count']:g} × {group.height_cm:.4g} cm × {group.width_cm:.4g} cm × {share:.3g}"
            finding.working.append(f"{label}: {sizes} ({equation}) = {group_m2:.4f} m²")
    cover_pct = 100 * total_m2 / survey_m2
    if not np.isnan(total_m2):
        finding.working.append(f"Area {name}: {total_m2:.4f} m² ÷ {survey_m2:.4g} m² = {cover_pct:.2f} %")

    mean_height_m = (groups["height_cm"] @ groups["count"]) / max(groups["count"].sum(), 1) / 100
    least_side_m = 10 * mean_height_m
    if survey_m2 > _SMALL_SURVEY_M2 and settled(survey_m2 - least_side_m**2) < 0:
        finding.notes.append(f"For large plants of this height, area {name} should be {least_side_m:.3g} m square.")
    return cover_pct


def _silhouette(finding: Finding, label: str, group: pd.Series) -> tuple[float, str]:
    """A plant's frontal silhouette as a share of its height × width, and the equation that gives it."""
    counted = not np.isnan(group.grid_points + group.open_points)
    if group["shape"] == "dense" or group["count"] == 0 or (group.survey_m2 > _SMALL_SURVEY_M2 and not counted):
        return 1.0, "Eq. 6"
    if not counted:
        finding.missing.append(f"grid_points and open_points in {label}, or the shape `dense`")
        return np.nan, ""
    if group.survey_m2 > _SMALL_SURVEY_M2:
        finding.notes.append(f"The grid counts in {label} were used. Over 9 ft² the method lets Eq. 6 stand instead.")
    if group.grid_points < _LEAST_GRID_POINTS:
        finding.missing.append(f"at least 10 grid points in {label}: use smaller grid boxes")
    density = settled(1 - group.open_points / group.grid_points)
    if density < _SPARSE_DENSITY:
        return (density / 0.4) ** 0.5, f"density {density:.0%}, Eq. 13"
    if not group["shape"]:
        finding.missing.append(f"the shape in {label}: cylinder, cone or sphere")
        return np.nan, ""
    share, equation = _OUTLINES[group["shape"]]
    return share, f"density {density:.0%}, Eq. {equation}"


def _judge_standing(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    by_area = finding.filled(rows, "count", "height_cm", "width_cm", "survey_m2").groupby("area", sort=False)
    covers_pct = [_standing_cover_pct(finding, area, groups) for area, groups in by_area]
    if finding.missing:
        return finding
    cover_pct = settled(float(np.mean(covers_pct)))
    finding.working.append(f"Standing cover: {cover_pct:.2f} %; 30 % is stable by itself, and under 10 % is not")
    finding.values = {"cover_pct": cover_pct}
    if cover_pct >= _STANDING_LIMIT_PCT:
        return finding.decide(True)
    if cover_pct < _WITH_TFV_PCT:
        return finding.decide(False)
    tfv_cm_s = rows["corrected_cm_s"].mean()
    if np.isnan(tfv_cm_s):
        finding.missing.append("the corrected threshold friction velocity (method `tfv`), which must reach 43 cm/s")
        return finding
    finding.working.append(f"Corrected threshold friction velocity: {tfv_cm_s:.1f} cm/s, against at least 43")
    finding.values["corrected_tfv_cm_s"] = tfv_cm_s
    return finding.decide(settled(tfv_cm_s) >= _WITH_TFV_CM_S)


# fmt: off
FLAT = Method(
    "Flat vegetative cover (Maricopa County Appendix C, 2.5)",
    Sheet((
        SITE,
        Column("hits", int, "Hits",
               "Points over flat vegetation or a stone; one row a transect.", "", 0, 1e5, ("vegetated",)),
        Column("points", int, "Points", "Points observed; by default 100.", "", 1, 1e5, ("observations",)),
    ), required=("hits",), ignored=("transect",)),
    _parse_transects,
    _judge_flat,
)
STANDING = Method(
    "Standing vegetative cover (Maricopa County Appendix C, 2.6)",
    Sheet((
        SITE,
        AREA,
        Column("survey_m2", float, "Size of the survey area",
               "9 ft² for small plants; for large ones, a square of 10 heights.", "m²", 0.01, 1e6,
               ("survey", "survey_size")),
        Column("count", int, "Plants",
               "How many there are in this group; one row a group.", "", 0, 1e6, ("number", "plants")),
        Column("height_cm", float, "Height", "Of an average plant in the group.", "cm", 0, 5000, ("height",)),
        Column("width_cm", float, "Width", "Of that plant.", "cm", 0, 5000, ("width",)),
        Column("shape", str, "Shape", "`dense`; or the outline on the grid: `cylinder`, `cone` or `sphere`."),
        Column("grid_points", int, "Grid points", "Inside the plant's outline.", "", 1, 1e5),
        Column("open_points", int, "Open points", "Those of them that the plant does not cover.", "", 0, 1e5),
        Column("corrected_cm_s", float, "Threshold friction velocity",
               "Corrected for rock; needed from 10 to 30 % cover.", "cm/s", 30, 675, ("corrected_tfv", "tfv")),
    ), required=("survey_m2", "count", "height_cm", "width_cm"), stated=("survey_m2", "height_cm", "width_cm")),
    _parse_plants,
    _judge_standing,
)
# fmt: on
