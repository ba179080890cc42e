"""The treatments that a plan may choose from, with the user's prices."""

from dataclasses import replace

import numpy as np
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableWidgetItem

from ...core.emissions.treatments import kind_of
from ...core.errors import RoadDustError
from ...core.journal import Journal
from ...core.planning.treatment_options import is_priced, on_offer
from ...core.settings import Settings
from ...core.settings.declare_settings import fields_of
from ...core.settings.emission_settings import Treatment
from ...core.settings.load_settings import settings_to_dict
from ..qt import tr
from ..session.session import Session
from ..setting_text import as_text, choice_label
from .readouts import Cell, Table, typed_amount

_EDITED = ("cost_per_km", "cost_per_m2", "life_years")


def usable_treatments(settings: Settings) -> dict[str, str]:
    """Those that can change something in this study, with a label that says what each does."""
    mitigation, found = settings.mitigation, {}
    for name, treatment in mitigation.treatments.items():
        try:
            kind = kind_of(name, mitigation)
        except RoadDustError:
            kind = "efficiency"  # the calculation says what is wrong with it
        own = mitigation.efficiency_pct if name == mitigation.control else None
        efficiency = treatment.efficiency_pct if own is None else own
        works = {
            "": efficiency is not None,
            "speed limit": settings.emissions.equation == "public",
            "sweeping": settings.emissions.include_paved,
        }.get(kind, True)
        if works or is_priced(treatment) or name in (mitigation.control, *(settings.plan.treatments or ())):
            found[name] = choice_label(name) + ("" if efficiency is None else f", {efficiency:g} %")
    return found


class PriceTable(Table):
    """A tick offers a treatment to the plan. Every edit is saved in the study at once."""

    def __init__(self, session: Session) -> None:
        helps = [tr(fields_of(Treatment)[key].spec.help) for key in _EDITED]
        titles = (tr("Per km"), tr("Per m²"), tr("Life, y"))
        first = {
            tr("Treatment"): tr(
                "Tick those that the plan may choose from. Point at one for the share of dust that it removes."
            )
        }
        super().__init__(first | dict(zip(titles, helps, strict=True)), most_rows=6)
        self.session, self.goal = session, "budget_km"
        self.names: list[str] = []
        self._shown: object = None
        triggers = QAbstractItemView.EditTrigger
        self.setEditTriggers(triggers.AllEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setShowGrid(True)
        self.itemChanged.connect(self._edited)
        session.settings_changed.connect(self.refresh)

    def offered(self) -> list[str]:
        """What a plan would choose from now. Until a tick is changed, that follows the goal and the prices."""
        settings = self.session.settings
        asked = replace(settings.plan, budget_km=1.0 if self.goal == "budget_km" else None)
        try:
            return on_offer(np.array([False, True]), replace(settings, plan=asked), Journal())
        except RoadDustError:
            return [name for name in asked.treatments or () if name in settings.mitigation.treatments]

    def refresh(self) -> None:
        """Cells are changed in place, so that tabbing from price to price is not interrupted."""
        settings, offered = self.session.settings, self.offered()
        labels = usable_treatments(settings)
        if labels != self._shown:
            self._shown, self.names = labels, list(labels)
            self.fill([[Cell(choice_label(name), text), "", "", ""] for name, text in labels.items()])
        self.blockSignals(True)
        for at, name in enumerate(self.names):
            self.item(at, 0).setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            self.item(at, 0).setCheckState(Qt.CheckState.Checked if name in offered else Qt.CheckState.Unchecked)
            for column, key in enumerate(_EDITED, 1):
                self.item(at, column).setText(as_text(getattr(settings.mitigation.treatments[name], key)))
        self.blockSignals(False)

    def _edited(self, item: QTableWidgetItem) -> None:
        if item.column():
            table = settings_to_dict(self.session.settings)["mitigation"]["treatments"]
            table[self.names[item.row()]][_EDITED[item.column() - 1]] = typed_amount(item.text())
            self.session.set({"mitigation.treatments": table})
        else:
            states = (self.item(at, 0).checkState() for at in range(self.rowCount()))
            ticked = [name for name, state in zip(self.names, states, strict=True) if state == Qt.CheckState.Checked]
            if ticked:
                self.session.set({"plan.treatments": ticked})
            else:
                self.session.notify(tr("A plan needs a treatment: tick another one first."))
        QTimer.singleShot(0, self.refresh)  # a refused value gives way to the one in force
