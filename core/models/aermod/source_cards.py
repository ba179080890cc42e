"""The lines of AERMOD's source pathway."""

from collections.abc import Iterator
from itertools import groupby
from statistics import NormalDist
from typing import TextIO

import numpy as np
import pandas as pd

from ...air.particles import Particle
from ...columns import CORNER_COLUMNS
from ...geometry.single_precision import quad_area
from ...journal import Journal

_SIZE_CLASSES = 5
# Each scheme, smallest first, as the months, weekdays and hours that it tells apart. AERMOD lists the hours fastest,
# then the months, then the weekdays from Monday.
_ALL, _FIRST = slice(None), slice(1)
_SCHEMES = {
    "MONTH": (_ALL, _FIRST, _FIRST),
    "HROFDY": (_FIRST, _FIRST, _ALL),
    "HRDOW7": (_FIRST, _ALL, _ALL),
    "MHRDOW7": (_ALL, _ALL, _ALL),
}


def source_ids(count: int) -> list[str]:
    """Numbered, so that one range such as RDUST0000001-RDUST0003000 gives thousands of sources their time pattern."""
    return [f"RDUST{number:07d}" for number in range(1, count + 1)]


def id_ranges(ids: list[str], positions: np.ndarray) -> list[str]:
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return [f"{ids[run[0]]}-{ids[run[-1]]}" for run in runs if len(run)]


def written_corners(sources: pd.DataFrame) -> np.ndarray:
    return sources[CORNER_COLUMNS].to_numpy().reshape(-1, 4, 2).round(3)


def per_square_metre(sources: pd.DataFrame, column: str) -> np.ndarray:
    """Over the area of the corners as they are written, which is the one that AERMOD uses."""
    return sources[column].to_numpy() / np.abs(quad_area(written_corners(sources)))


def area_cards(sources: pd.DataFrame, ids: list[str], rates_g_m2_s: np.ndarray) -> Iterator[str]:
    columns = (sources[name].tolist() for name in ("src_id", "elev_m", "height_m", "sigma_z_m"))
    for name, corners, rate, src_id, elev_m, height_m, sigma_z_m in zip(
        ids, written_corners(sources).tolist(), rates_g_m2_s.tolist(), *columns, strict=True
    ):
        vertices = list(dict.fromkeys(f"{x:.3f} {y:.3f}" for x, y in corners))  # a triangle repeats a corner
        yield f"** {src_id}"
        yield f"SO LOCATION {name} AREAPOLY {vertices[0]} {elev_m:.2f}"
        yield f"SO SRCPARAM {name} {rate:.6E} {height_m:.3f} {len(vertices)} {sigma_z_m:.3f}"
        yield f"SO AREAVERT {name} {' '.join(vertices)}"


def factor_scheme(table: np.ndarray) -> tuple[str, np.ndarray] | None:
    """The smallest scheme that holds `table`, [months, weekdays, hours], and its factors; None if all are 1."""
    if np.allclose(table, 1, rtol=1e-9, atol=0):
        return None
    parts = {scheme: table[axes] for scheme, axes in _SCHEMES.items()}
    scheme = next(name for name, part in parts.items() if np.allclose(part, table, rtol=1e-9, atol=0))
    return scheme, parts[scheme].transpose(1, 0, 2).ravel()


def factor_cards(ranges: list[str], scheme: str, factors: np.ndarray) -> Iterator[str]:
    for sources in ranges:
        for row in factors.reshape(-1, 12):
            runs = [(len(list(run)), text) for text, run in groupby(f"{factor:.7f}" for factor in row)]
            yield f"SO EMISFACT {sources} {scheme} " + " ".join(f"{n}*{text}" if n > 1 else text for n, text in runs)


def particle_cards(sources: str, particle: Particle) -> Iterator[str]:
    """The log-normal spread as classes of equal mass."""
    deviations = [NormalDist().inv_cdf((number + 0.5) / _SIZE_CLASSES) for number in range(_SIZE_CLASSES)]
    yield f"SO PARTDIAM {sources} " + " ".join(
        f"{particle.diameter_um * particle.geometric_sd**z:.3f}" for z in deviations
    )
    yield f"SO MASSFRAX {sources}" + f" {1 / _SIZE_CLASSES:.3f}" * _SIZE_CLASSES
    yield f"SO PARTDENS {sources}" + f" {particle.density_g_cm3:.3f}" * _SIZE_CLASSES  # AERMOD refuses 5*1.0 here


def write_hours(
    file: TextIO, times: pd.DatetimeIndex, ids: list[str], rates: np.ndarray, factors: np.ndarray, owner: np.ndarray,
    journal: Journal, fraction: float,
) -> None:  # fmt: skip
    """One line a source and hour. `factors` is [hours, groups], and `owner` each source's group."""
    template = "".join(f"SO HOUREMIS @ {name} %.5E\n" for name in ids)
    for hour, time in enumerate(times):
        if hour % 240 == 0:
            journal.step("Writing the hourly emissions", fraction)
        stamp = f"{time.year % 100:02d} {time.month} {time.day} {time.hour + 1}"
        file.write(template.replace("@", stamp) % tuple((rates * factors[hour, owner]).tolist()))
