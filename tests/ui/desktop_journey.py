"""What test_desktop.py has the real QGIS desktop do."""

import json

import processing
import pyproj
import qgis.utils
from gestures import click, click_map, go_to, look_at, pause, settle, wait_until
from journey import X, Y, journey, pm10_kg
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt.QtWidgets import QAction, QDockWidget


def main(iface, plugin, folder):
    import roaddust

    assert roaddust.__file__.startswith(str(folder))
    plugin.action.trigger()
    dock, session = plugin.dock, plugin.dock.session
    total = journey(dock, folder)
    assert iface.mainWindow().height() <= 768 and dock.width() < 460, (iface.mainWindow().size(), dock.size())

    # QGIS's own Select tool, which only the desktop has.
    page = go_to(dock, "Results", "Map and roads")
    click(page.select)
    look_at(session.canvas, (X - 100, Y - 100, X + 700, Y + 500))
    click_map(session.canvas, (X + 150, Y + 300))
    assert len(session.selection) == 1 and "57." in page.share.text(), page.share.text()

    finished = []
    for _ in range(4):  # pyproj's crash comes the second time that one of Qt's pooled threads uses it
        session.calculate(lambda: finished.append(pm10_kg(session)))
        settle(session)
    for number in range(4):
        finished.append(_in_the_background(session.roads, folder / f"processing{number % 2}"))
    assert len(finished) == 8 and all(abs(each / total - 1) < 1e-9 for each in finished), finished

    plugin.menu.findChild(QAction, "roaddust_credit_paving").trigger()
    settle(session)
    assert plugin.menu.dialog.createProcessingParameters()["FOLDER"] == str(session.folder)
    plugin.menu.dialog.close()
    _by_its_dialog("roaddust:template", NAME="drum", OUTPUT=str(folder / "drum.csv"))
    roaddust.template("drum", folder / "same.csv")
    assert (folder / "drum.csv").read_bytes() == (folder / "same.csv").read_bytes()
    # The dialog's untouched fields must give no setting, or they would beat the study's.
    for algorithm in ("roaddust:run", "roaddust:calpost_load"):
        _check_untouched_dialog(algorithm, session)
    found = _by_its_dialog("roaddust:run", ROADS=session.roads, OUTPUT=str(folder / "dialog"))
    assert abs(found["PM10_BASELINE_KG"] / total - 1) < 1e-9
    (loaded,) = (each for each in QgsProject.instance().mapLayers().values() if "dialog" in each.source())
    assert "t/km a year" in loaded.renderer().ranges()[0].label()

    qgis.utils.reloadPlugin("roaddust")
    session = qgis.utils.plugins["roaddust"].dock.session
    settle(session)
    assert session.is_current and len(iface.mainWindow().findChildren(QDockWidget, "RoadDustDock")) == 1
    versions = {"qgis": Qgis.version(), "pyproj": pyproj.__version__, "pm10_kg": total}
    (folder / "found.json").write_text(json.dumps(versions))


def _check_untouched_dialog(algorithm, session):
    dialog = processing.createAlgorithmDialog(algorithm, {"ROADS": session.roads})
    dialog.show()
    pause(0.05)
    if algorithm == "roaddust:run":
        values, instance = dialog.createProcessingParameters(), dialog.algorithm().create()
        instance.read(values, context := _context())
        assert instance.common == {} and instance.checkParameterValues(values, context)[0], values
    dialog.close()


def _context():
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


def _by_its_dialog(algorithm, **values):
    dialog, results = processing.createAlgorithmDialog(algorithm, values), []
    dialog.algorithmFinished.connect(lambda _, found: results.append(found))
    dialog.show()
    click(dialog.runButton())
    wait_until(lambda: results, 60)
    pause(0.1)
    dialog.close()
    return results[0]


def _in_the_background(roads, out):
    algorithm, results = QgsApplication.processingRegistry().algorithmById("roaddust:run"), []
    context, feedback = _context(), QgsProcessingFeedback()
    task = QgsProcessingAlgRunnerTask(algorithm, {"ROADS": roads.id(), "OUTPUT": str(out)}, context, feedback)
    task.executed.connect(lambda _, found: results.append(found))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: results)
    assert results[0], feedback.textLog()
    return results[0]["PM10_BASELINE_KG"]
