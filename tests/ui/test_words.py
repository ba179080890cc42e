"""The dock speaks of labels, never of keys or column names, and says "out of date" and not also "stale"."""

import ast
import re

from gestures import go_to
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QGroupBox, QLabel, QLineEdit, QWidget

from roaddust.core.columns import COLUMNS
from roaddust.core.settings import Settings
from roaddust.core.settings.declare_settings import walk
from roaddust.ui.setting_text import in_the_dock_s_words
from support import ROOT, roads

KEYS = [each.key for each in walk(Settings)]
NAMES = [name for name in [*COLUMNS, *(key.partition(".")[2] for key in KEYS)] if "_" in name]
JARGON = re.compile(rf"(?<![\w./])({'|'.join(map(re.escape, [*KEYS, *NAMES]))}|[Ss]tale|--[a-z]+)(?![\w/]|\.\w)")


def jargon_in(text):
    """A header that a user's file must have is quoted, or called a column."""
    return JARGON.findall(re.sub(r"(?<!\w)'[^']*'|\"[^\"]*\"|&#x27;.*?&#x27;|\w+ column", "", text))


def texts_of(widget):
    yield widget.toolTip()
    if isinstance(widget, QLabel | QAbstractButton):
        yield widget.text()
    elif isinstance(widget, QLineEdit):
        yield widget.placeholderText()
    elif isinstance(widget, QGroupBox):
        yield widget.title()
    elif isinstance(widget, QComboBox):
        yield from map(widget.itemText, range(widget.count()))


def test_no_page_shows_a_key(open_roads, dock, settle):
    lines = [(100, 100), (1100, 100)], [(600, 100), (600, 900)], [(100, 500), (9000, 500)]
    open_roads(roads(*lines, surface=["asphalt", "gravel", "cheese"], silt_pct=[None, 60.0, None]))
    for page in dock.pages:
        for part in getattr(page, "parts", ()):
            go_to(dock, page.title).show_part(part)
            settle()
    shown = {text for widget in dock.findChildren(QWidget) for text in texts_of(widget)}
    assert len(shown) > 400 and {text: jargon_in(text) for text in shown if jargon_in(text)} == {}


def messages_of(path):
    """The fixed text of each warning and error that a file makes."""
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("InputError", ".warn", "RoadWarning")):
            for node in ast.walk(call):
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value.strip():
                    yield node.value


def test_no_message_of_the_core_reaches_the_dock_with_a_key():
    messages = [text for path in (ROOT / "core").rglob("*.py") for text in messages_of(path)]
    left = {text: jargon_in(in_the_dock_s_words(text)) for text in messages}
    assert len(messages) > 500 and {text: found for text, found in left.items() if found} == {}
