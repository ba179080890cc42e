"""Which results a print layout shows, and the notice above its map once they are out of date."""

import json

from qgis.core import QgsExpressionContextUtils, QgsPrintLayout, QgsProject
from qgis.PyQt.QtCore import QObject

from ...core.commands.queries.report_queries import result_id, result_still_holds
from ...core.study.inventory import Inventory
from ..layers import project_layers as layers
from ..layers.map_views import MapView
from ..qt import tr
from ..session.air_results import AirResults
from ..session.session import Session
from .layout_copies import FOLDER, remove_copies

NOTICE = "roaddust_notice"  # a variable of the layout
_STUDY = "roaddust/study"
_RESULT = "roaddust/result"  # the folder of a saved result, or "" for the inventory
_RESULT_ID = "roaddust/result_id"
_RECORD = "roaddust/record"  # what an answer of the screening was made from, as JSON
# The groups that can stand on the map in place of the emissions: those of a saved result, with its folder, and those
# of an answer that is not saved, whose subject is its record.
_SAVED_VIEWS = {"plan": "plans/{}", "air": "air/{}", "exposure": "air/screening"}
_ANSWER_VIEWS = ("contributions", "what_if")


def shown_view() -> MapView | None:
    """None if the map shows the emissions."""
    for role in (*_SAVED_VIEWS, *_ANSWER_VIEWS):
        group = layers.find_group(role)
        if group is not None and group.isVisible():
            return MapView(role)
    return None


def record_results(layout: QgsPrintLayout, session: Session, inventory: Inventory) -> None:
    """Note in the layout, which is saved with the project, what the map is showing."""
    if session.study is None:
        return
    result = ""
    view = shown_view()
    if view is not None and view.role in _ANSWER_VIEWS:
        layout.setCustomProperty(_RECORD, view.subject)
    elif view is not None:
        result = _SAVED_VIEWS[view.role].format(view.subject.partition("/")[0])
    layout.setCustomProperty(_STUDY, session.study.path.name)
    layout.setCustomProperty(_RESULT, result)
    layout.setCustomProperty(_RESULT_ID, result_id(session.study.folder, result) if result else inventory.run_id)
    _mark(layout, session)


class LayoutWatch(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        AirResults.of(session).changed.connect(self._review)  # it follows the roads, the settings and the folder
        QgsProject.instance().layoutManager().layoutAboutToBeRemoved.connect(self._remove_copies)

    def unload(self) -> None:
        QgsProject.instance().layoutManager().layoutAboutToBeRemoved.disconnect(self._remove_copies)

    def _review(self) -> None:
        for layout in QgsProject.instance().layoutManager().printLayouts():
            _mark(layout, self.session)

    def _remove_copies(self, name: str) -> None:
        """Unless a duplicate of the layout shows them too."""
        manager = QgsProject.instance().layoutManager()
        folders = {layout.name(): layout.customProperty(FOLDER) for layout in manager.printLayouts()}
        folder = folders.pop(name, None)
        if folder and folder not in folders.values():
            remove_copies(folder)


def _mark(layout: QgsPrintLayout, session: Session) -> None:
    """A layout of another study keeps the notice that it has, and so does one whose results are being worked out."""
    if session.study is None or layout.customProperty(_STUDY) != session.study.path.name:
        return
    present = AirResults.of(session).present()
    if session.inventory is None or present is None or not (session.is_current or session.is_stale):
        return
    result = layout.customProperty(_RESULT)
    record = layout.customProperty(_RECORD)
    if record:
        holds = not AirResults.of(session).why_out_of_date(json.loads(record))
    elif result:
        holds = result_still_holds(present, result, layout.customProperty(_RESULT_ID))
    else:
        holds = session.is_current and session.inventory.run_id == layout.customProperty(_RESULT_ID)
    notice = "" if holds else tr("OUT OF DATE: the study has changed since this layout was made.")
    if QgsExpressionContextUtils.layoutScope(layout).variable(NOTICE) != notice:
        QgsExpressionContextUtils.setLayoutVariable(layout, NOTICE, notice)
        layout.refresh()
