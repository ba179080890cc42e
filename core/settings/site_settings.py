"""Settings for field samples, credits and the other sources on a site."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class SampleSettings:
    """Located field samples."""

    file: Path | None = setting(
        None, "Samples", "Points with silt, moisture or opacity results, which replace the values on their segments."
    )
    crs: str | None = setting(None, "Samples' coordinate system", "What a sample file without one is in.")
    max_distance_m: float = setting(
        20.0, "Furthest from a road", "A sample further than this from every emitting road is not used.",
        unit="m", low=0, high=1000,
    )  # fmt: skip
    reach: str = setting(
        "segment", "A sample stands for",
        "`segment`: the stretch between two junctions. `road`: also the unsampled segments of the same road feature.",
        choices=("segment", "road"),
    )  # fmt: skip


@dataclass(frozen=True)
class CreditSettings:
    """Paving credits under Imperial County's Rule 214.2."""

    join: str = setting(
        "road", "Roadway segments",
        "What is joined before the length is rounded to 0.1 mile: touching segments of one `road` feature, those of "
        "one `name`, or `none`.",
        choices=("road", "name", "none"),
    )  # fmt: skip
    roads: tuple[str, ...] | None = setting(
        None, "Roads to pave", "Names, road ids or segment ids.", unset="every unpaved road"
    )
    control: str | None = setting(
        None, "Only with this treatment", "Keep only the segments that have this treatment, such as those a plan paves."
    )
    speed_mph: float = setting(
        20.0, "Speed", "The rule fixes it for every unpaved road, whatever its own speed.", unit="mph", low=1, high=100
    )
    silt_loading_gm2: float = setting(
        2.4, "Silt loading once paved", "The rule fixes it for every paved road.", unit="g/m²", low=0, high=400
    )
    weight_tons: float = setting(
        3.0, "Vehicle weight", "The rule fixes it for every paved road.", unit="short tons", low=0.5, high=100
    )
    notice_days: int = setting(
        180, "Notice", "A condition report is listed as due this long before its date.", unit="days", low=0, high=1826
    )


@dataclass(frozen=True)
class SiteSettings:
    """Dust sources other than roads."""

    file: Path | None = setting(None, "Site sources", "Points, lines and polygons, each with a kind or a preset.")
    crs: str | None = setting(None, "Site sources' coordinate system", "What a site file without one is in.")
    weather: Path | None = setting(
        None, "Site's weather", "The hours that its annual totals are the mean of.", unset="`weather.file`", folder=True
    )
    wind_factor: float = setting(
        1.0,
        "Wind scaling",
        "Multiplies the 10 m wind, for sources that have no `wind_x` of their own.",
        low=0.1,
        high=5,
    )
    tsp_ratio: float = setting(2.8, "TSP ÷ PM10", "The default is specific to Dampier Port.", low=1, high=20)
    pm25_ratio: float = setting(0.15, "PM2.5 ÷ PM10", "The default is an assumption.", low=0.001, high=1)
    reference_dem_pct: float = setting(
        4.7, "Reference dust extinction moisture",
        "That of the material which the constants were measured on. The default is Dampier Port's ore in 2005.",
        unit="%", low=0.1, high=50,
    )  # fmt: skip
    road_erosion: bool = setting(
        False, "Wind erosion of roads", "Add the wind erosion of every unpaved road's surface as a site source."
    )
    road_erosion_k: float = setting(
        5.2e-7,
        "Road erosion constant",
        "The default is specific to Dampier Port.",
        unit="g·s²/m⁵",
        low=1e-12,
        high=1e-3,
    )
    road_erosion_ut_ms: float = setting(
        6.0, "Road erosion threshold", "The 10 m wind that lifts dust. The default is specific to Dampier Port.",
        unit="m/s", low=0.1, high=50,
    )  # fmt: skip
    road_erosion_ce_pct: float = setting(
        0.0, "Road erosion control", "The share of the roads' wind erosion that the mitigated scenario removes.",
        unit="%", low=0, high=100,
    )  # fmt: skip
