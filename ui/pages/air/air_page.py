"""The Air page: from the emissions to the dust that people breathe."""

from ...qt import tr
from ...session.session import Session
from ...widgets.readouts import TabbedPage
from .air_aermod import AermodPart
from .air_calpuff import CalpuffPart
from .air_findings import FindingsPart
from .air_inputs import InputsPart
from .air_screening import ScreeningPart


class AirPage(TabbedPage):
    icon_name = "air"

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Air"), tr("Map the dust in the air, by the screening model or by CALPUFF."))
        self.inputs = InputsPart(session)
        self.screening = ScreeningPart(session)
        self.calpuff = CalpuffPart(session)
        self.aermod = AermodPart(session)
        self.maps = FindingsPart(session)
        self.set_parts(self.inputs, self.screening, self.calpuff, self.aermod, self.maps)
        self.screening.finished.connect(lambda: self._show_result("screening"))
        self.calpuff.collected.connect(lambda: self._show_result("calpuff"))

    def _show_result(self, model: str) -> None:
        self.maps.choose_model(model)
        self.show_part(self.maps)
