"""Settings from a file, a dictionary or `section.key=value`, and back to JSON."""

import dataclasses
import glob
import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import saved_paths
from ..files.formats import FORMAT, check_format
from ..files.saved_paths import SavedIn, path_from
from ..files.text import read_text
from . import Settings
from .declare_settings import fields_of
from .flat_settings import default_values, flattened, path_keys
from .validate_settings import Origin, merged

SettingsSource = Settings | Mapping[str, Any] | str | PathLike[str] | None
Overrides = Mapping[str, Any] | Iterable[str] | None

MAX_FILE_BYTES = 20_000_000
_CORRECTED_DEFAULTS = {"traffic.home_within_m": 200}  # each with its default in format 1
_ESCAPES = re.compile(r"[\b\t\n\f\r]")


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
    elif source is not None and _is_study(source):
        from ..files.study_record import read_study_record  # only here, since it needs geopandas

        path = Path(source).absolute()
        settings = study_settings(read_study_record(path), path)
    elif source is not None:
        path = Path(source)
        given = _read_file(path)
        was_saved = "format" in given
        saved_in = saved_paths.read_origin(path.parent) if was_saved else None
        settings = _apply(settings, given, Origin(str(path), path.absolute().parent), saved_in)
    return _apply(settings, _as_mapping(overrides), Origin("setting", Path.cwd()))


def given_keys(source: SettingsSource = None, overrides: Overrides = None) -> list[str]:
    """The settings that `load_settings` would take from these, as dotted keys or whole sections."""
    if isinstance(source, Mapping):
        given = source
    elif source is None:
        given = {}
    elif isinstance(source, Settings) or _is_study(source):
        return list(fields_of(Settings))
    else:
        given = _read_file(Path(source))
    keys = [*flattened(_nest(given)), *flattened(_nest(_as_mapping(overrides)))]
    return [glob.escape(key.lower()) for key in keys]


def study_settings(record: Mapping[str, Any], path: Path) -> Settings:
    """The settings in the record of the study at `path`."""
    check_format(record.get("format"), path)
    saved = record.get("settings")
    if not isinstance(saved, Mapping):
        raise InputError(path, "its settings are damaged", "open a backup, or start a new study and import the roads")
    given = {key: value for key, value in saved.items() if key != "format"}
    if record["format"] == 1:
        given = _with_defaults_corrected(given)
    origin = Origin(str(path), path.parent)
    return _with_paths_found(merged(Settings(), given, origin), given, origin, SavedIn.of(record.get("origin")))


def settings_to_dict(settings: Settings, folder: Path | None = None) -> dict[str, Any]:
    """Plain JSON data that `load_settings` turns back into the same settings, with paths as `folder` saves them."""
    plain = json.dumps(dataclasses.asdict(settings), default=lambda path: path_from(folder, path))
    return {"format": FORMAT, **json.loads(plain)}


def settings_from_dict(saved: Mapping[str, Any], folder: Path, base: Settings | None = None) -> Settings:
    """The reverse of `settings_to_dict`, for some or all of its sections."""
    return _apply(base or Settings(), saved, Origin(str(folder), folder.absolute()), saved_paths.read_origin(folder))


def _is_study(source: str | PathLike[str]) -> bool:
    return Path(source).suffix.lower() == ".gpkg"


def _as_mapping(overrides: Overrides) -> Mapping[str, Any]:
    if isinstance(overrides, Mapping):
        return overrides
    if isinstance(overrides, str):
        overrides = [overrides]
    return dict(map(_parse_assignment, overrides or ()))


def _apply(settings: Settings, given: Mapping[str, Any], origin: Origin, saved_in: SavedIn | None = None) -> Settings:
    """`saved_in` is given for settings that RoadDust saved, whose folder may have moved since."""
    if not given:
        return settings
    tree = _nest(given)
    format_number = tree.pop("format", FORMAT)
    check_format(format_number, origin.name)
    if format_number == 1:
        tree = _with_defaults_corrected(tree)
    domain = tree.get("domain")
    if isinstance(domain, Mapping):
        # Both place the domain, so giving one withdraws the other from an earlier layer of settings.
        placed = [key for key in ("origin", "centre") if domain.get(key) is not None]
        if len(placed) == 2:
            raise InputError(origin.name, "domain.origin and domain.centre are both given", "keep one of them")
        if placed:
            tree["domain"] = {"origin": None, "centre": None, **domain}
    _check_backslashes(tree, origin)
    return _with_paths_found(merged(settings, tree, origin), tree, origin, saved_in)


def _with_defaults_corrected(tree: dict[str, Any]) -> dict[str, Any]:
    """Format 1 saved every default as if the user had chosen it. One that gave wrong results takes today's value."""
    for key, old_default in _CORRECTED_DEFAULTS.items():
        section, name = key.split(".")
        values = tree.get(section)
        if isinstance(values, Mapping) and values.get(name) == old_default:
            tree = tree | {section: {**values, name: default_values()[key]}}
    return tree


def _paths_in(tree: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in flattened(tree).items() if key in path_keys()}


def _check_backslashes(tree: Mapping[str, Any], origin: Origin) -> None:
    """In double quotes, the backslash and letter that start a name such as "temp" or "new" are one unseen sign."""
    for key, text in _paths_in(tree).items():
        if isinstance(text, str) and _ESCAPES.search(text.strip(" ")):
            typed = _ESCAPES.sub(lambda found: json.dumps(found[0]).strip('"'), text)
            cause = f'in "{typed}", a backslash and the letter after it were read as one sign, such as a tab'
            raise origin.error(key, cause, "write the path with forward slashes, or in 'single quotes'")


def _with_paths_found(
    settings: Settings, tree: Mapping[str, Any], origin: Origin, saved_in: SavedIn | None
) -> Settings:
    """`settings` with each path that `tree` gave made tidy, and followed to where it is if its folder has moved."""
    for key, text in _paths_in(tree).items():
        section_name, name = key.split(".")
        section = getattr(settings, section_name)
        path = getattr(section, name)
        if path is None:
            continue
        if saved_in is not None and path == origin.folder / str(text).replace("\\", "/"):
            path = saved_paths.path_to(origin.folder, text, saved_in)
        section = dataclasses.replace(section, **{name: saved_paths.tidy(path)})
        settings = dataclasses.replace(settings, **{section_name: section})
    return settings


def _nest(given: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as nested dictionaries, with the section and key names in lower case."""
    tree: dict[str, Any] = {}
    for dotted, value in given.items():
        parts = [part.strip().strip("\"'") for part in str(dotted).split(".")]
        parts[:2] = [part.lower() for part in parts[:2]]
        *parents, last = parts
        if not parents and isinstance(value, Mapping):
            section = {str(key).lower(): item for key, item in value.items()}
            value = {**tree.get(last, {}), **section}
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
        line = _line_of(error, text)
        cause = f"this is not valid {'JSON' if is_json else 'TOML'} ({error})"
        if line:
            cause += f": {line[:80]}"
        raise InputError(path, cause, _remedy_for(line)) from None


def _line_of(error: Exception, text: str) -> str:
    """The line that a parser's error names; "" if it names none."""
    number = re.search(r"line (\d+)", str(error))
    lines = text.split("\n")
    if number is None or int(number[1]) > len(lines):
        return ""
    return lines[int(number[1]) - 1].strip()


def _remedy_for(line: str) -> str:
    if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        return "write decimals with a point"
    if "\\" in line:
        return "write paths with forward slashes"
    if re.search("[“”‘’]", line):
        return "use straight quotes"
    if re.search(r"=\s*[A-Za-z]", line):
        return "put text in double quotes, and write true and false in lower case"
    return "correct that line"
