"""Settings for emission factors, treatments and time patterns."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting

# The method statement's Table 3, which reproduces AP-42 Table 13.2.2-1.
SILT_PRESETS = {
    "copper_plant_road": 17.0,
    "steel_plant_road": 6.0,
    "sand_gravel_plant_road": 4.8,
    "sand_gravel_storage_area": 7.1,
    "quarry_plant_road": 10.0,
    "quarry_haul_road": 8.3,
    "taconite_service_road": 4.3,
    "taconite_haul_road": 5.8,
    "coal_haul_road": 8.4,
    "coal_plant_road": 5.1,
    "coal_scraper_route": 17.0,
    "coal_haul_road_graded": 24.0,
    "construction_scraper_route": 8.5,
    "sawmill_log_yard": 8.4,
    "landfill_disposal_route": 6.4,
}


# fmt: off
@dataclass(frozen=True)
class EmissionSettings:
    """The emission equations and their inputs."""

    equation: str = setting(
        "industrial", "Equation", "AP-42's equation for unpaved `industrial` roads (silt and weight) or `public` ones "
        "(silt, speed and moisture).", choices=("industrial", "public"), common=True)
    silt_pct: float = setting(
        8.3, "Silt", "The silt content of a road that has none of its own.", unit="%", low=0, high=100, common=True)
    silt_preset: str | None = setting(
        None, "Typical silt", "A typical value from AP-42, in place of `silt_pct`.", choices=tuple(SILT_PRESETS),
        unset="silt_pct applies")
    moist_pct: float = setting(
        0.5, "Moisture", "The dry surface's moisture content, for the public equation.", unit="%", low=0.001, high=100)
    speed_kmh: float = setting(
        32.0, "Speed", "The mean vehicle speed, for the public equation.", unit="km/h", low=1, high=200)
    per_class: bool = setting(
        False, "A factor for each vehicle class", "Add up the classes' own industrial factors, to match studies that "
        "do. AP-42 wants one factor from the mean weight.")
    day_night_measured: bool = setting(
        False, "Day and night factors are measured", "Take `time.day_night` as the PM10 factors, in kg/VKT, of every "
        "unpaved road that has none of its own. Otherwise only their ratio counts.")
    wet_days: float = setting(
        71.0, "Wet days", "Working days a year with rain, on which unpaved roads emit nothing.", unit="days", low=0,
        high=366, common=True)
    wet_days_by_month: tuple[float, ...] | None = setting(
        None, "Wet days by month", "Calendar days with rain, January first, in place of `wet_days`.", unit="days",
        size=12, low=0, high=31, unset="wet_days, spread evenly")
    rain_file: Path | None = setting(
        None, "Rainfall record", "A table of daily or hourly `rain` (mm) by `date`, to count each month's wet days "
        "from, in place of `wet_days`; or a CALMET.DAT.", unset="wet_days, spread evenly", folder=True)
    wet_day_mm: float = setting(
        0.2, "A wet day has more than", "For the rainfall record.", unit="mm", low=0, high=50)
    snow_days: float = setting(
        0.0, "Snow days", "Working days a year with the road frozen or under snow.", unit="days", low=0, high=366)
    working_days: float = setting(
        365.0, "Working days", "The days that wet and snow days are counted among. Traffic is not scaled by it.",
        unit="days", low=1, high=366)
    include_paved: bool = setting(False, "Count paved roads", "Paved roads emit too, by the paved-road equation.")
    sl_gm2: float = setting(
        2.4, "Silt loading", "Of a paved road that has none of its own, and of a newly paved one.", unit="g/m²",
        low=0, high=1000)
    rain_columns: dict[str, str] = setting(
        {}, "Rain record's columns", "Your header for `time` or `rain`, where it is not recognised.")
    rain_units: dict[str, str] = setting(
        {}, "Rain record's units", 'The unit of `rain` or the clock of `time`, such as `rain = "inches"`, where the '
        "file does not say.")


@dataclass(frozen=True)
class Treatment:
    """One way to treat a road: an efficiency, paving, a speed limit or less sanding with sweeping; and its price."""

    efficiency_pct: float | None = setting(
        None, "Control efficiency", "The share of the dust that it removes when new.", unit="%", low=0, high=100)
    paving: bool = setting(False, "Paving", "The road then emits by the paved-road equation.")
    sl_gm2: float | None = setting(
        None, "Silt loading after paving", "For paving.", unit="g/m²", low=0, high=1000, unset="emissions.sl_gm2")
    speed_kmh: float | None = setting(
        None, "Speed limit", "The mean speed that it holds traffic to; public equation only.", unit="km/h", low=1,
        high=200)
    sand_reduction_pct: float | None = setting(
        None, "Less sand", "For sweeping: the cut in the sand spread on a paved road.", unit="%", low=0, high=100)
    mechanical_pct: float | None = setting(
        None, "Swept by broom", "For sweeping: the share swept mechanically.", unit="%", low=0, high=100)
    vacuum_pct: float | None = setting(
        None, "Swept by vacuum", "For sweeping: the share swept by vacuum.", unit="%", low=0, high=100)
    surface: str = setting("unpaved", "For", "The roads that it can be used on.", choices=("unpaved", "paved", "any"))
    cost_per_km: float | None = setting(
        None, "Price per km", "Your price, in any one currency.", unit="per km", low=0, high=1e13)
    cost_per_m2: float | None = setting(
        None, "Price per m²", "Added to the price per km, if both are given.", unit="per m²", low=0, high=1e10)
    life_years: float | None = setting(
        None, "Life", "How long it lasts before it must be paid for again.", unit="years", low=0.001, high=100,
        unset="1")
    end_efficiency_pct: float | None = setting(
        None, "Efficiency at the end of its life", "For a treatment that wears: its efficiency falls in a straight "
        "line to this, and the mean over its life is used.", unit="%", low=0, high=100, unset="it does not wear")


@dataclass(frozen=True)
class MitigationSettings:
    """What is done to the roads in the mitigated scenario."""

    control: str = setting(
        "flyash", "Treatment", "For every unpaved road that names none itself: `none`, `watering`, "
        "`watering_often`, `chemical`, `flyash`, `paving`, `speed_limit` or one of your own.", common=True)
    efficiency_pct: float | None = setting(
        None, "Control efficiency", "Of that treatment, on those roads.", unit="%", low=0, high=100, common=True,
        unset="the treatment's own")
    paved_control: str = setting(
        "none", "Treatment of paved roads", "Where they are counted: `none`, `sweeping` or one of your own.")
    plan: Path | None = setting(
        None, "Plan", "A table of `seg_id` and `control`: only those segments are treated. `roaddust apply-plan` "
        "sets it.", unset="every road is treated")
    treatments: dict[str, Treatment] = setting(
        {
            "watering": Treatment(efficiency_pct=55.0),
            "watering_often": Treatment(efficiency_pct=70.0),
            "chemical": Treatment(efficiency_pct=80.0),
            "flyash": Treatment(efficiency_pct=80.0),
            "paving": Treatment(paving=True),
            "speed_limit": Treatment(speed_kmh=20.0),
            "sweeping": Treatment(surface="paved"),
            "custom": Treatment(surface="any"),
        },
        "Treatments", "What each treatment does and costs, by name. Add your own, or give these your prices.")


@dataclass(frozen=True)
class TimeSettings:
    """How emissions vary through the day, week and year."""

    hours: tuple[float, ...] | None = setting(
        None, "Your traffic by hour", "Counts or factors on any scale, from 00:00-01:00 on.", size=24, low=0, high=1e9,
        unset="even")
    hours_preset: str | None = setting(
        None, "Hours of traffic", "`residential` is an assumed day with morning and evening peaks; your own `hours` "
        "replace it. `dampier` was measured at one port in Australia.", choices=("residential", "dampier"),
        unset="even, or your own hours",
        choice_labels={None: "Even, or your own", "residential": "Residential day", "dampier": "Dampier Port"})
    weekdays: tuple[float, ...] | None = setting(
        None, "Traffic by weekday", "On any scale, Monday first.", size=7, low=0, high=1e9, unset="even")
    months: tuple[float, ...] | None = setting(
        None, "Traffic by month", "Of a day in each month, on any scale, January first.", size=12, low=0, high=1e9,
        unset="even")
    day_night: tuple[float, ...] | None = setting(
        None, "Day and night factors", "The emission factor by day, then by night.", size=2, low=0, high=100,
        unset="the same")
    day_night_preset: str | None = setting(
        None, "Measured day and night factors", "In place of `day_night`. `dampier` is specific to one port in "
        "Australia, whose roads are watered by day.", choices=("dampier",), unset="day_night applies")
    daytime: tuple[int, ...] = setting(
        (6, 18), "Daytime", "The hours at which the day starts and ends.", unit="h", size=2, low=0, high=24)
    rain_rule: str = setting(
        "rolling", "Hourly rain", "Where a model's weather has rain, roads emit nothing while its 24-hour mean exceeds "
        "0.1 mm an hour (`rolling`) or on a day with 0.254 mm or more (`daily`). Either replaces the wet days; `none` "
        "keeps them.", choices=("rolling", "daily", "none"))
# fmt: on
