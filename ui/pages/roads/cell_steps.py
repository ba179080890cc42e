"""Steps through the domain's cells, so that no street is missed. The ticks are saved with the study."""

import numpy as np
import shapely
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QCheckBox, QWidget

from ....core.commands.queries.road_queries import CellRound, cell_round
from ...layers import project_layers as layers
from ...layers import road_layer, styles
from ...layers.frames import Snapshot, qgis_crs
from ...map.domain_layer import current_grid
from ...map.map_tools import Overlay, point_picker
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.page import button, label, row, stack
from .roads_follower import RoadsFollower, Work

_VIEW_CELLS = 1.3  # a little of each neighbour shows too


class CellSteps(QWidget):
    """It rests until the first step, since its list of cells follows every edit."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.cell: int | None = None
        self._round: CellRound | None = None
        self._visited: list[int] = []
        self._is_started = False
        self._picked: tuple[float, float] | None = None
        tip = tr("Go through the built-up cells, and those beside them.")
        self.next = button(tr("Start"), tip, self._done_and_next)
        self.back = button(tr("Back"), tr("The cell that you were at before."), self._go_back)
        self.skip = button(tr("Skip"), tr("Go on, and leave this cell for later."), self._go_on)
        self.tick = QCheckBox(tr("Done"), toolTip=rich(tr("Every street in this cell is mapped.")))
        self.tick.clicked.connect(self._set_done)
        self.pick = button("", tr("Click a cell on the map to go there"), lambda: None, "mActionIdentify")
        self.picker = point_picker(session.canvas, self.pick, self._go_to_place)
        self.progress = label(faint=True)
        for small in (self.back, self.skip):
            small.setMinimumWidth(small.fontMetrics().horizontalAdvance(small.text()) + 20)
        stack(self, row(self.next, self.skip, self.back, self.tick, self.pick), self.progress, spacing=3)
        self._outline = Overlay(session.canvas, styles.SELECTED, 3)
        self._shade = Overlay(session.canvas, "#009e73", 1, fill_alpha=60)
        self.follower = RoadsFollower(session, self, tr("Listing the cells"), self._ask)
        self.follower.changed.connect(self._listed)
        session.study_changed.connect(self._rest)

    def unload(self) -> None:
        self.picker.unload()
        self._outline.clear()
        self._shade.clear()

    def showEvent(self, _: QEvent) -> None:
        self._refresh()

    def hideEvent(self, _: QEvent) -> None:
        self.picker.switch(False)
        self._outline.clear()
        self._shade.clear()

    def _ask(self, roads: Snapshot) -> Work | None:
        if not self._is_started:
            return None
        grid = None
        with self.session.explaining():
            grid = current_grid(self.session)
        if grid is None:
            self._is_started = False
            self.session.notify(tr("The domain has no place yet. Place it on the Study page first."), "warning")
            return None
        settings = self.session.settings
        return lambda _: cell_round(roads.frame(), grid, settings)

    def _start(self) -> None:
        self._is_started = True
        self.follower.ask_again()

    def _rest(self) -> None:
        self._is_started = False
        self._round = None
        self.cell = None
        self._refresh()

    def _listed(self) -> None:
        if not self.follower.is_current:
            return
        before = self._round
        self._round = self.follower.answer
        if self._round is None:
            self._rest()
        elif before is None or before.grid != self._round.grid:
            self.cell = None
            self._visited = []
            self._go_on()
        else:
            self._refresh()
        if self._round is not None and self._picked is not None:
            self._go_to_place(*self._picked)

    def _ticks(self) -> tuple[tuple[float, float, float], ...]:
        return self.session.study.done_cells if self.session.study else ()

    def _set_done(self, is_done: bool) -> bool:
        if self._round is None or self.cell is None:
            return False
        is_saved = self.session.update_study(done_cells=self._round.ticked(self._ticks(), self.cell, is_done))
        self._refresh()
        return is_saved

    def _done_and_next(self) -> None:
        if self._round is None:
            self._start()
        elif self.cell is None or self._set_done(True):
            self._go_on()

    def _go_on(self) -> None:
        if self._round is not None:
            self._go_to(self._round.after(self.cell, self._round.done(self._ticks())))

    def _go_back(self) -> None:
        self.cell = None
        self._go_to(self._visited.pop())

    def _go_to_place(self, longitude: float, latitude: float) -> None:
        if self._round is None:
            self._picked = (longitude, latitude)
            self._start()
            return
        self._picked = None
        cell = self._round.at(longitude, latitude)
        if cell is None:
            self.session.notify(tr("That place is outside the domain."))
        else:
            self._go_to(cell)

    def _go_to(self, cell: int | None) -> None:
        if self.cell is not None and cell != self.cell:
            self._visited.append(self.cell)
        self.cell = cell
        if self._round is not None and cell is not None:
            grid = self._round.grid
            square = grid.squares(np.array([cell]))[0]
            layers.zoom_to(self.session.canvas, square.bounds, qgis_crs(grid.crs), _VIEW_CELLS * grid.spacing_m)
        self._refresh()

    def _refresh(self) -> None:
        for control in (self.skip, self.tick):
            control.setEnabled(self.cell is not None)
        self.back.setEnabled(self._round is not None and bool(self._visited))
        self.next.setText(tr("Start") if self.cell is None else tr("Done, next"))
        self._outline.clear()
        self._shade.clear()
        if self._round is None:
            self.next.setEnabled(True)
            self.tick.setChecked(False)
            self.progress.setText(self.follower.problem or tr("Cells done so far: {:,}.").format(len(self._ticks())))
            return
        done = self._round.done(self._ticks())
        listed = done.union(self._round.cells)
        self.tick.setChecked(self.cell in done)
        self.next.setEnabled(self.cell is not None or len(done) < len(listed))
        progress = tr("{:,} of {:,} cells done.").format(len(done), len(listed))
        if self.cell is not None:
            row_number, column = divmod(self.cell, self._round.grid.nx)
            progress += " " + tr("This is column {}, row {}.").format(column + 1, row_number + 1)
        self.progress.setText(progress)
        if self.isVisible():
            self._draw(self._shade, self._round, done - {self.cell})
            self._draw(self._outline, self._round, set() if self.cell is None else {self.cell})

    def _draw(self, overlay: Overlay, cells: CellRound, chosen: set[int]) -> None:
        if chosen:
            squares = shapely.multipolygons(cells.grid.squares(np.array(sorted(chosen))))
            overlay.show(road_layer.qgis_shape(squares), qgis_crs(cells.grid.crs))
