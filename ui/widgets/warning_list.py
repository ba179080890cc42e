"""Warnings, each shown whole. A click on one that is about particular roads selects them."""

import html
import os
import re
from collections.abc import Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QLabel, QVBoxLayout, QWidget

from ..layers import project_layers as layers
from ..qt import tr
from ..session.session import Session
from ..setting_text import in_the_dock_s_words
from .page import scrolled, tint

_FEATURE_LIST = re.compile(r" \((?:unsaved )?feature \d+[^()]*\)")  # such as "(feature 3, feature 5, ...)"


class WarningLine(QLabel):
    def __init__(self, session: Session, warning: str) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.session = session
        self.warning = warning
        self.setMinimumWidth(40)
        self.setStyleSheet(f"QLabel {{ {tint('warning')} padding: 3px; }}")
        words = in_the_dock_s_words(warning).replace("|layername=", ", layer ")
        if session.study is not None:
            words = words.replace(f"{session.study.path.parent}{os.sep}", "")
        text = html.escape(words, quote=False).replace("\n", "<br>")
        self.is_about_roads = session.calculation.warned_roads.is_about_roads(warning)
        if self.is_about_roads:
            text = _FEATURE_LIST.sub("", text) + f' <a href="select">{tr("Select these roads")}</a>'
            self.setCursor(Qt.CursorShape.PointingHandCursor)
            self.setTextInteractionFlags(Qt.TextInteractionFlag.LinksAccessibleByKeyboard)
            self.linkActivated.connect(self._select)
        else:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setText(text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.is_about_roads:
            self._select()
        else:
            super().mousePressEvent(event)

    def _select(self) -> None:
        session = self.session
        ids = session.calculation.warned_roads.feature_ids(self.warning, session.calculation.snapshot())
        if not ids:
            session.notify(tr("Those roads have since been removed."))
            return
        session.iface.setActiveLayer(session.roads)
        session.roads.selectByIds(ids)
        layers.zoom_to(session.canvas, session.roads.boundingBoxOfSelected(), session.roads.crs(), min_width_m=400)


class WarningList(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.lines: list[WarningLine] = []
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addStretch()

    def fill(self, warnings: Sequence[str]) -> None:
        for line in self.lines:
            line.hide()
            line.deleteLater()
        self.lines = [WarningLine(self.session, warning) for warning in warnings]
        for position, line in enumerate(self.lines):
            self._column.insertWidget(position, line)


class WarningsDialog(QDialog):
    def __init__(self, session: Session, warnings: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent, windowTitle="RoadDust")
        self.warnings = WarningList(session)
        self.warnings.fill(warnings)
        layout = QVBoxLayout(self)
        layout.addWidget(scrolled(self.warnings))
        layout.addWidget(QDialogButtonBox(QDialogButtonBox.StandardButton.Close, rejected=self.reject))
        self.resize(620, 380)
