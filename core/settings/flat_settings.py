"""Settings as one table of dotted keys, which is how two sets of them are compared."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from . import Settings
from .declare_settings import walk


def flat_settings(settings: Settings) -> dict[str, Any]:
    """Every single value, down to the entries of tables, such as "mitigation.treatments.flyash.life_years"."""
    return flattened(dataclasses.asdict(settings))


def flattened(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested dictionaries by dotted key. A tuple becomes a list, as it does in JSON."""
    values: dict[str, Any] = {}
    for name, value in tree.items():
        if isinstance(value, Mapping):
            values |= flattened(value, f"{prefix}{name}.")
        elif isinstance(value, tuple):
            values[prefix + name] = list(value)
        else:
            values[prefix + name] = value
    return values


@cache
def default_values() -> Mapping[str, Any]:
    return flat_settings(Settings())


@cache
def path_keys() -> tuple[str, ...]:
    """The settings that name a file or a folder."""
    return tuple(declared.key for declared in walk(Settings) if declared.kind is Path)


def is_among(key: str, patterns: Iterable[str]) -> bool:
    """A pattern is a section ("air"), or the start of keys ("air.background"), in which "*" stands for anything."""
    section, _, _ = key.partition(".")
    return any(fnmatchcase(key, pattern + "*") if "." in pattern else section == pattern for pattern in patterns)


def without_defaults(values: Mapping[str, Any], patterns: Collection[str]) -> dict[str, Any]:
    """The values among `patterns` that are not the default. A checksum of these outlasts new settings."""
    defaults = default_values()
    return {key: value for key, value in values.items() if value != defaults.get(key) and is_among(key, patterns)}
