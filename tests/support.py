"""What tests of every area share: the real files, the real models, and made-up roads."""

import os
import runpy
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from output_audit import audit_output

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
X0, Y0, CRS = 583_000.0, 7_044_000.0, "EPSG:32735"  # the corner of the Sharpeville domain
DOMAIN = {"domain.crs": CRS, "domain.origin": [X0, Y0], "sources.elevation_m": 1480}


def shared(name):
    """A real file that is not part of the project; the test is skipped without it."""
    if not (SHARED / name).exists():
        pytest.skip(f"the real file ../shared/{name} is absent")
    return SHARED / name


def model(variable):
    """The executable that CALPUFF_EXE or AERMOD_EXE names; the test is skipped without it."""
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to run this test against the real model")
    assert Path(os.environ[variable]).is_file(), f"{variable} names no file"
    return Path(os.environ[variable])


def roads(*lines, **columns):
    """Synthetic roads from lists of points, in metres from the domain's corner."""
    shapes = [shapely.LineString([(X0 + x, Y0 + y) for x, y in line]) for line in lines]
    return gpd.GeoDataFrame(columns, index=range(len(shapes)), geometry=shapes, crs=CRS)


def snapshot(folder):
    """The bytes of every file below a folder, to show that nothing changed."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def audit(folder):
    """The faults in an output folder, by the project's own audit and, where it is at hand, by an outside one too."""
    faults = audit_output(Path(folder))
    outside_checker = SHARED / "tools/check_run.py"
    if outside_checker.exists():
        faults += runpy.run_path(str(outside_checker))["audit"](folder)
    return faults
