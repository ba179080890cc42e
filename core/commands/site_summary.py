"""`roaddust site`: the site's sources apart from the roads, and their rates hour by hour."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..documents import figures
from ..errors import InputError
from ..files.crs import location_of
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal
from ..models.source_timing import hourly_profiles
from ..number_text import tonnes
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..site.site_weather import site_weather
from ..store.made_from import Uses, made_from
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory, Masses
from ..weather import Weather, read_weather

_SUMMARY_COLUMNS = ["seg_id", "name", "kind", "pm10_base", "pm10_mit", "peak_gs", "active_pct"]
_PARTS = ("site", "sources", "mitigated", "timing")
_MAX_BARS = 20


def site(
    folder: str | PathLike[str],
    met: str | PathLike[str] | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:
    """List the sources other than roads. It writes site/: their constants and masses, a chart, and each hour's PM10.

    Args:
        folder: An output folder of `run`, made with `site.file` or `site.road_erosion`.
        met: The weather for the hourly table; by default that of the site's annual totals.
        settings: A settings file or dictionary, laid over the folder's own.
        overrides: Such as ["weather.start=2024-07-01"]; these beat `settings`.
        journal: Receives progress and warnings.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    journal.step("Listing the site sources", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    if "site" not in inventory.layers:
        raise InputError(folder, "this inventory has no site sources", "set site.file, and run `roaddust run` again")
    sources = pd.DataFrame(inventory.layers["site"].drop(columns="geometry")).sort_values("pm10_base", ascending=False)
    weather_file = met or site_weather(inventory.settings)
    summary: dict[str, Any] = {
        "run_id": inventory.run_id,
        "site_kg": inventory.summary["site_kg"],
        "roads_kg": inventory.summary["roads_kg"],
        "sources": sources[_SUMMARY_COLUMNS].to_dict("records"),
        "warnings": journal.warnings,
    }
    tables = {"sources": sources.dropna(axis=1, how="all")}
    inputs = [Path(weather_file)] if weather_file else []
    uses = Uses(_PARTS, settings=["weather"] if weather_file else [], but=["weather.file"])
    summary["made_from"] = made_from(uses, inventory, folder, files={"met": inputs})
    if weather_file:
        weather = read_weather(weather_file, inventory.settings, journal, location_of(inventory.grid))
        tables["hourly"] = _hours(inventory, weather, journal)
        summary["weather"] = weather.facts

    journal.step("Writing the site's tables", 0.6)
    with saving(folder, "site", inventory, journal, inputs=inputs) as stage:
        out = stage / "site"
        out.mkdir()
        for name, table in tables.items():
            write_csv(table, out / f"{name}.csv")
        _draw(sources, summary["roads_kg"], out / "sources.png")
        write_record(out / "summary.json", summary)
    files = {name: folder / "site" / f"{name}.csv" for name in tables} | {"chart": folder / "site" / "sources.png"}
    return Outcome(_describe(sources, summary, folder / "site"), summary, files)


def _describe(sources: pd.DataFrame, summary: dict[str, Any], folder: Path) -> str:
    lines = [f"{'PM10':<7}{'kind':<10}{'t a year':>9}{'mitigated':>11}{'peak g/s':>10}{'hours':>7}  name"]
    for row in sources.head(_MAX_BARS).itertuples():
        masses = f"{tonnes(row.pm10_base):>9}{tonnes(row.pm10_mit):>11}"
        rates = f"{row.peak_gs:>10.3g}{row.active_pct:>5.0f} %"
        lines.append(f"{row.seg_id:<7}{row.kind:<10}{masses}{rates}  {row.name[:40]}")
    for label, masses_kg in (("All of the site", summary["site_kg"]), ("Roads", summary["roads_kg"])):
        masses = f"{tonnes(masses_kg['baseline']['pm10']):>9}{tonnes(masses_kg['mitigated']['pm10']):>11}"
        lines.append(f"{label:<17}{masses}")
    return "\n".join([*lines, "", f"Written to {folder}."])


def _hours(inventory: Inventory, weather: Weather, journal: Journal) -> pd.DataFrame:
    """PM10 in g/s for the roads and for each site source, as the models get it."""
    table = {"time": weather.times.strftime("%Y-%m-%d %H:%M"), "valid": weather.valid}
    table |= {"wind_speed": weather.wind_speed_ms, "wind_from": weather.wind_from_deg}
    for profile in hourly_profiles(inventory, weather, journal):
        sources = inventory.sources.iloc[profile.sources]
        table[profile.group] = profile.baseline * sources["pm10_gs"].sum()
        table[f"{profile.group}_m"] = profile.mitigated * sources["pm10_gs_m"].sum()
    return pd.DataFrame(table)


def _draw(sources: pd.DataFrame, roads_kg: Masses, path: Path) -> None:
    shown = sources.head(_MAX_BARS)
    labels = [figures.plain(f"{row.name[:32]} ({row.kind})") for row in shown.itertuples()] + ["All roads"]
    figure, axes = figures.new_figure(7.0, 1.2 + 0.34 * len(labels))
    rows = np.r_[np.arange(len(shown)), len(shown) + 0.4]
    for shift, scenario, column, colour in (
        (-0.2, "baseline", "pm10_base", figures.ORANGE),
        (0.2, "mitigated", "pm10_mit", figures.BLUE),
    ):
        masses_kg = np.r_[shown[column], roads_kg[scenario]["pm10"]]
        bars = axes.barh(rows + shift, masses_kg / 1000, 0.4, color=colour, label=scenario.capitalize())
        axes.bar_label(bars, [tonnes(kg) for kg in masses_kg], padding=2, fontsize=8)
    axes.set_yticks(rows, labels)
    axes.invert_yaxis()
    axes.set_xlabel("PM10, tonnes a year")
    title = "Site sources" if len(shown) == len(sources) else f"The {len(shown)} largest site sources"
    axes.set_title(title, loc="left", fontsize=11)
    axes.legend(frameon=False, fontsize=9)
    figures.save_figure(figure, path)
