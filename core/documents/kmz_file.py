"""Folders of placemarks as a KMZ file for Google Earth (OGC KML 2.2).

GDAL's writer is not used: QGIS's builds differ in whether they have it, and it leaves a user's text to be read as HTML.
"""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import shapely

from .office_package import xml_text


@dataclass(frozen=True)
class Pen:
    colour: str  # "#rrggbb"
    width_px: float = 2.0


@dataclass(frozen=True)
class Placemark:
    name: str
    shape: shapely.Geometry  # a point or lines, in longitude and latitude
    pen: Pen
    facts: Sequence[tuple[str, str]] = ()  # the label and value of each row of its balloon


@dataclass(frozen=True)
class Folder:
    name: str
    items: Sequence["Folder | Placemark"]
    visible: bool = True
    note: str = ""


def write_kmz(top: Folder, path: Path) -> None:
    """Empty folders are left out."""
    style_ids: dict[Pen, str] = {}
    body = "".join(text for item in top.items for text in _item(item, True, style_ids))
    styles = "".join(_style(pen, style_id) for pen, style_id in style_ids.items())
    kml = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        f"<name>{xml_text(top.name)}</name><open>1</open>{_description(_html(top.note))}\n{styles}{body}"
        "</Document></kml>\n"
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml)


def _item(item: Folder | Placemark, visible: bool, style_ids: dict[Pen, str]) -> Iterator[str]:
    """Google Earth hides a folder's contents only if each of them says so."""
    if isinstance(item, Folder):
        visible = visible and item.visible
    head = f"<name>{xml_text(item.name)}</name><visibility>{int(visible)}</visibility>"
    if isinstance(item, Placemark):
        style_id = style_ids.setdefault(item.pen, f"pen{len(style_ids)}")
        rows = "".join(f"<tr><td>{_html(label)}</td><td>{_html(value)}</td></tr>" for label, value in item.facts)
        balloon = _description(f"<b>{_html(item.name)}</b><table>{rows}</table>")
        yield f"<Placemark>{head}{balloon}<styleUrl>#{style_id}</styleUrl>{_geometry(item.shape)}</Placemark>\n"
    elif item.items:
        yield f"<Folder>{head}{_description(_html(item.note))}\n"
        for inner in item.items:
            yield from _item(inner, visible, style_ids)
        yield "</Folder>\n"


def _html(text: str) -> str:
    """A balloon is HTML, in which Google Earth also replaces `$[name]`."""
    return xml_text(text).replace("$", "&#36;").replace("\n", "<br/>")


def _description(html: str) -> str:
    """The empty snippet keeps it out of the list of places."""
    return f'<Snippet maxLines="0"/><description>{xml_text(html)}</description>' if html else ""


def _style(pen: Pen, style_id: str) -> str:
    """The balloon shows the description alone, since by default it would take the name for HTML too."""
    red, green, blue = (pen.colour[start : start + 2] for start in (1, 3, 5))
    colour = f"<color>ff{blue}{green}{red}</color>"
    return (
        f'<Style id="{style_id}"><IconStyle>{colour}</IconStyle>'
        f"<LineStyle>{colour}<width>{pen.width_px:g}</width></LineStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>\n"
    )


def _geometry(shape: shapely.Geometry) -> str:
    if isinstance(shape, shapely.Point):
        return f"<Point>{_coordinates(shape)}</Point>"
    if isinstance(shape, shapely.LineString):
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"


def _coordinates(shape: shapely.Geometry) -> str:
    """Six decimals of a degree are 0.1 m."""
    points = shapely.get_coordinates(shape).tolist()
    return f"<coordinates>{' '.join(f'{x:.6f},{y:.6f}' for x, y in points)}</coordinates>"
