"""KMZ files, read as Google Earth reads them: the XML first, and then each balloon as HTML."""

import zipfile
from html.parser import HTMLParser
from xml.etree import ElementTree

import shapely

from roaddust.core.documents.kmz_file import Folder, Pen, Placemark, write_kmz

KML = "{http://www.opengis.net/kml/2.2}"
NASTY = '<script>alert("x")</script> ]]> & $[name] <img src="x">'
LINE = shapely.LineString([(27.87, -26.685), (27.88, -26.686)])


class Balloon(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def written(top, folder):
    write_kmz(top, folder / "a.kmz")
    with zipfile.ZipFile(folder / "a.kmz") as archive:
        return ElementTree.fromstring(archive.read("doc.kml"))


def test_a_user_s_text_stays_text(tmp_path):
    road = Placemark(NASTY, LINE, Pen("#112233"), [("Street", NASTY + "\x01")])
    kml = written(Folder(NASTY, [Folder(NASTY, [road])], note=NASTY), tmp_path)
    assert [name.text for name in kml.iter(f"{KML}name")] == [NASTY] * 3
    about, balloon = (each.text for each in kml.iter(f"{KML}description"))
    assert "$[" not in about + balloon
    assert (Balloon(about).tags, Balloon(about).texts) == (set(), [NASTY])
    assert (Balloon(balloon).tags, Balloon(balloon).texts) == (
        {"b", "table", "tr", "td"},
        [NASTY, "Street", NASTY + " "],
    )


def test_colours_coordinates_and_hidden_folders(tmp_path):
    lines = Placemark("Two", shapely.MultiLineString([LINE, LINE]), Pen("#112233"))
    hidden = Folder("Hidden", [Folder("Inner", [lines]), Folder("Empty", [])], visible=False)
    kml = written(Folder("Top", [hidden]), tmp_path)
    assert kml.find(f".//{KML}LineStyle/{KML}color").text == "ff332211"  # alpha, blue, green, red
    assert [each.text for each in kml.iter(f"{KML}coordinates")] == ["27.870000,-26.685000 27.880000,-26.686000"] * 2
    assert [each.text for each in kml.iter(f"{KML}visibility")] == ["0", "0", "0"]
