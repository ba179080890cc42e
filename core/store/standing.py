"""How a result stands, and the part of that which rests on its files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..files.saved_paths import path_to
from ..files.side_files import files_of
from ..files.vector import split_layer_name
from ..journal import first_few
from ..study.inventory import InputFile
from ..study.provenance import holds_the_same

_MAX_REASONS = 2


@dataclass
class Standing:
    """How a result stands. It holds if there is no reason why not; a missing input only keeps it from being checked."""

    reasons: list[str] = field(default_factory=list)  # such as "the homes have changed"
    changed: set[str] = field(default_factory=set)  # the parts, settings, roles of files and other results concerned
    missing: list[Path] = field(default_factory=list)
    label: str = ""  # what people call the result, where `survey` gives it

    @property
    def reason(self) -> str:
        """The first reasons as one clause; "" if the result holds."""
        return ", and ".join(self.reasons[:_MAX_REASONS])

    @property
    def notice(self) -> str:
        """A sentence on the missing inputs; "" if there is none."""
        if not self.missing:
            return ""
        return f"An input is missing, so it cannot be checked against the results: {first_few(self.missing)}."

    def add(self, what: str, reason: str) -> None:
        self.changed.add(what)
        if reason not in self.reasons:
            self.reasons.append(reason)


def check_named_file(standing: Standing, role: str, entries: list[InputFile], named: Path) -> None:
    """The setting may now name another copy of the file, which is as good."""
    file, _ = split_layer_name(named)
    recorded = [Path(entry["path"].replace("\\", "/")) for entry in entries]
    is_same_name = any(file.name in (path.name, path.parent.name) for path in recorded)
    try:
        is_same = _holds_the_same_parts(file, entries)
    except OSError:
        if is_same_name:
            _note_missing(standing, file)
            return
        is_same = False
    if not is_same:
        fault = "has changed" if is_same_name else "is not the file that it was made from"
        standing.add(role, f"{file.name} {fault}")


def _holds_the_same_parts(file: Path, entries: list[InputFile]) -> bool:
    """The file and its side files, paired with the entries by their suffixes."""
    if not file.exists():
        raise FileNotFoundError(file)
    parts = sorted(files_of(file), key=lambda path: path.suffix.lower())
    in_order = sorted(entries, key=lambda entry: Path(entry["path"]).suffix.lower())
    return len(parts) == len(entries) and all(map(holds_the_same, in_order, parts))


def check_files(standing: Standing, entries: list[InputFile], folder: Path) -> None:
    """Each where it was, as a record in `folder` names it."""
    for entry in entries:
        path = path_to(folder, entry["path"])
        try:
            if not holds_the_same(entry, path):
                standing.add(entry["role"], f"{path.name} has changed")
        except OSError:
            _note_missing(standing, path)


def _note_missing(standing: Standing, path: Path) -> None:
    if path not in standing.missing:
        standing.missing.append(path)


def by_role(entries: Sequence[InputFile]) -> dict[str, list[InputFile]]:
    grouped: dict[str, list[InputFile]] = {}
    for entry in entries:
        grouped.setdefault(entry["role"], []).append(entry)
    return grouped
