"""BAEMARB.DAT: area sources whose rates change by the hour. Hours with the same rates share one record."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from ...geometry.single_precision import stored_km
from ...sources.input_group_14 import corners_of
from .emission_timing import HOUR, HourlyFactors
from .linearity import SpeciesLoad
from .run_clock import zone_name
from .template import Template

HOURLY_FILE = "baemarb.dat"
_CACHED_LINES = 420_000  # 2,100 records of 200 sources: a month's hours of each weekday come again
_BYTES_A_SOURCE = 135
_BYTES_A_RATE = 13


def hourly_text(
    template: Template, sources: pd.DataFrame, hours: HourlyFactors, loads: dict[str, SpeciesLoad]
) -> Iterator[str]:
    """The file, piece by piece. Rates are in g/s, so the mass does not depend on the area."""
    names = sources["src_id"].tolist()
    factors, profile_of_source = _factors(sources, hours, loads)
    first_hours = _hours_of_change(factors)
    starts = list(hours.times[first_hours])
    ends = [*starts[1:], hours.times[-1] + HOUR]

    yield _header(template, len(names), len(loads), _period(starts[0], ends[-1], template.version))
    yield " ".join(f"'{name}'" for name in loads) + "\n"
    yield " ".join("1." for _ in loads) + "\n"  # molecular weights
    yield "".join(f"'{name}' 'g/s' 0. 0.\n" for name in names)

    record_format = _record_format(sources, len(loads))
    rates_gs = sources[[load.column for load in loads.values()]].to_numpy()

    @lru_cache(maxsize=max(_CACHED_LINES // len(names), 1))
    def record(factor_bytes: bytes) -> str:
        by_profile = np.frombuffer(factor_bytes).reshape(-1, len(loads))
        hourly_gs = rates_gs * by_profile[profile_of_source]
        return record_format % tuple(hourly_gs.ravel().tolist())

    for hour, start, end in zip(first_hours, starts, ends, strict=True):
        yield f"{_period(start, end, template.version)}\n{record(factors[hour].tobytes())}"


def hourly_bytes(sources: pd.DataFrame, hours: HourlyFactors, loads: dict[str, SpeciesLoad]) -> int:
    """About how large the file is."""
    factors, _ = _factors(sources, hours, loads)
    records = len(_hours_of_change(factors))
    return records * len(sources) * (_BYTES_A_SOURCE + _BYTES_A_RATE * len(loads))


def _factors(
    sources: pd.DataFrame, hours: HourlyFactors, loads: dict[str, SpeciesLoad]
) -> tuple[np.ndarray, np.ndarray]:
    """The factors that these sources follow, [hours, profiles, species], and each source's profile among them."""
    used, profile_of_source = np.unique(sources["profile"].to_numpy(), return_inverse=True)
    by_species = [hours.factors[load.scenario][:, used] for load in loads.values()]
    return np.stack(by_species, axis=2).astype(float), profile_of_source


def _hours_of_change(factors: np.ndarray) -> np.ndarray:
    """The first hour, and each in which some factor differs from the hour before."""
    differs = (factors[1:] != factors[:-1]).any(axis=(1, 2))
    return np.flatnonzero(np.append(True, differs))


def _record_format(sources: pd.DataFrame, species_count: int) -> str:
    """A line for each source, with a placeholder for each of its rates."""
    vertices_km = stored_km(corners_of(sources)).transpose(0, 2, 1).reshape(-1, 8)
    heights_m = sources[["height_m", "elev_m", "sigma_z_m"]].to_numpy(dtype=float)
    rates = " %.6E" * species_count
    lines = []
    for name, vertices, (height_m, elev_m, sigma_z_m) in zip(sources["src_id"], vertices_km, heights_m, strict=True):
        corners = " ".join(f"{km:.6f}" for km in vertices)
        # At 288 K, with no rise speed and no radius, the source is not buoyant.
        lines.append(f"'{name}' {corners} {height_m:.3f} {elev_m:.1f} 288. 0. 0. {sigma_z_m:.3f}{rates}\n")
    return "".join(lines)


def _period(start: pd.Timestamp, end: pd.Timestamp, version: int) -> str:
    """Version 5 names the first and last hour by their ends, and knows midnight only as hour 0 of the next day."""
    if version == 5:
        return " ".join(f"{each.year}{each.day_of_year:03d} {each.hour}" for each in (start + HOUR, end))
    return " ".join(f"{each.year} {each.day_of_year} {each.hour} 0" for each in (start, end))


def _header(template: Template, source_count: int, species_count: int, period: str) -> str:
    grid = template.groups["grid"]
    pmap = grid.word("PMAP", "UTM")
    zone = grid.integer("IUTMZN", 0)
    origin = [grid.word("RLAT0", "0N"), grid.word("RLON0", "0E")]
    parallels = [grid.word("XLAT1", "0N"), grid.word("XLAT2", "0N")]
    if template.version == 5:
        quoted = " ".join(f"'{angle}'" for angle in parallels + origin)
        return f"'BAEMARB' {source_count} {species_count} {zone} {period} '5.4' 'RoadDust'\n{quoted}\n"

    lines = [f"{'BAEMARB.DAT':16}{'2.1':16}RoadDust", "1", "Hourly emissions", pmap]
    if pmap == "UTM":
        lines.append(f"{zone:4d}{grid.word('UTMHEM', 'N')}")
    else:
        angles = origin + parallels if pmap == "LCC" else origin
        lines.append("".join(f"{angle:16}" for angle in angles))
        lines.append(f"{grid.number('FEAST', 0)} {grid.number('FNORTH', 0)}")
    lines += [f"{grid.word('DATUM', 'WGS-84'):8}02-21-2003", "  KM", zone_name(template.utc_offset_h)]
    lines += [period, f"{source_count} {species_count}"]
    return "\n".join(lines) + "\n"
