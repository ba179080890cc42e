"""What a command gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import shorten
from typing import Any, Generic, TypeVar

Data = TypeVar("Data", bound=Mapping[str, Any], covariant=True)
_LINES_SHOWN = 5
_LINE_WIDTH = 110


@dataclass(frozen=True, repr=False)
class Outcome(Generic[Data]):
    """What a command gives back. Printed, it shows the first lines of its text and the names of the rest.

    Attributes:
        text: The summary for a person, which the command line prints.
        data: The same as a dictionary of plain values, which `--json` prints.
        files: The main files and folders that were written, by their role.
    """

    text: str
    data: Data
    files: dict[str, Path] = field(default_factory=dict)

    def __repr__(self) -> str:
        lines = [line for line in self.text.splitlines() if line.strip()]
        shown = [line[:_LINE_WIDTH] for line in lines[:_LINES_SHOWN]]
        if shown != lines:
            shown.append("... (the rest is in .text)")
        for name, keys in ((".data", self.data), (".files", self.files)):
            if keys:
                shown.append(shorten(f"{name}: {', '.join(keys)}", _LINE_WIDTH, placeholder=" ..."))
        return "\n".join(shown)
