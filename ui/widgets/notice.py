"""The latest message, under the page. QGIS's message bar would cut off its remedy."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...core.settings.setting_labels import keys_named
from ..qt import tr
from ..session.session import Actions, Session
from ..setting_text import in_the_dock_s_words
from .forms import SettingsForm
from .page import button, label, open_dialog, row, tint
from .warning_list import WarningsDialog

_FADE_MS = 10_000
# Beyond these lengths, about three and eight lines, a message would crowd out the page. It is then one click away.
_MAX_WARNING_CHARACTERS = 170
_MAX_CHARACTERS = 450
_MAX_BUTTONS = 2
_MAX_BESIDE_A_BUTTON = 30  # characters


class Notice(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__(objectName="notice")
        self.session = session
        self.level = ""
        self.text = label()
        self.buttons: dict[str, QPushButton] = {}
        close = button("", tr("Close this message"), self.clear, "mIconClose")
        close.setAutoRaise(True)
        self._top_row = row(self.text, close, wide=self.text)
        self._top_row.setAlignment(close, Qt.AlignmentFlag.AlignTop)
        self._button_row = QHBoxLayout()
        self._button_row.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 3, 2, 3)
        layout.setSpacing(2)
        layout.addLayout(self._top_row)
        layout.addLayout(self._button_row)
        self._fade = QTimer(self, singleShot=True, interval=_FADE_MS, timeout=self.clear)
        session.message.connect(self._say)
        session.offered.connect(self._offer)
        session.study_changed.connect(self.clear)
        session.inventory_changed.connect(self._clear_error)
        session.settings_changed.connect(self._settings_changed)
        session.typed.changed.connect(self._clear_error)
        session.roads_changed.connect(self._roads_changed)
        self.hide()

    def clear(self) -> None:
        self.level = ""
        self.text.clear()
        self._fade.stop()
        for each in self.buttons.values():
            each.hide()
            each.deleteLater()
        self.buttons = {}
        self.hide()

    def clear_unless_error(self) -> None:
        """An error's remedy may lie on another page."""
        if self.level != "error":
            self.clear()

    def _clear_error(self) -> None:
        """What it complained of may have been mended. If not, it will be said again."""
        if self.level == "error" and not self.session.typed.refused:
            self.clear()

    def _settings_changed(self) -> None:
        if tr("Undo") in self.buttons:
            self.clear()
        self._clear_error()

    def _roads_changed(self) -> None:
        if self.session.is_current:
            self._clear_error()

    def _say(self, level: str, message: str) -> None:
        self.clear()
        if not message:
            return
        QgsMessageLog.logMessage(message, "RoadDust", Qgis.MessageLevel.Info, False)
        self.level = level
        whole = in_the_dock_s_words(message)
        paragraphs = message.split("\n\n")
        shown = _warnings_in_brief(whole, len(paragraphs)) if level == "warning" else _with_both_ends(whole)
        self.text.setText(shown)
        if shown != whole:
            self._add_button(tr("Read all…"), lambda: open_dialog(WarningsDialog(self.session, paragraphs, self)))
        elif level in ("info", "success"):
            self._fade.start()
        if level == "error" and self.session.can_undo_preset:
            self._add_button(tr("Undo"), self.session.undo_preset)
        if level in ("error", "warning") and len(paragraphs) == 1:
            self._offer_fields(message)
        self.setStyleSheet(f"#notice {{ {tint(level)} }}")
        self.show()

    def _offer(self, actions: Actions) -> None:
        self._fade.stop()
        for text, action in actions.items():
            self._add_button(text, action)

    def _offer_fields(self, message: str) -> None:
        """A button leads to each setting that the message names, unless the user is at it."""
        editors: dict[str, QWidget] = {}
        for form in self.parentWidget().findChildren(SettingsForm):
            editors |= form.editors
        for refusal in self.session.typed.refused:  # a setting may have a field on two pages
            editors |= dict.fromkeys(keys_named(refusal.reason)[:1], refusal.widget)
        for key in keys_named(message):
            editor = editors.get(key)
            if editor is None or len(self.buttons) >= _MAX_BUTTONS:
                continue
            name = in_the_dock_s_words(key)
            if isinstance(editor, QPushButton):  # it opens a dialog
                self._add_button(tr("Edit {}…").format(name), editor.click)
            elif editor.visibleRegion().isEmpty():
                self._add_button(tr("Go to {}").format(name), partial(self.session.field_wanted.emit, editor))

    def _add_button(self, text: str, action: Callable[..., Any]) -> None:
        if text in self.buttons:
            return
        added = button(text, text, action)
        added.setMinimumWidth(40)  # a long label must not widen the dock
        if not self.buttons and len(self.text.text()) <= _MAX_BESIDE_A_BUTTON:
            self._top_row.insertWidget(1, added)
        else:
            self._button_row.addWidget(added)
        added.show()
        self.buttons[text] = added


def _warnings_in_brief(text: str, count: int) -> str:
    if len(text) <= _MAX_WARNING_CHARACTERS:
        return text
    if count == 1:
        return _with_both_ends(text)
    return tr("There are {} warnings.").format(count)


def _with_both_ends(text: str) -> str:
    """A long message loses its middle: the start says what is wrong, and the end what to do."""
    if len(text) <= _MAX_CHARACTERS:
        return text
    remedy = text[text.rstrip(". ").rfind(". ") + 1 :].strip()[-_MAX_CHARACTERS:]
    start = text[: max(_MAX_CHARACTERS - len(remedy), _MAX_WARNING_CHARACTERS)].rpartition(" ")[0]
    return text if len(start) + len(remedy) >= len(text) else f"{start} … {remedy}"
