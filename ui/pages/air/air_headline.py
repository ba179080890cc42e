"""What people breathe by a model's result, and what sets those figures."""

from qgis.PyQt.QtWidgets import QWidget

from ....core.commands.queries.air_queries import AirSummary, headline_of
from ...qt import tr
from ...widgets.page import label, stack
from ...widgets.readouts import Cell, Table


class HeadlineSection(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table({tr("From these sources"): "", tr("Baseline"): "", tr("Mitigated"): ""}, max_rows=6)
        self.days = label()
        self.basis = label(faint=True)
        stack(self, self.table, self.days, self.basis)

    def fill(self, summary: AirSummary) -> None:
        headline = headline_of(summary)
        self.table.fill([[Cell(tr(row.title), tr(row.tip)), row.baseline, row.mitigated] for row in headline.rows])
        self.table.setVisible(bool(headline.rows))
        self.days.setText(headline.days)
        self.days.setVisible(bool(headline.days))
        self.basis.setText("\n".join(f"{tr(name)}: {text}." for name, text in headline.basis))
