"""The Air page's part for AERMOD, and for the plot files of other programs."""

from qgis.PyQt.QtWidgets import QCheckBox

from ....core.outcome import Outcome
from ...qt import on_any, rich, tr
from ...session.session import Session
from ...widgets.page import Page, button, label, row
from ...widgets.readouts import Sheet
from .plot_loader import PlotLoader


class AermodPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "AERMOD", tr("Export the sources for AERMOD, and map its or CALPOST's plot files."))
        self.deposition = QCheckBox(tr("With particle sizes"), toolTip=rich(tr("For dry deposition and depletion.")))
        self.hourly = QCheckBox(tr("Hour by hour"))
        tip = tr("Follow the rain and wind of the weather file, which must be the surface file that AERMOD will read.")
        self.hourly.setToolTip(rich(tip))
        tip = tr("Write both scenarios' sources as include files, with their time patterns, groups and receptors.")
        self.export = button(tr("Export the sources for AERMOD"), tip, self._export, "mActionFileSave")
        self.plots = PlotLoader(session)
        about = label(tr("Files to include in your own AERMOD run. RoadDust does not run it."), faint=True)
        self.section(tr("Sources for AERMOD"), about, row(self.deposition, self.hourly), self.export)
        about = label(tr("A plot file is put on the map. It holds no daily values, so it gets no verdict."), faint=True)
        self.section(tr("Plot files"), about, self.plots)
        on_any(self._enable, session.settings_changed, session.tasks.changed)
        self._enable()

    def _enable(self) -> None:
        self.hourly.setEnabled(self.session.settings.weather.file is not None)
        self.export.setEnabled(not self.session.commands.is_running("aermod_export"))

    def _export(self) -> None:
        def show(outcome: Outcome) -> None:
            self.sheet = Sheet(self, "AERMOD", outcome.text, folder=outcome.files["receptors"].parent)

        met = self.session.settings.weather.file if self.hourly.isChecked() else None
        self.session.commands.run("aermod_export", show, met=met, deposition=self.deposition.isChecked())
