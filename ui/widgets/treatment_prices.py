"""The treatments that a plan may choose from, with the user's prices."""

from dataclasses import replace

import numpy as np
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QTableWidgetItem

from ...core.emissions.treatments import check_treatments, kind_of
from ...core.errors import RoadDustError
from ...core.journal import Journal
from ...core.planning.treatment_options import is_priced, on_offer
from ...core.settings import Settings
from ...core.settings.declare_settings import fields_of
from ...core.settings.emission_settings import Treatment
from ...core.settings.load_settings import settings_to_dict
from ...core.settings.typed_numbers import read_number
from ...core.study.study_file import with_changes
from ..qt import tr
from ..session.session import Session
from ..setting_text import as_text, choice_label
from .readouts import Cell, Table

# The settings of a treatment that the table edits, and their short titles.
_EDITED = {"cost_per_km": "/km", "cost_per_m2": "/m²", "life_years": "Years", "end_efficiency_pct": "Worn %"}


def usable_treatments(settings: Settings) -> dict[str, str]:
    """Those that can change something in this study, with a label that says what each does."""
    mitigation = settings.mitigation
    asked_for = (mitigation.control, *(settings.plan.treatments or ()))
    found = {}
    for name, treatment in mitigation.treatments.items():
        efficiency_pct = treatment.efficiency_pct
        if name == mitigation.control and mitigation.efficiency_pct is not None:
            efficiency_pct = mitigation.efficiency_pct
        if efficiency_pct is not None:
            found[name] = f"{choice_label(name)}, {efficiency_pct:g} %"
        elif _has_an_equation(name, settings) or is_priced(treatment) or name in asked_for:
            found[name] = choice_label(name)
    return found


def _has_an_equation(name: str, settings: Settings) -> bool:
    try:
        kind = kind_of(name, settings.mitigation)
    except RoadDustError:
        return True  # the calculation says what is wrong with it
    if kind == "speed limit":
        return settings.emissions.equation == "public"
    if kind == "sweeping":
        return settings.emissions.include_paved
    return kind == "paving"


class PriceTable(Table):
    """A tick offers a treatment to the plan. Every edit is saved in the study at once."""

    def __init__(self, session: Session) -> None:
        tip = tr("Tick those that the plan may choose from. Point at one for the share of dust that it removes.")
        headers = {tr("Treatment"): tip}
        for key, title in _EDITED.items():
            spec = fields_of(Treatment)[key].spec
            headers[tr(title)] = f"{tr(spec.label)}. {tr(spec.help)}"
        super().__init__(headers, max_rows=6)
        self.session = session
        self.goal = "budget_km"
        self.names: list[str] = []
        self._labels: dict[str, str] = {}
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # two treatments may differ only in their last word
        self.edit_with(session, self._commit)
        self.itemChanged.connect(self._ticked)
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
        settings = self.session.settings
        labels = usable_treatments(settings)
        if labels != self._labels:
            self._labels = labels
            self.names = list(labels)
            self.fill([[Cell(choice_label(name), text), *[""] * len(_EDITED)] for name, text in labels.items()])
        offered = self.offered()
        were_blocked = self.blockSignals(True)
        for at, name in enumerate(self.names):
            self.item(at, 0).setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsUserCheckable)
            self.item(at, 0).setCheckState(Qt.CheckState.Checked if name in offered else Qt.CheckState.Unchecked)
            for column, key in enumerate(_EDITED, 1):
                self.item(at, column).setText(as_text(getattr(settings.mitigation.treatments[name], key)))
        self.blockSignals(were_blocked)

    def _commit(self, at: int, column: int, text: str) -> None:
        settings = self.session.settings
        key = list(_EDITED)[column - 1]
        value: str | float | None = text or None
        if text and key.startswith("cost"):
            where = f"{choice_label(self.names[at])}, {tr(fields_of(Treatment)[key].spec.label).lower()}"
            value = read_number(text, where, settings.plan.currency, low=0)
        table = settings_to_dict(settings)["mitigation"]["treatments"]
        table[self.names[at]][key] = value
        changes = {"mitigation.treatments": table}
        if key == "end_efficiency_pct":
            check_treatments(with_changes(settings, changes).mitigation)
        self.session.change(changes)

    def _ticked(self, item: QTableWidgetItem) -> None:
        if item.column() != 0:
            return
        checked = Qt.CheckState.Checked
        ticked = [name for at, name in enumerate(self.names) if self.item(at, 0).checkState() == checked]
        if ticked:
            self.session.set({"plan.treatments": ticked})
        else:
            self.session.notify(tr("A plan needs a treatment: tick another one first."))
            QTimer.singleShot(0, self.refresh)
