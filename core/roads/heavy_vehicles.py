"""A road's mean vehicle weight from its heavy vehicles, as road registers give them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.headers import header_words, without_share
from ..files.missing_values import without_codes
from ..files.numbers import PERCENT, Quantity
from ..files.shares import as_fractions
from ..files.tables import Table
from ..journal import Journal, counted
from ..settings.traffic_settings import TrafficSettings
from .road_warning import RoadWarning

_HEAVY = re.compile(r"(a?adt )?(heavy|heavies|hgvs?|hv|trucks?|a?adtt)( goods)?( vehicles?| veh| traffic)?( a?adt)?")
_COLUMN = "heavy"


def take_heavy_vehicles(table: Table) -> tuple[Table, Table | None]:
    """The table without its columns of heavy vehicles, and one of those by itself, if there is any."""
    keys = [key for key, header in table.headers.items() if _HEAVY.fullmatch(" ".join(_without_unit(header)))]
    keys = [key for key in keys if any(re.search(r"\d", text) for text in set(table.text(key)))]  # and not yes or no
    if not keys:
        return table, None
    chosen = max(keys, key=lambda key: _is_share(table, key))
    heavy = Table(table.path, table.cells[[chosen]].set_axis([_COLUMN], axis=1), {_COLUMN: table.headers[chosen]})
    headers = {key: header for key, header in table.headers.items() if key not in keys}
    return replace(table, cells=table.cells.drop(columns=keys), headers=headers), heavy


def weights_from_heavy_vehicles(
    roads: pd.DataFrame, heavy: Table, traffic: TrafficSettings, journal: Journal
) -> np.ndarray:
    """The roads' own weights or, where they have none, that of so many trucks among cars."""
    heavy = without_codes(heavy, _COLUMN, Quantity(low=0), journal)
    if _is_share(heavy, _COLUMN):
        written = heavy.numbers(_COLUMN, Quantity(PERCENT, 0, 100))
        share = as_fractions(written, heavy, _COLUMN, "", "")
    else:
        vehicles = heavy.numbers(_COLUMN, Quantity(low=0, counts=True))
        all_vehicles = roads["aadt"].fillna(roads["adt_wkday"]).to_numpy()
        share = vehicles / np.where(all_vehicles > 0, all_vehicles, np.nan)
        if 0 < np.nanmax(vehicles, initial=0) < 1:
            share = vehicles
        if (share > 1).any():
            where = heavy.where(int(np.argmax(share > 1)), _COLUMN)
            raise InputError(where, "it is more than all the road's traffic", "correct it, or put % in its header")
    own_t = roads["weight_t"].to_numpy()
    used = np.isnan(own_t) & ~np.isnan(share)
    car_t = traffic.fleet["car"].weight_t or np.nan
    truck_t = traffic.fleet["truck"].weight_t or np.nan
    if used.any():
        text = (
            f"{heavy.path}: the vehicle weight of {counted(used.sum(), 'road')} comes from {heavy.headers[_COLUMN]!r}, "
            f"with heavy vehicles as trucks of {truck_t:g} t and the rest as cars of {car_t:g} t."
        )
        journal.warn(RoadWarning(text, roads.index[used]))
    return np.where(used, share * truck_t + (1 - share) * car_t, own_t)


def _without_unit(header: str) -> list[str]:
    return [word for word in without_share(header_words(header)) if word not in ("of", "pc")]


def _is_share(table: Table, key: str) -> bool:
    words = header_words(table.headers[key])
    return words != _without_unit(table.headers[key]) or any(text.endswith("%") for text in table.text(key))
