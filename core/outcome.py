"""What a command gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Outcome:
    """What a command gives back."""

    text: str  # a short summary for a person
    data: dict[str, Any]  # the same as plain JSON data, which `--json` prints
    files: dict[str, Path] = field(default_factory=dict)  # the main things written, by role
