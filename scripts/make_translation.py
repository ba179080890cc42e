"""Write or update i18n/roaddust_LANGUAGE.ts, for Qt Linguist. Translations that are there already are kept.

    .venv/bin/python scripts/make_translation.py af

pylupdate would miss the labels and help that come from the core's declarations.
"""

import ast
import dataclasses
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from roaddust.core.columns import COLUMNS, SCENARIO_SUFFIXES
from roaddust.core.commands import COMMANDS
from roaddust.core.settings import Settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.settings.setting_labels import choice_label

ROOT = Path(__file__).resolve().parents[1]


def _literals(paths: list[Path], function: str) -> Iterator[str]:
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(function) and node.args:
                yield from (text.value for text in node.args[:1] if isinstance(text, ast.Constant))


def _of_settings(section: type) -> Iterator[str]:
    for declared in walk(section):
        spec = declared.spec
        yield from (spec.label, spec.help, spec.unit, spec.unset)
        yield from (choice_label(choice, spec) for choice in spec.choices)
        for entry in filter(dataclasses.is_dataclass, typing.get_args(declared.kind)):
            yield from _of_settings(entry)


def strings() -> list[str]:
    found = [*_literals([ROOT / "plugin.py", *(ROOT / "ui").rglob("*.py")], "tr"), *SCENARIO_SUFFIXES, "on", "off"]
    found += map(choice_label, [None, True, False, "none", *SCENARIO_SUFFIXES, *Settings().mitigation.treatments])
    found += [*_literals(list((ROOT / "core").rglob("*.py")), "journal.step"), *_of_settings(Settings)]
    found += [text for column in COLUMNS.values() for text in (column.label, column.help, column.unit)]
    for command in COMMANDS:
        found += [command.title, command.group, command.help]
        found += [text for parameter in command.parameters for text in (parameter.label, parameter.help)]
    return sorted({text for text in found if text and isinstance(text, str)})


def update(path: Path, language: str) -> None:
    known = {}
    if path.exists():
        known = {message.findtext("source"): message for message in ElementTree.parse(path).iter("message")}
    document = ElementTree.Element("TS", version="2.1", language=language)
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = "@default"
    for text in strings():
        if (message := known.get(text)) is None:
            message = ElementTree.Element("message")
            ElementTree.SubElement(message, "source").text = text
            ElementTree.SubElement(message, "translation", type="unfinished")
        context.append(message)
    ElementTree.indent(document)
    path.parent.mkdir(exist_ok=True)
    ElementTree.ElementTree(document).write(path, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    update(target := ROOT / f"i18n/roaddust_{sys.argv[1]}.ts", sys.argv[1])
    print(target)
