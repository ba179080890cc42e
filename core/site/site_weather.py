"""Which weather the site's annual totals rest on. It is the one part of `[weather]` that an inventory depends on."""

from pathlib import Path
from typing import Any

from ..settings import Settings


def site_weather(settings: Settings) -> Path | None:
    """None if the study has no site sources, or no weather."""
    if not settings.site.file and not settings.site.road_erosion:
        return None
    return settings.site.weather or settings.weather.file


def site_weather_settings(settings: Settings) -> dict[str, Any]:
    """The settings outside `[site]` that change the site's totals, as JSON data; empty if there are none."""
    path = site_weather(settings)
    if path is None:
        return {}
    values = {name: getattr(settings.weather, name) for name in ("stamps", "calm_ms", "wind_height_m", "roughness_m")}
    # These count only where they are set, so that the checksum in a study that was saved without them still holds.
    for name in ("columns", "units", "utc_offset_h"):
        if getattr(settings.weather, name) not in ({}, None):
            values[name] = getattr(settings.weather, name)
    return {"file": path.name, **values}
