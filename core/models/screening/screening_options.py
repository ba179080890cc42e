"""Every option that a screening ran with, in the words of a report."""

from ...air.particles import particles
from ...air.receptors import Receptors
from ...journal import counted
from ...number_text import figure
from ...traffic.time_patterns import describe_hours
from .calm_puffs import MAX_CALM_H
from .plume import MIN_SIGMA_Z_M, REFERENCE_M, WAKE_M
from .screening_case import Case

_RAIN_RULES = {
    "none": "The weather's rain is not used; the inventory allows for wet days",
    "rolling": "Roads emit nothing while the rain of the last 24 hours exceeds 0.1 mm an hour",
    "daily": "Roads emit nothing on a wet day",
}


def screening_options(case: Case, receptors: Receptors, shares: dict[str, float] | None) -> list[list[str]]:
    """Rows of a label and its text. `shares` are those of `shares_by_weather`."""
    settings = case.inventory.settings
    weather = case.weather
    options = {
        "Model": "Steady Gaussian plume, integrated over each area source, hour by hour",
        "Terrain": "Flat and open, with no buildings",
        "Dispersion curves": str(case.facts["curves"]),
        "Surface roughness": f"{weather.roughness_m:g} m",
        "Wind": f"Given at {weather.wind_height_m:g} m, and used at {REFERENCE_M:g} m by the power law",
        "Light winds": _light_winds(case),
        "Sources": _sources(case),
        "Initial spread": _initial_spread(case),
        "Particle sizes": _particle_sizes(case),
        "Deposition": "Dry only; " + ("it depletes the plume" if settings.screening.deposition else "no depletion"),
        "Hours of traffic": _capitalised(describe_hours(settings.time)),
        "Rain": _RAIN_RULES[settings.time.rain_rule],
        "Receptors": _receptors(receptors, settings.air.receptor_height_m),
        "Maps of the means": f"Averages over cells of {case.fine_grid.spacing_m:g} m",
    }
    if shares is not None:
        options["Dust by weather"] = (
            f"Of the mean PM10 at the judged points, {100 * shares['calm']:.0f} % comes in calm hours and "
            f"{100 * shares['stable']:.0f} % in other stable hours (classes E and F), when the model is least sure"
        )
    if weather.rain_mm is None:
        options["Rain"] = _RAIN_RULES["none"]
    if not case.has_weather:
        options["Wind"] = f"From all directions alike, with a mean of {settings.screening.climate_wind_ms:g} m/s"
    return [[label, text] for label, text in options.items()]


def _light_winds(case: Case) -> str:
    settings = case.inventory.settings
    return (
        f"Raised to {settings.screening.min_wind_ms:g} m/s in {case.facts['raised_wind_hours']:,} hours. Calm in "
        f"{case.facts['calm_hours']:,} hours, when dust stays as growing puffs for up to {MAX_CALM_H} hours"
    )


def _sources(case: Case) -> str:
    heights_m = case.sources["height_m"]
    return f"{counted(len(case.sources), 'area source')}, released at {_span(heights_m.min(), heights_m.max())} m"


def _initial_spread(case: Case) -> str:
    spreads_m = case.sources["sigma_z_m"].clip(lower=MIN_SIGMA_Z_M)
    return f"{_span(spreads_m.min(), spreads_m.max())} m vertically, and {WAKE_M:g} m across the wind"


def _particle_sizes(case: Case) -> str:
    sizes = particles(case.inventory.settings)
    return (
        f"Mass-mean diameters of {sizes['pm25'].diameter_um:g}, {sizes['pm10'].diameter_um:g} and "
        f"{sizes['tsp'].diameter_um:g} µm for PM2.5, PM10 and TSP, each log-normal with a geometric standard "
        f"deviation of {sizes['tsp'].geometric_sd:g}"
    )


def _receptors(receptors: Receptors, height_m: float) -> str:
    grid = receptors.grid
    parts = [f"A grid of {grid.nx} × {grid.ny}, every {grid.spacing_m:g} m"]
    if receptors.points is not None:
        where = "at homes" if receptors.points.homes.any() else "beside the roads"
        parts.append(f"{counted(int(receptors.points.in_verdicts.sum()), 'point')} {where}")
    if receptors.names:
        parts.append(counted(len(receptors.names), "named place"))
    parts.append(f"all {height_m:g} m above the ground" if height_m else "all at ground level")
    return "; ".join(parts)


def _span(low: float, high: float) -> str:
    return figure(low, 2) if figure(low, 2) == figure(high, 2) else f"{figure(low, 2)} to {figure(high, 2)}"


def _capitalised(phrase: str) -> str:
    return phrase[:1].upper() + phrase[1:]
