"""A page of road pictures at a time. The analyst marks the exceptions and accepts the page."""

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QGridLayout, QVBoxLayout, QWidget

from ....core.commands.queries.road_queries import Review, RoadView
from ....core.errors import InputError
from ...layers import road_layer
from ...layers.frames import feature_label, qgis_crs
from ...map.imagery import credits_due
from ...map.imagery_pictures import ImageryPictures, Square
from ...qt import plain_values, rich, tr
from ...session.session import Session
from ...widgets.page import button, caption, combo, label, row
from .surface_card import PICTURE_SIDES, SurfaceCard

CARD_KEYS = "ABCDEFGHIJKLMNOPQRST"
_COLUMNS = 5
_VIEW_WIDTHS_M = (60, 120, 240)
_VIEW_WIDTH = "roaddust/review_width_m"


@dataclass(frozen=True)
class _Before:
    """The sheet as it was before one step, for Undo."""

    page: int
    marks: dict[str, str]
    accepted: dict[str, str]
    layer_edits: int  # the position in the road layer's own Undo


class SurfaceSheet(QDialog):
    """It is modal, so the roads keep their ids while it is open. Each accepted page is one edit of the layer."""

    def __init__(self, session: Session, review: Review, ids: list[int], parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Review surfaces"))
        self.session = session
        self.review = review
        self.page = 0
        self.pages = math.ceil(len(review.views) / len(CARD_KEYS))
        self.accepted_surfaces: dict[str, str] = {}  # by road, as are the marks: "unpaved", "paved" or ""
        self._marks: dict[str, str] = {}
        self._history: list[_Before] = []
        self._ids = {feature_label(each): each for each in ids}
        self._own_words: dict[str, Any] = {}  # what each changed road's surface said before
        self.pictures = ImageryPictures(qgis_crs(review.crs), self)
        self.pictures.drawn.connect(self._refresh)
        self._make_widgets()
        self._lay_out()
        self.finished.connect(self.pictures.stop)
        session.study_changed.connect(self.reject)
        self._turn_to(0)

    @property
    def views(self) -> list[RoadView]:
        """The roads of this page."""
        return self._views_from(self.page, pages=1)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.isAutoRepeat():  # a held key must not accept pages that nobody saw
            return
        is_command = event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
        letter = "" if is_command else event.text().upper()
        if event.matches(QKeySequence.StandardKey.Undo):
            self.undo.click()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.accept_page.click()
        elif event.key() == Qt.Key.Key_Backspace:
            self.back.click()
        elif letter == "X":
            self.mostly_paved.click()
        elif letter and letter in CARD_KEYS:
            self._mark(CARD_KEYS.index(letter), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        else:
            super().keyPressEvent(event)

    def _make_widgets(self) -> None:
        self.cards = [SurfaceCard(key) for key in CARD_KEYS]
        for position, card in enumerate(self.cards):
            card.clicked.connect(lambda cannot_tell, position=position: self._mark(position, cannot_tell))
        self.hint = label()
        self.stake = label()
        self.place = caption("")
        self.mostly_paved = QCheckBox(tr("Most are paved (X)"))
        self.mostly_paved.setToolTip(rich(tr("Roads that you do not mark are then taken as paved.")))
        self.mostly_paved.toggled.connect(self._refresh)
        self.view_width = combo({each: tr("{} m across").format(each) for each in _VIEW_WIDTHS_M})
        self.view_width.setMinimumContentsLength(11)
        chosen = self.view_width.findData(QgsSettings().value(_VIEW_WIDTH, _VIEW_WIDTHS_M[1], type=int))
        self.view_width.setCurrentIndex(max(chosen, 0))
        self.view_width.activated.connect(self._view_width_chosen)
        self.back = button(tr("Back"), tr("The page before (Backspace)."), lambda: self._turn_to(self.page - 1))
        self.undo = button(tr("Undo"), tr("Take back the last mark or page (Ctrl+Z)."), self._undo, "mActionUndo")
        self.accept_page = button(tr("Accept page (Enter)"), tr("Give these roads these surfaces."), self._accept_page)
        self.stop = button(tr("Close"), tr("Pages that you have accepted are kept (Esc)."), self.reject)
        # The keys belong to the sheet, wherever the mouse has been.
        for control in (self.mostly_paved, self.view_width, self.back, self.undo, self.accept_page, self.stop):
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def _lay_out(self) -> None:
        cards = QGridLayout()
        cards.setSpacing(4)
        for position, card in enumerate(self.cards):
            cards.addWidget(card, *divmod(position, _COLUMNS))
        top = row(self.hint, self.mostly_paved, self.view_width, wide=self.hint)
        bottom = row(self.stake, self.place, self.back, self.undo, self.accept_page, self.stop, wide=self.stake)
        bottom.setSpacing(8)
        layout = QVBoxLayout(self)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addLayout(cards, 1)
        small_print = credits_due(self.session)
        if self.review.beyond_imagery:
            beyond = tr("Roads beyond the imagery, and not shown: {:,}").format(self.review.beyond_imagery)
            small_print.insert(0, beyond)
        layout.addWidget(label(". ".join(small_print), faint=True))
        layout.addLayout(bottom)
        self.resize(self.session.iface.mainWindow().size() * 0.95)

    def _views_from(self, page: int, pages: int) -> list[RoadView]:
        return self.review.views[page * len(CARD_KEYS) : (page + pages) * len(CARD_KEYS)]

    def _square(self, view: RoadView) -> Square:
        return Square(view.x, view.y, self.view_width.currentData() * PICTURE_SIDES)

    def _usual_surface(self) -> str:
        return "paved" if self.mostly_paved.isChecked() else "unpaved"

    def _surface(self, view: RoadView) -> str:
        """What accepting the page would make of a road. One that nobody could see stays as it is."""
        if view.feature in self._marks:
            return self._marks[view.feature]
        if view.surface or self.pictures.is_blank(self._square(view)):
            return view.surface
        return self._usual_surface()

    def _mark(self, position: int, cannot_tell: bool) -> None:
        if position >= len(self.views):
            return
        view = self.views[position]
        now = self._surface(view)
        other = {"unpaved": "paved", "paved": "unpaved", "": self._usual_surface()}[now]
        self._remember()
        self._marks[view.feature] = "" if cannot_tell and now else other
        self._refresh()

    def _accept_page(self) -> None:
        surfaces = {view.feature: self._surface(view) for view in self.views}
        with self.session.explaining():
            road_layer.start_editing(self.session.roads)
            self._remember()
            self._write(surfaces)
            self._marks |= surfaces
            self.accepted_surfaces |= surfaces
            if self.page + 1 < self.pages:
                self._turn_to(self.page + 1)
            else:
                self.accept()

    def _write(self, surfaces: dict[str, str]) -> None:
        """A road keeps its own word, such as gravel, unless the analyst saw the other kind of surface."""
        roads = self.session.roads
        if "surface" not in roads.fields().names():
            raise InputError(roads.name(), tr("its field {} was removed").format("surface"), tr("add it again"))
        changes = {}
        for view in self.views:
            feature_id = self._ids[view.feature]
            (word,) = plain_values([road_layer.read_road(roads, feature_id)["surface"]])
            own_word = self._own_words.setdefault(view.feature, word)
            surface = surfaces[view.feature]
            new_word = own_word if surface in ("", view.surface) else surface
            if new_word != word:
                changes[feature_id] = {"surface": new_word}
        if changes:
            road_layer.set_each(roads, changes, tr("Review surfaces"))

    def _remember(self) -> None:
        layer_edits = self.session.roads.undoStack().index()
        self._history.append(_Before(self.page, dict(self._marks), dict(self.accepted_surfaces), layer_edits))

    def _undo(self) -> None:
        before = self._history.pop()
        self.session.roads.undoStack().setIndex(before.layer_edits)
        self.session.roads.triggerRepaint()
        self._marks = before.marks
        self.accepted_surfaces = before.accepted
        self._turn_to(before.page)

    def _view_width_chosen(self) -> None:
        QgsSettings().setValue(_VIEW_WIDTH, self.view_width.currentData())
        self._turn_to(self.page)

    def _turn_to(self, page: int) -> None:
        self.page = page
        views = self.views
        for position, card in enumerate(self.cards):
            card.show_road(views[position] if position < len(views) else None)
        self.pictures.want(map(self._square, self._views_from(page, pages=2)))
        self._refresh()

    def _refresh(self) -> None:
        is_drawn = True
        for card, view in zip(self.cards, self.views, strict=False):
            square = self._square(view)
            image = self.pictures.image(square)
            is_drawn &= image is not None
            card.show_picture(square, image, self.pictures.is_blank(square))
            surface = self._surface(view)
            card.show_surface(surface, surface != self._usual_surface())
        if self.mostly_paved.isChecked():
            marking = tr("Click each unpaved road, or press its letter.")
        else:
            marking = tr("Click each paved road, or press its letter.")
        self.hint.setText(marking + " " + tr("Right-click, or add Shift, where you can't tell."))
        place = tr("Page {} of {}").format(self.page + 1, self.pages)
        is_outside = not any(view.in_domain for view in self.views)
        self.place.setText(place + tr(", outside the domain") if is_outside else place)
        self.back.setEnabled(self.page > 0)
        self.undo.setEnabled(bool(self._history))
        self.accept_page.setEnabled(is_drawn)
