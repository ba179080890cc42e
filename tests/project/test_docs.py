"""The manual matches the product. scripts/run_docs.py runs its commands, which takes too long for a test."""

import re
import runpy
import tomllib

import pytest

from roaddust import load_settings
from roaddust.cli.main import build_parser
from support import ROOT

DOCS = runpy.run_path(str(ROOT / "scripts/run_docs.py"))
each_page = pytest.mark.parametrize("page", DOCS["PAGES"], ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts/make_reference.py"))["page"]()
    assert page == (ROOT / "docs/reference.md").read_text(encoding="utf-8"), "run scripts/make_reference.py"


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    assert [(path.name, at) for path, at in targets if not path.exists() or (at and at not in anchors(path))] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in DOCS["PAGES"][1:] if f"(docs/{page.name})" not in readme] == []


def test_commands_and_settings_are_spelled_as_the_product_takes_them():
    parsed = [build_parser().parse_args(each) for page in DOCS["PAGES"] for each in DOCS["commands"](page)]
    given = [each.overrides for each in parsed if "overrides" in each]
    given += [tomllib.loads(text) for page in DOCS["PAGES"] for text in DOCS["blocks"](page, "toml")]
    assert given
    assert [each for each in given if load_settings(None, each) == load_settings()] == []


@each_page
def test_settings_that_the_text_names_exist(page):
    sections = load_settings()
    named = re.findall(r"`([a-z]+)\.([a-z_0-9]+)[`. =]", page.read_text(encoding="utf-8"))
    endings = {"csv", "json", "gpkg", "py", "png", "html", "xlsx", "inp", "toml", "tif", "inc", "lst", "exe", "md"}
    endings |= {"docx", "kmz"}
    unknown = [
        f"{section}.{key}"
        for section, key in named
        if hasattr(sections, section) and key not in endings and not hasattr(getattr(sections, section), key)
    ]
    assert unknown == []
