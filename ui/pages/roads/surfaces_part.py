"""How much dust hangs on roads of unknown surface, and the way into the sheet that settles them."""

from collections import Counter

from qgis.PyQt.QtCore import pyqtSignal

from ....core.commands.queries.road_queries import Review, at_stake, surface_review
from ...layers import road_layer
from ...layers.frames import Snapshot, feature_label
from ...map.imagery import imagery_boxes, imagery_layers
from ...qt import tr
from ...session.session import Session
from ...widgets.forms import SettingsForm
from ...widgets.page import Page, button, label, open_dialog, row
from ...widgets.readouts import StateLine
from .roads_follower import RoadsFollower, Work
from .surface_sheet import SurfaceSheet


class SurfacesPart(Page):
    stake_changed = pyqtSignal(str)

    def __init__(self, session: Session) -> None:
        super().__init__(session, tr("Surfaces"), tr("Settle which roads are paved, a page of pictures at a time."))
        self.stake = StateLine()
        tip = tr("Look at the roads of unknown surface over the imagery, those that matter most first.")
        self.review = button(tr("Review unknown…"), tip, lambda: self._open_sheet(None))
        tip = tr("Look again at the selected roads, or at all of them if none is selected.")
        self.review_again = button(tr("Review all…"), tip, self._review_chosen)
        how = tr(
            "You get twenty pictures to a page, from the imagery that is showing. Mark the exceptions, and accept."
        )
        self.section(tr("Unknown surfaces"), self.stake, row(self.review, self.review_again), label(how, faint=True))
        defaults = SettingsForm(session, ["roads.unknown_surface", "roads.surfaces", "roads.width_m"])
        self.section(tr("Where a road does not say"), defaults)
        self._is_opening = False
        self.follower = RoadsFollower(session, self, tr("Weighing the unknown surfaces"), self._ask)
        self.follower.changed.connect(self._show_stake)
        session.study_changed.connect(self._study_changed)

    def _review_chosen(self) -> None:
        ids = self.session.roads.selectedFeatureIds() or self.session.calculation.snapshot().ids
        self._open_sheet({feature_label(each) for each in ids})

    def _study_changed(self) -> None:
        if self.session.roads is not None:
            self.session.roads.selectionChanged.connect(self._show_stake)

    def _ask(self, roads: Snapshot) -> Work | None:
        settings = self.session.settings
        if not road_layer.count_unknown(roads, settings):
            return None
        return lambda journal: at_stake(roads.frame(), settings, journal)

    def _show_stake(self) -> None:
        if self.session.roads is None:
            return
        roads = self.session.calculation.snapshot()
        unknown = road_layer.count_unknown(roads, self.session.settings)
        if self.follower.problem:
            self.stake.say(self.follower.problem, "error")
        elif not unknown:
            self.stake.say(tr("Every road has a surface.") if roads.ids else tr("There are no roads yet."))
        elif self.follower.answer is None:
            self.stake.say(tr("Roads of unknown surface: {:,}.").format(unknown), "warning")
        else:
            self.stake.say(self.follower.answer.describe(), "warning")
        self.stake_changed.emit(self.stake.text())
        self.review.setEnabled(unknown > 0)
        self.review_again.setEnabled(bool(roads.ids))
        selected = self.session.roads.selectedFeatureCount()
        self.review_again.setText(tr("Review {:,} selected…").format(selected) if selected else tr("Review all…"))

    def _open_sheet(self, chosen: set[str] | None) -> None:
        """None stands for all the roads of unknown surface."""
        session = self.session
        if self._is_opening or not session.ready():
            return
        if not imagery_layers():
            session.notify(tr("No imagery is showing. Add some on the Study page, or tick its layer."), "warning")
            return
        roads = session.calculation.snapshot()
        settings = session.settings
        boxes = imagery_boxes()

        def ended() -> None:
            self._is_opening = False

        def done(review: Review) -> None:
            if session.calculation.snapshot().ids != roads.ids:  # they were saved or edited meanwhile
                session.notify(tr("The roads changed while the review was being prepared. Start it again."))
            elif review.views:
                self._show_sheet(review, roads.ids)
            else:
                session.notify(_beyond(review) or tr("There is no road to review."), "warning")

        self._is_opening = True
        session.tasks.start(
            tr("Putting the roads in order"),
            lambda journal: surface_review(roads.frame(), settings, chosen, boxes, journal),
            done,
            on_end=ended,
        )

    def _show_sheet(self, review: Review, ids: list[int]) -> None:
        sheet = SurfaceSheet(self.session, review, ids, self)
        sheet.stake.setText(self.stake.text())
        self.stake_changed.connect(sheet.stake.setText)
        sheet.finished.connect(lambda: self._report(review, Counter(sheet.accepted_surfaces.values())))
        open_dialog(sheet)

    def _report(self, review: Review, surfaces: Counter[str]) -> None:
        if not surfaces:
            return
        said = tr("Reviewed: {:,} unpaved and {:,} paved.").format(surfaces["unpaved"], surfaces["paved"])
        if surfaces[""]:
            said += " " + tr("Left as they were: {:,}.").format(surfaces[""])
        self.session.notify(f"{said} {_beyond(review)}".strip(), "success")


def _beyond(review: Review) -> str:
    if not review.beyond_imagery:
        return ""
    text = tr("Roads that the imagery does not reach: {:,}. Add imagery that covers them.")
    return text.format(review.beyond_imagery)
