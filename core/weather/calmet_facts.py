"""What a CALMET.DAT says of the study: its projection, grid, period and clock, and a domain that fits inside it."""

from typing import Any, TypedDict

import numpy as np

from ..files.clocks import Clock
from ..files.crs import WGS84, transform
from ..journal import counted
from .calmet import Calmet
from .weather_record import Location


class CalmetFacts(TypedDict):
    dataset: str
    files: int
    projection: str  # as CALMET names it, such as UTM
    crs: str
    grid: dict[str, float]  # x0, y0, nx, ny and spacing_m
    start: str  # on CALMET's own clock
    end: str
    utc_offset_h: float  # of that clock
    has_rain: bool
    domain: dict[str, Any]  # the settings of the `domain` section


def calmet_facts(calmet: Calmet, location: Location | None) -> CalmetFacts:
    """The domain is centred on `location`, or else on the grid."""
    grid = calmet.grid
    centre = None
    if location:
        x, y = transform(np.array([location[0]]), np.array([location[1]]), WGS84, grid.crs)
        centre = (float(x[0]), float(y[0]))
    domain = calmet.domain(centre)
    return {
        "dataset": calmet.dataset,
        "files": len(calmet.files),
        "projection": calmet.projection.pmap,
        "crs": grid.crs,
        "grid": {"x0": grid.x0, "y0": grid.y0, "nx": grid.nx, "ny": grid.ny, "spacing_m": grid.spacing_m},
        "start": f"{calmet.start:%Y-%m-%d %H:%M}",
        "end": f"{calmet.end:%Y-%m-%d %H:%M}",
        "utc_offset_h": calmet.utc_offset_h,
        "has_rain": calmet.has_rain,
        "domain": {
            "crs": domain.crs,
            "origin": [domain.x0, domain.y0],
            "nx": domain.nx,
            "ny": domain.ny,
            "spacing_m": domain.spacing_m,
        },
    }


def describe_calmet(facts: CalmetFacts) -> str:
    """A few lines, which end with the domain as a settings file has it."""
    grid = facts["grid"]
    domain = facts["domain"]
    x0, y0 = domain["origin"]
    lines = [
        f"CALMET: {counted(facts['files'], 'file')}, from {facts['start']} to {facts['end']} on "
        f"{Clock(facts['utc_offset_h'])}",
        f"Grid: {grid['nx']} × {grid['ny']} cells of {grid['spacing_m']:,g} m from {grid['x0']:.10g}, "
        f"{grid['y0']:.10g} in {facts['projection']} ({facts['crs']})",
        "A domain inside it, for the settings:",
        "  [domain]",
        f'  crs = "{domain["crs"]}"',
        f"  origin = [{x0:.10g}, {y0:.10g}]",
        f"  nx = {domain['nx']}",
        f"  ny = {domain['ny']}",
        f"  spacing_m = {domain['spacing_m']:g}",
    ]
    return "\n".join(lines)
