"""Whether a setting's value is measured, a published default or an assumption; and the tables of settings."""

import dataclasses
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..documents.blocks import Table
from ..errors import InputError
from ..settings import Settings
from ..settings.declare_settings import Declared, Spec, fields_of, walk
from ..settings.load_settings import load_settings
from ..settings.setting_labels import choice_label, in_labels
from ..study.provenance import INVENTORY_SECTIONS
from .current_results import Study

Status = tuple[str, str]  # one of the three words below, and the basis for it
MEASURED = "measured"
PUBLISHED = "published default"
ASSUMED = "assumption"
STATED: Status = MEASURED, "stated by the analyst"
BY_THE_ANALYST: Status = ASSUMED, "set by the analyst"
STATEMENT = "Sharpeville method statement"

# Where the default of a setting is published. Any other value, and any other setting, is an assumption.
_PUBLISHED_IN = {
    "emissions.equation": STATEMENT,
    "emissions.silt_pct": f"{STATEMENT}, Table 3",
    "emissions.wet_days": STATEMENT,
    "emissions.sl_gm2": "Imperial County Rule 214.2",
    "traffic.homes_per_km2": STATEMENT,
    "domain.spacing_m": STATEMENT,
}
_DEFAULTS = Settings()


def check_measured(settings: Settings) -> None:
    unknown = set(settings.report.measured) - {declared.key for declared in walk(Settings)}
    if unknown:
        cause = f"{min(unknown)!r} is not a setting"
        raise InputError("setting report.measured", cause, "name settings such as 'emissions.silt_pct'")


def setting_status(key: str, settings: Settings) -> Status:
    if key in settings.report.measured:
        return STATED
    if attrgetter(key)(settings) != attrgetter(key)(_DEFAULTS):
        return BY_THE_ANALYST
    if key in _PUBLISHED_IN:
        return PUBLISHED, _PUBLISHED_IN[key]
    return ASSUMED, "RoadDust's default"


def setting_tables(study: Study) -> Iterator[Table]:
    """Those of the inventory and of each model run. Only the workbook has their keys, for whoever repeats the run."""
    settings = study.inventory.settings
    sections = set(INVENTORY_SECTIONS)
    for result in reversed(study.air):
        settings = load_settings(result.summary["settings"], base=settings)
        sections.update(result.summary["settings"])

    everything = []
    changed = []
    for declared in walk(Settings):
        section = declared.key.partition(".")[0]
        if section not in sections:
            continue
        value = attrgetter(declared.key)(settings)
        is_a_choice = section != "domain" and not isinstance(value, Path)  # the site and the checksums show those
        status = setting_status(declared.key, settings) if is_a_choice else ("", "")
        row = [declared.spec.label, _value_text(value, declared), *status]
        everything.append([declared.key, *row])
        if is_a_choice and value != declared.default:
            changed.append(row)
    headers = ["Input", "Value", "Status", "Basis"]
    if changed:
        caption = "The settings that differ from RoadDust's defaults. The workbook lists all settings."
        yield Table("Changed settings", caption, headers, changed)
    yield Table("Settings", "", ["Setting", *headers], everything, most_rows=0)


def _value_text(value: Any, declared: Declared) -> str:
    if value is None:
        return in_labels(declared.spec.unset, declared.key) or "none"
    if isinstance(value, dict):
        own_entries = {name: entry for name, entry in value.items() if entry != declared.default.get(name)}
        return _in_words(own_entries or value, declared.spec)
    if declared.key in ("mitigation.control", "mitigation.paved_control"):
        return choice_label(value)
    unit = "" if declared.spec.label.endswith(declared.spec.unit) else declared.spec.unit
    return f"{_in_words(value, declared.spec)} {unit}".strip()


def _in_words(value: Any, spec: Spec) -> str:
    if dataclasses.is_dataclass(value):
        parts = []
        kind: type = type(value)
        for name, declared in fields_of(kind).items():
            if getattr(value, name) != declared.default:
                parts.append(f"{declared.spec.label.lower()} {_value_text(getattr(value, name), declared)}")
        return ", ".join(parts)
    if isinstance(value, dict):
        return "\n".join(f"{choice_label(name)}: {_in_words(entry, spec)}" for name, entry in value.items())
    if isinstance(value, tuple):
        return ", ".join(_in_words(item, spec) for item in value)
    if isinstance(value, bool) or value in spec.choices:
        return choice_label(value, spec)
    if isinstance(value, Path):
        return value.name
    return f"{value:.10g}" if isinstance(value, float) else str(value)
