"""The imagery that is showing, drawn into a picture for the report's maps to lie over."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsMapRendererParallelJob, QgsMapSettings, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QObject, QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage

from ...core.commands.queries.report_queries import imagery_bounds
from ...core.study.inventory import Inventory
from ..layers.frames import qgis_crs
from ..qt import tr
from ..session.session import Session
from ..session.tasks import Job
from .imagery import imagery_layers

_WIDTH_PX = 1600  # a little more than the report's widest map prints


class ReportImagery(QObject):
    """QGIS draws it in the background, since tiles come over the network."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self._drawing: tuple[QgsMapRendererParallelJob, Job] | None = None
        session.study_changed.connect(self.cancel)

    @property
    def is_drawing(self) -> bool:
        return self._drawing is not None

    def draw(self, inventory: Inventory, path: Path, then: Callable[[dict[str, Any]], Any]) -> None:
        """Save it at `path`, and call `then` with the arguments that give it to `report`: none if there is none."""
        self.cancel()
        shown = imagery_layers()
        if not shown:
            then({})
            return
        rights = [text for layer in shown for text in layer.metadata().rights() or [layer.name()]]
        renderer = QgsMapRendererParallelJob(_map_settings(inventory, shown))
        job = Job(tr("Drawing the imagery for the report"), self.cancel)

        def finished() -> None:
            if self._drawing is None or self._drawing[0] is not renderer:
                return
            self._drawing = None
            self.session.tasks.remove(job)
            _save(renderer.renderedImage(), renderer.mapSettings(), path)
            then({"imagery": path, "imagery_credit": "; ".join(dict.fromkeys(rights))})

        renderer.finished.connect(finished, Qt.ConnectionType.QueuedConnection)
        self._drawing = renderer, job
        self.session.tasks.add(job)
        renderer.start()

    def cancel(self) -> None:
        if self._drawing is not None:
            renderer, job = self._drawing
            self._drawing = None
            renderer.cancel()
            self.session.tasks.remove(job)


def _map_settings(inventory: Inventory, shown: list[Any]) -> QgsMapSettings:
    extent = QgsRectangle(*imagery_bounds(inventory))
    settings = QgsMapSettings()
    settings.setLayers(shown)
    settings.setDestinationCrs(qgis_crs(inventory.grid.crs))
    settings.setTransformContext(QgsProject.instance().transformContext())
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    settings.setOutputSize(QSize(_WIDTH_PX, round(_WIDTH_PX * extent.height() / extent.width())))
    settings.setExtent(extent)
    return settings


def _save(image: QImage, settings: QgsMapSettings, path: Path) -> None:
    """As a GeoTIFF, which is transparent where no tile came."""
    from osgeo import gdal  # only here, so that the dock opens without it

    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = image.constBits().asstring(image.sizeInBytes())
    width = image.width()
    height = image.height()
    extent = settings.visibleExtent()
    pixel_m = settings.mapUnitsPerPixel()
    picture = gdal.GetDriverByName("GTiff").Create(str(path), width, height, 4, gdal.GDT_Byte, ["ALPHA=YES"])
    picture.SetGeoTransform((extent.xMinimum(), pixel_m, 0, extent.yMaximum(), 0, -pixel_m))
    picture.SetProjection(settings.destinationCrs().toWkt())
    picture.WriteRaster(0, 0, width, height, pixels, buf_pixel_space=4, buf_line_space=4 * width, buf_band_space=1)
    del picture  # closes it
