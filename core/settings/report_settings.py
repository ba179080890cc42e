"""Settings for the study report."""

from dataclasses import dataclass

from .declare_settings import setting


@dataclass(frozen=True)
class ReportSettings:
    """The study report."""

    title: str = setting("Dust from unpaved roads", "Title", "The report's title.", common=True)
    author: str = setting("", "Prepared by", "The person or firm, shown under the title.", common=True)
    note: str = setting("", "Note", "A notice for the top of the first page, such as a draft's status.")
    measured: tuple[str, ...] = setting(
        (), "Measured settings", "Settings whose values you measured, such as `emissions.silt_pct`, to be marked so."
    )
