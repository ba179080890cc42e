"""What a site source may say about itself, and which of it each kind of source uses."""

from ..columns import Column
from ..field.sheet import Sheet

# fmt: off
SITE_SHEET = Sheet((
    Column("name", str, "Name", "The source's name."),
    Column("kind", str, "Kind",
           "erosion, activity, conveyor, belt, loading, dozer, fixed or haul; a preset has its own."),
    Column("preset", str, "Preset", "Published constants, for the cells that are left empty."),
    Column("k", float, "Constant",
           "K of the kind's equation, for PM10 in g/s with wind in m/s and sizes in m.", "", 1e-12, 1e4),
    Column("p", float, "Exponent", "The power of the wind speed; for a dozer, that of the moisture.", "", 0.01, 5),
    Column("ut_ms", float, "Threshold", "The wind at which dust starts to lift.", "m/s", 0.1, 50, ("ut", "threshold")),
    Column("rate_gs", float, "Fixed rate",
           "PM10 while operating; for an activity, added to K Uᵖ.", "g/s", 1e-9, 1e5, ("rate",)),
    Column("calm_gs", float, "Rate in light wind",
           "An activity's PM10 in place of K Uᵖ below 2 m/s.", "g/s", 1e-9, 1e5, ("calm",)),
    Column("belt_ms", float, "Belt speed", "In the direction that the line is drawn.", "m/s", 0, 15, ("belt",)),
    Column("load_th", float, "Throughput",
           "Material loaded or dumped while operating.", "t/h", 1e-6, 1e6, ("load", "throughput")),
    Column("moist_pct", float, "Moisture", "Of the material.", "%", 0.01, 100, ("moisture", "moist")),
    Column("silt_pct", float, "Silt", "Of the material.", "%", 0.01, 100, ("silt",)),
    Column("surface_m2", float, "Surface area",
           "The exposed area, where it is not the area drawn.", "m²", 0.01, 1e9, ("exposed", "surface_area")),
    Column("cover_pct", float, "Coverage",
           "The share of the area that holds material, on average.", "%", 0.001, 100, ("cover",)),
    Column("vkt_day", float, "Travel by day",
           "Vehicle-km an hour on the whole road, from 06:00 to 18:00.", "km/h", 0, 1e5),
    Column("vkt_night", float, "Travel by night",
           "Vehicle-km an hour from 18:00 to 06:00; by default as by day.", "km/h", 0, 1e5),
    Column("ef_day", float, "Factor by day", "PM10 from a haul road.",
           "kg/VKT", 1e-6, 100, ("ef_day", "ef", "ef_pm10")),
    Column("ef_night", float, "Factor by night", "By default as by day.", "kg/VKT", 1e-6, 100),
    Column("very_wet", float, "Very wet", "The share of the time that a haul road is very wet.", "%", 0, 100),
    Column("wet", float, "Wet", "The share of the time that it is wet.", "%", 0, 100),
    Column("medium", float, "Medium", "The share of the time that it is neither wet nor very dry.", "%", 0, 100),
    Column("very_dry", float, "Very dry", "The share of the time that it is very dry.", "%", 0, 100),
    Column("sealed_pct", float, "Sealed",
           "The share of a haul road that is sealed in the mitigated scenario.", "%", 0, 100, ("sealed",)),
    Column("ef_sealed", float, "Factor once sealed", "PM10 from the sealed share.", "kg/VKT", 1e-6, 100),
    Column("op_pct", float, "Operating share",
           "The share of each working hour that the source runs.", "%", 0, 100, ("operating",)),
    Column("start_h", float, "Start", "When work starts each day, such as 6 or 06:30.", "h", 0, 24, ("start",)),
    Column("end_h", float, "End", "The hour at which it ends.", "h", 0, 24, ("end",)),
    Column("profile", str, "Daily profile",
           "`dampier`: the rate follows that port's traffic counts, keeping its mean."),
    Column("wind_x", float, "Wind scaling", "Multiplies the 10 m wind in this source's equation.", "", 0.1, 5),
    Column("covered", str, "Under cover", "`yes` if rain does not stop this source."),
    Column("dustiness", float, "Dustiness", "Multiplies the rate.", "", 0.001, 100),
    Column("dem_pct", float, "Dust extinction moisture",
           "Gives the dustiness, as its ratio to the reference.", "%", 0.1, 50, ("dem",)),
    Column("ce_base", float, "Existing control", "Removed at all times, in both scenarios.", "%", 0, 100),
    Column("ce_pct", float, "Control efficiency",
           "Removed in the mitigated scenario while the control is on.", "%", 0, 100, ("ce",)),
    Column("ce_both", str, "Control exists", "`yes` if that control is in the baseline too."),
    Column("ce_ms", float, "Control's wind",
           "The control is on above this wind, as the weather file gives it.", "m/s", 0.1, 50, ("ce_wind",)),
    Column("ce_from", float, "Control's sector from",
           "It is on for winds from this direction, clockwise.", "degrees", 0, 360),
    Column("ce_to", float, "Control's sector to", "The end of that sector.", "degrees", 0, 360),
    Column("ce2_ms", float, "Second wind",
           "It is also on above this wind, in the second sector.", "m/s", 0.1, 50, ("ce2_wind",)),
    Column("ce2_from", float, "Second sector from", "Clockwise from this direction.", "degrees", 0, 360),
    Column("ce2_to", float, "Second sector to", "The end of that sector.", "degrees", 0, 360),
    Column("ce_start_h", float, "Control's start",
           "The hour from which it may be on each day.", "h", 0, 24, ("ce_start",)),
    Column("ce_end_h", float, "Control's end", "The hour at which it goes off.", "h", 0, 24, ("ce_end",)),
    Column("tsp_ratio", float, "TSP ÷ PM10", "By default `site.tsp_ratio`.", "", 1, 20),
    Column("pm25_ratio", float, "PM2.5 ÷ PM10", "By default `site.pm25_ratio`.", "", 0.001, 1),
    Column("width_m", float, "Width",
           "Of a line, or the side of the square round a point.", "m", 0.5, 1000, ("width",)),
    Column("height_m", float, "Release height", "Above the ground.", "m", 0.01, 100, ("height",)),
    Column("sigma_z_m", float, "Initial sigma-z",
           "By default the release height × 2 ÷ 2.15.", "m", 0.01, 100, ("sigma_z",)),
), large=("surface_m2", "load_th"))

# The site layer of the results holds the sheet's columns as they were used, and these.
SITE_RESULT_COLUMNS = (
    Column("length_m", float, "Length", "Of a line, as drawn.", "m"),
    Column("bearing", float, "Bearing", "The direction that a conveyor runs in, from true north.", "degrees"),
    Column("inside_pct", float, "Inside the domain", "The share of the source that the masses stand for.", "%"),
    Column("assumed", str, "Assumed", "The values that neither the source nor its preset gave."),
    Column("peak_gs", float, "Highest hour", "Baseline PM10.", "g/s"),
    Column("active_pct", float, "Hours that emit", "In the baseline.", "%"),
)
HOURLY_COLUMNS = (
    Column("time", str, "Time", "The start of the hour."),
    Column("valid", bool, "Measured", "False where a gap was filled with the last measured wind."),
    Column("wind_speed", float, "Wind speed", "As the weather file gives it.", "m/s"),
    Column("wind_from", float, "Wind direction", "Blowing from.", "degrees"),
    Column("road", float, "Roads", "Baseline PM10 of all the roads. Each site source follows, by its id.", "g/s"),
    Column("road_m", float, "Roads, mitigated", "Mitigated PM10; each site source has an `_m` column too.", "g/s"),
)
# fmt: on

WETNESS = ("very_wet", "wet", "medium", "very_dry")
NEEDS = {
    "erosion": ("k", "ut_ms", "surface_m2"),
    "activity": ("k", "p"),
    "conveyor": ("k", "ut_ms"),
    "belt": ("k", "p"),
    "loading": ("load_th",),
    "dozer": (),
    "fixed": ("rate_gs",),
    "haul": ("vkt_day", "ef_day"),
}
MAY_HAVE = {
    "erosion": ("cover_pct",),
    "activity": ("rate_gs", "calm_gs"),
    "conveyor": ("belt_ms",),
    "loading": ("k", "moist_pct"),
    "dozer": ("k", "p", "moist_pct", "silt_pct"),
    "haul": ("vkt_night", "ef_night", *WETNESS, "sealed_pct", "ef_sealed"),
}
# What is taken, and reported as assumed, where a source is silent. The report has no heights: those are ours.
ASSUMED: dict[str, dict[str, float]] = {
    "erosion": {"height_m": 1.0},
    "conveyor": {"belt_ms": 0.0, "width_m": 2.0},
    "belt": {"width_m": 2.0},
    "loading": {"moist_pct": 2.0},
    "dozer": {"moist_pct": 2.0, "silt_pct": 10.0, "height_m": 3.4},
    "haul": {"height_m": 3.4},
}
ASSUMED_FOR_ALL = {"height_m": 5.0, "width_m": 10.0}
