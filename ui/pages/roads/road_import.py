"""Roads from a file or a loaded layer, with the user's columns mapped to ours."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox, QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QGridLayout, QGroupBox, QVBoxLayout, QWidget

from ....core.columns import ROAD_ATTRIBUTES
from ....core.commands.queries import road_queries
from ....core.errors import InputError
from ....core.journal import Journal
from ....core.settings import Settings
from ...layers import project_layers as layers
from ...layers import road_layer
from ...layers.frames import Features, Snapshot, crs_text
from ...qt import tr
from ...session.session import Session
from ...setting_text import titled
from ...widgets.file_dialogs import ask_to_open
from ...widgets.page import caption, combo, dialog_buttons, label, open_dialog, row

_EMPTY = "\0"  # the choice to leave an attribute empty
OSM_CREDIT = "Map data © OpenStreetMap contributors (ODbL)"


def add_to_study(
    session: Session,
    title: str,
    read: Callable[[Journal], gpd.GeoDataFrame],
    credit: str = "",
    then: Callable[[], Any] | None = None,
    on_end: Callable[[], Any] | None = None,
) -> None:
    """Read roads in the background, and add those that the study lacks as one step of Undo."""
    roads, existing = session.roads, session.calculation.snapshot()
    is_filtered = bool(roads.subsetString())

    def work(journal: Journal) -> tuple[Features, int]:
        if is_filtered:
            raise InputError(existing.name, tr("a filter hides some, which could be doubled"), tr("clear it first"))
        incoming = read(journal)
        journal.step(tr("Comparing with the study's roads"), 0.7)
        fresh, known = road_queries.roads_to_add(existing.frame() if existing.ids else None, incoming)
        return Features.of(fresh.to_crs(existing.crs)), known

    def done(result: tuple[Features, int]) -> None:
        fresh, known = result
        if session.calculation.snapshot().ids != existing.ids:  # another import ended meanwhile
            add_to_study(session, title, read, credit, then)
            return
        if fresh.features:
            road_layer.add_roads(roads, fresh, title)
        if credit and session.study and credit not in session.study.credits:
            session.update_study(credits=(*session.study.credits, credit))
        said = tr("Roads added: {:,}.").format(len(fresh.features))
        said += " " + tr("Already in the study, and left as they are: {:,}.").format(known) if known else ""
        session.notify("\n\n".join([said, *job.warnings]), "warning" if job.warnings else "success")
        if not existing.ids:
            session.first_view.emit()
        if then:
            then()

    job = session.tasks.start(title, work, done, on_end=on_end)


def import_file(session: Session, parent: QWidget) -> None:
    types = tr("Road files") + f" ({road_queries.ROAD_FILE_PATTERNS});;(*)"
    if (path := ask_to_open(parent, tr("Import roads"), types)) is None:
        return

    session.tasks.start(
        tr("Opening the file"),
        lambda journal: road_queries.line_layers(path, journal),
        lambda found: open_dialog(FileDialog(session, path, found, parent)),
    )


class _ImportDialog(QDialog):
    """`source` has the rows that say where the roads come from."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Import roads"))
        self.session, self.source, self.columns = session, QFormLayout(), {}
        self.headers: list[str] = []
        box = QGroupBox(tr("Which of your columns holds what"))
        grid, half = QGridLayout(box), (len(ROAD_ATTRIBUTES) + 1) // 2
        grid.setVerticalSpacing(3)
        for position, (name, column) in enumerate(ROAD_ATTRIBUTES.items()):
            self.columns[name] = combo({}, tr(column.help))
            self.columns[name].setMinimumContentsLength(12)
            title = caption(titled(column))
            grid.addWidget(title, position % half, 2 * (position // half))
            grid.addWidget(self.columns[name], position % half, 2 * (position // half) + 1)
        self.buttons = dialog_buttons(self, tr("Import"))
        layout = QVBoxLayout(self)
        layout.addLayout(self.source)
        layout.addWidget(box)
        layout.addLayout(row(caption(tr("Roads that the study has already are not added again."), True), self.buttons))
        session.study_changed.connect(self.reject)

    def offer(self, headers: list[str]) -> None:
        """What the core would find by itself is chosen to begin with."""
        self.headers = headers
        recognised = road_queries.recognised_headers(headers)
        for name, box in self.columns.items():
            found = recognised.get(name)
            box.clear()
            box.addItem(found or "–", None)
            if found:
                box.addItem("–", _EMPTY)
            for header in headers:
                if header != found:
                    box.addItem(header, header)

    def start(self, source: Callable[[], Any], **options: Any) -> None:
        chosen = {name: box.currentData() for name, box in self.columns.items() if box.currentData()}
        mapping = {name: header for name, header in chosen.items() if header != _EMPTY}
        own = self.session.settings.roads
        settings = Settings(roads=replace(replace(own, layer=None, crs=None, columns=mapping), **options))
        emptied = [name for name in chosen if name not in mapping]
        credit = OSM_CREDIT if road_queries.is_from_openstreetmap(self.headers) else ""

        def read(journal: Journal) -> gpd.GeoDataFrame:
            return road_queries.read_for_import(source(), settings, emptied, journal)

        add_to_study(self.session, tr("Importing roads"), read, credit)
        super().accept()


class FileDialog(_ImportDialog):
    def __init__(self, session: Session, path: Path, found: dict[str, road_queries.LineLayer], parent: QWidget) -> None:
        super().__init__(session, parent)
        self.path, self.found = path, found
        choices: dict[Any, str] = {None: tr("All layers of lines")} if len(found) > 1 else {}
        self.layer = combo(choices | {name: f"{name} ({each.lines:,})" for name, each in found.items()})
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.source.addRow(tr("File"), label(path.name))
        self.source.addRow(tr("Layer"), self.layer)
        if not all(each.has_crs for each in found.values()):
            self.crs.setToolTip(tr("The file does not say what its coordinates are in."))
            self.source.addRow(tr("Coordinate system"), self.crs)
        self.layer.currentIndexChanged.connect(self._layer_chosen)
        self._layer_chosen()

    def _layer_chosen(self) -> None:
        chosen = [each for name, each in self.found.items() if self.layer.currentData() in (None, name)]
        self.offer(list(dict.fromkeys(header for each in chosen for header in each.headers)))

    def accept(self) -> None:
        path, layer = self.path, self.layer.currentData() if len(self.found) > 1 else None
        self.start(lambda: path, layer=layer, crs=crs_text(self.crs.crs()))


class LayerDialog(_ImportDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent)
        self.layer, self.selected = QgsMapLayerComboBox(), QCheckBox(tr("Only the selected features"))
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.LineLayer)
        offered = map(self.layer.layer, range(self.layer.count()))
        self.layer.setExceptedLayerList([layer for layer in offered if layer.customProperty(layers.ROLE)])
        self.source.addRow(tr("Layer"), self.layer)
        self.source.addRow("", self.selected)
        self.layer.layerChanged.connect(self._layer_chosen)
        self._layer_chosen()

    def _layer_chosen(self) -> None:
        layer = self.layer.currentLayer()
        self.selected.setEnabled(layer is not None and layer.selectedFeatureCount() > 0)
        self.offer([] if layer is None else layer.fields().names())

    def accept(self) -> None:
        if (layer := self.layer.currentLayer()) is not None:
            only = layer.getSelectedFeatures() if self.selected.isEnabled() and self.selected.isChecked() else None
            self.start(Snapshot.of(layer, only).frame)


def import_layer(session: Session, parent: QWidget) -> None:
    dialog = LayerDialog(session, parent)
    if dialog.layer.count():
        open_dialog(dialog)
    else:
        dialog.deleteLater()
        session.notify(tr("The project has no other layer of lines. Add one to QGIS, or import a file."))
