"""Imagery to trace over, and the credit that must show with it."""

from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
)
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import QDialog, QFormLayout, QLabel, QLineEdit, QSpinBox, QWidget

from ...core.errors import InputError, RoadDustError
from ..layers import project_layers as layers
from ..qt import on_any, tr
from ..session.session import Session
from ..widgets.page import dialog_buttons, label

ESRI_URL = "https://server.arcgisonline.com/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}"
ESRI_CREDIT = "Imagery: Esri, Maxar, Earthstar Geographics, and the GIS User Community"
EXAMPLE_PICTURE = "synthetic_aerial.tif"
_EXAMPLE_ROLE = "imagery/example"
_WIDEST_PICTURE_DEG = 5
_DEFAULTS = {"url": ESRI_URL, "credit": ESRI_CREDIT, "zoom": 18}


def tile_source() -> dict[str, Any]:
    """Esri World Imagery, until the user gives a server of their own."""
    return {
        name: QgsSettings().value(f"roaddust/imagery_{name}", default, type=type(default))
        for name, default in _DEFAULTS.items()
    }


def add_tiles(url: str, credit: str, zoom: int) -> QgsRasterLayer:
    has_place = "{q}" in url or ("{z}" in url and "{x}" in url and ("{y}" in url or "{-y}" in url))
    if not url.lower().startswith(("http://", "https://", "file://")) or not has_place:
        remedy = tr("write it like https://tiles.example.org/{z}/{x}/{y}.png")
        raise InputError(tr("Tile URL"), tr("this is not the address of map tiles"), remedy)
    name = "Esri World Imagery" if url == ESRI_URL else tr("Imagery from {}").format(urlsplit(url).hostname or "file")
    source = f"type=xyz&url={quote(url, safe=':/?')}&zmin=0&zmax={zoom}"
    layer = QgsRasterLayer(source, name, "wms")
    _give_credit(layer, credit)
    return _add(layer, url, "imagery")


def add_raster(path: Path) -> QgsRasterLayer:
    layer = QgsRasterLayer(str(path), path.stem)
    if layer.isValid() and not layer.crs().isValid():
        cause = tr("it has no coordinate system, so roads traced on it would have no true length")
        raise InputError(path, cause, tr("place it with QGIS's Georeferencer first"))
    _smooth(layer)
    return _add(layer, path, f"imagery/{path}")


def add_example_picture(study: Path) -> None:
    """Show the synthetic picture that lies beside a copy of the example. It leaves the project with the study."""
    path = study.with_name(EXAMPLE_PICTURE)
    if not path.is_file() or layers.find_layer(_EXAMPLE_ROLE) is not None:
        return
    layer = QgsRasterLayer(str(path), tr("Synthetic aerial picture"))
    if layer.isValid():
        _give_credit(layer, tr("Synthetic picture, not a photograph"))
        _smooth(layer)
        layers.add_layer(layer, _EXAMPLE_ROLE)
        layers.group().findLayer(layer.id()).setExpanded(False)


def _give_credit(layer: QgsRasterLayer, credit: str) -> None:
    metadata = layer.metadata()
    metadata.setRights([credit] if credit else [])
    layer.setMetadata(metadata)


def _smooth(layer: QgsRasterLayer) -> None:
    """A road's edge is easier to follow than in blocks of pixels."""
    if layer.isValid():
        layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def _add(layer: QgsRasterLayer, where: str | Path, role: str) -> QgsRasterLayer:
    if not layer.isValid():
        raise InputError(where, tr("QGIS cannot open it as imagery"), tr("choose a GeoTIFF or another raster"))
    layers.remove_layer(role)  # before the new one's position is found
    root = QgsProject.instance().layerTreeRoot()
    layers.add_layer(layer, role, root, position=_above_other_imagery(root))
    root.findLayer(layer.id()).setExpanded(False)
    return layer


def _above_other_imagery(root: QgsLayerTreeGroup) -> int:
    """The position above any other backdrop, which would hide a new one, and below all that is drawn on them."""
    for position, node in enumerate(root.children()):
        if isinstance(node, QgsLayerTreeLayer) and isinstance(node.layer(), QgsRasterLayer):
            return position
    return -1


def imagery_layers() -> list[QgsRasterLayer]:
    """The imagery that is showing, top first, whether RoadDust or the user loaded it."""
    return [layer for layer in layers.shown_layers() if _is_imagery(layer)]


def _is_imagery(layer: QgsMapLayer) -> bool:
    """Of the user's own rasters, those in colour count. An elevation model or a map of results has one band."""
    if not isinstance(layer, QgsRasterLayer):
        return False
    role = layers.role_of(layer)
    if role:
        return role.startswith("imagery")
    return layer.providerType() != "gdal" or layer.bandCount() >= 3


def imagery_boxes() -> list[tuple[float, float, float, float]] | None:
    """West, south, east and north of each picture that is showing, in degrees. None if a server may have any place."""
    boxes = []
    for layer in imagery_layers():
        box = layers.reproject(layer.extent(), layer.crs(), QgsCoordinateReferenceSystem("EPSG:4326"))
        if box is None or box.width() > _WIDEST_PICTURE_DEG:
            return None
        boxes.append((box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()))
    return boxes


def credits_due(session: Session) -> list[str]:
    """For the study's data and the imagery that is showing."""
    credits = []
    for layer in imagery_layers():
        credits += layer.metadata().rights()
    if session.study:
        credits += session.study.credits
    return list(dict.fromkeys(credits))


class MapCredit(QLabel):
    """The credits, in a corner of the map."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.canvas, textFormat=Qt.TextFormat.PlainText)
        self.session = session
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setStyleSheet("background: rgba(255, 255, 255, 190); color: #222; font-size: 8pt; padding: 0 3px;")
        session.canvas.installEventFilter(self)
        on_any(self.refresh, session.canvas.layersChanged, session.study_changed, session.roads_changed)
        self.refresh()

    def refresh(self) -> None:
        self.setText("\n".join(credits_due(self.session)))
        self.setVisible(bool(self.text()))
        self.adjustSize()
        self._place()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        room = self.parentWidget().size()
        self.move(max(room.width() - self.width() - 1, 0), room.height() - self.height() - 1)


class TileDialog(QDialog):
    """The user's own tile server, which the one-click button then uses too."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Imagery from a tile server"))
        self.url = QLineEdit()
        self.credit = QLineEdit()
        self.problem = label()
        self.zoom = QSpinBox(minimum=1, maximum=24, toolTip=tr("Closer views enlarge the tiles of this level."))
        buttons = dialog_buttons(self, tr("Add"), lambda: self._show(_DEFAULTS))
        form = QFormLayout(self)
        form.addRow(tr("Tile URL"), self.url)
        form.addRow(tr("Credit"), self.credit)
        form.addRow(tr("Closest zoom level"), self.zoom)
        form.addRow(label(tr("Check that the provider's terms allow tracing for your purpose."), faint=True))
        form.addRow(self.problem)
        form.addRow(buttons)
        self.url.textEdited.connect(self._drop_esri_credit)
        self.setMinimumWidth(560)
        self._show(tile_source())

    def accept(self) -> None:
        source = {"url": self.url.text().strip(), "credit": self.credit.text().strip(), "zoom": self.zoom.value()}
        try:
            add_tiles(**source)
        except RoadDustError as error:
            self.problem.setText(str(error))
            return
        for name, value in source.items():
            QgsSettings().setValue(f"roaddust/imagery_{name}", value)
        super().accept()

    def _drop_esri_credit(self) -> None:
        if self.credit.text() == ESRI_CREDIT:
            self.credit.clear()

    def _show(self, source: dict[str, Any]) -> None:
        self.url.setText(source["url"])
        self.credit.setText(source["credit"])
        self.zoom.setValue(source["zoom"])
