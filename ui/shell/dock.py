"""The dock: a tab for each step of the work, and below them the state of the results and the Calculate button."""

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QButtonGroup,
    QFrame,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..layers.map_views import show_only
from ..map.field_layers import FieldLayers
from ..pages.air.air_page import AirPage
from ..pages.export.export_page import ExportPage
from ..pages.plan.plan_page import PlanPage
from ..pages.results.results_page import ResultsPage
from ..pages.roads.roads_page import RoadsPage
from ..pages.study.study_page import StudyPage
from ..pages.traffic.traffic_page import TrafficPage
from ..qt import icon, rich
from ..session.session import Session
from ..widgets.footer import Footer, Notice
from ..widgets.page import Page, row

PAGES: tuple[Any, ...] = (StudyPage, RoadsPage, TrafficPage, ResultsPage, PlanPage, AirPage, ExportPage)


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("RoadDust", iface.mainWindow())
        self.setObjectName("RoadDustDock")
        self.session = session = Session(iface, self)
        self.notice, self.footer = Notice(session), Footer(session)
        self.pages: list[Page] = [page(session) for page in PAGES]
        self.field_layers = FieldLayers(session)
        self.tabs, self.stack = QButtonGroup(self), QStackedWidget()
        for position, page in enumerate(self.pages):
            self.tabs.addButton(self._tab(page), position)
            scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
            scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            scroll.setWidget(page)
            self.stack.addWidget(scroll)
        scroll_bar = self.style().pixelMetric(self.style().PixelMetric.PM_ScrollBarExtent)
        self.stack.setMinimumWidth(max(page.minimumSizeHint().width() for page in self.pages) + scroll_bar)

        tabs = row(*self.tabs.buttons())
        tabs.setSpacing(0)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(2, 2, 2, 2)
        layout.setSpacing(2)
        layout.addLayout(tabs)
        layout.addWidget(self.stack, 1)
        layout.addWidget(self.notice)
        layout.addWidget(self.footer)

        self.tabs.buttonPressed.connect(lambda _: self.notice.clear_unless_error())
        self.footer.calculated.connect(self._calculated)
        session.study_changed.connect(self._study_changed)
        self._study_changed()
        session.resume()

    def page(self, kind: type) -> Any:
        return next(page for page in self.pages if isinstance(page, kind))

    def show_page(self, kind: type) -> Any:
        position = self.pages.index(self.page(kind))
        self.tabs.button(position).setChecked(True)
        self.stack.setCurrentIndex(position)
        if kind is ResultsPage:
            show_only("results")
        return self.pages[position]

    def unload(self) -> None:
        self.session.unload()
        for page in self.pages:
            page.unload()

    def _tab(self, page: Page) -> QToolButton:
        tab = QToolButton(self, text=page.title, checkable=True, autoRaise=True, toolTip=rich(page.tip))
        tab.setIcon(icon(page.icon_name))
        tab.setIconSize(QSize(20, 20))
        tab.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        tab.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        tab.setMinimumWidth(tab.fontMetrics().horizontalAdvance(page.title) + 8)
        tab.clicked.connect(lambda: self.show_page(type(page)))
        return tab

    def _study_changed(self) -> None:
        for position, page in enumerate(self.pages):
            usable = self.session.study is not None or not page.needs_study
            page.setEnabled(usable)
            self.tabs.button(position).setEnabled(usable)
        if self.session.study is None:
            self.show_page(StudyPage)

    def _calculated(self) -> None:
        if self.stack.currentIndex() < self.pages.index(self.page(ResultsPage)):
            self.show_page(ResultsPage)
