"""How sure the emissions, the ranking and the dispersion models are."""

from collections.abc import Iterator

from ..documents.blocks import Block, Bullets, Heading, Table, Text
from ..planning.plan_pictures import draw_uncertainty
from ..planning.plan_wording import where_to_count
from .current_results import Study, drawn, saved_picture

# From benchmarks/prairie_grass.py and benchmarks/roadside_aermod.py; docs/validation.md has the method.
_SCREENING_AGAINST_OTHERS = (
    "Against the Prairie Grass tracer measurements, the screening model is within a factor of two at 58 % of 212 "
    "points. The measurements are 1.1 times the model in unstable air, 1.4 times in neutral air, and 3.3 times in "
    "stable air, when road dust builds up most.",
    "Beside a road, the screening model's annual mean is 1.1 to 2.6 times AERMOD's. That excess comes from hours that "
    "are calm or nearly so, which AERMOD passes over or dilutes.",
)
_CALPUFF_AGAINST_OTHERS = (
    "CALPUFF itself was not scored in those trials. With Pasquill-Gifford curves it spreads a plume as the screening "
    "model does, so expect a like error."
)


def uncertainty(study: Study) -> Iterator[Block]:
    blocks = [*_emissions(study), *_where_to_count(study), *_models(study)]
    if blocks:
        yield Heading("How sure the result is")
        yield from blocks


def _emissions(study: Study) -> Iterator[Block]:
    result = study.uncertainty
    if result.inputs.empty:
        return
    asked = result.summary["settings"]["uncertainty"]
    yield Heading("The emissions", 3)
    yield Text(
        f"The roads' totals were worked out {asked['draws']:,} times (seed {asked['seed']}), each time with the "
        "assumed inputs drawn from the ranges below. The ranges are judgement. The result leaves out the error of the "
        "equations themselves, of measurements, and of any dispersion model."
    )
    formats = {"Least, × the value used": "g", "Most, × the value used": "g", "Share of the spread, %": ".0f"}
    rows = result.inputs[["label", "assumed_km", "least", "most", "share_pct"]].to_numpy().tolist()
    caption = "The inputs that were varied."
    if "routing" in set(result.inputs["input"]):
        caption += " For the routing, 1 is the traffic as routed, and 0 the same traffic on every street."
    yield Table("Ranges", caption, ["Input", "Assumed on, km", *formats], rows, formats)
    caption = "The 5-95 % range with all assumed inputs varied, and with each alone."
    chart = draw_uncertainty(result)
    chart.set_size_inches(7, 1.05 + 0.2 * len(rows))
    yield drawn(chart, caption)


def _where_to_count(study: Study) -> Iterator[Block]:
    sites = study.uncertainty.summary.get("count_at")
    if not sites:
        return
    best, *others = sites
    text = where_to_count(best)
    if others:
        places = [f"{site['name']} ({site['latitude']:.5f}, {site['longitude']:.5f})" for site in others]
        text += f" Next come {' and '.join(places)}."
    yield Text(text)


def _models(study: Study) -> Iterator[Block]:
    if not study.air:
        return
    yield Heading("The dispersion models", 3)
    yield Text(
        "No concentration in this report has been checked against a measurement at this site, and the models were not "
        "tuned to any. Elsewhere they compare as follows."
    )
    comparisons = list(_SCREENING_AGAINST_OTHERS)
    if any(result.model == "calpuff" for result in study.air):
        comparisons.append(_CALPUFF_AGAINST_OTHERS)
    yield Bullets(comparisons)
    yield Text(
        "So a concentration is good to a factor of two to three either way, on top of the range of the "
        "emissions, and a verdict close to a limit is not firm. The same error multiplies the baseline and the "
        "mitigated scenario, so the share avoided is much firmer than the concentration."
    )
    if "air/comparison" in study.others and len(study.air) > 1:
        picture = study.folder / "air/comparison/screening_vs_calpuff.png"
        yield from saved_picture(picture, "The screening model against CALPUFF, in this study.", small=True)
