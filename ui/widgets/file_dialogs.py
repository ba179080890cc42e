"""Asking for a file, starting where the user last was."""

from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QStandardPaths
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.errors import InputError
from ..qt import tr

_LAST = "roaddust/last_folder"


def documents() -> Path:
    default = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = Path(QgsSettings().value("roaddust/documents", default))
    return folder if folder.is_dir() else Path.home()


def ask_to_open(parent: QWidget, title: str, types: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder()), types)
    return _remember(name)


def ask_to_save(parent: QWidget, title: str, name: str, types: str) -> Path | None:
    """The file gets the ending of `name`."""
    chosen, _ = QFileDialog.getSaveFileName(parent, title, str(last_folder() / name), types)
    path = _remember(chosen)
    if path is None or path.suffix.lower() == Path(name).suffix:
        return path
    path = path.with_name(path.name + Path(name).suffix)
    if path.exists():  # the dialog did not ask about replacing this one
        raise InputError(path, tr("it exists already"), tr("choose another name"))
    return path


def last_folder() -> Path:
    return Path(QgsSettings().value(_LAST, str(documents())))


def _remember(name: str) -> Path | None:
    if not name:
        return None
    QgsSettings().setValue(_LAST, str(Path(name).parent))
    return Path(name)
