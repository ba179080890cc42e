"""Rules that hold for the whole tree."""

import ast
import inspect
import re
import tomllib

import pytest

import roaddust
from roaddust.core.columns import COLUMNS
from roaddust.core.commands import COMMANDS
from support import ROOT


def test_the_core_imports_no_qgis_qt_or_interface_and_never_prints():
    found = []
    for path in (ROOT / "core").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module or ""] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                )
                found += [
                    (path.name, name)
                    for name in names
                    if re.match(r"(qgis|PyQt|PySide|processing|ui|cli|roaddust)\d?\b", name)
                ]
            elif isinstance(node, ast.Name) and node.id == "print":
                found.append((path.name, "print"))
    assert found == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for top in ("cli", "core", "ui") for path in (ROOT / top).rglob("*.py")}
    assert set(listed) == {"roaddust", *(".".join(("roaddust", *folder.parts)) for folder in folders)}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_command_is_a_function_with_its_parameters(command):
    parameters = inspect.signature(getattr(roaddust, command.name)).parameters
    assert {each.name for each in command.parameters} | {"journal"} <= set(parameters)
    needed = {name for name, each in parameters.items() if each.default is each.empty}
    assert needed <= {each.name for each in command.parameters if each.required or each.positional}


def test_column_names_fit_a_shapefile():
    assert max(map(len, COLUMNS)) <= 10
