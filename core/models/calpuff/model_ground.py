"""The ground that CALPUFF stands on.

Its terrain adjustment compares each source's elevation with each receptor's, and takes the gridded receptors' from its
own ground. A source that is a few metres above that ground has its plume lifted over them, so a truer elevation from
anywhere else gives a wrong answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...journal import Journal, counted
from ...settings.geometry_settings import SourceSettings
from ...sources.elevation import ground_elevation
from ...weather.calmet import Calmet
from .template import Template
from .template_fit import centres_of

_SAME_HEIGHT_M = 0.1


@dataclass(frozen=True)
class Ground:
    """CALMET's terrain where we have it, or else a flat height, or else the inventory's own elevations."""

    crs: str  # the model's
    fallback: SourceSettings
    domains: Sequence[Calmet] = ()  # the outermost first
    flat_m: float | None = None

    @property
    def is_the_models(self) -> bool:
        return bool(self.domains) or self.flat_m is not None

    def elevation_m(self, x: np.ndarray, y: np.ndarray, journal: Journal, of: str) -> np.ndarray:
        """At points in the model's system; NaN off CALMET's grid. `of` says what they are, for a message."""
        if self.flat_m is not None:
            return np.full(len(x), self.flat_m)
        if not self.domains:
            return ground_elevation(x, y, self.crs, self.fallback, journal, of)
        heights_m = np.full(len(x), np.nan)
        for calmet in self.domains:
            inner_m = calmet.ground_m(x, y, self.crs)
            heights_m = np.where(np.isnan(inner_m), heights_m, inner_m)
        return heights_m.round(1)


def ground_of(
    template: Template, domains: Sequence[Calmet], crs: str, settings: SourceSettings, journal: Journal
) -> Ground:
    """`domains` are the template's CALMET files, if this computer has them."""
    if domains:
        return Ground(crs, settings, domains)
    if not template.groups["options"].integer("MCTADJ", 3):
        return Ground(crs, settings)  # no elevation plays any part
    if not template.reads_calmet:
        return Ground(crs, settings, flat_m=template.groups["dispersion"].number("ELEVIN", 0))
    if settings.dem is None or settings.dem.suffix.lower() != ".dat":
        journal.warn(
            "The template adjusts for CALMET's terrain, but no CALMET.DAT that RoadDust can read is here to stand the "
            "sources on. A few metres off that ground can halve the concentrations. Prepare where the file is, or set "
            "sources.dem to CALMET's GEO.DAT."
        )
    return Ground(crs, settings)


def sources_on_ground(sources: pd.DataFrame, ground: Ground, journal: Journal) -> pd.DataFrame:
    if not ground.is_the_models:
        return sources
    return sources.assign(elev_m=ground.elevation_m(*centres_of(sources), journal, "sources"))


def receptors_on_ground(template: Template, ground: Ground, journal: Journal) -> Template:
    """With its own discrete receptors on the same ground as the sources. They keep their heights above it."""
    if not ground.is_the_models or not template.groups["options"].integer("MCTADJ", 3):
        return template
    x, y, given_m, height_m = template.discrete_receptors.T
    ground_m = ground.elevation_m(x, y, journal, "receptors")
    apart_m = np.abs(ground_m - given_m)
    moved = np.flatnonzero(apart_m > 1.5 * _SAME_HEIGHT_M)
    if not len(moved):
        return template
    blocks = template.receptor_blocks
    for row in moved:
        key = next(iter(blocks[row].values))
        values = f"{x[row] / 1000:.10g}, {y[row] / 1000:.10g}, {ground_m[row]:.1f}, {height_m[row]:g}"
        blocks[row] = blocks[row].set({key: values})
    journal.warn(
        f"Stood {counted(len(moved), 'receptor')} of the template on the model's ground, as the sources are. That is "
        f"up to {apart_m[moved].max():,.1f} m from the elevation that it gave."
    )
    return template.with_receptor_blocks(blocks)
