"""All that the calculation skipped, clipped or assumed."""

from typing import Any

from ...qt import on_any, tr
from ...session.session import Session
from ...widgets.page import Page, label
from ...widgets.warning_list import WarningList


class WarningsPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Warnings"), tr("All that was skipped, clipped or assumed."))
        self.list = WarningList(session)
        self.none = label(tr("Nothing was skipped, clipped or assumed."), faint=True)
        self.body.addWidget(self.none)
        self.body.addWidget(self.list)
        on_any(self._fill, session.inventory_changed, session.calculation.warned_roads_found)

    def showEvent(self, _: Any) -> None:
        self._fill()

    def _fill(self) -> None:
        inventory = self.session.inventory
        if inventory is None or not self.isVisible():
            return
        warnings = inventory.summary["warnings"]
        self.list.fill(warnings)
        self.none.setVisible(not warnings)
        if warnings:
            self.session.calculation.find_warned_roads()
