"""Settings for traffic counts."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class CountSettings:
    """Traffic counts."""

    file: Path | None = setting(
        None, "Traffic counts", "A table (CSV, xlsx) or a layer of points, with daily or hourly counts.", common=True
    )
    columns: dict[str, str] = setting(
        {}, "Column mapping", 'Your column for each of ours or for a vehicle class, such as `truck = "HGV"`.'
    )
    road: str | None = setting(
        None, "Counted road", "The segment id, road id or name for counts that do not say where they were taken."
    )
    within_m: float = setting(
        30.0, "Furthest count", "A count point joins the nearest road within this distance.",
        unit="m", low=0.1, high=1000,
    )  # fmt: skip
    part_day: str = setting(
        "refuse", "Part-day counts",
        "What to do with a count that misses some hours of the day: `refuse` it, `skip` it, `expand` it by the "
        "hour-of-day pattern, or take the missing hours as `zero`.",
        choices=("refuse", "skip", "expand", "zero"),
    )  # fmt: skip
    calibrate: bool = setting(
        False, "Calibrate to the counts",
        "Multiply the estimates on uncounted roads by counted ÷ estimated traffic on the counted ones.", common=True,
    )  # fmt: skip
    accept_doubtful: bool = setting(
        False, "Accept a doubtful calibration",
        "Calibrate even on few counts or by a large factor, which is otherwise refused.", common=True,
    )  # fmt: skip
