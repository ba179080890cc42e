"""Area sources as CALPUFF's Input Group 14."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..columns import CORNER_COLUMNS, KG_A_YEAR_PER_G_S, RATE_SUFFIXES, for_pollutants
from ..emissions.segment_columns import number_columns
from ..errors import InputError
from ..files.digits import as_rows, formatted, joined
from ..geometry.single_precision import quad_area, stored_area_m2, stored_km

# One g/m²/s in each unit of mass that IARU can name: g/s, kg/h, lb/h, short tons a year and tonnes a year.
RATE_PER_G_S = {1: 1.0, 2: 3.6, 3: 3600 / 453.59237, 4: KG_A_YEAR_PER_G_S / 907.18474, 7: KG_A_YEAR_PER_G_S / 1000}
_RATES_A_LINE = 8


def corners_of(sources: pd.DataFrame) -> np.ndarray:
    """[source, corner, x or y] in metres."""
    return number_columns(sources, CORNER_COLUMNS).reshape(-1, 4, 2)


def area_blocks(sources: pd.DataFrame, rates_gs: np.ndarray, iaru: int = 1) -> tuple[list[str], list[str]]:
    """Each source's parameter block (subgroup b) and vertex block (subgroup c), each ending in a newline.

    `rates_gs` is [source, species], with one column for every modelled species, in the control file's order.
    """
    written = _Written.of(sources)
    return written.parameter_blocks(rates_gs, iaru), written.vertex_blocks()


def source_lists(sources: pd.DataFrame, batch_size: int) -> Iterator[tuple[str, str]]:
    """The file name and text of each scenario's batches, ready to paste over Input Group 14."""
    written = _Written.of(sources)
    vertices = written.vertex_blocks()
    starts = range(0, len(sources), batch_size)
    for scenario, suffix in RATE_SUFFIXES.items():
        rates_gs = number_columns(sources, for_pollutants("{}_" + suffix))
        parameters = written.parameter_blocks(rates_gs, iaru=1)
        for number, start in enumerate(starts, 1):
            batch = slice(start, start + batch_size)
            head = (
                f"INPUT GROUP 14: area sources from RoadDust, {scenario} scenario, batch {number} of {len(starts)}\n"
                "Paste this over the whole of Input Group 14. The control file must model exactly the species\n"
                "PM25, PM10, TSP, in that order, on a grid in the coordinate system that summary.json names.\n"
                "For any other control file, or for time patterns, use: roaddust calpuff prepare\n"
                "X is release height (m), ground elevation (m), initial sigma-z (m), then annual mean g/m2/s.\n"
                "Each rate allows for the area that CALPUFF finds from the vertices (km): do not round them.\n\n"
                f"! NAR1 = {len(vertices[batch])} !\n! IARU = 1 !\n! NSAR1 = 0 !\n! NAR2 = 0 !\n!END!\n"
            )
            yield f"{scenario}_{number:03d}.inp", head + "".join(parameters[batch] + vertices[batch])


def listed_rates_gs(text: str, where: Path) -> np.ndarray:
    """[source, pollutant]: the g/s that CALPUFF would emit from one of `source_lists`, read back from its text."""
    try:
        fluxes = _listed(text, "X", 6)[:, 3:]
        vertices_km = np.stack([_listed(text, "XVERT", 4), _listed(text, "YVERT", 4)], axis=2)
        return fluxes * stored_area_m2(vertices_km * 1000)[:, None]
    except ValueError:
        raise InputError(where, "it is no longer as RoadDust wrote it", "run `roaddust run` again") from None


def _listed(text: str, name: str, length: int) -> np.ndarray:
    """[source, `length`]: the numbers of every assignment to `name`."""
    lists = re.findall(rf"! {name} =([^!]*)!", text)
    return np.array([each.split(",") for each in lists], dtype=float).reshape(-1, length)


class _Written(NamedTuple):
    """What the blocks say of each source, whatever it emits."""

    names: np.ndarray  # [source, byte]
    heights_m: np.ndarray  # [source, release height or ground elevation or sigma-z]
    vertices_km: np.ndarray  # [source, corner, x or y], as CALPUFF will hold them

    @classmethod
    def of(cls, sources: pd.DataFrame) -> "_Written":
        names = as_rows(np.asarray(sources["src_id"], dtype=object).tolist())
        heights_m = number_columns(sources, ["height_m", "elev_m", "sigma_z_m"])
        return cls(names, heights_m, stored_km(corners_of(sources)))

    def parameter_blocks(self, rates_gs: np.ndarray, iaru: int) -> list[str]:
        # Dividing by the area of the rounded corners, not the true one, is what keeps the mass.
        area_m2 = quad_area(self.vertices_km) * 1e6
        fluxes = rates_gs / area_m2[:, None] * RATE_PER_G_S[iaru]
        placeholders = ["%.6E"] * fluxes.shape[1]
        lines = [placeholders[first : first + _RATES_A_LINE] for first in range(0, len(placeholders), _RATES_A_LINE)]
        rates = ",\n  ".join(", ".join(line) for line in lines)
        return self._blocks(f"! X = %.3f, %.1f, %.3f, {rates} !\n", [*self.heights_m.T, *fluxes.T])

    def vertex_blocks(self) -> list[str]:
        x_km, y_km = self.vertices_km.T
        return self._blocks("! XVERT = %.6f, %.6f, %.6f, %.6f !\n! YVERT = %.6f, %.6f, %.6f, %.6f !\n", [*x_km, *y_km])

    def _blocks(self, body: str, columns: list[np.ndarray]) -> list[str]:
        """Each source's name, then `body` with its values of `columns`. Whole columns are formatted at once."""
        # A form feed marks each block's end in the one long text.
        pieces = re.split(r"(%\.\d[fE])", f" !\n{body}!END!\n\f")
        placeholders = pieces[1::2]
        first_text, *texts_after = pieces[0::2]
        parts: list[np.ndarray | bytes] = [b"! SRCNAM = ", self.names, first_text.encode()]
        for column, placeholder, text_after in zip(columns, placeholders, texts_after, strict=True):
            parts += [formatted(column, placeholder), text_after.encode()]
        return joined(parts, len(self.names)).decode().split("\f")[:-1]
