"""A haul road and a stockpile through the real CALPUFF 5.8, whose mass balance file shows what it emitted."""

import numpy as np
import pandas as pd

import roaddust
from support import DOMAIN, audit, model, roads

HOURS = np.arange(48)
WIND_MS, WIND_FROM = 7.5 + 4.5 * np.sin(HOURS / 3.1), 200.0 + 5 * HOURS % 140
RAIN_MM = np.where(HOURS == 41, 3.0, 0.0)
PILE = "POLYGON ((900 900, 1020 900, 1020 940, 960 940, 960 1000, 900 1000, 900 900))"  # an L of 8,400 m²
HAUL = "LINESTRING (1030 920, 1150 960, 1200 1080)"


def intended_gs():
    """Baseline and mitigated PM10 in each hour, from the study's equations as printed."""
    pile = np.where(WIND_MS > 6, 5.2e-7 * WIND_MS**3 * (1 - 6**2 / WIND_MS**2) * 8400, 0)
    sprayed = (WIND_MS > 8) & (WIND_FROM >= 248) & (WIND_FROM <= 314)
    kg_vkt = 0.10 * 0.15 + 0.20 * 0.40 + 0.60 * 0.80 + 0.10 * 3.5
    haul = np.where((HOURS % 24 >= 6) & (HOURS % 24 < 18), 12, 3) * kg_vkt * 1000 / 3600
    dry = HOURS < 41
    return (pile + haul) * dry, (pile * np.where(sprayed, 0.6, 1) + haul * 0.45) * dry


def emitted_g(batch, species):
    rows = map(str.split, (batch / "massbal.dat").read_text().splitlines())
    return np.array([float(row[4]) for row in rows if row[3:4] == [species]])


def test_the_model_emits_the_intended_mass_in_every_hour(tmp_path, layer, weather):
    calpuff, folder, met = model("CALPUFF_EXE"), tmp_path / "out", weather(WIND_MS, WIND_FROM, RAIN_MM, hours=48)
    sprays = {"ce": 40, "ce_ms": 8, "ce_from": 248, "ce_to": 314}
    site = layer(
        (PILE, {"preset": "dampier-eii-live-stockpiles", **sprays}),
        (HAUL, {"preset": "dampier-eii-haul", "vkt_day": 12, "vkt_night": 3, "ce": 55}),
    )
    settings = DOMAIN | {"domain.nx": 10, "domain.ny": 10, "site.file": str(site), "weather.file": str(met)}
    summary = roaddust.run(roads([(500, 500), (580, 500)], aadt=50), folder, overrides=settings).data
    roaddust.calpuff_prepare(folder, met=met, overrides={"calpuff.version": 5, "calpuff.puffs_an_hour": 5})
    roaddust.calpuff_run(folder, calpuff, jobs=1)

    for scenario, end, pm10_gs in zip(("baseline", "mitigated"), ("", "_M"), intended_gs(), strict=True):
        for pollutant, ratio in (("pm25", 0.15), ("pm10", 1), ("tsp", 2.8)):
            grams = emitted_g(folder / "calpuff/runs/site_001", pollutant.upper() + end)
            np.testing.assert_allclose(grams, pm10_gs * ratio * 3600, rtol=1e-4)
            np.testing.assert_allclose(grams.mean() * 8.76, summary["site_kg"][scenario][pollutant], rtol=1e-4)

    roaddust.calpuff_collect(folder)
    air = pd.read_csv(folder / "air/calpuff/receptors.csv")
    assert 0.45 < air["pm10_mean_m"].sum() / air["pm10_mean"].sum() < 1
    assert audit(folder) == []
