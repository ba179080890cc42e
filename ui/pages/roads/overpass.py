"""The domain's roads and buildings from OpenStreetMap, by an Overpass server and QGIS's own network settings."""

from pathlib import Path
from urllib.parse import urlencode

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtCore import QObject, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QWidget

from ....core.commands.queries.road_import_queries import MARGIN_KM, MAX_REPLY_BYTES, download_box, read_download
from ....core.errors import Cancelled, InputError
from ....core.geometry.grid import Grid
from ....core.journal import Journal
from ....core.version import __version__
from ...layers import project_layers as layers
from ...map.domain_layer import current_grid
from ...qt import tr
from ...session.session import Session
from ...session.tasks import Job
from ...widgets.page import dialog_buttons, label, open_dialog
from .road_merge import OSM_CREDIT, Incoming, add_to_study

PUBLIC_SERVER = "https://overpass-api.de/api/interpreter"
USER_AGENT = f"RoadDust/{__version__} (QGIS plugin for dust from unpaved roads)"
_SERVER = "roaddust/overpass_url"


def query(grid: Grid, buildings: bool, timeout_s: int) -> str:
    inside = "({:.6f},{:.6f},{:.6f},{:.6f})".format(*download_box(grid))
    centres = f'nwr["building"][!"highway"]{inside};out center;' if buildings else ""
    return f'[out:json][timeout:{timeout_s}];way["highway"]{inside};out geom;{centres}'


def ask(session: Session, parent: QWidget) -> None:
    with session.explaining():
        grid = current_grid(session)
        if grid is None:
            raise InputError(tr("Domain"), tr("it has no place yet"), tr("place it on the Study page first"))
        download_box(grid)  # refuses too large a domain before anything is asked
        open_dialog(OverpassDialog(session, grid, parent))


def _post(server: str, text: str) -> QNetworkReply:
    """Overpass refuses programs that do not name themselves. QGIS overwrites that header, unless it is set last."""
    request = QNetworkRequest(QUrl(server))
    request.setHeader(QNetworkRequest.KnownHeaders.ContentTypeHeader, "application/x-www-form-urlencoded")

    def name_the_plugin(outgoing: QNetworkRequest) -> None:
        if outgoing.url() == request.url():
            outgoing.setRawHeader(b"User-Agent", USER_AGENT.encode())

    preprocessor = QgsNetworkAccessManager.setRequestPreprocessor(name_the_plugin)
    try:
        return QgsNetworkAccessManager.instance().post(request, urlencode({"data": text}).encode())
    finally:
        QgsNetworkAccessManager.removeRequestPreprocessor(preprocessor)


class OverpassDialog(QDialog):
    def __init__(self, session: Session, grid: Grid, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Download from OpenStreetMap"))
        self.session = session
        self.grid = grid
        self.server = QLineEdit(QgsSettings().value(_SERVER, PUBLIC_SERVER))
        homes = session.settings.traffic.homes
        self.buildings = QCheckBox(tr("Also the buildings, as the study's homes"))
        self.buildings.setChecked(homes is None or homes == _homes_file(session))
        form = QFormLayout(self)
        form.addRow(label(tr("The roads in the domain, and within {:g} km of it.").format(MARGIN_KM)))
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
        self.session = session
        self.grid = grid
        self.host = QUrl(server).host()
        self.buildings = buildings
        self.stopped: Exception | None = None
        self.reply = _post(server, text)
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
        error = self.stopped or self._fault()
        if error:
            self.session.fail(error)
        else:
            _take(self.session, self.reply.readAll().data(), self.host, self.grid, self.buildings)
        self.session.tasks.remove(self.job)

    def _fault(self) -> InputError | None:
        status = self.reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
        error = self.reply.error()
        errors = QNetworkReply.NetworkError
        later = tr("try again in a few minutes, with a smaller domain or another server")
        if status == 406:
            cause = tr("it does not accept requests from this program or network (406)")
            remedy = tr("use another Overpass server, or import an .osm.pbf extract of the region")
            return InputError(self.host, cause, remedy)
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
            remedy = tr("check your connection, and the proxy under Settings, Options, Network")
            return InputError(self.host, cause, remedy)
        return None


def _homes_file(session: Session) -> Path:
    study = session.study.path if session.study else Path("study")
    return study.with_name(f"{study.stem}_osm_buildings.gpkg")


def _take(session: Session, content: bytes, host: str, grid: Grid, wants_buildings: bool) -> None:
    settings = session.settings
    file = _homes_file(session) if wants_buildings else None

    def read(journal: Journal) -> Incoming:
        roads, buildings = read_download(content, host, settings, file, journal)
        if wants_buildings and not buildings:
            journal.warn(tr("OpenStreetMap has no buildings here, so the study's homes were not changed."))
        return Incoming(roads, OSM_CREDIT, file if buildings else None)

    restore = layers.release(file) if file else None
    add_to_study(session, tr("Adding OpenStreetMap's roads"), read, grid, restore)
