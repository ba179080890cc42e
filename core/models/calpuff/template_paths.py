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

LISTING = "calpuff.lst"
CONCENTRATIONS = "conc.dat"
FLUXES = "dflx.dat"
FILE_COUNTS = ("NPTDAT", "NARDAT", "NVOLDAT", "NFLDAT", "NRDDAT", "NLNDAT")
_ALWAYS_WRITTEN = {"PUFLST": LISTING, "CONDAT": CONCENTRATIONS, "DFDAT": FLUXES}
OUTPUT_FILES = _ALWAYS_WRITTEN | {
    "WFDAT": "wflx.dat", "VISDAT": "visb.dat", "T2DDAT": "tk2d.dat", "RHODAT": "rho2d.dat", "RSTARTE": "restarte.dat",
    "DEBUG": "debug.dat", "FLXDAT": "massflx.dat", "BALDAT": "massbal.dat", "FOGDAT": "fog.dat", "RISDAT": "rise.dat",
    "TRKDAT": "pftrak.dat",
}  # fmt: skip
# What the model opens, if it needs an input that is not named.
DEFAULT_INPUTS = {
    "METDAT": "calmet.dat", "ISCDAT": "iscmet.dat", "PLMDAT": "plmmet.dat", "PRFDAT": "profile.dat",
    "SFCDAT": "surface.dat", "RSTARTB": "restartb.dat", "OZDAT": "ozone.dat", "VDDAT": "vd.dat", "CHEMDAT": "chem.dat",
    "H2O2DAT": "h2o2.dat", "HILDAT": "hill.dat", "RCTDAT": "hillrct.dat", "CSTDAT": "coastln.dat",
    "BDYDAT": "fluxbdy.dat", "BCNDAT": "bcon.dat",
}  # fmt: skip
_DEFAULTS_OF_5 = {"PTDAT": "ptemarb.dat", "ARDAT": "baemarb.dat", "VOLDAT": "volemarb.dat", "LNDAT": "lnemarb.dat"}
_READABLE_PATH = re.compile(r"[ -~]{1,132}")
_MAX_LINK_LETTERS = 24  # of the file's own name, since Windows ends a whole path at 260
_SAMPLE_BYTES = 1_000_000

PathCase = Callable[[str], str]


@dataclass
class InputFiles:
    """The files that a control file reads."""

    found: list[Path] = field(default_factory=list)
    links: dict[str, Path] = field(default_factory=dict)  # by their names, beside the batches' folders
    missing: list[str] = field(default_factory=list)  # as the template names them


def path_case(template: Template) -> PathCase:
    """What the model does to a path before it opens it."""
    return str.lower if template.groups["files"].flag("LCFILES", True) else str.upper


def name_outputs(template: Template) -> Template:
    """Each goes into the folder that the batch runs in."""
    fold = path_case(template)
    values: dict[str, object] = {}
    for key, name in OUTPUT_FILES.items():
        if key in template.groups["files"] or key in _ALWAYS_WRITTEN:
            values[key] = fold(name)
    values["LCFILES"] = "T" if fold is str.lower else "F"
    return template.set("files", values)


def find_input(home: Path, name: str, fold: PathCase) -> Path | None:
    """The file that a template in the folder `home` names, if this computer has it.

    A whole path that is not here, such as one on another machine's drive, is looked for below `home`: first with its
    folders, and last by the file's name alone.
    """
    found = _find_in_any_case(home, name.replace("\\", "/"), fold)
    if found or not _is_whole_path(name):
        return found
    parts = PureWindowsPath(name).parts
    for first in range(1, len(parts)):
        found = _find_in_any_case(home, "/".join(parts[first:]), fold)
        if found:
            return found
    return None


def relocate_inputs(template: Template, home: Path, runs: Path, journal: Journal) -> tuple[Template, InputFiles]:
    """With its inputs named as a batch reaches them. `home` is the template's folder, and `runs` holds the batches'."""
    fold = path_case(template)
    inputs = InputFiles()
    found_beside = []

    def relocated(block: Block) -> Block:
        values: dict[str, object] = {}
        for key, name in block.values.items():
            if not name or not _names_an_input(key):
                continue
            path = find_input(home, name, fold)
            if path is None:
                inputs.missing.append(name)
                values[key] = _missing_from_batch(name, home, runs, block, key)
                continue
            values[key] = name_from_batch(path, runs, fold, inputs)
            if path != _find_in_any_case(home, name.replace("\\", "/"), fold):
                found_beside.append(f"{path} for {name}")
        return block.set(values)

    files = relocated(_with_unnamed_inputs(template, home))
    template = template.edit("files", files, [relocated(block) for block in template.items["files"]])
    if found_beside:
        journal.warn(f"The template names files of another computer. The batches read {first_few(found_beside)}.")
    if inputs.missing:
        journal.warn(
            f"The template reads {first_few(inputs.missing)}, which this computer does not have. Put in place what the "
            "run needs and prepare again, unless the batches will run where these paths exist."
        )
    return template, inputs


def name_from_batch(path: Path, runs: Path, fold: PathCase, inputs: InputFiles) -> str:
    """A name by which the model can open `path` from a batch's folder. It is noted in `inputs`, with any link."""
    if path not in inputs.found:
        inputs.found.append(path)
    for name in _readable_names(path, runs):
        opened = os.path.normpath(runs.resolve() / "batch" / fold(name))
        with suppress(OSError):
            if path.samefile(opened):
                return name
    plain_name = re.sub(r"[^A-Za-z0-9.]", "_", path.name)[-_MAX_LINK_LETTERS:]
    link = fold(f"input{inputs.found.index(path) + 1:02d}_{plain_name}")
    inputs.links[link] = path
    return f"../{link}"


def make_links(inputs: InputFiles, runs: Path) -> None:
    for name, target in inputs.links.items():
        try:
            _link(runs / name, target)
        except OSError:
            cause = "CALPUFF cannot read this path (too long, or with a comma or an accent), and no link can be made"
            raise InputError(target, cause, "move it to a folder with a short, plain name") from None


def mend_links(links: dict[str, Path], runs: Path) -> None:
    """Make those links again that no longer lead anywhere, as after the project was moved."""
    broken = {name: target for name, target in links.items() if not (runs / name).exists() and target.exists()}
    for name in broken:
        with suppress(OSError):
            (runs / name).unlink()
    make_links(InputFiles(links=broken), runs)


def fingerprint(path: Path) -> str:
    """A file's size and both its ends, as they enter the stamp in a batch's control file."""
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _SAMPLE_BYTES, 0))
        end = file.read()
    return f"{size}:{hashlib.sha256(start + end).hexdigest()[:16]}"


def _link(link: Path, target: Path) -> None:
    with suppress(OSError):  # Windows lets few users make one
        link.symlink_to(target)
    if not link.exists():
        link.hardlink_to(target)


def _names_an_input(key: str) -> bool:
    if key in (*OUTPUT_FILES, *FILE_COUNTS, "NMETDAT"):
        return False
    return bool(re.fullmatch(r".*DAT\d*|RSTARTB", key))


def _with_unnamed_inputs(template: Template, home: Path) -> Block:
    """Input Group 0, naming those inputs too that lie beside the template under their default names."""
    files = template.groups["files"]
    named = {key.rstrip("0123456789") for block in (files, *template.items["files"]) for key in block.values}
    defaults = (DEFAULT_INPUTS | _DEFAULTS_OF_5) if template.version == 5 else DEFAULT_INPUTS
    for key, name in defaults.items():
        if key not in named and find_input(home, name, path_case(template)):
            files = files.set({key: name})
    return files


def _find_in_any_case(home: Path, name: str, fold: PathCase) -> Path | None:
    """As the model would, or else in any letter case, as it does on the Windows that the template may come from."""
    try:
        path = home / fold(name)
        if not path.is_file():
            path = home
            for part in Path(name).parts:
                path = _entry_in_any_case(path, part)
        return path.resolve() if path.is_file() else None
    except (OSError, ValueError):
        return None


def _entry_in_any_case(folder: Path, name: str) -> Path:
    if not (folder / name).exists():
        for entry in sorted(folder.iterdir()):
            if entry.name.lower() == name.lower():
                return entry
    return folder / name


def _is_whole_path(name: str) -> bool:
    return name.startswith(("/", "\\")) or bool(PureWindowsPath(name).drive)


def _readable_names(path: Path, runs: Path) -> list[str]:
    """The ways to name `path` from a batch's folder that CALPUFF can read, the relative one first."""
    names = [str(path)]
    with suppress(ValueError):  # it is on another drive
        names.insert(0, os.path.relpath(path, runs.resolve() / "batch"))
    return [name for name in names if _READABLE_PATH.fullmatch(name) and not re.search("[,!]", name)]


def _missing_from_batch(name: str, home: Path, runs: Path, block: Block, key: str) -> str:
    """Where a batch should look for a file that is not here yet."""
    if _is_whole_path(name):
        return name
    path = Path(os.path.normpath(home.resolve() / name.replace("\\", "/")))
    names = _readable_names(path, runs)
    if not names:
        raise block.fault(key, f"there is no file {name} beside the template", "put it there, or give its whole path")
    return names[0]
