"""How settings and their values are worded in forms and in Processing."""

import re
from decimal import Decimal
from typing import Any

from ..core.columns import Column
from ..core.settings import Settings
from ..core.settings.declare_settings import Declared, Spec, walk
from .qt import tr

_NOT_IN_THE_DOCK = ("roads.layer", "roads.crs", "roads.override_crs", "roads.columns")  # the import dialog asks
_SETTING_OF_FLAG = {"--met": "weather.file", "--template": "calpuff.template"}


def titled(spec: Spec | Column) -> str:
    """The label, with the unit unless it ends in that."""
    has_unit = spec.unit and not spec.label.endswith(" " + spec.unit)
    return tr(spec.label) + (f" ({tr(spec.unit)})" if has_unit else "")


def as_text(value: Any) -> str:
    """Text that the settings read back as the very same value."""
    if isinstance(value, tuple | list):
        return ", ".join(map(as_text, value))
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f").removesuffix(".0")
    return "" if value is None else str(value)


def choice_label(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: tr("Not set"), True: tr("Yes"), False: tr("No")}[value]
    words = {"flyash": tr("fly ash"), "auto": tr("automatic")}.get(value) or tr(str(value).replace("_", " "))
    return words[:1].upper() + words[1:]


def describe(declared: Declared) -> str:
    """The help, with the range, the default and the key that a settings file uses."""
    spec, lines = declared.spec, [tr(declared.spec.help)]
    if spec.low is not None and spec.high is not None and spec.high < 1e6:
        lines.append(tr("From {} to {}.").format(as_text(spec.low), f"{as_text(spec.high)} {spec.unit}".strip()))
    if declared.default is None and spec.unset:
        lines.append(tr("If empty: {}.").format(tr(spec.unset)))
    elif not isinstance(declared.default, dict | bool) and as_text(declared.default):
        lines.append(tr("Default: {}.").format(as_text(declared.default)))
    return " ".join(lines) + f"\n`{declared.key}`"


def in_the_dock_s_words(message: str) -> str:
    """The core names a setting by its key or flag. The dock's user knows it by its label and page."""
    pages = {
        tr("Study"): ("domain",),
        tr("Roads"): ("roads",),
        tr("Traffic"): ("traffic", "counts", "samples", "emissions", "mitigation", "time", "site"),
        tr("Plan"): ("plan", "uncertainty"),
        tr("Air"): ("weather", "air", "screening", "exposure", "calpuff"),
        tr("Export"): ("sources", "report"),
    }
    page_of = {section: page for page, sections in pages.items() for section in sections}
    labels = {each.key: each.spec.label for each in walk(Settings) if each.key not in _NOT_IN_THE_DOCK}

    def named(match: re.Match[str]) -> str:
        if match[0] not in labels or match[1] not in page_of:
            return match[0]
        return tr("“{}” ({} page)").format(tr(labels[match[0]]), page_of[match[1]])

    message = re.sub(r"(?<!\S)--\w+", lambda flag: _SETTING_OF_FLAG.get(flag[0], flag[0]), message)
    return re.sub(r"(?<![\w./\\])([a-z]+)\.\w+\b(?!\.\w| =)", named, re.sub(r"(?m)^setting ", "", message))
