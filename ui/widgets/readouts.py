"""The widgets that the Plan and Air pages show their results in."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, QSize, Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices, QImage, QPixmap
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QStackedWidget,
    QStyledItemDelegate,
    QTabBar,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..qt import rich, tr
from ..session.session import Session
from ..setting_text import in_the_dock_s_words
from .page import Page, button, label, row, scrolled, tint
from .typed_edit import TypedCells

# Tints, on which the theme's own text colour reads. The words always say the same.
GOOD_CELL = QColor(0, 114, 178, 55)
BAD_CELL = QColor(213, 94, 0, 75)
STALE_CELL = QColor(240, 170, 20, 55)
_MIN_SHEET_PX = 520
_MAX_SHEET_PX = 1200
_PICTURE_PX = (860, 440)


def open_folder(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder)))


class TabbedPage(Page):
    """A page in parts. Each part scrolls by itself, so that the row of their tabs stays in sight."""

    def set_parts(self, *parts: Page) -> None:
        self.parts = parts
        self.bar = QTabBar(expanding=True, usesScrollButtons=False)
        self.bar.setElideMode(Qt.TextElideMode.ElideNone)
        self.bar.setStyleSheet("QTabBar::tab { padding: 5px 2px; }")  # five tabs must fit a narrow dock, uncut
        self._stack = QStackedWidget()
        self.body.setContentsMargins(0, 4, 0, 0)
        self.body.setSpacing(0)
        self.body.addWidget(self.bar)
        self.body.addWidget(self._stack, 1)
        for part in parts:
            self.bar.setTabToolTip(self.bar.addTab(part.title), rich(part.tip))
            part.body.addStretch()
            self._stack.addWidget(scrolled(part))
        self._stack.setMinimumWidth(max(part.minimumSizeHint().width() for part in parts))
        self.bar.currentChanged.connect(self._stack.setCurrentIndex)

    def show_part(self, part: Page) -> None:
        self.bar.setCurrentIndex(self.parts.index(part))

    def unload(self) -> None:
        for part in self.parts:
            part.unload()


class StateLine(QLabel):
    """A line that is tinted by its level, and hidden while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.level = ""
        self.setMinimumWidth(40)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.hide()

    def say(self, text: str, level: str = "") -> None:
        if level != self.level:
            self.level = level
            self.setStyleSheet(f"QLabel {{ {tint(level)} padding: 2px; }}" if level else "")
        self.setText(in_the_dock_s_words(text))
        self.setVisible(bool(text))

    def say_out_of_date(self, reason: str, remedy: str = "", otherwise: str = "") -> None:
        """`reason` is a clause with no full stop. If it is empty, the result holds and `otherwise` is said."""
        if reason:
            self.say(tr("Out of date: {}. {}").format(reason, remedy).strip(), "warning")
        else:
            self.say(otherwise)


@dataclass(frozen=True)
class Cell:
    text: str
    tip: str = ""
    colour: QColor | None = None


class _Padded(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: Any) -> QSize:
        return super().sizeHint(option, index) + QSize(6, 0)


class Table(QTableWidget):
    """A read-only table as tall as its rows. One column takes the spare width, and the others hold figures."""

    def __init__(self, headers: dict[str, str], max_rows: int = 7, wide: int = 0) -> None:
        """`headers` are the titles and their tooltips. With more than `max_rows` rows, it scrolls."""
        super().__init__()
        self.max_rows = max_rows
        self.wide = wide
        self._typed: TypedCells | None = None
        self._ids: list[frozenset[str]] = []
        self._session: Session | None = None
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setWordWrap(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(24)
        self.setItemDelegate(_Padded(self))
        self.setColumnCount(len(headers))
        self.setHorizontalHeaderLabels(list(headers))
        modes = QHeaderView.ResizeMode
        for column, tip in enumerate(headers.values()):
            self.horizontalHeaderItem(column).setToolTip(rich(tip) if tip else "")
            mode = modes.Stretch if column == self.wide else modes.ResizeToContents
            self.horizontalHeader().setSectionResizeMode(column, mode)

    def fill(self, rows: Sequence[Sequence[str | Cell]], seg_ids: Iterable[Iterable[str]] = ()) -> None:
        """`seg_ids` are the segments that each row stands for."""
        self.blockSignals(True)
        self.setRowCount(0)
        self.setRowCount(len(rows))
        lines = 1
        for at, cells in enumerate(rows):
            for column, given in enumerate(cells):
                cell = given if isinstance(given, Cell) else Cell(given)
                self.setItem(at, column, _item(cell, is_text=column == self.wide))
                lines = max(lines, cell.text.count("\n") + 1)
        self.blockSignals(False)
        height = lines * self.fontMetrics().lineSpacing() + 6
        self.verticalHeader().setDefaultSectionSize(height)
        top = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(top + height * min(len(rows), self.max_rows))
        self._ids = [frozenset(each) for each in seg_ids]
        self._follow()
        if self._typed is not None:
            self._typed.refilled()

    def edit_with(self, session: Session, commit: Callable[[int, int, str], Any]) -> None:
        """Let the user type in all columns but the first. `commit(row, column, text)` raises to refuse the text."""
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(True)
        self._typed = TypedCells(self, session, commit)

    def spread_out(self) -> int:
        """Show every column whole, and give the width that this takes."""
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setStretchLastSection(True)
        widths = (max(self.sizeHintForColumn(at), header.sectionSizeHint(at)) for at in range(self.columnCount()))
        return sum(widths) + self.verticalScrollBar().sizeHint().width() + 2 * self.frameWidth()

    def link(self, session: Session) -> None:
        """Rows select their segments on the map, and the other way round."""
        self._session = session
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.itemSelectionChanged.connect(lambda: session.select(self._selected_segments()))
        session.selection_changed.connect(self._follow)

    def _selected_segments(self) -> set[str]:
        seg_ids: set[str] = set()
        for index in self.selectionModel().selectedRows():
            seg_ids |= self._ids[index.row()]
        return seg_ids

    def _follow(self) -> None:
        if self._session is None:
            return
        chosen = QItemSelection()
        for at, ids in enumerate(self._ids):
            if ids and ids <= self._session.selection:
                chosen.select(self.model().index(at, 0), self.model().index(at, self.columnCount() - 1))
        self.blockSignals(True)
        self.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.blockSignals(False)


def _item(cell: Cell, is_text: bool) -> QTableWidgetItem:
    """Text stands on the left and may be cut short, so it is its own tooltip. Figures stand on the right."""
    item = QTableWidgetItem(cell.text)
    side = Qt.AlignmentFlag.AlignLeft if is_text else Qt.AlignmentFlag.AlignRight
    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    if cell.tip:
        item.setToolTip(rich(in_the_dock_s_words(cell.tip)))
    elif is_text:
        item.setToolTip(rich(cell.text))
    if cell.colour is not None:
        item.setBackground(cell.colour)
    return item


def picture(path: Path, ratio: float) -> QLabel:
    """Scaled to fit a small screen. It is read as an image, for QPixmap would give a cached, older file."""
    width, height = (round(side * ratio) for side in _PICTURE_PX)
    image = QImage(str(path)).scaled(
        width, height, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    )
    image.setDevicePixelRatio(ratio)
    return QLabel(pixmap=QPixmap.fromImage(image), alignment=Qt.AlignmentFlag.AlignCenter)


class Sheet(QDialog):
    """What is too large for the dock. It is modal, so nothing that it shows can go out of date meanwhile."""

    def __init__(self, parent: QWidget, title: str, *items: str | Path | QWidget, folder: Path | None = None) -> None:
        """`items` are texts, pictures and widgets, from the top down; `folder` is where their files are."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        layout = QVBoxLayout(self)
        for item in items:
            if isinstance(item, Path):
                layout.addWidget(picture(item, self.devicePixelRatioF()))
            elif isinstance(item, str):
                layout.addWidget(label(in_the_dock_s_words(item)))
            else:
                layout.addWidget(item)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close, rejected=self.reject)
        buttons = row(close)
        if folder is not None:
            tip = tr("These results are saved there as files.")
            buttons.insertWidget(0, button(tr("Open the folder"), tip, lambda: open_folder(folder), "mIconFolderOpen"))
        layout.addLayout(buttons)
        close.button(QDialogButtonBox.StandardButton.Close).setDefault(True)
        wanted = [item.spread_out() + 30 for item in items if isinstance(item, Table)]
        width = max([_MIN_SHEET_PX, self.sizeHint().width(), *wanted])
        self.setMinimumWidth(min(width, _MAX_SHEET_PX))
        self.resize(self.minimumWidth(), max(layout.totalHeightForWidth(self.minimumWidth()), 0))
        self.open()
