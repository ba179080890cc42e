"""Every column of the roads that we read and the tables that we write, declared once.

No name is longer than ten characters, so it is the same in a shapefile.
"""

from dataclasses import dataclass

POLLUTANTS = ("pm25", "pm10", "tsp")
PM10 = POLLUTANTS.index("pm10")  # its place along an axis of pollutants
POLLUTANT_LABELS = {"pm25": "PM2.5", "pm10": "PM10", "tsp": "TSP"}
SCENARIO_SUFFIXES = {"baseline": "base", "mitigated": "mit", "avoided": "avoid"}
RATE_SUFFIXES = {"baseline": "gs", "mitigated": "gs_m"}
DAYS_A_YEAR = 365
KG_A_YEAR_PER_G_S = 8760 * 3600 / 1000


def for_pollutants(pattern: str) -> list[str]:
    """`"{}_base"` gives the three columns, in the order of `POLLUTANTS`."""
    return [pattern.format(pollutant) for pollutant in POLLUTANTS]


MASS_COLUMNS = for_pollutants("{}_base") + for_pollutants("{}_mit") + for_pollutants("{}_avoid")
RATE_COLUMNS = for_pollutants("{}_gs") + for_pollutants("{}_gs_m")
CORNER_COLUMNS = ["x1", "y1", "x2", "y2", "x3", "y3", "x4", "y4"]


@dataclass(frozen=True)
class Column:
    """`low` and `high` bound what an input may hold; `aliases` are other headers that mean the same."""

    name: str
    kind: type
    label: str
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = float("inf")
    aliases: tuple[str, ...] = ()


def _each(pattern: str, label: str, help: str, unit: str, high: float = float("inf")) -> list[Column]:
    """A column for each pollutant, whose name or label fills the braces."""
    return [
        Column(pattern.format(name), float, label.format(shown), help.format(shown), unit, high=high)
        for name, shown in POLLUTANT_LABELS.items()
    ]


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


# fmt: off
ROAD_ATTRIBUTES = _by_name(
    Column("name", str, "Name", "The street's name.", aliases=("street", "road_name", "street_name")),
    Column("road_id", str, "Road id", "Your own id for the road, to join counts by.", aliases=("osm_id", "id")),
    Column("surface", str, "Surface", "Such as gravel, dirt, asphalt or tar.",
           aliases=("surface_type", "surf_type", "road_surface")),
    Column("highway", str, "Road class", "The OpenStreetMap class, such as residential or track.", aliases=("fclass",)),
    Column("width_m", float, "Width", "The travelled width.", "m", 0.5, 100, ("width", "widthmeters")),
    Column("aadt", float, "Traffic",
           "Vehicles a day, both directions, averaged over the year.", "vehicles/day", 0, 1e6),
    Column("adt_wkday", float, "Weekday count", "A 24-hour count on a weekday.", "vehicles/day", 0, 1e6),
    Column("adt_wkend", float, "Weekend count", "A 24-hour count at a weekend.", "vehicles/day", 0, 1e6),
    Column("weight_t", float, "Vehicle weight", "The mean over all traffic on the road.", "t", 0.05, 700),
    Column("speed_kmh", float, "Speed", "The mean vehicle speed.", "km/h", 1, 200),
    Column("silt_pct", float, "Silt", "The surface's silt content.", "%", 0, 100, ("silt",)),
    Column("moist_pct", float, "Moisture", "The surface's moisture content.", "%", 0.001, 100,
           ("moisture", "moisture_pct")),
    Column("sl_gm2", float, "Silt loading", "The silt loading of a paved road.", "g/m²", 0, 1000),
    *_each("ef_{}", "{} factor",
           "The {} emission factor, before rain and control; on a road, a measured one.", "kg/VKT", 100),
    Column("control", str, "Treatment", "The treatment in the mitigated scenario."),
    Column("ce_pct", float, "Control efficiency", "The share of the dust that the treatment removes.", "%", 0, 100),
    Column("bridge", bool, "Bridge or tunnel", "The road does not join those that it crosses."),
    Column("bus_route", bool, "Bus, taxi and truck route", "Buses, taxis and trucks use this road."),
    Column("exit", bool, "Exit", "Traffic leaves the dirt network by this road, as it does by a paved one."),
    Column("plan", str, "Force in plan", "`in` or `out`: always or never treat this road in a plan."),
)

COLUMNS = _by_name(
    Column("seg_id", str, "Segment", "An id that stays the same while the segment's shape does."),
    Column("src_id", str, "Source", "The source's name in the model files."),
    Column("cell_id", str, "Cell",
           "The grid cell, by column and row from the south-west; for a source, that of its centre."),
    Column("group", str, "Group", "`road`, or the id of a site source. A group's sources share one time pattern."),
    Column("rank", int, "Rank", "1 = treat first, by PM10 avoided per km."),
    *ROAD_ATTRIBUTES.values(),
    Column("feature", str, "Feature", "Which feature of the road file the segment is from."),
    Column("kind", str, "Kind", "In segments.csv of a study with site sources: `road`, or the source's kind."),
    Column("paved", bool, "Paved", "Whether the surface is paved."),
    Column("length_m", float, "Length", "Road inside the domain, measured in the domain's system.", "m"),
    Column("vkt", float, "Travel", "Vehicle kilometres travelled.", "km/year"),
    Column("weight_eq", float, "Equivalent weight", "The one weight that gives the sum of per-class factors.", "t"),
    Column("aadt_est", float, "Estimated traffic",
           "What the profile gives, also where a count replaced it.", "vehicles/day"),
    Column("aadt_alt", float, "Traffic by the other total", "In routed traffic: with each trip at its routed length; "
           "or by the profile, if the routes' lengths were used.", "vehicles/day"),
    Column("weight_alt", float, "Weight by the other total", "The mean vehicle weight of that traffic.", "t"),
    Column("wt_eq_alt", float, "Equivalent weight by the other total", "Its equivalent weight.", "t"),
    Column("surf_src", str, "Surface from", "`road`, or `assumed` where the road gave none."),
    Column("traf_src", str, "Traffic from", "Where the traffic figure came from."),
    Column("wt_src", str, "Weight from", "`road`, `count` or `fleet`."),
    Column("silt_src", str, "Silt from", "`road`, `sample` or `setting`."),
    Column("moist_src", str, "Moisture from", "`road`, `sample` or `setting`."),
    Column("speed_src", str, "Speed from", "`road` or `setting`."),
    Column("ef_src", str, "Factors from", "The equation used, or which factors were measured."),
    Column("sl_src", str, "Silt loading from", "On paved roads: `road`, `sample` or `setting`."),
    Column("own_ctrl", str, "Own treatment", "The `control` that the road came with."),
    Column("own_ce", float, "Own efficiency", "The `ce_pct` that the road came with.", "%"),
    Column("ctrl_src", str, "Treatment from", "`road`, `plan` or `setting`."),
    *_each("{}_base", "{} baseline", "{} from the untreated surface.", "kg/year"),
    *_each("{}_mit", "{} mitigated", "{} in the mitigated scenario.", "kg/year"),
    *_each("{}_avoid", "{} avoided", "Baseline less mitigated {}.", "kg/year"),
    *_each("{}_km2", "{} per km²", "Baseline {} per km² of the cell.", "kg/km²/year"),
    Column("avoid_km", float, "PM10 avoided per km", "What the rank is sorted by.", "kg/km/year"),
    Column("x", float, "x", "The cell's centre.", "m"),
    Column("y", float, "y", "The cell's centre.", "m"),
    *(Column(name, float, name, f"Corner {name[1]}, anticlockwise.", "m") for name in CORNER_COLUMNS),
    Column("area_m2", float, "Area", "The source's area.", "m²"),
    Column("height_m", float, "Release height", "Above the ground.", "m"),
    Column("elev_m", float, "Elevation", "The ground above sea level.", "m"),
    Column("sigma_z_m", float, "Initial sigma-z", "The plume's initial vertical spread.", "m"),
    *_each("{}_gs", "{} rate", "Baseline {}, averaged over 8,760 hours.", "g/s"),
    *_each("{}_gs_m", "{} rate, mitigated", "Mitigated {}, averaged over 8,760 hours.", "g/s"),
)
# fmt: on

# Left out of the files when no segment has a value.
OPTIONAL_COLUMNS = (
    "road_id", "highway", "adt_wkday", "adt_wkend", "sl_gm2", "bridge", "bus_route", "exit", "plan", "paved",
    "sl_src", "own_ctrl", "own_ce", "aadt_alt", "weight_alt", "wt_eq_alt",
)  # fmt: skip
