"""The list of what each command wrote in an output folder, which is all that it may replace."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .geopackage_tables import table_names

BOOKKEEPING = ".roaddust"


@dataclass
class Manifest:
    """Names are relative to the output folder."""

    group: str
    files: list[str] = field(default_factory=list)
    layers: dict[str, list[str]] = field(default_factory=dict)  # of each GeoPackage; format 1 listed none

    @property
    def name(self) -> str:
        return f"{BOOKKEEPING}/{self.group}.json"

    @classmethod
    def read(cls, folder: Path, group: str) -> "Manifest":
        """An empty one if the group has written nothing there."""
        path = folder / cls(group).name
        saved = _json(path)
        return cls(group, listed_names(path, "files"), dict(saved.get("layers", {})))

    @classmethod
    def every(cls, folder: Path) -> list["Manifest"]:
        return [cls.read(folder, path.stem) for path in sorted((folder / BOOKKEEPING).glob("*.json"))]

    @classmethod
    def of_stage(cls, stage: Path, group: str) -> "Manifest":
        """Of the files that a command has just written."""
        files = sorted(path.relative_to(stage).as_posix() for path in stage.rglob("*") if path.is_file())
        layers = {name: table_names(stage / name) for name in files if name.endswith(".gpkg")}
        return cls(group, files, layers)

    def take_over(self, name: str, earlier: "Manifest") -> None:
        """List a file of the earlier manifest that stays as it is."""
        self.files.append(name)
        if name in earlier.layers:
            self.layers[name] = earlier.layers[name]

    def write(self, folder: Path) -> None:
        (folder / BOOKKEEPING).mkdir(exist_ok=True)
        saved = {"files": self.files, "layers": self.layers}
        (folder / self.name).write_text(json.dumps(saved), encoding="utf-8")


def listed_names(path: Path, key: str) -> list[str]:
    """The list of names under `key` in a JSON file, without any that leads out of the folder."""
    try:
        names = [Path(name) for name in _json(path).get(key, ())]
    except TypeError:
        return []
    return [name.as_posix() for name in names if not name.anchor and ".." not in name.parts]


def _json(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return {}
    return saved if isinstance(saved, dict) else {}
