"""Settings for the study report: mostly the analyst's own words, which RoadDust never writes for them."""

from dataclasses import dataclass

from .declare_settings import setting


@dataclass(frozen=True)
class ReportSettings:
    """The study report."""

    title: str = setting("Dust from unpaved roads", "Title", "The report's title.", common=True)
    author: str = setting("", "Prepared by", "The person or firm who made the study.", common=True)
    note: str = setting("", "Note", "A notice for the top of the first page, such as a draft's status.")
    measured: tuple[str, ...] = setting(
        (), "Measured settings", "Settings whose values you measured, such as `emissions.silt_pct`, to be marked so."
    )
    client: str = setting("", "Client", "Whom the study is for.", common=True)
    reviewer: str = setting("", "Reviewed by", "Who checked the study.", common=True)
    purpose: str = setting("", "Purpose", "Why the study was made, and what decision it serves.", long=True)
    site_setting: str = setting(
        "", "The site's setting", "The place: its land use, terrain, people and other sources of dust.", long=True
    )
    upkeep: str = setting(
        "", "Upkeep", "Who renews and inspects the treatment, how often, and for how many years.", long=True
    )
    conclusions: str = setting("", "Conclusions", "Your own judgement of the results, and your advice.", long=True)
