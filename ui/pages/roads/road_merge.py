"""Adds imported or downloaded roads to the study, and asks which to keep where they lie along its own."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely
from qgis.PyQt.QtWidgets import QDialog, QVBoxLayout

from ....core.commands.queries.road_import_queries import MARGIN_KM, RoadEdits, RoadImport, plan_import
from ....core.errors import InputError
from ....core.geometry.grid import Grid
from ....core.journal import Journal, counted
from ....core.number_text import figure
from ...layers import project_layers as layers
from ...layers import road_layer
from ...layers.frames import qgis_crs
from ...map.map_tools import MARK_COLOUR, Overlay
from ...qt import tr
from ...session.session import Session
from ...widgets.page import button, label, open_dialog, row
from ...widgets.warning_list import WarningsDialog

OSM_CREDIT = "Map data © OpenStreetMap contributors (ODbL)"


@dataclass(frozen=True)
class Incoming:
    roads: gpd.GeoDataFrame
    credit: str = ""
    homes: Path | None = None  # a layer that becomes the study's homes


def add_to_study(
    session: Session,
    title: str,
    read: Callable[[Journal], Incoming],
    grid: Grid | None,
    on_end: Callable[[], Any] | None = None,
) -> None:
    """Read roads in the background, and add those that the study lacks as one step of Undo.

    With a `grid`, only what lies in it or near it is added.
    """
    existing = session.calculation.snapshot()
    settings = session.settings
    is_filtered = bool(session.roads.subsetString())

    def work(journal: Journal) -> tuple[Incoming, RoadImport]:
        if is_filtered:
            raise InputError(existing.name, tr("a filter hides some, which could be doubled"), tr("clear it first"))
        incoming = read(journal)
        journal.step(tr("Comparing with the study's roads"), 0.7)
        return incoming, plan_import(existing.frame(), incoming.roads, grid, settings)

    def add(incoming: Incoming, plan: RoadImport, edits: RoadEdits, choice: str) -> None:
        if session.calculation.snapshot() != existing:  # they were edited meanwhile, or another import ended
            add_to_study(session, title, read, grid)
            return
        road_layer.apply_edits(session.roads, edits, existing.ids, title)
        said = _describe(plan, edits, choice)
        if session.study and incoming.credit and incoming.credit not in session.study.credits:
            session.update_study(credits=(*session.study.credits, incoming.credit))
        if incoming.homes and session.set({"traffic.homes": incoming.homes}):
            said += " " + tr("The buildings now set the traffic: check on the imagery that none are missing.")
        _report(session, said, job.warnings)
        if not existing.ids:
            session.first_view.emit()

    def done(result: tuple[Incoming, RoadImport]) -> None:
        incoming, plan = result
        if plan.merge.alongside_km:
            open_dialog(KeepWhichDialog(session, plan, lambda edits, choice: add(incoming, plan, edits, choice)))
        else:
            add(incoming, plan, plan.merge.keep_both, "")

    job = session.tasks.start(title, work, done, on_end=on_end)


class KeepWhichDialog(QDialog):
    """The stretches in question are marked on the map meanwhile."""

    def __init__(self, session: Session, plan: RoadImport, add: Callable[[RoadEdits, str], None]) -> None:
        super().__init__(session.iface.mainWindow(), windowTitle=tr("Roads that the study has already"))
        self._session = session
        self._add = add
        merge = plan.merge
        length = figure(merge.alongside_km)
        self.question = label(
            tr("{} km of the new roads lies along roads of the study, and is marked on the map. Which should stay? "
               "Side streets are joined to the ones that do.").format(length)
        )  # fmt: skip
        self.keep_study = button(
            tr("Keep the study's"),
            tr("Your roads stay as they are, and the new ones are added around them."),
            lambda: self._choose(merge.keep_study, tr("Left out for lying along the study's: {} km.").format(length)),
        )
        self.keep_new = button(
            tr("Keep the new"),
            tr("They take the place of yours, and any value that they lack, such as a surface or a count."),
            lambda: self._choose(merge.keep_incoming, tr("They replace {} km of the study's.").format(length)),
        )
        self.keep_both = button(
            tr("Keep both"),
            tr("Both then give dust. Checks lists them, to settle one by one."),
            lambda: self._choose(merge.keep_both, tr("{} km lies along the study's: see Checks.").format(length)),
        )
        cancel = button(tr("Cancel"), tr("Add nothing."), self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.question)
        layout.addLayout(row(self.keep_study, self.keep_new, self.keep_both, cancel))
        self.keep_study.setDefault(True)

        stretches = road_layer.qgis_shape(shapely.multilinestrings(merge.alongside.to_numpy()))
        crs = qgis_crs(merge.alongside.crs)
        self._mark = Overlay(session.canvas, MARK_COLOUR, 3)
        self._mark.show(stretches, crs)
        box = stretches.boundingBox()
        box.setYMaximum(box.yMaximum() + 0.4 * max(box.width(), box.height()))  # room for this question
        layers.zoom_to(session.canvas, box, crs)
        self.finished.connect(self._mark.clear)
        self.adjustSize()
        self.move(session.canvas.mapToGlobal(session.canvas.rect().topLeft()))  # and not over the marks
        session.study_changed.connect(self.reject)

    def _choose(self, edits: RoadEdits, choice: str) -> None:
        self.accept()
        with self._session.explaining():
            self._add(edits, choice)


def _describe(plan: RoadImport, edits: RoadEdits, choice: str) -> str:
    added = 0 if edits.added is None else len(edits.added)
    said = [tr("Roads added: {:,}.").format(added)]
    if plan.merge.known:
        said.append(tr("Already in the study, and left as they are: {:,}.").format(plan.merge.known))
    if choice:
        said.append(choice)
    if plan.left_km >= 0.001:
        left = tr("Left out for lying over {:g} km from the domain: {} km, with {}.")
        said.append(left.format(MARGIN_KM, figure(plan.left_km), counted(plan.beyond, "whole road")))
    return " ".join(said)


def _report(session: Session, said: str, warnings: list[str]) -> None:
    """What was added and left stays in sight, and the readers' warnings are a click away."""
    if not warnings:
        session.notify(said, "success")
        return

    def show_warnings() -> None:
        open_dialog(WarningsDialog(session, warnings, session.iface.mainWindow()))

    session.notify(said, "info", {tr("Warnings ({})…").format(len(warnings)): show_warnings})
