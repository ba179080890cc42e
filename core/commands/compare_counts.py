"""`roaddust counts`: estimated against counted traffic, as a table and a plot."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..columns import Column
from ..documents.figures import BLUE, GREY, HALO, ORANGE, new_figure, plain, save_figure
from ..errors import InputError
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource, settings_to_dict
from ..store.made_from import Uses, made_from
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..traffic.traffic_facts import CountFacts
from ..traffic.traffic_wording import describe_counts

COMPARISON_COLUMNS = (
    Column("site", str, "Site", "The count's own name, or else its road's."),
    Column(
        "joined_by", str, "Joined by", "`seg_id`, `position`, `road_id`, `name`, or `road` for a road's own figure."
    ),
    Column("seg_id", str, "Segment", "The first of those that it applies to."),
    Column("segments", int, "Segments", "How many it applies to."),
    Column("length_m", float, "Length", "Of those segments.", "m"),
    Column("hours", float, "Hours counted", "Empty for a figure that was given as a daily mean.", "h"),
    Column("counted", float, "Counted", "The average day.", "vehicles/day"),
    Column("estimated", float, "Estimated", "The mean along those segments, before any calibration.", "vehicles/day"),
    Column("ratio", float, "Ratio", "Counted ÷ estimated."),
    Column("calibrated", float, "Calibrated", "The estimate times the calibration factor.", "vehicles/day"),
)
_USES = Uses(inventory=("traffic",))
_SHOWN = 15
_FILES = {"table": "comparison.csv", "plot": "comparison.png", "summary": "summary.json"}


def compare_counts(
    folder: str | PathLike[str],
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """List and plot estimated against counted traffic, in the results folder's `counts/`.

    Args:
        folder: A results folder whose run had counts.
        settings: A settings file, a dict or `Settings`, in place of the run's own.
        overrides: Changes to those settings.
        journal: Receives progress and warnings.
    """
    folder = Path(folder)
    journal = journal or Journal()
    inventory = load_inventory(folder, settings, overrides, journal)
    counts = inventory.summary["traffic"]["counts"]
    if counts is None:
        remedy = "set counts.file or give roads an aadt, and run `roaddust run` again"
        raise InputError(folder, "none of its unpaved roads has a count", remedy)
    table = pd.DataFrame(counts["comparison"]).astype({"hours": float})
    table["ratio"] = table["counted"] / table["estimated"].where(table["estimated"] > 0)
    table["calibrated"] = table["estimated"] * (counts["factor"] or np.nan)
    if len(table) < counts["sites"]:
        journal.warn(f"The {len(table):,} highest counts are listed; the factor is from all {counts['sites']:,}.")
    used = settings_to_dict(inventory.settings, folder)
    summary = {"run_id": inventory.run_id, **counts, "warnings": journal.warnings}
    summary["settings"] = {section: used[section] for section in ("traffic", "counts")}
    summary["made_from"] = made_from(_USES, inventory, folder)

    journal.step("Drawing the counts", 0.5)
    with saving(folder, "counts", inventory, journal) as stage:
        (stage / "counts").mkdir()
        write_csv(table, stage / "counts" / _FILES["table"])
        draw_comparison(counts, stage / "counts" / _FILES["plot"])
        write_record(stage / "counts" / _FILES["summary"], summary)
    text = "\n".join([*_lines(table), "", *describe_counts(counts)])
    return Outcome(text, summary, {role: folder / "counts" / name for role, name in _FILES.items()})


def _lines(table: pd.DataFrame) -> list[str]:
    lines = [f"{'Vehicles a day':<28}{'Counted':>10}{'Estimated':>11}{'Ratio':>8}"]
    for site, count, estimate, ratio in table[["site", "counted", "estimated", "ratio"]].head(_SHOWN).to_numpy():
        shown_ratio = "-" if np.isnan(ratio) else f"{ratio:.2f}"
        lines.append(f"{site[:27]:<28}{count:>10,.0f}{estimate:>11,.0f}{shown_ratio:>8}")
    if len(table) > _SHOWN:
        lines.append(f"... and more in {_FILES['table']}")
    return lines


def draw_comparison(counts: CountFacts, path: Path) -> None:
    """A PNG of `summary["traffic"]["counts"]`. The axes are logarithmic, so a zero is drawn on their edge."""
    table = pd.DataFrame(counts["comparison"])
    factor = counts["factor"]
    values = table[["estimated", "counted"]].to_numpy(dtype=float)
    positive = values[values > 0] if values.any() else np.ones(1)
    lowest_power = np.floor(np.log10(positive.min() / 1.3))
    highest_power = np.ceil(np.log10(positive.max() * 1.3))
    ends = 10.0 ** np.array([lowest_power, highest_power])
    x, y = np.maximum(values, ends[0]).T

    figure, axes = new_figure(5.6, 5.6)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    axes.set(xlabel="Estimated, vehicles a day", ylabel="Counted, vehicles a day")
    axes.set_title("Counted against estimated traffic", loc="left", fontsize=11)
    axes.fill_between(ends, ends / 2, ends * 2, color=GREY, alpha=0.15, linewidth=0, label="Within a factor of two")
    axes.plot(ends, ends, color=GREY, linewidth=1, label="Equal")
    if factor:
        state = "applied" if counts["calibrated"] else "not applied"
        axes.plot(ends, ends * factor, color=ORANGE, linewidth=1.8, label=f"Calibration × {factor:.3g} ({state})")
    zero = (values == 0).any(axis=1)
    size = 30 if len(table) < 200 else 6
    axes.scatter(x[~zero], y[~zero], size, BLUE, linewidths=0, zorder=3)
    if zero.any():
        axes.scatter(
            x[zero], y[zero], size, "white", edgecolors=BLUE, zorder=3, clip_on=False, label="One of them is 0"
        )
    if len(table) <= _SHOWN:
        for site, place in zip(table["site"], zip(x, y, strict=True), strict=True):
            axes.annotate(plain(site[:24]), place, (5, -3), textcoords="offset points", fontsize=8, path_effects=HALO)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axis.set_minor_formatter(NullFormatter())
    axes.legend(fontsize=8, frameon=False, loc="lower right" if (factor or 1) >= 1 else "upper left")
    save_figure(figure, path)
