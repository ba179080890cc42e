"""Bare ground against the wind: crust, threshold friction velocity and rock cover.

Maricopa County Appendix C, sections 2.3, 2.4 and 2.7.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..files.numbers import Quantity, is_blank, parse_numbers
from .finding import REPEATS, SITE, Finding, Method, numbers, settled, source_of_limit
from .sheet import Rows, Sheet

_FACTOR_BY_LEAST_COVER_PCT = {10: 5, 5: 3, 1: 2}  # Table 2
_SMALLEST_ROCK_CM = 0.95  # 3/8 inch
_DEFAULT_SURVEY_M2 = 1.0

TFV_LIMIT_CM_S = 100.0  # 40 CFR 52.128(b)(16)(ii); the appendix gives none
ROCK_LIMIT_PCT = 10.0
_TFV_BY_OPENING = {4.0: 135.0, 2.0: 100.0, 1.0: 76.0, 0.5: 58.0, 0.25: 43.0, 0.0: 30.0}  # Table 1; 0 is the pan
_OPENING_BY_NUMBER = {5: 4.0, 9: 2.0, 10: 2.0, 16: 1.0, 18: 1.0, 32: 0.5, 35: 0.5, 60: 0.25}  # Tyler and ASTM
_DROPS = ("drop_1", "drop_2", "drop_3")
_RESULTS = dict.fromkeys(["pass", "p", "passed"], "pass") | dict.fromkeys(["fail", "f", "failed"], "fail")

AREA = Column(
    "area", str, "Survey area", "Its name or number. A blank repeats the one above.", aliases=("plot", "quadrat")
)


def correction_factor(cover_pct: float) -> int:
    """Table 2: what non-erodible elements multiply the threshold friction velocity by."""
    for least_pct, factor in _FACTOR_BY_LEAST_COVER_PCT.items():
        if settled(cover_pct) >= least_pct:
            return factor
    return 1


def survey_sizes_m2(rows: Rows, areas: np.ndarray, sizes_m2: np.ndarray) -> np.ndarray:
    """Each row's survey area, which need be written only once for the rows that share it."""
    first_m2 = pd.Series(sizes_m2).groupby([rows.labels("site"), areas]).transform("first").to_numpy()
    differs = np.abs(sizes_m2 - first_m2) > 1e-3 * first_m2
    cause = "it differs from an earlier row of the same survey area"
    rows.refuse(differs, "survey_m2", cause, "give each area its own name")
    return first_m2


def zero_where_none_counted(values: dict[str, Any], *sizes: str) -> dict[str, Any]:
    """A group of no rocks or plants needs no size."""
    return values | {name: np.where(values["count"] == 0, 0, values[name]) for name in sizes}


def _corrected(finding: Finding, tfv_cm_s: float, cover_pct: float) -> Finding:
    factor = correction_factor(cover_pct)
    finding.working.append(
        f"A rock cover of {cover_pct:.2f} % gives a factor of {factor}: {tfv_cm_s:.1f} × {factor} = "
        f"{tfv_cm_s * factor:.1f} cm/s, against at least {TFV_LIMIT_CM_S:g}"
    )
    finding.notes.append(source_of_limit("100 cm/s"))
    finding.values |= {"tfv_cm_s": tfv_cm_s, "correction_factor": factor, "corrected_tfv_cm_s": tfv_cm_s * factor}
    return finding.decide(settled(tfv_cm_s * factor) >= TFV_LIMIT_CM_S)


def _judge_drops(rows: pd.DataFrame) -> Finding:
    """An area passes on two drops of three, and every area must pass (2.3)."""
    finding = Finding()
    drops = rows[list(_DROPS)]
    finding.filled(drops.where(drops != ""), *_DROPS)
    finding.need(len(rows), REPEATS, "survey area")
    passes = (drops == "pass").sum(axis=1)
    fails = (drops == "fail").sum(axis=1)
    for label in rows.index:
        if passes[label] >= 2:
            outcome = "passes"
        elif fails[label] >= 2:
            outcome = "fails"
        else:
            outcome = "is undecided"
        dropped = passes[label] + fails[label]
        finding.working.append(f"{label}: {passes[label]} of {dropped} drops passed, so the area {outcome}")
    finding.values = {"areas": len(rows), "areas_passed": int((passes >= 2).sum())}
    if not (fails >= 2).any():
        return finding.decide(True)
    finding.missing = []  # no further drop could change this
    finding.notes.append("The crust is not sufficient. The surface may still be stable by another test, such as `tfv`.")
    return finding.decide(False)


def _opening_mm(rows: Rows, position: int, text: str) -> float:
    """A sieve that is named by its opening, by its number, or as the pan."""
    if is_blank(text):
        return np.nan
    if text.lower() in ("pan", "collector pan", "collector"):
        return 0.0
    size = re.sub(r"^(no\.?|#)\s*", "", text.lower())
    if size != text.lower():
        unit = "no"
    elif size.endswith("mm"):
        unit = "mm"
    else:
        unit = rows.table.unit("sieve")
    where = rows.where(position, "sieve")
    value = float(parse_numbers([size], Quantity({"mm": 1.0}), lambda _: where, decimal=rows.table.decimal)[0])
    if unit in ("", "mm") and value > 0 and value in _TFV_BY_OPENING:
        return value
    if unit in ("", "no") and value in _OPENING_BY_NUMBER:
        return _OPENING_BY_NUMBER[int(value)]
    remedy = "write 4, 2, 1, 0.5 or 0.25 mm; No. 5, 10, 18, 35 or 60; or pan"
    raise InputError(where, f"{text[:40]!r} is not one of the test's sieves", remedy)


def _parse_sieves(rows: Rows) -> dict[str, Any]:
    values = numbers(rows)
    values["sieve"] = [_opening_mm(rows, position, text) for position, text in enumerate(rows.text("sieve"))]
    return values


def _judge_tfv(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    finding.need(len(rows), REPEATS, "sample")
    openings = finding.filled(rows, "sieve")["sieve"]
    if openings.empty:
        return finding
    for label, opening in openings.items():
        holder = f"the {opening:g} mm sieve" if opening else "the pan"
        finding.working.append(f"{label}: most is in {holder}, so {_TFV_BY_OPENING[opening]:g} cm/s")
    tfv_cm_s = openings.map(_TFV_BY_OPENING).mean()
    finding.working.append(f"Mean of {len(openings)}: {tfv_cm_s:.1f} cm/s before correction")

    covers_pct = rows["cover_pct"].dropna()
    if len(covers_pct) < REPEATS and settled(tfv_cm_s) < TFV_LIMIT_CM_S:
        lacking = f"the rock cover of three survey areas, not {len(covers_pct)} (write 0 where there is no rock)"
        finding.missing.append(lacking)
    finding.values["cover_pct"] = covers_pct.mean()
    cover_pct = covers_pct.mean() if len(covers_pct) else 0.0
    return _corrected(finding, tfv_cm_s, cover_pct)


def _parse_rocks(rows: Rows) -> dict[str, Any]:
    values = numbers(rows)
    areas = rows.labels("area", rows.labels("site"))
    longest_side_cm = np.fmax(values["length_cm"], values["width_cm"])
    too_small = (longest_side_cm < _SMALLEST_ROCK_CM) & (values["count"] > 0)
    rows.refuse(too_small, "length_cm", "only rocks over 1 cm count", "check its unit, or remove the row")
    values = zero_where_none_counted(values, "length_cm", "width_cm")
    values["area"] = areas
    values["survey_m2"] = np.nan_to_num(survey_sizes_m2(rows, areas, values["survey_m2"]), nan=_DEFAULT_SURVEY_M2)
    return values


def _rock_cover_pct(finding: Finding, area: str, groups: pd.DataFrame) -> float:
    """The rocks' frontal area, taken as half of their area from overhead, as a share of the survey area (2.7)."""
    overhead_cm2 = (groups["count"] * groups["length_cm"] * groups["width_cm"]).sum()
    survey_cm2 = groups["survey_m2"].iloc[0] * 1e4
    cover_pct = 100 * overhead_cm2 / 2 / survey_cm2
    finding.working.append(
        f"Area {area}: {overhead_cm2:,.1f} cm² of rock ÷ 2 ÷ {survey_cm2:,.0f} cm² = {cover_pct:.2f} %"
    )
    if overhead_cm2 > survey_cm2 * 1.5:
        lacking = f"sizes that fit in area {area}: its rocks cover more than all of it, so check the units"
        finding.missing.append(lacking)
    return cover_pct


def _judge_rocks(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    finding.need(rows["area"].nunique(), REPEATS, "survey area")
    by_area = finding.filled(rows, "count", "length_cm", "width_cm").groupby("area", sort=False)
    covers_pct = [_rock_cover_pct(finding, area, groups) for area, groups in by_area]
    if not covers_pct:
        return finding
    cover_pct = settled(float(np.mean(covers_pct)))
    factor = correction_factor(cover_pct)
    finding.working.append(
        f"Mean of {len(covers_pct)}: {cover_pct:.2f} % rock cover; {ROCK_LIMIT_PCT:g} % is stable by itself"
    )
    finding.values = {"cover_pct": cover_pct, "correction_factor": factor}
    if cover_pct >= ROCK_LIMIT_PCT:
        return finding.decide(True)
    tfv_cm_s = rows["tfv_cm_s"].mean()
    if np.isnan(tfv_cm_s):
        finding.missing.append(f"the threshold friction velocity (method `tfv`), to be multiplied by {factor}")
        return finding
    return _corrected(finding, tfv_cm_s, cover_pct)


# fmt: off
DROP_BALL = Method(
    "Drop ball test of a crust (Maricopa County Appendix C, 2.3)",
    Sheet((
        SITE,
        Column("area", str, "Survey area", "Its name or number; one row each.", aliases=AREA.aliases),
        *(Column(name, str, f"Drop {name[-1]}",
        "`pass` if the ball neither sank nor pulverised the surface, or else `fail`.",
                 aliases=(name.replace("_", ""),)) for name in _DROPS),
    ), required=("drop_1",)),
    lambda rows: {name: rows.choice(name, _RESULTS) for name in _DROPS},
    _judge_drops,
)
TFV = Method(
    "Threshold friction velocity (Maricopa County Appendix C, 2.4)",
    Sheet((
        SITE,
        Column("sieve", str, "Fullest sieve",
               "Its opening in mm, its number, or `pan`; one row a sample.",
               aliases=("sieve_mm", "sieve_no", "opening")),
        Column("cover_pct", float, "Rock cover",
               "Of one survey area, from the method `rock`.", "%", 0, 100, ("rock_cover", "cover")),
    ), required=("sieve",)),
    _parse_sieves,
    _judge_tfv,
)
ROCK = Method(
    "Rock cover (Maricopa County Appendix C, 2.7)",
    Sheet((
        SITE,
        AREA,
        Column("count", int, "Rocks",
               "How many there are in this size group; one row a group.", "", 0, 1e5, ("number", "rocks")),
        Column("length_cm", float, "Length", "Of an average rock in the group.", "cm", 0, 500, ("length",)),
        Column("width_cm", float, "Width", "Of that rock.", "cm", 0, 500, ("width",)),
        Column("survey_m2", float, "Size of the survey area", "By default 1 m².",
               "m²", 0.01, 1e4, ("survey", "survey_size")),
        Column("tfv_cm_s", float, "Threshold friction velocity",
               "Uncorrected; needed under 10 % cover.", "cm/s", 30, 135, ("tfv",)),
    ), required=("area", "count", "length_cm", "width_cm"), stated=("length_cm", "width_cm", "survey_m2")),
    _parse_rocks,
    _judge_rocks,
)
# fmt: on
