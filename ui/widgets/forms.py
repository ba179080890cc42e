"""Forms made from the settings' declarations. An edit is checked by the core and saved in the study at once."""

import re
import typing
from collections.abc import Callable, Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QSizePolicy, QWidget

from ...core.settings import Settings
from ...core.settings.declare_settings import Declared, walk
from ...core.settings.load_settings import path_from
from ..qt import rich, tr
from ..session.session import Session
from ..setting_text import as_text, choice_label, describe, titled
from .page import button, combo, label, open_dialog, row
from .table_editor import TableEditor

_NAMES_A_TREATMENT = ("mitigation.control", "mitigation.paved_control")


def keys_of(*sections: str, common: bool | None = None, without: Iterable[str] = ()) -> list[str]:
    """The dotted keys of whole sections: all, or only the common ones, or only the rest."""
    return [
        declared.key
        for section in sections
        for declared in walk(Settings)
        if declared.key.startswith(section + ".")
        and common in (None, declared.spec.common)
        and declared.key not in without
    ]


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
        for declared in (known[key] for key in keys):
            field, tip = self._field(declared), rich(describe(declared))
            self.editors[declared.key].setToolTip(tip)
            self.editors[declared.key].setAccessibleName(titled(declared.spec))
            if declared.kind is bool and not declared.optional:
                form.addRow(field)
                continue
            name = label(titled(declared.spec))
            name.setToolTip(tip)
            name.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 19)  # the same in every form
            name.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
            name.setMinimumHeight(self.editors[declared.key].sizeHint().height())
            form.addRow(name, field)
        session.settings_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for key, show in self._show.items():
            show(attrgetter(key)(self.session.settings))

    def _commit(self, key: str, value: Any) -> None:
        self.session.set({key: value})
        self.refresh()  # a refused value gives way to the one in force

    def _field(self, declared: Declared) -> Any:
        container = typing.get_origin(declared.kind)
        if container is dict:
            return self._table(declared)
        if declared.kind is bool and not declared.optional:
            return self._tick(declared)
        if container is None and (declared.spec.choices or declared.kind is bool or declared.key in _NAMES_A_TREATMENT):
            return self._choice(declared)
        return self._text(declared)

    def _tick(self, declared: Declared) -> QCheckBox:
        box = self.editors[declared.key] = QCheckBox(tr(declared.spec.label))
        box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        box.clicked.connect(lambda checked: self._commit(declared.key, checked))
        self._show[declared.key] = box.setChecked
        return box

    def _choice(self, declared: Declared) -> QWidget:
        box = self.editors[declared.key] = combo({})

        def show(value: Any) -> None:
            choices = [True, False] if declared.kind is bool else list(declared.spec.choices)
            if declared.key in _NAMES_A_TREATMENT:
                choices = list(dict.fromkeys(["none", *self.session.settings.mitigation.treatments, value]))
            choices = [None] * declared.optional + choices
            box.clear()
            for choice in choices:
                box.addItem(choice_label(choice), choice)
            box.setCurrentIndex(choices.index(value))

        box.activated.connect(lambda: self._commit(declared.key, box.currentData()))
        self._show[declared.key] = show
        return box

    def _text(self, declared: Declared) -> Any:
        key, edit = declared.key, QLineEdit()
        self.editors[key] = edit
        edit.setPlaceholderText(tr(declared.spec.unset).replace("`", "") or as_text(declared.default))

        def beside() -> Path:
            return self.session.study.path.parent if self.session.study else Path.home()

        def show(value: Any) -> None:
            if not (edit.hasFocus() and edit.isModified()):
                edit.setText(path_from(beside(), value) if isinstance(value, Path) else as_text(value))
                edit.setCursorPosition(0)

        def finished() -> None:
            if not edit.isModified():
                return
            edit.setModified(False)
            value: Any = edit.text().strip()
            if not value:
                value = declared.default
            elif declared.kind is Path:
                value = beside() / Path(value.strip('"')).expanduser()
            elif typing.get_args(declared.kind)[:1] in ((float,), (int,)) and re.search(r"[;\s]", value):
                value = re.split(r"\s*;\s*|,?\s+", value.strip("[]() "))  # as pasted from a spreadsheet
            self._commit(key, value)

        def browse() -> None:
            if path := QFileDialog.getOpenFileName(self, tr(declared.spec.label), str(beside()))[0]:
                self._commit(key, Path(path))

        edit.editingFinished.connect(finished)
        self._show[key] = show
        if declared.kind is Path:
            return row(edit, button("", tr("Choose a file"), browse, "mActionFileOpen"))
        return edit

    def _table(self, declared: Declared) -> QWidget:
        def edit() -> None:
            open_dialog(TableEditor(self.session, declared, self))

        opener = self.editors[declared.key] = button(tr("Edit…"), "", edit, "mActionOpenTable")
        self._show[declared.key] = lambda value: opener.setText(
            tr("Edit…") if value == declared.default else tr("Edit… (changed)")
        )
        return opener
