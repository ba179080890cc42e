"""Settings for reading the weather."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class WeatherSettings:
    """The hourly weather."""

    file: Path | None = setting(
        None, "Weather file",
        "A CALMET.DAT or a folder of them, a table, an AERMET surface file or an ISC file (`--met`).",
        common=True, folder=True,
    )  # fmt: skip
    columns: dict[str, str] = setting(
        {}, "Weather columns",
        'Your header for each quantity that is not recognised, such as `wind_speed = "FF"`; `"none"` leaves one out.',
    )  # fmt: skip
    units: dict[str, str] = setting(
        {}, "Weather units",
        'The unit of each quantity, such as `wind_speed = "knots"`, and the file\'s clock, such as `time = "UTC"`.',
    )  # fmt: skip
    start: str | None = setting(None, "First day", 'Such as "2023-01-01".', unset="the file's first day")
    end: str | None = setting(None, "Last day", 'Such as "2023-12-31".', unset="the file's last day")
    stamps: str = setting(
        "auto", "Time stamps",
        "Whether a table's times mark the `start` or the `end` of each period. With `auto`, loggers' files, SAAQIS "
        "exports and tables that write midnight as 24:00 mark the end, and all others the start.",
        choices=("auto", "start", "end"),
    )  # fmt: skip
    calm_ms: float = setting(0.5, "Calm below", "An hour with less wind is a calm.", unit="m/s", low=0.01, high=2)
    wind_height_m: float | None = setting(
        None, "Anemometer height", "Above the ground.", unit="m", low=2, high=100, unset="the file's, or else 10"
    )
    roughness_m: float | None = setting(
        None, "Roughness length", "About 0.03 for grass, 0.25 for a low township and 1 for a city.",
        unit="m", low=0.0001, high=1.5, unset="the file's, or else 0.25",
    )  # fmt: skip
    utc_offset_h: float | None = setting(
        None, "Time zone",
        "Hours that the study's clock is ahead of UTC. A file that names another clock is converted to it.",
        unit="h", low=-12, high=14, unset="2 in southern Africa, elsewhere the file's own or longitude ÷ 15, rounded",
    )  # fmt: skip
    urban: bool = setting(False, "Urban mixing height", "Take an ISC file's urban mixing height, not its rural one.")
