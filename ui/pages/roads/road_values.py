"""Set a value on all the selected roads at once, and step through those of unknown surface."""

from typing import Any

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtWidgets import QGridLayout, QLineEdit, QVBoxLayout, QWidget

from ....core.columns import ROAD_ATTRIBUTES
from ....core.commands.queries.road_queries import read_road_number
from ...layers import project_layers as layers
from ...layers import road_layer
from ...map.map_tools import select_on_map
from ...qt import plain_values, rich, tr
from ...session.session import Session
from ...setting_text import as_text
from ...widgets.page import button, caption, combo, label, row

_MIXED = object()


class ValuesSection(QWidget):
    """The editors show what the selection has in common. A change applies at once, as one step of Undo."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.count = session, label()
        self.select = button(
            tr("Select"), tr("Click or drag on the map; hold Shift to add more."),
            lambda: select_on_map(session.iface, session.roads), "mActionSelectRectangle",
        )  # fmt: skip
        self.form = button("", tr("All the values of the selected road"), self._open_form, "mActionFormView")
        self.delete = button("", tr("Delete the selected roads"), self._delete, "mActionDeleteSelectedFeatures")
        self.editors: dict[str, Any] = {}
        self.values = QWidget()
        grid = QGridLayout(self.values)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        names = {
            "surface": tr("Surface"),
            "width_m": tr("Width (m)"),
            "control": tr("Treatment"),
            "aadt": tr("Vehicles/day"),
        }
        for position, (name, text) in enumerate(names.items()):
            grid.addWidget(caption(text), position // 2, 2 * (position % 2))
            grid.addWidget(self._editor(name, text), position // 2, 2 * (position % 2) + 1)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(3, 2)

        self.next = button(
            tr("Next unknown"), tr("Select and zoom to the next road of unknown surface."), self._next_unknown
        )
        tip = tr("Set the selected roads' surface, and go on to the next unknown one.")
        self.unpaved = button(tr("Unpaved"), tip, lambda: self._decide("unpaved"))
        self.paved = button(tr("Paved"), tip, lambda: self._decide("paved"))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(row(self.select, self.count, self.form, self.delete))
        layout.itemAt(0).setStretch(1, 1)
        layout.addWidget(self.values)
        layout.addLayout(row(self.next, self.unpaved, self.paved))
        self._unknown: list[int] = []
        self._last: int | None = None
        session.study_changed.connect(self._study_changed)
        session.roads_changed.connect(self._roads_changed)
        session.settings_changed.connect(self._roads_changed)

    def _editor(self, name: str, text: str) -> QWidget:
        column = ROAD_ATTRIBUTES[name]
        if column.kind is float:
            editor = QLineEdit()
            editor.setMinimumWidth(editor.fontMetrics().horizontalAdvance("0") * 8)
            editor.editingFinished.connect(lambda: self._typed(name))
        else:
            editor = combo({})
            editor.activated.connect(lambda: self._set({name: editor.currentData()}))
        editor.setToolTip(rich(tr(column.help) + " " + tr("Where a road has none, the study's settings apply.")))
        editor.setAccessibleName(text)
        self.editors[name] = editor
        return editor

    def _study_changed(self) -> None:
        self._last = None
        if self.session.roads is not None:
            self.session.roads.selectionChanged.connect(self._selection_changed)

    def _selection_changed(self, *_: Any) -> None:
        for editor in self.values.findChildren(QLineEdit):
            editor.setModified(False)  # a half-typed value was meant for the earlier selection
        self._show()

    def _roads_changed(self) -> None:
        if self.session.roads is not None:
            self._find_unknown()
            self._show()

    def _find_unknown(self) -> None:
        roads, settings = self.session.calculation.snapshot(), self.session.settings
        at = roads.columns.index("surface") if "surface" in roads.columns else None
        words = [None if at is None else values[at] for values in roads.rows]
        kinds = {word: road_layer.surface_kind(word, settings) for word in set(words)}
        self._unknown = sorted(each for each, word in zip(roads.ids, words, strict=True) if not kinds[word])

    def _show(self) -> None:
        if (roads := self.session.roads) is None:
            return
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        rows = [plain_values(feature.attributes()) for feature in roads.getSelectedFeatures(request)]
        self.count.setText(tr("{:,} selected").format(len(rows)) if rows else tr("None selected"))
        for widget in (self.values, self.delete, self.unpaved, self.paved):
            widget.setEnabled(bool(rows))
        self.form.setEnabled(len(rows) == 1)
        self.next.setText(tr("Next unknown ({:,})").format(len(self._unknown)))
        for widget in (self.next, self.unpaved, self.paved):
            widget.setVisible(bool(self._unknown))
        for name, editor in self.editors.items():
            at = roads.fields().indexOf(name)
            found = {None if at < 0 or values[at] == "" else values[at] for values in rows} or {None}
            self._show_value(name, editor, found.pop() if len(found) == 1 else _MIXED)

    def _show_value(self, name: str, editor: Any, value: Any) -> None:
        if isinstance(editor, QLineEdit):
            if not editor.isModified():
                editor.setText("" if value is _MIXED else as_text(value))
            editor.setPlaceholderText(tr("mixed") if value is _MIXED else tr("not set"))
            return
        offered: dict[Any, str] = {None: tr("Not set")}
        offered |= road_layer.choices(name, self.session.settings)
        offered.setdefault(value, tr("Mixed") if value is _MIXED else str(value))
        editor.clear()
        for choice, text in offered.items():
            editor.addItem(text, choice)
        editor.setCurrentIndex(list(offered).index(value))

    def _typed(self, name: str) -> None:
        editor = self.editors[name]
        if not editor.isModified():
            return
        editor.setModified(False)
        with self.session.explaining():
            self._set({name: read_road_number(name, editor.text())})
        self._show()

    def _set(self, values: dict[str, Any]) -> None:
        if _MIXED not in values.values():
            with self.session.explaining():
                road_layer.set_values(self.session.roads, self.session.roads.selectedFeatureIds(), values)

    def _decide(self, surface: str) -> None:
        self._set({"surface": surface})
        self._next_unknown()

    def _next_unknown(self) -> None:
        self._find_unknown()
        roads = self.session.roads
        if not self._unknown:
            roads.removeSelection()
            self.session.notify(tr("Every road now has a surface."), "success")
            return
        self._last = next((each for each in self._unknown if self._last is None or each > self._last), self._unknown[0])
        self.session.iface.setActiveLayer(roads)
        roads.selectByIds([self._last])
        layers.zoom_to(self.session.canvas, roads.boundingBoxOfSelected(), roads.crs())

    def _open_form(self) -> None:
        roads = self.session.roads
        with self.session.explaining():
            road_layer.start_editing(roads)
            self.session.iface.openFeatureForm(roads, roads.selectedFeatures()[0], False, False)

    def _delete(self) -> None:
        with self.session.explaining(), road_layer.editing(self.session.roads, tr("Delete roads")):
            self.session.roads.deleteSelectedFeatures()
