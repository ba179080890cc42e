"""The sections on the roads, which to treat, and how sure the result is."""

from collections.abc import Iterator

import numpy as np

from ..columns import COLUMNS, POLLUTANT_LABELS
from ..documents.blocks import Block, Heading, Table, Text
from ..files.crs import parse_crs
from ..journal import counted
from ..number_text import tonnes
from ..planning import plan_wording as wording
from ..planning.plan_pictures import draw_uncertainty
from ..planning.saved_plans import plan_files
from ..study.inventory_summary import is_ranked
from ..traffic.traffic_wording import describe as describe_traffic
from .current_results import Study, drawn, frame_table, saved_picture
from .first_page import TREATMENT_LABELS
from .report_maps import draw_length_curve, draw_priorities, draw_roads

_FIRST_ROADS = 15


def roads(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    summary, grid = inventory.summary, inventory.grid
    yield Heading("The roads and their traffic")
    yield Text(
        f"The domain is {grid.nx} × {grid.ny} cells of {grid.spacing_m:g} m, from {grid.x0:,.0f} E, {grid.y0:,.0f} N "
        f"in {parse_crs(grid.crs, study.folder).name}. It holds {summary['length_km']:,.2f} km of emitting road in "
        f"{counted(summary['segments'], 'segment')}, which carry {summary['vkt']:,.0f} vehicle-km a year."
    )
    yield Text(" ".join(describe_traffic(summary["traffic"])))
    from_osm = inventory.segments["road_id"].str.fullmatch(r"\d+").any() and (inventory.segments["highway"] != "").any()
    yield drawn(
        draw_roads(inventory),
        "The roads in the inventory."
        + " Road data © OpenStreetMap contributors, where taken from there." * bool(from_osm),
    )
    if "counts" in study.others:
        yield from saved_picture(study.folder / "counts/comparison.png", "Estimated against counted traffic.")
    if "samples" in inventory.layers:
        samples = inventory.layers["samples"].rename(columns=str.capitalize)
        shown = [
            name
            for name in ("Name", "Sample", "Seg_id", "Silt_pct", "Moist_pct", "Status", "Reason")
            if name in samples
        ]
        yield frame_table("Samples", "Field samples.", samples[shown], most_rows=20)


def priorities(study: Study) -> Iterator[Block]:
    inventory = study.inventory
    segments = inventory.segments
    columns = [name for name in COLUMNS if name in segments]
    everything = frame_table("Segments", "Every segment.", segments[columns], most_rows=0)
    if not segments["pm10_avoid"].sum() > 0:
        yield everything
        return
    yield Heading("Which roads to treat first")
    if not is_ranked(segments):
        yield Text(
            "Every segment avoids the same dust per kilometre, so none comes before another. Counts, or paved roads "
            "to route the traffic to, would tell them apart."
        )
    else:
        km, avoided = (np.r_[0, segments[name].cumsum()] for name in ("length_m", "pm10_avoid"))
        half_km = float(np.interp(avoided[-1] / 2, avoided, km)) / 1000
        yield Text(
            f"Segments are ranked by the PM10 that their treatment avoids per kilometre. The first {half_km:,.1f} km, "
            f"{half_km * 1e5 / km[-1]:.0f} % of the length, give half of all that is avoided."
        )
        yield drawn(
            draw_priorities(inventory, segments["avoid_km"].to_numpy() / 1000, "PM10 avoided, t per km a year"),
            "Priorities. The first ten segments are numbered.",
        )
        first = segments[segments["pm10_avoid"] > 0].head(_FIRST_ROADS)
        rows = zip(
            first["rank"].tolist(), first["name"], first["seg_id"], first["length_m"], first["aadt"],
            first["control"].map(lambda name: TREATMENT_LABELS.get(name, name)), first["pm10_avoid"] / 1000,
            first["avoid_km"] / 1000, strict=True,
        )  # fmt: skip
        headers = [
            "Rank",
            "Street",
            "Segment",
            "Length, m",
            "Vehicles a day",
            "Treatment",
            "PM10 avoided, t/year",
            "Per km, t/year",
        ]
        formats = {"Length, m": ",.0f", "Vehicles a day": ",.0f"}
        yield Table("First roads", "The first segments to treat.", headers, list(rows), formats)
        if not study.plans:
            yield drawn(draw_length_curve(inventory), "Dust avoided against the length of road treated.")
    yield everything


def plans(study: Study) -> Iterator[Block]:
    if (name := study.plan_name) is None:
        return
    plan, files = study.plans[name], plan_files(study.folder, name)
    yield Heading("The plan")
    state = (
        "is the mitigated scenario of this report"
        if plan["applied"]
        else "is an option, and is not the mitigated scenario of this report"
    )
    cost = (
        ""
        if plan["cost"] is None
        else f" At the analyst's prices it costs {wording.money(plan['cost'], plan)} {wording.period(plan)}."
    )
    yield Text(
        f"The plan “{name}” {state}. Goal: {wording.goal(plan)}. It treats {plan['length_km']:,.2f} km and avoids "
        f"{tonnes(plan['avoided_kg']['pm10'])} t of PM10 a year; the choice is {wording.proof(plan)}.{cost}"
    )
    yield from saved_picture(files["curve"], "The budget curve.")
    yield from saved_picture(files["map"], f"The roads of the plan “{name}”.")
    headers = [
        "Plan",
        "Goal",
        "Length, km",
        "Cost",
        *(f"{label} avoided, t/year" for label in POLLUTANT_LABELS.values()),
    ]
    rows = [
        [
            each["name"] + " (in force)" * each["applied"],
            wording.goal(each),
            each["length_km"],
            wording.money(each["cost"], each),
        ]
        + [kg / 1000 for kg in each["avoided_kg"].values()]
        for each in study.plans.values()
    ]
    yield Table("Plans", "The saved plans.", headers, rows, most_rows=None if len(rows) > 1 else 0)


def uncertainty(study: Study) -> Iterator[Block]:
    result = study.uncertainty
    if result.inputs.empty:
        return
    asked = result.summary["settings"]["uncertainty"]
    yield Heading("How sure the result is")
    yield Text(
        f"The roads' totals were worked out {asked['draws']:,} times (seed {asked['seed']}), each time with the "
        "assumed inputs drawn from the ranges below and applied to all roads alike. The ranges are judgement. The "
        "result leaves out the error of the equations themselves, of measurements, and of any dispersion model."
    )
    yield drawn(draw_uncertainty(result), "The 5-95 % range with all assumed inputs varied, and with each alone.")
    headers = ["Input", "Assumed on, km", "Least, × the value used", "Most, × the value used", "Share of the spread, %"]
    rows = result.inputs[["label", "assumed_km", "least", "most", "share_pct"]].to_numpy().tolist()
    yield Table(
        "Ranges", "The inputs that were varied.", headers, rows, dict(zip(headers[2:], ("g", "g", ".0f"), strict=True))
    )


def other_sources(study: Study) -> Iterator[Block]:
    if (site := study.inventory.layers.get("site")) is not None:
        yield Heading("Other sources on the site")
        yield Text(
            "These are worked out hour by hour from the weather, by the equations of the Dampier Port study. A "
            "preset's constants were fitted at that port and are assumptions anywhere else."
        )
        table = site[["seg_id", "name", "kind", "preset"]].set_axis(["Id", "Name", "Kind", "Preset"], axis=1)
        masses = {
            f"{label}, t/year": site[name] / 1000
            for name, label in (("pm10_base", "PM10"), ("pm10_avoid", "PM10 avoided"), ("tsp_base", "TSP"))
        }
        yield frame_table("Site sources", "Site sources.", table.assign(**masses), most_rows=30)
        yield frame_table("Site inputs", "Every input of the site sources.", site, most_rows=0)
    if credits := study.others.get("credits"):
        yield Heading("Paving credits")
        yield Text(
            f"By Imperial County Rule 214.2, paving {credits['miles']:,.1f} miles earns {credits['credit_tpy']:,.3f} "
            f"short tons of PM10 a year, of which {credits['measured_credit_tpy']:,.3f} rest wholly on measurements as "
            "the rule asks. The rule has its own equations and no rain term, so this is not comparable with the totals "
            "above. The working is in paving_credits.csv."
        )
