"""Answers an import of a released module, or of a name in it, with what the table of moves says it has become."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from .moves import MODULES, NAMES, PACKAGES

_CORE = __name__.removesuffix("released.old_names")  # "roaddust.core.", whatever the plugin's folder is called


def install() -> None:
    """Put the finder first, in place of the one that an earlier load of the plugin left."""
    others = [finder for finder in sys.meta_path if type(finder).__module__ != __name__]
    sys.meta_path[:] = [_OldNames(), *others]


class _OldNames(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_CORE):
            return None
        below_core = name.removeprefix(_CORE)
        if below_core in MODULES:
            return ModuleSpec(name, _Moved())
        if below_core in PACKAGES:
            return ModuleSpec(name, _Emptied(), is_package=True)
        if below_core not in NAMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None:
            return ModuleSpec(name, _Emptied())
        spec.loader = _WithOldNames(name, str(spec.origin))
        return spec


class _Moved(Loader):
    """The old name gives the very module that the new one does."""

    def exec_module(self, module: ModuleType) -> None:
        new_name = MODULES[module.__name__.removeprefix(_CORE)]
        sys.modules[module.__name__] = importlib.import_module(_CORE + new_name)


class _Emptied(Loader):
    """A package or module whose contents have all gone elsewhere."""

    def exec_module(self, module: ModuleType) -> None:
        _answer_old_names(module)


class _WithOldNames(SourceFileLoader):
    """One of today's modules, from which a name has moved."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _answer_old_names(module)


def _answer_old_names(module: ModuleType) -> None:
    moved = NAMES.get(module.__name__.removeprefix(_CORE), {})

    def find(name: str) -> Any:
        if name not in moved:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        new_module, _, new_name = moved[name].partition(":")
        return getattr(importlib.import_module(_CORE + new_module), new_name or name)

    vars(module)["__getattr__"] = find
