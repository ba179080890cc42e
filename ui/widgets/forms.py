"""Forms made from the settings' declarations. An edit is checked by the core and saved in the study at once."""

import typing
from collections.abc import Callable, Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLayout, QSizePolicy, QWidget

from ...core.settings import Settings
from ...core.settings.declare_settings import Declared, walk
from ..qt import rich, tr
from ..session.session import Session
from ..setting_text import as_text, choice_label, describe, if_empty, titled
from .columns_dialog import show_columns, table_of
from .file_edit import FileEdit
from .page import button, combo, label, offer, open_dialog
from .table_editor import TableEditor
from .typed_edit import TypedEdit, TypedParagraphs

_TREATMENT_KEYS = ("mitigation.control", "mitigation.paved_control")  # their choices are the study's treatments
_LABEL_WIDTH_DIGITS = 19  # the same in every form, so that the fields line up


def keys_of(*sections: str, common: bool | None = None, without: Iterable[str] = ()) -> list[str]:
    """The dotted keys of whole sections: all, or only the common ones, or only the rest."""
    keys = []
    for section in sections:
        for declared in walk(Settings):
            is_wanted = common is None or common == declared.spec.common
            if declared.key.startswith(section + ".") and is_wanted and declared.key not in without:
                keys.append(declared.key)
    return keys


class SettingsForm(QWidget):
    """A row for each key, which follows the session. `editors` has each key's widget."""

    def __init__(self, session: Session, keys: Iterable[str]) -> None:
        super().__init__()
        self.session = session
        self.editors: dict[str, Any] = {}
        self._show: dict[str, Callable[[Any], None]] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        known = {declared.key: declared for declared in walk(Settings)}
        for key in keys:
            self._add_row(form, known[key])
        session.settings_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for key, show in self._show.items():
            show(attrgetter(key)(self.session.settings))

    def _add_row(self, form: QFormLayout, declared: Declared) -> None:
        field = self._field(declared)
        editor = self.editors[declared.key]
        tip = rich(describe(declared))
        editor.setToolTip(tip)
        editor.setAccessibleName(titled(declared.spec))
        if isinstance(editor, QCheckBox):
            form.addRow(field)
            return
        name = label(titled(declared.spec).replace("/", "/\N{WORD JOINER}"))  # a unit is not broken over two lines
        name.setToolTip(tip)
        name.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        if declared.spec.long or (declared.kind is Path and table_of(declared.key)):  # these need the whole width
            form.addRow(name)
            form.addRow(field)
            return
        name.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _LABEL_WIDTH_DIGITS)
        name.setMinimumHeight(editor.sizeHint().height())
        form.addRow(name, field)

    def _field(self, declared: Declared) -> QWidget | QLayout:
        container = typing.get_origin(declared.kind)
        if container is dict:
            return self._table(declared)
        if declared.kind is bool and not declared.optional:
            return self._tick(declared)
        if container is None and (declared.spec.choices or declared.kind is bool or declared.key in _TREATMENT_KEYS):
            return self._choice(declared)
        edit = self._text(declared)
        return edit.row if isinstance(edit, FileEdit) else edit

    def _chosen(self, key: str, value: Any) -> None:
        self.session.set({key: value})
        self.refresh()  # if the study could not be saved, the choice in force comes back

    def _tick(self, declared: Declared) -> QCheckBox:
        box = QCheckBox(tr(declared.spec.label))
        box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        box.clicked.connect(lambda checked: self._chosen(declared.key, checked))
        self.editors[declared.key] = box
        self._show[declared.key] = box.setChecked
        return box

    def _choice(self, declared: Declared) -> QWidget:
        box = combo({})

        def show(value: Any) -> None:
            labels = {choice: choice_label(choice, declared.spec) for choice in [*self._choices(declared), value]}
            offer(box, labels, value)

        box.activated.connect(lambda: self._chosen(declared.key, box.currentData()))
        self.editors[declared.key] = box
        self._show[declared.key] = show
        return box

    def _choices(self, declared: Declared) -> list[Any]:
        choices: list[Any] = [None] if declared.optional else []
        if declared.kind is bool:
            choices += [True, False]
        elif declared.key in _TREATMENT_KEYS:
            choices += ["none", *self.session.settings.mitigation.treatments]
        else:
            choices += declared.spec.choices
        return choices

    def _text(self, declared: Declared) -> Any:
        key = declared.key
        in_force = attrgetter(key)(self.session.settings)

        def commit(text: str) -> None:
            value: Any = text
            if not text:
                value = declared.default
            elif declared.kind is Path:
                value = edit.path_of(text)
            self.session.change({key: value})
            show(attrgetter(key)(self.session.settings))  # so that the user sees how it was read

        def show(value: Any) -> None:
            nonlocal in_force
            edit.show_value(edit.text_of(value) if isinstance(value, Path) else as_text(value))
            if value != in_force and edit.is_refused:  # the user has since set it another way
                edit.revert()
            in_force = value

        edit: Any
        if declared.kind is Path:
            edit = FileEdit(self.session, declared, commit)
        elif declared.spec.long:
            edit = TypedParagraphs(self.session, titled(declared.spec), commit)
        else:
            edit = TypedEdit(self.session, titled(declared.spec), commit)
        edit.setPlaceholderText(if_empty(declared))
        self.session.closing.connect(edit.hand_in)
        self.editors[key] = edit
        self._show[key] = show
        return edit

    def _table(self, declared: Declared) -> QWidget:
        def edit() -> None:
            file_key = table_of(declared.key)
            if file_key:
                show_columns(self.session, file_key, self)
            else:
                open_dialog(TableEditor(self.session, declared, self))

        def show(value: Any) -> None:
            opener.setText(tr("Edit…") if value == declared.default else tr("Edit… (changed)"))

        opener = button(tr("Edit…"), "", edit, "mActionOpenTable")
        self.editors[declared.key] = opener
        self._show[declared.key] = show
        return opener
