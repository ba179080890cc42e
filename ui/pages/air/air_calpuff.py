"""The CALPUFF round trip: prepare the batches, run the user's own executable on them, and collect the result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QSpinBox

from ....core.commands.queries import calpuff_queries as queries
from ....core.outcome import Outcome
from ...qt import rich, tr
from ...session.air_results import AirResults
from ...session.questions import confirm
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import BAD_CELL, GOOD_CELL, STALE_CELL, Cell, StateLine, Table, open_folder

# These are the user's own, and never the study's: a study from someone else must not name a program to run.
_EXECUTABLE = "roaddust/calpuff_executable"
_JOBS = "roaddust/calpuff_jobs"
_COMMANDS = ("calpuff_prepare", "calpuff_run", "calpuff_collect", "calpuff_check_fast", "calpuff_clean")
_IN_SIGHT = ("calpuff.template", "calpuff.version", "calpuff.fast")
_POLL_MS = 2000


class CalpuffPart(Page):
    collected = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "CALPUFF", tr("The regulatory model, with your own executable."))
        self.air = AirResults.of(session)
        self._overview: queries.BatchOverview | None = None
        self._listed: list[queries.BatchState] = []
        self._route: tuple[Path | None, queries.WeatherRoute] | None = None
        self._add_preparing()
        self._add_running()
        self._add_collecting()
        rare = SettingsForm(session, keys_of("calpuff", without=_IN_SIGHT))
        self.section(tr("More CALPUFF settings"), rare, folded=True)

        # Also when nothing runs here: a script, a cluster or the command line may be at work on the same folder.
        self._poll = QTimer(self, interval=_POLL_MS, timeout=self._refresh)
        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(self._enable)

    def showEvent(self, _: Any) -> None:
        self._route = None
        self._poll.start()
        self._refresh()

    def hideEvent(self, _: Any) -> None:
        self._poll.stop()

    def _add_preparing(self) -> None:
        self.route = label(faint=True)
        self.template = SettingsForm(self.session, ["calpuff.template"])
        editor = self.template.editors["calpuff.template"]
        editor.setToolTip(rich(tr("Your own CALPUFF.INP, with its weather and options. A CALMET.DAT needs none.")))
        editor.setPlaceholderText(tr("none needed"))
        self.version = SettingsForm(self.session, ["calpuff.version"])
        self.fast = SettingsForm(self.session, ["calpuff.fast"])
        tip = tr("Make the template's grid and coordinate system the study's domain.")
        self.adopt = button(tr("Adopt its grid"), tip, self._adopt)
        tip = tr("Write the control files, and estimate the run time. Finished batches are rescaled and kept.")
        self.prepare = button(tr("Prepare"), tip, self._prepare)
        self.estimate = StateLine()
        tip = tr("The template's longer step can be far out near a road. This takes about three times as long.")
        self.shorten = button(tr("Sample every 200 m"), tip, self._shorten_step)
        forms = (self.route, self.template, self.version, self.fast)
        self.section(tr("1. Prepare"), *forms, row(self.adopt, self.prepare), self.estimate, self.shorten)

    def _add_running(self) -> None:
        self.executable = QLineEdit(QgsSettings().value(_EXECUTABLE, ""), placeholderText=tr("Your CALPUFF executable"))
        self.executable.setToolTip(rich(tr("Remembered on this computer, and never saved in a study.")))
        self.executable.textChanged.connect(lambda text: QgsSettings().setValue(_EXECUTABLE, text))
        self.browse = button("", tr("Choose the executable"), self._browse, "mActionFileOpen")
        self.jobs = QSpinBox(minimum=1, maximum=1024, suffix=tr(" at a time"))
        self.jobs.setToolTip(rich(tr("How many batches run together. Each keeps one processor core busy.")))
        self.jobs.setValue(QgsSettings().value(_JOBS, queries.usual_jobs(), type=int))
        self.jobs.valueChanged.connect(lambda jobs: QgsSettings().setValue(_JOBS, jobs))
        tip = tr("Run the unfinished batches, then collect them. Cancel stops the run; finished batches are kept.")
        self.run = button(tr("Run"), tip, self._run, "mActionStart")
        tip = tr("Open the batches' folder. It has scripts that run them with QGIS closed, on Windows or a cluster.")
        self.files = button("", tip, self._open, "mIconFolderOpen")
        headers = {tr("Batch"): "", tr("Sources"): "", tr("State"): tr("Point at a state for its cause.")}
        self.table = Table(headers, max_rows=4)
        self.failure = StateLine()
        self.overnight = label(
            tr("To run with QGIS closed, double-click run_batches.bat in the batches' folder (Windows)."), faint=True
        )
        tip = tr("Run the first three days both in full and in the fast mode. The report quotes the difference.")
        self.check = button(tr("Check the fast mode on 3 days"), tip, self._check_fast)
        self.checked = label(faint=True)
        controls = (row(self.executable, self.browse), row(self.jobs, self.run, self.files))
        self.section(tr("2. Run"), *controls, self.table, self.failure, self.overnight, self.check, self.checked)

    def _add_collecting(self) -> None:
        tip = tr("Add up the batches, wherever they ran, and judge the result against the limits.")
        self.collect = button(tr("Collect"), tip, self._collect)
        self.state = StateLine()
        self.superseded = label(faint=True)
        tip = tr("Free their disk space. Going back to an earlier plan or weather then takes a new run.")
        self.clean = button(tr("Delete…"), tip, self._clean)
        collecting = row(self.state, self.collect, wide=self.state)
        self.section(tr("3. Collect"), collecting, row(self.superseded, self.clean, wide=self.superseded))

    # Actions

    def _open(self) -> None:
        if self.session.folder:
            open_folder(queries.batches_folder(self.session.folder))

    def _browse(self) -> None:
        path = ask_to_open(self, tr("CALPUFF executable"), f"{tr('All files')} (*)")
        if path:
            self.executable.setText(str(path))

    def _adopt(self) -> None:
        session = self.session
        if not session.ready():
            return
        template = session.settings.calpuff.template

        def adopt(domain: dict[str, Any]) -> None:
            size = [domain[f"domain.{key}"] for key in ("nx", "ny", "spacing_m")]
            text = tr("The domain is now the template's: {} × {} cells of {:g} m.")
            session.set_with_undo(domain, text.format(*size))

        if template is not None:
            session.tasks.start(tr("Reading the template"), lambda _: queries.domain_of_template(template), adopt)

    def _prepare(self) -> None:
        self._start("calpuff_prepare")

    def _shorten_step(self) -> None:
        if self._overview and self.session.set(self._overview.shorter_step):
            self._prepare()

    def _run(self) -> None:
        self._start_model("calpuff_run", lambda _: self._collect())

    def _check_fast(self) -> None:
        self._start_model("calpuff_check_fast", lambda _: self._refresh())

    def _collect(self) -> None:
        self._start("calpuff_collect", lambda _: self.collected.emit(), replaces="air/calpuff")

    def _clean(self) -> None:
        question = tr("{} Delete them for good? Going back to them takes a new run.").format(self.superseded.text())
        if confirm(self, question):
            self._start("calpuff_clean", lambda outcome: self.session.notify(outcome.text, "success"))

    def _start_model(self, command: str, then: Callable[[Outcome], Any]) -> None:
        if not self.executable.text().strip():
            self._browse()
        program = self.executable.text().strip().strip('"')
        if program:
            self._start(command, then, protected=True, exe=program, jobs=self.jobs.value())

    def _start(self, command: str, then: Callable[[Outcome], Any] | None = None, **arguments: Any) -> None:
        self.session.notify("")
        self.session.commands.run(command, then, on_end=self._refresh, **arguments)

    # What is shown

    def _refresh(self) -> None:
        if not self.isVisible():  # reading the batches must not slow down a live update
            return
        present = self.air.present()
        self._overview = queries.overview_of_batches(present) if present else None
        self._show_route()
        self._show_batches()
        self._show_notes()
        self._enable()

    def _show_route(self) -> None:
        settings = self.session.settings
        if self._route is None or self._route[0] != settings.weather.file:
            self._route = (settings.weather.file, queries.weather_route(settings))
        _, route = self._route
        has_template = settings.calpuff.template is not None
        version_is_settled = route.needs_version_7 and settings.calpuff.version == 7
        self.route.setText(route.text)
        self.route.setVisible(not has_template)
        self.version.setVisible(not has_template and not version_is_settled)
        self.adopt.setVisible(has_template)

    def _show_batches(self) -> None:
        batches = self._overview.batches if self._overview else []
        if batches != self._listed:
            self._listed = batches
            position = self.table.verticalScrollBar().value()
            self.table.fill([[batch.name, f"{batch.sources:,}", _state_cell(batch)] for batch in batches])
            self.table.verticalScrollBar().setValue(position)
        self.table.setVisible(bool(batches))
        self.table.setEnabled(not self._why_out_of_date())

        failed = next((batch for batch in batches if batch.state == "failed"), None)
        self.failure.say(tr("{} failed. {}").format(failed.name, failed.detail) if failed else "", "error")
        done = sum(batch.state == "done" for batch in batches)
        self.run.setText(tr("Resume") if 0 < done < len(batches) else tr("Run"))
        self.overnight.setVisible(any(batch.state == "waiting" for batch in batches))
        if "calpuff" in self.air.results:
            self.state.say_out_of_date(
                self.air.why_model_out_of_date("calpuff"), otherwise=tr("The result is on the Results tab.")
            )
        elif batches:
            self.state.say(tr("Finished: {:,} of {:,} batches.").format(done, len(batches)))
        else:
            self.state.say(tr("Nothing is prepared yet."))

    def _show_notes(self) -> None:
        overview = self._overview
        reason = self._why_out_of_date()
        remedy = tr("Prepare again, which keeps all that it can.")
        self.estimate.say_out_of_date(reason, remedy, otherwise=overview.work if overview else "")
        current = None if reason else overview
        is_fast = self.session.settings.calpuff.fast
        self.shorten.setVisible(bool(current and current.shorter_step))
        self.check.setVisible(bool(current and is_fast and not current.fast_check))
        self.checked.setText(current.fast_check if current and is_fast else "")
        self.checked.setVisible(bool(self.checked.text()))
        self.superseded.setText(current.superseded if current else "")
        self.superseded.setVisible(bool(self.superseded.text()))
        self.clean.setVisible(bool(self.superseded.text()))

    def _why_out_of_date(self) -> str:
        return self._overview.out_of_date if self._overview else ""

    def _enable(self) -> None:
        if not self.isVisible():
            return
        states = {batch.state for batch in self._listed}
        is_idle = not self.session.commands.is_running(*_COMMANDS) and "running" not in states
        is_ready = is_idle and bool(states) and not self._why_out_of_date()
        for widget in (self.adopt, self.prepare, self.shorten, self.jobs, self.executable, self.browse):
            widget.setEnabled(is_idle)
        for widget in (self.check, self.clean):
            widget.setEnabled(is_ready)
        self.run.setEnabled(is_ready and states != {"done"})
        self.collect.setEnabled(is_ready and states == {"done"})
        self.files.setEnabled(bool(states))


def _state_cell(batch: queries.BatchState) -> Cell:
    text, colour = {
        "waiting": (tr("Waiting"), None),
        "running": (tr("Running, {:.0f} %").format(100 * batch.fraction), None),
        "done": (tr("Done"), GOOD_CELL),
        "failed": (tr("Failed"), BAD_CELL),
        "stale": (tr("Out of date"), STALE_CELL),
    }[batch.state]
    return Cell(text, batch.detail, colour)
