"""Retake the pictures of docs/mapping.md, in the real QGIS desktop on the built-in example.

.venv-qgis/bin/python scripts/screenshots_mapping.py
"""

import runpy
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
GAP_DEGREES = 9e-5  # about 10 m


def main(iface: Any, plugin: Any, _: Path) -> None:
    from gestures import click, dialog, go_to, settle, wait_until
    from qgis.core import QgsGeometry
    from qgis.PyQt.QtTest import QTest

    from roaddust.ui.layers import road_layer

    pictures = runpy.run_path(str(ROOT / "scripts/screenshots.py"))
    plugin.action.trigger()
    dock = plugin.dock
    session = dock.session
    click(dock.pages[0].example)
    settle(session)
    dock.notice.clear()
    roads = session.roads

    avenue = next(roads.getFeatures("name = 'Clivia Avenue 1'"))
    line = avenue.geometry().constGet()
    with road_layer.editing(roads, "Leave a gap"):
        roads.changeGeometry(avenue.id(), QgsGeometry(line.curveSubstring(GAP_DEGREES, line.length())))
    checks = go_to(dock, "Roads", "Checks")
    settle(session)
    checks.tree.setCurrentItem(checks.tree.topLevelItem(0).child(0))
    pictures["tidy"](iface)
    pictures["save"](iface.mainWindow(), "road-checks")
    roads.rollBack()

    paved = {road["name"] for road in roads.getFeatures("surface = 'asphalt'")}
    road_layer.set_values(roads, roads.allFeatureIds(), {"surface": None})
    surfaces = go_to(dock, "Roads", "Surfaces")
    settle(session)
    click(surfaces.review)
    sheet = dialog(surfaces)
    wait_until(sheet.accept_page.isEnabled)
    for card in sheet.cards:
        if card.view.name in paved:
            QTest.keyClick(sheet, card.key.lower())
    pictures["save"](sheet, "surface-review")
    sheet.reject()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(ROOT / "scripts/desktop.py"))["run"](Path(__file__), Path(folder))
