"""Settings for CALPUFF."""

from dataclasses import dataclass
from pathlib import Path

from .declare_settings import setting


@dataclass(frozen=True)
class CalpuffSettings:
    """CALPUFF's files and runs."""

    version: int = setting(
        7, "CALPUFF version", "Of your executable: 5 for CALPUFF 5.8, or 7. A template keeps its own.",
        choices=(5, 7), common=True,
    )  # fmt: skip
    batch_size: int = setting(200, "Sources a batch", "Stock CALPUFF stops at 200 area sources.", low=1, high=1_000_000)
    template: Path | None = setting(
        None, "Template", "Your own CALPUFF.INP (`--template`).", unset="a control file is written for `weather.file`"
    )
    template_sources: str = setting(
        "leave_out", "The template's sources",
        "`once` models them in a batch of their own and adds them, untreated, to both scenarios.",
        choices=("leave_out", "once"), choice_labels={"leave_out": "Leave out", "once": "Add to both scenarios"},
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
        choice_labels={"factors": "Scale factors", "hourly": "Hour by hour", "constant": "Annual mean"},
    )  # fmt: skip
    scenarios: str = setting(
        "auto", "Scenarios",
        "`auto` gets both from one run, and rescales finished batches, wherever the model is linear. `separate` runs "
        "each by itself, and keeps only a batch that is the very same.",
        choices=("auto", "separate"), choice_labels={"separate": "Each by itself"},
    )  # fmt: skip
    puffs_an_hour: int = setting(
        99, "Most puffs an hour", "MXNEW, where there is no template. The fast mode takes 8 at most.", low=1, high=99
    )
    slugs: bool = setting(
        False, "Slugs", "MSLUG, where there is no template: better beside a road, and about five times slower."
    )
    fast: bool = setting(
        False, "Fast mode",
        "Spend about a tenth of the CPU time, with fewer puffs and with sources merged beyond 500 m. "
        "`roaddust calpuff check-fast` measures the difference on your study.",
    )  # fmt: skip
    sampling_step_m: float | None = setting(
        None, "Longest sampling step", "How far a puff may move between two samplings (XSAMLEN).",
        unit="m", low=10, high=20_000, unset="200, but a template keeps its own",
    )  # fmt: skip
    home_receptors: int | None = setting(
        None, "Receptors at homes",
        "How many homes, or points beside the roads, get a receptor. With 0 the air is judged on the grid.",
        low=0, high=10_000, unset="as many as add under half to the run time",
    )  # fmt: skip
