"""The CALPUFF round trip: prepare the batches, run the user's own executable on them, and collect the result."""

from collections import Counter
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QSpinBox

from ....core.commands.queries.calpuff_queries import BatchState, batches_folder, domain_of_template, usual_jobs
from ...qt import rich, tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import (
    BAD_CELL,
    GOOD_CELL,
    STALE_CELL,
    Cell,
    StateLine,
    Table,
    end_typing,
    is_running,
    open_folder,
)
from .air_other import AermodSection, PlotLoader

# These are the user's own, and never the study's: a study from someone else must not name a program to run.
_EXECUTABLE, _JOBS = "roaddust/calpuff_executable", "roaddust/calpuff_jobs"
_COMMANDS = ("calpuff_prepare", "calpuff_run", "calpuff_collect")
_POLL_MS = 2000


class CalpuffPart(Page):
    collected = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "CALPUFF", tr("The regulatory model, with your own executable; and AERMOD."))
        self.air = AirResults.of(session)
        self._listed: list[BatchState] = []
        self.template, self.version = (SettingsForm(session, [key]) for key in ("calpuff.template", "calpuff.version"))
        tip = tr(
            "Your own CALPUFF.INP, with its CALMET files. Without one, a single-station run uses the weather file."
        )
        self.template.editors["calpuff.template"].setToolTip(rich(tip))
        self.template.editors["calpuff.template"].setPlaceholderText(tr("none"))
        self.route = label(tr("With no template, it is a single-station run on the weather under Inputs."), faint=True)
        tip = tr("Make the template's grid and coordinate system the study's domain.")
        self.adopt = button(tr("Adopt its grid"), tip, self._adopt)
        tip = tr("Write the control files, and estimate the run time. Finished batches that still hold are kept.")
        self.prepare = button(tr("Prepare"), tip, lambda: self._start("calpuff_prepare"))
        self.estimate = StateLine()
        self.section(
            tr("1. Prepare"), self.template, self.version, self.route, row(self.adopt, self.prepare), self.estimate
        )

        self.executable = QLineEdit(QgsSettings().value(_EXECUTABLE, ""), placeholderText=tr("Your CALPUFF executable"))
        self.executable.setToolTip(rich(tr("Remembered on this computer, and never saved in a study.")))
        self.executable.textChanged.connect(lambda text: QgsSettings().setValue(_EXECUTABLE, text))
        self.browse = button("", tr("Choose the executable"), self._browse, "mActionFileOpen")
        self.jobs = QSpinBox(minimum=1, maximum=1024, suffix=tr(" at a time"))
        self.jobs.setToolTip(rich(tr("How many batches run together. Each keeps one processor core busy.")))
        self.jobs.setValue(QgsSettings().value(_JOBS, usual_jobs(), type=int))
        self.jobs.valueChanged.connect(lambda jobs: QgsSettings().setValue(_JOBS, jobs))
        tip = tr("Run the unfinished batches, then collect them. Cancel stops the run; finished batches are kept.")
        self.run = button(tr("Run"), tip, self._run, "mActionStart")
        tip = tr("Open the batches' folder, with their listings and a Slurm job array for a cluster")
        self.files = button("", tip, self._open, "mIconFolderOpen")
        headers = {tr("Batch"): "", tr("Sources"): "", tr("State"): tr("Point at a state for its cause.")}
        self.table, self.failure = Table(headers, most_rows=3), StateLine()
        controls = row(self.executable, self.browse), row(self.jobs, self.run, self.files)
        self.section(tr("2. Run"), *controls, self.table, self.failure)

        tip = tr("Add up the batches, wherever they ran, and judge the result against the limits.")
        self.collect, self.state = button(tr("Collect"), tip, self._collect), StateLine()
        last = row(self.state, self.collect)
        last.setStretch(0, 1)
        self.section(tr("3. Collect"), last)
        rare = keys_of("calpuff", without=["calpuff.template", "calpuff.version"])
        self.section(tr("More CALPUFF settings"), SettingsForm(session, rare), folded=True)
        self.aermod, self.plots = AermodSection(session), PlotLoader(session)
        self.section(tr("AERMOD, and plot files"), self.aermod, self.plots, folded=True)

        # Also when nothing runs here: a cluster or the command line may be at work on the same folder.
        self._poll = QTimer(self, interval=_POLL_MS, timeout=self.air.check_batches)
        self.air.changed.connect(self._refresh)
        session.tasks.changed.connect(self._enable)

    def showEvent(self, _: Any) -> None:
        self._poll.start()
        self._refresh()

    def hideEvent(self, _: Any) -> None:
        self._poll.stop()

    def _open(self) -> None:
        if self.session.folder:
            open_folder(batches_folder(self.session.folder))

    def _browse(self) -> None:
        if path := ask_to_open(self, tr("CALPUFF executable"), f"{tr('All files')} (*)"):
            self.executable.setText(str(path))

    def _adopt(self) -> None:
        session, template = self.session, self.session.settings.calpuff.template

        def adopt(domain: dict[str, Any]) -> None:
            if session.set(domain):
                size = (domain[f"domain.{key}"] for key in ("nx", "ny", "spacing_m"))
                text = tr("The domain is now the template's: {} × {} cells of {:g} m.").format(*size)
                session.calculate(lambda: session.notify(text, "success"))

        if template is not None:
            session.tasks.start(tr("Reading the template"), lambda _: domain_of_template(template), adopt)

    def _start(self, command: str, then: Any = None, **arguments: Any) -> None:
        end_typing()
        self.session.notify("")
        self.session.run_command(command, then, **{"replaces": None} | arguments)

    def _run(self) -> None:
        if not self.executable.text().strip():
            self._browse()
        if program := self.executable.text().strip().strip('"'):
            self._start("calpuff_run", lambda _: self._collect(), exe=program, jobs=self.jobs.value())

    def _collect(self) -> None:
        self._start("calpuff_collect", lambda _: self.collected.emit(), replaces="air/calpuff")

    def _refresh(self) -> None:
        if not self.isVisible():  # reading the batches must not slow down a live update
            return
        prepared, has_template = self.air.batches(), self.session.settings.calpuff.template is not None
        self.version.setVisible(not has_template)
        self.route.setVisible(not has_template and prepared is None)
        self.adopt.setVisible(has_template)
        batches, stale = prepared.batches if prepared else [], self._why_stale()
        if prepared is None:
            self.estimate.say("")
        else:
            text = tr("Prepared for version {}. Rough run time: {} ({:,.1f} CPU hours).")
            ready = text.format(prepared.version, prepared.estimate, prepared.cpu_s / 3600)
            self.estimate.say_stale(stale and stale + " " + tr("Prepare again."), ready)
        if batches != self._listed:
            self._listed, position = batches, self.table.verticalScrollBar().value()
            self.table.fill([[each.name, f"{each.sources:,}", _state(each)] for each in batches])
            self.table.verticalScrollBar().setValue(position)
        self.table.setVisible(bool(batches))
        self.table.setEnabled(not stale)
        failed = next((each for each in batches if each.state == "failed"), None)
        self.failure.say(tr("{} failed. {}").format(failed.name, failed.detail) if failed else "", "error")
        counts = Counter(each.state for each in batches)
        self.run.setText(tr("Resume") if counts["done"] and counts["done"] < len(batches) else tr("Run"))
        if "calpuff" in self.air.results:
            self.state.say_stale(self.air.why_stale("calpuff"), tr("The result is under Maps."))
        else:
            done = tr("Finished: {:,} of {:,} batches.").format(counts["done"], len(batches))
            self.state.say(done if batches else tr("Nothing is prepared yet."))
        self._enable()

    def _why_stale(self) -> str:
        if (prepared := self.air.batches()) is None:
            return ""
        if not self.session.is_current:
            return tr("the roads or settings have changed since.")
        return prepared.stale and prepared.stale + "."

    def _enable(self) -> None:
        if not self.isVisible():
            return
        states = {each.state for each in self._listed}
        idle = not is_running(self.session, *_COMMANDS) and "running" not in states
        ready = idle and bool(states) and not self._why_stale()
        for widget in (self.adopt, self.prepare, self.jobs, self.executable, self.browse):
            widget.setEnabled(idle)
        self.run.setEnabled(ready and states != {"done"})
        self.collect.setEnabled(ready and states == {"done"})
        self.files.setEnabled(bool(states))


def _state(batch: BatchState) -> Cell:
    text, colour = {
        "waiting": (tr("Waiting"), None),
        "running": (tr("Running, {:.0f} %").format(100 * batch.fraction), None),
        "done": (tr("Done"), GOOD_CELL),
        "failed": (tr("Failed"), BAD_CELL),
        "stale": (tr("Out of date"), STALE_CELL),
    }[batch.state]
    return Cell(text, batch.detail, colour)
