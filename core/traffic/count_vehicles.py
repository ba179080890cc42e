"""How many vehicles each row of a table of counts holds, in all and by class."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.headers import header_key, header_words
from ..files.missing_values import looks_like_code, without_codes
from ..files.numbers import PERCENT, Quantity, parse_numbers
from ..files.shares import as_fractions
from ..files.tables import Table
from ..journal import Journal, counted, first_few
from ..settings import Settings
from .count_headers import ANY_CLASS, SKIPPED_CLASS, CountColumns, HeaderRoles, columns_of_numbers

GIVEN_DAILY = ["aadt", "adt_wkday", "adt_wkend"]
LIGHT = "car"
HEAVY = "truck"
HEAVY_FROM_T = 5.0
MAX_UNCLASSED_SHARE = 0.05  # of a total. Counters fail to classify a few vehicles in every hundred

_A_DAY = re.compile(r"(/|per)d|^vpd$")
_VEHICLES = Quantity(low=0, high=1e9, counts=True)
_LOWEST_CODE = 999  # for no value
_UNLIKELY_TO_BE_ZERO = 5  # a class that has this many vehicles whenever it is filled in


@dataclass
class Vehicles:
    """Arrays with a row for each row of the table."""

    count: np.ndarray  # all vehicles in the row's period, or NaN
    whole_day: np.ndarray  # whether its header calls that a day's
    given_daily: dict[str, np.ndarray]  # the means of `GIVEN_DAILY`
    by_class: np.ndarray  # [row, class of the fleet]; NaN where not given
    own_class: np.ndarray  # where each class has its own row, a number for the class; else -1
    skipped: np.ndarray  # rows of a class that is not traffic


class VehicleReader:
    """Reads the totals and classes of one table. `site` and `period` number the rows that belong together."""

    def __init__(
        self,
        table: Table,
        columns: CountColumns,
        roles: HeaderRoles,
        site: np.ndarray,
        period: np.ndarray,
        settings: Settings,
        journal: Journal,
    ) -> None:
        self.table = table
        self.columns = columns
        self.roles = roles
        self.site = site
        self.period = period
        self.options = settings.counts
        self.journal = journal
        self.classes = roles.classes
        self.is_heavy = np.array([(each.weight_t or 0) >= HEAVY_FROM_T for each in settings.traffic.fleet.values()])
        self.light = self.classes.index(LIGHT)

    def read(self, one_vehicle_a_row: bool) -> Vehicles:
        given_daily = {name: self._sum(name) for name in GIVEN_DAILY}
        daily = self._sum("daily")
        count = np.ones(len(self.table)) if one_vehicle_a_row else _first_given(daily, self._sum("count"))
        units = [self.table.unit(column) for column in self.columns.vehicles.get("count", ())]
        whole_day = ~np.isnan(daily) | any(map(_A_DAY.search, units))
        total = _first_given(count, *given_daily.values())
        by_class = np.column_stack([self._class(name, total) for name in self.classes])
        no_class = np.full(len(count), -1)
        vehicles = Vehicles(count, whole_day, given_daily, by_class, no_class, skipped=np.zeros(len(count), bool))
        self._check_numbered_columns(total)
        if self.table.has("class"):
            self._read_class_rows(vehicles, total)
        else:
            self._read_class_columns(vehicles, total)
        self._check_for_light_vehicles(vehicles, total)
        return vehicles

    def _numbers(self, column: str, quantity: Quantity) -> np.ndarray:
        # Only a number that looks like a code can be one: a main road's figure is rightly far above the others.
        written = [float(text) for text in set(self.table.text(column)) if re.fullmatch(r"\d+(\.\d+)?", text)]
        suspects = [number for number in written if number >= _LOWEST_CODE and looks_like_code(number)]
        table = without_codes(self.table, column, quantity, self.journal, extreme=min(suspects, default=np.inf))
        return parse_numbers(table.cells[column], quantity, lambda row: table.where(row, column), 1, self.table.decimal)

    def _sum(self, name: str, quantity: Quantity = _VEHICLES) -> np.ndarray:
        """The columns of a total or class added up; NaN where one that the site fills in elsewhere is empty."""
        columns = self.columns.vehicles.get(name)
        if not columns:
            return np.full(len(self.table), np.nan)
        parts = np.column_stack([self._numbers(column, quantity) for column in columns])
        incomplete = np.isnan(parts).all(axis=1)
        if self.options.empty_cells != "zero":
            incomplete |= self._unexpected_blanks(parts).any(axis=1)
        return np.where(incomplete, np.nan, np.nansum(parts, axis=1))

    def _unexpected_blanks(self, values: np.ndarray) -> np.ndarray:
        """The empty cells of columns that other rows of the same site fill in."""
        filled = pd.DataFrame(~np.isnan(values))
        return np.isnan(values) & filled.groupby(self.site).transform("any").to_numpy()

    def _class(self, name: str, total: np.ndarray) -> np.ndarray:
        """The vehicles of a class, from their number or their share of the total."""
        columns = self.columns.vehicles.get(name)
        if not columns:
            return np.full(len(total), np.nan)
        column = columns[0]
        unit = self.options.units.get(name, "").lower()
        in_cells = any(text.endswith("%") for text in self.table.text(column))
        if unit == "vehicles" or not (unit or in_cells or column in self.columns.shares):
            vehicles = self._sum(name)
            if not unit and np.any(total >= 20) and 0 < np.nanmax(vehicles, initial=0) < 1:
                cause = "it holds less than one vehicle, like a share of the total"
                remedy = f'set counts.units.{name} to "fraction", "%" or "vehicles"'
                raise InputError(f"{self.table.path}, column {self.table.headers[column]}", cause, remedy)
            return vehicles
        shares = self._sum(name, Quantity(PERCENT, 0, 100))
        shares = as_fractions(shares, self.table, column, unit, f"counts.units.{name}")
        if column in self.columns.parts:
            shares /= len(columns)  # each is a share of its own direction
        is_given = ~np.isnan(shares)
        if is_given.any() and np.isnan(total).all():
            remedy = "add a column of all vehicles, or name yours in counts.columns.count"
            raise InputError(self.table.where(int(np.argmax(is_given)), column), "it is a share of no total", remedy)
        return shares * total

    def _check_numbered_columns(self, total: np.ndarray) -> None:
        numbered = self.columns.numbered
        if not numbered:
            return
        if np.isnan(total).all() or self.roles.own_classes:
            raise self._unknown_class(str(self.table.path), next(iter(numbered.values())), list(numbered.values()))
        self.journal.warn(
            f"{self.table.path}: the classes in {first_few(numbered, 4)} were not used, so the fleet's mean weight "
            "applies. Say what each is in counts.classes."
        )

    def _unknown_class(self, where: str, code: str, codes: list[str]) -> InputError:
        choices = ", ".join([*self.classes, ANY_CLASS])
        remedy = (
            f"say in counts.classes what each of its classes ({first_few(codes, 15)}) is: {choices} or {SKIPPED_CLASS}"
        )
        return InputError(where, f"{code[:40]!r} is not a vehicle class that is known", remedy)

    def _read_class_columns(self, vehicles: Vehicles, total: np.ndarray) -> None:
        """A column for each class, with or without a total."""
        unclassed = self._sum(ANY_CLASS)
        cells = np.column_stack([vehicles.by_class, unclassed])
        has_classes = ~np.isnan(cells).all(axis=1)
        from_classes = has_classes & np.isnan(total)
        blanks = self._unexpected_blanks(cells) & has_classes[:, None]
        no_cars = np.isnan(cells[:, self.light])
        if not no_cars.all():  # cars are expected at every site, if the table counts them at all
            blanks[:, self.light] |= from_classes & no_cars
        uncounted = self._uncounted_rows(cells, blanks & from_classes[:, None])
        vehicles.count = np.where(from_classes & ~uncounted, np.nansum(cells, axis=1), vehicles.count)
        with_total = ~np.isnan(vehicles.by_class).all(axis=1) & ~np.isnan(total)
        rest = self._rest(vehicles, total - np.nan_to_num(unclassed), vehicles.by_class, blanks[:, :-1], with_total)
        vehicles.by_class = np.where(rest > 0, np.nan_to_num(vehicles.by_class) + rest, vehicles.by_class)
        unused = columns_of_numbers(self.table, self.columns.unused)
        if unused and from_classes.any():
            self.journal.warn(
                f"{self.table.path}: not counted: {first_few(unused, 8)}. If such a column holds vehicles, say which "
                "class they are in counts.classes, or add their class to traffic.fleet with a weight_t."
            )

    def _uncounted_rows(self, cells: np.ndarray, blanks: np.ndarray) -> np.ndarray:
        """The rows in which a class's empty cell stands for no count, and not for no vehicles."""
        choice = self.options.empty_cells
        if choice == "zero":
            return np.zeros(len(cells), dtype=bool)
        if choice == "auto":
            fewest = pd.DataFrame(cells).groupby(self.site).transform("min").to_numpy()
            writes_zeros = (cells == 0).any(axis=0)
            could_be_zero = blanks & (fewest < _UNLIKELY_TO_BE_ZERO) & ~writes_zeros
            if could_be_zero.any():
                row, position = np.argwhere(could_be_zero)[0].tolist()
                column = self.columns.vehicles[[*self.classes, ANY_CLASS][position]][0]
                cause = "it is empty, which could mean that there were none or that they were not counted"
                raise InputError(self.table.where(row, column), cause, "set counts.empty_cells to zero or left_out")
        return blanks.sum(axis=1) > 0

    def _read_class_rows(self, vehicles: Vehicles, total: np.ndarray) -> None:
        """A row for each class, and perhaps another for their total."""
        codes, words = pd.factorize(np.array([text.lower() for text in self.table.text("class")], dtype=object))
        names = [self.roles.class_of(word) for word in words]
        if None in names:
            unknown = [word for word, name in zip(words, names, strict=True) if name is None]
            first = int(np.argmax(codes == names.index(None)))
            written = self.table.text("class")[first]
            raise self._unknown_class(self.table.where(first, "class"), written, sorted(unknown))
        name_of_row = np.array(names, dtype=object)[codes]
        is_total = name_of_row == ""
        if is_total.all():
            self._read_class_columns(vehicles, total)
            return
        vehicles.own_class = np.where(is_total, -1, codes)
        vehicles.skipped = name_of_row == SKIPPED_CLASS
        for position, name in enumerate(self.classes):
            vehicles.by_class[name_of_row == name, position] = total[name_of_row == name]
        if not is_total.any():
            return
        # Each total meets the classes of its own period, whose repeated rows count once.
        outside_classes = np.where(np.isin(name_of_row, [ANY_CLASS, SKIPPED_CLASS]), total, np.nan)
        cells = pd.DataFrame(np.column_stack([vehicles.by_class, outside_classes]))
        is_repeat = pd.DataFrame({"period": self.period, "class": codes}).duplicated()
        cells[is_repeat] = np.nan
        of_period = cells.groupby(self.period).sum(min_count=1).loc[self.period].to_numpy()
        by_class = of_period[:, :-1]
        with_total = is_total & ~np.isnan(total) & ~np.isnan(by_class).all(axis=1)
        classed = total - np.nan_to_num(of_period[:, -1])
        rest = self._rest(vehicles, classed, by_class, np.zeros(by_class.shape, dtype=bool), with_total)
        vehicles.by_class = np.where(rest > 0, rest, vehicles.by_class)

    def _rest(
        self, vehicles: Vehicles, total: np.ndarray, by_class: np.ndarray, blanks: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """The vehicles of each class that the totals of `rows` hold beyond those that are given by class."""
        given = ~np.isnan(by_class)
        has_light = given[:, self.light]
        has_others = given.sum(axis=1) > has_light
        if not self.columns.shares:
            # Beside a daily mean, light and heavy vehicles may be from a shorter count, which gives only their mix.
            rows = rows & ~(np.isnan(vehicles.count) & has_light & has_others)
        classified = np.nansum(by_class, axis=1)
        rounding = np.maximum(0.5, 0.015 * total) if self.columns.shares else 0.5
        over = rows & (classified > total + rounding)
        if over.any():
            row = int(np.argmax(over))
            cause = f"its classes add up to {classified[row]:g}, more than its total of {total[row]:g}"
            raise InputError(self.table.where(row), cause, "correct one of them, or check counts.columns")
        short = rows & (classified < total - rounding)
        goes_to = self._class_of_the_rest(given, blanks)
        self._report_rest(total, classified, short & (goes_to < 0), has_others)
        rest = np.zeros(by_class.shape)
        placed = short & (goes_to >= 0)
        rest[placed, goes_to[placed]] = (total - classified)[placed]
        return rest

    def _class_of_the_rest(self, given: np.ndarray, blanks: np.ndarray) -> np.ndarray:
        """For each row, the position of the class that the rest of its total is in; -1 if that is not known."""
        choice = self.options.rest.lower()
        if choice != "auto":
            return np.full(len(given), self.classes.index(choice) if choice in self.classes else -1)
        # The one class whose cell is empty; or the cars, if they are not given; or beside "light" alone, the trucks.
        goes_to = np.where(blanks.sum(axis=1) == 1, blanks.argmax(axis=1), -1)
        goes_to[~given[:, self.light]] = self.light
        headers = [self.table.headers[column] for column in self.columns.vehicles.get(LIGHT, ())]
        if any("light" in header_words(header) or header_key(header) in ("lv", "lmv") for header in headers):
            only_light = given[:, self.light] & (given.sum(axis=1) == 1)
            goes_to[only_light] = self.classes.index(HEAVY)
        return goes_to

    def _report_rest(self, total: np.ndarray, classified: np.ndarray, short: np.ndarray, mixed: np.ndarray) -> None:
        """A few vehicles beyond a `mixed` count are taken to be of the same mix. Any others are refused."""
        if not short.any():
            return
        in_sites = np.isin(self.site, self.site[short]) & (classified > 0) & ~np.isnan(total)
        sums = pd.DataFrame({"rest": np.where(short, total - classified, 0), "total": total})[in_sites]
        sums = sums.groupby(self.site[in_sites]).sum()
        many = np.isin(self.site, sums.index[sums["rest"] > MAX_UNCLASSED_SHARE * sums["total"]])
        doubtful = short & (many | ~mixed)
        if doubtful.any() and self.options.rest.lower() == "auto":
            row = int(np.argmax(doubtful))
            cause = f"its classes add up to {classified[row]:g} of its total of {total[row]:g}"
            if self.columns.unused:
                cause += f", and the columns {first_few(self.columns.unused, 6)} were not used"
            remedy = 'say what the rest are, as in counts.rest = "car" or "as_counted", or map them in counts.classes'
            raise InputError(self.table.where(row), cause, remedy)
        first = int(np.argmax(short))
        self.journal.warn(
            f"{self.table.where(first)}: the total is more than the classes add up to, here and in "
            f"{counted(short.sum() - 1, 'other row')}. The rest count as traffic, and are taken to be of the same mix."
        )

    def _check_for_light_vehicles(self, vehicles: Vehicles, total: np.ndarray) -> None:
        """Heavy vehicles with no total, and no light ones even as a 0, are most likely a part of the traffic."""
        if self.options.rest.lower() == "as_counted":
            return
        by_class = pd.DataFrame(vehicles.by_class).groupby(self.site).sum(min_count=1)
        has_total = pd.Series(~np.isnan(total) & (vehicles.own_class < 0)).groupby(self.site).any()
        only_heavy = by_class.loc[:, ~self.is_heavy].isna().all(axis=1) & (by_class.sum(axis=1) > 0) & ~has_total
        if only_heavy.any():
            row = int(np.argmax(self.site == only_heavy.idxmax()))
            remedy = (
                "name the column of all vehicles in counts.columns.count, or that of the cars in counts.columns.car; "
                'if there is no other traffic, set counts.rest = "as_counted"'
            )
            raise InputError(self.table.where(row), "it counts nothing but heavy vehicles", remedy)


def _first_given(*choices: np.ndarray) -> np.ndarray:
    """In each row, the first value that is not NaN."""
    first = choices[0]
    for other in choices[1:]:
        first = np.where(np.isnan(first), other, first)
    return first
