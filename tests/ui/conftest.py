"""A main window with a real canvas, the plugin loaded into it, and a server that stands in for the internet."""

import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsSettings
from qgis.gui import (
    QgsAdvancedDigitizingDockWidget,
    QgsGui,
    QgsLayerTreeMapCanvasBridge,
    QgsMapCanvas,
    QgsMapCanvasSnappingUtils,
    QgsMessageBar,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QSettings
from qgis.PyQt.QtWidgets import QAction, QFileDialog, QMainWindow, QMessageBox

import roaddust

sys.path.insert(0, str(Path(__file__).parent))  # for `gestures` and `journey`, which the real desktop imports too


class Interface:
    """The part of QGIS's `iface` that the plugin uses. pytest-qgis's own lacks most of it."""

    def __init__(self):
        project = QgsProject.instance()
        self.window, self.canvas, self.bar = QMainWindow(), QgsMapCanvas(), QgsMessageBar()
        self.canvas.setObjectName("theMapCanvas")  # under which a project keeps its view
        self.window.setCentralWidget(self.canvas)
        self.window.resize(1100, 620)
        self.menu, self.toolbar = self.window.menuBar().addMenu("Plugins"), self.window.addToolBar("Plugins")
        self.bridge = QgsLayerTreeMapCanvasBridge(project.layerTreeRoot(), self.canvas, self.window)
        self.cad = QgsAdvancedDigitizingDockWidget(self.canvas, self.window)
        self.cad.hide()
        self.snapping = QgsMapCanvasSnappingUtils(self.canvas, self.canvas)
        self.canvas.setSnappingUtils(self.snapping)
        project.snappingConfigChanged.connect(self.snapping.setConfig)
        project.crsChanged.connect(self._follow_crs)
        self.select, self.vertex = QAction(self.window), QAction(self.window)
        self.layouts, self.forms = [], []
        self.window.show()

    def close(self):
        QgsProject.instance().crsChanged.disconnect(self._follow_crs)
        self.canvas.stopRendering()
        self.window.deleteLater()

    def _follow_crs(self):
        self.canvas.setDestinationCrs(QgsProject.instance().crs())

    def __getattr__(self, name):
        parts = {
            "mainWindow": "window", "mapCanvas": "canvas", "messageBar": "bar", "pluginMenu": "menu",
            "cadDockWidget": "cad", "actionSelect": "select", "actionVertexToolActiveLayer": "vertex",
        }  # fmt: skip
        if name in parts:
            return lambda: getattr(self, parts[name])
        return {
            "addDockWidget": self.window.addDockWidget,
            "removeDockWidget": self.window.removeDockWidget,
            "addToolBarIcon": self.toolbar.addAction,
            "removeToolBarIcon": self.toolbar.removeAction,
            "setActiveLayer": self.canvas.setCurrentLayer,
            "activeLayer": self.canvas.currentLayer,
            "openLayoutDesigner": self.layouts.append,
            "openFeatureForm": lambda layer, feature, *_: self.forms.append(feature),
        }[name]


@pytest.fixture(scope="session")
def _server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests.append((self.path, body))
            if callable(server.reply):
                server.reply(self)
                return
            status, content = server.reply
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()


@pytest.fixture(autouse=True)
def server(_server, qgis_app, tmp_path, tmp_path_factory):
    """Every test has new user settings, in which imagery and OpenStreetMap come from this server."""
    _server.requests, _server.reply = [], (404, b"")
    own = str(tmp_path_factory.mktemp("settings"))  # pytest-qgis's are shared with every other run
    for kind in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):
        QSettings.setPath(kind, QSettings.Scope.UserScope, own)
    settings = QgsSettings()
    assert settings.fileName().startswith(own)
    settings.setValue("roaddust/documents", str(tmp_path))
    settings.setValue("roaddust/imagery_url", _server.url + "/{z}/{x}/{y}.png")
    settings.setValue("roaddust/imagery_credit", "Synthetic tiles")
    settings.setValue("roaddust/overpass_url", _server.url + "/interpreter")
    return _server


@pytest.fixture(autouse=True)
def unanswered(monkeypatch):
    """A dialog that blocks would wait for ever. Each is cancelled, and fails a test that leaves it on this list."""
    asked = []

    def cancel(kind, names, answer):
        for name in names:
            monkeypatch.setattr(kind, name, lambda *given, **_: asked.append(given[1:3]) or answer)

    cancel(QMessageBox, ("question", "information", "warning", "critical"), QMessageBox.StandardButton.Cancel)
    cancel(QFileDialog, ("getOpenFileName", "getSaveFileName"), ("", ""))
    cancel(QFileDialog, ("getExistingDirectory",), "")
    yield asked
    assert not asked, "a dialog was waiting for an answer"


@pytest.fixture
def iface(qgis_app, qtbot):
    if not QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()
    QgsProject.instance().clear()
    made = Interface()
    yield made
    QgsProject.instance().clear()
    made.close()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def plugin(iface):
    made = roaddust.classFactory(iface)
    made.initGui()
    yield made
    made.unload()


@pytest.fixture
def dock(plugin):
    plugin.action.trigger()
    return plugin.dock


@pytest.fixture
def session(dock):
    return dock.session


@pytest.fixture
def messages(session):
    """The (level, text) of all that the dock has said."""
    said = []
    session.message.connect(lambda level, text: said.append((level, text)) if text else None)
    return said


@pytest.fixture
def settle(session, qtbot):
    """Call it to wait for the background work, live updates included."""

    def wait(timeout_s=120):
        qtbot.wait(10)  # for the timers that fire at once
        qtbot.waitUntil(
            lambda: not session.tasks.jobs and not session.calculation.is_updating, timeout=timeout_s * 1000
        )

    return wait


@pytest.fixture
def choose(monkeypatch):
    """`choose(path)` answers every file dialog from then on."""

    def answer(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, **__: str(path))

    return answer


@pytest.fixture
def example(dock, settle):
    """The session, with the built-in example open and not yet calculated."""
    dock.pages[0].example.click()
    settle()
    return dock.session


@pytest.fixture(scope="session")
def _study_of(tmp_path_factory):
    """`_study_of(frame)` is a study file of these roads. Most tests of a file use the same few."""
    from roaddust.core.study.study_file import create_study

    made = {}

    def study_of(frame):
        key = frame.to_csv(), frame.crs.srs
        if key not in made:
            made[key] = create_study(tmp_path_factory.mktemp("study") / "roads.gpkg", roads=roaddust.read_roads(frame))
        return made[key].path

    return study_of


@pytest.fixture
def open_roads(session, settle, tmp_path, _study_of):
    """`open_roads(frame, settings)` opens a study of these roads, such as `support.roads` makes, and calculates it."""
    from roaddust.core.study.study_file import Study, save_study
    from support import DOMAIN

    def open_study(frame, settings=None, calculate=True):
        path = shutil.copy(_study_of(frame), tmp_path / "study.gpkg")
        save_study(Study(path, roaddust.load_settings(DOMAIN, settings)))
        assert session.open(path)
        if calculate:
            session.calculate()
        settle()
        session.canvas.waitWhileRendering()  # QGIS 3.22 can lose a connection that it opens just as editing starts
        return session

    return open_study
