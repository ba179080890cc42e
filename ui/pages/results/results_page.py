"""The totals and what sets them, the roads to treat first, and the warnings."""

from ...map.result_layers import ResultLayers
from ...qt import tr
from ...session.session import Session
from ...widgets.readouts import StateLine, TabbedPage
from .results_roads import RoadsPart
from .results_totals import TotalsPart
from .results_warnings import WarningsPart


class ResultsPage(TabbedPage):
    icon_name = "mActionOpenTable"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Results"), tr("The totals, the map, and the roads to treat first."))
        self.layers = ResultLayers(session)
        self.state = StateLine()
        self.totals = TotalsPart(session)
        self.roads = RoadsPart(session, self.layers)
        self.warnings = WarningsPart(session)
        self.body.addWidget(self.state)
        self.set_parts(self.totals, self.roads, self.warnings)
        session.inventory_changed.connect(self._count_warnings)
        session.state_changed.connect(self._mark)
        self._mark()

    def _count_warnings(self) -> None:
        inventory = self.session.inventory
        count = 0 if inventory is None else len(inventory.summary["warnings"])
        title = f"{self.warnings.title} ({count})" if count else self.warnings.title
        self.bar.setTabText(self.parts.index(self.warnings), title)

    def _mark(self) -> None:
        session = self.session
        if session.inventory is None:
            self.state.say(tr("There are no results yet. Press Calculate, below."), "info")
        elif session.is_stale:
            self.state.say_out_of_date(session.calculation.standing.reason)
        else:
            self.state.say(session.calculation.missing_inputs, "warning")
        self.bar.setEnabled(session.inventory is not None)
        for part in self.parts:
            part.setVisible(session.inventory is not None)
            part.setEnabled(not session.is_stale)
