"""A CALMET.DAT as the weather of one place."""

from pathlib import Path

from ..files.clocks import Clock
from ..files.crs import location_of
from ..journal import Journal
from .boundary_layer import nominal_utc_offset
from .calmet import open_calmet
from .weather_record import Location, Observations


def observe_calmet(path: Path, location: Location | None, set_offset_h: float | None, journal: Journal) -> Observations:
    """The hours of the cell that holds `location`, or else of the grid's middle, on the study's clock.

    That clock is the one that is set, or else CALMET's own, unless it ran on UTC.
    """
    calmet = open_calmet(path)
    location = location or location_of(calmet.grid)
    if set_offset_h is not None:
        offset_h = set_offset_h
    elif calmet.utc_offset_h:
        offset_h = calmet.utc_offset_h
    else:
        offset_h = nominal_utc_offset(location)
    cell = calmet.weather_at(location, offset_h, journal)
    read_as = (
        f"The cell in column {cell.column}, row {cell.row}, with the wind at {cell.wind_height_m:g} m; times on "
        f"{Clock(calmet.utc_offset_h)}"
    )
    if offset_h != calmet.utc_offset_h:
        read_as += f", converted to {Clock(offset_h)}"
    return Observations(
        f"CALMET.DAT {calmet.dataset}",
        cell.rows,
        hour_ending=False,
        wind_height_m=cell.wind_height_m,
        roughness_m=cell.roughness_m,
        location=location,
        utc_offset_h=offset_h,
        read_as=f"{read_as}.",
    )
