"""The dock opens and calculates with any one package hidden that QGIS may lack."""

import ast
import importlib.util
import subprocess
import sys
import types

import pytest

from roaddust.ui import packages
from support import ROOT

QGIS_OWN = {"qgis", "processing"}
SELDOM_SHIPPED = {"contourpy", "openpyxl", "pyarrow"}  # which the libraries that we use may import themselves

# The required libraries are loaded once, and each case is then a fork: starting Python anew would take a minute.
EACH_HIDDEN = """
import os, sys, traceback
import geopandas, matplotlib.figure, pytest, qgis.core, qgis.gui, shapely
import scipy.interpolate, scipy.ndimage, scipy.optimize

def try_without(name):
    for loaded in [each for each in sys.modules if each.partition(".")[0] == name]:
        del sys.modules[loaded]
    sys.modules[name] = None
    shapely.__version__ = "0+unknown"
    application = qgis.core.QgsApplication([], True)
    application.initQgis()
    import roaddust
    from conftest import Interface
    from gestures import settle
    from roaddust.core.study.study_file import create_study
    from roaddust.ui.packages import missing_packages

    if missing_packages():
        return "asks for pyogrio" if "pip install \\"pyogrio\\"\\n" in missing_packages() else missing_packages()
    plugin = roaddust.classFactory(Interface())
    plugin.initGui()
    plugin.show_dock()
    street = geopandas.GeoDataFrame(geometry=[shapely.LineString([(27.87, -26.68), (27.88, -26.68)])], crs=4326)
    plugin.dock.session.open(create_study(f"{name}.gpkg", roads=roaddust.read_roads(street)).path)
    plugin.dock.session.calculate()
    settle(plugin.dock.session)
    return "works" if plugin.dock.session.is_written else plugin.dock.notice.text.text()

sys.path.insert(0, sys.argv[1])
for name in sys.argv[2:]:
    if os.fork() == 0:
        try:
            print(name, try_without(name), flush=True)
        except BaseException:
            traceback.print_exc()
        os._exit(0)
    os.wait()
"""


def optional_imports():
    """All that the plugin imports, but for the standard library, QGIS and the packages that it checks for."""
    names = set(SELDOM_SHIPPED)
    for path in [*(ROOT / "core").rglob("*.py"), *(ROOT / "ui").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                names.add(node.module.partition(".")[0])
    return sorted(names - sys.stdlib_module_names - QGIS_OWN - packages.MIN_VERSIONS.keys())


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_the_dock_calculates_with_each_optional_package_hidden(tmp_path):
    installed = [name for name in optional_imports() if importlib.util.find_spec(name)]
    command = [sys.executable, "-c", EACH_HIDDEN, str(ROOT / "tests/ui"), *installed]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    readers = {"pyogrio", "fiona"}.intersection(installed)
    wanted = [f"{name} {'asks for pyogrio' if readers == {name} else 'works'}" for name in installed]
    assert "contourpy" in installed and ended.stdout.splitlines() == wanted, ended.stderr


@pytest.mark.parametrize(
    ("version", "names", "is_enough"),
    [("0+unknown", {"from_wkb": None}, True), ("0+unknown", {}, False), ("1.8.5", {}, False), ("2.10.0rc1", {}, True)],
)
def test_a_shapely_with_no_version_is_judged_by_what_it_has(monkeypatch, version, names, is_enough):
    monkeypatch.setitem(sys.modules, "shapely", types.SimpleNamespace(__version__=version, **names))
    assert ("shapely>=2.0" not in packages.missing_packages.__wrapped__()) == is_enough
