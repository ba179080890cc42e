"""Word files, read back by other programs."""

import io
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest
from PIL import Image

from roaddust.core.documents.blocks import Bullets, Contents, Facts, Gap, Heading, KeyFigures, Picture, Table, Text
from roaddust.core.documents.word_file import write_word

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
NASTY = '</w:t><w:fldSimple w:instr="DDEAUTO x"/> & `tick` { PAGE } Crèche 街'


def picture(kind):
    file = io.BytesIO()
    Image.new("RGB", (600, 300), "red").save(file, kind, dpi=(150, 150))
    return file.getvalue()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    blocks = [
        Facts([("Client", NASTY), ("Reviewed by", Gap("[to be given]"))]),
        Heading("Summary"),
        KeyFigures([("12 t", "avoided", NASTY)]),
        Text(f"One line\x00\nand {NASTY}"),
        Contents(),
        Heading(NASTY),
        Heading("A part", 3),
        Bullets(["A point"]),
        Table("unprinted", "", ["a"], [[1]], most_rows=0),
        Table("t", "Streets.", ["Street", "Tonnes"], [[NASTY, 1234.5], ["Oak", None], ["Elm", 2]], most_rows=2),
        Picture(picture("png"), NASTY),
        Picture(picture("jpeg"), "Over imagery."),
        Heading("Checksums", appendix=True),
    ]
    path = tmp_path_factory.mktemp("word") / "report.docx"
    write_word(blocks, path, NASTY, NASTY)
    return path


def test_the_only_fields_are_our_own_and_every_style_is_defined(path):
    with zipfile.ZipFile(path) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist() if "media" not in name}
    document, footer = parts["word/document.xml"], parts["word/footer.xml"]
    assert not list(document.iter(f"{W}fldSimple"))
    assert {field.text.split()[0] for field in document.iter(f"{W}instrText")} == {"TOC", "PAGEREF", "SEQ"}
    assert [field.text.strip() for field in footer.iter(f"{W}instrText")] == ["PAGE", "NUMPAGES"]
    marks = [mark.get(f"{W}fldCharType") for mark in document.iter(f"{W}fldChar")]
    assert marks.count("begin") == marks.count("separate") == marks.count("end")
    anchors = [link.get(f"{W}anchor") for link in document.iter(f"{W}hyperlink")]
    assert anchors == [mark.get(f"{W}name") for mark in document.iter(f"{W}bookmarkStart")]
    used = {each.get(f"{W}val") for each in document.iter() if each.tag.endswith("Style")}
    assert used <= {style.get(f"{W}styleId") for style in parts["word/styles.xml"].iter(f"{W}style")}


def test_python_docx_reads_its_styles_captions_tables_and_pictures(path):
    document = pytest.importorskip("docx").Document(path)
    by_style = {}
    for paragraph in document.paragraphs:
        by_style.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert by_style["Title"] == [NASTY] == [document.core_properties.author]
    assert by_style["Heading 1"] == ["Summary", NASTY, "Checksums"]
    assert by_style["Heading 2"] == ["A part"]
    assert by_style["Body Text"] == [f"One line \nand {NASTY}"]
    assert by_style["Caption"] == [
        "Table 1. Streets. The workbook has 3 rows.",
        f"Figure 1. {NASTY}",
        "Figure 2. Over imagery.",
    ]
    rows = [[cell.text for cell in row.cells] for row in document.tables[-1].rows]
    assert rows == [["Street", "Tonnes"], [NASTY, "1,234"], ["Oak", ""]]
    assert [shape.width.mm for shape in document.inline_shapes] == pytest.approx([101.6, 101.6], abs=0.1)


def test_libreoffice_opens_it_and_numbers_its_sections(path, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "txt:Text (encoded):UTF8", "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    lines = [" ".join(line.split()) for line in (tmp_path / "report.txt").read_text("utf-8-sig").splitlines()]
    assert {"1 Summary", f"2 {NASTY}", "Appendix A Checksums", "Figure 2. Over imagery."} <= set(lines)
