"""Check given values against their declarations, and merge them into settings."""

import dataclasses
import difflib
import math
import numbers
import re
import typing
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError
from . import Settings
from .declare_settings import Spec, fields_of, walk

Section = TypeVar("Section")

_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


class Origin(NamedTuple):
    """Where values came from: a name for messages, and the folder that their paths are relative to."""

    name: str
    folder: Path

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.name} {key}" if self.name == "setting" else f"{self.name}, {key}", cause, remedy)


def merged(section: Section, given: Any, origin: Origin, prefix: str = "") -> Section:
    """A copy of the settings dataclass `section` that holds the `given` values."""
    declared = fields_of(typing.cast(type, type(section)))
    if not isinstance(given, Mapping):
        example = f"{prefix}{next(iter(declared), 'key')}"
        raise origin.error(prefix[:-1], "this is a group of settings, not one", f"name one of them, such as {example}")
    changes: dict[str, Any] = {}
    for written, value in given.items():
        name = str(written).strip().lower()
        if name not in declared:
            raise _unknown(prefix, name, value, list(declared), origin)
        field = declared[name]
        if field.optional and (value is None or (isinstance(value, str) and not value.strip())):
            changes[name] = None
        else:
            changes[name] = _convert(value, field.kind, field.spec, getattr(section, name), origin, prefix + name)
    return dataclasses.replace(section, **changes)  # type: ignore[type-var]


def _unknown(prefix: str, name: str, value: Any, siblings: list[str], origin: Origin) -> InputError:
    key = prefix + name
    if not prefix and isinstance(value, Mapping) and value:
        key += f".{next(iter(value))}"
    known = [declared.key for declared in walk(Settings)] + [prefix + sibling for sibling in siblings if prefix]
    same_name = [other for other in known if other.endswith("." + key.rpartition(".")[2])]
    longer = [other for other in known if other.startswith(key)]
    nearest = difflib.get_close_matches(key, longer or same_name or known, n=1, cutoff=0)[0]
    return origin.error(key, "there is no such setting", f"use a known one; the nearest is {nearest}")


def _convert(value: Any, kind: Any, spec: Spec, current: Any, origin: Origin, key: str) -> Any:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return value if isinstance(value, kind) else merged(current or kind(), value, origin, key + ".")
    container, arguments = typing.get_origin(kind), typing.get_args(kind)
    if container is dict:
        if not isinstance(value, Mapping):
            raise origin.error(key, f"{value!r} is not a table", f"give its entries by name, as {key}.NAME")
        table = dict(current or {})
        for written, entry in value.items():
            name = str(written).strip().lower()
            table[name] = _convert(entry, arguments[1], spec, table.get(name), origin, f"{key}.{name}")
        return table
    if container is tuple:
        if isinstance(value, str) and value.strip().lower() != "nan":
            value = [item.strip() for item in value.strip(" []()").split(",") if item.strip()]
        items = list(value) if isinstance(value, list | tuple) else [value]
        if spec.size is not None and len(items) != spec.size:
            raise origin.error(key, f"the list holds {len(items)} values", f"give {spec.size}, in [square, brackets]")
        return tuple(_convert(item, arguments[0], spec, None, origin, key) for item in items)
    if kind is int and spec.choices and (release := re.fullmatch(r"(\d+)(\.\d+)+", str(value).strip())):
        value = int(release[1])  # a model's version, given in full as 5.8.5
    return _within_limits(_scalar(value, kind, origin, key), spec, origin, key)


def _scalar(value: Any, kind: type, origin: Origin, key: str) -> Any:
    if kind is bool:
        if str(value).strip().lower() not in _TRUTH:
            raise origin.error(key, f"{value!r} is neither true nor false", "write true or false")
        return _TRUTH[str(value).strip().lower()]
    if kind in (int, float):
        return _number(value, kind, origin, key)
    if isinstance(value, bool | Mapping | list | tuple) or value is None or "\0" in str(value):
        raise origin.error(key, f"{value!r} is not text", "write it in double quotes")
    if kind is Path:
        written = Path(value) if isinstance(value, PathLike) else Path(str(value).strip().replace("\\", "/"))
        return origin.folder / written.expanduser()
    return str(value).strip()


def _number(value: Any, kind: type, origin: Origin, key: str) -> Any:
    if isinstance(value, str) and re.fullmatch(r"\s*[-+]?\d+(\.\d*|,(\d\d?|\d{4,}))?\s*", value):
        value = float(value.replace(",", "."))
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not -math.inf < float(str(value)) < math.inf:
        raise origin.error(key, f"{value!r} is not a number", "write digits only, with a decimal point and no unit")
    if kind is int and float(value) % 1:
        raise origin.error(key, f"{value!r} is not a whole number", "round it")
    return kind(value)


def _within_limits(value: Any, spec: Spec, origin: Origin, key: str) -> Any:
    if spec.choices:
        value = value.lower() if isinstance(value, str) and value not in spec.choices else value
        if value not in spec.choices:
            raise origin.error(key, f"{value!r} is not a choice", f"use one of {', '.join(map(str, spec.choices))}")
    if (spec.low is not None and value < spec.low) or (spec.high is not None and value > spec.high):
        limits = [
            f"{word} {limit:,.10g}"
            for word, limit in (("at least", spec.low), ("at most", spec.high))
            if limit is not None
        ]
        raise origin.error(key, f"{value:.10g} is out of range", f"give {' and '.join(limits)} {spec.unit}")
    return value
