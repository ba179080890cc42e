"""The first page: what people gain, what is avoided, how sure that is, and what it rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..air import air_wording
from ..air.saved_air import SavedResult
from ..columns import POLLUTANT_LABELS
from ..documents.blocks import Block, Bullets, Facts, Heading, KeyFigures, Table, Text
from ..journal import counted
from ..number_text import figure, tonnes
from ..planning.plan_wording import what_matters_most
from ..study.inventory import Inventory
from ..study.scenario_wording import mitigated_means
from ..traffic.traffic_wording import describe_totals, what_sets_the_answer
from .air_sections import with_or_without_background
from .current_results import Study

_POLLUTANTS = ("pm10", "pm25", "tsp")
KeyFigure = tuple[str, str, str]  # as an item of `KeyFigures`


def headline(study: Study) -> Iterator[Block]:
    yield Heading("Summary")
    yield Text(" ".join([*_lead_on_air(study), _lead_on_emissions(study)]), "lead")
    yield KeyFigures(_key_figures(study))
    gains = _gains(study)
    if gains:
        yield Heading("What people gain", 3)
        yield Bullets(gains)
    yield Heading("What is avoided, and how sure that is", 3)
    yield _totals(study)
    yield Bullets(list(_doubts(study)))
    yield Heading("What it rests on", 3)
    yield Facts(_foundations(study))


def _is_treated(study: Study) -> bool:
    return study.inventory.summary["roads_kg"]["avoided"]["pm10"] > 0


def _lead_on_air(study: Study) -> list[str]:
    """The population-weighted concentration, or with no people the highest, and the model that it is from."""
    if not study.air:
        return []
    result = study.air[0]
    first = air_wording.headline_sentences(result.summary)[:1]
    model = result.label.replace("Screening", "screening")
    period = result.summary["period"]
    if period:
        model += f"; {counted(sum(period['valid_days'].values()), 'day')} of weather"
    else:
        model += "; no weather file"
    return [f"{sentence.removesuffix('.')} ({model})." for sentence in first]


def _lead_on_emissions(study: Study) -> str:
    summary = study.inventory.summary
    baseline_kg = summary["roads_kg"]["baseline"]["pm10"]
    avoided_kg = summary["roads_kg"]["avoided"]["pm10"]
    lead = f"The {summary['length_km']:,.1f} km of road emit an estimated {tonnes(baseline_kg)} t of PM10 a year."
    if _is_treated(study):
        lead += f" Treatment avoids {tonnes(avoided_kg)} t of it, or {100 * avoided_kg / baseline_kg:.0f} %."
    return lead


def _key_figures(study: Study) -> list[KeyFigure]:
    """The first three of: the concentration, the days above the limit, and the tonnes of PM10, PM2.5 and TSP."""
    emitted = [_mass_figure(study, pollutant) for pollutant in _POLLUTANTS]
    if not study.air:
        return emitted
    return [*_concentration_figure(study.air[0]), *_days_figure(study.air[0]), *emitted][:3]


def _mass_figure(study: Study, pollutant: str) -> KeyFigure:
    scenario, verb = ("avoided", "avoided") if _is_treated(study) else ("baseline", "emitted")
    mass_kg = study.inventory.summary["roads_kg"][scenario][pollutant]
    spread = _range_text(study, scenario, pollutant)
    note = f"5-95 % range: {spread} t" if spread else ""
    return f"{tonnes(mass_kg)} t", f"{POLLUTANT_LABELS[pollutant]} {verb} a year", note


def _range_text(study: Study, scenario: str, pollutant: str) -> str:
    if study.uncertainty.inputs.empty:
        return ""
    spread = study.uncertainty.summary["range_kg"][scenario][pollutant]
    return f"{tonnes(spread['p5'])} to {tonnes(spread['p95'])}"


def _concentration_figure(result: SavedResult) -> Iterator[KeyFigure]:
    found = result.summary.get("headline")
    if not found:
        return
    if found["pw_pm10"] is not None:
        change = f"{figure(found['pw_pm10'])} → {figure(found['pw_pm10_m'])} µg/m³"
        yield change, "Mean PM10 that people breathe", "Population-weighted, without background"
    elif found["pm10_mean"] is not None:
        change = f"{figure(found['pm10_mean'])} → {figure(found['pm10_mean_m'])} µg/m³"
        yield change, "Highest mean PM10", "Without background"


def _days_figure(result: SavedResult) -> Iterator[KeyFigure]:
    for days in result.summary.get("exceedance_days") or ():
        if days["quantity"] == "pm10" and days["baseline"]:
            change = f"{days['baseline']:,.0f} → {days['mitigated']:,.0f}"
            yield (
                change,
                "Days above the PM10 limit",
                f"At the worst point, {with_or_without_background(result, 'pm10')}",
            )
            return


def _gains(study: Study) -> list[str]:
    """The sentences on the air, but for the first, which opens the page."""
    if not study.air:
        return ["No current dispersion result is included, so this report claims no ambient benefit."]
    return air_wording.headline_sentences(study.air[0].summary)[1:]


def _totals(study: Study) -> Table:
    roads_kg = study.inventory.summary["roads_kg"]
    ranged = "avoided" if _is_treated(study) else "baseline"
    rows = []
    for pollutant in _POLLUTANTS:
        masses_t = [roads_kg[scenario][pollutant] / 1000 for scenario in ("baseline", "mitigated", "avoided")]
        rows.append([POLLUTANT_LABELS[pollutant], *masses_t, _range_text(study, ranged, pollutant)])
    headers = ["Pollutant", "Baseline", "Mitigated", "Avoided", f"5-95 % range of the {ranged}"]
    return Table("Summary", "Dust from the roads inside the domain, in tonnes a year.", headers, rows)


def _doubts(study: Study) -> Iterator[str]:
    summary = study.inventory.summary
    yield from filter(None, [describe_totals(summary["traffic"]), _measured_shares(study)])
    if study.air:
        yield (
            "The share avoided is firmer than any concentration. A dispersion model can be out by a factor of two to "
            "three, but it is out alike in both scenarios."
        )
    if summary["site_kg"]:
        site_t = tonnes(summary["site_kg"]["baseline"]["pm10"])
        yield f"Other sources on the site emit a further {site_t} t of PM10 a year, which any concentration includes."
    unknown = summary["skipped"].get("unknown surface")
    if unknown:
        yield f"The totals leave out {counted(unknown, 'road')} whose surface is not known, so they may be too low."
    if summary["outside_km"]:
        yield f"A further {summary['outside_km']:,.2f} km of emitting road lies outside the domain and is not counted."


def _measured_shares(study: Study) -> str:
    segments = study.inventory.segments
    if not segments["pm10_base"].any():
        return ""
    counted_pct = 100 * np.average(segments["traf_src"].isin(["road", "count"]), weights=segments["pm10_base"])
    sampled_pct = 100 * np.average(_has_measured_surface(study.inventory), weights=segments["pm10_base"])
    text = (
        f"Of the baseline PM10, {counted_pct:.0f} % rests on counted traffic and {sampled_pct:.0f} % on measured silt "
        "or factors."
    )
    if len(study.uncertainty.inputs):
        text += f" {what_matters_most(study.uncertainty.summary)}"
    return text


def _has_measured_surface(inventory: Inventory) -> pd.Series:
    """Whether each segment's PM10 factor was measured, or else the silt that its equation takes."""
    segments = inventory.segments
    settings = inventory.settings
    has_silt = (segments["silt_src"] != "setting") | ("emissions.silt_pct" in settings.report.measured)
    has_loading = (segments["sl_src"] != "setting") | ("emissions.sl_gm2" in settings.report.measured)
    factor_from = segments["ef_src"]
    return (
        factor_from.str.startswith("measured")
        | ((factor_from == "day and night") & (settings.time.day_night_preset is None))
        | ((factor_from == "paved") & has_loading)
        | ((factor_from == settings.emissions.equation) & has_silt)
    )


def _foundations(study: Study) -> list[tuple[str, str]]:
    inventory = study.inventory
    facts = {"“Mitigated” means": mitigated_means(inventory)}
    facts.update(what_sets_the_answer(inventory.summary["traffic"], inventory.settings))
    if study.air:
        summary = study.air[0].summary
        for label, text in air_wording.what_sets_it(summary):
            facts.setdefault(label, text)
        facts["Weather"] = air_wording.period_words(summary)
    return [(label, _as_sentence(text)) for label, text in facts.items()]


def _as_sentence(text: str) -> str:
    starts_with_a_file = "." in text.split()[0]
    if not starts_with_a_file:
        text = text[0].upper() + text[1:]
    return text.removesuffix(".") + "."
