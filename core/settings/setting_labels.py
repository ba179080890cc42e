"""The core's messages name settings by key and columns by name. The dock and the report show their labels."""

import dataclasses
import re
import typing
from collections.abc import Callable
from functools import cache
from typing import Any

from ..columns import COLUMNS
from . import Settings
from .declare_settings import Declared, Spec, fields_of, walk

Translate = Callable[[str], str]

_CHOICE_WORDS = {"flyash": "fly ash", "auto": "automatic"}
_SETTING_OF_FLAG = {
    "--met": "weather.file", "--template": "calpuff.template", "--crs": "roads.crs", "--layer": "roads.layer",
}  # fmt: skip
_ABBREVIATIONS = ("aadt", "vkt")  # columns whose names have no underscore, and yet are no words

_VALUE = r"""(?:"[^"\n]*"|'[^'\n]*'|\[[^\]\n]*\]|[\w+-]+(?:[.:]\w+)*)"""
_NOT_IN_A_PATH = r"(?<![\w./\\-])"
_MENTION = re.compile(
    rf"""
    (?P<quoted>(?<!\w)(?:'[^'\n]*'|"[^"\n]*"|“[^”\n]*”)(?!\w))  # the user's own text
    | (?:^setting\ )?`?(?:--set\ )?{_NOT_IN_A_PATH}(?P<key>[a-z]+(?:\.\w+)+)(?![\w/\\])
      (?:(?P<link>\ ?=\ ?|`?\ to\ )`?(?P<value>{_VALUE}))?`?
    | `?(?<![\w-])(?P<flag>--[a-z]+)(?![\w-])`?
    | `(?P<marked>\w+)`
    | {_NOT_IN_A_PATH}(?P<bare>[a-z][a-z0-9]*(?:_[a-z0-9]+)*)(?![\w/\\]|\.\w)
    """,
    re.VERBOSE | re.MULTILINE,
)


def choice_label(value: Any, spec: Spec | None = None) -> str:
    """What a drop-down calls a value of a setting: "Fly ash" for `flyash`."""
    if value is None:
        return "Not set"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if spec is not None and value in spec.choice_labels:
        return spec.choice_labels[value]
    words = _CHOICE_WORDS.get(value) or str(value).replace("_", " ")
    return words[:1].upper() + words[1:]


def in_labels(text: str, about: str = "", translate: Translate = str) -> str:
    """`text` with “Labels” for setting keys, their choices and column names. Text in quotes is left alone.

    `about` is the key of the setting whose help this is: that names its choices and its neighbours with no section.
    """
    reworded = _MENTION.sub(lambda match: _reworded(match, about, translate), text)
    return re.sub(r"\b([Aa])n (?=“[^AEIOU])", r"\1 ", reworded)  # "an aadt" is "a “Traffic”"


def keys_named(text: str) -> list[str]:
    """The settings that `text` names, each once, in order."""
    keys = []
    for match in _MENTION.finditer(text):
        key = _SETTING_OF_FLAG.get(match["flag"]) or _setting_key(match["key"] or "")
        if key in _settings() and key not in keys:
            keys.append(key)
    return keys


@cache
def _settings() -> dict[str, Declared]:
    return {declared.key: declared for declared in walk(Settings)}


def _setting_key(dotted: str) -> str:
    """An entry of a table, such as traffic.fleet.car, belongs to the setting that is the table."""
    return ".".join(dotted.split(".")[:2])


def _reworded(match: re.Match[str], about: str, translate: Translate) -> str:
    if match["key"]:
        return _key_in_words(match, translate)
    label = ""
    if match["flag"] in _SETTING_OF_FLAG:
        label = _settings()[_SETTING_OF_FLAG[match["flag"]]].spec.label
    elif match["marked"]:
        is_a_header = match.string.startswith(" column", match.end())
        label = "" if is_a_header and about else _label_of_name(match["marked"], about)
    elif match["bare"] and ("_" in match["bare"] or match["bare"] in _ABBREVIATIONS):
        label = _label_of_name(match["bare"], about)
    return f"“{translate(label)}”" if label else match[0]


def _key_in_words(match: re.Match[str], translate: Translate) -> str:
    declared = _settings().get(_setting_key(match["key"]))
    if declared is None:
        return match[0]
    label = translate(declared.spec.label)
    entries = match["key"].split(".")[2:]
    if entries and typing.get_origin(declared.kind) is not dict:  # a file's name, such as air.limits.csv
        return match[0]
    if entries:
        label += ": " + ", ".join(translate(_entry_label(declared, name)) for name in entries)
    if not match["value"]:
        return f"“{label}”"
    value = _value_in_words(match["value"], declared, translate)
    is_after_set = re.search(r"\b[Ss]et(ting)? $", match.string[: match.start()]) is not None
    link = " to " if is_after_set or "to" in match["link"] else " set to "
    return f"“{label}”{link}{value}"


def _entry_label(table: Declared, name: str) -> str:
    entry_kind = typing.get_args(table.kind)[1]
    if isinstance(entry_kind, type) and dataclasses.is_dataclass(entry_kind) and name in fields_of(entry_kind):
        return fields_of(entry_kind)[name].spec.label
    return name.replace("_", " ")


def _value_in_words(written: str, declared: Declared, translate: Translate) -> str:
    word = written.strip("\"'")
    if declared.kind is bool and word in ("true", "false"):
        return translate("on" if word == "true" else "off")
    if word in declared.spec.choices or word in _CHOICE_WORDS:
        return f"“{translate(choice_label(word, declared.spec))}”"
    return written


def _label_of_name(name: str, about: str) -> str:
    """That of a choice or a neighbour of the setting `about`, of a column, or of the one setting of that name."""
    if about in _settings():
        spec = _settings()[about].spec
        if name in spec.choices:
            return choice_label(name, spec)
        neighbour = _settings().get(f"{about.partition('.')[0]}.{name}")
        if neighbour is not None:
            return neighbour.spec.label
    if name in COLUMNS:
        return COLUMNS[name].label
    labels = {declared.spec.label for key, declared in _settings().items() if key.endswith("." + name)}
    if "_" in name and len(labels) == 1:
        return labels.pop()
    return ""
