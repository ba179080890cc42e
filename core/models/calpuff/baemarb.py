"""BAEMARB.DAT: area sources whose rates change by the hour. Hours with the same rates share one record."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from ...geometry.single_precision import stored_km
from ...sources.input_group_14 import corners_of
from .emission_timing import HOUR, Hours
from .linearity import Load
from .template import Template, zone_name

HOURLY_FILE = "baemarb.dat"
_KEPT_RECORDS = 2_100  # a month's hours of each weekday come again
_ANGLES = ("RLAT0", "RLON0", "XLAT1", "XLAT2")


def hourly_text(template: Template, sources: pd.DataFrame, hours: Hours, loads: dict[str, Load]) -> Iterator[str]:
    """The file, piece by piece. Rates are in g/s, so the mass does not depend on the area."""
    version, names = template.version, sources["src_id"].tolist()
    factors, owner, starts = _changes(sources, hours, loads)
    edges = hours.times.append(hours.times[-1:] + HOUR)[[*starts, len(hours.times)]]
    yield _header(template, len(names), len(loads), _period(edges[0], edges[-1], version))
    yield " ".join(f"'{name}'" for name in loads) + "\n" + " ".join(["1."] * len(loads)) + "\n"
    yield "".join(f"'{name}' 'g/s' 0. 0.\n" for name in names)

    km = stored_km(corners_of(sources)).transpose(0, 2, 1).reshape(-1, 8)
    fixed = np.column_stack([km, sources[["height_m", "elev_m", "sigma_z_m"]].to_numpy(dtype=float)])
    line = "'%s'" + " %.6f" * 8 + " %.3f %.1f 288. 0. 0. %.3f"  # no rise speed and no radius: not buoyant
    form = "".join(line % (name, *row) + " %.6E" * len(loads) + "\n" for name, row in zip(names, fixed, strict=True))
    rates_gs = sources[[load.column for load in loads.values()]].to_numpy()

    @lru_cache(maxsize=max(_KEPT_RECORDS * 200 // len(names), 1))
    def record(key: bytes) -> str:
        return form % tuple((rates_gs * np.frombuffer(key).reshape(-1, len(loads))[owner]).ravel().tolist())

    for hour, start, end in zip(starts, edges[:-1], edges[1:], strict=True):
        yield f"{_period(start, end, version)}\n{record(factors[hour].tobytes())}"


def hourly_bytes(sources: pd.DataFrame, hours: Hours, loads: dict[str, Load]) -> int:
    """About how large the file is."""
    return len(_changes(sources, hours, loads)[2]) * len(sources) * (135 + 13 * len(loads))


def _changes(sources: pd.DataFrame, hours: Hours, loads: dict[str, Load]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The factors, [hours, profiles, species]; each source's profile; and the hours in which any factor changes."""
    used, owner = np.unique(sources["profile"].to_numpy(), return_inverse=True)
    factors = np.stack([hours.factors[load.scenario][:, used] for load in loads.values()], axis=2).astype(float)
    return factors, owner, np.flatnonzero(np.append(True, (factors[1:] != factors[:-1]).any(axis=(1, 2))))


def _period(start: pd.Timestamp, end: pd.Timestamp, version: int) -> str:
    """Version 5 names the first and last hour by their ends, and knows midnight only as hour 0 of the next day."""
    if version == 5:
        return " ".join(f"{each.year}{each.day_of_year:03d} {each.hour}" for each in (start + HOUR, end))
    return " ".join(f"{each.year} {each.day_of_year} {each.hour} 0" for each in (start, end))


def _header(template: Template, sources: int, species: int, period: str) -> str:
    grid = template.groups["grid"]
    kind, zone = grid.word("PMAP", "UTM"), grid.integer("IUTMZN", 0)
    lat0, lon0, lat1, lat2 = (grid.word(key, "0E" if "LON" in key else "0N") for key in _ANGLES)
    if template.version == 5:
        angles = " ".join(f"'{angle}'" for angle in (lat1, lat2, lat0, lon0))
        return f"'BAEMARB' {sources} {species} {zone} {period} '5.4' 'RoadDust'\n{angles}\n"
    place = f"{zone:4d}{grid.word('UTMHEM', 'N')}"
    if kind != "UTM":
        place = "".join(f"{angle:16}" for angle in (lat0, lon0, lat1, lat2)[: 4 if kind == "LCC" else 2])
        place += f"\n{grid.number('FEAST', 0)} {grid.number('FNORTH', 0)}"
    return (
        f"{'BAEMARB.DAT':16}{'2.1':16}RoadDust\n1\nHourly emissions\n{kind}\n{place}\n"
        f"{grid.word('DATUM', 'WGS-84'):8}02-21-2003\n  KM\n{zone_name(template.utc_offset_h)}\n"
        f"{period}\n{sources} {species}\n"
    )
