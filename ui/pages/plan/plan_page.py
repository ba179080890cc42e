"""The Plan page: which roads to treat with a budget, and how sure the result is."""

from ...map.map_selection import SelectionBand
from ...qt import tr
from ...session.session import Session
from ...widgets.readouts import TabbedPage
from .plan_choose import ChoosePart
from .plan_how_sure import RangePart
from .plan_saved import SavedPart
from .plan_store import Plans


class PlanPage(TabbedPage):
    icon_name = "plan"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Plan"), tr("Choose the roads and treatments that do the most with a budget."))
        self.plans = Plans(session)
        self.choose = ChoosePart(session, self.plans)
        self.saved = SavedPart(session, self.plans)
        self.range = RangePart(session)
        self.set_parts(self.choose, self.saved, self.range)
        self.plans.made.connect(lambda _: self.show_part(self.saved))
        self.selection = SelectionBand(session)  # for the Air page's maps too

    def unload(self) -> None:
        super().unload()
        self.selection.unload()
