"""Retake the pictures of the README, docs/first-study.md and docs/plugin.md, in the QGIS desktop on the example.

.venv-qgis/bin/python scripts/screenshots.py
"""

import runpy
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]


def save(picture: Any, name: str) -> None:
    """A widget or an image, in few colours to keep the file small."""
    path = ROOT / f"docs/images/{name}.png"
    path.parent.mkdir(exist_ok=True)
    (picture.grab() if hasattr(picture, "grab") else picture).save(str(path))
    Image.open(path).convert("RGB").quantize(255, Image.Quantize.FASTOCTREE, dither=0).save(path, optimize=True)


def tidy(iface: Any) -> None:
    """Give the layers' legend the room of the file browser, and let the map finish."""
    from gestures import pause, wait_until
    from qgis.PyQt.QtWidgets import QDockWidget

    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.statusBarIface().clearMessage()
    iface.messageBar().clearWidgets()
    pause(0.5)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.2)


def main(iface: Any, plugin: Any, _: Path) -> None:
    from gestures import click, go_to, settle, type_in
    from qgis.core import QgsLayoutExporter, QgsProject

    plugin.action.trigger()
    dock = plugin.dock
    session = dock.session
    window = iface.mainWindow()

    def press(button: Any) -> None:
        click(button)
        settle(session)
        if dock.notice.level == "error":
            raise RuntimeError(dock.notice.text.text())

    def take(widget: Any, name: str) -> None:
        settle(session)
        dock.notice.clear()
        tidy(iface)
        save(widget, name)

    tidy(iface)
    press(dock.pages[0].example)
    take(dock, "study")
    go_to(dock, "Roads")
    session.roads.selectByExpression("name = 'Aloe Avenue 2'")
    take(dock, "roads")
    session.roads.removeSelection()

    press(dock.footer.calculate)
    take(window, "plugin")
    go_to(dock, "Emissions")
    take(dock, "traffic")

    export = go_to(dock, "Export")
    export.folder.setText(session.folder.name)  # and not this trial's temporary path
    take(dock, "export")
    press(export.print_layout)
    tidy(iface)
    (layout,) = QgsProject.instance().layoutManager().printLayouts()
    save(QgsLayoutExporter(layout).renderPageToImage(0, dpi=80), "layout")
    for designer in iface.openLayoutDesigners():
        designer.close()

    choose = go_to(dock, "Plan", "Choose")
    type_in(choose.amount, "5")
    press(choose.make)
    take(window, "plan-map")

    press(go_to(dock, "Air", "Screening").run)
    take(window, "air-map")
    calpuff = go_to(dock, "Air", "CALPUFF")
    session.set({"weather.start": "2023-07-01", "weather.end": "2023-07-07"})
    press(calpuff.prepare)
    take(dock, "air-calpuff")
    session.close()  # or QGIS asks about the rasters in this trial's temporary folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        runpy.run_path(str(ROOT / "scripts/desktop.py"))["run"](Path(__file__), Path(folder))
