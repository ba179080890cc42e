"""The Air page's part for AERMOD, and for the plot files of other programs."""

from ...qt import tr
from ...session.session import Session
from ...widgets.page import Page, label
from .air_other import AermodSection, PlotLoader


class AermodPart(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "AERMOD", tr("Export the sources for AERMOD, and map its or CALPOST's plot files."))
        self.sources = AermodSection(session)
        self.plots = PlotLoader(session)
        about = label(tr("Files to include in your own AERMOD run. RoadDust does not run it."), faint=True)
        self.section(tr("Sources for AERMOD"), about, self.sources)
        about = label(tr("A plot file is put on the map. It holds no daily values, so it gets no verdict."), faint=True)
        self.section(tr("Plot files"), about, self.plots)
