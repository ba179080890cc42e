"""The plugin's menu: the dock, and the tools that lie off a study's main path, as Processing dialogs."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QAction, QMenu, QWidget

from ...core.commands import COMMANDS
from ...core.commands.declarations.command import Command
from ..processing.parameters import key_of
from ..qt import icon, tr

_ON_TOP = ("Field tests and site", "Credits")


class Menu(QMenu):
    def __init__(self, toggle: QAction, session: Callable[[], Any], parent: QWidget) -> None:
        """`session` gives the dock's, or None while there is no dock."""
        super().__init__("&RoadDust", parent)
        self.session = session
        self.dialog: Any = None
        self.setIcon(icon())
        self.addAction(toggle)
        for group in _ON_TOP:
            self.addSeparator()
            self._add_group(self, group)
        self.addSeparator()
        more = self.addMenu(tr("Other tools"))
        for group in dict.fromkeys(command.group for command in COMMANDS):
            if group not in _ON_TOP:
                self._add_group(more.addMenu(tr(group)), group)

    def _add_group(self, menu: QMenu, group: str) -> None:
        for command in COMMANDS:
            if command.group != group:
                continue
            action = menu.addAction(tr(command.title) + "…")
            action.setObjectName(f"roaddust_{command.name}")
            action.setStatusTip(tr(command.help).replace("`", ""))
            action.triggered.connect(lambda _=False, command=command: self._open(command))

    def _open(self, command: Command) -> None:
        """A tool that works on results starts with the open study's, brought up to date."""
        session = self.session()
        key_by_kind = {parameter.kind: key_of(parameter) for parameter in command.parameters}
        if session is None or session.inventory is None or "results" not in key_by_kind:
            self._show(command, {})
            return
        values = {key_by_kind["results"]: str(session.folder)}
        if "settings" in key_by_kind:
            values[key_by_kind["settings"]] = str(session.study.path)
        session.when_written(lambda: self._show(command, values))

    def _show(self, command: Command, values: dict[str, str]) -> None:
        from processing import createAlgorithmDialog

        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"roaddust:{command.name}")
        self.dialog = createAlgorithmDialog(algorithm, values)
        session = self.session()
        if session:
            self.dialog.algorithmFinished.connect(session.recheck_folder)
        self.dialog.show()
