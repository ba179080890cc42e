"""A section for each dispersion model's result."""

from collections.abc import Iterator

import pandas as pd

from ..air.air_summary import ComplianceRow, Highest, ModelledPeriod
from ..air.air_wording import dustfall_sentence, extent_words, verdict_words
from ..air.compliance import NOT_ASSESSED
from ..air.limits import LABELS
from ..air.saved_air import SavedRaster, SavedResult
from ..documents.blocks import Block, Heading, Picture, Table, Text
from ..files.tables import read_table
from ..journal import counted
from ..models.calpuff.fast_check import fast_facts
from ..models.screening.exposure_file import read_exposure
from ..number_text import figure
from ..planning.streets import street_numbers
from .current_results import Study, frame_table
from .scenario_maps import SCENARIOS, ScenarioMaps
from .street_ends import UNNAMED, Ranking

_MODEL_NAMES = {"calpuff": "CALPUFF", "screening": "the screening model"}
# What is mapped, and given at each named place. Of each group of statistics, the first that the model has is used.
_SHOWN = (
    ("pm10", ("mean",)),
    ("pm10", ("p99", "max24")),
    ("pm10", ("days",)),
    ("pm25", ("mean",)),
    ("pm25", ("p99", "max24")),
    ("pm25", ("days",)),
    ("dustfall", ("max30", "mean")),
)
_SHORT_NAMES = {
    "mean": "mean",
    "p99": "99th percentile",
    "max24": "highest day",
    "days": "days over limit",
    "max30": "highest 30 days",
}
_COLUMN_ENDINGS = {"Baseline": "", "Mitigated": "_m", "Difference": "_d"}
_PRINTED_PLACES = 15
_PRINTED_STREETS = 8


def air_quality(study: Study) -> Iterator[Block]:
    """The first model is shown in full. Beside a regulatory model, the screening's mean PM10 is enough."""
    for result in study.air:
        yield from _model(study, result, in_full=result is study.air[0])


def model_name(result: SavedResult) -> str:
    return _MODEL_NAMES[result.model]


def modelled_days(period: ModelledPeriod) -> str:
    return f"{counted(sum(period['valid_days'].values()), 'valid day')} from {period['start']} to {period['end']}"


def _model(study: Study, result: SavedResult, in_full: bool) -> Iterator[Block]:
    summary = result.summary
    facts = summary["model_facts"]
    yield Heading(f"Air quality by {model_name(result)}")
    if result.model == "screening":
        notice = f"{result.label}. It is a Gaussian plume model over flat ground; CALPUFF gives the regulatory answer."
        yield Text(notice, "notice")
    yield Text(" ".join(_describe_run(study, result)))
    if facts.get("options"):
        yield Table(_sheet(result, "options"), "The model's options.", ["Option", "As run"], facts["options"])

    yield Heading("Where people are", 3)
    yield _highest(result)
    yield from _dustfall_range(result)
    if summary["period"] and summary["compliance"]:
        yield from _compliance(result, in_full)
    if "places" in result.files:
        yield _places(result, in_full)
    if (facts.get("exposure") or {}).get("roads"):
        yield from _exposure(study, facts["exposure"]["people"])
    yield from _maps(study, result, in_full)


def _sheet(result: SavedResult, topic: str) -> str:
    return f"{result.model.capitalize()} {topic}"


def _describe_run(study: Study, result: SavedResult) -> Iterator[str]:
    period = result.summary["period"]
    facts = result.summary["model_facts"]
    if result.model == "calpuff":
        yield (
            f"CALPUFF {facts['model_version']} modelled {counted(facts['sources'], 'area source')} in "
            f"{counted(facts['batches'], 'batch', 'batches')}. Their dust was added hour by hour before any value "
            "was ranked."
        )
        if facts["template_sources"]:
            yield f"Both scenarios include {counted(facts['template_sources'], 'source')} of the CALPUFF template."
        fast_mode = fast_facts(study.folder, facts, study.present)
        if fast_mode:
            yield fast_mode["text"]
    if period:
        yield f"The result covers {modelled_days(period)}."
    else:
        yield (
            "With no weather file, the model used a direction-neutral climate. That is good for ranking roads and "
            "supports no claim about limits."
        )
    if not facts.get("options"):
        yield "It was saved before RoadDust kept a model's options: run or collect it again to have them listed here."


def with_or_without_background(result: SavedResult, quantity: str) -> str:
    """What a count of days or months above a limit includes."""
    return "with the background" if result.summary["background"].get(quantity) else "without background"


def _highest(result: SavedResult) -> Table:
    rows = []
    for entry in result.summary.get("highest") or _highest_on_the_grid(result):
        title = entry["title"]
        values = [entry["baseline"], entry["mitigated"], entry["baseline"] - entry["mitigated"]]
        if entry["statistic"] in ("days", "months"):
            title += f", {with_or_without_background(result, entry['quantity'])}"
            values = [round(value) for value in values]
        rows.append([title, entry["unit"], *values])
    where = {"homes": "at any home or named place", "roadside": "at the roadside or a named place"}
    judged_at = result.summary.get("headline", {}).get("at", "")
    caption = (
        f"The highest values {where.get(judged_at, 'on the receptor grid')}. Concentrations and dustfall are without "
        f"background. {result.label}."
    )
    return Table(_sheet(result, "highest"), caption, ["Statistic", "Unit", "Baseline", "Mitigated", "Fall"], rows)


def _highest_on_the_grid(result: SavedResult) -> list[Highest]:
    """For a result that was saved before homes were judged."""
    rasters = {(each.quantity, each.statistic, each.scenario): each for each in result.rasters if not each.fine}
    return [
        Highest(
            quantity=quantity,
            statistic=statistic,
            title=_title(raster),
            unit=raster.unit,
            baseline=raster.highest,
            mitigated=rasters[quantity, statistic, "mitigated"].highest,
        )
        for (quantity, statistic, scenario), raster in rasters.items()
        if scenario == "baseline"
    ]


def _title(baseline: SavedRaster) -> str:
    return baseline.title.partition(", baseline")[0]


def _dustfall_range(result: SavedResult) -> Iterator[Text]:
    spread = dustfall_sentence(result.summary)
    if spread:
        yield Text(
            f"Dustfall depends on the size of the coarse dust, which is assumed. {spread} The tables and the map are "
            "for the size in the model's options."
        )


def _compliance(result: SavedResult, in_full: bool) -> Iterator[Block]:
    """Each limit and year has one row, with the baseline's verdict and then the mitigated one."""
    summary = result.summary
    rows: dict[tuple[object, ...], list[str]] = {}
    for row in summary["compliance"]:
        if row["scenario"] == "difference":
            continue
        limit = f"{row['pollutant']} {row['period']}, {row['limit']:g} {row['unit']}"
        is_a_future_limit = (row["limit_from"] or "") > summary["limits_on"]
        if is_a_future_limit:
            limit += f", from {row['limit_from'][:4]}"
        background = figure(row["background"]) if row["background"] else "none"
        key = limit, row["year"], row["limit_from"]
        rows.setdefault(key, [limit, str(row["year"] or ""), background]).append(_verdict(row))
    caption = (
        f"Against the limits. Each verdict and count includes the background, whose mean is shown. {result.label}."
    )
    headers = ["Limit", "Year", "Background", "Baseline", "Mitigated"]
    yield Table(_sheet(result, "verdicts"), caption, headers, list(rows.values()))

    limits = [[limit["text"], limit["source"], limit["status"]] for limit in summary["limits"]]
    caption = f"The limits used, from {summary['limits_file']}."
    headers = ["Limit", "Source", "Status"]
    yield Table(_sheet(result, "limits"), caption, headers, limits, most_rows=None if in_full else 0)
    yield frame_table(_sheet(result, "compliance"), "", pd.DataFrame(summary["compliance"]), most_rows=0)


def _verdict(row: ComplianceRow) -> str:
    words = verdict_words(row)
    detail = "too few days" if words == NOT_ASSESSED else extent_words(row)
    return f"{words}: {detail}" if detail else words


def _shown_rasters(result: SavedResult) -> Iterator[list[SavedRaster]]:
    """The three scenarios of each statistic that is shown, on the finest grid that has it."""
    finest = {}
    for raster in sorted(result.rasters, key=lambda raster: raster.fine):
        finest[raster.quantity, raster.statistic, raster.scenario] = raster
    for quantity, statistics in _SHOWN:
        available = [statistic for statistic in statistics if (quantity, statistic, "baseline") in finest]
        if available:
            yield [finest[quantity, available[0], scenario] for scenario in SCENARIOS]


def _places(result: SavedResult, in_full: bool) -> Table:
    columns = {}  # of places.csv, by their headers here
    formats = {}
    pollutants_counted: dict[str, list[str]] = {}  # with or without the background
    for raster, *_ in _shown_rasters(result):
        pollutant = LABELS[raster.quantity]
        header = f"{pollutant} {_SHORT_NAMES[raster.statistic]}"
        columns[header] = f"{raster.quantity}_{raster.statistic}".replace("dustfall_mean", "dustfall")
        if raster.statistic == "days":
            formats[header] = ".0f"
            pollutants_counted.setdefault(with_or_without_background(result, raster.quantity), []).append(pollutant)

    table = read_table(result.files["places"], {"name": ()})
    values = {}  # [column][place], by scenario
    for scenario, ending in _COLUMN_ENDINGS.items():
        values[scenario] = [table.numbers(name + ending).tolist() for name in columns.values()]
    rows = []
    for position, place in enumerate(table.text("name")):
        for scenario in values:
            rows.append([place, scenario, *(column[position] for column in values[scenario])])

    caption = "Named places. Concentrations are in µg/m³ and dustfall in mg/m²/day, without background. "
    for basis, pollutants in pollutants_counted.items():
        caption += f"Days of {' and '.join(pollutants)} are counted {basis}. "
    caption += f"{result.label}."
    printed_rows = len(_COLUMN_ENDINGS) * _PRINTED_PLACES if in_full else 0
    return Table(_sheet(result, "places"), caption, ["Place", "Scenario", *columns], rows, formats, printed_rows)


def _maps(study: Study, result: SavedResult, in_full: bool) -> Iterator[Block]:
    shown = list(_shown_rasters(result))
    if not shown:
        return
    yield Heading("Maps", 3)
    yield Text(
        "The three maps of each figure share one scale, and the difference is the baseline less the mitigated "
        "scenario. They show the model's grid, whose cells can miss the dustiest strip beside a road. A triangle is a "
        "named place."
    )
    maps = ScenarioMaps(study.inventory, result.summary["grid"]["crs"], study.imagery, study.places)
    for rasters in shown if in_full else shown[:1]:
        baseline = rasters[0]
        is_a_count = baseline.statistic == "days"
        background = with_or_without_background(result, baseline.quantity) if is_a_count else "without background"
        caption = f"{_title(baseline)}, {background}, by {model_name(result)}."
        if not baseline.highest > 0:
            yield Text(f"{_title(baseline)}, {background}: zero all over the grid, so there is no map.")
            continue
        picture, is_outlined = maps.draw(rasters, _level_of_the_limit(baseline))
        if is_outlined:
            caption += f" The blue line is the limit of {baseline.limit:g} {baseline.unit}"
            caption += ", less the background." if baseline.background else "."
        yield Picture(picture, study.map_caption(caption))


def _level_of_the_limit(raster: SavedRaster) -> float | None:
    """None where the limit is not one level of this statistic."""
    if raster.limit is None or raster.statistic in ("max24", "days"):
        return None
    return raster.limit - raster.background


def _exposure(study: Study, people: float) -> Iterator[Block]:
    segments = study.inventory.segments
    ranked_by = Ranking.of(study.inventory).column
    per_kg = read_exposure(study.folder, study.inventory, study.present)["exp_per_kg"].to_numpy()
    exposure = per_kg * segments[ranked_by].to_numpy()
    if not exposure.any():
        return
    by_street = segments[["name", "length_m"]].assign(exposure=exposure).groupby(street_numbers(segments))
    streets = by_street.agg({"name": "first", "length_m": "sum", "exposure": "sum"})
    streets["per_m"] = streets["exposure"] / streets["length_m"]
    first = streets.nlargest(_PRINTED_STREETS, "per_m")
    rows = []
    for rank, street in enumerate(first.itertuples(), 1):
        rows.append([rank, street.name or UNNAMED, street.length_m, 100 * street.exposure / exposure.sum()])
    yield Heading("Streets by the people who breathe their dust", 3)
    yield Text(
        f"A street's exposure is the mean PM10 that it causes, summed over {people:,.0f} people. Streets beside many "
        "homes or a school rank higher here than by tonnes alone."
    )
    measure = "exposure avoided" if ranked_by == "pm10_avoid" else "exposure"
    formats = {"Length, m": ",.0f", f"Share of the {measure}, %": ".1f"}
    caption = f"The first streets by {measure} per km, from the screening model."
    yield Table("Exposure", caption, ["Rank", "Street", *formats], rows, formats)
