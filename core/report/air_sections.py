"""A section for each dispersion model's result."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..air.compliance import BETWEEN_RECEPTORS, NOT_ASSESSED
from ..air.saved_air import SavedResult
from ..documents.blocks import Block, Heading, Table, Text
from ..files.tables import read_table
from ..journal import counted
from .current_results import Study, frame_table, saved_picture

_SCENARIOS = ("baseline", "mitigated")
_PLACE_COLUMNS = {"pm10_mean": "PM10 mean", "pm10_max24": "Highest 24-hour PM10", "pm10_days": "Days above the limit"}
_MODEL_NAMES = {"calpuff": "CALPUFF", "aermod": "AERMOD", "screening": "the screening model"}


def air_quality(study: Study) -> Iterator[Block]:
    for position, result in enumerate(study.air):
        shown = any(other.summary["limits"] == result.summary["limits"] for other in study.air[:position])
        yield from _model(result, shown)
    if "air/comparison" in study.others and len(study.air) > 1:
        yield from saved_picture(
            study.folder / "air/comparison/screening_vs_calpuff.png", "The screening model against CALPUFF."
        )


def homes_over(result: SavedResult) -> tuple[float, float] | None:
    """Homes where the 24-hour PM10 standard is broken, baseline and mitigated, each in its worst year."""
    rows = [row for row in result.summary["compliance"] if (row["pollutant"], row["period"]) == ("PM10", "24-hour")]
    base, mitigated = (
        [row["homes"] for row in rows if row["scenario"] == each and row["homes"] is not None] for each in _SCENARIOS
    )
    assessed = not any(row["verdict"] == NOT_ASSESSED for row in rows)
    return (max(base), max(mitigated)) if assessed and base and mitigated and max(base) else None


def modelled_days(period: dict[str, Any]) -> str:
    return f"{counted(sum(period['valid_days'].values()), 'valid day')} from {period['start']} to {period['end']}"


def _model(result: SavedResult, limits_shown: bool) -> Iterator[Block]:
    summary, name = result.summary, _MODEL_NAMES.get(result.model, result.model)
    period, tag = summary["period"], result.model.capitalize()
    yield Heading(f"Air quality by {name}")
    if result.model == "screening":
        yield Text(
            f"{result.label}. It is a Gaussian plume model over flat ground; CALPUFF gives the regulatory answer.",
            "notice",
        )
    if result.model == "calpuff":
        yield Text(_calpuff_run(summary["model_facts"]))
    background = ", ".join(f"{key} {value:g}" for key, value in summary["background"].items() if value)
    if period:
        weather = summary["model_facts"].get("weather") or {}
        source = (
            f", with {'the synthetic weather in ' * bool(weather.get('synthetic'))}{weather['file']}"
            if "file" in weather
            else ""
        )
        yield Text(
            f"The model ran on {modelled_days(period)}{source}. "
            + (
                f"A background ({background}) is added for the comparison with the limits."
                if background
                else "No background is added: every figure is what the modelled sources cause alone, so "
                "meeting a limit here does not show that the air meets it."
            )
        )
    else:
        yield Text(
            "With no weather file, the model used a direction-neutral climate. That is good for ranking roads and "
            "supports no claim about limits."
        )
    yield _highest(result, tag)
    for role, caption in (("map", "Baseline"), ("map_mitigated", "Mitigated")):
        yield from saved_picture(result.files.get(role), f"{caption} mean PM10, by {name}.")
    if period and summary["compliance"]:
        yield from _compliance(result, tag, limits_shown)
    if "places" in result.files:
        yield _places(result, tag)
    if exposure := summary["model_facts"].get("exposure"):
        yield from _exposure(result, exposure)
    yield from saved_picture(result.folder / "wind_rose.png", "The wind in the modelled period.", small=True)


def _calpuff_run(facts: dict[str, Any]) -> str:
    setup = {
        "template": "with the options and weather of the analyst's own control file",
        "weather": "as a single-station run, with one wind for the whole domain and no terrain",
    }
    own = f" Both scenarios include {counted(facts['template_sources'], 'source')} of that control file."
    return (
        f"CALPUFF {facts['model_version']} modelled {counted(facts['sources'], 'area source')} in "
        f"{counted(facts['batches'], 'batch', 'batches')}, {setup[facts['route']]}. The batches were added hour by "
        f"hour before any value was ranked.{own * bool(facts['template_sources'])}"
    )


def _highest(result: SavedResult, tag: str) -> Table:
    rows: dict[tuple[str, str], list[object]] = {}
    for each in result.rasters:
        if not each.fine:
            highest = round(each.highest) if each.statistic in ("days", "months") else each.highest
            rows.setdefault((each.quantity, each.statistic), [each.title.partition(", baseline")[0], each.unit]).append(
                highest
            )
    headers = ["Statistic", "Unit", "Baseline", "Mitigated", "Largest fall"]
    return Table(
        f"{tag} highest", f"The highest values on the receptor grid. {result.label}.", headers, list(rows.values())
    )


def _compliance(result: SavedResult, tag: str, limits_shown: bool) -> Iterator[Block]:
    summary = result.summary
    rows: dict[tuple[object, ...], list[object]] = {}
    for row in (row for row in summary["compliance"] if row["scenario"] in _SCENARIOS):
        limit = f"{row['pollutant']} {row['period']}, {row['limit']:g} {row['unit']}"
        if (row["limit_from"] or "") > summary["limits_on"]:
            limit += f", from {row['limit_from'][:4]}"
        extent = [f"{row['area_km2']:.3g} km²"] if row["area_km2"] else []
        extent += [
            counted(round(row[key]), noun) for key, noun in (("homes", "home"), ("places", "named place")) if row[key]
        ]
        if row["verdict"] == NOT_ASSESSED:
            extent = ["too few days"]
        if BETWEEN_RECEPTORS in (row["note"] or ""):
            extent.append("more between the receptors" if extent else f"but {BETWEEN_RECEPTORS}")
        verdict = row["verdict"] + f": {', '.join(extent)}" * bool(extent)
        rows.setdefault((limit, row["year"], row["limit_from"]), [limit, str(row["year"] or "")]).append(verdict)
    yield Table(
        f"{tag} verdicts",
        f"Against the limits. {result.label}.",
        ["Limit", "Year", "Baseline", "Mitigated"],
        list(rows.values()),
    )
    limits = [[limit["text"], limit["source"], limit["status"]] for limit in summary["limits"]]
    caption, headers = f"The limits used, from {summary['limits_file']}.", ["Limit", "Source", "Status"]
    yield Table(f"{tag} limits", caption, headers, limits, most_rows=0 if limits_shown else None)
    yield frame_table(f"{tag} compliance", "", pd.DataFrame(summary["compliance"]), most_rows=0)


def _places(result: SavedResult, tag: str) -> Table:
    table = read_table(result.files["places"], {"name": ()})
    columns: dict[str, object] = {"Place": table.text("name")}
    for key, label in _PLACE_COLUMNS.items():
        if table.has(key):
            columns |= {
                f"{label}{scenario}": table.numbers(key + end) for end, scenario in (("", ""), ("_m", ", mitigated"))
            }
    formats = {header: ".0f" for header in columns if header.startswith("Days")}
    return frame_table(
        f"{tag} places",
        f"Named places, in µg/m³. {result.label}.",
        pd.DataFrame(columns),
        formats=formats,
        most_rows=25,
    )


def _exposure(result: SavedResult, exposure: dict[str, Any]) -> Iterator[Block]:
    if not exposure["total"]:
        return
    yield Heading("Roads by the people who breathe their dust", 3)
    yield Text(
        f"A segment's exposure is the mean PM10 that it causes, summed over {exposure['people']:,.0f} people. Roads "
        "beside many homes or a school rank higher here than by tonnes alone."
    )
    yield from saved_picture(result.folder / "exposure.png", "Priorities by exposure, from the screening model.")
    rows = [
        [each["exp_rank"], each["name"], each["seg_id"], each["length_m"], 100 * each["exposure"] / exposure["total"]]
        for each in exposure["first"]
    ]
    headers = ["Rank", "Street", "Segment", "Length, m", "Share of exposure, %"]
    yield Table(
        "Exposure",
        "The first segments by exposure avoided per km (screening).",
        headers,
        rows,
        {"Length, m": ",.0f", headers[-1]: ".1f"},
        10,
    )
