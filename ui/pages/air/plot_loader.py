"""Puts a plot file of CALPOST or AERMOD on the map."""

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.gui import QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QFormLayout, QWidget

from ....core.commands.queries.plot_queries import PlotPreview, class_limits, preview_plot
from ....core.errors import RoadDustError
from ....core.outcome import Outcome
from ...layers import project_layers as layers
from ...layers import styles
from ...layers.air_layers import head_legend_with_unit, styled_raster
from ...layers.frames import crs_text, qgis_crs
from ...qt import rich, tr
from ...session.session import Session
from ...widgets.file_dialogs import ask_to_open
from ...widgets.page import button, combo, dialog_buttons, label, open_dialog, stack


class PlotLoader(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        tip = tr("Put a .GRD or .DAT file of CALPOST, or a PLOTFILE of AERMOD, on the map.")
        self.load = button(tr("Load a CALPOST or AERMOD plot…"), tip, self._browse, "mActionAddRasterLayer")
        stack(self, self.load)

    def open(self, file: Path) -> None:
        def ask(plot: PlotPreview) -> None:
            self.dialog = _PlotDialog(self, file, plot)

        self.session.tasks.start(tr("Reading the plot file"), lambda _journal: preview_plot(file), ask)

    def _browse(self) -> None:
        kinds = f"{tr('Plot files')} (*.grd *.GRD *.dat *.DAT *.plt *.PLT);;{tr('All files')} (*)"
        path = ask_to_open(self, tr("Load a plot file"), kinds)
        if path:
            self.open(path)


class _PlotDialog(QDialog):
    """A plot file does not say what its coordinates are in, so the user confirms it."""

    def __init__(self, loader: PlotLoader, file: Path, plot: PlotPreview) -> None:
        super().__init__(loader, windowTitle=file.name)
        self.session = loader.session
        self.file = file
        self.plot = plot
        self.crs = QgsProjectionSelectionWidget(toolTip=rich(tr("By default, that of the study's domain.")))
        inventory = self.session.inventory
        known = inventory.grid.crs if inventory else self.session.settings.domain.crs
        self.crs.setCrs(qgis_crs(known) if known else QgsCoordinateReferenceSystem())
        self.column = combo({name: name.replace("_", " ") for name in plot.columns}, tr("The values to map."))
        self.points = QCheckBox(tr("As points"), toolTip=rich(tr("Keep every receptor, also those off the grid.")))
        self.points.setChecked(not plot.is_grid)
        self.points.setEnabled(plot.is_grid)
        form = QFormLayout(self)
        form.addRow(label(tr("{}, at {:,} receptors.").format(plot.title, plot.receptors)))
        form.addRow(tr("The model ran in"), self.crs)
        form.addRow(tr("Values"), self.column)
        form.addRow("", self.points)
        form.addRow(dialog_buttons(self, tr("Load")))
        self.setMinimumWidth(460)
        open_dialog(self)

    def accept(self) -> None:
        session = self.session
        column = self.column.currentData()
        stem = self.file.stem
        if session.folder is not None:
            out = _unused_name(session.folder / "plots", stem, ".gpkg" if self.points.isChecked() else ".tif")
            session.commands.run(
                self.plot.command,
                lambda outcome: _add_plot(session, outcome, stem, column),
                file=self.file,
                out=out,
                crs=crs_text(self.crs.crs()),
                column=column,
            )
        super().accept()


def _add_plot(session: Session, outcome: Outcome, name: str, column: str) -> None:
    """It is another program's result, so RoadDust cannot tell whether it is current, and its group says so."""
    title = f"{name}: {outcome.data['title']}"
    unit = outcome.data["unit"]
    levels = class_limits(outcome)
    layer: Any
    try:
        if "raster" in outcome.files:
            path = outcome.files["raster"]
            layer = styled_raster(path, title, levels, unit)
        else:
            path = outcome.files["points"]
            layer = QgsVectorLayer(str(path), title, "ogr")
            styles.graduate(layer, f"{column} ({unit})" if unit else column, levels[1:] or [0.0], unit)
    except RoadDustError as error:
        session.fail(error)
        return
    group = layers.group("plots", tr("Loaded plots (not checked against the study)"))
    layers.add_layer(layer, f"plot_{path.name}", group, position=0)
    if "raster" in outcome.files:
        head_legend_with_unit(layer, unit)
    group.setItemVisibilityChecked(True)
    layers.zoom_to(session.canvas, layer.extent(), layer.crs())
    session.notify(outcome.text, "success")


def _unused_name(folder: Path, stem: str, suffix: str) -> Path:
    path = folder / f"{stem}{suffix}"
    number = 1
    while path.exists():
        number += 1
        path = folder / f"{stem}_{number}{suffix}"
    return path
