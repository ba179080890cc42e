"""The list of things to look at in the roads. A click zooms to each."""

from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ....core.commands.queries.road_queries import findings_by_kind
from ...layers import project_layers as layers
from ...layers.frames import feature_label
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.page import button, label, row

_MAX_LISTED = 2000  # of each kind


class ChecksSection(QWidget):
    """Once asked for, the list follows the edits, so that what is mended drops out."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.verdict = session, label(faint=True)
        tip = tr("Look for duplicates, near-miss junctions, unknown surfaces, odd values and roads outside the domain.")
        self.check = button(tr("Check the roads"), tip, self._check, "algorithms/mAlgorithmCheckGeometry")
        self.tree = QTreeWidget(headerHidden=True, uniformRowHeights=True, indentation=12)
        self.tree.setAccessibleName(tr("Findings"))
        self.tree.setFixedHeight(8 * (self.fontMetrics().height() + 2))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(self.check, self.verdict))
        layout.itemAt(0).setStretch(1, 1)
        layout.addWidget(self.tree)
        self._found: list[tuple[int | None, Any]] = []  # the feature and the place of each finding
        self._following, self._behind = False, False
        self._job: Any = None
        self.tree.currentItemChanged.connect(self._go_to)
        self.tree.itemClicked.connect(self._go_to)
        session.study_changed.connect(self._forget)
        session.roads_changed.connect(self._edited)
        session.settings_changed.connect(self._edited)
        self._forget()

    def showEvent(self, _: Any) -> None:
        if self._behind:
            self._edited()

    def _forget(self) -> None:
        self._following = False
        self.tree.clear()
        self.tree.hide()
        self.verdict.clear()

    def _edited(self) -> None:
        self._behind = self._following
        if self._following and self.isVisible():
            self._check(quiet=True)

    def _check(self, quiet: bool = False) -> None:
        roads, settings = self.session.calculation.snapshot(), self.session.settings
        if not roads.ids:
            self._forget()
            self.verdict.setText(tr("There are no roads yet."))
            return
        self._following, self._behind = True, False
        ids = {feature_label(each): each for each in roads.ids}

        def done(found: Any) -> None:
            if self._job is job:
                self._list(found, ids)

        def failed(error: BaseException) -> None:
            if self._job is job:
                self._forget()
                self.session.fail(error)

        if self._job is not None:
            self._job.cancel()
        job = self._job = self.session.tasks.start(
            tr("Checking the roads"), lambda _: findings_by_kind(roads.frame(), settings), done, failed, quiet=quiet
        )

    def _list(self, found: Any, ids: dict[str, int]) -> None:
        titles = {
            "duplicate": tr("Duplicates"), "near miss": tr("Near-miss junctions"), "odd value": tr("Odd values"),
            "unknown surface": tr("Unknown surfaces"), "outside": tr("Outside the domain"),
        }  # fmt: skip
        self.tree.blockSignals(True)
        self.tree.clear()
        self._found = []
        for kind, rows in found.items():
            listed = tr(", the first {:,} listed").format(_MAX_LISTED) if len(rows) > _MAX_LISTED else ""
            parent = QTreeWidgetItem(self.tree, [f"{titles.get(kind, kind)} ({len(rows):,}{listed})"])
            for finding in rows.head(_MAX_LISTED).itertuples():
                item = QTreeWidgetItem(parent, [finding.message])
                item.setToolTip(0, rich(f"{finding.feature.capitalize()}. {finding.message}"))
                item.setData(0, Qt.ItemDataRole.UserRole, len(self._found))
                self._found.append((ids.get(finding.feature), finding.geometry))
            parent.setExpanded(len(rows) <= 20 or len(found) == 1)
        self.tree.blockSignals(False)
        self.tree.setVisible(len(found) > 0)
        count = sum(map(len, found.values()))
        self.verdict.setText(tr("{:,} to look at.").format(count) if count else tr("Nothing found."))

    def _go_to(self, item: QTreeWidgetItem | None, *_: Any) -> None:
        if item is None or item.parent() is None:
            return
        (feature_id, place), roads = self._found[item.data(0, Qt.ItemDataRole.UserRole)], self.session.roads
        self.session.iface.setActiveLayer(roads)
        roads.selectByIds([] if feature_id is None else [feature_id])
        layers.zoom_to(self.session.canvas, place.bounds, roads.crs(), 60)
        self.session.canvas.flashGeometries([QgsGeometry.fromWkt(place.wkt)], roads.crs())
