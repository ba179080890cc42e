"""Which column of a weather, rain or monitor table holds which quantity, and in what unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from ..errors import InputError
from ..files.clocks import clock_in_header
from ..files.headers import NOT_USED, header_key, header_words, split_brackets
from ..files.numbers import is_blank
from ..files.tables import Table, find_header
from ..journal import first_few
from .layouts import LAYOUTS, Field, Layout
from .measures import MEASURES, TIME_PARTS

ALL_MEASURES = TIME_PARTS | MEASURES

# Words that say how a quantity was sampled, and do not make it another: Max, Gust, Rate and Indoor do.
_SAMPLING = (
    "avg|ave|average|mean|amb|ambient|hourly|daily|total|tot|sum|obs|observed|measured|value|amount|conc|concentration|"
    "mass|scalar|outdoor|outside|out|surface|1h|1hr|24h|24hr|smp|swvt|d1wvt|duwvt|wvt|wvc"
)
_CLOCK_WORDS = r"(?:utc|gmt)\d*|local|lst|sast|iso|z"
_HEIGHT = r"(?:at)?(?:\d{1,3}m(?:agl)?|10|50|100)"
_NEVER = "(?!)"  # a pattern that matches nothing
_STANDARD_HEIGHT_M = 10


@dataclass(frozen=True)
class UserMapping:
    """The user's word on a table's columns and units, and the settings that hold it. An empty entry says nothing."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    columns_key: str = "weather.columns"
    units_key: str = "weather.units"


class Found(NamedTuple):
    """The column that holds a quantity."""

    column: str
    unit: str  # as its header writes it, or ""
    height_m: float | None
    in_layout: Field | None  # what the layout says of it


class _Match(NamedTuple):
    rank: int  # the lower, the more surely the header means the quantity
    unit: str
    height_m: float | None


def meaning_of(header: str, names: Iterable[str], mapped: UserMapping) -> str | None:
    """Which of `names`, or of the parts of a time, a header may stand for in any layout."""
    key = header_key(header)
    for name, column in mapped.columns.items():
        if key and key == header_key(column):
            return name
    if not re.search(r"[^\W\d]", header):  # it has no letter
        return None
    for name in (*TIME_PARTS, *names):
        if key in _layout_headers(name) or _match(header, name):
            return name
    return None


def find_columns(table: Table, names: Iterable[str], layout: Layout, mapped: UserMapping) -> dict[str, Found]:
    """The column of each of `names` and of each part of the time: the user's, else the layout's, else the likeliest."""
    names = (*TIME_PARTS, *names)
    _check_names(mapped, names)
    chosen = {name: _mapped_column(table, name, mapped) for name in names if mapped.columns.get(name)}
    free = [column for column in table.headers if column not in chosen.values()]
    found = {}
    for name in names:
        in_layout = layout.fields.get(name)
        column = chosen[name] if name in chosen else _likeliest(table, free, name, in_layout, mapped)
        if column is None:
            continue
        header = table.headers[column]
        if in_layout and header_key(column) != in_layout.header:
            in_layout = None
        match = _match(header, name)
        if match:
            found[name] = Found(column, match.unit, match.height_m, in_layout)
        else:
            found[name] = Found(column, _unit_in_any_header(header, name), None, in_layout)
    return found


def likely_columns(table: Table, found: Mapping[str, Found], names: Iterable[str]) -> dict[str, str]:
    """Unused columns that could hold a quantity that was not found, with the name of that quantity."""
    used = {each.column for each in found.values()}
    likely: dict[str, str] = {}
    for name in names:
        pattern = MEASURES[name].looks_like
        if name in found or not pattern:
            continue
        for column, header in table.headers.items():
            if column in used or not _has_values(table, column):
                continue
            header_fits = re.search(pattern, "".join(header_words(header)))
            if header_fits or (name == "rain" and _behaves_like_rain(table, column)):
                likely.setdefault(column, name)
    return likely


def _check_names(mapped: UserMapping, names: tuple[str, ...]) -> None:
    for key, given in ((mapped.columns_key, mapped.columns), (mapped.units_key, mapped.units)):
        unknown = [name for name in given if name not in names]
        if unknown:
            remedy = f"put yours on the right, and on the left one of {', '.join(names)}"
            raise InputError(f"setting {key}.{unknown[0]}", "there is no such quantity here", remedy)


def _mapped_column(table: Table, name: str, mapped: UserMapping) -> str | None:
    written = mapped.columns[name]
    column = find_header(table, written)
    if column is None and written.lower() != NOT_USED:
        cause = f"it has no column {written!r}, which {mapped.columns_key}.{name} names"
        raise InputError(table.path, cause, f"use one of: {first_few(table.headers, 20)}")
    return column


def _likeliest(table: Table, columns: list[str], name: str, in_layout: Field | None, mapped: UserMapping) -> str | None:
    """The layout's column; else one with values, then the nearest to 10 m high, then that with the surest header."""
    ranks = {}
    for column in columns:
        if in_layout and header_key(column) == in_layout.header:
            return column
        match = _match(table.headers[column], name)
        if match and not _is_the_other_wind(table, column, name):
            off_standard_m = abs((match.height_m or _STANDARD_HEIGHT_M) - _STANDARD_HEIGHT_M)
            ranks[column] = (not _has_values(table, column), off_standard_m, match.rank)
    if not ranks:
        return None
    first, *rivals = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    rivals = [column for column in rivals if table.text(column) != table.text(first)]
    if rivals and not _first_will_do(table, name, [first, *rivals]):
        cause = f"the columns {first!r} and {rivals[0]!r} could both be the {ALL_MEASURES[name].label.lower()}"
        raise InputError(table.path, cause, f"say which to use, as in {mapped.columns_key}.{name} = {first!r}")
    return first


def _is_the_other_wind(table: Table, column: str, name: str) -> bool:
    """A column that is called just "Wind" is the direction if it holds points of the compass, and else the speed."""
    if not (_match(table.headers[column], "wind_speed") and _match(table.headers[column], "wind_direction")):
        return False
    has_points = any(text.lower() in ("n", "e", "s", "w", "ne", "se", "sw", "nw") for text in table.text(column))
    return has_points != (name == "wind_direction")


def _first_will_do(table: Table, name: str, columns: list[str]) -> bool:
    """Whether rival columns are one time on two clocks, or "MM" for the month and then "mm" for the minute."""
    if name == "month":
        return all(header_key(column).startswith("mm") for column in columns)
    return name in TIME_PARTS and any(clock_in_header(table.headers[column]) for column in columns)


def _has_values(table: Table, column: str) -> bool:
    return not all(map(is_blank, table.cells[column].tolist()))


def _behaves_like_rain(table: Table, column: str) -> bool:
    """Mostly 0, and otherwise various amounts."""
    texts = [text for text in table.text(column) if re.fullmatch(r"\d+([.,]\d+)?", text)]
    amounts = [text for text in texts if text.strip("0.,")]
    is_a_switch = set(amounts) <= {"1"}
    return len(texts) > len(table) / 2 and len(amounts) < 0.3 * len(texts) and not is_a_switch


@cache
def _layout_headers(name: str) -> frozenset[str]:
    return frozenset(layout.fields[name].header for layout in LAYOUTS if name in layout.fields)


@cache
def _match(header: str, name: str) -> _Match | None:
    """Whether the header is one of the quantity's aliases, with nothing added but its sampling, height or unit."""
    measure = ALL_MEASURES[name]
    text, notes = split_brackets(header)
    match = _pattern(name).fullmatch("".join(header_words(text)))
    if not match:
        return None
    unit = _spelt_units(name).get(match["unit"] or "", "")
    height = match["height"] or match["height_first"] or match["height_last"] or ""
    for note in notes:
        spelt = "".join(header_words(note))
        if re.fullmatch(_HEIGHT, spelt) and not measure.unit(note):
            height = spelt
        elif re.fullmatch(r"max(imum)?|min(imum)?|gust|std|sd|high|low", spelt):
            return None
        elif not re.fullmatch(rf"{_SAMPLING}|\d", spelt) or measure.unit(note):
            unit = note
    if match["alias"] == name.replace("_", ""):
        rank = 0
    elif match["alias"] in measure.aliases.partition("|")[0].split():
        rank = 1
    else:
        rank = 3
    if match["before"] or match["after"] or match["last"]:
        rank += 1
    height_m = float(re.sub(r"\D", "", height)) if height else None
    return _Match(rank, unit, height_m)


@cache
def _pattern(name: str) -> re.Pattern[str]:
    measure = ALL_MEASURES[name]
    aliases = "|".join(sorted(measure.aliases.replace("|", " ").split(), key=len, reverse=True))
    if name == "time":
        aliases += "|utc|gmt"
    extra = _CLOCK_WORDS if name in TIME_PARTS else _SAMPLING
    height = _HEIGHT if name.startswith(("wind", "temperature")) else _NEVER
    units = "|".join(_spelt_units(name)) or _NEVER
    return re.compile(
        rf"(?P<before>(?:{extra})*)(?P<height_first>{height})?(?P<alias>{aliases})(?P<after>(?:{extra})*)"
        rf"(?P<height>{height})?(?:(?:in)?(?P<unit>{units}))?(?P<height_last>{height})?(?P<last>(?:{extra})*)"
    )


@cache
def _spelt_units(name: str) -> dict[str, str]:
    """A quantity's units as they stand in a header with no brackets: "kmh" for "km/h"."""
    spelt: dict[str, str] = {}
    for unit in ALL_MEASURES[name].units:
        spelt.setdefault("".join(header_words(unit)), unit)
    spelt.pop("", None)
    return spelt


def _unit_in_any_header(header: str, name: str) -> str:
    """The unit in a header that the user or a layout chose: in its last brackets, or as its last words."""
    text, notes = split_brackets(header)
    for note in reversed(notes):
        if ALL_MEASURES[name].unit(note):
            return note
    words = header_words(text)
    for start in range(1, len(words)):
        ending = "".join(words[start:])
        if ending in _spelt_units(name):
            return _spelt_units(name)[ending]
    return ""
