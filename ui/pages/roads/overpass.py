"""The domain's roads and buildings from OpenStreetMap, by an Overpass server and QGIS's own network settings."""

from pathlib import Path
from urllib.parse import urlencode

import geopandas as gpd
from qgis.core import QgsCoordinateReferenceSystem, QgsNetworkAccessManager, QgsRectangle, QgsSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from ....core.commands.queries.road_queries import MAX_REPLY_BYTES, read_download
from ....core.errors import Cancelled, InputError
from ....core.geometry.grid import Grid
from ....core.journal import Journal
from ...layers import project_layers as layers
from ...layers import styles
from ...layers.frames import qgis_crs
from ...map.domain_layer import current_grid
from ...qt import tr
from ...session.session import Session
from ...session.tasks import Job
from ...widgets.page import dialog_buttons, label, open_dialog
from .road_import import OSM_CREDIT, add_to_study

PUBLIC_SERVER = "https://overpass-api.de/api/interpreter"
MAX_AREA_KM2 = 2500
_SERVER = "roaddust/overpass_url"


def query(grid: Grid, buildings: bool, timeout_s: int) -> str:
    box = layers.reproject(QgsRectangle(*grid.bounds), qgis_crs(grid.crs), QgsCoordinateReferenceSystem("EPSG:4326"))
    if box is None:
        raise InputError(tr("Domain"), tr("it is not a place on Earth"), tr("place it again on the Study page"))
    inside = f"({box.yMinimum():.6f},{box.xMinimum():.6f},{box.yMaximum():.6f},{box.xMaximum():.6f})"
    centres = f'nwr["building"][!"highway"]{inside};out center;' if buildings else ""
    return f'[out:json][timeout:{timeout_s}];way["highway"]{inside};out geom;{centres}'


def ask(session: Session, parent: QWidget) -> None:
    with session.explaining():
        if (grid := current_grid(session)) is None:
            raise InputError(tr("Domain"), tr("it has no place yet"), tr("place it on the Study page first"))
        if (area_km2 := grid.nx * grid.ny * grid.spacing_m**2 / 1e6) > MAX_AREA_KM2:
            cause = tr("{:,.0f} km² is over the {:,} km² of a download").format(area_km2, MAX_AREA_KM2)
            raise InputError(tr("Domain"), cause, tr("import an .osm.pbf extract of the region instead"))
        open_dialog(OverpassDialog(session, grid, parent))


class OverpassDialog(QDialog):
    def __init__(self, session: Session, grid: Grid, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Download from OpenStreetMap"))
        self.session, self.grid = session, grid
        self.server = QLineEdit(QgsSettings().value(_SERVER, PUBLIC_SERVER))
        homes = session.settings.traffic.homes
        self.buildings = QCheckBox(tr("Also the buildings, as the study's homes"))
        self.buildings.setChecked(homes is None or homes == _homes_file(session))
        size = grid.nx * grid.spacing_m / 1000, grid.ny * grid.spacing_m / 1000
        form = QFormLayout(self)
        form.addRow(label(tr("Every road that reaches the domain, of {:g} × {:g} km.").format(*size)))
        form.addRow(self.buildings)
        form.addRow(tr("Overpass server"), self.server)
        form.addRow(label(OSM_CREDIT, faint=True))
        form.addRow(dialog_buttons(self, tr("Download"), lambda: self.server.setText(PUBLIC_SERVER)))
        self.setMinimumWidth(480)
        session.study_changed.connect(self.reject)

    def accept(self) -> None:
        QgsSettings().setValue(_SERVER, self.server.text().strip())
        with self.session.explaining():
            Download(self.session, self.server.text().strip(), self.grid, self.buildings.isChecked())
        super().accept()


class Download(QObject):
    """Nothing is added unless the whole reply has come."""

    def __init__(self, session: Session, server: str, grid: Grid, buildings: bool) -> None:
        if QUrl(server).scheme() not in ("http", "https"):
            raise InputError(tr("Overpass server"), tr("this is not a web address"), tr("start it with https://"))
        # The server should give up first, and say why.
        text = query(grid, buildings, max(QgsNetworkAccessManager.timeout() // 1000 - 5, 25))
        super().__init__(session)
        self.session, self.host, self.buildings = session, QUrl(server).host(), buildings
        self.stopped: Exception | None = None
        request = QNetworkRequest(QUrl(server))
        request.setHeader(QNetworkRequest.KnownHeaders.ContentTypeHeader, "application/x-www-form-urlencoded")
        self.reply = QgsNetworkAccessManager.instance().post(request, urlencode({"data": text}).encode())
        self.job = Job(tr("Waiting for {}").format(self.host), lambda: self._stop(Cancelled()))
        self.reply.downloadProgress.connect(self._progress)
        self.reply.finished.connect(self._finished)
        session.tasks.add(self.job)

    def _stop(self, why: Exception) -> None:
        self.stopped = why
        self.reply.abort()

    def _progress(self, received: int, _: int) -> None:
        self.job.doing = tr("Downloading: {:.1f} MB").format(received / 1e6)
        self.session.tasks.changed.emit()
        if received > MAX_REPLY_BYTES and not self.stopped:
            self._stop(InputError(self.host, tr("its reply is too large"), tr("use a smaller domain")))

    def _finished(self) -> None:
        self.reply.deleteLater()
        self.deleteLater()
        if error := self.stopped or self._fault():
            self.session.fail(error)
        else:
            _take(self.session, self.reply.readAll().data(), self.host, self.buildings)
        self.session.tasks.remove(self.job)

    def _fault(self) -> InputError | None:
        status, errors = (
            self.reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute),
            QNetworkReply.NetworkError,
        )
        error, later = self.reply.error(), tr("try again in a few minutes, with a smaller domain or another server")
        if status == 429:
            return InputError(self.host, tr("it has had too many requests from you (429)"), tr("wait a minute or two"))
        if status in (502, 503, 504):
            return InputError(self.host, tr("it is too busy to answer ({})").format(status), later)
        if error in (errors.OperationCanceledError, errors.TimeoutError):
            remedy = later + tr(", or raise the time-out under Settings, Options, Network")
            return InputError(self.host, tr("it did not answer in time"), remedy)
        if status and status != 200:
            cause = tr("it refused the request ({})").format(status)
            return InputError(self.host, cause, tr("check the server's address"))
        if error != errors.NoError and status:
            return InputError(self.host, tr("its reply was cut short, so nothing was added"), later)
        if error != errors.NoError:
            cause = tr("it cannot be reached ({})").format(self.reply.errorString())
            return InputError(
                self.host, cause, tr("check your connection, and the proxy under Settings, Options, Network")
            )
        return None


def _homes_file(session: Session) -> Path:
    study = session.study.path if session.study else Path("study")
    return study.with_name(f"{study.stem}_osm_buildings.gpkg")


def _take(session: Session, content: bytes, host: str, wants_buildings: bool) -> None:
    settings = session.settings
    file = _homes_file(session)
    written: list[Path] = []

    def read(journal: Journal) -> gpd.GeoDataFrame:
        roads, buildings = read_download(content, host, settings, file if wants_buildings else None, journal)
        if buildings:
            written.append(file)
            journal.warn(
                tr("{:,} buildings now set the traffic. Compare them with the imagery: where many are missing, it will "
                   "be too low, so empty Homes on the Traffic page.").format(buildings)
            )  # fmt: skip
        elif wants_buildings:
            journal.warn(tr("OpenStreetMap has no buildings here, so the study's homes were not changed."))
        return roads

    def use_buildings() -> None:
        if written and session.set({"traffic.homes": file}):
            layer = layers.add_layer(QgsVectorLayer(str(file), tr("Buildings from OpenStreetMap"), "ogr"), "homes")
            layer.renderer().setSymbol(styles.marker("#009e73", "square", 1.0, "transparent"))

    restore = layers.release(file) if wants_buildings else None
    add_to_study(session, tr("Adding OpenStreetMap's roads"), read, OSM_CREDIT, use_buildings, restore)
