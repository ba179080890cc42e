"""An assessment's summary in a few lines for a person."""

from collections import defaultdict
from typing import Any

from ..journal import counted
from ..number_text import figure
from .compliance import BETWEEN_RECEPTORS, EXCEEDS, NOT_ASSESSED
from .limits import LABELS


def describe(summary: dict[str, Any]) -> str:
    period = summary["period"]
    when = "a direction-neutral climate"
    if period:
        when = f"{period['start']} to {period['end']}, {counted(sum(period['valid_days'].values()), 'valid day')}"
    lines = [f"{summary['label']}: {when}.", "Highest on the grid, without background (baseline -> mitigated):"]
    rasters = [
        each for each in summary["rasters"] if not each["fine"] and each["statistic"] in ("mean", "max24", "max30")
    ]
    for base, mitigated in zip(rasters[::3], rasters[1::3], strict=True):
        figures = f"{figure(base['highest'])} -> {figure(mitigated['highest'])} {base['unit']}"
        lines.append(f"  {base['title'].partition(', baseline')[0]}: {figures}")
    if not period:
        return "\n".join([*lines, "No limit is assessed without a weather file."])
    added = ", ".join(f"{LABELS[name]} {value:g}" for name, value in summary["background"].items() if value)
    lines.append(
        f"At the receptors, against {summary['limits_file']}, with "
        f"{f'a background of {added}' if added else 'no background'}:"
    )
    rows = defaultdict(list)
    for row in summary["compliance"]:
        rows[row["pollutant"], row["period"], row["limit_from"] or "0001-01-01", row["scenario"]].append(row)
    for limit in summary["limits"]:
        key = LABELS[limit["quantity"]], limit["period"], limit["start"]
        lines.append(f"  {limit['text']}" + (f" [{limit['status']}]" if limit["status"] else ""))
        lines.append("    " + "; ".join(f"{each} {_verdict(rows[*key, each])}" for each in ("baseline", "mitigated")))
    return "\n".join(lines)


def _verdict(rows: list[dict[str, Any]]) -> str:
    """The worst year's."""
    if broken := [row for row in rows if row["verdict"].startswith(EXCEEDS)]:
        row = max(broken, key=lambda row: row["area_km2"])
        extent = [f"{row['area_km2']:.3g} km²"]
        extent += [
            counted(round(row[key]), noun) for key, noun in (("homes", "home"), ("places", "named place")) if row[key]
        ]
        return f"{row['verdict']} in {row['year']}: {', '.join(extent)}"
    met = [row for row in rows if row["verdict"] != NOT_ASSESSED]
    if not met:
        return "not assessed (too few days)"
    caveat = f", but {BETWEEN_RECEPTORS}" if any(BETWEEN_RECEPTORS in row["note"] for row in met) else ""
    return f"{met[0]['verdict']} in {', '.join(str(row['year']) for row in met)}{caveat}"
