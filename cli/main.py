"""`roaddust`: parse the arguments, call the command, and turn its faults into one plain message."""

import argparse
import io
import json
import math
import sys
from collections.abc import Sequence
from typing import Any

from ..core.commands import COMMANDS
from ..core.commands.declarations.command import Parameter
from ..core.errors import Cancelled, RoadDustError
from ..core.journal import Journal
from ..core.version import __version__

_METAVARS = {"results": "DIR", "folder_out": "DIR", "file": "FILE", "file_out": "FILE", "settings": "FILE"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 on success, 2 for a fault in the input and 130 when interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old Windows console cannot show µg/m³
    words = sys.argv[1:] if argv is None else argv
    arguments = vars(build_parser().parse_args(words or ["--help"]))
    command = arguments.pop("_command")
    as_json = arguments.pop("json", False)
    try:
        outcome = command(**arguments, journal=_terminal_journal())
    except (KeyboardInterrupt, Cancelled):
        print(Cancelled(), file=sys.stderr)
        return 130
    except RoadDustError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    print(json.dumps(outcome.data, indent=1, default=str) if as_json else outcome.text)
    return 0


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="roaddust", description="Dust from unpaved roads. Try: roaddust demo")
    parser.add_argument("--version", action="version", version=f"RoadDust {__version__}")
    top = parser.add_subparsers(required=True, metavar="COMMAND")
    groups: dict[tuple[str, ...], Any] = {(): top}
    for command in COMMANDS:
        family = command.words[:-1]
        if family not in groups:
            members = "; ".join(other.title for other in COMMANDS if other.words[:-1] == family)
            groups[family] = top.add_parser(family[0], help=members).add_subparsers(required=True, metavar="COMMAND")
        leaf = groups[family].add_parser(
            command.words[-1], help=command.title, description=command.help, argument_default=argparse.SUPPRESS
        )
        leaf.set_defaults(_command=command)
        for parameter in command.parameters:
            _add_argument(leaf, parameter)
        leaf.add_argument("--json", action="store_true", help="Print the result as JSON.")
    return parser


def _add_argument(parser: argparse.ArgumentParser, parameter: Parameter) -> None:
    options: dict[str, Any] = {"help": parameter.help.replace("%", "%%")}
    if parameter.kind == "flag":
        options["action"] = "store_true"
    elif parameter.kind == "overrides":
        options |= {"action": "append", "metavar": "SECTION.KEY=VALUE"}
    elif parameter.kind == "choice":
        options |= {"choices": parameter.choices, "type": str.lower}
    else:
        options["type"] = {"number": number, "integer": int}.get(parameter.kind, str)
        options["metavar"] = _METAVARS.get(parameter.kind, parameter.name.upper())
    if parameter.positional:
        parser.add_argument(parameter.name, **options)
    else:
        parser.add_argument(parameter.option, dest=parameter.name, required=parameter.required, **options)


def number(text: str) -> float:
    """A finite number; argparse names this function in its message."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _terminal_journal() -> Journal:
    """Progress and warnings go to standard error. A step that reports many times is shown once."""
    last_shown = ""

    def show_progress(doing: str, fraction: float) -> None:
        nonlocal last_shown
        if doing != last_shown:
            last_shown = doing
            print(f"{fraction:4.0%}  {doing}", file=sys.stderr, flush=True)

    def show_warning(message: str) -> None:
        print(f"Warning: {message}", file=sys.stderr, flush=True)

    return Journal(show_progress, show_warning)
