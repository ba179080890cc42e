"""Dust extinction moisture from rotating drum tests (Dampier Port study, Appendix 2)."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..columns import Column
from .finding import REPEATS, SITE, Finding, Method, numbers
from .sheet import Rows, Sheet

_EXTINCT_DUST_NUMBER = 10.0


def extinction_moisture_pct(ln_b: float, sensitivity: float) -> float:
    """The moisture, in %, at which ln D = sensitivity × moisture + ln b gives a dust number D of 10.

    Dampier Port study, Appendix 2. Its Tables 24 and 25 print ln b as b.
    """
    return float((np.log(_EXTINCT_DUST_NUMBER) - ln_b) / sensitivity)


def _parse(rows: Rows) -> dict[str, Any]:
    values = numbers(rows)
    dust_g = values["bag_after_g"] - values["bag_before_g"]
    rows.refuse(dust_g < 0, "bag_after_g", "the bag is lighter after the test than before", "check both weights")
    weighed = dust_g / values["sample_g"] * 100_000  # Equation 12
    return values | {"dust_number": np.where(np.isnan(values["dust_number"]), weighed, values["dust_number"])}


def _judge(rows: pd.DataFrame) -> Finding:
    finding = Finding()
    rows = finding.filled(rows, "moist_pct", "dust_number")
    for label, row in rows.iterrows():
        finding.working.append(f"{label}: dust number {row.dust_number:.4g} at {row.moist_pct:g} % moisture")
    if (rows["dust_number"] == 0).any():
        finding.notes.append("A dust number of 0 has no logarithm, and was left out of the fit.")
    rows = rows[rows["dust_number"] > 0]
    moisture_levels = rows["moist_pct"].nunique()
    finding.need(moisture_levels, REPEATS, "moisture level")
    if moisture_levels < 2:
        return finding

    moisture_pct = rows["moist_pct"].to_numpy()
    ln_dust = np.log(rows["dust_number"].to_numpy())
    sensitivity, ln_b = np.polyfit(moisture_pct, ln_dust, 1)
    finding.working.append(f"Least squares: ln D = {sensitivity:.4g} × moisture {ln_b:+.4g}")
    if sensitivity > -1e-9:
        finding.missing.append("tests in which the dust falls as the moisture rises")
        return finding

    dem_pct = extinction_moisture_pct(ln_b, sensitivity)
    finding.working.append(f"Dust extinction moisture: (ln 10 − {ln_b:.4g}) ÷ {sensitivity:.4g} = {dem_pct:.2f} %")
    if not moisture_pct.min() <= dem_pct <= moisture_pct.max():
        finding.notes.append("That lies outside the moistures tested, so it is an extrapolation.")
    correlation = np.corrcoef(moisture_pct, ln_dust)[0, 1]
    finding.values = {"dem_pct": dem_pct, "mcs": sensitivity, "ln_b": ln_b, "r2": correlation**2}
    return finding.decide(True, ("complete", ""))


# fmt: off
DRUM = Method(
    "Dust extinction moisture from rotating drum tests (Dampier Port study, Appendix 2)",
    Sheet((
        replace(SITE, label="Material", aliases=("material", "ore", "test")),
        Column("moist_pct", float, "Moisture", "Of the sample; one row a test.", "%", 0, 100, ("moisture",)),
        Column("dust_number", float, "Dust number", "Or else give the three weights.", "", 0, 100_000),
        Column("sample_g", float, "Sample", "The weight in the drum.", "g", 1, 1e5, ("sample_weight",)),
        Column("bag_before_g", float, "Bag before", "The clean filter bag.", "g", 0, 1e5, ("bag_before",)),
        Column("bag_after_g", float, "Bag after", "The bag with its dust.", "g", 0, 1e5, ("bag_after",)),
    ), required=("moist_pct",), stated=("sample_g", "bag_before_g", "bag_after_g"), large=("sample_g",)),
    _parse,
    _judge,
)
# fmt: on
