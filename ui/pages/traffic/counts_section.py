"""Traffic counts: the file, estimated against counted, and the offer to calibrate."""

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.commands.compare_counts import CountFacts
from ....core.number_text import figure
from ....core.outcome import Outcome
from ...qt import on_any, tr
from ...session.questions import confirm
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import button, label, row, stack
from ...widgets.readouts import Sheet, StateLine, Table

_MAX_ROWS = 500


class CountsSection(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.form = SettingsForm(session, ["counts.file"])
        self.state = StateLine()
        self.text = label()
        unit = tr("Vehicles a day, both directions.")
        self.table = Table(
            {
                tr("Count"): tr("Click a count to select its road."),
                tr("Counted"): unit,
                tr("Estimated"): unit + " " + tr("Before any calibration."),
                tr("Ratio"): tr("Counted ÷ estimated."),
            },
            max_rows=5,
        )
        self.table.link(session)
        tip = tr(
            "Scale the estimates on the roads with no count by counted ÷ estimated. Counted roads keep their counts."
        )
        self.calibrate = button(tr("Calibrate"), tip, self._calibrate)
        self.plot = button(tr("Plot…"), tr("Plot counted against estimated traffic."), self._plot, "histogram")
        more = QgsCollapsibleGroupBoxBasic(tr("How counts are read"))
        rare = keys_of("counts", without=["counts.file", "counts.calibrate"])
        QVBoxLayout(more).addWidget(SettingsForm(session, rare))
        more.setScrollOnExpand(False)
        more.setCollapsed(True)
        stack(self, self.form, self.state, self.table, self.text, row(self.calibrate, self.plot), more)
        session.inventory_changed.connect(self._fill)
        on_any(self._refresh, session.state_changed, session.settings_changed)
        self._fill()

    @property
    def counts(self) -> CountFacts | None:
        return None if self.session.inventory is None else self.session.inventory.summary["traffic"]["counts"]

    def _fill(self) -> None:
        sites = self.counts["comparison"][:_MAX_ROWS] if self.counts else []
        rows = []
        for site in sites:
            ratio = site["counted"] / site["estimated"] if site["estimated"] else None
            rows.append([site["site"], figure(site["counted"]), figure(site["estimated"]), figure(ratio)])
        self.table.fill(rows, [[site["seg_id"]] for site in sites])
        self._refresh()

    def _refresh(self) -> None:
        session = self.session
        counts = self.counts
        asked = session.settings.counts
        stale = counts is not None and session.is_stale
        hint = ""
        if counts is None and asked.file is None:
            hint = tr("A count replaces the estimate on its road, and can calibrate the rest.")
        elif counts is None:
            hint = tr("No count is on an unpaved road.") if session.is_current else tr("Calculate to see the counts.")
        self.state.say_out_of_date(tr("the roads or settings have changed since") if stale else "", otherwise=hint)
        for widget in (self.table, self.text, self.plot):
            widget.setVisible(counts is not None)
            widget.setEnabled(not stale)
        factor = counts["factor"] if counts else None
        # It can always be turned off, for a calibration with no counts left stops the calculation.
        self.calibrate.setVisible(asked.calibrate or bool(factor))
        self.calibrate.setEnabled(asked.calibrate or not stale)
        offer = tr("Calibrate the rest × {}").format(figure(factor))
        self.calibrate.setText(tr("Stop calibrating") if asked.calibrate else offer)
        self.text.setText(_describe(counts) if counts else "")

    def _calibrate(self) -> None:
        """Turn it on or off. The user's word on a doubtful factor lasts only as long as that calibration."""
        if not self.session.ready():
            return
        turn_on = not self.session.settings.counts.calibrate
        doubt = self.counts.get("doubt") if turn_on and self.counts else None
        question = tr("Calibrate all the same? The report will say that it is doubtful.")
        if doubt and not confirm(self, f"{_sentence(doubt)}\n\n{question}"):
            return
        if self.session.set({"counts.calibrate": turn_on, "counts.accept_doubtful": bool(doubt)}):
            self.session.calculate()

    def _plot(self) -> None:
        def show(outcome: Outcome) -> None:
            plot = outcome.files["plot"]
            self.sheet = Sheet(self, tr("Counted against estimated traffic"), plot, folder=plot.parent)

        self.session.commands.run("counts", show)


def _sentence(text: str) -> str:
    return f"{text.rstrip('.')}."


def _describe(counts: CountFacts) -> str:
    if counts["factor"] is None:
        return tr("The counts or the estimates are all 0, so they give no calibration.")
    sentences = [tr("Counted traffic is {} times the estimate.").format(figure(counts["factor"]))]
    if counts["calibrated"]:
        sentences.append(tr("The other roads are scaled by that."))
    agreement = tr("Estimates within a factor of two: {:,} of {:,}, or {:,} once calibrated.")
    sentences.append(agreement.format(counts["within_two"], counts["sites"], counts["within_two_calibrated"]))
    if doubt := counts.get("doubt"):
        sentences.append(_sentence(doubt))
    if counts["sites"] > _MAX_ROWS:
        sentences.append(tr("The {:,} highest are listed.").format(_MAX_ROWS))
    return " ".join(sentences)
