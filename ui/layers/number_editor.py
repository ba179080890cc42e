"""A number field for QGIS's own forms and attribute table. Its spin box would turn a typed 8,5 into 8."""

from typing import Any

from qgis.core import NULL, QgsEditorWidgetSetup, QgsVectorLayer
from qgis.gui import QgsEditorConfigWidget, QgsEditorWidgetFactory, QgsEditorWidgetWrapper, QgsGui
from qgis.PyQt.QtCore import QEvent, QObject, pyqtSignal
from qgis.PyQt.QtGui import QCursor, QValidator
from qgis.PyQt.QtWidgets import QAbstractButton, QDialogButtonBox, QLineEdit, QToolTip, QWidget
from qgis.PyQt.QtXml import QDomElement

from ...core.columns import ROAD_ATTRIBUTES, Column
from ...core.errors import InputError
from ...core.settings.typed_numbers import read_number
from ..qt import plain_values, rich, tr
from ..setting_text import as_text

_EDITOR = "RoadDustNumber"
_REFUSED_STYLE = "QLineEdit { background: #f8d5d2; color: black; border: 2px solid rgb(225, 60, 50); }"


class _Losses(QObject):
    said = pyqtSignal(str)


LOSSES = _Losses()  # tells of refused text that the attribute table closed, or moved on from


def typed_number(column: Column, text: str) -> float | None:
    """The value of a road attribute as a person typed it. None if the text is empty."""
    if not text.strip():
        return None
    # Nobody gives traffic to three decimals, so 1,200 vehicles are twelve hundred.
    is_count = column.unit == "vehicles/day" and len(text.strip().partition(",")[2]) >= 3
    return read_number(text, tr(column.label), column.unit, column.low, column.high, whole=is_count)


def number_setup() -> QgsEditorWidgetSetup:
    """For a number attribute of the road layer."""
    registry = QgsGui.editorWidgetRegistry()
    if _EDITOR not in registry.factories():
        registry.registerWidget(_EDITOR, _Factory(tr("RoadDust number")))
    # QGIS cannot forget a factory, so one from before an upgrade of the plugin is given today's code.
    registry.factory(_EDITOR).wrapper_class = _Wrapper
    return QgsEditorWidgetSetup(_EDITOR, {})


def leave_out_of_project(saved_layer: QDomElement) -> None:
    """Opened without the plugin, a project that names this editor would have none."""
    editors = saved_layer.elementsByTagName("editWidget")
    for position in range(editors.count()):
        editor = editors.at(position).toElement()
        if editor.attribute("type") == _EDITOR:
            editor.setAttribute("type", "")


def give_back_editors(layer: QgsVectorLayer) -> None:
    """Let QGIS choose again, when the plugin is switched off."""
    for index in range(layer.fields().count()):
        if layer.editorWidgetSetup(index).type() == _EDITOR:
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup())


class _Validator(QValidator):
    """Lets anything be typed, but keeps Enter from closing a table's cell on a refused value."""

    def __init__(self, column: Column, parent: QObject) -> None:
        super().__init__(parent)
        self.column = column

    def refusal(self, text: str) -> str:
        try:
            typed_number(self.column, text)
        except InputError as error:
            return str(error)
        return ""

    def validate(self, text: str, position: int) -> tuple[Any, str, int]:
        state = QValidator.State.Intermediate if self.refusal(text) else QValidator.State.Acceptable
        return state, text, position

    def fixup(self, text: str) -> str:
        """Qt calls this when the user tries to leave the field."""
        edit = self.parent()
        QToolTip.showText(edit.mapToGlobal(edit.rect().bottomLeft()), rich(self.refusal(text)), edit)
        return text


class NumberEdit(QLineEdit):
    """While its text is refused it is red, and its form's OK button is off."""

    def __init__(self, column: Column, parent: QWidget) -> None:
        super().__init__(parent, placeholderText=tr("not set"))
        self.checker = _Validator(column, self)
        self.setValidator(self.checker)
        self.textChanged.connect(self._mark)

    def eventFilter(self, ok: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.EnabledChange and not self.hasAcceptableInput():
            ok.setEnabled(False)  # the form turns it on again whenever another field changes
        return False

    def hideEvent(self, event: QEvent) -> None:
        if not event.spontaneous():
            self.report_loss()

    def report_loss(self) -> None:
        """A form's OK button holds the user back. The attribute table has none, so it is said what was not taken."""
        refusal = self.checker.refusal(self.text())
        ok = self._ok_button()
        is_held_back = ok is not None and ok.isVisibleTo(ok.window())
        if refusal and self.isModified() and not is_held_back:
            self.setModified(False)
            message = tr("The road keeps its earlier value.") + " " + refusal
            QToolTip.showText(QCursor.pos(), rich(message))
            LOSSES.said.emit(message)

    def _mark(self, text: str) -> None:
        refusal = self.checker.refusal(text)
        was_refused = bool(self.styleSheet())
        self.setStyleSheet(_REFUSED_STYLE if refusal else "")
        self.setToolTip(rich(refusal or tr(self.checker.column.help)))
        ok = self._ok_button()
        if ok is not None and (refusal or was_refused):
            ok.installEventFilter(self)
            ok.setEnabled(not refusal)

    def _ok_button(self) -> QAbstractButton | None:
        form = self.parentWidget()
        while form is not None and not form.inherits("QgsAttributeForm"):
            form = form.parentWidget()
        buttons = None if form is None else form.findChild(QDialogButtonBox)
        return None if buttons is None else buttons.button(QDialogButtonBox.StandardButton.Ok)


class _Wrapper(QgsEditorWidgetWrapper):
    _stored: Any = NULL

    def createWidget(self, parent: QWidget) -> QWidget:
        # Kept here, or QGIS 3.40 lets the Python half of the field go.
        self._edit = NumberEdit(ROAD_ATTRIBUTES[self.field().name()], parent)
        return self._edit

    def initWidget(self, edit: QWidget) -> None:
        edit.textEdited.connect(self._edited)

    def valid(self) -> bool:
        return True

    def value(self) -> Any:
        """Refused text leaves the road's value as it was."""
        try:
            number = typed_number(ROAD_ATTRIBUTES[self.field().name()], self._edit.text())
        except InputError:
            return self._stored
        return NULL if number is None else number

    def setValue(self, value: Any) -> None:
        self._edit.report_loss()
        self._stored = value
        self._edit.setText(as_text(plain_values([value])[0]))

    def showIndeterminateState(self) -> None:
        self._edit.clear()

    def _edited(self) -> None:
        self.emitValueChanged()


class _NoOptions(QgsEditorConfigWidget):
    def config(self) -> dict[str, Any]:
        return {}

    def setConfig(self, _: dict[str, Any]) -> None:
        """The limits and the unit come from the attribute's declaration."""


class _Factory(QgsEditorWidgetFactory):
    wrapper_class = _Wrapper

    def create(self, layer: QgsVectorLayer, index: int, editor: QWidget, parent: QWidget) -> QgsEditorWidgetWrapper:
        return self.wrapper_class(layer, index, editor, parent)

    def configWidget(self, layer: QgsVectorLayer, index: int, parent: QWidget) -> QgsEditorConfigWidget:
        return _NoOptions(layer, index, parent)

    def fieldScore(self, layer: QgsVectorLayer, index: int) -> int:
        """0 is "cannot be used", and 1 is too low for QGIS to choose it for other layers by itself."""
        column = ROAD_ATTRIBUTES.get(layer.fields().at(index).name())
        return int(column is not None and column.kind is float)
