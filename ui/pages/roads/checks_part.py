"""The list of things to look at in the roads. A click zooms to each, and a button mends it."""

from collections import defaultdict
from functools import partial
from typing import Any

import shapely
from qgis.PyQt.QtCore import QEvent, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QSizePolicy, QTreeWidget, QTreeWidgetItem

from ....core.commands.queries.road_queries import HEADINGS, Finding, Mend, RoadCheck
from ...layers import project_layers as layers
from ...layers import road_layer
from ...layers.frames import Snapshot, feature_label
from ...map.map_tools import MARK_COLOUR, Overlay
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import StateLine
from .roads_follower import RoadsFollower, Work

_MAX_LISTED = 2000  # of each kind
_MAX_UNFOLDED = 20
_MENDED_AS_A_GROUP = ("unknown surface", "odd value", "far outside", "outside")  # the others need a look each
_DISMISSED = "dismissed"  # the group of findings that are as they should be, of whatever kind
_HEADINGS = HEADINGS | {_DISMISSED: "As they should be"}
_KIND_AND_POSITION = Qt.ItemDataRole.UserRole


class ChecksPart(Page):
    """The list follows the edits, so that what is mended drops out."""

    tracing_wanted = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Checks"), tr("Find gaps, missing streets, doubled roads and odd values."))
        self.verdict = StateLine()
        tip = tr("Remove exact copies, and join narrow gaps that lie straight ahead. It is one step of Undo.")
        self.mend_all = button(tr("Mend all that are safe"), tip, self._mend_all)
        self.undo = button("", tr("Undo"), lambda: road_layer.step_history(session.roads, -1), "mActionUndo")
        self.tree = QTreeWidget(headerHidden=True, uniformRowHeights=True, indentation=12)
        self.tree.setAccessibleName(tr("Findings"))
        self.tree.setMinimumHeight(7 * self.fontMetrics().height())
        self.tree.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.detail = label()
        self.mends = [button(tr("Mend"), "", partial(self._mend, position)) for position in (0, 1)]
        self.trace = button(tr("Trace here"), tr("Start drawing the missing street."), self.tracing_wanted.emit)
        tip = tr("Take it off the list, or put it back. This is saved with the study, and changes no road.")
        self.dismiss = button(tr("It is right"), tip, self._dismiss)
        self.body.addLayout(row(self.verdict, self.mend_all, self.undo, wide=self.verdict))
        self.body.addWidget(self.tree, 100)
        self.body.addLayout(row(*self.mends, self.trace, None, self.dismiss))
        self.body.addWidget(self.detail)
        self.body.addWidget(SettingsForm(session, ["roads.snap_m"]))

        self._by_kind: dict[str, list[Finding]] = {}
        self._listed: RoadCheck | None = None
        self._offered: list[list[tuple[Finding, Mend]]] = []  # what each of the buttons would do
        self._moves_on = False
        self._mark = Overlay(session.canvas, MARK_COLOUR, 4, fill_alpha=40)
        self.tree.currentItemChanged.connect(self._go_to)
        self.tree.itemClicked.connect(self._go_to)
        self.follower = RoadsFollower(session, self, tr("Checking the roads"), self._ask)
        self.follower.changed.connect(self._refresh)

    def hideEvent(self, _: QEvent) -> None:
        self._mark.clear()

    def unload(self) -> None:
        self._mark.clear()

    def _ask(self, roads: Snapshot) -> Work | None:
        settings = self.session.settings
        if not roads.ids:
            return None
        return lambda journal: RoadCheck(roads.frame(), settings, journal)

    def _refresh(self) -> None:
        check = self.follower.answer
        if check is not self._listed:
            self._list(check)
        is_current = self.follower.is_current
        if self.follower.problem:
            self.verdict.say(self.follower.problem, "error")
        elif not is_current:
            self.verdict.say(tr("Checking…"))
        elif check is None:
            self.verdict.say(tr("There are no roads yet."))
        else:
            self.verdict.say(self._verdict())
        safe = len(check.safe_mends(self._dismissed())) if check else 0
        self.mend_all.setText(tr("Mend all that are safe ({:,})").format(safe))
        self.mend_all.setEnabled(is_current and safe > 0)
        self.undo.setEnabled(self.session.roads is not None and self.session.roads.undoStack().canUndo())
        self._offer()

    def _list(self, check: RoadCheck | None) -> None:
        """After a mend, the next finding takes its place in the list, and the map goes there."""
        kind_before, position_before = self._place_in_list()
        unfolded = {kind for at, kind in enumerate(self._by_kind) if self.tree.topLevelItem(at).isExpanded()}
        findings = defaultdict(list)
        dismissed = self._dismissed()
        for finding in check.findings if check else ():
            findings[_DISMISSED if finding.key in dismissed else finding.kind].append(finding)
        self._listed = check
        self._by_kind = {kind: findings[kind] for kind in _HEADINGS if kind in findings}
        self.tree.blockSignals(True)
        self.tree.clear()
        for kind, group in self._by_kind.items():
            heading = self._add_group(kind, group)
            heading.setExpanded(kind in unfolded or (kind != _DISMISSED and len(group) <= _MAX_UNFOLDED))
            if self._moves_on and kind == kind_before and position_before is not None:
                self.tree.setCurrentItem(heading.child(min(position_before, heading.childCount() - 1)))
        self.tree.blockSignals(False)
        self._mark.clear()
        if self._moves_on:
            self._moves_on = False
            self._go_to()

    def _add_group(self, kind: str, group: list[Finding]) -> QTreeWidgetItem:
        count = f"{len(group):,}"
        if len(group) > _MAX_LISTED:
            count += tr(", the first {:,} listed").format(_MAX_LISTED)
        heading = QTreeWidgetItem(self.tree, [f"{tr(_HEADINGS[kind])} ({count})"])
        heading.setData(0, _KIND_AND_POSITION, (kind, None))
        for position, finding in enumerate(group[:_MAX_LISTED]):
            item = QTreeWidgetItem(heading, [finding.message])
            item.setToolTip(0, rich(finding.message))
            item.setData(0, _KIND_AND_POSITION, (kind, position))
        return heading

    def _place_in_list(self) -> tuple[str | None, int | None]:
        item = self.tree.currentItem()
        return (None, None) if item is None else item.data(0, _KIND_AND_POSITION)

    def _chosen(self) -> list[Finding]:
        """The current finding, or all those under the current heading."""
        kind, position = self._place_in_list()
        if kind is None:
            return []
        group = self._by_kind[kind]
        return group if position is None else [group[position]]

    def _go_to(self, *_: Any) -> None:
        findings = self._chosen()
        if findings:
            roads = self.session.roads
            features = {finding.feature for finding in findings}
            self.session.iface.setActiveLayer(roads)
            roads.selectByIds([each for each in self.follower.ids if feature_label(each) in features])
            place = road_layer.qgis_shape(shapely.geometrycollections([finding.shape for finding in findings]))
            layers.zoom_to(self.session.canvas, place.boundingBox(), roads.crs(), 120)
            if len(findings) == 1:
                self._mark.show(road_layer.qgis_shape(findings[0].shape), roads.crs())
            else:
                self._mark.clear()
        self._offer()

    def _offer(self) -> None:
        kind, position = self._place_in_list()
        findings = self._chosen()
        by_label = defaultdict(list)
        if position is not None or kind in _MENDED_AS_A_GROUP:
            for finding in findings:
                for mend in finding.mends:
                    by_label[mend.label].append((finding, mend))
        self._offered = list(by_label.values())
        for mend_button in self.mends:
            mend_button.hide()
        for mend_button, (text, mends) in zip(self.mends, by_label.items(), strict=False):
            mend_button.setText(tr(text) if position is not None else tr("{} (all {:,})").format(tr(text), len(mends)))
            mend_button.setAccessibleName(mend_button.text())
            mend_button.setEnabled(self.follower.is_current)
            mend_button.show()
        self.trace.setVisible(kind == "no street" and position is not None)
        self.dismiss.setVisible(position is not None and kind != "unknown surface")
        self.dismiss.setText(tr("List it again") if kind == _DISMISSED else tr("It is right"))
        self.detail.setText(findings[0].message if position is not None else "")

    def _verdict(self) -> str:
        """Road just outside the domain is to be expected, so it is listed but not counted."""
        count = sum(len(group) for kind, group in self._by_kind.items() if kind not in ("outside", _DISMISSED))
        if count:
            return tr("{:,} to look at.").format(count)
        return tr("Nothing found in the domain.") if "outside" in self._by_kind else tr("Nothing found.")

    def _dismissed(self) -> set[str]:
        return set(self.session.study.dismissed_findings) if self.session.study else set()

    def _dismiss(self) -> None:
        """Or list again one that was dismissed."""
        keys = self._dismissed() ^ {self._chosen()[0].key}
        if self.session.update_study(dismissed_findings=tuple(sorted(keys))):
            self._moves_on = True
            self._list(self._listed)
            self._refresh()

    def _mend(self, position: int) -> None:
        self._moves_on = True
        if not self._apply(self._offered[position]):
            self._moves_on = False

    def _mend_all(self) -> None:
        mends = self.follower.answer.safe_mends(self._dismissed())
        if self._apply(mends):
            self.session.notify(tr("Mended: {:,}. Undo takes them all back.").format(len(mends)), "success")

    def _apply(self, mends: list[tuple[Finding, Mend]]) -> bool:
        session = self.session
        check = self.follower.answer
        if not self.follower.is_current:  # the list is about to catch up with an edit
            return False
        if mends[0][1].grows_domain:
            domain = check.grown_domain([finding for finding, _ in mends])
            said = tr("The domain now has {} × {} cells.").format(domain["domain.nx"], domain["domain.ny"])
            return session.set_with_undo(domain, said)
        with session.explaining():
            road_layer.apply_edits(session.roads, check.edits(mends), self.follower.ids, tr("Mend roads"))
            return True
        return False
