"""Name the selected roads, or set a value on all of them at once."""

from typing import Any

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtWidgets import QGridLayout, QWidget

from ....core.columns import ROAD_ATTRIBUTES
from ....core.errors import InputError
from ...layers import road_layer
from ...layers.number_editor import typed_number
from ...map.map_tools import select_on_map
from ...qt import plain_values, rich, tr
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.page import button, caption, combo, label, offer, row, stack
from ...widgets.typed_edit import TypedEdit

_MIXED = object()


class ValuesSection(QWidget):
    """The editors show what the selection has in common. A change applies at once, as one step of Undo."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.count = label()
        self.select = button(
            tr("Select"), tr("Click or drag on the map; hold Shift to add more."),
            lambda: select_on_map(session.iface, session.roads), "mActionSelectRectangle",
        )  # fmt: skip
        self.form = button("", tr("All the values of the selected road"), self._open_form, "mActionFormView")
        self.delete = button("", tr("Delete the selected roads"), self._delete, "mActionDeleteSelectedFeatures")
        self.editors: dict[str, Any] = {}
        self._typed_for: dict[str, list[int]] = {}  # the roads that each field's text was typed for
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        for name, text, line, column, span in (
            ("name", tr("Name"), 0, 0, 3),
            ("surface", tr("Surface"), 1, 0, 1),
            ("width_m", tr("Width (m)"), 1, 2, 1),
            ("control", tr("Treatment"), 2, 0, 1),
            ("aadt", tr("Vehicles/day"), 2, 2, 1),
        ):
            self.editors[name] = self._editor(name, text)
            grid.addWidget(caption(text), line, column)
            grid.addWidget(self.editors[name], line, column + 1, 1, span)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(3, 2)
        stack(self, row(self.select, self.count, self.form, self.delete, wide=self.count), grid, spacing=4)
        session.study_changed.connect(self._study_changed)
        session.roads_changed.connect(self._show)
        session.settings_changed.connect(self._show)

    def _editor(self, name: str, text: str) -> QWidget:
        if name in ("surface", "control"):
            editor = combo({})
            editor.activated.connect(lambda: self._chosen(name))
        else:
            editor = TypedEdit(self.session, text, lambda typed: self._typed(name, typed))
            editor.setMinimumWidth(editor.fontMetrics().horizontalAdvance("0") * 8)
        if name == "name":
            tip = tr("Roads of one name are one street in the plans and the report.")
        else:
            tip = tr(ROAD_ATTRIBUTES[name].help) + " " + tr("Where a road has none, the study's settings apply.")
        editor.setToolTip(rich(tip))
        editor.setAccessibleName(text)
        return editor

    def _study_changed(self) -> None:
        if self.session.roads is not None:
            self.session.roads.selectionChanged.connect(self._selection_changed)

    def _selection_changed(self, *_: Any) -> None:
        for editor in self.findChildren(TypedEdit):
            if editor.isModified():
                editor.hand_in()
        self._show()

    def _show(self) -> None:
        roads = self.session.roads
        if roads is None:
            return
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        rows = [plain_values(feature.attributes()) for feature in roads.getSelectedFeatures(request)]
        self.count.setText(tr("{:,} selected").format(len(rows)) if rows else tr("None selected"))
        self.delete.setEnabled(bool(rows))
        self.form.setEnabled(len(rows) == 1)
        for name, editor in self.editors.items():
            value = _common_value(rows, roads.fields().indexOf(name))
            if isinstance(editor, TypedEdit):
                self._show_typed(name, value)
            else:
                self._show_choices(name, value)
                editor.setEnabled(bool(rows))

    def _show_typed(self, name: str, value: Any) -> None:
        editor = self.editors[name]
        selected = sorted(self.session.roads.selectedFeatureIds())
        if not editor.is_refused:
            self._typed_for[name] = selected
        elif self._typed_for[name] != selected:
            self.count.setText(tr("The red value is for the roads that were selected before."))
        editor.show_value("" if value is _MIXED else as_text(value))
        editor.setPlaceholderText(tr("mixed") if value is _MIXED else tr("not set"))
        editor.setEnabled(bool(selected) or editor.is_refused)

    def _show_choices(self, name: str, value: Any) -> None:
        offered: dict[Any, str] = {None: tr("Not set")}
        offered |= road_layer.choices(name, self.session.settings)
        offered.setdefault(value, tr("Mixed") if value is _MIXED else str(value))
        offer(self.editors[name], offered, value)

    def _typed(self, name: str, text: str) -> None:
        column = ROAD_ATTRIBUTES[name]
        words = " ".join(text.split())
        value = typed_number(column, text) if column.kind is float else (words or None)
        ids = self._typed_for[name]
        if not ids or not set(ids) <= set(self.session.calculation.snapshot().ids):
            cause = tr("the roads that this was typed for have been saved or deleted since")
            raise InputError(tr(column.label), cause, tr("press Esc, select them and type it again"))
        road_layer.set_values(self.session.roads, ids, {name: value})

    def _chosen(self, name: str) -> None:
        value = self.editors[name].currentData()
        if value is not _MIXED:
            with self.session.explaining():
                road_layer.set_values(self.session.roads, self.session.roads.selectedFeatureIds(), {name: value})

    def _open_form(self) -> None:
        roads = self.session.roads
        with self.session.explaining():
            road_layer.start_editing(roads)
            road = road_layer.read_road(roads, roads.selectedFeatureIds()[0])
            self.session.iface.openFeatureForm(roads, road, False, False)

    def _delete(self) -> None:
        with self.session.explaining(), road_layer.editing(self.session.roads, tr("Delete roads")):
            self.session.roads.deleteSelectedFeatures()


def _common_value(rows: list[list[Any]], index: int) -> Any:
    """None if no road has a value, and `_MIXED` if they differ."""
    if index < 0 or not rows:
        return None
    values = {None if attributes[index] == "" else attributes[index] for attributes in rows}
    return values.pop() if len(values) == 1 else _MIXED
