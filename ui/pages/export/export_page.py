"""The results folder, the report and the print layout."""

import math
import tempfile
from pathlib import Path
from typing import Any

from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit

from ....core.commands.queries.report_queries import report_state, run_in
from ....core.outcome import Outcome
from ...map.layout_watch import LayoutWatch
from ...map.print_layout import make_layout
from ...map.report_imagery import ReportImagery
from ...qt import on_any, rich, tr
from ...session.air_results import AirResults
from ...session.questions import confirm
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import StateLine, open_folder

_OWN_TEXT = [
    f"report.{name}"
    for name in ("title", "client", "author", "reviewer", "purpose", "site_setting", "upkeep", "conclusions")
]


class ExportPage(Page):
    icon_name = "mActionSharingExport"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Export"), tr("CALPUFF sources, shapefiles, tables, the report and a map."))
        self._imagery = ReportImagery(session)
        self._layouts = LayoutWatch(session)
        self._is_report_wanted = False
        essentials = SettingsForm(session, ["sources.elevation_m", "sources.mode", "calpuff.batch_size"])
        self._files_section(essentials)
        self._report_section()
        hint = label(tr("What you leave empty is a marked gap in the report. A blank line starts a paragraph."), True)
        self.section(tr("Your own text"), hint, SettingsForm(session, _OWN_TEXT))
        more_sources = SettingsForm(session, keys_of("sources", without=essentials.editors))
        self.section(tr("More on the sources"), more_sources, folded=True)
        more_report = SettingsForm(session, keys_of("report", without=_OWN_TEXT))
        self.section(tr("More on the report"), more_report, folded=True)
        self.body.addStretch()
        on_any(self._refresh, session.state_changed, session.folder_changed, session.settings_changed)
        session.tasks.changed.connect(self._enable)

    def _files_section(self, essentials: SettingsForm) -> None:
        self.folder = QLineEdit(readOnly=True)
        self.folder.setAccessibleName(tr("Results folder"))
        self.state = StateLine()
        self.choose = button("", tr("Choose another results folder"), self._choose, "mActionFileOpen")
        tip = tr("Write the CALPUFF area sources, shapefiles, GeoPackage and tables, in place of earlier ones.")
        self.write = button(tr("Export files"), tip, self._export, "mActionSharingExport")
        self.show_folder = button(tr("Open folder"), tr("Show the files, once they are up to date."), self._open_folder)
        title = tr("CALPUFF sources, shapefiles and tables")
        self.section(title, row(self.folder, self.choose), essentials, self.state, row(self.write, self.show_folder))

    def _report_section(self) -> None:
        tip = tr(
            "Write the report for a browser and for Word, a workbook of its tables, and the results for Google Earth. "
            "Its maps lie over the imagery that is showing."
        )
        self.report = button(tr("Write report"), tip, self._report, "mActionNewReport")
        tip = tr("An A4 page that keeps the map as it stands, with a legend, coordinates, scale bar and credits.")
        self.print_layout = button(tr("Print layout"), tip, self._layout, "mActionNewLayout")
        self.report_state = StateLine()
        self.open_word = button(tr("Open in Word"), "report.docx", lambda: self._open("report.docx"))
        self.open_earth = button(tr("Google Earth"), "results.kmz", lambda: self._open("results.kmz"))
        self.section(
            tr("Report and map"),
            row(self.report, self.print_layout),
            self.report_state,
            row(self.open_word, self.open_earth),
        )

    def unload(self) -> None:
        self._imagery.cancel()
        self._layouts.unload()

    def _enable(self) -> None:
        self.report.setEnabled(not self._imagery.is_drawing and not self.session.commands.is_running("report"))

    def _refresh(self) -> None:
        folder = self.session.folder
        self.folder.setText(str(folder or ""))
        self.folder.setToolTip(rich(str(folder or "")))
        self._show_files_state()
        self._show_report_state()

    def _show_files_state(self) -> None:
        session = self.session
        if session.folder is None:
            self.state.say("")
        elif session.is_written and session.inventory is not None:
            sources = session.inventory.summary["sources"]
            batches = math.ceil(sources / session.settings.calpuff.batch_size)
            text = tr("Up to date. Area sources: {:,}. CALPUFF files for each scenario: {:,}.")
            self.state.say(text.format(sources, batches), "success")
        elif (session.folder / "summary.json").exists():
            self.state.say(tr("The files there are out of date. Export them again."), "warning")
        else:
            self.state.say(tr("Nothing has been written there yet."))

    def showEvent(self, _: Any) -> None:
        self._show_report_state()

    def _show_report_state(self) -> None:
        if not self.isVisible():  # the check takes a moment, which editing the roads should not wait for
            return
        present = AirResults.of(self.session).present()
        is_written, reason = report_state(present) if present else (False, "")
        self.report_state.say_out_of_date(reason, otherwise=tr("The report is up to date.") if is_written else "")
        for opener in (self.open_word, self.open_earth):
            opener.setEnabled(is_written and not reason)

    def _choose(self) -> None:
        study = self.session.study
        if study is None:
            return
        start = study.folder if study.folder.is_dir() else study.path.parent
        name = QFileDialog.getExistingDirectory(self, tr("Results folder"), str(start))
        if not name:
            return
        holds_other_results = Path(name) != study.folder and run_in(Path(name)) not in ("", study.written.get("run_id"))
        question = tr("{} holds other results, which this study's would replace. Use it all the same?").format(name)
        if not holds_other_results or confirm(self, question):
            self.session.update_study(results_folder=Path(name))

    def _export(self) -> None:
        def written() -> None:
            if not self.session.calculation.notes:
                self.session.notify(tr("Written to {}.").format(self.session.folder), "success")

        self.session.calculate(written)

    def _open_folder(self) -> None:
        self.session.when_written(lambda: self._open("."))

    def _open(self, name: str) -> None:
        if self.session.folder is not None:
            open_folder(self.session.folder / name)

    def _report(self) -> None:
        """Three steps, each in the background: the results folder, the imagery, and the report."""
        self._is_report_wanted = True
        self.session.when_written(self._draw_imagery)

    def _draw_imagery(self) -> None:
        session = self.session
        if session.inventory is None or not self._is_report_wanted:
            return
        self._is_report_wanted = False  # a double click asks twice
        scratch = tempfile.TemporaryDirectory(prefix="roaddust-", ignore_cleanup_errors=True)

        def write(imagery: dict[str, Any]) -> None:
            session.commands.run("report", self._show_report, scratch.cleanup, replaces="report.xlsx", **imagery)

        self._imagery.draw(session.inventory, Path(scratch.name, "imagery.tif"), write)

    def _show_report(self, outcome: Outcome) -> None:
        gaps = outcome.data["unwritten"]
        if gaps and not outcome.data["warnings"]:
            self.session.notify(tr("Still for you to write: {}.").format(", ".join(map(tr, gaps))))
        open_folder(outcome.files["report"])

    def _layout(self) -> None:
        session = self.session

        def make() -> None:
            with session.explaining():
                if session.inventory is not None:
                    session.iface.openLayoutDesigner(make_layout(session, session.inventory))

        if not session.ready():
            return
        if session.is_current:
            make()
        else:
            session.calculate(make)
