"""A road's attributes, from whatever its columns are called and however their values were typed."""

import difflib
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ..columns import ROAD_ATTRIBUTES, Column
from ..errors import InputError
from ..files.headers import NOT_USED
from ..files.missing_values import without_codes
from ..files.numbers import KM_AN_HOUR, METRES, PERCENT, TONNES, Quantity, is_blank, parse_numbers
from ..files.tables import Table, cell_text, header_key
from ..files.vector import as_table
from ..journal import Journal, counted, first_few
from .road_warning import RoadWarning

_UNITS = {
    "m": METRES,
    "t": TONNES,
    "km/h": KM_AN_HOUR,
    "%": PERCENT,
    "g/m²": {"g/m2": 1.0},
    "kg/VKT": {"kg/vkt": 1.0, "g/vkt": 0.001, "lb/vmt": 0.281849},
    "vehicles/day": dict.fromkeys(["vehicles/day", "veh/day", "veh/d", "vpd", "/day", "vehicles", "veh"], 1.0),
}
# A shapefile often holds 0 for "no value". For these, 0 can mean nothing else.
_ZERO_IS_EMPTY = ("width_m", "weight_t", "speed_kmh", "moist_pct")
_ZERO = re.compile(r"0+([.,]0*)?")
# Also as a spreadsheet writes FALSE, and people write no, in Afrikaans, German, French, Spanish and Portuguese.
_NO = ("no", "n", "false", "f", "off", "nee", "onwaar", "vals", "nein", "falsch", "non", "faux", "falso", "não", "nao")
_LOOKS_USEFUL = re.compile(r"a?adt|traffic|width|weight|speed|silt|moist|surf|paved|efficiency|treatment|ef_")
_OTHER_MEANING = (
    "surf_src",
    "silt_src",
    "moist_src",
    "speed_src",
    "ef_src",
    "aadt_est",
    "weight_eq",
    "traffic_calming",
)


def attribute_table(frame: gpd.GeoDataFrame, where: str | Path, mapping: dict[str, str]) -> Table:
    """The columns under our names. `mapping` is the setting `roads.columns`, and beats a column that has our name."""
    unknown = [name for name in mapping if name not in ROAD_ATTRIBUTES]
    if unknown:
        name = unknown[0]
        nearest = difflib.get_close_matches(name, list(ROAD_ATTRIBUTES), n=1, cutoff=0)[0]
        raise InputError(
            f"setting roads.columns.{name}",
            "there is no such road attribute",
            f"put ours on the left and yours on the right; the nearest is {nearest}",
        )
    by_key = {header_key(header): header for header in frame.columns}
    mapped = {name: by_key[header_key(column)] for name, column in mapping.items() if header_key(column) in by_key}
    mapped |= {name: column for name, column in mapping.items() if column in frame}
    unwanted = {*mapped, *(name for name, column in mapping.items() if column.lower() == NOT_USED)}
    replaced = [header for header in frame.columns if header_key(header) in unwanted or header in mapped.values()]
    columns = {name: column.aliases for name, column in ROAD_ATTRIBUTES.items() if name not in unwanted}
    table = as_table(frame.drop(columns=replaced), where, columns)
    for name, header in mapped.items():
        table.cells[name] = frame[header].to_numpy()
        table.headers[name] = header
    return table


def words(table: Table, name: str) -> np.ndarray:
    """A column's text on one line; "" where it is blank or absent."""
    if not table.has(name):
        return np.full(len(table), "", dtype=object)
    try:
        codes, distinct = pd.factorize(table.cells[name].to_numpy())
    except TypeError:  # lists, which merged OpenStreetMap ways have
        table.cells[name] = table.cells[name].map(str, na_action="ignore")
        return words(table, name)
    texts = [_one_line(cell_text(value)) for value in distinct.tolist()]
    texts = ["" if _means_no_value(name, text) else text for text in texts]
    return np.array([*texts, ""], dtype=object)[codes]


def _means_no_value(name: str, text: str) -> bool:
    if name == "name":  # "Unknown" could be a street's name
        return False
    if name == "control" and text.lower() == "none":  # a treatment
        return False
    return is_blank(text)


def _one_line(text: str) -> str:
    if not text.isprintable():
        text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)
    return " ".join(text.split())


def flags(table: Table, name: str) -> np.ndarray:
    """Anything but a word for no, or a zero, is yes, as in OpenStreetMap's bridge=viaduct."""
    codes, distinct = pd.factorize(words(table, name))
    return np.array([_means_yes(text) for text in distinct], dtype=bool)[codes]


def _means_yes(text: str) -> bool:
    return text != "" and text.lower() not in _NO and not _ZERO.fullmatch(text)


def read_attributes(table: Table, mapping: dict[str, str], journal: Journal) -> pd.DataFrame:
    """Every column of `ROAD_ATTRIBUTES`, with NaN, "" or False where a road has no value."""
    values = {}
    for name, column in ROAD_ATTRIBUTES.items():
        if column.kind is float:
            values[name] = _numbers(table, column, name in mapping, journal)
        elif column.kind is bool:
            values[name] = flags(table, name)
        else:
            values[name] = words(table, name)
    values["bridge"] |= flags(table, "tunnel")
    _report_unused(table, journal)
    return pd.DataFrame(values, index=table.cells.index)


def _report_unused(table: Table, journal: Journal) -> None:
    """Warn of columns that look like road attributes and were not read."""
    unused = []
    for key, header in table.headers.items():
        if key in ROAD_ATTRIBUTES or key in _OTHER_MEANING or ":" in header:
            continue
        if _LOOKS_USEFUL.match(key) and words(table, key).any():
            unused.append(header)
    if unused:
        noun = "column" if len(unused) == 1 else "columns"
        journal.warn(
            f"{table.path}: not used: the {noun} {first_few(unused, 6)}. If one holds a road attribute, map it in the "
            f'settings, as in roads.columns.aadt = "{unused[0]}".'
        )


def _numbers(table: Table, column: Column, mapped: bool, journal: Journal) -> np.ndarray:
    name = column.name
    if not table.has(name):
        return np.full(len(table), np.nan)
    header = table.headers[name]
    units = _UNITS[column.unit]
    factor = units.get(header_key(header).rpartition("_")[2], 1.0)  # as in width_ft
    quantity = Quantity(units, column.low, column.high, counts=column.unit == "vehicles/day")
    texts = words(table, name)
    zero = np.isin(texts, [text for text in set(texts) if _ZERO.fullmatch(text)])
    if zero.any() and name != "ce_pct":
        features = table.cells.index[zero]
        found = f"{table.path}: {header} is 0 on {counted(zero.sum(), 'road')} ({first_few(features)})"
        if name in _ZERO_IS_EMPTY:
            journal.warn(RoadWarning(f"{found}, which was taken as no value.", features))
            table.cells[name] = table.cells[name].where(~zero)
        else:
            journal.warn(RoadWarning(f"{found}, and was used as 0. If it stands for no value, empty it.", features))
    if header_key(header) == "width" and not mapped:
        _drop_unreadable(table, name, texts, quantity, journal)
    table = without_codes(table, name, Quantity(low=0, high=column.high / min(units.values())), journal)
    values = table.numbers(name, quantity, factor)
    if name == "ce_pct":
        _check_efficiency(table, values, texts)
    return values


def _check_efficiency(table: Table, efficiency_pct: np.ndarray, texts: np.ndarray) -> None:
    """No one treats a road to remove under 1 % of its dust, so such a number is a fraction."""
    with_sign = np.array([text.endswith("%") for text in texts], dtype=bool)
    fraction = (efficiency_pct > 0) & (efficiency_pct <= 1) & ~with_sign
    if fraction.any():
        first = int(np.argmax(fraction))
        value = efficiency_pct[first]
        remedy = f"write {value * 100:g} for {value * 100:g} %"
        raise InputError(
            table.where(first, "ce_pct"), f"{value:g} would be a control efficiency of {value:g} %", remedy
        )


def _drop_unreadable(table: Table, name: str, texts: np.ndarray, quantity: Quantity, journal: Journal) -> None:
    """OpenStreetMap's widths hold things like "narrow", which the user did not type and should not have to mend."""
    unreadable = []
    for text in set(texts) - {""}:
        try:
            parse_numbers([text], quantity, str)
        except InputError:
            unreadable.append(text)
    if unreadable:
        wrong = np.isin(texts, unreadable)
        table.cells[name] = table.cells[name].where(~wrong)
        examples = f"{first_few(map(repr, sorted(unreadable)))} in {first_few(table.cells.index[wrong])}"
        text = f"{table.path}: the width of {counted(wrong.sum(), 'road')} cannot be used ({examples})"
        journal.warn(RoadWarning(f"{text}, so roads.width_m applies.", table.cells.index[wrong]))
