"""A program written against a release keeps working. The fixture lists that release's modules, names and arguments."""

import importlib
import inspect
import json
from operator import attrgetter

import pytest

import roaddust
from support import ROOT

RELEASED = json.loads((ROOT / "tests/fixtures/release1_names.json").read_text(encoding="utf-8"))


def takes_the_old_arguments(function, arguments):
    by_position, _, by_name = (part.split() for part in arguments.partition("*"))
    signature = inspect.signature(function)
    try:
        signature.bind(*by_position, **dict.fromkeys(by_name))
    except TypeError:
        return False
    return list(signature.parameters)[: len(by_position)] == by_position


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_module_has_its_functions_and_classes_with_their_arguments(name):
    module = importlib.import_module(f"roaddust.core.{name}")
    broken = []
    for member, arguments in RELEASED[name].items():
        try:
            found = attrgetter(member)(module)
        except AttributeError:
            broken.append(f"{member} is gone")
            continue
        if arguments is not None and not takes_the_old_arguments(found, arguments):
            broken.append(f"{member} no longer takes ({arguments})")
    assert broken == []


def test_an_old_name_gives_the_very_object_that_the_new_one_does():
    from roaddust.core.dispersion.screening import live
    from roaddust.core.dispersion.weather import Weather
    from roaddust.core.output.folder import load_inventory
    from roaddust.core.weather.weather_record import Weather as Today

    assert (live.Screening, load_inventory, Weather) == (roaddust.Screening, roaddust.load_inventory, Today)


def test_a_name_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("roaddust.core.dispersion.nothing")
    with pytest.raises(ImportError):
        from roaddust.core.study import nothing  # noqa: F401
