"""The zip, loading and unloading, a missing package, and translation."""

import runpy
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QTranslator
from qgis.PyQt.QtWidgets import QDockWidget

import roaddust
from roaddust.ui.layers import project_layers as layers
from support import ROOT, roads

WITHOUT_GEOPANDAS = """
import sys
sys.modules["geopandas"] = sys.modules["pandas"] = None
from unittest.mock import MagicMock
from qgis.core import *
from qgis.PyQt.QtWidgets import QMainWindow, QMessageBox
application = QgsApplication([], True)
import roaddust
iface = MagicMock()
iface.mainWindow.return_value = QMainWindow()
QMessageBox.warning = lambda *given: print(given[2])
plugin = roaddust.classFactory(iface)
plugin.initGui()
plugin.action.trigger()
feedback = QgsProcessingFeedback()
application.processingRegistry().createAlgorithmById("roaddust:demo").run({}, QgsProcessingContext(), feedback)
print(feedback.textLog())
plugin.unload()
print("unloaded", flush=True)
"""


def test_the_zip_meets_the_repository_s_rules(tmp_path):
    build = runpy.run_path(str(ROOT / "scripts/build_zip.py"))["build"]
    names = zipfile.ZipFile(build(tmp_path)).namelist()
    assert {name.split("/")[0] for name in names} == {"roaddust"}
    assert {f"roaddust/{name}" for name in ("__init__.py", "metadata.txt", "LICENSE")} <= set(names)
    endings = {name.rpartition(".")[2] for name in names} - {"roaddust/LICENSE"}
    assert endings <= {"py", "txt", "md", "svg", "csv", "css", "toml", "geojson", "qm", "inp", "tif", "typed", "xml"}
    assert not [name for name in names if "/tests/" in name or "/." in name or "__pycache__" in name]


def test_unloading_leaves_nothing_behind_and_reloading_resumes(plugin, iface, open_roads, qtbot):
    open_roads(roads([(0, 100), (500, 100)])).calculate()
    plugin.unload()
    qtbot.waitUntil(lambda: QgsApplication.taskManager().countActiveTasks() == 0, timeout=30_000)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not iface.window.findChildren(QDockWidget, "RoadDustDock") and not iface.menu.actions()
    assert not iface.toolbar.actions() and QgsApplication.processingRegistry().providerById("roaddust") is None
    assert [layer.name() for layer in QgsProject.instance().mapLayers().values()] == ["Roads"]
    layers.find_layer("roads").selectAll()

    again = roaddust.classFactory(iface)
    again.initGui()
    qtbot.waitUntil(lambda: again.dock.session.is_written, timeout=30_000)
    again.unload()


def test_a_missing_package_is_named_in_the_panel_and_in_processing(tmp_path):
    ended = subprocess.run([sys.executable, "-c", WITHOUT_GEOPANDAS], capture_output=True, text=True, cwd=tmp_path)
    assert ended.stdout.count('pip install "pandas>=1.5" "geopandas>=1.0"') == 2, ended.stdout + ended.stderr
    assert ended.stdout.endswith("unloaded\n")


def test_the_panel_stays_closed_once_a_missing_package_is_acknowledged(plugin, monkeypatch, unanswered):
    monkeypatch.setattr("roaddust.plugin.missing_packages", lambda: "Install shapely.")
    plugin.action.trigger()
    assert unanswered.pop() == ("RoadDust", "Install shapely.")
    assert plugin.dock is None and not plugin.action.isChecked()


def test_what_the_dock_shows_is_offered_to_translators(plugin, tmp_path):
    runpy.run_path(str(ROOT / "scripts/make_translation.py"))["update"](tmp_path / "af.ts", "af")
    offered = {source.text for source in ElementTree.parse(tmp_path / "af.ts").iter("source")}

    class Shouting(QTranslator):
        def translate(self, context, text, *_):
            return text.upper() if context == "@default" and text in offered else None

        def isEmpty(self):
            return False

    QCoreApplication.installTranslator(translator := Shouting())
    try:
        plugin.action.trigger()
    finally:
        QCoreApplication.removeTranslator(translator)
    assert all(page.title.isupper() for page in plugin.dock.pages)
    assert plugin.dock.pages[0].new.text() == "NEW…"
    assert "SILT (%)" in [label.text() for label in plugin.dock.findChildren(type(plugin.dock.footer.state))]
