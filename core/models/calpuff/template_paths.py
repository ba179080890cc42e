"""A template's file names, made to work from a batch's own folder.

CALPUFF folds every path to lower or upper case (LCFILES). An input whose path would not survive that gets a link.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ...errors import InputError
from ...journal import Journal, first_few
from .control_file import Block
from .template import Template

LISTING, CONCENTRATIONS, FLUXES = "calpuff.lst", "conc.dat", "dflx.dat"
FILE_COUNTS = ("NPTDAT", "NARDAT", "NVOLDAT", "NFLDAT", "NRDDAT", "NLNDAT")
_ALWAYS = {"PUFLST": LISTING, "CONDAT": CONCENTRATIONS, "DFDAT": FLUXES}
_OUTPUTS = _ALWAYS | {
    "WFDAT": "wflx.dat", "VISDAT": "visb.dat", "T2DDAT": "tk2d.dat", "RHODAT": "rho2d.dat", "RSTARTE": "restarte.dat",
    "DEBUG": "debug.dat", "FLXDAT": "massflx.dat", "BALDAT": "massbal.dat", "FOGDAT": "fog.dat", "RISDAT": "rise.dat",
    "TRKDAT": "pftrak.dat",
}  # fmt: skip
# What the model opens, if it needs an input that is not named.
_DEFAULTS = {
    "METDAT": "calmet.dat", "ISCDAT": "iscmet.dat", "PLMDAT": "plmmet.dat", "PRFDAT": "profile.dat",
    "SFCDAT": "surface.dat", "RSTARTB": "restartb.dat", "OZDAT": "ozone.dat", "VDDAT": "vd.dat", "CHEMDAT": "chem.dat",
    "H2O2DAT": "h2o2.dat", "HILDAT": "hill.dat", "RCTDAT": "hillrct.dat", "CSTDAT": "coastln.dat",
    "BDYDAT": "fluxbdy.dat", "BCNDAT": "bcon.dat",
}  # fmt: skip
_DEFAULTS_OF_5 = {"PTDAT": "ptemarb.dat", "ARDAT": "baemarb.dat", "VOLDAT": "volemarb.dat", "LNDAT": "lnemarb.dat"}
_READABLE = re.compile(r"[ -~]{1,132}")
_SAMPLE_BYTES = 1_000_000


@dataclass
class InputFiles:
    """The files that a template reads."""

    found: list[Path] = field(default_factory=list)
    links: dict[str, Path] = field(default_factory=dict)  # by their names, beside the batches' folders


def path_case(template: Template) -> Callable[[str], str]:
    return str.lower if template.groups["files"].flag("LCFILES", True) else str.upper


def name_outputs(template: Template) -> Template:
    """Each goes into the folder that the batch runs in."""
    files, fold = template.groups["files"], path_case(template)
    names = {key: fold(name) for key, name in _OUTPUTS.items() if key in files or key in _ALWAYS}
    return template.set("files", {**names, "LCFILES": "T" if fold is str.lower else "F"})


def relocate_inputs(template: Template, home: Path, runs: Path, journal: Journal) -> tuple[Template, InputFiles]:
    """`home` is the template's folder, and `runs` holds the batches' folders."""
    fold, inputs, missing = path_case(template), InputFiles(), []
    files, lists = template.groups["files"], template.items["files"]
    named = {key.rstrip("0123456789") for block in (files, *lists) for key in block.values}
    defaults = _DEFAULTS | (_DEFAULTS_OF_5 if template.version == 5 else {})
    files = files.set({key: name for key, name in defaults.items() if key not in named and _find(home, name, fold)})

    def moved(block: Block) -> Block:
        values: dict[str, object] = {}
        for key, name in block.values.items():
            if not name or key in (*_OUTPUTS, *FILE_COUNTS, "NMETDAT") or not re.fullmatch(r".*DAT\d*|RSTARTB", key):
                continue
            if path := _find(home, name, fold):
                values[key] = _reach(path, runs, fold, inputs)
            else:
                missing.append(name)
                values[key] = _unseen(name, home, runs, fold, block, key)
        return block.set(values)

    template = template.edit("files", moved(files), [moved(block) for block in lists])
    if missing:
        journal.warn(
            f"The template reads {first_few(missing)}, which this computer does not have. Put in place what the run "
            "needs and prepare again, unless the batches will run where these paths exist."
        )
    return template, inputs


def make_links(inputs: InputFiles, runs: Path) -> None:
    for name, target in inputs.links.items():
        for link in (Path.symlink_to, Path.hardlink_to):  # Windows grants the first to few
            with suppress(OSError):
                link(runs / name, target)
                break
        else:
            cause = "CALPUFF cannot read this path (too long, or with a comma or an accent), and no link can be made"
            raise InputError(target, cause, "move it to a folder with a short, plain name")


def fingerprint(path: Path) -> str:
    """Its size and both its ends, since a year of CALMET is too large to read at each step."""
    with path.open("rb") as file:
        start, size = file.read(_SAMPLE_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(size - _SAMPLE_BYTES, 0))
        return f"{size}:{hashlib.sha256(start + file.read()).hexdigest()[:16]}"


def _find(home: Path, name: str, fold: Callable[[str], str]) -> Path | None:
    """As the model would, or else in any letter case, as it does on the Windows that the template may come from."""
    name = name.replace("\\", "/")
    with suppress(OSError, ValueError):
        if (home / fold(name)).is_file():
            return (home / fold(name)).resolve()
        path = home
        for part in Path(name).parts:
            alike = [path / part] if (path / part).exists() else sorted(path.iterdir())
            path = next(
                (each for each in alike if each == path / part or each.name.lower() == part.lower()), path / part
            )
        return path.resolve() if path.is_file() else None
    return None


def _from_batch(path: Path, runs: Path) -> list[str]:
    """The ways to name `path` from a batch's folder that CALPUFF can read, the relative one first."""
    ways = [str(path)]
    with suppress(ValueError):  # it is on another drive
        ways.insert(0, os.path.relpath(path, runs.resolve() / "batch"))
    return [way for way in ways if _READABLE.fullmatch(way) and not re.search("[,!]", way)]


def _reach(path: Path, runs: Path, fold: Callable[[str], str], inputs: InputFiles) -> str:
    if path not in inputs.found:
        inputs.found.append(path)
    for way in _from_batch(path, runs):
        with suppress(OSError):
            if path.samefile(os.path.normpath(runs.resolve() / "batch" / fold(way))):
                return way
    name = fold(f"input{inputs.found.index(path) + 1:02d}_{re.sub(r'[^A-Za-z0-9.]', '_', path.name)[-40:]}")
    inputs.links[name] = path
    return f"../{name}"


def _unseen(name: str, home: Path, runs: Path, fold: Callable[[str], str], block: Block, key: str) -> str:
    if name.startswith(("/", "\\")) or PureWindowsPath(name).drive:
        return name
    if ways := _from_batch(Path(os.path.normpath(home.resolve() / name.replace("\\", "/"))), runs):
        return ways[0]
    raise block.fault(key, f"there is no file {fold(name)} beside the template", "put it there, or give its whole path")
