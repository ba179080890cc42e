"""The physics: a steady Gaussian plume over flat ground, with a lid, settling and dry deposition.

A source of 1 g/s gives `crosswind(x, y) * vertical(x)` g/m³, x metres downwind and y across the wind.
Stability classes are numbered 0 to 5 for A to F. The subroutines that are named are those of CALPUFF 5.8.5, against
whose source code the coefficients were checked.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...air.particles import Particle
from ...weather.boundary_layer import MIXING_RANGE_M, friction_velocity_ms, inverse_obukhov

WAKE_M = 2.0  # the dust's initial horizontal spread, about a vehicle's width; it keeps the roadside smooth
MIN_SIGMA_Z_M = 1.0
REFERENCE_M = 10.0  # wind speeds are given here, and releases below it travel at that speed

# Pasquill-Gifford curves as the ISC models fit them. Sigma-y: the plume's half angle is c - d ln(km) degrees.
_RURAL_Y = (
    (24.1667, 2.5334), (18.333, 1.8096), (12.5, 1.0857), (8.333, 0.72382), (6.25, 0.54287), (4.1667, 0.36191),
)  # fmt: skip
# Sigma-z is a km^b: (from this many km, a, b).
_RURAL_Z = (
    ((0, 122.8, 0.9447), (0.1, 158.08, 1.0542), (0.15, 170.22, 1.0932), (0.2, 179.52, 1.1262), (0.25, 217.41, 1.2644),
     (0.3, 258.89, 1.4094), (0.4, 346.75, 1.7283), (0.5, 453.85, 2.1166)),
    ((0, 90.673, 0.93198), (0.2, 98.483, 0.98332), (0.4, 109.3, 1.0971)),
    ((0, 61.141, 0.91465),),
    ((0, 34.459, 0.86974), (0.3, 32.093, 0.81066), (1, 32.093, 0.64403), (3, 33.504, 0.60486), (10, 36.65, 0.56589),
     (30, 44.053, 0.51179)),
    ((0, 24.26, 0.8366), (0.1, 23.331, 0.81956), (0.3, 21.628, 0.7566), (1, 21.628, 0.63077), (2, 22.534, 0.57154),
     (4, 24.703, 0.50527), (10, 26.97, 0.46713), (20, 35.42, 0.37615), (40, 47.618, 0.29592)),
    ((0, 15.209, 0.81558), (0.2, 14.457, 0.78407), (0.7, 13.953, 0.68465), (1, 13.953, 0.63227), (2, 14.823, 0.54503),
     (3, 16.187, 0.4649), (7, 17.836, 0.41507), (15, 22.651, 0.32681), (30, 27.074, 0.27436), (60, 34.219, 0.21716)),
)  # fmt: skip
# Briggs's urban curves: sigma-y is a x / sqrt(1 + 0.0004 x), and sigma-z is a x (1 + b x)^p.
_URBAN_Y = (0.32, 0.32, 0.22, 0.16, 0.11, 0.11)
_URBAN_Z = ((0.24, 1e-3, 0.5),) * 2 + ((0.2, 0, 0), (0.14, 3e-4, -0.5)) + ((0.08, 1.5e-3, -0.5),) * 2
# The exponents of the wind's power law, as in ISC (CALPUFF's PLX0).
_RURAL_WIND_EXPONENT = (0.07, 0.07, 0.1, 0.15, 0.35, 0.55)
_URBAN_WIND_EXPONENT = (0.15, 0.15, 0.2, 0.25, 0.3, 0.3)

_VON_KARMAN = 0.4
_GRAVITY_M_S2 = 9.81
# Air at 20 °C.
_VISCOSITY_PA_S = 1.81e-5
_KINEMATIC_VISCOSITY_M2_S = 1.5e-5
_MEAN_FREE_PATH_M = 6.5e-8
_THERMAL_ENERGY_J = 1.38e-23 * 293.15


@dataclass(frozen=True)
class Hours:
    """The weather as the model takes it, one value an hour."""

    speed_ms: np.ndarray  # at `REFERENCE_M`, above zero
    direction_deg: np.ndarray  # blowing from, clockwise from grid north; NaN spreads the hour over all directions
    stability: np.ndarray
    mixing_m: np.ndarray
    calm_h: np.ndarray  # for how many hours a calm hour's dust hangs where it is; 0 where it blows away as a plume


@dataclass(frozen=True)
class Land:
    urban: bool
    roughness_m: float


@dataclass(frozen=True)
class Release:
    """Where the dust starts, and the height at which it is sampled."""

    height_m: float
    sigma_z_m: float
    receptor_m: float = 0.0


def sigma_y(x: np.ndarray, stability: int, urban: bool) -> np.ndarray:
    """The crosswind spread (m) `x` metres downwind: the curve's (SIGTY), with the wake's added in quadrature."""
    x = np.maximum(x, 1e-3)
    if urban:
        grown = _URBAN_Y[stability] * x / np.sqrt(1 + 4e-4 * x)
    else:
        c, d = _RURAL_Y[stability]
        half_angle_deg = c - d * np.log(x / 1000)
        grown = x * np.tan(np.radians(half_angle_deg)) / 2.15  # the edge, a tenth of the peak, lies 2.15 σy out
    return np.sqrt(grown * grown + WAKE_M**2)


def sigma_z(x: np.ndarray, stability: int, urban: bool, initial_m: float) -> np.ndarray:
    """The vertical spread (m) `x` metres downwind (SIGTZ).

    The initial spread is allowed for by a virtual distance: that at which the curve reaches it.
    """

    def curve(x: np.ndarray) -> np.ndarray:
        if urban:
            a, b, power = _URBAN_Z[stability]
            return a * x * (1 + b * x) ** power
        start_km, factor, exponent = np.array(_RURAL_Z[stability]).T
        piece = np.searchsorted(start_km, x / 1000, "right") - 1
        return factor[piece] * (x / 1000) ** exponent[piece]

    return curve(x + virtual_start(curve, initial_m, np.geomspace(1, 1e7, 400)))


def virtual_start(curve: Callable[[np.ndarray], np.ndarray], initial_m: float, trials: np.ndarray) -> float:
    """The distance or age, within the range of `trials`, at which a curve of sigma-z reaches the initial spread."""
    log_initial = np.log(max(initial_m, MIN_SIGMA_Z_M))
    return np.exp(np.interp(log_initial, np.log(curve(trials)), np.log(trials)))


def crosswind(x: np.ndarray, y: np.ndarray, stability: int, urban: bool) -> np.ndarray:
    """The plume's share per metre across the wind: exp(-y² / 2σy²) / (√(2π) σy).

    It fades in over the wake, where a bare plume would jump.
    """
    spread = sigma_y(x, stability, urban)
    return ndtr(x / WAKE_M) * np.exp(-0.5 * (y / spread) ** 2) / (np.sqrt(2 * np.pi) * spread)


def vertical(
    x: np.ndarray, stability: int, speed_ms: np.ndarray, mixing_m: np.ndarray,
    land: Land, release: Release, particle: Particle | None,
) -> np.ndarray:  # fmt: skip
    """The crosswind-integrated concentration (s/m²), as [hours, x]. `x` rises from 0 in small steps."""
    settling_ms, deposition_ms = fall_speeds(particle, speed_ms, np.full(len(speed_ms), stability), land)
    height_ratio = max(release.height_m / REFERENCE_M, 1)
    wind_ms = speed_ms[:, None] * height_ratio ** _wind_exponents(land.urban)[stability]
    height_m = np.maximum(release.height_m - settling_ms * x / wind_ms, 0)
    spread_m = sigma_z(x, stability, land.urban, release.sigma_z_m)
    lid_m = reflecting_height_m(mixing_m, release)
    ground_share, receptor_share = shares_of_depth(height_m, spread_m, lid_m, release.receptor_m)
    at_ground = ground_share / wind_ms
    at_receptor = receptor_share / wind_ms

    # Source depletion: the share still airborne is exp(-∫ v_d C dx), with C at the ground.
    trapezoids = (at_ground[:, 1:] + at_ground[:, :-1]) * (np.diff(x) / 2)
    deposited = np.cumsum(trapezoids, axis=1) * deposition_ms[:, None]
    at_receptor[:, 1:] *= np.exp(-np.minimum(deposited, 50))
    return at_receptor


def reflecting_height_m(mixing_m: np.ndarray, release: Release) -> np.ndarray:
    """The mixing height as [hours, 1], raised to a release or a receptor that would lie above it."""
    lowest_m = max(MIXING_RANGE_M[0], release.height_m, release.receptor_m)
    return np.maximum(mixing_m, lowest_m)[:, None]


def shares_of_depth(
    height: np.ndarray, spread: np.ndarray, lid: np.ndarray, receptor_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """The dust's share per metre of depth, at the ground and at the receptor."""
    ground = _reflected(height, spread, lid)
    if not receptor_m:
        return ground, ground
    from_image = _reflected(np.abs(height + receptor_m), spread, lid)
    from_source = _reflected(np.abs(height - receptor_m), spread, lid)
    return ground, (from_image + from_source) / 2


def _reflected(height: np.ndarray, spread: np.ndarray, lid: np.ndarray) -> np.ndarray:
    """The share per metre of depth at the ground: √(2/π) / σz × Σ exp(-(H + 2nL)² / 2σz²), over the reflections n.

    A shallow plume needs the nearest images only. A deep one takes the first terms of the sum's Fourier series.
    """
    images = _gaussian(height / spread)
    images += _gaussian((2 * lid - height) / spread)
    images += _gaussian((2 * lid + height) / spread)
    share = images * np.sqrt(2 / np.pi) / spread

    deep = spread > 0.7 * lid  # here either form is good to about 1e-4
    depth = np.broadcast_to(lid, deep.shape)[deep]
    damping = _gaussian(np.pi * np.broadcast_to(spread, deep.shape)[deep] / depth)
    share[deep] = (1 + 2 * damping * np.cos(np.pi * height[deep] / depth)) / depth
    return share


def _gaussian(deviations: np.ndarray) -> np.ndarray:
    """exp(-z² / 2), kept clear of denormal numbers, which are slow."""
    return np.exp(-0.5 * np.minimum(deviations**2, 200))


def fall_speeds(
    particle: Particle | None, speed_ms: np.ndarray, stability: np.ndarray, land: Land
) -> tuple[float, np.ndarray]:
    """The settling speed, and each hour's dry deposition velocity, in m/s and averaged over the particle's mass.

    By the resistance model (VDP1 and VDP): v_d = 1 / (r_a + r_d + r_a r_d v_g) + v_g, with resistances in s/m.
    """
    if particle is None:
        return 0.0, np.zeros(len(speed_ms))
    deviations = np.linspace(-4, 4, 17) if particle.geometric_sd > 1 else np.zeros(1)
    mass_share = np.exp(-0.5 * deviations**2)
    mass_share /= mass_share.sum()
    size_m = 1e-6 * particle.diameter_um * particle.geometric_sd**deviations

    # Stokes's law, with Cunningham's slip correction.
    slip = 1 + 2 * _MEAN_FREE_PATH_M / size_m * (1.257 + 0.4 * np.exp(-0.55 * size_m / _MEAN_FREE_PATH_M))
    settling_ms = 1000 * particle.density_g_cm3 * _GRAVITY_M_S2 * size_m**2 * slip / (18 * _VISCOSITY_PA_S)

    # The deposition layer's resistance is r_d = 1 / (u* (Sc^(-2/3) + 10^(-3/St))).
    friction_ms, aerodynamic = surface_layer(speed_ms[:, None], stability[:, None], land.roughness_m)
    schmidt = _KINEMATIC_VISCOSITY_M2_S * 3 * np.pi * _VISCOSITY_PA_S * size_m / (_THERMAL_ENERGY_J * slip)
    stokes = settling_ms / _GRAVITY_M_S2 * friction_ms**2 / _KINEMATIC_VISCOSITY_M2_S
    laminar = 1 / (friction_ms * (schmidt ** (-2 / 3) + 10 ** np.maximum(-3 / stokes, -30)))
    deposition_ms = 1 / (aerodynamic + laminar + aerodynamic * laminar * settling_ms) + settling_ms
    return float(settling_ms @ mass_share), deposition_ms @ mass_share


def surface_layer(speed_ms: np.ndarray, stability: np.ndarray, roughness_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Friction velocity (m/s) and aerodynamic resistance (s/m), by Monin-Obukhov similarity (VDCOMP).

    r_a = (ln(z / z0) - ψ_H) / (k u*), at the reference height z.
    """
    friction_ms = friction_velocity_ms(speed_ms, stability, REFERENCE_M, roughness_m)
    zeta = REFERENCE_M * inverse_obukhov(stability, roughness_m)
    psi_unstable = 2 * np.log((1 + np.sqrt(1 - 16 * np.minimum(zeta, 0))) / 2)
    psi_stable = -5 * np.clip(zeta, 0, 1)
    profile = np.maximum(np.log(REFERENCE_M / roughness_m) - (psi_unstable + psi_stable), 1)
    return friction_ms, profile / (_VON_KARMAN * friction_ms)


def at_reference_height(speed_ms: np.ndarray, height_m: float, stability: np.ndarray, urban: bool) -> np.ndarray:
    """A wind measured at `height_m`, by the power law u = u_m (z / z_m)^p (POWLAW)."""
    return speed_ms * (REFERENCE_M / height_m) ** _wind_exponents(urban)[stability]


def _wind_exponents(urban: bool) -> np.ndarray:
    return np.array(_URBAN_WIND_EXPONENT if urban else _RURAL_WIND_EXPONENT)
