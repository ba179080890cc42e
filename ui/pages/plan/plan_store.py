"""The study's saved plans: making one, telling whether it still holds, and making it the mitigated scenario."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.errors import RoadDustError
from ....core.files.atomic import replacing, replacing_file
from ....core.files.csv_out import write_csv
from ....core.number_text import tonnes
from ....core.planning.saved_plans import read_rows, saved_plans
from ....core.settings.load_settings import settings_to_dict
from ....core.store.format_1 import basis_id
from ...qt import tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...setting_text import choice_label


class Plans(QObject):
    changed = pyqtSignal()  # the plans, or whether one is stale or applied
    made = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.air = session, AirResults.of(session)
        self.summaries: dict[str, dict[str, Any]] = {}
        self._basis = ""
        self._rows: dict[str, pd.DataFrame] = {}
        session.folder_changed.connect(self._reload)
        session.inventory_changed.connect(self._reload)
        self.air.changed.connect(self.changed)

    @property
    def applied(self) -> str:
        """The saved plan that is the mitigated scenario; "" if none is."""
        path = self.session.settings.mitigation.plan
        return next((name for name in self.summaries if path and path.name == self._file_name(name)), "")

    def make(self, name: str = "") -> None:
        """As the `plan` settings ask. A plan by exposure first runs the screening, unless the last one holds."""
        session = self.session

        def plan(_: Any = None) -> None:
            session.run_command(
                "plan", lambda outcome: self.made.emit(outcome.data["name"]), replaces="plans", name=name or None
            )

        def start() -> None:
            if session.settings.plan.measure == "exposure" and self.air.exposure_per_kg() is None:
                session.run_command("screen", plan, replaces="air")
            else:
                plan()

        session.when_written(start)

    def why_stale(self, name: str) -> str:
        """A sentence; "" if the plan's figures hold."""
        summary = self.summaries[name]
        if not self.session.is_current or summary["basis_id"] != self._basis:
            return tr("the roads or their emissions have changed since.")
        before, now = summary["settings"]["mitigation"], settings_to_dict(self.session.settings)["mitigation"]
        for used in dict.fromkeys([*summary["treatments"], *summary["offered"]]):
            efficiencies = (each["efficiency_pct"] if each["control"] == used else None for each in (before, now))
            if before["treatments"].get(used) != now["treatments"].get(used) or len(set(efficiencies)) > 1:
                return tr("the price or the effect of “{}” has changed since.").format(choice_label(used))
        if summary["measure"] == "exposure":
            exposure = self.exposure_avoided(name)
            if exposure is None or not np.isclose(exposure, summary["exposure_avoided"], rtol=1e-5):
                return tr("the weather, the people or the screening settings have changed since.")
        return ""

    def exposure_avoided(self, name: str) -> float | None:
        """By the screening that now holds, so that every plan's is comparable."""
        per_kg, summary = self.air.exposure_per_kg(), self.summaries[name]
        if per_kg is None or summary["basis_id"] != self._basis:
            return None
        try:
            rows = self.rows(name)
        except RoadDustError:
            return None
        return float(per_kg.reindex(rows["seg_id"]).to_numpy() @ rows["pm10_avoid"].to_numpy())

    def rows(self, name: str) -> pd.DataFrame:
        if name not in self._rows:
            self._rows[name] = read_rows(self.session.folder or Path(), name, self.summaries[name])
        return self._rows[name]

    def apply(self, name: str) -> None:
        """The study names a copy beside its own file, which outlasts the plan and the results folder."""
        session, study = self.session, self.session.study
        if study is None or self.why_stale(name):
            return
        copy = study.path.with_name(f"{study.path.stem}_plans") / self._file_name(name)
        promised_kg = self.summaries[name]["avoided_kg"]["pm10"]
        try:
            rows = read_rows(study.folder, name, self.summaries[name])
            with replacing_file(copy) as temporary:
                write_csv(rows[["seg_id", "control"]].sort_values("seg_id"), temporary)
        except RoadDustError as error:
            session.fail(error)
            return

        def report() -> None:
            kg = session.inventory.summary["roads_kg"]["avoided"]["pm10"] if session.inventory else 0
            if np.isclose(kg, promised_kg, rtol=1e-6):
                text = tr(
                    "The plan {} is now the mitigated scenario. Run any model again to see its effect on the air."
                )
                session.notify(text.format(name), "success")
            else:
                text = tr("The plan {} now avoids {} t of PM10 a year, not {} t as planned. Make it again.")
                session.notify(text.format(name, tonnes(kg), tonnes(promised_kg)), "warning")

        if session.set({"mitigation.plan": copy}):
            session.calculate(report)

    def withdraw(self) -> None:
        if self.session.set({"mitigation.plan": None}):
            self.session.calculate(
                lambda: self.session.notify(
                    tr("No plan is in use now: the treatment on the Traffic page applies to every road."), "success"
                )
            )

    def delete(self, name: str) -> None:
        """Only the files that RoadDust wrote for it."""
        try:
            with replacing(self.session.folder or Path(), f"plan-{name}"):
                pass
        except RoadDustError as error:
            self.session.fail(error)
        self.session.folder_changed.emit()

    def _file_name(self, name: str) -> str:
        return f"{name}.{self.summaries[name]['plan_id']}.csv"

    def _reload(self) -> None:
        inventory, folder = self.session.inventory, self.session.folder
        self.summaries, self._rows = {}, {}
        if inventory is not None and folder is not None and (folder / "plans").is_dir():
            try:
                self.summaries, self._basis = saved_plans(folder, inventory), basis_id(inventory)
            except RoadDustError as error:
                self.session.notify(str(error), "warning")
        self.changed.emit()
