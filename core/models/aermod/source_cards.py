"""The lines of AERMOD's source pathway."""

from collections.abc import Iterator
from itertools import groupby
from statistics import NormalDist
from typing import NamedTuple, TextIO

import numpy as np
import pandas as pd

from ...air.particles import Particle
from ...air.receptors import Receptors
from ...columns import CORNER_COLUMNS
from ...geometry.single_precision import quad_area
from ...journal import Journal

_SIZE_CLASSES = 5
# Each scheme, smallest first, as the months, weekdays and hours that it tells apart. AERMOD lists the hours fastest,
# then the months, then the weekdays from Monday.
_ALL = slice(None)
_FIRST = slice(1)
_SCHEMES = {
    "MONTH": (_ALL, _FIRST, _FIRST),
    "HROFDY": (_FIRST, _FIRST, _ALL),
    "HRDOW7": (_FIRST, _ALL, _ALL),
    "MHRDOW7": (_ALL, _ALL, _ALL),
}


class FactorScheme(NamedTuple):
    name: str  # as EMISFACT knows it
    factors: np.ndarray


def source_ids(count: int) -> list[str]:
    """Numbered, so that one range such as RDUST0000001-RDUST0003000 gives thousands of sources their time pattern."""
    return [f"RDUST{number:07d}" for number in range(1, count + 1)]


def id_ranges(ids: list[str], positions: np.ndarray) -> list[str]:
    """The sources at `positions`, as ranges of consecutive ids. AERMOD refuses a range of only one."""
    ranges = []
    for run in np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1):
        if len(run) == 1:
            ranges.append(ids[run[0]])
        elif len(run) > 1:
            ranges.append(f"{ids[run[0]]}-{ids[run[-1]]}")
    return ranges


def written_corners(sources: pd.DataFrame) -> np.ndarray:
    return sources[CORNER_COLUMNS].to_numpy().reshape(-1, 4, 2).round(3)


def per_square_metre(sources: pd.DataFrame, column: str) -> np.ndarray:
    """Over the area of the corners as they are written, which is the one that AERMOD uses."""
    return sources[column].to_numpy() / np.abs(quad_area(written_corners(sources)))


def area_cards(sources: pd.DataFrame, ids: list[str], rates_g_m2_s: np.ndarray) -> Iterator[str]:
    """Each source as an AREAPOLY. SRCPARAM takes the rate, the release height, the count of vertices and sigma-z."""
    rows = sources[["src_id", "elev_m", "height_m", "sigma_z_m"]].itertuples()
    for source, name, corners, rate in zip(rows, ids, written_corners(sources), rates_g_m2_s, strict=True):
        vertices = list(dict.fromkeys(f"{x:.3f} {y:.3f}" for x, y in corners.tolist()))  # a triangle repeats a corner
        yield f"** {source.src_id}"
        yield f"SO LOCATION {name} AREAPOLY {vertices[0]} {source.elev_m:.2f}"
        yield f"SO SRCPARAM {name} {rate:.6E} {source.height_m:.3f} {len(vertices)} {source.sigma_z_m:.3f}"
        yield f"SO AREAVERT {name} {' '.join(vertices)}"


def factor_scheme(table: np.ndarray) -> FactorScheme | None:
    """The smallest scheme that holds `table`, [months, weekdays, hours], and its factors; None if all are 1."""
    if np.allclose(table, 1, rtol=1e-9, atol=0):
        return None
    parts = {scheme: table[axes] for scheme, axes in _SCHEMES.items()}
    scheme = next(name for name, part in parts.items() if np.allclose(part, table, rtol=1e-9, atol=0))
    return FactorScheme(scheme, parts[scheme].transpose(1, 0, 2).ravel())


def factor_cards(ranges: list[str], scheme: str, factors: np.ndarray) -> Iterator[str]:
    """Twelve factors a line, with a repeated one written as 3*0.5."""
    for sources in ranges:
        for row in factors.reshape(-1, 12):
            words = []
            for text, repeats in groupby(f"{factor:.7f}" for factor in row):
                count = len(list(repeats))
                words.append(f"{count}*{text}" if count > 1 else text)
            yield f"SO EMISFACT {sources} {scheme} {' '.join(words)}"


def particle_cards(sources: str, particle: Particle) -> Iterator[str]:
    """The log-normal spread as classes of equal mass."""
    deviations = [NormalDist().inv_cdf((number + 0.5) / _SIZE_CLASSES) for number in range(_SIZE_CLASSES)]
    diameters_um = [particle.diameter_um * particle.geometric_sd**deviation for deviation in deviations]
    values = {
        "PARTDIAM": diameters_um,
        "MASSFRAX": [1 / _SIZE_CLASSES] * _SIZE_CLASSES,
        "PARTDENS": [particle.density_g_cm3] * _SIZE_CLASSES,  # AERMOD refuses 5*1.0 here
    }
    for keyword, of_each_class in values.items():
        yield f"SO {keyword} {sources} " + " ".join(f"{value:.3f}" for value in of_each_class)


def write_hours(
    file: TextIO,
    times: pd.DatetimeIndex,
    ids: list[str],
    rates: np.ndarray,
    factors: np.ndarray,
    owner: np.ndarray,
    journal: Journal,
    fraction: float,
) -> None:
    """One line a source and hour. `factors` is [hours, groups], and `owner` each source's group."""
    one_hour = "".join(f"SO HOUREMIS @ {name} %.5E\n" for name in ids)
    for position, time in enumerate(times):
        if position % 240 == 0:
            journal.step("Writing the hourly emissions", fraction)
        hour_ending = time.hour + 1
        stamp = f"{time.year % 100:02d} {time.month} {time.day} {hour_ending}"
        rates_now = rates * factors[position, owner]
        file.write(one_hour.replace("@", stamp) % tuple(rates_now.tolist()))


def receptor_cards(receptors: Receptors) -> Iterator[str]:
    grid = receptors.grid
    x = receptors.x
    y = receptors.y
    yield "** RoadDust: the centres of the domain's cells, then the named places. For terrain, pass it through AERMAP."
    yield "RE GRIDCART RDUST STA"
    yield f"RE GRIDCART RDUST XYINC {x[0]:.3f} {grid.nx} {grid.spacing_m:.4f} {y[0]:.3f} {grid.ny} {grid.spacing_m:.4f}"
    yield "RE GRIDCART RDUST END"
    for position, name in enumerate(receptors.names, receptors.n_grid):
        in_ascii = "".join(letter if " " <= letter <= "~" else "?" for letter in name[:80])
        yield f"** {in_ascii}"
        yield f"RE DISCCART {x[position]:.2f} {y[position]:.2f}"
