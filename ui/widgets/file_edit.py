"""The field of a setting that names a file, with the buttons beside it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QFileDialog

from ...core.errors import InputError
from ...core.settings.declare_settings import Declared
from ..qt import tr
from ..session.session import Session
from ..setting_text import titled
from .columns_dialog import show_columns, table_of
from .page import button, row
from .typed_edit import TypedEdit


class FileEdit(TypedEdit):
    """`row` is what goes in a form. A typed name is taken from the study's folder."""

    def __init__(self, session: Session, declared: Declared, commit: Callable[[str], Any]) -> None:
        super().__init__(session, titled(declared.spec), commit)
        self.declared = declared
        self.file_button = button("", tr("Choose a file"), self._choose_file, "mActionFileOpen")
        self.row = row(self, self.file_button)
        self.row.setSpacing(2)
        if declared.spec.folder:
            tip = tr("Choose a folder of CALMET.DAT files")
            self.folder_button = button("", tip, self._choose_folder, "mIconFolder")
            self.row.addWidget(self.folder_button)
        if table_of(declared.key):
            tip = tr("See how the table is read, and map its columns and units")
            self.columns_button = button("", tip, lambda: show_columns(session, declared.key, self), "mActionOpenTable")
            self.row.addWidget(self.columns_button)

    def path_of(self, text: str) -> Path:
        path = self._study_folder() / Path(text.strip('"')).expanduser()
        if not _exists(path):
            raise InputError(f"setting {self.declared.key}", tr("there is no '{}'").format(path), tr("choose the file"))
        return path

    def text_of(self, path: Path) -> str:
        """Short for a file beside the study."""
        folder = self._study_folder()
        return str(path.relative_to(folder) if folder in path.parents else path)

    def _choose_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, self.accessibleName(), str(self._study_folder()))
        self._take(name)

    def _choose_folder(self) -> None:
        self._take(QFileDialog.getExistingDirectory(self, self.accessibleName(), str(self._study_folder())))

    def _take(self, name: str) -> None:
        if name:
            self.revert()
            self.session.set({self.declared.key: Path(name)})

    def _study_folder(self) -> Path:
        study = self.session.study
        return Path.home() if study is None else study.path.parent


def _exists(path: Path) -> bool:
    """The name may go on to a layer, as in homes.gpkg|layername=buildings."""
    try:
        return Path(str(path).partition("|")[0]).exists()
    except (OSError, ValueError):  # too long, or not a name at all
        return False
