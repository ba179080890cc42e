"""The columns of a table of traffic counts."""

from ..columns import Column

# fmt: off
TEMPLATE = (
    Column("site", str, "Site", "Your own name for the count.",
           aliases=("site_id", "station", "station_id", "site_name", "station_name", "count_point_id")),
    Column("seg_id", str, "Segment", "The counted segment, from segments.csv.", aliases=("segment",)),
    Column("road_id", str, "Road id", "Or the counted road's own id.", aliases=("osm_id", "id")),
    Column("name", str, "Street", "Or the street's name.", aliases=("street", "road", "road_name", "street_name")),
    Column("lon", float, "Longitude", "Or where the count was taken.", "degrees", -180, 180,
           ("longitude", "long", "lng")),
    Column("lat", float, "Latitude", "Negative in the south.", "degrees", -90, 90, ("latitude",)),
    Column("date", str, "Date", "Year first, as 2025-07-31.", aliases=("date_time", "datetime", "timestamp")),
    Column("time", str, "Start", "When the count began, as 07:00. Empty for a whole day.",
           aliases=("start", "start_time", "hour", "from")),
    Column("hours", float, "Duration", "How long it lasted. Not needed for whole days or unbroken hourly rows.",
           "h", 1 / 60, 8784, ("duration",)),
    Column("direction", str, "Direction", "Only if each direction has its own row.",
           aliases=("dir", "direction_of_travel", "travel_direction", "heading")),
    Column("count", float, "All vehicles", "Or give them by class.", "", 0, 1e9,
           ("total", "volume", "vehicles", "traffic", "traffic_volume", "traffic_count", "total_vehicles", "flow")),
    Column("car", float, "Cars", "With other light vehicles.", aliases=("light", "light_vehicles", "lv", "lmv")),
    Column("taxi", float, "Minibus taxis", "", aliases=("minibus", "minibuses", "minibus_taxi", "minibus_taxis")),
    Column("bus", float, "Buses", ""),
    Column("truck", float, "Trucks", "A number, or a share with `%` in its header.",
           aliases=("lorry", "lorries", "heavy", "heavy_vehicles", "hgv", "hv", "hmv", "adtt", "aadtt")),
)
COUNT_COLUMNS = (
    *TEMPLATE,
    Column("x", float, "x", "A position in the system that `--crs` names.", aliases=("easting",)),
    Column("y", float, "y", "With `x`.", aliases=("northing",)),
    Column("wkt", str, "Point", "A position as WKT.", aliases=("geometry", "geom", "wkt_geom")),
    Column("end", str, "End", "When the count ended, in place of `hours`.", aliases=("end_time", "to")),
    Column("minutes", float, "Minutes", "In place of `hours`.", "min"),
    Column("lane", str, "Lane", "Only if each lane has its own row.", aliases=("channel",)),
    Column("class", str, "Vehicle class", "Only if each class has its own row.",
           aliases=("vehicle_class", "vehicle_type", "vehicle")),
    Column("daily", float, "Daily count", "All vehicles in one whole day.", "vehicles/day",
           aliases=("adt", "vpd", "daily_count", "daily_total", "daily_traffic", "vehicles_per_day")),
    Column("aadt", float, "Average day", "The year's average day, which is taken as it is.", "vehicles/day"),
    Column("adt_wkday", float, "Weekday count", "A weekday's mean.", "vehicles/day", aliases=("weekday_count",)),
    Column("adt_wkend", float, "Weekend count", "A weekend day's mean.", "vehicles/day", aliases=("weekend_count",)),
    Column("weight_t", float, "Vehicle weight", "The mean, which beats that of the classes.", "t", aliases=("weight",)),
)
# fmt: on
