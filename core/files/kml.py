"""Google Earth files. GDAL's plain KML driver drops ExtendedData, and its other one is often not installed."""

import html
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from ..errors import InputError
from ..journal import Journal
from .crs import WGS84
from .gdal_vector import with_geometry
from .xml import parse_xml

FOLDER_SEPARATOR = " / "
# ArcGIS exports attributes only as a two-column table in the description.
_TABLE_ROW = re.compile(r"<t[dh][^<>]*>([^<>]{1,60})</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.IGNORECASE)


def read_kml(text: str, where: str | Path, journal: Journal) -> dict[str, gpd.GeoDataFrame]:
    """The placemarks of each folder, by the folder's name. One inside another is called "Outer / Inner"."""
    reader = _Reader()
    parse_xml(text, where, reader.start, reader.end)
    if reader.links and not reader.placemarks:
        remedy = "open it in Google Earth, copy the loaded roads into a folder of your own, and save that folder"
        raise InputError(where, "it holds only a network link, and RoadDust fetches nothing", remedy)
    if reader.links:
        journal.warn(f"{where}: its network links were not followed; only the features saved in the file were read.")
    layers = {}
    for folder, placemarks in reader.placemarks.items():
        numbers, attributes, shapes = zip(*placemarks, strict=True)
        table = pd.DataFrame(list(attributes), index=[f"placemark {number}" for number in numbers], dtype=object)
        layers[folder] = with_geometry(table, list(shapes), WGS84)
    return layers


class _Reader:
    def __init__(self) -> None:
        self.placemarks: dict[str, list[tuple[int, dict[str, str], Any]]] = defaultdict(list)
        self.links = 0
        self._count = 0
        self._open: list[str] = []
        self._folders: list[tuple[str, str]] = []  # the tag and the name of each folder or document that is open
        self._field = ""
        self._attributes: dict[str, str] = {}
        self._shapes: list[Any] = []
        self._paths: list[list[tuple[float, float]]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag)
        if tag in ("Folder", "Document"):
            self._folders.append((tag, ""))
        elif tag == "Placemark":
            self._attributes = {}
            self._shapes = []
            self._paths = []
        elif tag in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")
        elif tag == "Track":
            self._paths = [[]]
        elif tag == "NetworkLink":
            self.links += 1

    def end(self, tag: str, text: str) -> None:
        self._open.pop()
        parent = self._open[-1] if self._open else ""
        if tag in ("Folder", "Document"):
            self._folders.pop()
        elif tag == "name" and parent in ("Folder", "Document"):
            self._folders[-1] = (parent, text)
        elif tag == "Placemark":
            self._count += 1
            shape = shapely.GeometryCollection(self._shapes) if len(self._shapes) != 1 else self._shapes[0]
            self.placemarks[self._layer_name()].append((self._count, self._attributes, shape))
        elif "Placemark" in self._open:
            self._end_attribute(tag, parent, text)
            self._end_geometry(tag, parent, text)

    def _layer_name(self) -> str:
        """The outermost document is the file itself, and names only what is in no folder."""
        names = [name for _, name in self._folders if name]
        if len(names) > 1 and self._folders[0] == ("Document", names[0]):
            del names[0]
        return FOLDER_SEPARATOR.join(names)

    def _end_attribute(self, tag: str, parent: str, text: str) -> None:
        if tag == "description":
            listed = {html.unescape(key).strip(): html.unescape(value) for key, value in _TABLE_ROW.findall(text)}
            for key, value in listed.items():
                if key not in self._attributes:
                    self._set(key, value)
        elif tag == "SimpleData" or (tag == "value" and parent == "Data"):
            self._set(self._field, text)
        elif parent == "ExtendedData" or (tag == "name" and parent == "Placemark"):
            self._set(tag, text)

    def _set(self, key: str, value: str) -> None:
        if value:
            self._attributes["name" if key.lower() == "name" else key] = value

    def _end_geometry(self, tag: str, parent: str, text: str) -> None:
        if tag == "coordinates":
            self._paths.append([_point(triple.split(",")) for triple in re.sub(r"\s*,\s*", ",", text).split()])
        elif tag == "coord" and text and self._paths:
            self._paths[-1].append(_point(text.split()))
        elif tag in ("Point", "LineString", "Track", "Polygon") or (tag == "LinearRing" and "Boundary" not in parent):
            first, *holes = self._paths or [[]]
            self._paths = []
            if tag == "Point" and first:
                self._shapes.append(shapely.Point(first[0]))
            elif tag == "Polygon" and len(first) > 2:
                self._shapes.append(shapely.Polygon(first, [hole for hole in holes if len(hole) > 2]))
            elif tag != "Polygon" and len(first) > 1:
                self._shapes.append(shapely.LineString(first))


def _point(numbers: list[str]) -> tuple[float, float]:
    if len([number for number in numbers if number]) not in (2, 3):
        raise ValueError(f"{','.join(numbers)[:60]} is not longitude,latitude with decimal points")
    return float(numbers[0]), float(numbers[1])
