"""What the user has typed and the study has not taken: it stays in its field, and no action starts meanwhile."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QWidget


@dataclass(frozen=True)
class Refusal:
    name: str  # the field's label
    reason: str  # with its remedy
    widget: QWidget
    give_up: Callable[[], None]  # puts back the value in force


class TypedValues(QObject):
    ending = pyqtSignal()  # an action is about to start, so every field must hand in what it holds
    changed = pyqtSignal()  # a value was refused, corrected or given up

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._refused: dict[Hashable, Refusal] = {}

    @property
    def refused(self) -> list[Refusal]:
        return list(self._refused.values())

    def refuse(self, field: Hashable, refusal: Refusal) -> None:
        self._refused[field] = refusal
        self.changed.emit()

    def withdraw(self, field: Hashable) -> None:
        if self._refused.pop(field, None) is not None:
            self.changed.emit()

    def end_typing(self) -> None:
        """On macOS a click on a button does not take the focus from a field, which would end the typing."""
        focused = QApplication.focusWidget()
        if focused is not None and focused.inherits("QLineEdit"):
            focused.clearFocus()
        self.ending.emit()

    def give_up_all(self) -> None:
        for refusal in self.refused:
            refusal.give_up()
