"""Small studies, and their reports as a reader sees them."""

import re
import zipfile
from html import unescape
from xml.etree import ElementTree

import openpyxl
import pandas as pd

import roaddust
from support import DOMAIN, roads

STREETS = [[(1000, 1000), (1400, 1000)], [(1000, 2000), (1600, 2000)]]
KML = "{http://www.opengis.net/kml/2.2}"
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def run(folder, settings=None, **columns):
    """One km² of township on two streets."""
    return roaddust.run(roads(*STREETS, **columns), folder, DOMAIN | {"traffic.area_km2": 1} | (settings or {}))


def study(folder, settings=None, **columns):
    run(folder, settings, **columns)
    return roaddust.report(folder)


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def words(folder, until="</body>"):
    body = page(folder).partition("</h1>")[2].partition(until)[0]
    return unescape(re.sub(r"<[^>]+>", " ", body))


def first_page(folder):
    return words(folder, until="<nav>")


def sheet(folder, name):
    head, *rows = openpyxl.load_workbook(folder / "report.xlsx")[name].values
    return pd.DataFrame(rows, columns=head)


def xml_part(path, name):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(name))


def word_paragraphs(folder):
    document = xml_part(folder / "report.docx", "word/document.xml")
    return ["".join(text.text or "" for text in paragraph.iter(f"{W}t")) for paragraph in document.iter(f"{W}p")]
