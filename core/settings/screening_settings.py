"""Settings for the built-in dispersion model."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class ScreeningSettings:
    """The screening model."""

    curves: str | None = setting(
        None, "Dispersion curves", "`rural` is Pasquill-Gifford; `urban` is Briggs's, for dense and tall building.",
        choices=("rural", "urban"), common=True, unset="`urban` if `weather.urban` is set, else `rural`",
    )  # fmt: skip
    min_wind_ms: float = setting(
        0.5, "Lowest wind speed", "Lighter winds that are not calms are raised to this.", unit="m/s", low=0.3, high=3
    )
    deposition: bool = setting(
        True, "Deplete the plume", "Let dust settle and leave the plume. Without it, dustfall is overstated."
    )
    pixel_m: float = setting(
        20.0, "Fine map's cell size", "Each cell holds the mean over its area.", unit="m", low=4, high=100, common=True
    )
    climate_wind_ms: float = setting(
        3.0, "Mean wind without a weather file", "Of the direction-neutral climate, at 10 m.",
        unit="m/s", low=1, high=12,
    )  # fmt: skip


@dataclass(frozen=True)
class ExposureSettings:
    """The people who breathe the dust."""

    population: Path | None = setting(
        None, "Population", "A layer of points or polygons with a count of people, or a raster. It replaces the homes.",
        common=True, unset="the homes in `traffic.homes`",
    )  # fmt: skip
    column: str | None = setting(
        None, "Population column", "The layer's count of people.", unset="`people`, `population` or `pop`"
    )
    raster_unit: str = setting(
        "per_cell", "Raster's unit", "Whether the population raster holds people per cell or people per km².",
        choices=("per_cell", "per_km2"),
    )  # fmt: skip
    people_per_home: float = setting(
        3.5, "People in a home", "An assumption. It sets how much homes count against weighted places.",
        low=0.1, high=100,
    )  # fmt: skip
    place_people: float = setting(
        0.0, "Weight of a place", "The people that one of `air.places` counts as if it has no `people` or `weight`.",
        low=0, high=1e6,
    )  # fmt: skip
