"""Settings for CALPUFF."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class CalpuffSettings:
    """CALPUFF's files and runs."""

    version: int = setting(
        7, "CALPUFF version", "Of a single-station run: 5 for CALPUFF 5.8, or 7. A template keeps its own.",
        choices=(5, 7), common=True,
    )  # fmt: skip
    batch_size: int = setting(200, "Sources a batch", "Stock CALPUFF stops at 200 area sources.", low=1, high=1_000_000)
    template: Path | None = setting(
        None, "Template", "Your own CALPUFF.INP (`--template`).", unset="a single-station run from `weather.file`"
    )
    template_sources: str = setting(
        "leave_out", "The template's sources",
        "`once` models them in a batch of their own and adds them, untreated, to both scenarios.",
        choices=("leave_out", "once"),
    )  # fmt: skip
    species: dict[str, str] = setting(
        {}, "Species names", 'The template\'s name for pm25, pm10 or tsp where it is unusual, such as `tsp = "PM30"`.'
    )
    add_species: bool = setting(
        False, "Add missing species", "Add PM25, PM10 and TSP to a template that lacks them, with `air.diameters_um`."
    )
    timing: str = setting(
        "auto", "Time patterns",
        "`factors` writes scale factors, `hourly` writes BAEMARB.DAT, and `constant` the annual mean. `auto` is hourly "
        "for sources that follow the rain or the wind, and scale factors for the rest.",
        choices=("auto", "factors", "hourly", "constant"),
    )  # fmt: skip
    scenarios: str = setting(
        "auto", "Scenarios",
        "`auto` gets both from one run wherever the model is linear; `separate` always runs each by itself.",
        choices=("auto", "separate"),
    )  # fmt: skip
    puffs_an_hour: int = setting(
        99, "Most puffs an hour",
        "MXNEW of a single-station run. 10 is about five times faster, and moves 24-hour means by about a tenth.",
        low=1, high=99,
    )  # fmt: skip
    slugs: bool = setting(
        False, "Slugs", "MSLUG of a single-station run: better beside a road, and about five times slower."
    )
