"""Check given values against their declarations, and merge them into settings."""

import csv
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
from .typed_numbers import check_limits, read_number, split_numbers

Section = TypeVar("Section")

MAX_PARAGRAPHS_CHARACTERS = 20_000

_TRUE_WORDS = ("true", "yes", "on", "1")
_FALSE_WORDS = ("false", "no", "off", "0")


class Origin(NamedTuple):
    """Where values came from: a name for messages, and the folder that their paths are relative to."""

    name: str
    folder: Path

    def where(self, key: str) -> str:
        if self.name == "setting":
            return f"setting {key}"
        return f"{self.name}, {key}"

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        return InputError(self.where(key), cause, remedy)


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
        if field.optional and _is_empty(value):
            changes[name] = None
        else:
            changes[name] = _convert(value, field.kind, field.spec, getattr(section, name), origin, prefix + name)
    return dataclasses.replace(section, **changes)  # type: ignore[type-var]


def _is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _unknown(prefix: str, name: str, value: Any, siblings: list[str], origin: Origin) -> InputError:
    """The error for a key that is not declared, with the nearest one that is."""
    key = prefix + name
    if not prefix and isinstance(value, Mapping) and value:
        key += f".{next(iter(value))}"
    known = [declared.key for declared in walk(Settings)]
    if prefix:
        known += [prefix + sibling for sibling in siblings]
    longer = [other for other in known if other.startswith(key)]
    in_another_section = [other for other in known if other.endswith("." + key.rpartition(".")[2])]
    candidates = longer or in_another_section or known
    nearest = difflib.get_close_matches(key, candidates, n=1, cutoff=0)[0]
    return origin.error(key, "there is no such setting", f"use a known one; the nearest is {nearest}")


def _convert(value: Any, kind: Any, spec: Spec, current: Any, origin: Origin, key: str) -> Any:
    """`value` as the declared `kind`. Groups and tables are merged into their `current` value."""
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        if isinstance(value, kind):
            return value
        return merged(current or kind(), value, origin, key + ".")
    container = typing.get_origin(kind)
    if container is dict:
        return _table(value, typing.get_args(kind)[1], spec, current, origin, key)
    if container is tuple:
        return _list(value, typing.get_args(kind)[0], spec, origin, key)
    if kind is int and spec.choices and re.fullmatch(r"\d+(\.\d+)+", str(value).strip()):
        value = int(str(value).partition(".")[0])  # a model's version, given in full as 5.8.5
    return _among_choices(_scalar(value, kind, spec, origin, key), spec, origin, key)


def _table(value: Any, entry_kind: Any, spec: Spec, current: Any, origin: Origin, key: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise origin.error(key, f"{value!r} is not a table", f"give its entries by name, as {key}.NAME")
    table = dict(current or {})
    for written, entry in value.items():
        name = str(written).strip().lower()
        table[name] = _convert(entry, entry_kind, spec, table.get(name), origin, f"{key}.{name}")
    return table


def _list(value: Any, item_kind: Any, spec: Spec, origin: Origin, key: str) -> tuple[Any, ...]:
    if isinstance(value, str) and item_kind in (int, float):
        value = split_numbers(value, spec.size)
    elif isinstance(value, str):
        value = _split_names(value)
    items = list(value) if isinstance(value, list | tuple) else [value]
    if spec.size is not None and len(items) != spec.size:
        raise origin.error(key, f"the list holds {len(items)} values", f"give {spec.size}, as in [1, 2, ...]")
    return tuple(_convert(item, item_kind, spec, None, origin, key) for item in items)


def _split_names(text: str) -> list[str]:
    """At the commas. A name that holds one is written in double quotes."""
    text = " ".join(text.replace("\0", "").splitlines()).strip()
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    names = next(csv.reader([text], skipinitialspace=True)) if '"' in text else text.split(",")
    return [name.strip() for name in names if name.strip()]


def _scalar(value: Any, kind: type, spec: Spec, origin: Origin, key: str) -> Any:
    if kind is bool:
        word = str(value).strip().lower()
        if word not in _TRUE_WORDS + _FALSE_WORDS:
            raise origin.error(key, f"{value!r} is neither true nor false", "write true or false")
        return word in _TRUE_WORDS
    if kind in (int, float):
        return _number(value, kind, spec, origin, key)
    if isinstance(value, bool | Mapping | list | tuple) or value is None or "\0" in str(value):
        raise origin.error(key, f"{value!r} is not text", "write it in double quotes")
    if kind is Path:
        if not isinstance(value, PathLike):
            value = str(value).strip().replace("\\", "/")
        return origin.folder / Path(value).expanduser()
    text = str(value).strip()
    if spec.long and len(text) > MAX_PARAGRAPHS_CHARACTERS:
        raise origin.error(key, f"it has {len(text):,} characters", f"shorten it to {MAX_PARAGRAPHS_CHARACTERS:,}")
    return text


def _number(value: Any, kind: type, spec: Spec, origin: Origin, key: str) -> Any:
    if isinstance(value, str):
        value = read_number(value, origin.where(key), spec.unit, spec.low, spec.high, whole=kind is int)
    # By way of text, since an integer may be too large for a float.
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(float(str(value))):
        raise origin.error(key, f"{value!r} is not a number", "write one in digits")
    if kind is int and float(value) % 1:
        raise origin.error(key, f"{value!r} is not a whole number", "round it")
    check_limits(float(value), origin.where(key), spec.unit, spec.low, spec.high)
    return kind(value)


def _among_choices(value: Any, spec: Spec, origin: Origin, key: str) -> Any:
    if not spec.choices or value in spec.choices:
        return value
    if isinstance(value, str) and value.lower() in spec.choices:
        return value.lower()
    raise origin.error(key, f"{value!r} is not a choice", f"use one of {', '.join(map(str, spec.choices))}")
