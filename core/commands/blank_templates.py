"""`roaddust template`: a blank table for each input, headed in metric or US units."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..field.units import UNITS
from ..files.atomic import replacing_file
from ..files.csv_out import write_csv
from ..journal import Journal
from ..outcome import Outcome
from .declarations.command import look_up
from .declarations.field_commands import TEMPLATES
from .field_test import METHODS

EXAMPLES = Path(__file__).parents[2] / "resources" / "templates"
_POINT = (
    Column("lon", float, "Longitude", "In WGS 84. A point layer needs neither this nor the latitude."),
    Column("lat", float, "Latitude", "In WGS 84."),
)
_SHAPE = (Column("wkt", str, "Shape", "A point, line or polygon as WKT, in `site.crs`. A GIS layer does not need it."),)


def template_columns(name: str) -> Sequence[Column]:
    """The columns of one of `TEMPLATES`, in the order of its sheet."""
    if name not in TEMPLATES:
        raise InputError(f"template {name!r}", "there is no such table", f"choose one of {', '.join(TEMPLATES)}")
    declared: Any = METHODS[name].sheet if name in METHODS else look_up(TEMPLATES[name])
    return (*{"samples": _POINT, "site": _SHAPE}.get(name, ()), *getattr(declared, "columns", declared))


def header(column: Column, units: str = "metric") -> str:
    """How a template heads the column: where the unit is a choice, by the first alias, which has no unit in it."""
    if column.unit not in UNITS:
        return column.name
    return f"{next(iter(column.aliases), column.name)} ({UNITS[column.unit][2 if units == 'us' else 1]})"


def template(
    name: str,
    out: str | PathLike[str] | None = None,
    units: str = "metric",
    example: bool = False,
    journal: Journal | None = None,
) -> Outcome:
    """Write the table to `out`, by default NAME.csv. A file that holds anything is never replaced."""
    columns, path = template_columns(name), Path(out or f"{name}.csv")
    if units not in ("metric", "us"):
        raise InputError("--units", f"{units!r} is not a system of units", "choose metric or us")
    if path.suffix.lower() != ".csv":
        raise InputError(
            path, "a template is a CSV file", "end its name with .csv; a spreadsheet can then save it as xlsx"
        )
    if path.exists() and path.stat().st_size:
        raise InputError(path, "it exists, and may hold your readings", "choose another name, or delete it")
    headers = [header(column, units) for column in columns]
    with replacing_file(path) as temporary:
        if example:
            temporary.write_bytes((EXAMPLES / f"{name}.csv").read_bytes())
        else:
            write_csv(pd.DataFrame(columns=headers), temporary)
    width = max(map(len, headers))
    lines = [f"{text:<{width}}  {column.label}. {column.help}" for text, column in zip(headers, columns, strict=True)]
    what = "A synthetic example was written" if example else "Written"
    data = {
        "file": str(path),
        "columns": {text: f"{column.label}. {column.help}" for text, column in zip(headers, columns, strict=True)},
    }
    return Outcome("\n".join([*lines, "", f"{what} to {path}."]), data, {"template": path})
