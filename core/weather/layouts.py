"""The layouts that data services and loggers write, as far as their headers do not explain themselves.

To add one, add a row to `LAYOUTS`. Headers are spelt as `header_key` gives them, and the first row that fits is used.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Field:
    """Where a layout keeps one quantity."""

    header: str
    unit: str = ""
    part: str = ""  # for a cell that packs several values: a pattern whose group is this one. Others are missing
    missing: tuple[float, ...] = ()  # codes that could be taken for a value
    rejected_if: tuple[str, str] | None = None  # another column, and the pattern in it that fails the value


@dataclass(frozen=True)
class Layout:
    """How to know a layout, and what it leaves unsaid."""

    name: str
    headers: tuple[str, ...] = ()  # patterns, each of which some header must match
    first_line: str = ""  # a pattern that the file must start with
    cells: Mapping[str, str] = field(default_factory=dict)  # by header, a pattern that some cell must match
    fields: Mapping[str, Field] = field(default_factory=dict)
    clock: str = ""  # unless the file names one: "UTC", or "solar" for the zone of the nearest standard meridian
    often_utc: bool = False  # some of its files are on UTC and some on local time, and none says which
    hour_ending: bool = False
    day_ending: bool = False  # a day's value, too, is stamped with the midnight that ends it
    two_line_header: bool = False
    unnamed_columns: Mapping[int, str] = field(default_factory=dict)  # for a file with no header, by position from 0
    preamble_rows: int = 0  # of a file with no header
    several_reports: bool = False  # one time may have reports of several kinds, which need not agree
    rain_since_hourly_reset: bool = False
    zero_rain_is_unmeasured: bool = False  # where there is no gauge, every row has 0
    zone_cell: int | None = None  # the position, in its first line, of its hours ahead of UTC


PLAIN = Layout("table")

_GSOD = {"rain": Field("prcp", "inches", missing=(99.99,))}
_GHCN_STATION = r"(GHCND:)?[A-Z]{2}[0-9A-Z]{9}"
_GHCN_FAILED_CHECK = ("prcp_attributes", r"[^,]*,[A-Z],.*")  # its second flag is the quality flag
_ISD_SOUND = "[^2367]"  # the other quality codes mark a suspect or erroneous value

# fmt: off
LAYOUTS = (
    # EnergyPlus, Auxiliary Programs, "EnergyPlus Weather File (EPW) Data Dictionary".
    Layout(
        "EnergyPlus weather file", first_line="LOCATION,", preamble_rows=8, zone_cell=8,
        unnamed_columns={0: "year", 1: "month", 2: "day", 3: "hour", 6: "dry bulb", 20: "wind direction",
                         21: "wind speed", 22: "sky cover", 33: "precipitation"},
        fields={"temperature": Field("dry_bulb", "°C"), "wind_speed": Field("wind_speed", "m/s"),
                "cloud": Field("sky_cover", "tenths"), "rain": Field("precipitation", "mm", missing=(999,))},
        hour_ending=True, zero_rain_is_unmeasured=True,
    ),
    # Campbell Scientific, LoggerNet manual, "TOA5". The units stand in the row under the header.
    Layout("Campbell logger file", first_line="TOA5,", hour_ending=True, day_ending=True),
    Layout("Campbell logger file", ("timestamp", "record"), hour_ending=True, day_ending=True),
    # WeatherLink writes the units that its user chose, and does not name them.
    Layout(
        "Davis WeatherLink export", ("date", "time", "out", "dir", "run"),
        fields={"temperature": Field("temp_out")}, hour_ending=True, two_line_header=True,
    ),
    Layout("SAAQIS export", ("amb_wspeed",), hour_ending=True),
    Layout("SAAQIS export", ("date_time",), first_line="Station Name:.*TimeBase", hour_ending=True),
    Layout("SAAQIS export", cells={"date_time": r"\d\d:\d\d \d\d/\d\d/\d{4}"}, hour_ending=True),
    Layout(
        "South African Weather Service export", ("climno|stasname", "datet"),
        fields={"time": Field("datet"), "wind_speed": Field("windspeed", "m/s"), "rain": Field("rain", "mm"),
                "temperature": Field("temperature", "°C")},
    ),
    # Meteostat's developer documentation, "Hourly Data" and "Formats & Units".
    Layout(
        "Meteostat export", ("wspd", "wdir", "wpgt|coco|tsun|dwpt|wspd_source"),
        fields={"wind_speed": Field("wspd", "km/h"), "rain": Field("prcp", "mm"), "temperature": Field("temp", "°C")},
        often_utc=True,
    ),
    # Open-Meteo, "Historical Weather API". The headers give the units, and the rows above them the clock.
    Layout("Open-Meteo export", first_line="(location_id,)?latitude,longitude,elevation,utc_offset_seconds"),
    # NOAA, "Federal Climate Complex Data Documentation for Integrated Surface Data", WND, TMP and AA1.
    Layout(
        "NOAA Integrated Surface Data", ("date", "wnd"), cells={"wnd": r"\d{3},.,.,\d{4},."},
        fields={"wind_direction": Field("wnd", "degrees", rf"(\d{{3}}),{_ISD_SOUND},.,\d{{4}},."),
                "wind_speed": Field("wnd", "0.1 m/s", rf"\d{{3}},.,.,(\d{{4}}),{_ISD_SOUND}"),
                "temperature": Field("tmp", "0.1 °C", rf"([+-]\d{{4}}),{_ISD_SOUND}"),
                "rain": Field("aa1", "0.1 mm", rf"01,(\d{{4}}),.,{_ISD_SOUND}", missing=(9999,))},
        clock="UTC", several_reports=True, rain_since_hourly_reset=True,
    ),
    # NOAA, the readme of the Global Surface Summary of the Day.
    Layout("NOAA Global Summary of the Day", ("prcp", "frshtt|sndp"), fields=_GSOD),
    Layout("NOAA Global Summary of the Day", ("prcp",), cells={"station": r"\d{10,11}"}, fields=_GSOD),
    # NOAA, the readme of GHCN-Daily. Its own files hold whole tenths; Climate Data Online converts them.
    Layout(
        "NOAA GHCN daily record", cells={"station": _GHCN_STATION, "prcp": r"\d*[.,]\d[1-9]"},
        fields={"rain": Field("prcp", "inches", rejected_if=_GHCN_FAILED_CHECK)},
    ),
    Layout(
        "NOAA GHCN daily record", cells={"station": _GHCN_STATION, "prcp": r"\d*[.,][1-9]0*"},
        fields={"rain": Field("prcp", "mm", rejected_if=_GHCN_FAILED_CHECK)},
    ),
    Layout(
        "NOAA GHCN daily record", ("prcp",), cells={"station": _GHCN_STATION},
        fields={"rain": Field("prcp", "0.1 mm", rejected_if=_GHCN_FAILED_CHECK)},
    ),
    # Iowa Environmental Mesonet, the download of ASOS and METAR reports.
    Layout(
        "Iowa Mesonet download", ("valid", "drct|sknt|p01i|p01m"),
        fields={"wind_speed": Field("sknt", "knots"), "wind_direction": Field("drct", "degrees"),
                "temperature": Field("tmpf", "°F"), "rain": Field("p01i", "inches")},
        clock="UTC", several_reports=True, rain_since_hourly_reset=True, zero_rain_is_unmeasured=True,
    ),
    # NASA POWER. The rows above the header give each unit, and say "in LST" or "in UTC".
    Layout(
        "NASA POWER export", ("year", "dy|doy", r"ws\d+m|prectot(corr)?|t2m"),
        fields={"rain": Field("prectotcorr", "mm"), "temperature": Field("t2m", "°C"),
                "wind_speed": Field("ws10m", "m/s")},
        clock="solar",
    ),
    # ECMWF, "ERA5: data documentation" and its conversion table for accumulated variables.
    Layout(
        "ERA5 time series", ("valid_time|time", "u10|t2m|tp", "v10|latitude"),
        fields={"wind_u": Field("u10", "m/s"), "wind_v": Field("v10", "m/s"), "temperature": Field("t2m", "K"),
                "rain": Field("tp", "m"), "mixing_height": Field("blh", "m"), "cloud": Field("tcc", "fraction")},
        clock="UTC",
    ),
)
# fmt: on
