"""The domain of a study that names a CALMET.DAT and leaves the domain to us."""

from dataclasses import replace

import numpy as np

from ..geometry.grid import Grid
from ..settings import Settings
from ..weather.calmet import Calmet, is_calmet, open_calmet
from .domain import place_domain


def calmet_of(settings: Settings) -> Calmet | None:
    """The CALMET output whose map the study takes; None if it names none, or has a system or corner of its own."""
    if settings.domain.origin:
        return None
    for path in (settings.weather.file, settings.sources.dem, settings.emissions.rain_file):
        if path and is_calmet(path):
            calmet = open_calmet(path)
            return calmet if settings.domain.crs in (None, calmet.grid.crs) else None
    return None


def with_crs_of(calmet: Calmet | None, settings: Settings) -> Settings:
    """The settings, with the domain in CALMET's coordinate system."""
    if calmet is None:
        return settings
    return replace(settings, domain=replace(settings.domain, crs=calmet.grid.crs))


def place_domain_in(calmet: Calmet | None, lines: np.ndarray, crs: str, settings: Settings) -> Grid:
    """As `place_domain`, but a domain that the user has not placed is moved to lie inside CALMET's grid."""
    grid = place_domain(lines, crs, settings.domain)
    if calmet is None or settings.domain.centre or settings.domain.fit:
        return grid
    west, south, east, north = grid.bounds
    inside = calmet.domain(((west + east) / 2, (south + north) / 2), grid.nx, grid.ny, grid.spacing_m)
    return replace(inside, crs=crs)
