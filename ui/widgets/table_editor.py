"""A dialog for a setting that is a table of named entries, such as the fleet or the treatments."""

import dataclasses
import typing
from operator import attrgetter
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from ...core.errors import InputError, RoadDustError
from ...core.settings.declare_settings import Declared, fields_of
from ..qt import rich, tr
from ..session.session import Session
from ..setting_text import as_text, choice_label, in_the_dock_s_words, titled
from .page import button, combo, dialog_buttons, label, row, tint


class TableEditor(QDialog):
    """A row for each entry. The built-in entries can be changed but not removed, as in a settings file."""

    def __init__(self, session: Session, declared: Declared, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session = session
        self.declared = declared
        self.setWindowTitle(tr(declared.spec.label))
        kind = typing.get_args(declared.kind)[1]
        self._entry: Any = None  # the class of an entry, where that has several values
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            self._entry = kind
            self.columns = list(fields_of(kind).values())
        else:
            self.columns = [Declared("", kind, False, None, dataclasses.replace(declared.spec, label=tr("Value")))]

        self.table = QTableWidget(0, 1 + len(self.columns))
        self.table.verticalHeader().hide()
        self.table.setHorizontalHeaderLabels(
            [tr("Name"), *(titled(column.spec).replace(" (", "\n(") for column in self.columns)]
        )
        for position, column in enumerate(self.columns, 1):
            self.table.horizontalHeaderItem(position).setToolTip(rich(in_the_dock_s_words(tr(column.spec.help))))
        self.table.horizontalHeader().setStretchLastSection(True)
        self.problem = label()
        buttons = dialog_buttons(self, tr("OK"), lambda: self._fill(declared.default))
        self.add = button(tr("Add"), tr("Add an entry of your own"), self._add, "symbologyAdd")
        self.remove = button(tr("Remove"), tr("Remove an entry of your own"), self._remove, "symbologyRemove")
        self.table.currentCellChanged.connect(lambda at, *_: self.remove.setEnabled(at >= len(declared.default)))
        self.remove.setEnabled(False)

        layout = QVBoxLayout(self)
        about = label(in_the_dock_s_words(tr(declared.spec.help), declared.key))
        for widget in (about, self.table, self.problem):
            layout.addWidget(widget)
        layout.addLayout(row(self.add, self.remove, buttons))
        self._fill(attrgetter(declared.key)(session.settings))
        self.resize(min(max(self.table.horizontalHeader().length() + 50, 520), 1200), 420)

    def accept(self) -> None:
        self.table.setCurrentItem(None)  # ends the edit in a cell
        try:
            self.session.change({self.declared.key: self._entries()})
        except RoadDustError as error:
            self.problem.setText(in_the_dock_s_words(str(error)))
            self.problem.setStyleSheet(tint("error") + "padding: 3px;")
            return
        super().accept()

    def _fill(self, entries: dict[str, Any]) -> None:
        self.table.setRowCount(0)
        for name, entry in entries.items():
            self._append(name, entry)
        self.table.resizeColumnsToContents()
        for position in range(self.table.columnCount()):
            self.table.setColumnWidth(position, max(self.table.columnWidth(position), 85))

    def _append(self, name: str, entry: Any) -> None:
        at = self.table.rowCount()
        self.table.insertRow(at)
        self.table.setItem(at, 0, QTableWidgetItem(name))
        if name in self.declared.default:
            self.table.item(at, 0).setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
        for position, column in enumerate(self.columns, 1):
            value = getattr(entry, column.key) if self._entry else entry
            choices: list[Any] = [False, True] if column.kind is bool else list(column.spec.choices)
            if choices:
                if column.optional:
                    choices.insert(0, None)
                box = combo({choice: choice_label(choice, column.spec) for choice in choices})
                box.setCurrentIndex(choices.index(value) if value in choices else 0)
                self.table.setCellWidget(at, position, box)
            else:
                self.table.setItem(at, position, QTableWidgetItem(as_text(value)))

    def _add(self) -> None:
        self._append("", self._entry() if self._entry else None)
        self.table.setCurrentCell(self.table.rowCount() - 1, 0)
        self.table.editItem(self.table.currentItem())

    def _remove(self) -> None:
        if self.table.currentRow() >= len(self.declared.default):
            self.table.removeRow(self.table.currentRow())

    def _entries(self) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for at in range(self.table.rowCount()):
            name = self.table.item(at, 0).text().strip().lower()
            if not name or name in entries:
                raise InputError(tr("Row {}").format(at + 1), tr("its name is empty or in use"), tr("give it its own"))
            values = {column.key: self._cell(at, position) for position, column in enumerate(self.columns, 1)}
            entries[name] = values if self._entry else values[""]
        return entries

    def _cell(self, at: int, position: int) -> Any:
        box = self.table.cellWidget(at, position)
        return box.currentData() if hasattr(box, "currentData") else self.table.item(at, position).text()
