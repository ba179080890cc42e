"""The results folder, the report and the print layout."""

import math
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit

from ....core.outcome import Outcome
from ...map.print_layout import make_layout
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.footer import tint
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, button, label, row


def show_file(path: Path) -> None:
    """In the system's own browser or file manager."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


class ExportPage(Page):
    icon_name = "mActionSharingExport"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Export"), tr("CALPUFF sources, shapefiles, tables, the report and a map."))
        self.folder = QLineEdit(readOnly=True)
        self.state = label()
        self.folder.setAccessibleName(tr("Results folder"))
        self.choose = button("", tr("Choose another results folder"), self._choose, "mActionFileOpen")
        tip = tr("Write the CALPUFF area sources, shapefiles, GeoPackage and tables, in place of earlier ones.")
        self.write = button(tr("Export files"), tip, lambda: session.calculate(self._written), "mActionSharingExport")
        self.show_folder = button(tr("Open folder"), tr("Show the files, once they are up to date."), self._open_folder)
        essentials = SettingsForm(session, ["sources.elevation_m", "sources.mode", "calpuff.batch_size"])
        self.section(
            tr("CALPUFF sources, shapefiles and tables"),
            row(self.folder, self.choose), essentials, self.state, row(self.write, self.show_folder),
        )  # fmt: skip

        tip = tr("One HTML file that prints well, and a workbook of its tables. It opens in your browser.")
        self.report = button(tr("Write report"), tip, self._report, "mActionNewReport")
        tip = tr("An A4 page of the map as it stands, with a title, legend, scale bar and credits.")
        self.print_layout = button(tr("Print layout"), tip, self._layout, "mActionNewLayout")
        about = SettingsForm(session, keys_of("report", common=True))
        self.section(tr("Report and map"), about, row(self.report, self.print_layout))
        self.section(
            tr("More on the sources"),
            SettingsForm(session, keys_of("sources", without=essentials.editors)),
            folded=True,
        )
        self.section(tr("More on the report"), SettingsForm(session, keys_of("report", common=False)), folded=True)
        self.body.addStretch()
        for signal in (session.state_changed, session.folder_changed, session.settings_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session = self.session
        if (folder := session.folder) is None:
            self.folder.clear()
            self.state.clear()
            return
        self.folder.setText(str(folder))
        self.folder.setToolTip(rich(str(folder)))
        level = ""
        text = tr("Nothing has been written there yet.")
        if session.is_written and session.inventory is not None:
            sources = session.inventory.summary["sources"]
            batches = math.ceil(sources / session.settings.calpuff.batch_size)
            level = "success"
            text = tr("Up to date. Area sources: {:,}. CALPUFF files for each scenario: {:,}.").format(sources, batches)
        elif (folder / "summary.json").exists():
            level = "warning"
            text = tr("The files there are out of date. Export them again.")
        self.state.setText(text)
        self.state.setStyleSheet(tint(level) + "padding: 3px;" if level else "")

    def _choose(self) -> None:
        if (study := self.session.study) is None:
            return
        start = study.folder if study.folder.is_dir() else study.path.parent
        if name := QFileDialog.getExistingDirectory(self, tr("Results folder"), str(start)):
            self.session.update_study(results_folder=Path(name))

    def _written(self) -> None:
        if not self.session.calculation.notes:
            self.session.notify(tr("Written to {}.").format(self.session.folder), "success")

    def _open_folder(self) -> None:
        self.session.when_written(lambda: show_file(self.session.folder or Path()))

    def _report(self) -> None:
        def done(outcome: Outcome) -> None:
            if not outcome.data["notices"]:
                self.session.notify(outcome.text, "success")
            show_file(outcome.files["report"])

        self.session.run_command("report", done, replaces="report.xlsx")

    def _layout(self) -> None:
        def make() -> None:
            if self.session.inventory is not None:
                self.session.iface.openLayoutDesigner(make_layout(self.session, self.session.inventory))

        if self.session.is_current:
            make()
        else:
            self.session.calculate(make)
