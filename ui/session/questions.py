"""The questions that stand between the user and lost work. Each gives None if the user cancels."""

from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ..qt import tr

_Button = QMessageBox.StandardButton


def save_edits(window: QWidget) -> bool | None:
    text = tr("Save your edits to the roads of this study?")
    answer = QMessageBox.question(window, "RoadDust", text, _Button.Save | _Button.Discard | _Button.Cancel)
    if answer == _Button.Cancel:
        return None
    return answer == _Button.Save


def confirm(window: QWidget, text: str) -> bool:
    """Enter answers No."""
    return QMessageBox.question(window, "RoadDust", text, _Button.Yes | _Button.No, _Button.No) == _Button.Yes


def stop(window: QWidget, title: str) -> bool:
    text = tr("Stop “{}”?\n\nFinished batches are kept. Those under way would have to start again.")
    return confirm(window, text.format(title))


def stop_or_run_on(window: QWidget, title: str, can_cancel: bool) -> bool | None:
    """Whether to stop a long job whose study is closing, or has closed."""
    text = tr(
        "“{}” is still running. Stop it?\n\n"
        "Yes: finished batches are kept, and those under way are lost.\n"
        "No: it runs on while QGIS is open. Open its study afterwards to collect the result."
    ).format(title)
    buttons = _Button.Yes | _Button.No
    if can_cancel:
        buttons |= _Button.Cancel
    answer = QMessageBox.question(window, "RoadDust", text, buttons, _Button.No)
    if answer == _Button.Cancel:
        return None
    return answer == _Button.Yes
