"""Silt content and loading of an unpaved road or parking lot (Maricopa County Appendix C, 2.1.2)."""

from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from .finding import REPEATS, SITE, Finding, Method, numbers, settled
from .sheet import Rows, Sheet
from .units import OUNCE_G, SQUARE_FOOT_M2

GM2_PER_OZ_FT2 = OUNCE_G / SQUARE_FOOT_M2
LOADING_LIMIT_OZ_FT2 = 0.33
SILT_IN_PAN = {"road": 0.38, "lot": 0.55}
CONTENT_LIMIT_PCT = {"road": 6.0, "lot": 8.0}
SILT_FRACTION_UP_TO = 0.4  # a content this low is taken for a fraction of 1, not a percentage
_NEAR_LIMIT_PCT = 2.0
_SURFACES = dict.fromkeys(["road", "unpaved_road"], "road")
_SURFACES |= dict.fromkeys(["lot", "parking", "parking_lot", "unpaved_parking_lot", "car_park"], "lot")

# fmt: off
SILT_COLUMNS = (
    Column("surface", str, "Surface", "`road` (the default) or `lot`, for a parking lot.", aliases=("source_type",)),
    Column("total_g", float, "Sample weight", "All the loose material swept up.",
           "g", 0.001, 1e5, ("total", "total_weight", "sample_weight")),
    Column("pan_g", float, "Pan weight", "What passed the 0.25 mm sieve.", "g", 0, 1e5, ("pan", "pan_weight")),
    Column("silt_pct", float, "Silt content",
           "A laboratory's result, in place of the pan's weight.", "%", 0, 100, ("silt", "lab_silt", "silt_content")),
    Column("swept_m2", float, "Area swept", "By default one square foot.", "m²", 0.001, 1000, ("swept", "swept_area")),
)
# fmt: on
SILT_STATED = ("total_g", "pan_g", "swept_m2")


def parse_silt(rows: Rows, values: dict[str, Any]) -> dict[str, Any]:
    """`values` with each sample's surface, silt content (%) and `loading_gm2`.

    The silt is a fixed share of what reaches the pan, unless a laboratory gave the content.
    """
    too_heavy = values["pan_g"] > values["total_g"]
    rows.refuse(too_heavy, "pan_g", "the pan holds more than the whole sample", "check both weights")
    rows.refuse_fractions("silt_pct", values["silt_pct"], SILT_FRACTION_UP_TO)
    surface = _surfaces(rows)
    sieved = np.isnan(values["silt_pct"])
    pan_silt_g = values["pan_g"] * surface.map(SILT_IN_PAN).to_numpy(dtype=float)
    laboratory_silt_g = values["total_g"] * values["silt_pct"] / 100
    swept_m2 = np.nan_to_num(values["swept_m2"], nan=SQUARE_FOOT_M2)
    return values | {
        "surface": surface.to_numpy(),
        "sieved": sieved,
        "silt_pct": np.where(sieved, 100 * pan_silt_g / values["total_g"], values["silt_pct"]),
        "loading_gm2": np.where(sieved, pan_silt_g, laboratory_silt_g) / swept_m2,
    }


def _surfaces(rows: Rows) -> pd.Series:
    """A blank takes the first surface that its site names, or else is a road."""
    named = pd.Series(rows.choice("surface", _SURFACES), dtype=object)
    sites = rows.labels("site") if "site" in rows.columns else np.arange(len(rows))
    of_the_site = named.groupby(sites).transform(lambda each: next(filter(None, each), "road"))
    return named.where(named != "", of_the_site)


def silt_verdict(loading_gm2: float, silt_pct: float, surface: str) -> tuple[bool, str]:
    """Step 9: whether a surface with these means is stable, and why. Either may be NaN."""
    loading_oz_ft2 = settled(loading_gm2 / GM2_PER_OZ_FT2)
    limit_pct = CONTENT_LIMIT_PCT[surface]
    if loading_oz_ft2 < LOADING_LIMIT_OZ_FT2:
        return True, f"the silt loading, {loading_oz_ft2:.3f} oz/ft², is under {LOADING_LIMIT_OZ_FT2}"
    if settled(silt_pct) <= limit_pct:
        return True, f"the silt content, {silt_pct:.2f} %, is at most {limit_pct:g} %"
    reasons = []
    if not np.isnan(loading_oz_ft2):
        reasons.append(f"the silt loading, {loading_oz_ft2:.3f} oz/ft², is not under {LOADING_LIMIT_OZ_FT2}")
    if not np.isnan(silt_pct):
        reasons.append(f"the silt content, {silt_pct:.2f} %, is over {limit_pct:g} %")
    return False, " and ".join(reasons)


def _judge(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    surface = rows["surface"].iloc[0]
    if rows["surface"].nunique() > 1:
        finding.missing.append("a site of their own for the road's samples and for the lot's")
    finding.filled(rows[rows["sieved"]], "total_g", "pan_g")
    finding.need(len(rows), REPEATS, "sample")
    rows = rows[rows["silt_pct"].notna()]
    if rows.empty:
        return finding
    finding.working += [f"{label}: {_working(sample)}" for label, sample in rows.iterrows()]

    silt_pct = rows["silt_pct"].mean()
    loading_gm2 = rows["loading_gm2"].mean(skipna=False)
    stable, reason = silt_verdict(loading_gm2, silt_pct, surface)
    means = f"Mean of {len(rows)}: {silt_pct:.2f} % silt"
    if not np.isnan(loading_gm2):
        means += f"; loading {loading_gm2 / GM2_PER_OZ_FT2:.3f} oz/ft² ({loading_gm2:.1f} g/m²)"
    elif not stable:
        finding.missing.append("the weight of each sample: a light silt loading would make the surface stable")
    finding.working += [means, f"For a {surface}, {reason}"]

    near_the_limit = settled(abs(silt_pct - CONTENT_LIMIT_PCT[surface])) <= _NEAR_LIMIT_PCT
    needs_laboratory = bool(rows["sieved"].any()) and near_the_limit
    if needs_laboratory:
        finding.notes.append("The content is within 2 points of the limit: send three more samples to a laboratory.")
    finding.values = {
        "surface": surface,
        "samples": len(rows),
        "silt_pct": silt_pct,
        "loading_oz_ft2": loading_gm2 / GM2_PER_OZ_FT2,
        "loading_gm2": loading_gm2,
        "laboratory_recommended": needs_laboratory,
    }
    return finding.decide(stable)


def _working(sample: pd.Series) -> str:
    if sample.sieved:
        text = f"{sample.pan_g:.4g} g × {SILT_IN_PAN[sample.surface]} ÷ {sample.total_g:.4g} g ="
    else:
        text = "laboratory,"
    text += f" {sample.silt_pct:.2f} % silt"
    if not np.isnan(sample.loading_gm2):
        text += f", {sample.loading_gm2 / GM2_PER_OZ_FT2:.3f} oz/ft²"
    return text


SILT = Method(
    "Silt content and loading (Maricopa County Appendix C, 2.1.2)",
    Sheet((SITE, *SILT_COLUMNS), stated=SILT_STATED, large=("total_g",)),
    lambda rows: parse_silt(rows, numbers(rows)),
    _judge,
)
