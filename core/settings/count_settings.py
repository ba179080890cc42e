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
        {}, "Count columns", 'Your column for each of ours or for a vehicle class, such as `truck = "HGV"`.'
    )
    units: dict[str, str] = setting(
        {}, "Count units",
        'Whether a class\'s column holds `vehicles`, a `%` or a `fraction` of the total, such as `truck = "%"`, and '
        'the file\'s clock, such as `time = "UTC"`.',
    )  # fmt: skip
    classes: dict[str, str] = setting(
        {}, "Counter's classes",
        'What each of a counter\'s own classes or columns is, such as `"2" = "truck"`: a class of the fleet, `any` for '
        "vehicles of no known class, or `skip`.",
    )  # fmt: skip
    rest: str = setting(
        "auto", "Vehicles outside the classes",
        "What a total holds beyond the classes that were counted: a class of the fleet, or `as_counted` to keep their "
        "mix. With `auto`, the rest beside heavy vehicles are cars, and a doubtful rest is refused.",
    )  # fmt: skip
    empty_cells: str = setting(
        "auto", "Empty class cells",
        "Whether a class's empty cell is a `zero`, or was not counted, so that its row is `left_out`. With `auto`, it "
        "is left out where it cannot well be a zero, and otherwise refused.",
        choices=("auto", "zero", "left_out"),
        choice_labels={"auto": "Work it out", "zero": "No such vehicles", "left_out": "Not counted"},
    )  # fmt: skip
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
