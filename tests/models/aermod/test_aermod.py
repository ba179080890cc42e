"""The include files, read back here and run in the real AERMOD."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import shapely
from air.helpers import points

from roaddust.core.commands.aermod_export import aermod_export
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.raster import sample_raster
from roaddust.core.journal import Journal
from roaddust.core.models.aermod.plot_file import aermod_load
from roaddust.core.store.output_folder import write_inventory
from roaddust.core.study.pipeline import calculate
from support import CRS, DOMAIN, X0, Y0, model, roads, shared

HOURS, WEEKDAYS, MONTHS = np.arange(1.0, 25), np.arange(2.0, 9), np.arange(3.0, 15)
TIMES = pd.date_range("2016-04-26", "2016-05-04 23:00", freq="60min")  # two months, every weekday, and rain
STREET = [(350, 500), (650, 500)]
RING = [(X0 + 500 + 400 * np.sin(turn), Y0 + 500 + 400 * np.cos(turn)) for turn in np.radians(range(0, 360, 20))]
RECEPTORS = "\n".join(f"RE DISCCART {x:.2f} {y:.2f}" for x, y in RING)


def study(folder, lines=(STREET,), **settings):
    small = DOMAIN | {"domain.nx": 5, "domain.ny": 5, "sources.height_m": 1.5, "sources.sigma_z_m": 1.4}
    inventory = calculate(roads(*lines, aadt=[500.0] * len(lines)), small | settings)
    write_inventory(inventory, folder)
    (folder / "aermod").mkdir()
    return inventory


def denver(folder):
    for name, head in (("SFC", 1), ("PFL", 0)):
        lines = shared(f"data/met-aermet/DEN_2016.{name}").read_text().splitlines()
        first = head + (TIMES[0].day_of_year - 1) * 24
        (folder / f"met.{name}").write_text("\n".join(lines[:head] + lines[first : first + len(TIMES)]) + "\n")
    return folder / "met.SFC"


def run_aermod(folder, sources, group="ALL", receptors=RECEPTORS, options=""):
    """Hourly concentrations, [hours, receptors]."""
    executable, work = model("AERMOD_EXE"), folder / "aermod"
    denver(work)
    control = f"""CO STARTING\nCO TITLEONE Test\nCO MODELOPT CONC {options} FLAT\nCO AVERTIME 1 PERIOD
CO POLLUTID OTHER\nCO RUNORNOT RUN\nCO FINISHED\nSO STARTING\n{sources}\nSO SRCGROUP ALL\nSO FINISHED
RE STARTING\n{receptors}\nRE FINISHED
ME STARTING\nME SURFFILE met.SFC\nME PROFFILE met.PFL\nME SURFDATA 725650 2016\nME UAIRDATA 72469 2016
ME PROFBASE 1480.0\nME FINISHED\nOU STARTING\nOU FILEFORM EXP\nOU POSTFILE 1 {group} PLOT hours.txt
OU PLOTFILE PERIOD {group} period.plt\nOU FINISHED\n"""
    (work / "aermod.inp").write_text(control)
    subprocess.run([executable], cwd=work, check=True, capture_output=True, timeout=300)
    listing = (work / "aermod.out").read_text(errors="replace")
    assert "AERMOD Finishes Successfully" in listing, listing[-2500:]
    return np.loadtxt(work / "hours.txt", comments="*", usecols=2).reshape(len(TIMES), -1)


def rectangle(kg_a_year, x=350, y=497, width=300, depth=6, height=1.5, sigma_z=1.4):
    """The same mass as a source of another type, whose area AERMOD takes from its sides."""
    rate = kg_a_year * 1000 / (8760 * 3600) / (width * depth)
    return f"SO LOCATION A AREA {X0 + x} {Y0 + y} 1480\nSO SRCPARAM A {rate:.8E} {height} {width} {depth} 0 {sigma_z}"


def ratios(found, reference):
    """Of each hour in which the plume reaches the ring, and which those are."""
    seen = reference.sum(axis=1) > 1e-3 * reference.sum(axis=1).max()
    assert seen.sum() > 150
    return found.sum(axis=1)[seen] / reference.sum(axis=1)[seen], seen


@pytest.mark.parametrize("mode", ["segments", "cells"])
def test_rate_times_area_is_the_inventory_for_any_road(tmp_path, mode):
    lines = np.random.default_rng(3).uniform(20, 980, (6, 4, 2)).tolist()
    inventory = study(tmp_path, lines, **{"sources.mode": mode})
    files = aermod_export(tmp_path).files
    for scenario in ("baseline", "mitigated"):
        for pollutant, kg in inventory.summary["emissions_kg"][scenario].items():
            cards = [line.split() for line in files[f"{scenario}_{pollutant}"].read_text().splitlines()]
            rates = [float(card[3]) for card in cards if card[1] == "SRCPARAM"]
            shapes = [
                shapely.Polygon(np.reshape(card[3:], (-1, 2)).astype(float)) for card in cards if card[1] == "AREAVERT"
            ]
            assert np.dot(rates, shapely.area(shapes)) * 8760 * 3.6 == pytest.approx(kg, rel=1e-6)


@pytest.mark.parametrize("scenario", ["baseline", "mitigated"])
def test_aermod_emits_the_inventorys_mass(tmp_path, scenario):
    kg = study(tmp_path).summary["emissions_kg"][scenario]["pm10"]
    aermod_export(tmp_path)
    found, reference = (
        run_aermod(tmp_path, f"SO INCLUDED {scenario}_pm10.inc", "ROADS"),
        run_aermod(tmp_path, rectangle(kg)),
    )
    assert found.sum() == pytest.approx(reference.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("HROFDY", ["hours"]),
        ("MONTH", ["months"]),
        ("HRDOW7", ["weekdays"]),
        ("MHRDOW7", ["hours", "weekdays", "months"]),
    ],
)
def test_aermod_emits_in_the_intended_hours(tmp_path, scheme, keys):
    month_days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    patterns = {
        "hours": (HOURS, HOURS[TIMES.hour] / HOURS.mean()),
        "weekdays": (WEEKDAYS, WEEKDAYS[TIMES.day_of_week] / WEEKDAYS.mean()),
        "months": (MONTHS, MONTHS[TIMES.month - 1] / np.average(MONTHS, weights=month_days)),
    }
    study(tmp_path, **{f"time.{key}": patterns[key][0].tolist() for key in keys})
    outcome = aermod_export(tmp_path, pollutant="pm10")
    assert outcome.data["emisfact"] == scheme
    steady = "\n".join(
        line for line in outcome.files["baseline_pm10"].read_text().splitlines() if "EMISFACT" not in line
    )
    found, seen = ratios(run_aermod(tmp_path, "SO INCLUDED baseline_pm10.inc"), run_aermod(tmp_path, steady))
    assert found == pytest.approx(np.prod([patterns[key][1] for key in keys], axis=0)[seen], rel=1e-4)


def test_aermod_follows_the_rain_and_the_wind_hour_by_hour(tmp_path):
    met = denver(tmp_path)
    pile = points((0, 0), name=["Pile"], kind=["erosion"], k=[5.2e-7], ut_ms=[4.0], covered=["yes"], height_m=[1.5])
    pile = pile.assign(sigma_z_m=1.4).set_geometry([shapely.box(X0 + 480, Y0 + 420, X0 + 520, Y0 + 460)], crs=CRS)
    write_layer(pile, tmp_path / "site.gpkg", "site")
    folder = tmp_path / "out"
    settings = {"site.file": str(tmp_path / "site.gpkg"), "weather.file": str(met), "time.rain_rule": "daily"}
    inventory = study(folder, **settings)
    journal = Journal()
    aermod_export(folder, journal=journal)
    assert any("annual mean in every hour" in warning for warning in journal.warnings)
    aermod_export(folder, met, "pm10")
    raw = np.loadtxt(met, skiprows=1, usecols=range(25))

    dry = np.repeat(raw[:, 21].reshape(-1, 24).sum(axis=1) < 0.254, 24)
    steady = run_aermod(folder, rectangle(inventory.segments["pm10_base"].sum()))
    found, seen = ratios(run_aermod(folder, "SO INCLUDED baseline_pm10.inc", "ROADS"), steady)
    assert 0 < dry.mean() < 1
    assert found == pytest.approx(dry[seen] * 365 / (365 - 71), rel=0.01)

    wind = raw[:, 15]
    erosion_gs = np.maximum(5.2e-7 * (wind**3 - 4**2 * wind), 0) * 1600
    one_gs = run_aermod(folder, rectangle(8760 * 3.6, 480, 420, 40, 40))
    found, seen = ratios(run_aermod(folder, "SO INCLUDED baseline_pm10.inc", "SITE"), one_gs)
    assert found == pytest.approx(erosion_gs[seen], rel=0.01)


def test_the_round_trip_with_our_receptors_and_deposition(tmp_path):
    write_layer(points((120, 730), name=["Skool ë\nRE FINISHED"]), tmp_path / "places.gpkg", "places")
    folder = tmp_path / "out"
    study(folder, [[(350, 430), (420, 470), (430, 540)]], **{"air.places": str(tmp_path / "places.gpkg")})
    aermod_export(folder, pollutant="tsp", deposition=True)
    run_aermod(folder, "SO INCLUDED mitigated_tsp.inc", receptors="RE INCLUDED receptors.inc", options="DDEP")
    plot = folder / "aermod" / "period.plt"
    outcome = aermod_load(plot, tmp_path / "a.tif", results=folder, column="dry_deposition")
    x, y, deposited = np.loadtxt(plot, comments="*", usecols=(0, 1, 3)).T
    assert (x[-1], y[-1], outcome.data["unit"]) == (X0 + 120, Y0 + 730, "g/m²")
    assert deposited.min() > 0
    assert sample_raster(tmp_path / "a.tif", x[:25], y[:25], CRS) == pytest.approx(deposited[:25], rel=1e-6)
