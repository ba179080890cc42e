"""What shows under every page: the latest message, the totals, progress, and the Calculate button."""

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QFrame, QProgressBar, QScrollArea, QVBoxLayout

from ...core.number_text import tonnes
from ..qt import rich, tr
from ..session.session import Session
from ..setting_text import in_the_dock_s_words
from .page import button, label, row

# Tints, so that the theme's own text colour reads on them, light or dark.
_TINTS = {"info": "60, 140, 220", "success": "50, 170, 90", "warning": "240, 170, 20", "error": "225, 60, 50"}
_TALLEST_LINES = 6
_FADE_MS = 10_000


def tint(level: str) -> str:
    return f"background: rgba({_TINTS[level]}, 55); border-left: 3px solid rgb({_TINTS[level]});"


class Notice(QFrame):
    """One message at a time, whole: QGIS's message bar would cut off the remedy."""

    def __init__(self, session: Session) -> None:
        super().__init__(objectName="notice")
        self.level, self.text = "", label()
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setWidget(self.text)
        self._scroll.setStyleSheet("QScrollArea, QLabel, #qt_scrollarea_viewport { background: transparent; }")
        close = button("", tr("Close this message"), self.clear, "mIconClose")
        close.setAutoRaise(True)
        layout = row(self._scroll, close)
        layout.setAlignment(close, Qt.AlignmentFlag.AlignTop)
        layout.setContentsMargins(8, 4, 2, 4)
        self.setLayout(layout)
        self._fade = QTimer(self, singleShot=True, interval=_FADE_MS, timeout=self.clear)
        session.message.connect(self._say)
        session.study_changed.connect(self.clear)
        session.inventory_changed.connect(self._mended)
        session.settings_changed.connect(self._mended)
        session.roads_changed.connect(lambda: self._mended() if session.is_current else None)
        self.hide()

    def clear(self) -> None:
        self.level = ""
        self.text.clear()
        self.hide()

    def clear_unless_error(self) -> None:
        """An error's remedy may lie on another page."""
        if self.level != "error":
            self.clear()

    def _mended(self) -> None:
        if self.level == "error":
            self.clear()

    def _say(self, level: str, text: str) -> None:
        if not text:
            self.clear()
            return
        QgsMessageLog.logMessage(text, "RoadDust", Qgis.MessageLevel.Info, False)
        self.level = level
        self.text.setText(in_the_dock_s_words(text))
        self.setStyleSheet(f"#notice {{ {tint(level)} }}")
        needed = self.text.heightForWidth(self.parentWidget().width() - 55)
        self._scroll.setFixedHeight(min(needed, _TALLEST_LINES * self.fontMetrics().lineSpacing()) + 4)
        self._fade.stop()
        if level in ("info", "success"):
            self._fade.start()
        self.show()


class Footer(QFrame):
    calculated = pyqtSignal()  # by its button

    def __init__(self, session: Session) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.session, self.state = session, label()
        self.progress = QProgressBar()
        self.cancel = button(tr("Cancel"), tr("Stop. Earlier results are kept."), session.tasks.cancel_all)
        self.live = QCheckBox(tr("Live update"), checked=session.calculation.live)
        self.live.setToolTip(rich(tr("Once there are results, let the map and the totals follow every edit.")))
        self.live.toggled.connect(session.calculation.set_live)
        tip = tr("Work out the emissions, from unsaved edits too, and write the results folder.")
        self.calculate = button(tr("Calculate"), tip, self._calculate, "mActionStart")
        self.calculate.setDefault(True)
        self.calculate.setMinimumWidth(130)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(3)
        layout.addWidget(self.state)
        layout.addLayout(row(self.progress, self.cancel))
        layout.addLayout(row(self.live, None, self.calculate))
        for signal in (session.state_changed, session.study_changed, session.roads_changed, session.tasks.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _calculate(self) -> None:
        if (focused := QApplication.focusWidget()) is not None:
            focused.clearFocus()  # a value still being typed counts
        self.session.notify("")
        self.session.calculate(self.calculated.emit)

    def _refresh(self) -> None:
        session = self.session
        job = next((job for job in reversed(session.tasks.jobs) if not job.quiet), None)
        self.setVisible(session.study is not None or job is not None)
        self.progress.setVisible(job is not None)
        self.cancel.setVisible(job is not None)
        self.calculate.setEnabled(session.study is not None and not session.calculation.is_writing)
        is_stale = session.is_stale and not session.calculation.is_updating
        self.state.setStyleSheet(tint("warning") + "padding: 2px;" if is_stale and not job else "")
        if job:
            self.progress.setRange(0, 100 if job.fraction else 0)
            self.progress.setValue(round(100 * job.fraction))
            self.state.setText(tr(job.doing) + "…")
        elif session.inventory is None:
            has_roads = session.roads is not None and session.roads.featureCount() > 0
            self.state.setText(tr("Not calculated yet.") if has_roads else tr("Next: add roads on the Roads page."))
        elif is_stale:
            self.state.setText(tr("The results are out of date. Calculate again."))
        elif not session.is_current:
            self.state.setText(tr("Updating…"))
        else:
            kg = session.inventory.summary["emissions_kg"]
            totals = (tonnes(kg[scenario]["pm10"]) for scenario in ("baseline", "avoided"))
            self.state.setText(tr("PM10: {} t a year, of which {} t avoided.").format(*totals))
