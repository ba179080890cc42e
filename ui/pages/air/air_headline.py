"""What people breathe by a model's result, and what sets those figures."""

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.commands.queries.air_queries import AirSummary, headline_of
from ...qt import tr
from ...widgets.page import label
from ...widgets.readouts import Cell, Table


class HeadlineSection(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table({tr("From these sources"): "", tr("Baseline"): "", tr("Mitigated"): ""}, most_rows=6)
        self.days = label()
        self.basis = label(faint=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.table, self.days, self.basis):
            layout.addWidget(widget)

    def fill(self, summary: AirSummary) -> None:
        headline = headline_of(summary)
        self.table.fill([[Cell(tr(row.title), tr(row.tip)), row.baseline, row.mitigated] for row in headline.rows])
        self.table.setVisible(bool(headline.rows))
        self.days.setText(headline.days)
        self.days.setVisible(bool(headline.days))
        self.basis.setText("\n".join(f"{tr(name)}: {text}." for name, text in headline.basis))
