"""`roaddust template`: a blank table for each input, headed in metric or US units."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from ..columns import Column
from ..errors import InputError
from ..field.sheet import Sheet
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
    declared = METHODS[name].sheet if name in METHODS else look_up(TEMPLATES[name])
    columns = declared.columns if isinstance(declared, Sheet) else declared
    place = {"samples": _POINT, "site": _SHAPE}.get(name, ())
    return (*place, *columns)


def header(column: Column, units: str = "metric") -> str:
    """How a template heads the column: where the unit is a choice, by the first alias, which has no unit in it."""
    if column.unit not in UNITS:
        return column.name
    _, metric_unit, us_unit = UNITS[column.unit]
    name = column.aliases[0] if column.aliases else column.name
    return f"{name} ({us_unit if units == 'us' else metric_unit})"


def template(
    name: str,
    out: str | PathLike[str] | None = None,
    units: str = "metric",
    example: bool = False,
    journal: Journal | None = None,
) -> Outcome:
    """Write a blank table to fill in, and say what each column holds. A file that holds anything is never replaced.

    Args:
        name: The table, such as counts, samples, site or a field test's name.
        out: The CSV file to write; by default NAME.csv.
        units: metric or us, for the headers.
        example: Write a filled, synthetic example instead.
        journal: Not used: there is nothing to report.
    """
    columns = template_columns(name)
    path = Path(out or f"{name}.csv")
    if units not in ("metric", "us"):
        raise InputError("--units", f"{units!r} is not a system of units", "choose metric or us")
    if path.suffix.lower() != ".csv":
        remedy = "end its name with .csv; a spreadsheet can then save it as xlsx"
        raise InputError(path, "a template is a CSV file", remedy)
    if path.exists() and path.stat().st_size:
        raise InputError(path, "it exists, and may hold your readings", "choose another name, or delete it")
    meanings = {header(column, units): f"{column.label}. {column.help}" for column in columns}
    with replacing_file(path) as temporary:
        if example:
            temporary.write_bytes((EXAMPLES / f"{name}.csv").read_bytes())
        else:
            write_csv(pd.DataFrame(columns=list(meanings)), temporary)
    width = max(map(len, meanings))
    lines = [f"{heading:<{width}}  {meaning}" for heading, meaning in meanings.items()]
    lines += ["", f"A synthetic example was written to {path}." if example else f"Written to {path}."]
    return Outcome("\n".join(lines), {"file": str(path), "columns": meanings}, {"template": path})
