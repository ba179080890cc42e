"""How a command is declared. The command line, the Processing algorithms and the Python API all come from it."""

import importlib
from dataclasses import dataclass
from typing import Any, Literal

from ...outcome import Outcome

Kind = Literal[
    "roads",  # a road file, or in QGIS a line layer: the function gets a path or a GeoDataFrame
    "file",  # an existing file
    "results",  # an output folder of `roaddust run`
    "folder_out",
    "file_out",
    "settings",  # a settings file
    "overrides",  # repeated "section.key=value"
    "text",
    "number",
    "integer",
    "flag",
    "choice",
]


@dataclass(frozen=True)
class Parameter:
    """One argument. `name` is the function's keyword; an argument that the user leaves out is not passed."""

    name: str
    kind: Kind
    label: str
    help: str
    positional: bool = False
    required: bool = False  # positional ones always are
    choices: tuple[str, ...] = ()
    flag: str = ""  # on the command line, where it is not --name
    key: str = ""  # in Processing, where it is not NAME

    @property
    def option(self) -> str:
        return self.flag or "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Command:
    """`function` is "module:name" below `core`, so that listing commands imports nothing heavy.

    It takes the parameters as keywords, with `journal: Journal | None = None`, and returns an `Outcome`.
    """

    words: tuple[str, ...]
    title: str
    group: str  # of the Processing toolbox
    help: str
    function: str
    parameters: tuple[Parameter, ...]

    @property
    def name(self) -> str:
        """The Python function's name and the Processing algorithm's id."""
        return "_".join(self.words).replace("-", "_")

    def __call__(self, **arguments: Any) -> Outcome:
        return look_up(self.function)(**arguments)


def look_up(reference: str) -> Any:
    """The object that "module:name" names below `core`."""
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(f"...{module}", __package__), name)


RESULTS = Parameter("folder", "results", "Results folder", "An output folder of `roaddust run`.", positional=True)
SETTINGS = Parameter("settings", "settings", "Settings file", "A TOML file, or the settings.json of an earlier run.")
LAYER = Parameter("layer", "text", "Layer", "The layer to read; by default every layer that has lines.")
CRS = Parameter("crs", "text", "Coordinate system", "What an input without one is in, such as EPSG:32735.")
OVERRIDES = Parameter(
    "overrides", "overrides", "More settings", "section.key=value; beats the settings file.", flag="--set", key="SET"
)
