"""What each column of a table of counts holds, however a counter or a person headed it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import InputError
from ..files.headers import NOT_USED, header_key, header_unit, header_words, without_share
from ..files.numbers import is_blank
from ..files.tables import Table, find_header
from ..journal import first_few
from ..settings import Settings
from .count_columns import COUNT_COLUMNS

ANY_CLASS = "any"  # vehicles that count as traffic, with the mix of the rest
SKIPPED_CLASS = "skip"
TOTALS = ("count", "daily", "aadt", "adt_wkday", "adt_wkend")

_ALIASES = {column.name: column.aliases for column in COUNT_COLUMNS}
_BY_WORDS = 50  # the rank of a header that is none of the aliases
_COMPASS = r"[nsew]|[ns][ew]|[nsew]b|(?:north|south|east|west)(?: ?bound)?|(?:in|out)(?: ?bound)?|up|down|ab|ba"
_DIRECTION = re.compile(
    rf"\b(?:(?P<numbered>channel|chan|ch|lane|direction|dir) (?:\d+|[ab])|(?:to|towards?) .+$|{_COMPASS})\b"
)
_NUMBERED_CLASS = re.compile(r"(?:vehicle )?(?:class|cls|cl|c|type|cat|category) (\d+)")
# Words that may stand beside the name of a count without changing what it is.
_BESIDE_COUNTS = re.compile(
    r"\b(?:total|all|motor|vehicles?|veh|volume|vol|counts?|traffic|flow|number|no|of|both|directions|two way|2 way|"
    r"combined|average|avg|mean|estimated|goods|hourly|(?:19|20)\d\d)\b"
)
_WORDY = {
    "date": r"(?:count |survey )?(?:start )?date(?: time)?(?: utc| gmt| local)?|date of (?:count|survey)",
    "time": r"(?:count |survey |interval |period )?(?:start )?time(?: utc| gmt| local)?|(?:interval|period)(?: start)?",
    "aadt": r"annual (?:average )?daily traffic|average annual daily traffic|(?:weekly|7 day) adt",
    "adt_wkday": r"(?:average )?(?:weekday|5 day) (?:adt|daily traffic|traffic)|awdt",
    "adt_wkend": r"(?:average )?weekend (?:adt|daily traffic|traffic)",
    "daily": r"average daily traffic|24 (?:h|hr|hour) (?:count|total|volume)",
}


class Role(NamedTuple):
    """What a header says."""

    name: str  # one of ours, a class of the fleet, `ANY_CLASS`, `SKIPPED_CLASS`, or "#2" for a counter's class 2
    rank: int = 0  # the lower, the more surely
    share: bool = False  # of the total, and not a number of vehicles
    part: str = ""  # "compass", "channel" and so on, if it is one of several that add up

    @property
    def is_direction_or_lane(self) -> bool:
        return self.part not in ("", "class")


@dataclass
class CountColumns:
    """The table's columns by what they hold."""

    single: dict[str, str] = field(default_factory=dict)  # the place, the time and the like
    vehicles: dict[str, list[str]] = field(default_factory=dict)  # by total or class, the columns that add up to it
    shares: set[str] = field(default_factory=set)  # columns that hold a share of the total
    parts: set[str] = field(default_factory=set)  # columns that hold one direction or lane
    numbered: dict[str, str] = field(default_factory=dict)  # columns of a counter's own classes, and the class's code
    unused: list[str] = field(default_factory=list)
    wordy: bool = False  # whether some column of vehicles was known only by the words in its header

    @property
    def counted(self) -> list[str]:
        """Every column of vehicles."""
        return [column for columns in self.vehicles.values() for column in columns]


class HeaderRoles:
    """Tells what a header means, under one study's fleet and mappings."""

    def __init__(self, settings: Settings) -> None:
        self.options = settings.counts
        self.classes = list(settings.traffic.fleet)
        self.labels = {name: name.capitalize() for name in self.classes} | {ANY_CLASS: "Vehicles of no known class"}
        self.labels |= {column.name: column.label for column in COUNT_COLUMNS}
        self.spellings: dict[str, Role] = {}
        for name in (*_ALIASES, *self.classes):
            aliases = [name, *_ALIASES.get(name, ())]
            if name in self.classes:
                aliases += [f"{alias}{ending}" for alias in aliases for ending in ("s", "es")]
            for rank, alias in enumerate(aliases):
                self.spellings.setdefault(header_key(alias), Role(name, rank))
        self.own_classes = {header_key(code): name.lower() for code, name in self.options.classes.items() if name}
        self._check_settings()

    def meaning(self, header: str) -> str | None:
        """The name that a header stands for, by which the row of headers is found. A bare number is no header."""
        for name, column in self.options.columns.items():
            if column and header_key(column) == header_key(header):
                return name
        role = self.role(header)
        return role.name if role and not header.strip().isdigit() else None

    def role(self, header: str) -> Role | None:
        """By the user's classes, else by our aliases, else by its words. None if it is not known."""
        words = header_words(header)
        share = _names_a_share(header)
        key = header_key(header)
        if key in self.own_classes:
            return Role(self.own_classes[key], share=share, part="class")
        in_brackets = " ".join(header_words(header_unit(header)))
        of_class = self.spellings.get(in_brackets.replace(" ", "_"))
        if of_class and of_class.name in self.classes:  # "AADT (heavy)"
            whole = self.role(key)
            if whole and whole.name in TOTALS:
                return Role(of_class.name, _BY_WORDS, part=whole.part)
        if not _DIRECTION.fullmatch(in_brackets):  # a direction in brackets stays among the words
            if key in self.spellings:
                return self._with_share(self.spellings[key], share)
            words = header_words(key)
        text = " ".join(without_share(words))
        for name, pattern in _WORDY.items():
            if re.fullmatch(pattern, text):
                return Role(name, _BY_WORDS)
        return self._counted_role(text, share)

    def class_of(self, word: str) -> str | None:
        """The class that a cell names, "" for all vehicles, or None if it is not known."""
        key = header_key(word)
        if key in self.own_classes:
            return self.own_classes[key]
        if key in ("", "all", "total"):
            return ""
        role = self.role(word)
        if role is None:
            return None
        if role.name == "count" and not role.part:
            return ""
        return role.name if role.name in (*self.classes, ANY_CLASS, SKIPPED_CLASS) else None

    def _counted_role(self, text: str, share: bool) -> Role | None:
        """A total or a class, perhaps of one direction: "Total NB", "Heavy vehicles lane 2", "Class 3"."""
        direction = _DIRECTION.search(text)
        part = (direction["numbered"] or "compass") if direction else ""
        text = " ".join(_DIRECTION.sub(" ", text).split())
        numbered = _NUMBERED_CLASS.fullmatch(text)
        if numbered:
            code = numbered[1].lstrip("0") or "0"
            return Role(self.own_classes.get(code, f"#{code}"), share=share, part="class")
        words = _BESIDE_COUNTS.sub(" ", text).split()
        if len(words) > 1 and words[-1] in ("adt", "aadt"):  # "Truck AADT"
            words.pop()
        elif len(words) > 1 and words[0] in ("adt", "aadt"):
            words.pop(0)
        if words:
            role = self.spellings.get("_".join(words))
        elif part or re.search(r"total|volume|count|vehicles|traffic|flow", text):
            role = Role("count")
        else:
            role = None
        if role is None or role.name not in (*TOTALS, *self.classes):
            return None
        return self._with_share(Role(role.name, _BY_WORDS, part=part), share)

    def _with_share(self, role: Role, share: bool) -> Role | None:
        """Only a class can be a share of the total."""
        if not share:
            return role
        return role._replace(share=True) if role.name in self.classes else None

    def _check_settings(self) -> None:
        names = dict.fromkeys([*_ALIASES, *self.classes])
        for key, given in (("columns", self.options.columns), ("units", self.options.units)):
            unknown = [name for name in given if name not in names]
            if unknown:
                raise InputError(
                    f"setting counts.{key}.{unknown[0]}",
                    "there is no such column of counts or class in traffic.fleet",
                    f"put yours on the right, and on the left one of {', '.join(names)}",
                )
        choices = (*self.classes, ANY_CLASS, SKIPPED_CLASS)
        for code, name in self.own_classes.items():
            if name not in choices:
                cause = f"{name!r} is not a class in traffic.fleet"
                raise InputError(f"setting counts.classes.{code}", cause, f"use one of {', '.join(choices)}")
        choices = ("auto", "as_counted", *self.classes)
        if self.options.rest.lower() not in choices:
            cause = f"{self.options.rest!r} is not a class in traffic.fleet"
            raise InputError("setting counts.rest", cause, f"use one of {', '.join(choices)}")


def assign_columns(table: Table, roles: HeaderRoles) -> CountColumns:
    """What each column of a table that is named by its headers holds. The user's mapping comes first."""
    mapped = _mapped_columns(table, roles)
    candidates: dict[str, dict[str, Role]] = {}
    for name, column in mapped.items():
        if column:
            share = name in roles.classes and _names_a_share(table.headers[column])
            candidates[name] = {column: Role(name, share=share)}
    for column, header in table.headers.items():
        role = None if column in mapped.values() else roles.role(header)
        if role and role.name not in mapped:
            candidates.setdefault(role.name, {})[column] = role

    columns = CountColumns()
    used = set(candidates.pop(SKIPPED_CLASS, ()))
    for name, all_rivals in candidates.items():
        filled = [column for column in all_rivals if not all(map(is_blank, table.cells[column]))]
        rivals = {column: all_rivals[column] for column in filled or list(all_rivals)[:1]}
        if name.startswith("#"):
            columns.numbered |= dict.fromkeys(filled, name[1:])
        elif name in (*TOTALS, *roles.classes, ANY_CLASS):
            chosen = _vehicle_columns(table, name, rivals)
            if chosen:
                columns.vehicles[name] = chosen
                columns.shares |= {column for column in chosen if rivals[column].share}
                columns.parts |= {column for column in chosen if rivals[column].is_direction_or_lane}
                columns.wordy |= any(rivals[column].rank == _BY_WORDS for column in chosen)
                used |= set(all_rivals)  # the parts of a total were not overlooked
        else:
            columns.single[name] = min(rivals, key=lambda column: rivals[column].rank)
            used.add(columns.single[name])
    # One of our own names that is left over was beaten by the user's mapping.
    columns.unused = [column for column in table.headers if column not in used and column not in _ALIASES]
    return columns


def columns_of_numbers(table: Table, columns: Iterable[str]) -> list[str]:
    """Those of the columns that hold a whole number, and so could hold vehicles."""
    return [column for column in columns if any(map(str.isdigit, table.text(column)))]


def _names_a_share(header: str) -> bool:
    words = header_words(header)
    return without_share(words) != words


def _mapped_columns(table: Table, roles: HeaderRoles) -> dict[str, str | None]:
    mapped = {}
    for name, written in roles.options.columns.items():
        if not written:
            continue
        mapped[name] = find_header(table, written)
        if mapped[name] is None and written.lower() != NOT_USED:
            cause = f"it has no column {written!r}, which counts.columns.{name} names"
            raise InputError(table.path, cause, f"use one of: {first_few(table.headers.values(), 20)}")
    return mapped


def _vehicle_columns(table: Table, name: str, rivals: dict[str, Role]) -> list[str]:
    """The one column that holds this total or class, or else the parts that add up to it."""
    if not all(role.share for role in rivals.values()):
        rivals = {column: role for column, role in rivals.items() if not role.share}
    own_classes = [column for column, role in rivals.items() if role.part == "class"]
    wholes = [column for column, role in rivals.items() if not role.part]
    surest = [column for column in wholes if rivals[column].rank < _BY_WORDS] or wholes
    parts = [column for column, role in rivals.items() if role.is_direction_or_lane]
    if len(surest) == 1:
        return surest + own_classes
    if surest or len({rivals[column].part for column in parts}) > 1:
        cause = f"the columns {' and '.join((surest or parts)[:4])} both mean {name}"
        raise InputError(table.path, cause, f"say which to use, as in counts.columns.{name} = {(surest or parts)[0]!r}")
    letters = {header_key(column)[0] for column in parts}
    if name == "count" and (letters == {"n", "e"} or (len(parts) == 1 and len(header_key(parts[0])) < 6)):
        parts = []  # a northing and an easting, or a lone "N" that could be anything
    return parts + own_classes
