"""A small synthetic study, and templates for it."""

import re
import shutil
from datetime import datetime

import numpy as np
import pandas as pd
import shapely
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.journal import Journal
from roaddust.core.models.calpuff.template import domain_settings, read_template
from support import CRS, DOMAIN, X0, Y0, roads

LINES = [[(400, 500), (700, 540)], [(900, 300), (930, 600)], [(500, 1100), (780, 900)]]  # twelve sources
SMALL = DOMAIN | {"domain.nx": 8, "domain.ny": 7, "calpuff.version": 5, "calpuff.puffs_an_hour": 6}
SMALL["calpuff.home_receptors"] = 0  # choosing them runs the screening model
VALUES = [f"{name}{end}" for name in ("pm10_mean", "pm10_max24", "pm25_mean", "dustfall") for end in ("", "_m")]
UNEVEN = {"ce_pct": [90.0, 50.0, 0.0]}
HOURS = [float(hour + 1) for hour in range(24)]
# A cone whose origin is within 40 m of the domain's corner.
LAMBERT = {
    "PMAP": "LCC ! ! RLAT0 = 26.7232S ! ! RLON0 = 27.8346E ! ! XLAT1 = 20S ! ! XLAT2 = 33S",
    "XORIGKM": 0.0,
    "YORIGKM": 0.0,
}
KG = 8760 * 3.6  # a year, of 1 g/s


_STUDIES = {}  # an untouched copy of each study that names no file, by its settings and columns


def study(tmp_path, settings=None, name="out", **columns):
    """A new folder is copied if the same study was made before. One that exists is run again, as after an edit."""
    folder, key = tmp_path / name, repr((settings, columns))
    can_be_shared = not folder.exists() and tmp_path.name not in key
    if can_be_shared and key in _STUDIES:
        return shutil.copytree(_STUDIES[key], folder)
    roaddust.run(roads(*LINES, **({"aadt": [300.0, 200.0, 100.0]} | columns)), folder, SMALL | (settings or {}))
    if can_be_shared:
        _STUDIES[key] = shutil.copytree(folder, tmp_path.with_name(f"shared_study{len(_STUDIES)}"))
    return folder


def study_in(tmp_path, host, settings=None):
    """Two roads in the middle of a template's grid, which becomes the domain unless it is not UTM."""
    domain = domain_settings(host)
    crs, half_m = domain["domain.crs"], domain["domain.spacing_m"] / 2
    x, y = np.add(domain["domain.origin"], np.multiply([domain["domain.nx"], domain["domain.ny"]], half_m))
    lines = roads([(0, 0), (150, 40)], [(0, 300), (90, 420)], ce_pct=[80.0, 10.0])
    lines = lines.set_geometry(lines.translate(x - X0, y - Y0)).set_crs(crs, allow_override=True)
    domain = {} if "lcc" in crs else domain
    usual = {"time.hours": HOURS, "sources.elevation_m": 38, "calpuff.home_receptors": 0}
    roaddust.run(lines, tmp_path / "out", domain | usual | (settings or {}))
    return tmp_path / "out"


def weather(tmp_path, days=1, start="2023-07-01", name="met.csv", **columns):
    times = pd.date_range(start, periods=24 * days, freq=pd.Timedelta(hours=1))
    count = np.arange(len(times))
    table = {"time": times, "wind_speed": 2.0 + count % 3, "wind_direction": count * 47.0 % 360, "stability": "D"}
    pd.DataFrame(table | {"mixing_height": 600, "temperature": 15} | columns).to_csv(tmp_path / name, index=False)
    return tmp_path / name


def point_file(tmp_path, name, *features):
    """Each is metres from the domain's corner, and attributes."""
    rows = [{"wkt": f"SRID={CRS[5:]};{shapely.Point(X0 + x, Y0 + y).wkt}", **more} for x, y, more in features]
    pd.DataFrame(rows).to_csv(tmp_path / name, index=False)
    return str(tmp_path / name)


def template(tmp_path, version=5, name="host.inp", **changes):
    """A synthetic control file on the study's grid, with one stack and one area source. `changes` replace values."""
    period = "! IBHR = 1 ! ! XBTZ = -2.0 ! ! IRLG = 24 !"
    if version > 5:
        period = "! IBHR = 0 ! ! IEYR = 2023 ! ! IEMO = 7 ! ! IEDY = 2 ! ! IEHR = 0 ! ! ABTZ = UTC+0200 !"
    late = "! NFL2 = 0 !\n!END!\n! NRD1 = 0 !\n!END!\n! NSFTAB = 0 !\n!END!\n" * (version == 7)
    header = {5: "", 6: "CALPUFF.INP     2.0\n", 7: "CALPUFF.INP     7.0\n"}[version]
    text = f"""{header}The analyst's title!
second title
third title
! ISCDAT = iscmet.dat !   the analyst's weather
! CONDAT = results/all.con !
! LCFILES = T !
!END!
! METRUN = 0 ! ! IBYR = 2023 ! ! IBMO = 7 ! ! IBDY = 1 !
{period}
! NSPEC = 4 ! ! NSE = 4 ! ! ITEST = 2 ! ! METFM = 2 ! ! MRESTART = 0 !
!END!
! MCTADJ = 0 ! ! MCHEM = 0 ! ! MWET = 0 ! ! MDRY = 1 ! ! MREG = 0 ! ! MSPLIT = 0 ! ! MSOURCE = 0 !
!END!
! CSPEC = TSP ! !END!
! CSPEC = CO ! !END!
! CSPEC = PM10 ! !END!
! CSPEC = PM2.5 ! !END!
! TSP = 1, 1, 2, 0 !
! CO = 1, 1, 0, 0 !
! PM10 = 1, 1, 2, 0 !
! PM2.5 = 1, 1, 2, 0 !
!END!
! PMAP = UTM ! ! IUTMZN = 35 ! ! UTMHEM = S ! ! DATUM = WGS-84 !
! NX = 8 ! ! NY = 7 ! ! NZ = 1 ! ! DGRIDKM = 0.2 ! ! ZFACE = 0., 3000. !
! XORIGKM = 583.0 ! ! YORIGKM = 7044.0 !
! IBCOMP = 1 ! ! JBCOMP = 1 ! ! IECOMP = 8 ! ! JECOMP = 7 ! ! LSAMP = T !
! IBSAMP = 1 ! ! JBSAMP = 1 ! ! IESAMP = 8 ! ! JESAMP = 7 ! ! MESHDN = 1 !
!END!
! ICON = 1 ! ! IDRY = 0 ! ! IWET = 0 ! ! IVIS = 0 ! ! LCOMPRS = F ! ! IQAPLOT = 0 ! ! IMBAL = 1 !
! CO = 0, 1, 0, 0, 0, 0, 0 !
!END!
! NHILL = 0 ! ! NCTREC = 0 ! ! MHILL = 2 !
!END!
!END!
! TSP = 15.0, 1.5 ! ! PM10 = 5.0, 1.5 ! ! PM2.5 = 1.0, 1.5 !
!END!
!END!
!END!
! MOZ = 0 ! ! MH2O2 = 0 !
!END!
! Z0IN = 0.25 ! ! XLAIIN = 1.0 ! ! ELEVIN = 1480.0 ! ! XLATIN = -26.7 ! ! XLONIN = -27.8 ! ! MXNEW = 6 !
!END!
! NPT1 = 1 ! ! IPTU = 1 !
!END!
! SRCNAM = STACK !
! X = 583.7, 7044.7, 10.0, 1480.0, 1.0, 1.0, 300.0, 0.0, 0.3, 1.0, 0.2, 0.1 !
!END!
! NAR1 = 1 ! ! IARU = 1 ! ! NSAR1 = 0 ! ! NAR2 = 0 !
!END!
! SRCNAM = YARD ! ! X = 1.0, 1480.0, 1.0, 3.0E-5, 0.0, 1.0E-5, 1.0E-6 ! !END!
! SRCNAM = YARD !
! XVERT = 583.5, 583.625, 583.625, 583.5 !
! YVERT = 7044.75, 7044.75, 7044.875, 7044.875 !
!END!
! NLINES = 0 !
!END!
! NVL1 = 0 !
!END!
{late}! NREC = 0 !
!END!
The analyst's last words!
"""
    for key, value in changes.items():
        text, count = re.subn(rf"! {key} = [^!]*!", lambda _, k=key, v=value: f"! {k} = {v} !", text, count=1)
        assert count, key
    (tmp_path / name).write_text(text)
    hours = [f"23 7 1{hour + 1:2d}{(hour * 47 + 180) % 360:9.4f}{2 + hour % 3:9.4f}" for hour in range(24)]
    rest = " 288.0 4  600.0  600.0   0.3000   10000.0  0.2500   0   0.00\n"
    (tmp_path / "iscmet.dat").write_text("     1     23      1     23\n" + rest.join([*hours, ""]))
    return tmp_path / name


def control(folder, batch="roads_001"):
    return read_template(folder / "calpuff/runs" / batch / "calpuff.inp", Journal())


def with_receptors(host, points):
    """Give the template these discrete receptors: metres from the domain's corner, then the heights."""
    lines = [f"! X = {(X0 + x) / 1000}, {(Y0 + y) / 1000}, {', '.join(map(str, z))} ! !END!\n" for x, y, *z in points]
    listed = f"! NREC = {len(lines)} !\n!END!\n{''.join(lines)}"
    host.write_text(host.read_text().replace("! NREC = 0 !\n!END!\n", listed))
    return host


def hillside(x, y):
    """Synthetic ground, which is not a plane, so that the interpolation matters."""
    return 1400 + (x - X0) / 40 + ((y - Y0) / 400) ** 2


def calmet(tmp_path, name="calmet.dat", **options):
    """Synthetic, on 6 x 6 cells of 1 km around the study, for the day of `template`."""
    usual = {"start": datetime(2023, 7, 1), "corner": (X0 - 2000, Y0 - 2000), "size": (6, 6), "ground": hillside}
    return write_calmet(tmp_path / name, **usual | options)


def calmet_template(tmp_path, version=5, **changes):
    """A template for `calmet`, which samples its cells' centres only."""
    grid = {
        "NX": 6,
        "NY": 6,
        "NZ": 4,
        "DGRIDKM": 1.0,
        "ZFACE": "0, 20, 100, 500, 2000",
        "XORIGKM": 581,
        "YORIGKM": 7042,
    }
    cells = dict.fromkeys(["IECOMP", "JECOMP", "IESAMP", "JESAMP"], 6)
    host = template(tmp_path, version, **{"METFM": 1, "MCTADJ": 3} | grid | cells | changes)
    host.write_text(host.read_text().replace("! ISCDAT = iscmet.dat !", "! METDAT = calmet.dat !"))
    return host


def run_only(folder, exe, *overrides, **files):
    """Prepare and run. Gives the preparation."""
    outcome = roaddust.calpuff_prepare(folder, overrides=overrides, **files)
    roaddust.calpuff_run(folder, exe, jobs=1)
    return outcome


def go(folder, exe, *overrides, **files):
    """Prepare, run and collect. Gives the preparation."""
    outcome = run_only(folder, exe, *overrides, **files)
    roaddust.calpuff_collect(folder)
    return outcome


def assert_same(one, other, names=VALUES):
    """To 0.01 %."""
    assert (one[names].max() > 0).all()
    for name in names:
        np.testing.assert_allclose(one[name], other[name], rtol=1e-4, atol=1e-7 * one[name].max(), err_msg=name)


def names(outcome):
    return [batch["name"] for batch in outcome.data["batches"]]


def said(outcome):
    return "\n".join(outcome.data["warnings"])


def rates_gs(folder):
    return pd.read_csv(folder / "sources.csv").filter(like="_gs").sum()


def result(folder, table="receptors"):
    return pd.read_csv(folder / f"air/calpuff/{table}.csv")
