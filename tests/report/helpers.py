"""Small studies, and their reports as a reader sees them."""

import re
import zipfile
from contextlib import closing
from html import unescape
from itertools import zip_longest
from xml.etree import ElementTree

import openpyxl
import pandas as pd

import roaddust
from roaddust.core.documents.blocks import Table
from roaddust.core.planning.uncertainty import estimate
from roaddust.core.report.current_results import Study
from support import DOMAIN, roads

STREETS = [[(1000, 1000), (1400, 1000)], [(1000, 2000), (1600, 2000)]]
ONE_KM2 = DOMAIN | {"traffic.area_km2": 1}
KML = "{http://www.opengis.net/kml/2.2}"
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def run(folder, settings=None, **columns):
    """One km² of township on two streets."""
    return roaddust.run(roads(*STREETS, **columns), folder, ONE_KM2 | (settings or {}))


def study(folder, settings=None, **columns):
    run(folder, settings, **columns)
    return roaddust.report(folder)


def section(write, settings=None, **columns):
    """The blocks of one section on the same streets, with no files written."""
    inventory = roaddust.calculate(roads(*STREETS, **columns), ONE_KM2 | (settings or {}))
    return list(write(Study(None, inventory, estimate(inventory))))


def table(blocks, name):
    (found,) = (block for block in blocks if isinstance(block, Table) and block.name == name)
    return pd.DataFrame(found.rows, columns=found.headers)


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def words(folder, until="</body>"):
    body = page(folder).partition("</h1>")[2].partition(until)[0]
    return unescape(re.sub(r"<[^>]+>", " ", body))


def first_page(folder):
    return words(folder, until="<nav>")


def sheet(folder, name):
    with closing(openpyxl.load_workbook(folder / "report.xlsx", read_only=True)) as workbook:
        head, *rows = workbook[name].values
    return pd.DataFrame([dict(zip_longest(head, row)) for row in rows], columns=head)


def xml_part(path, name):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(name))


def word_paragraphs(folder):
    document = xml_part(folder / "report.docx", "word/document.xml")
    return ["".join(text.text or "" for text in paragraph.iter(f"{W}t")) for paragraph in document.iter(f"{W}p")]
