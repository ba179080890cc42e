"""The roads in the order to treat them, sortable, with the session's selection."""

from typing import Any

import numpy as np
import pandas as pd
from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QAbstractItemView, QApplication, QHeaderView, QTableView

from ...core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ...core.number_text import tonnes
from ..qt import rich, tr
from ..session.session import Session


def _narrow_tonnes(kg: float) -> str:
    """With three decimals at most, so that the column stays narrow."""
    if 0 < kg < 1:
        return "<0.001"
    if kg < 100:
        return f"{kg / 1000:.3f}"
    return tonnes(kg)


_FORMATS: dict[str, Any] = {
    "rank": str,
    "road": str,
    "length_m": "{:,.0f}".format,
    "aadt": "{:,.0f}".format,
    "kg": _narrow_tonnes,
    "kg_km": _narrow_tonnes,
}
_COLUMNS = list(_FORMATS)
_Role = Qt.ItemDataRole


class PriorityModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.rows = pd.DataFrame(columns=["seg_id", *_COLUMNS])
        self.headers: list[tuple[str, str]] = [("", "")] * len(_COLUMNS)
        self._order = (0, Qt.SortOrder.AscendingOrder)

    def fill(self, segments: pd.DataFrame | None, pollutant: str, scenario: str) -> None:
        what = f"{POLLUTANT_LABELS[pollutant]}, {tr(scenario)}"
        self.headers = [
            ("#", tr("The order to treat the roads in, by PM10 avoided per km.")),
            (tr("Road"), tr("The street. Point at it for the segment's id.")),
            (tr("m"), tr("Length in metres.")),
            (tr("veh/d"), tr("Vehicles a day.")),
            (tr("t/yr"), tr("{}, in tonnes a year.").format(what)),
            (tr("t/km"), tr("{}, in tonnes a year for each km.").format(what)),
        ]
        if segments is None:
            self.rows = self.rows.iloc[:0]
        else:
            kg = segments[f"{pollutant}_{SCENARIO_SUFFIXES[scenario]}"]
            name = segments["name"]
            self.rows = pd.DataFrame(segments[["seg_id", "rank", "length_m", "aadt"]]).assign(
                road=name.where(name != "", tr("Unnamed road")), kg=kg, kg_km=1000 * kg / segments["length_m"]
            )
        self.sort(*self._order)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order)
        name = _COLUMNS[column]
        self.beginResetModel()
        self.rows = self.rows.sort_values("rank").sort_values(
            name,
            ascending=order == Qt.SortOrder.AscendingOrder,
            kind="stable",
            key=(lambda names: names.str.casefold()) if name == "road" else None,
        )
        self._cells = self.rows[_COLUMNS].to_numpy(dtype=object)  # far quicker to index than the frame
        self.endResetModel()

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return len(_COLUMNS)

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        name = _COLUMNS[index.column()]
        if role == _Role.DisplayRole:
            return _FORMATS[name](self._cells[index.row(), index.column()])
        if role == _Role.TextAlignmentRole and name != "road":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ToolTipRole:
            road = self.rows.iloc[index.row()]
            return rich(f"{road['road']}\n{road['seg_id']}")
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        text, tip = self.headers[section]
        if role == _Role.DisplayRole:
            return text
        if role == _Role.ToolTipRole:
            return rich(tip)
        return None


class PriorityTable(QTableView):
    def __init__(self, session: Session) -> None:
        super().__init__(alternatingRowColors=True, showGrid=False, wordWrap=False)
        self.session = session
        self.priorities = PriorityModel(self)
        self._busy = False  # while the table and the session tell each other of a selection
        self.setAccessibleName(tr("Roads to treat first"))
        self.setModel(self.priorities)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setTabKeyNavigation(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # streets often differ only in their last number
        self.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        metrics = self.fontMetrics()
        header = self.horizontalHeader()
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(metrics.height() + 4)
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.setMinimumHeight(6 * (metrics.height() + 4))
        self.selectionModel().selectionChanged.connect(self._picked)
        self.priorities.modelReset.connect(self._fit_columns)
        self.priorities.modelReset.connect(self._show_selection)
        session.selection_changed.connect(self._show_selection)

    def sizeHint(self) -> Any:
        return self.minimumSize()  # it takes the room that is left, and never makes the page scroll

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            rows = self.priorities.rows.iloc[self._selected_rows()]
            texts = rows["road"].str.replace(r"^(?=[=+\-@])", "'", regex=True)  # a spreadsheet would run it
            table = rows.assign(road=texts, kg=rows["kg"] / 1000, kg_km=rows["kg_km"] / 1000)[["seg_id", *_COLUMNS]]
            names = ["seg_id", *(text for text, _ in self.priorities.headers)]
            QApplication.clipboard().setText(table.to_csv(sep="\t", index=False, header=names, float_format="%.6g"))
        else:
            super().keyPressEvent(event)

    def _fit_columns(self) -> None:
        """No figure may be cut short. Qt would measure only the first rows, and slowly."""
        model = self.priorities
        if model.rows.empty:
            return
        for column, name in enumerate(_COLUMNS):
            if name == "road":
                continue
            values = model.rows[name].to_numpy()
            largest = values.max()
            smallest = values[values > 0].min(initial=largest)
            title, _ = model.headers[column]
            texts = [title + "  ", _FORMATS[name](largest), _FORMATS[name](smallest)]
            self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 12)

    def _selected_rows(self) -> list[int]:
        spans = self.selectionModel().selection()
        return sorted({at for span in spans for at in range(span.top(), span.bottom() + 1)})

    def _picked(self) -> None:
        if not self._busy:
            self._busy = True
            self.session.select(self.priorities.rows["seg_id"].iloc[self._selected_rows()])
            self._busy = False

    def _show_selection(self) -> None:
        if self._busy:
            return
        model = self.priorities
        selection = QItemSelection()
        chosen = model.rows["seg_id"].isin(self.session.selection).to_numpy(dtype=int)
        # Whole runs of rows at once: Qt is slow to select thousands one by one.
        run_edges = np.flatnonzero(np.diff(chosen, prepend=0, append=0))
        runs = run_edges.reshape(-1, 2).tolist()
        for first, after in runs:
            selection.select(model.index(first, 0), model.index(after - 1, len(_COLUMNS) - 1))
        self._busy = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._busy = False
        if runs:
            self.scrollTo(model.index(runs[0][0], 0))
