"""What a person who writes a script sees of the package."""

import ast
import inspect
import pydoc
import re
import subprocess
import sys
from importlib import import_module

import pytest

import roaddust
from roaddust.core.commands import COMMANDS
from support import DOMAIN, ROOT, roads

FUNCTIONS = [name for name in roaddust.__all__ if name.islower()]


def test_editors_are_shown_the_very_objects_that_python_gives():
    tree = ast.parse((ROOT / "__init__.py").read_text(encoding="utf-8"))
    for_editors = next(node for node in tree.body if isinstance(node, ast.If))
    shown = {
        alias.asname or alias.name: getattr(import_module(f"roaddust.{node.module}"), alias.name)
        for node in for_editors.body
        for alias in node.names
    }
    imported = {}
    exec("from roaddust import *", imported)
    del imported["__builtins__"]
    assert shown == imported
    assert {command.name for command in COMMANDS} <= set(shown)


def test_help_lists_every_public_name():
    page = pydoc.plain(pydoc.render_doc(roaddust))
    listed = [getattr(roaddust, name).__name__ for name in roaddust.__all__]
    assert [name for name in listed if not re.search(rf"\b{name}\b", page)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_explains_every_argument(name):
    function = getattr(roaddust, name)
    summary, _, arguments = inspect.getdoc(function).partition("Args:")
    explained = re.findall(r"^    (\w+):", arguments, re.MULTILINE)
    assert summary.strip()
    assert [each for each in inspect.signature(function).parameters if each not in explained] == []


def test_results_print_in_a_few_lines(tmp_path):
    outcome = roaddust.run(roads([(100, 100), (400, 100)], aadt=[50]), tmp_path, DOMAIN)
    assert outcome.text.splitlines()[0][:100] in repr(outcome)
    for result in (outcome, roaddust.load_inventory(tmp_path)):
        assert len(str(result).splitlines()) <= 10
        assert len(repr(result)) < 1000


def test_importing_the_package_needs_no_library():
    script = (
        "import sys, roaddust; roaddust.InputError; sys.exit(bool({'numpy', 'pandas', 'shapely'} & {*sys.modules}))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
