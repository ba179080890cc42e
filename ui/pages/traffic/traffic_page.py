"""The settings for traffic, emissions and treatment."""

from ....core.commands.queries.traffic_queries import how_traffic_was_found
from ...qt import tr
from ...session.session import Session
from ...widgets.forms import SettingsForm, keys_of
from ...widgets.page import Page, label
from .counts_section import CountsSection


class TrafficPage(Page):
    icon_name = "mActionOptions"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Traffic"), tr("Traffic, emissions and treatment, where a road has no value."))
        self.found = label(faint=True)
        traffic = SettingsForm(session, [*keys_of("traffic", common=True), "traffic.fleet"])
        self.section(tr("Traffic"), traffic)
        self.section(tr("Emissions"), SettingsForm(session, keys_of("emissions", common=True)))
        self.section(tr("Treatment"), SettingsForm(session, keys_of("mitigation", common=True)))
        self.counts = CountsSection(session)
        self.section(tr("Traffic counts"), self.counts, folded=True)
        self.section(tr("How the traffic was worked out"), self.found, folded=True)
        for title, keys in (
            (tr("More on traffic"), keys_of("traffic", common=False, without=["traffic.fleet"])),
            (tr("More on emissions"), keys_of("emissions", common=False)),
            (tr("More on treatment"), keys_of("mitigation", common=False)),
            (tr("Time patterns"), keys_of("time")),
            (tr("Surface samples"), keys_of("samples")),
            (tr("Site sources"), keys_of("site")),
        ):
            self.section(title, SettingsForm(session, keys), folded=True)
        self.body.addStretch()
        session.state_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        inventory = self.session.inventory
        if inventory is not None and self.session.is_current:
            self.found.setText("\n\n".join(how_traffic_was_found(inventory)))
        else:
            self.found.setText(tr("Calculate to see this."))
