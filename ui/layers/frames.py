"""Between QGIS's features and the core's GeoDataFrames."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ...core.errors import InputError
from ...core.files.crs import parse_crs
from ...core.files.gdal_vector import with_geometry
from ..qt import plain_values, tr

_FIELD_TYPES = {"i": "long", "u": "long", "f": "double", "b": "boolean"}  # the memory provider's, by numpy's kind
_GEOMETRY_TYPES = ("MultiPoint", "MultiLineString", "MultiPolygon")  # by dimension


def qgis_crs(crs: str | CRS) -> QgsCoordinateReferenceSystem:
    """From a frame's system, or from any name that the settings take, such as Lo27 or a PROJ string."""
    text = crs if isinstance(crs, str) else crs.srs
    if re.fullmatch(r"EPSG:\d+", text):
        return QgsCoordinateReferenceSystem(text)
    return QgsCoordinateReferenceSystem.fromWkt(parse_crs(text, "setting domain.crs").to_wkt())


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    """For the core; None if there is no system."""
    if not crs.isValid():
        return None
    if crs.authid().startswith("EPSG:"):
        return crs.authid()
    return crs.toWkt(crs.WktVariant.WKT_PREFERRED)


def feature_label(feature_id: int) -> str:
    """What messages call a feature. QGIS numbers unsaved ones below zero."""
    return f"feature {feature_id}" if feature_id >= 0 else f"unsaved feature {-feature_id}"


@dataclass(frozen=True)
class Snapshot:
    """A layer as the user sees it, with its unsaved edits and filter, as plain data that a worker may use."""

    name: str
    crs: str | None
    columns: list[str]
    ids: list[int]
    rows: list[list[Any]]
    shapes: list[bytes | None]
    unread: int = 0  # features that the layer has, but did not give

    @classmethod
    def of(cls, source: Any, features: Iterable[QgsFeature] | None = None) -> "Snapshot":
        """`source` is a layer or a Processing source."""
        if features is None:
            features = source.getFeatures()
        ids = []
        rows = []
        shapes = []
        for feature in features:
            geometry = feature.geometry()
            if QgsWkbTypes.isCurvedType(geometry.wkbType()):
                geometry.convertToStraightSegment()
            if QgsWkbTypes.hasM(geometry.wkbType()):
                geometry.get().dropMValue()
            ids.append(feature.id())
            rows.append(plain_values(feature.attributes()))
            shapes.append(None if geometry.isNull() else geometry.asWkb().data())
        return cls(source.sourceName(), crs_text(source.sourceCrs()), source.fields().names(), ids, rows, shapes)

    @classmethod
    def of_all(cls, source: Any, layer: QgsVectorLayer | None) -> "Snapshot":
        """As `of`, but checked against the count of `source`, which is `layer` or a part of it.

        Editing a GeoPackage changes its journal, and a connection that was made meanwhile fails without a word.
        Other formats may only estimate their count.
        """
        snapshot = cls.of(source)
        if layer is None or layer.storageType() != "GPKG" or len(snapshot.ids) >= source.featureCount():
            return snapshot
        layer.dataProvider().reloadData()
        snapshot = cls.of(source)
        return replace(snapshot, unread=max(source.featureCount() - len(snapshot.ids), 0))

    def without_empty_columns(self) -> "Snapshot":
        """A study has a column for every attribute, and the core would spend a fifth of its time on the unused."""
        columns = list(zip(*self.rows, strict=True))
        used = [at for at, values in enumerate(columns) if values.count(None) < len(values)]
        rows = [[row[at] for at in used] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in used], rows=rows)

    def frame(self) -> gpd.GeoDataFrame:
        """This uses pyproj: call it on the main thread or in a job, never on one of Qt's pooled threads."""
        if self.unread:
            cause = tr("QGIS could not read {:,} of its features").format(self.unread)
            raise InputError(self.name, cause, tr("save your edits, and open it again"))
        labels = [feature_label(feature_id) for feature_id in self.ids]
        table = pd.DataFrame(self.rows, columns=self.columns, index=labels, dtype=object)
        frame = with_geometry(table, shapely.from_wkb(self.shapes, on_invalid="ignore"), self.crs)
        frame.attrs["name"] = self.name
        return frame

    def fingerprint(self, known: dict[int, bytes] | None = None) -> str:
        """The same for the same roads, whatever their ids and order, so that saving edits does not change it.

        Studies keep it, so it must never change. `known` holds the work done on each road, by id, and is added to.
        """
        known = {} if known is None else known
        columns = sorted((name, position) for position, name in enumerate(self.columns) if name != "fid")
        for feature_id, shape, row in zip(self.ids, self.shapes, self.rows, strict=True):
            if feature_id not in known:
                known[feature_id] = _road_as_bytes(shape, row, columns)
        roads = sorted(known[feature_id] for feature_id in self.ids)
        return hashlib.sha256(b"\n".join([str(self.crs).encode(), *roads])).hexdigest()


def _road_as_bytes(shape: bytes | None, row: list[Any], columns: list[tuple[str, int]]) -> bytes:
    """Its shape and the values that it has. Saving turns an empty value into NULL and 5 into 5.0, so these agree."""
    values = []
    for name, position in columns:
        value = row[position]
        if value is None or value is False or value == "":
            continue
        values.append((name, float(value) if type(value) is int else value))
    return (shape or b"") + repr(values).encode()


@dataclass(frozen=True)
class Features:
    """A frame made ready for a memory layer. It may be built in a worker."""

    geometry_type: str
    crs: str
    fields: dict[str, str]  # the memory provider's type of each
    features: list[QgsFeature]

    @classmethod
    def of(cls, frame: gpd.GeoDataFrame) -> "Features":
        table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
        shapes = frame.geometry.to_numpy()
        fields = {str(name): _FIELD_TYPES.get(dtype.kind, "string(0)") for name, dtype in table.dtypes.items()}
        rows = table.to_numpy(dtype=object, copy=True)
        rows[table.isna().to_numpy(dtype=bool)] = None
        features = []
        for row, wkb in zip(rows.tolist(), shapely.to_wkb(shapes), strict=True):
            geometry = QgsGeometry()
            geometry.fromWkb(wkb or b"")
            feature = QgsFeature()
            feature.setGeometry(geometry)
            feature.setAttributes(row)
            features.append(feature)
        dimension = shapely.get_dimensions(shapes).max(initial=0)
        return cls(_GEOMETRY_TYPES[dimension], frame.crs.srs, fields, features)
