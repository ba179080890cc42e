"""Small pictures of the loaded imagery, drawn in the background for a person to look at."""

from collections.abc import Iterable
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsMapRendererParallelJob, QgsMapSettings, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QObject, QSize, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage

from .imagery import imagery_layers

_SIDE_PX = 400
PATIENCE_MS = 20_000  # a tile that takes longer must not hold up its page
_AT_ONCE = 4  # tiles are mostly waited for, so this need not match the cores


class Square(NamedTuple):
    """A place on the ground, north up."""

    x: float
    y: float
    side_m: float


class ImageryPictures(QObject):
    drawn = pyqtSignal()

    def __init__(self, crs: QgsCoordinateReferenceSystem, parent: QObject) -> None:
        super().__init__(parent)
        self._crs = crs
        self._wanted: list[Square] = []
        self._images: dict[Square, QImage] = {}
        self._jobs: dict[Square, QgsMapRendererParallelJob] = {}
        # A job must not be let go of while it is still sending its signal.
        self._collect = QTimer(self, singleShot=True, interval=0, timeout=self._take_finished)

    def want(self, squares: Iterable[Square]) -> None:
        """Draw these, in this order, and forget all others. Those that came out blank are tried again."""
        self._wanted = list(squares)
        kept = [square for square in self._wanted if square in self._images and not self.is_blank(square)]
        self._images = {square: self._images[square] for square in kept}
        self._start_more()

    def image(self, square: Square) -> QImage | None:
        """None until it is drawn."""
        return self._images.get(square)

    def is_blank(self, square: Square) -> bool:
        """Whether nothing was drawn in the middle: the imagery ends short of it, or its tiles did not come."""
        image = self.image(square)
        return image is not None and image.pixelColor(image.rect().center()).alpha() == 0

    def stop(self) -> None:
        self._wanted = []
        for job in self._jobs.values():
            job.cancel()
        self._jobs = {}

    def _start_more(self) -> None:
        for square in self._wanted:
            if len(self._jobs) < _AT_ONCE and square not in self._images and square not in self._jobs:
                job = QgsMapRendererParallelJob(self._map_of(square))
                self._jobs[square] = job
                job.finished.connect(self._collect.start)
                job.start()
                QTimer(job, singleShot=True, interval=PATIENCE_MS, timeout=job.cancelWithoutBlocking).start()

    def _take_finished(self) -> None:
        for square, job in list(self._jobs.items()):
            if not job.isActive():
                self._images[square] = job.renderedImage()
                del self._jobs[square]
        self._start_more()
        self.drawn.emit()

    def _map_of(self, square: Square) -> QgsMapSettings:
        half_m = square.side_m / 2
        settings = QgsMapSettings()
        settings.setLayers(imagery_layers())
        settings.setDestinationCrs(self._crs)
        settings.setTransformContext(QgsProject.instance().transformContext())
        settings.setBackgroundColor(QColor(Qt.GlobalColor.transparent))
        settings.setOutputSize(QSize(_SIDE_PX, _SIDE_PX))
        settings.setExtent(QgsRectangle(square.x - half_m, square.y - half_m, square.x + half_m, square.y + half_m))
        return settings
