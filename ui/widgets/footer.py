"""What shows under every page: the totals, what "mitigated" means, progress, and the Calculate button."""

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QFrame, QProgressBar, QVBoxLayout, QWidget

from ...core.commands.queries import results_queries
from ...core.number_text import tonnes
from ..qt import on_any, rich, tr
from ..session.session import Session
from .page import button, label, row, stack, tint


class Footer(QFrame):
    calculated = pyqtSignal()  # by its button

    def __init__(self, session: Session) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.session = session
        self.state = label()
        self.mitigated = label(faint=True)
        self.doing = label()
        self.progress = QProgressBar()
        self.progress.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 8)
        self.cancel = button(
            tr("Cancel"), tr("Stop this task. Earlier results are kept."), session.commands.cancel_shown_job
        )
        self.live = QCheckBox(tr("Live update"), checked=session.calculation.live)
        self.live.setToolTip(rich(tr("Once there are results, let the map and the totals follow every edit.")))
        self.live.toggled.connect(session.calculation.set_live)
        tip = tr("Work out the emissions, from unsaved edits too, and write the results folder.")
        self.calculate = button(tr("Calculate"), tip, self._calculate, "mActionStart")
        self.calculate.setDefault(True)
        self.calculate.setMinimumWidth(130)
        self.unsaved = self._unsaved_edits()

        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(2)
        layout.addWidget(self.unsaved)
        layout.addWidget(self.state)
        layout.addWidget(self.mitigated)
        layout.addLayout(row(self.doing, self.progress, self.cancel, wide=self.doing))
        layout.addLayout(row(self.live, None, self.calculate))
        on_any(self._refresh, session.state_changed, session.study_changed, session.roads_changed)
        session.tasks.changed.connect(self._refresh)
        session.inventory_changed.connect(self._say_what_is_mitigated)
        self._refresh()

    def _unsaved_edits(self) -> QWidget:
        unsaved = self.session.unsaved
        self.restore = button(tr("Restore"), tr("Make those edits again. Undo takes them back."), unsaved.restore)
        self.discard = button(tr("Discard"), tr("Give up those edits for good."), unsaved.discard)
        text = label(tr("Road edits from last time were never saved."))
        text.setStyleSheet(tint("warning") + "padding: 2px;")
        box = QWidget()
        stack(box, row(text, self.restore, self.discard, wide=text))
        return box

    def _calculate(self) -> None:
        self.session.notify("")
        self.session.calculate(self.calculated.emit)

    def _say_what_is_mitigated(self) -> None:
        inventory = self.session.inventory
        self.mitigated.setText("" if inventory is None else results_queries.mitigated_sentence(inventory))

    def _refresh(self) -> None:
        session = self.session
        has_study = session.study is not None
        self.setVisible(has_study or session.tasks.shown is not None)
        for widget in (self.state, self.live, self.calculate):
            widget.setVisible(has_study)
        self.unsaved.setVisible(has_study and session.unsaved.waiting is not None)
        self.mitigated.setVisible(session.inventory is not None and not session.is_stale)
        self.calculate.setEnabled(has_study and not session.calculation.is_writing)
        text, level = self._state()
        self.state.setText(text)
        style = tint(level) + "padding: 2px;" if level else ""
        if style != self.state.styleSheet():
            self.state.setStyleSheet(style)
        self._show_job()

    def _state(self) -> tuple[str, str]:
        """The line to show, and its tint."""
        session = self.session
        if session.typed.refused:
            return tr("“{}” needs correcting.").format(session.typed.refused[0].name), "error"
        if session.calculation.is_updating and not session.is_current:
            return tr("Updating…"), ""
        if session.inventory is None:
            has_roads = session.roads is not None and session.roads.featureCount() > 0
            return (tr("Not calculated yet.") if has_roads else tr("Next: add roads on the Roads page.")), ""
        if not session.is_current:
            return tr("The results are out of date. Calculate again."), "warning"
        kg = session.inventory.summary["emissions_kg"]
        text = tr("PM10: {} t a year, of which {} t avoided.")
        return text.format(tonnes(kg["baseline"]["pm10"]), tonnes(kg["avoided"]["pm10"])), ""

    def _show_job(self) -> None:
        job = self.session.tasks.shown
        for widget in (self.doing, self.progress, self.cancel):
            widget.setVisible(job is not None)
        if job is None:
            return
        self.progress.setRange(0, 100 if job.fraction else 0)
        self.progress.setValue(round(100 * job.fraction))
        text = tr(job.doing) + "…"
        others = [other.title for other in self.session.tasks.jobs if other is not job and not other.quiet]
        if others:
            text += " " + tr("(also running: {})").format(", ".join(others))
        self.doing.setText(text)
