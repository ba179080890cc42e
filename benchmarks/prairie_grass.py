"""The screening plume against the Project Prairie Grass measurements (Barad 1958), and where the gap comes from.

    .venv/bin/python benchmarks/prairie_grass.py PRAIRIE_GRASS.CSV

The table has a row for each release: `U2m` (wind at 2 m), `H` (mixing height), `pg` (stability class), and for each
arc `CQ_50` (its highest concentration ÷ the release rate, s/m³) and `CyQ_50` (the crosswind integral, s/m²).
Each line of the output takes one more of the model's assumptions away. Nothing is fitted to the measurements.
"""

import sys
from unittest.mock import patch

import numpy as np
import pandas as pd

from roaddust.core.models.screening import plume

ARCS_M = np.array([50.0, 100.0, 200.0, 400.0, 800.0])
ANEMOMETER_M = 2.0
NO_LID_M = 5000.0  # where the mixing height was not measured; no plume comes near it within 800 m
LAND = plume.Land(urban=False, roughness_m=0.006)
RELEASE = plume.Release(height_m=0.46, sigma_z_m=0.0, receptor_m=1.5)
CLASSES = "ABCDEF"
GROUPS = {"A-C": "ABC", "D": "D", "E-F": "EF", "all": CLASSES}


def modelled(releases: pd.DataFrame, wind_at_10_m: bool) -> tuple[np.ndarray, np.ndarray]:
    """The arcs' highest concentrations and crosswind integrals, [releases, arcs], for 1 g/s of a gas."""
    highest = []
    integrals = []
    for release in releases.itertuples():
        stability = CLASSES.index(release.pg)
        wind_ms = np.array([release.U2m])
        if wind_at_10_m:
            wind_ms = plume.at_reference_height(wind_ms, ANEMOMETER_M, np.array([stability]), LAND.urban)
        integral = plume.vertical(ARCS_M, stability, wind_ms, np.array([release.H]), LAND, RELEASE, None)[0]
        integrals.append(integral)
        highest.append(integral * plume.crosswind(ARCS_M, np.zeros(len(ARCS_M)), stability, LAND.urban))
    return np.array(highest), np.array(integrals)


def report(name: str, measured: np.ndarray, model: np.ndarray, classes: pd.Series) -> None:
    """The usual scores (Chang and Hanna 2004), and measured ÷ modelled as a geometric mean by stability."""
    known = measured > 0
    ratio = np.where(known, measured / model, np.nan)
    within_2 = ((ratio >= 0.5) & (ratio <= 2)).sum() / known.sum()
    mean_measured = measured[known].mean()
    mean_model = model[known].mean()
    fractional_bias = 2 * (mean_measured - mean_model) / (mean_measured + mean_model)
    nmse = ((measured - model)[known] ** 2).mean() / (mean_measured * mean_model)
    factors = [np.exp(np.nanmean(np.log(ratio[classes.isin(list(group))]))) for group in GROUPS.values()]
    scores = f"{known.sum():>5}{within_2:>7.2f}{fractional_bias:>+7.2f}{nmse:>7.2f}"
    print(f"{name:<52}{scores}" + "".join(f"{factor:>7.2f}" for factor in factors))


def main() -> None:
    releases = pd.read_csv(sys.argv[1])
    releases["H"] = releases["H"].fillna(NO_LID_M)
    classes = releases["pg"]
    highest = releases[[f"CQ_{arc:.0f}" for arc in ARCS_M]].to_numpy()
    integrals = releases[[f"CyQ_{arc:.0f}" for arc in ARCS_M]].to_numpy()
    print(f"{'':<78}measured ÷ modelled")
    print(f"{'':<52}{'arcs':>5}{'FAC2':>7}{'FB':>7}{'NMSE':>7}" + "".join(f"{group:>7}" for group in GROUPS))
    report("As it is", highest, modelled(releases, wind_at_10_m=True)[0], classes)
    report("... with the wind at 2 m, not 10 m", highest, modelled(releases, wind_at_10_m=False)[0], classes)
    with patch.object(plume, "WAKE_M", 0.01), patch.object(plume, "MIN_SIGMA_Z_M", 0.01):
        bare_highest, bare_integrals = modelled(releases, wind_at_10_m=False)
    report("... and no vehicle's wake: only the curves are left", highest, bare_highest, classes)
    report("... across the plume: only the vertical curve", integrals, bare_integrals, classes)
    print(f"The lightest wind is {releases['U2m'].min():g} m/s, so calms play no part.")


if __name__ == "__main__":
    main()
