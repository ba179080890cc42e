"""Copies of the map's layers, for a print layout to keep.

RoadDust restyles, refills and replaces its layers whenever the map is switched or a road is edited. A layout that drew
them would show something else under its legend, so it gets copies in files of its own.
"""

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorFileWriter, QgsVectorLayer

from ...core.errors import InputError
from ..layers import project_layers as layers
from ..qt import tr
from .imagery import imagery_layers

_OWNER = "roaddust/layout"  # on a copy: the name of its folder, which its layout has as a property too
FOLDER = "roaddust/copies"


def kept_layers(shown: list[QgsMapLayer], folder: Path) -> list[QgsMapLayer]:
    """`shown`, with copies in `folder` for RoadDust's own layers. Imagery and the user's layers are not copied."""
    imagery = imagery_layers()
    kept = []
    copies = []
    for number, layer in enumerate(shown, 1):
        if layer in imagery or not layers.role_of(layer):
            kept.append(layer)
        elif isinstance(layer, QgsRasterLayer) or layer.featureCount():
            copies.append(_copy(layer, folder / f"layer{number}"))
            kept.append(copies[-1])
    QgsProject.instance().addMapLayers(copies, False)
    return kept


def remove_copies(folder_name: str) -> None:
    """From the project only: one that is closed without saving needs the files again."""
    project = QgsProject.instance()
    owned = [key for key, layer in project.mapLayers().items() if layer.customProperty(_OWNER) == folder_name]
    project.removeMapLayers(owned)


def _copy(layer: Any, stem: Path) -> QgsMapLayer:
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        copy = _copy_raster(layer, stem) if isinstance(layer, QgsRasterLayer) else _copy_features(layer, stem)
    except (OSError, RuntimeError):
        copy = None
    if copy is None or not copy.isValid():
        remedy = tr("check for free space and permission, or keep the study in another folder")
        raise InputError(stem.parent, tr("the layout's layers cannot be written here"), remedy)
    copy.setRenderer(layer.renderer().clone())
    copy.setOpacity(layer.opacity())
    copy.setScaleBasedVisibility(layer.hasScaleBasedVisibility())
    copy.setMinimumScale(layer.minimumScale())
    copy.setMaximumScale(layer.maximumScale())
    copy.setCustomProperty(_OWNER, stem.parent.name)
    copy.setFlags(QgsMapLayer.LayerFlags(QgsMapLayer.LayerFlag.Private | QgsMapLayer.LayerFlag.Removable))
    return copy


def _copy_raster(layer: QgsRasterLayer, stem: Path) -> QgsRasterLayer:
    from osgeo import gdal  # only here, so that the dock opens without it

    path = str(stem.with_suffix(".tif"))
    gdal.Translate(path, layer.source(), creationOptions=["COMPRESS=DEFLATE"])
    return QgsRasterLayer(path, layer.name(), "gdal")


def _copy_features(layer: QgsVectorLayer, stem: Path) -> QgsVectorLayer:
    path = str(stem.with_suffix(".gpkg"))
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerOptions = ["FID=copy_fid"]  # the `fid` of an unsaved road is not yet its own
    error, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, path, QgsProject.instance().transformContext(), options
    )
    if error != QgsVectorFileWriter.WriterError.NoError:
        raise OSError(path)
    copy = QgsVectorLayer(path, layer.name(), "ogr")
    copy.setReadOnly(True)
    if layer.labeling() is not None:
        copy.setLabeling(layer.labeling().clone())
        copy.setLabelsEnabled(layer.labelsEnabled())
    return copy
