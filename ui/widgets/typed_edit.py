"""Fields that never drop what was typed. A refused value stays, marked, until it is corrected or given up by Esc."""

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QModelIndex, QObject, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QFocusEvent, QKeyEvent
from qgis.PyQt.QtWidgets import QAbstractItemDelegate, QLineEdit, QPlainTextEdit, QTableWidget, QTableWidgetItem

from ...core.errors import RoadDustError
from ..session.session import Session
from ..session.typed_values import Refusal

REFUSED_CELL = QColor(225, 60, 50, 90)
_REFUSED_STYLE = "QLineEdit, QPlainTextEdit { background: rgba(225, 60, 50, 55); border: 2px solid rgb(225, 60, 50); }"
_PARAGRAPH_LINES = 4


class _TypedText:
    """What the one-line and the many-line field share. Each says how its text is read, written and known as typed."""

    def _follow(self: Any, session: Session, name: str, commit: Callable[[str], Any]) -> None:
        self.session = session
        self.commit = commit
        self.is_refused = False
        self._in_force = ""
        self.setAccessibleName(name)
        session.typed.ending.connect(self.hand_in)
        session.study_changed.connect(self.revert)

    def show_value(self: Any, text: str) -> None:
        """The value in force. It does not replace text that is being typed or was refused."""
        self._in_force = text
        if not (self.is_refused or self.isModified()) and text != self.text():
            self._write(text)

    def revert(self: Any) -> None:
        """Give up what was typed."""
        self._write(self._in_force)
        self.mark_accepted()

    def hand_in(self: Any) -> None:
        """Commit what was typed, if anything. A refused value is tried again: its cause may have been mended."""
        if not (self.isModified() or self.is_refused):
            return
        self.setModified(False)
        was_refused = self.is_refused
        typed = self.text()
        self.is_refused = False
        try:
            self.commit(typed.strip())
        except RoadDustError as error:
            if self.text() != typed:
                self._write(typed)
            self.is_refused = True
            self.setStyleSheet(_REFUSED_STYLE)
            self.session.refuse(self, Refusal(self.accessibleName(), str(error), self, self.revert))
            return
        if was_refused:
            self.mark_accepted()

    def mark_accepted(self: Any) -> None:
        self.is_refused = False
        if self.styleSheet():  # clearing one that was never set would fade the placeholder
            self.setStyleSheet("")
        self.session.typed.withdraw(self)

    def _is_giving_up(self: Any, event: QKeyEvent) -> bool:
        return event.key() == Qt.Key.Key_Escape and (self.is_refused or self.isModified())


class TypedEdit(_TypedText, QLineEdit):
    def __init__(self, session: Session, name: str, commit: Callable[[str], Any]) -> None:
        """`commit(text)` takes what was typed, or refuses it by raising an `InputError`."""
        QLineEdit.__init__(self)
        self._follow(session, name, commit)
        self.editingFinished.connect(self._finished)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._is_giving_up(event):
            self.revert()
        else:
            super().keyPressEvent(event)

    def _finished(self) -> None:
        if self.isModified():
            self.hand_in()

    def _write(self, text: str) -> None:
        self.setText(text)
        self.setCursorPosition(0)


class TypedParagraphs(_TypedText, QPlainTextEdit):
    """As `TypedEdit`, for text of several lines."""

    def __init__(self, session: Session, name: str, commit: Callable[[str], Any]) -> None:
        QPlainTextEdit.__init__(self)
        self._follow(session, name, commit)
        self.setTabChangesFocus(True)
        self.setFixedHeight(_PARAGRAPH_LINES * self.fontMetrics().lineSpacing() + 12)

    def text(self) -> str:
        return self.toPlainText()

    def isModified(self) -> bool:
        return self.document().isModified()

    def setModified(self, is_modified: bool) -> None:
        self.document().setModified(is_modified)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.is_refused and self._is_giving_up(event):  # a slip of the finger must not cost whole paragraphs
            self.revert()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.isModified():
            self.hand_in()

    def _write(self, text: str) -> None:
        self.setPlainText(text)
        self.setModified(False)


class TypedCells(QObject):
    """The same for the cells of a table, whose rows are known by their first cell.

    The table's owner writes the values in force with the table's signals blocked. Any other change is the user's.
    """

    def __init__(self, table: QTableWidget, session: Session, commit: Callable[[int, int, str], Any]) -> None:
        super().__init__(table)
        self._table = table
        self._session = session
        self._commit = commit
        self._in_force: dict[tuple[str, int], str] = {}  # by the row's name and the column
        self._refused: dict[tuple[str, int], str] = {}
        self._is_writing = False
        table.itemChanged.connect(self._typed)
        table.model().dataChanged.connect(self._written)
        table.itemDelegate().closeEditor.connect(self._editor_closed)
        session.typed.ending.connect(self._end_typing)
        self.refilled()

    def refilled(self) -> None:
        """Take in a table whose rows were all replaced."""
        for row in range(self._table.rowCount()):
            for column in range(1, self._table.columnCount()):
                self._keep(self._table.item(row, column))
        for cell in list(self._refused):
            if self._item_at(cell) is None:
                self._give_up(cell)

    def _end_typing(self) -> None:
        for editor in self._table.findChildren(QLineEdit):
            if editor.isModified():
                editor.setModified(False)
                self._table.commitData(editor)

    def _written(self, index: QModelIndex, *_: Any) -> None:
        if self._table.signalsBlocked() and not self._is_writing and index.column() > 0:
            self._keep(self._table.item(index.row(), index.column()))

    def _keep(self, item: QTableWidgetItem | None) -> None:
        """Note a value in force, and show over it any that was refused."""
        if item is None or self._table.item(item.row(), 0) is None:
            return
        cell = self._cell_of(item)
        if item.text() != self._refused.get(cell):
            self._in_force[cell] = item.text()
        if cell in self._refused:
            self._write(item, self._refused[cell], QBrush(REFUSED_CELL))

    def _typed(self, item: QTableWidgetItem) -> None:
        if item.column() == 0 or not self._hand_in(item):
            return
        for cell in list(self._refused):  # this value may have been all that was wrong with another
            other = self._item_at(cell)
            if other is not None:
                self._hand_in(other)

    def _hand_in(self, item: QTableWidgetItem) -> bool:
        cell = self._cell_of(item)
        typed = item.text()
        name = f"{cell[0]}, {self._table.horizontalHeaderItem(item.column()).text()}"
        self._refused.pop(cell, None)
        self._write(item, typed, QBrush())
        try:
            self._commit(item.row(), item.column(), typed.strip())
        except RoadDustError as error:
            self._refused[cell] = typed
            self._write(self._item_at(cell), typed, QBrush(REFUSED_CELL))
            self._session.refuse((self, cell), Refusal(name, str(error), self._table, lambda: self._give_up(cell)))
            return False
        self._keep(self._item_at(cell))
        self._session.typed.withdraw((self, cell))
        return True

    def _editor_closed(self, _: Any, hint: QAbstractItemDelegate.EndEditHint) -> None:
        item = self._table.currentItem()
        if hint == QAbstractItemDelegate.EndEditHint.RevertModelCache and item is not None:  # Esc
            self._give_up(self._cell_of(item))

    def _give_up(self, cell: tuple[str, int]) -> None:
        if self._refused.pop(cell, None) is not None:
            self._write(self._item_at(cell), self._in_force.get(cell, ""), QBrush())
            self._session.typed.withdraw((self, cell))

    def _write(self, item: QTableWidgetItem | None, text: str, background: QBrush) -> None:
        if item is None:
            return
        self._is_writing = True
        were_blocked = self._table.blockSignals(True)
        item.setText(text)
        item.setBackground(background)
        self._table.blockSignals(were_blocked)
        self._is_writing = False

    def _cell_of(self, item: QTableWidgetItem) -> tuple[str, int]:
        return self._table.item(item.row(), 0).text(), item.column()

    def _item_at(self, cell: tuple[str, int]) -> QTableWidgetItem | None:
        name, column = cell
        for row in range(self._table.rowCount()):
            if self._table.item(row, 0).text() == name:
                return self._table.item(row, column)
        return None
