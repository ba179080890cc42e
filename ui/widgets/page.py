"""The base of the dock's pages, and the small widgets that keep them alike."""

from collections.abc import Callable
from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..qt import icon, rich
from ..session.session import Session

# Tints, so that the theme's own text colour reads on them, light or dark.
_TINTS = {"info": "60, 140, 220", "success": "50, 170, 90", "warning": "240, 170, 20", "error": "225, 60, 50"}


class Page(QWidget):
    """One step of the work. The dock scrolls it, and disables it while no study is open."""

    icon_name = ""  # one of QGIS's own icons
    needs_study = True

    def __init__(self, session: Session, title: str, tip: str) -> None:
        """`title` is one short word for the tab."""
        super().__init__()
        self.session = session
        self.title = title
        self.tip = tip
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(6, 6, 6, 6)

    def section(self, title: str, *items: QWidget | QLayout, folded: bool | None = None) -> QGroupBox:
        """Add a titled box of widgets and rows. It can be folded if `folded` is given."""
        box = QGroupBox(title) if folded is None else QgsCollapsibleGroupBoxBasic(title)
        column = QVBoxLayout(box)
        column.setContentsMargins(6, 6, 6, 6)
        column.setSpacing(5)
        for item in items:
            _add(column, item)
        if folded is not None:
            box.setScrollOnExpand(False)
            box.setCollapsed(folded)
        self.body.addWidget(box)
        return box

    def unload(self) -> None:
        """Give up map tools and anything else that outlives the widget."""


def scrolled(widget: QWidget) -> QScrollArea:
    """Up and down only, with no frame."""
    scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
    scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    scroll.setWidget(widget)
    return scroll


def tint(level: str) -> str:
    """The style sheet for "info", "success", "warning" or "error"."""
    return f"background: rgba({_TINTS[level]}, 55); border-left: 3px solid rgb({_TINTS[level]});"


def row(*items: QWidget | QLayout | None, wide: QWidget | None = None) -> QHBoxLayout:
    """Side by side. The spare width goes to the `wide` item, or to a None between them."""
    layout = QHBoxLayout()
    layout.setSpacing(4)
    for item in items:
        if item is None:
            layout.addStretch()
        else:
            _add(layout, item)
    if wide is not None:
        layout.setStretchFactor(wide, 1)
    return layout


def stack(parent: QWidget, *items: QWidget | QLayout, spacing: int | None = None) -> None:
    """Lay these out in `parent` from the top down, with no margin."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    if spacing is not None:
        layout.setSpacing(spacing)
    for item in items:
        _add(layout, item)


def _add(layout: Any, item: QWidget | QLayout) -> None:
    if isinstance(item, QLayout):
        layout.addLayout(item)
    else:
        layout.addWidget(item)


def button(text: str, tip: str, on_click: Callable[[], Any], icon_name: str = "") -> QPushButton:
    """With no text, it is a small button that shows only its icon."""
    made = QPushButton(text) if text else QToolButton()
    if icon_name:
        made.setIcon(icon(icon_name))
    made.setToolTip(rich(tip))
    made.setAccessibleName(text or tip)
    made.clicked.connect(lambda: on_click())
    return made


def label(text: str = "", faint: bool = False) -> QLabel:
    """Wrapped, and always plain, so that a user's text is never read as HTML."""
    made = QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.setMinimumWidth(40)  # a long path must not widen the dock
    if faint:
        palette = made.palette()
        colour = palette.color(QPalette.ColorRole.WindowText)
        colour.setAlpha(175)
        palette.setColor(QPalette.ColorRole.WindowText, colour)
        made.setPalette(palette)
    return made


def caption(text: str, faint: bool = False) -> QLabel:
    """A word or two that must show whole, on one line."""
    made = label(text, faint)
    made.setWordWrap(False)
    made.setMinimumWidth(0)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
    return made


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()  # so that the page scrolls instead
        return True


def combo(choices: dict[Any, str], tip: str = "") -> QComboBox:
    """Values and their labels. It never widens the dock, and scrolling the page over it does not change it."""
    made = QComboBox()
    for value, text in choices.items():
        made.addItem(text, value)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(5)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    made.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    made.installEventFilter(_WheelGuard(made))
    made.setToolTip(rich(tip) if tip else "")
    return made


def offer(box: QComboBox, choices: dict[Any, str], wanted: Any) -> None:
    """Give a drop-down these values and labels, and choose the `wanted` one, or else the first."""
    if list(choices.items()) != [(box.itemData(at), box.itemText(at)) for at in range(box.count())]:
        box.clear()
        for value, text in choices.items():
            box.addItem(text, value)
    box.setCurrentIndex(list(choices).index(wanted) if wanted in choices else 0)


def dialog_buttons(dialog: QDialog, accept: str, restore: Callable[[], Any] | None = None) -> QDialogButtonBox:
    """Cancel, a button named `accept`, and Restore Defaults if it has something to call."""
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.button(standard.Ok).setText(accept)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    if restore:
        buttons.addButton(standard.RestoreDefaults).clicked.connect(lambda: restore())
    return buttons


def open_dialog(dialog: QDialog) -> None:
    """Modal, but without a loop of its own in which the study could close."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
