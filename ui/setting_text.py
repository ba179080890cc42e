"""How settings and their values are worded in forms and in Processing."""

import re
from decimal import Decimal
from typing import Any

from ..core.columns import Column
from ..core.commands import COMMANDS
from ..core.settings import setting_labels
from ..core.settings.declare_settings import Declared, Spec
from .qt import tr

_MAX_LIMIT_SHOWN = 1e6  # a higher one only guards against slips, and tells the user nothing
_FLAG_LABELS = {parameter.option: parameter.label for command in COMMANDS for parameter in command.parameters}
_COMMAND_TITLES = {f"`roaddust {' '.join(command.words)}`": command.title for command in COMMANDS}


def titled(spec: Spec | Column) -> str:
    """The label, with the unit unless it ends in that."""
    if not spec.unit or spec.label.endswith(" " + spec.unit):
        return tr(spec.label)
    return f"{tr(spec.label)} ({tr(spec.unit)})"


def as_text(value: Any) -> str:
    """Text that the settings read back as the very same value."""
    if value is None:
        return ""
    if isinstance(value, tuple | list):
        return ", ".join(map(_as_list_item, value))
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f").removesuffix(".0")
    return str(value)


def _as_list_item(value: Any) -> str:
    text = as_text(value)
    if "," in text or text.startswith('"'):
        return '"' + text.replace('"', '""') + '"'
    return text


def choice_label(value: Any, spec: Spec | None = None) -> str:
    return tr(setting_labels.choice_label(value, spec))


def describe(declared: Declared) -> str:
    """The help, with the range and the default."""
    spec = declared.spec
    sentences = [in_the_dock_s_words(tr(spec.help), declared.key)]
    if spec.low is not None and spec.high is not None and spec.high < _MAX_LIMIT_SHOWN:
        highest = f"{as_text(spec.high)} {spec.unit}".strip()
        sentences.append(tr("From {} to {}.").format(as_text(spec.low), highest))
    if declared.default is None and spec.unset:
        sentences.append(tr("If empty: {}.").format(if_empty(declared)))
    elif spec.choices and isinstance(declared.default, str):
        sentences.append(tr("Default: {}.").format(choice_label(declared.default, spec)))
    elif not isinstance(declared.default, dict | bool) and as_text(declared.default):
        sentences.append(tr("Default: {}.").format(as_text(declared.default)))
    return " ".join(sentences)


def if_empty(declared: Declared) -> str:
    """What applies while a setting's field is empty."""
    if declared.spec.unset:
        return in_the_dock_s_words(tr(declared.spec.unset), declared.key)
    return as_text(declared.default)


def in_the_dock_s_words(message: str, about: str = "") -> str:
    """The core names settings, columns, flags and commands as a script does. The dock's user knows their labels."""
    for words, title in _COMMAND_TITLES.items():
        if words in message:
            message = message.replace(words, f"“{tr(title)}”")
    message = setting_labels.in_labels(message, about, tr)
    message = re.sub(r"(?<![^\s(`])--[a-z][a-z-]*", _flag_label, message)
    return message.replace("`", "")


def _flag_label(flag: re.Match[str]) -> str:
    if flag[0] not in _FLAG_LABELS:
        return flag[0]
    return f"“{tr(_FLAG_LABELS[flag[0]])}”"
