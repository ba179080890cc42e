"""Roads from a file or a loaded layer, with the user's columns mapped to ours."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsVectorLayerSelectedFeatureSource
from qgis.gui import QgsMapLayerComboBox, QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QGridLayout, QGroupBox, QVBoxLayout, QWidget

from ....core.columns import ROAD_ATTRIBUTES
from ....core.commands.queries import road_import_queries as queries
from ....core.journal import Journal
from ...layers import project_layers as layers
from ...layers.frames import Snapshot, crs_text
from ...map.domain_layer import current_grid
from ...qt import rich, tr
from ...session.session import Session
from ...setting_text import titled
from ...widgets.file_dialogs import ask_to_open
from ...widgets.page import caption, combo, dialog_buttons, label, open_dialog, row
from .road_merge import OSM_CREDIT, Incoming, add_to_study

FileContents = tuple[dict[str, queries.LineLayer], str | None]  # its layers of lines, and that of homes


def import_file(session: Session, parent: QWidget) -> None:
    types = tr("Road files") + f" ({queries.ROAD_FILE_PATTERNS});;(*)"
    path = ask_to_open(parent, tr("Import roads"), types)
    if path is None:
        return

    def look(journal: Journal) -> FileContents:
        found = queries.line_layers(path, journal)
        return found, queries.homes_layer(path, found)

    def ask(contents: FileContents) -> None:
        open_dialog(FileDialog(session, path, *contents, parent))

    session.tasks.start(tr("Opening the file"), look, ask)


class _ImportDialog(QDialog):
    """`source` has the rows that say where the roads come from."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Import roads"))
        self.session = session
        self.source = QFormLayout()
        self.columns = {}
        self.grid = None
        with session.explaining():
            self.grid = current_grid(session)
        self.near = QCheckBox(tr("Only the roads in the domain, and within {:g} km of it").format(queries.MARGIN_KM))
        self.near.setToolTip(rich(tr("Longer roads are cut there. It needs a domain that has been placed.")))
        self.near.setEnabled(self.grid is not None)
        self.near.setChecked(self.grid is not None and not session.settings.domain.fit)
        self.headers: list[str] = []
        box = QGroupBox(tr("Which of your columns holds what"))
        grid = QGridLayout(box)
        half = (len(ROAD_ATTRIBUTES) + 1) // 2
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
        layout.addWidget(self.near)
        layout.addWidget(box)
        layout.addLayout(row(caption(tr("Roads that the study has already are not added again."), True), self.buttons))
        session.study_changed.connect(self.reject)

    def offer(self, headers: list[str]) -> None:
        """What the core would find by itself is chosen to begin with."""
        self.headers = headers
        for name, box in self.columns.items():
            box.clear()
            for value, text in queries.column_choices(name, headers):
                box.addItem(text, value)

    def start(self, source: Callable[[], Any], homes: Path | None = None, **options: Any) -> None:
        mapping = {name: box.currentData() for name, box in self.columns.items() if box.currentData()}
        reading = replace(self.session.settings.roads, layer=None, crs=None, columns=mapping)
        settings = replace(self.session.settings, roads=replace(reading, **options))
        credit = OSM_CREDIT if queries.is_from_openstreetmap(self.headers) else ""

        def read(journal: Journal) -> Incoming:
            return Incoming(queries.read_for_import(source(), settings, journal), credit, homes)

        add_to_study(self.session, tr("Importing roads"), read, self.grid if self.near.isChecked() else None)
        super().accept()


class FileDialog(_ImportDialog):
    def __init__(
        self,
        session: Session,
        path: Path,
        found: dict[str, queries.LineLayer],
        homes_layer: str | None,
        parent: QWidget,
    ) -> None:
        super().__init__(session, parent)
        self.path = path
        self.found = found
        self.homes_layer = homes_layer
        choices: dict[Any, str] = {None: tr("All layers of lines")} if len(found) > 1 else {}
        self.layer = combo(choices | {name: f"{name} ({each.lines:,})" for name, each in found.items()})
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.source.addRow(tr("File"), label(path.name))
        self.source.addRow(tr("Layer"), self.layer)
        if not all(each.has_crs for each in found.values()):
            self.crs.setToolTip(tr("The file does not say what its coordinates are in."))
            self.source.addRow(tr("Coordinate system"), self.crs)
        self.homes = QCheckBox(tr("Also its layer “{}”, as the study's homes").format(homes_layer))
        if homes_layer:
            self.homes.setChecked(session.settings.traffic.homes is None)
            self.source.addRow(self.homes)
        self.layer.currentIndexChanged.connect(self._layer_chosen)
        self._layer_chosen()

    def _layer_chosen(self) -> None:
        chosen = [each for name, each in self.found.items() if self.layer.currentData() in (None, name)]
        self.offer(list(dict.fromkeys(header for each in chosen for header in each.headers)))

    def accept(self) -> None:
        path = self.path
        layer = self.layer.currentData() if len(self.found) > 1 else None
        homes = Path(f"{path}|layername={self.homes_layer}") if self.homes.isChecked() else None
        self.start(lambda: path, homes, layer=layer, crs=crs_text(self.crs.crs()))


class LayerDialog(_ImportDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(session, parent)
        self.layer = QgsMapLayerComboBox()
        self.selected = QCheckBox(tr("Only the selected features"))
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.LineLayer)
        offered = map(self.layer.layer, range(self.layer.count()))
        self.layer.setExceptedLayerList([layer for layer in offered if layers.role_of(layer)])
        self.source.addRow(tr("Layer"), self.layer)
        self.source.addRow("", self.selected)
        self.layer.layerChanged.connect(self._layer_chosen)
        self._layer_chosen()

    def _layer_chosen(self) -> None:
        layer = self.layer.currentLayer()
        self.selected.setEnabled(layer is not None and layer.selectedFeatureCount() > 0)
        self.offer([] if layer is None else layer.fields().names())

    def accept(self) -> None:
        layer = self.layer.currentLayer()
        if layer is None:
            return
        only_selected = self.selected.isEnabled() and self.selected.isChecked()
        source = QgsVectorLayerSelectedFeatureSource(layer) if only_selected else layer
        self.start(Snapshot.of_all(source, layer).frame)


def import_layer(session: Session, parent: QWidget) -> None:
    dialog = LayerDialog(session, parent)
    if dialog.layer.count():
        open_dialog(dialog)
    else:
        dialog.deleteLater()
        session.notify(tr("The project has no other layer of lines. Add one to QGIS, or import a file."))
