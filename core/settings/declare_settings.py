"""How a setting is declared. Validation, forms and the reference table are all derived from the declaration."""

import dataclasses
import types
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any


@dataclass(frozen=True)
class Spec:
    """What is known about a setting beside its name, type and default.

    Limits and choices apply to each item of a list.
    """

    label: str
    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[Any, ...] = ()
    size: int | None = None  # how many items a list must hold
    common: bool = False  # shown unfolded in forms, and a parameter of `roaddust:run`
    unset: str = ""  # what happens when an optional setting has no value
    choice_labels: Mapping[Any, str] = dataclasses.field(default_factory=dict, hash=False)  # where a choice needs one
    folder: bool = False  # a path that may also name a folder of CALMET.DAT files
    long: bool = False  # text of several paragraphs


def setting(default: Any, label: str, help: str, **details: Any) -> Any:
    """Declare a field of a frozen settings dataclass; `details` are those of `Spec`.

    Its annotation may be bool, int, float, str, Path, `tuple[T, ...]`, `dict[str, T]`, a dataclass of settings, or
    any of these `| None`. A dict that the user gives is merged into the default, key by key.
    """
    metadata = {"spec": Spec(label, help, **details)}
    if isinstance(default, Mapping):
        return dataclasses.field(default_factory=lambda: dict(default), metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Declared:
    """One field of a settings dataclass."""

    key: str
    kind: Any  # the annotation without `| None`
    optional: bool
    default: Any
    spec: Spec


@cache
def fields_of(section: type) -> dict[str, Declared]:
    """The fields of one settings dataclass, by name."""
    found = {}
    hints = typing.get_type_hints(section)
    for field in dataclasses.fields(section):
        kind = hints[field.name]
        optional = isinstance(kind, types.UnionType)
        if optional:
            kind = next(member for member in typing.get_args(kind) if member is not type(None))
        default = field.default
        if field.default_factory is not dataclasses.MISSING:
            default = field.default_factory()
        spec = field.metadata.get("spec") or Spec(field.name, (kind.__doc__ or "").strip())
        found[field.name] = Declared(field.name, kind, optional, default, spec)
    return found


def walk(section: type, prefix: str = "") -> Iterator[Declared]:
    """Every setting below `section`, with its dotted key. A table of named entries counts as one setting."""
    return iter(_below(section, prefix))


@cache
def _below(section: type, prefix: str) -> tuple[Declared, ...]:
    found: list[Declared] = []
    for name, declared in fields_of(section).items():
        if isinstance(declared.kind, type) and dataclasses.is_dataclass(declared.kind):
            found += _below(declared.kind, f"{prefix}{name}.")
        else:
            found.append(dataclasses.replace(declared, key=prefix + name))
    return tuple(found)
