"""The dock: a tab for each step of the work, and below them the state of the results and the Calculate button."""

from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsDockWidget
from qgis.PyQt.QtCore import QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QButtonGroup,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QStyle,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..layers.map_views import show_only
from ..map.field_layers import FieldLayers
from ..map.homes_layer import HomesLayer
from ..pages.air.air_page import AirPage
from ..pages.export.export_page import ExportPage
from ..pages.plan.plan_page import PlanPage
from ..pages.results.results_page import ResultsPage
from ..pages.roads.roads_page import RoadsPage
from ..pages.study.study_page import StudyPage
from ..pages.traffic.traffic_page import TrafficPage
from ..qt import icon, rich
from ..session.session import Session
from ..widgets.footer import Footer
from ..widgets.notice import Notice
from ..widgets.page import Page, row, scrolled
from ..widgets.readouts import TabbedPage

PAGES: tuple[Any, ...] = (StudyPage, RoadsPage, TrafficPage, ResultsPage, PlanPage, AirPage, ExportPage)


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("RoadDust", iface.mainWindow())
        self.setObjectName("RoadDustDock")
        session = Session(iface, self)
        self.session = session
        self.notice = Notice(session)
        self.footer = Footer(session)
        self.pages: list[Page] = [page(session) for page in PAGES]
        self.field_layers = FieldLayers(session)
        self.homes_layer = HomesLayer(session)
        self.tabs = QButtonGroup(self)
        self.stack = QStackedWidget()
        for position, page in enumerate(self.pages):
            self.tabs.addButton(self._tab(page), position)
            self.stack.addWidget(scrolled(page))
        scroll_bar = self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent)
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

        self._wanted: QWidget | None = None
        # Later than the layout that an unfolded section or a new message brings.
        self._scroll_soon = QTimer(self, singleShot=True, interval=30, timeout=self._scroll_to_wanted)
        self.tabs.buttonPressed.connect(lambda _: self.notice.clear_unless_error())
        self.footer.calculated.connect(self._calculated)
        session.study_changed.connect(self._study_changed)
        session.field_wanted.connect(self.reveal)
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

    def reveal(self, widget: QWidget) -> None:
        """Take the user to a field: its page, its sub-tab, and its section unfolded."""
        around = _containers_of(widget)
        for container in reversed(around):
            if container in self.pages:
                self.show_page(type(container))
            if isinstance(container, TabbedPage):
                for part in container.parts:
                    if part in around:
                        container.show_part(part)
            if isinstance(container, QgsCollapsibleGroupBoxBasic):
                container.setCollapsed(False)
        widget.setFocus()
        self._wanted = widget
        self._scroll_soon.start()

    def unload(self) -> None:
        self.session.unload()
        for page in self.pages:
            page.unload()

    def _scroll_to_wanted(self) -> None:
        for container in _containers_of(self._wanted):
            if isinstance(container, QScrollArea):
                container.ensureWidgetVisible(self._wanted)

    def _tab(self, page: Page) -> QToolButton:
        tab = QToolButton(self, text=page.title, checkable=True, autoRaise=True, toolTip=rich(page.tip))
        tab.setIcon(icon(page.icon_name))
        tab.setIconSize(QSize(20, 20))
        tab.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        tab.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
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


def _containers_of(widget: QWidget) -> list[QWidget]:
    """From the innermost outwards."""
    containers = []
    parent = widget.parentWidget()
    while parent is not None:
        containers.append(parent)
        parent = parent.parentWidget()
    return containers
