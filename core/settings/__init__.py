"""Every setting, by section. `declare_settings` says how they are declared, `load_settings` how they are read."""

from dataclasses import dataclass, field

from .air_settings import AirSettings
from .calpuff_settings import CalpuffSettings
from .count_settings import CountSettings
from .emission_settings import EmissionSettings, MitigationSettings, TimeSettings
from .geometry_settings import DomainSettings, SourceSettings
from .planning_settings import PlanSettings, UncertaintySettings
from .report_settings import ReportSettings
from .road_settings import RoadSettings
from .screening_settings import ExposureSettings, ScreeningSettings
from .site_settings import CreditSettings, SampleSettings, SiteSettings
from .traffic_settings import TrafficSettings
from .weather_settings import WeatherSettings


@dataclass(frozen=True)
class Settings:
    """All the settings of a study. Make them with `load_settings`, which checks each value."""

    domain: DomainSettings = field(default_factory=DomainSettings)
    roads: RoadSettings = field(default_factory=RoadSettings)
    traffic: TrafficSettings = field(default_factory=TrafficSettings)
    counts: CountSettings = field(default_factory=CountSettings)
    samples: SampleSettings = field(default_factory=SampleSettings)
    emissions: EmissionSettings = field(default_factory=EmissionSettings)
    mitigation: MitigationSettings = field(default_factory=MitigationSettings)
    time: TimeSettings = field(default_factory=TimeSettings)
    site: SiteSettings = field(default_factory=SiteSettings)
    sources: SourceSettings = field(default_factory=SourceSettings)
    plan: PlanSettings = field(default_factory=PlanSettings)
    uncertainty: UncertaintySettings = field(default_factory=UncertaintySettings)
    weather: WeatherSettings = field(default_factory=WeatherSettings)
    calpuff: CalpuffSettings = field(default_factory=CalpuffSettings)
    screening: ScreeningSettings = field(default_factory=ScreeningSettings)
    exposure: ExposureSettings = field(default_factory=ExposureSettings)
    air: AirSettings = field(default_factory=AirSettings)
    credit: CreditSettings = field(default_factory=CreditSettings)
    report: ReportSettings = field(default_factory=ReportSettings)
