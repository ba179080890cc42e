"""Settings from a file, a dictionary or `section.key=value`, and back to JSON."""

import dataclasses
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.formats import FORMAT, check_format
from ..files.text import read_text
from . import Settings
from .validate_settings import Origin, merged

SettingsSource = Settings | Mapping[str, Any] | str | PathLike[str] | None
Overrides = Mapping[str, Any] | Iterable[str] | None

MAX_FILE_BYTES = 20_000_000


def load_settings(source: SettingsSource = None, overrides: Overrides = None, base: Settings | None = None) -> Settings:
    """Read and check settings. Dictionaries may be nested or use dotted keys, and None unsets an optional setting.

    Args:
        source: A TOML or JSON file, a study, a dictionary, or finished `Settings`. A file's paths are relative to it.
        overrides: "section.key=value" strings or a dictionary, which beat `source`.
        base: The settings that both are laid over. By default the defaults.
    """
    settings = base or Settings()
    if isinstance(source, Settings):
        settings = source
    elif isinstance(source, Mapping):
        settings = _apply(settings, source, Origin("settings", Path.cwd()))
    elif source is not None and Path(source).suffix.lower() == ".gpkg":
        from ..files.study_record import read_study_record  # only here, since it needs geopandas

        path = Path(source).absolute()
        settings = study_settings(read_study_record(path), path)
    elif source is not None:
        path = Path(source)
        settings = _apply(settings, _read_file(path), Origin(str(path), path.absolute().parent))
    if isinstance(overrides, str):
        overrides = [overrides]
    if overrides and not isinstance(overrides, Mapping):
        overrides = dict(map(_parse_assignment, overrides))
    if isinstance(overrides, Mapping):
        settings = _apply(settings, overrides, Origin("setting", Path.cwd()))
    return settings


def study_settings(record: Mapping[str, Any], path: Path) -> Settings:
    """The settings in the record of the study at `path`."""
    check_format(record.get("format"), path)
    saved = record.get("settings")
    if not isinstance(saved, Mapping):
        raise InputError(path, "its settings are damaged", "open a backup, or start a new study and import the roads")
    given = {key: value for key, value in saved.items() if key != "format"}
    return merged(Settings(), given, Origin(str(path), path.parent))


def settings_to_dict(settings: Settings, folder: Path | None = None) -> dict[str, Any]:
    """Plain JSON data that `load_settings` turns back into the same settings. Paths inside `folder` are relative."""
    plain = json.dumps(dataclasses.asdict(settings), default=lambda path: path_from(folder, path))
    return {"format": FORMAT, **json.loads(plain)}


def settings_from_dict(saved: Mapping[str, Any], folder: Path, base: Settings | None = None) -> Settings:
    """The reverse of `settings_to_dict`, for some or all of its sections."""
    return _apply(base or Settings(), saved, Origin(str(folder), folder.absolute()))


def path_from(folder: Path | None, path: str | Path) -> str:
    """`path` as a file saved in `folder` names it: relative if it lies inside, so that the folder can be moved."""
    if folder is not None and Path(path).is_relative_to(folder.absolute()):
        return Path(path).relative_to(folder.absolute()).as_posix()
    return str(path)


def _apply(settings: Settings, given: Mapping[str, Any], origin: Origin) -> Settings:
    tree = _nest(given)
    check_format(tree.pop("format", FORMAT), origin.name)
    domain = tree.get("domain")
    if isinstance(domain, Mapping):
        # Both place the domain, so giving one withdraws the other from an earlier layer of settings.
        placed = [key for key in ("origin", "centre") if domain.get(key) is not None]
        if len(placed) == 2:
            raise InputError(origin.name, "domain.origin and domain.centre are both given", "keep one of them")
        if placed:
            tree["domain"] = {"origin": None, "centre": None, **domain}
    return merged(settings, tree, origin)


def _nest(given: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as nested dictionaries, with the section and key names in lower case."""
    tree: dict[str, Any] = {}
    for dotted, value in given.items():
        parts = [part.strip().strip("\"'") for part in str(dotted).split(".")]
        *parents, last = [part.lower() for part in parts[:2]] + parts[2:]
        if not parents and isinstance(value, Mapping):
            value = {**tree.get(last, {}), **{str(key).lower(): item for key, item in value.items()}}
        branch = tree
        for parent in parents:
            child = branch.get(parent)
            branch[parent] = dict(child) if isinstance(child, Mapping) else {}
            branch = branch[parent]
        branch[last] = value
    return tree


def _parse_assignment(assignment: str) -> tuple[str, Any]:
    key, equals, text = assignment.partition("=")
    if not equals:
        raise InputError(f"--set {assignment}", "there is no value", "write it as section.key=value")
    try:
        return key, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return key, text.strip()


def _read_file(path: Path) -> Mapping[str, Any]:
    text = read_text(path, max_bytes=MAX_FILE_BYTES)
    is_json = text.lstrip().startswith("{")
    try:
        return json.loads(text) if is_json else tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = "".join(text.split("\n")[int(number[1]) - 1 :][:1]).strip() if number else ""
        remedy = "correct that line"
        if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
            remedy = "write decimals with a point"
        elif "\\" in line:
            remedy = "write paths with forward slashes"
        elif re.search("[“”‘’]", line):
            remedy = "use straight quotes"
        elif re.search(r"=\s*[A-Za-z]", line):
            remedy = "put text in double quotes, and write true and false in lower case"
        shown = f": {line[:80]}" if line else ""
        raise InputError(path, f"this is not valid {'JSON' if is_json else 'TOML'} ({error}){shown}", remedy) from None
