"""The sections on which streets to treat, the plan, and what upkeep the claim assumes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..columns import POLLUTANT_LABELS
from ..documents.blocks import Block, Facts, Heading, Table, Text
from ..emissions.treatment_wording import describe_upkeep, treatment_label
from ..emissions.treatments import NONE
from ..number_text import figure, tonnes
from ..planning import plan_wording
from ..planning.plan_summary import SavedPlanSummary
from ..planning.saved_plans import plan_files
from ..study.scenario_wording import mitigated_means
from .analyst_sections import passage
from .current_results import Study, drawn, saved_picture
from .report_maps import draw_length_curve, draw_plan, draw_priorities
from .street_ends import Ranking, Stretch

FIRST_STREETS = 10  # those that are printed, and numbered on the map
_PRINTED_STRETCHES = 25
_ENDS = "Each end has its latitude and longitude, and where one is dustier it comes first."
_FORMATS = {"Length, m": ",.0f", "Vehicles a day": ",.0f"}


def priorities(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    segments = inventory.segments
    ranking = Ranking.of(inventory)
    if not segments[ranking.column].sum() > 0:
        return
    yield Heading("Which roads to treat first")
    if not study.streets:
        yield Text(
            "Every segment has the same dust per kilometre, so none comes before another. Counts, or paved roads to "
            "route the traffic to, would tell them apart."
        )
        return
    per_km_t = ranking.per_km_t(segments)
    in_order = segments.iloc[np.argsort(-per_km_t)]
    length_m = np.r_[0, in_order["length_m"].cumsum()]
    mass_kg = np.r_[0, in_order[ranking.column].cumsum()]
    half_m = float(np.interp(mass_kg[-1] / 2, mass_kg, length_m))
    yield Text(
        f"Streets are ranked by their {ranking.label.replace('Baseline', 'baseline')} per kilometre. Half of it is on "
        f"the dustiest {figure(half_m / 1000, 2)} km, which are {100 * half_m / length_m[-1]:.0f} % of the length."
    )
    first = study.streets[:FIRST_STREETS]
    picture = draw_priorities(inventory, per_km_t, f"{ranking.label}, t per km a year", study.imagery, first)
    yield study.map_picture(picture, "Priorities. The first streets have their numbers from the table.")
    yield _first_streets(study, ranking)
    if not study.plans and ranking.column == "pm10_avoid":
        yield drawn(draw_length_curve(inventory), "Dust avoided against the length of road treated.")


def _first_streets(study: Study, ranking: Ranking) -> Table:
    # A street is known by the lowest id of its segments.
    could_rank = {min(each["seg_ids"]): plan_wording.places(each) for each in study.uncertainty.summary["streets"]}
    rows = []
    for rank, street in enumerate(study.streets, 1):
        mass_kg = float(street.segments[ranking.column].sum())
        figures = [street.vehicles_a_day, mass_kg / 1000, mass_kg / street.length_m]
        rows.append([rank, *_where(street), *figures, could_rank.get(street.segments["seg_id"].min(), "")])
    headers = ["Rank", "Street", "From", "To", "Length, m", "Vehicles a day"]
    headers += [f"{ranking.label}, t/year", "Per km, t/year", "Could rank"]
    caption = (
        f"The first streets to treat. {_ENDS} “Could rank” is the 5-95 % range of a street's place, given the doubt "
        "about its traffic."
    )
    return Table("First streets", caption, headers, rows, _FORMATS, FIRST_STREETS)


def _where(stretch: Stretch) -> list[Any]:
    return [stretch.name, str(stretch.start), str(stretch.end), stretch.length_m]


def plans(study: Study) -> Iterator[Block]:
    name = study.plan_name
    if name is None:
        return
    plan = study.plans[name]
    yield Heading("The plan")
    yield Text(" ".join(_describe_plan(name, plan)))
    if study.planned:
        picture = draw_plan(study.inventory, study.planned, study.imagery, _PRINTED_STRETCHES)
        yield study.map_picture(picture, f"The roads of the plan “{name}”, with their numbers from the table.")
        rows = []
        for number, stretch in enumerate(study.planned, 1):
            rows.append([number, *_where(stretch), stretch.treatment.capitalize(), stretch.avoided_kg / 1000])
        headers = ["No.", "Street", "From", "To", "Length, m", "Treatment", "PM10 avoided, t/year"]
        yield Table("Works", f"The works of the plan. {_ENDS}", headers, rows, _FORMATS, _PRINTED_STRETCHES)
    yield from saved_picture(plan_files(study.folder, name)["curve"], "The budget curve.", small=True)
    yield _all_plans(study)


def _describe_plan(name: str, plan: SavedPlanSummary) -> Iterator[str]:
    if plan["applied"]:
        yield f"The plan “{name}” is the mitigated scenario of this report."
    else:
        yield f"The plan “{name}” is an option, and is not the mitigated scenario of this report."
    yield f"Goal: {plan_wording.goal(plan)}; the choice is {plan_wording.proof(plan)}."
    yield (
        f"It treats {plan['length_km']:,.2f} km and avoids {tonnes(plan['avoided_kg']['pm10'])} t of PM10 a year "
        f"(5-95 % range: {plan_wording.plan_range(plan)})."
    )
    if plan_wording.wear(plan):
        yield plan_wording.wear(plan)
    if plan["cost"] is not None:
        yield f"At the analyst's prices it costs {plan_wording.money(plan['cost'], plan)} {plan_wording.period(plan)}."


def _all_plans(study: Study) -> Table:
    rows = []
    for name, plan in study.plans.items():
        shown_name = f"{name} (in force)" if plan["applied"] else name
        avoided_t = [plan["avoided_kg"][pollutant] / 1000 for pollutant in POLLUTANT_LABELS]
        cost = plan_wording.money(plan["cost"], plan)
        spread = plan_wording.plan_range(plan)
        rows.append([shown_name, plan_wording.goal(plan), plan["length_km"], cost, *avoided_t, spread])
    masses = [f"{label} avoided, t/year" for label in POLLUTANT_LABELS.values()]
    headers = ["Plan", "Goal", "Length, km", "Cost", *masses, "5-95 % range of PM10"]
    return Table("Plans", "The saved plans.", headers, rows, most_rows=None if len(rows) > 1 else 0)


def upkeep(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    mitigation = inventory.settings.mitigation
    yield Heading("The treatment and its upkeep")
    yield Text(f"In this report, “mitigated” means {mitigated_means(inventory)}.")
    facts = []
    for name, totals in inventory.summary["emissions"]["treatments"].items():
        if name != NONE:
            label = f"{treatment_label(name).capitalize()}, {totals['km']:,.2f} km"
            facts.append((label, describe_upkeep(name, mitigation)))
    if facts:
        yield Facts(facts)
        yield Text(
            "Every figure for the mitigated scenario is for a year in which this upkeep is kept. Where it lapses, the "
            "road goes back to its baseline, and nothing can be claimed for it."
        )
    yield from passage(study, "upkeep")
