"""The weather that the models ran on, and the background that their results were added to."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ..air.air_wording import background_words
from ..air.limits import LABELS
from ..air.saved_air import SavedResult
from ..documents import figures
from ..documents.blocks import Block, Facts, Heading, Table, Text
from ..journal import counted
from ..number_text import figure
from ..settings.setting_labels import in_labels
from ..weather.weather_record import WeatherFacts
from .air_sections import model_name
from .current_results import Study, drawn, saved_picture


def weather(study: Study) -> Iterator[Block]:
    """Two models that ran on the same weather share its description."""
    results = [result for result in study.air if result.summary["period"]]
    if not results:
        return
    yield Heading("The weather and the background")
    users_by_weather: dict[object, list[SavedResult]] = {}
    for result in results:
        facts = result.summary["model_facts"].get("weather") or {}
        key = facts.get("file"), facts.get("start"), facts.get("end")
        users_by_weather.setdefault(key, []).append(result)
    for users in users_by_weather.values():
        if len(users_by_weather) > 1:
            yield Heading(f"The weather of {' and '.join(map(model_name, users))}", 3)
        yield from _weather(users[0])
    yield from _background(results[0])


def _weather(result: SavedResult) -> Iterator[Block]:
    facts = result.summary["model_facts"].get("weather")
    if not facts:
        yield Text(
            "The weather is that named in the analyst's own control file. RoadDust did not read it, so its source, "
            "completeness and wind rose are for the analyst to add.",
            "gap",
        )
        return
    yield Facts(list(_weather_facts(facts)))
    yield from saved_picture(result.folder / "wind_rose.png", "The wind rose of the modelled period.", small=True)


def _weather_facts(facts: WeatherFacts) -> Iterator[tuple[str, str]]:
    source = facts["file"]
    if facts.get("synthetic"):
        source += ", which is synthetic"
    if facts.get("read_as"):
        source += f". {in_labels(facts['read_as'])}"
    yield "Source", source
    yield "Period", f"{facts['start']} to {facts['end']}"

    measured_hours = facts["hours"] - facts["missing_hours"]
    completeness = f"{measured_hours:,} of {facts['hours']:,} hours, or {100 * measured_hours / facts['hours']:.1f} %"
    if facts.get("gaps"):
        completeness += f", with {counted(facts['gaps'], 'gap')}"
    yield "Completeness", completeness
    calm_pct = 100 * facts["calm_hours"] / measured_hours
    yield (
        "Wind",
        f"{figure(facts['mean_wind_ms'], 2)} m/s on average, at {facts['wind_height_m']:g} m. It is calm, under "
        f"{facts['calm_ms']:g} m/s, in {calm_pct:.1f} % of the hours.",
    )
    stability = ", ".join(f"{name} {share:.0f} %" for name, share in facts["stability_pct"].items())
    derived_hours = facts["derived_hours"]["stability"]
    if derived_hours:
        stability += f". The class was not in the file, and was derived, for {counted(derived_hours, 'hour')}."
    yield "Stability", stability
    if facts.get("rain_mm") is None:
        yield "Rain", "not recorded"
    else:
        yield "Rain", f"{facts['rain_mm']:,.0f} mm, on {counted(facts['wet_days'] or 0, 'wet day')}"


def _background(result: SavedResult) -> Iterator[Block]:
    summary = result.summary
    yield Heading("The background", 3)
    yield Text(f"The background added before comparing with the limits: {background_words(summary)}.")
    monitor = summary.get("background_record")
    if not monitor:
        return
    read = monitor["read"]
    yield Text(f"The monitor's record runs from {read['start']} to {read['end']}. {in_labels(read['read_as'])}")
    days_above = {days["quantity"]: days["background_alone"] for days in summary["exceedance_days"]}
    rows = []
    for quantity, paired in monitor["quantities"].items():
        days = [paired["paired_days"], paired["gap_days"], paired["longest_gap_days"]]
        rows.append([LABELS[quantity], *days, paired["mean"], paired["max24"], days_above.get(quantity)])
    headers = [
        "Pollutant",
        "Days measured",
        "Days missing",
        "Longest gap, days",
        "Mean, µg/m³",
        "Highest day, µg/m³",
        "Days above the limit",
    ]
    yield Table("Monitor", "The monitor's record on the modelled days.", headers, rows)
    limits = [days["limit"] for days in summary["exceedance_days"] if days["quantity"] == "pm10"]
    record = pd.read_csv(result.files["background"], encoding="utf-8-sig")
    yield drawn(_draw_record(record, limits), "PM10 at the monitor, on the modelled days. A break is a gap.")


def _draw_record(record: pd.DataFrame, limits: list[float]) -> Figure:
    chart = figures.blank_figure(7, 1.9)
    axes = figures.axes_at(chart, 0.6, 0.4, 6.3, 1.4)
    days = record["date"].to_numpy(dtype="datetime64[D]")
    axes.plot(days, record["pm10"].to_numpy(dtype=np.float64), ".-", color=figures.BLUE, linewidth=0.7, markersize=2)
    for limit in limits:
        axes.axhline(limit, color=figures.RED, linewidth=1, label=f"24-hour limit, {limit:g} µg/m³")
        axes.legend(frameon=False, fontsize=8, loc="upper right", borderpad=0)
    dates = AutoDateLocator(minticks=1)
    axes.xaxis.set_major_locator(dates)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(dates))
    axes.set_ylim(0, 1.25 * max([record["pm10"].max(), *limits]))  # with room for the key
    axes.set_ylabel("PM10, µg/m³", fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    return chart
