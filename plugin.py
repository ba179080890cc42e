"""What QGIS loads: a toolbar button, a menu and the Processing provider. The dock is built when it is first wanted."""

from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, QLocale, Qt, QTimer, QTranslator
from qgis.PyQt.QtWidgets import QAction, QMessageBox

from .ui.layers import project_layers as layers
from .ui.packages import missing_packages
from .ui.processing.provider import Provider
from .ui.qt import ROOT, icon, tr
from .ui.shell.menu import Menu

_WAS_OPEN = "roaddust/dock_open"
_DOCK_WIDTH_DIGITS = 48


class RoadDustPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.dock: Any = None
        self.action: Any = None
        self.provider: Provider | None = None
        self.translator = QTranslator()
        language = QLocale(QgsApplication.locale())
        if self.translator.load(language, "roaddust", "_", str(ROOT / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(icon(), tr("RoadDust panel"), self.iface.mainWindow())
        self.action.setObjectName("RoadDustAction")
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show_dock)
        self.iface.addToolBarIcon(self.action)
        self.menu = Menu(self.action, self._session, self.iface.mainWindow())
        self.iface.pluginMenu().addMenu(self.menu)
        # Not while QGIS is still reading: its snapping would keep any layer that is removed then, and crash on saving.
        self._after_reading = QTimer(self.action, singleShot=True, interval=0, timeout=self._take_up_study)
        QgsProject.instance().readProject.connect(self._project_read)
        if QgsSettings().value(_WAS_OPEN, False, type=bool) and not missing_packages():
            self.show_dock()
        self._take_up_study()
        if self.dock is None and not QgsSettings().contains(_WAS_OPEN):  # just installed
            QgsSettings().setValue(_WAS_OPEN, False)
            self.iface.messageBar().pushInfo("RoadDust", tr("To begin, choose Plugins > RoadDust > RoadDust panel."))

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        QCoreApplication.removeTranslator(self.translator)
        if self.action is None:
            return
        QgsProject.instance().readProject.disconnect(self._project_read)
        self._after_reading.stop()
        if self.dock is not None:
            QgsSettings().setValue(_WAS_OPEN, not self.dock.isHidden())
            self.dock.unload()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        self.iface.pluginMenu().removeAction(self.menu.menuAction())
        self.iface.removeToolBarIcon(self.action)
        self.menu.deleteLater()
        self.action.deleteLater()
        self.dock = None
        self.action = None

    def show_dock(self, visible: bool = True) -> None:
        if self.dock is None:
            problem = missing_packages()
            if problem:
                self.action.setChecked(False)
                QMessageBox.warning(self.iface.mainWindow(), "RoadDust", problem)
                return
            from .ui.shell.dock import Dock

            self.dock = Dock(self.iface)
            self.dock.visibilityChanged.connect(self.action.setChecked)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            width = self.dock.fontMetrics().horizontalAdvance("0") * _DOCK_WIDTH_DIGITS
            self.iface.mainWindow().resizeDocks([self.dock], [width], Qt.Orientation.Horizontal)
        self.dock.setUserVisible(visible)

    def _session(self) -> Any:
        return None if self.dock is None else self.dock.session

    def _project_read(self) -> None:
        self._after_reading.start()

    def _take_up_study(self) -> None:
        if self.dock is not None:
            self.dock.session.resume()
        elif layers.find_layer("roads") is not None:
            self.show_dock()
