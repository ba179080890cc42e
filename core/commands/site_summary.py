"""`roaddust site`: the site's sources apart from the roads, and their rates hour by hour."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ..documents import figures
from ..errors import InputError
from ..files.atomic import replacing
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal
from ..models.source_timing import hourly_profiles
from ..number_text import tonnes
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..site.site_weather import site_weather
from ..sources.domain import location_of
from ..store.output_folder import load_inventory
from ..study.inventory import Inventory
from ..weather import Weather, read_weather

_MAX_BARS = 20


def site(
    folder: str | PathLike[str],
    met: str | PathLike[str] | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """Write site/: each source with its constants and masses, a chart, and with weather the PM10 of each hour."""
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    journal.step("Listing the site sources", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    if "site" not in inventory.layers:
        raise InputError(folder, "this inventory has no site sources", "set site.file, and run `roaddust run` again")
    sources = pd.DataFrame(inventory.layers["site"].drop(columns="geometry")).sort_values("pm10_base", ascending=False)
    files, inputs = (
        {"sources": "sources.csv", "chart": "sources.png"},
        [Path(each["path"]) for each in inventory.summary["inputs"]],
    )
    summary = {"run_id": inventory.run_id, **{key: inventory.summary[key] for key in ("site_kg", "roads_kg")}}
    summary["sources"] = sources[["seg_id", "name", "kind", "pm10_base", "pm10_mit", "peak_gs", "active_pct"]].to_dict(
        "records"
    )
    path, hours = met or site_weather(inventory.settings), None
    if path:
        weather = read_weather(path, inventory.settings, journal, location_of(inventory.grid))
        hours, files["hourly"], summary["weather"] = _hours(inventory, weather, journal), "hourly.csv", weather.facts
    summary["warnings"] = journal.warnings
    journal.step("Writing the site's tables", 0.6)
    with replacing(folder, "site", [*inputs, Path(path)] if path else inputs) as stage:
        (out := stage / "site").mkdir()
        write_csv(sources.dropna(axis=1, how="all"), out / files["sources"])
        if hours is not None:
            write_csv(hours, out / files["hourly"])
        _draw(sources, summary["roads_kg"], out / files["chart"])
        write_record(out / "summary.json", summary)
    lines = [f"{'PM10':<7}{'kind':<10}{'t a year':>9}{'mitigated':>11}{'peak g/s':>10}{'hours':>7}  name"]
    lines += [
        f"{row.seg_id:<7}{row.kind:<10}{tonnes(row.pm10_base):>9}{tonnes(row.pm10_mit):>11}{row.peak_gs:>10.3g}"
        f"{row.active_pct:>5.0f} %  {row.name[:40]}"
        for row in sources.head(_MAX_BARS).itertuples()
    ]
    lines += [
        f"{label:<17}{tonnes(summary[key]['baseline']['pm10']):>9}{tonnes(summary[key]['mitigated']['pm10']):>11}"
        for label, key in (("All of the site", "site_kg"), ("Roads", "roads_kg"))
    ]
    text = "\n".join([*lines, "", f"Written to {folder / 'site'}."])
    return Outcome(text, summary, {role: folder / "site" / name for role, name in files.items()})


def _hours(inventory: Inventory, weather: Weather, journal: Journal) -> pd.DataFrame:
    """PM10 in g/s for the roads and for each site source, as the models get it."""
    table = {"time": weather.times.strftime("%Y-%m-%d %H:%M"), "valid": weather.valid}
    table |= {"wind_speed": weather.wind_speed_ms, "wind_from": weather.wind_from_deg}
    for profile in hourly_profiles(inventory, weather, journal):
        sources = inventory.sources.iloc[profile.sources]
        table[profile.group] = profile.baseline * sources["pm10_gs"].sum()
        table[f"{profile.group}_m"] = profile.mitigated * sources["pm10_gs_m"].sum()
    return pd.DataFrame(table)


def _draw(sources: pd.DataFrame, roads_kg: dict[str, dict[str, float]], path: Path) -> None:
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
    axes.set_title(
        "Site sources" if len(shown) == len(sources) else f"The {len(shown)} largest site sources",
        loc="left",
        fontsize=11,
    )
    axes.legend(frameon=False, fontsize=9)
    figures.save_figure(figure, path)
