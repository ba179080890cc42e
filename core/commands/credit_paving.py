"""`roaddust credit paving`: the credits, and the tables and map of a generation plan."""

import datetime as dt
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..credits.paving_credit import paving_credits, unrounded_credit_tpy
from ..credits.paving_credit_page import TITLE, blocks, draw_map, headline
from ..credits.paving_credit_upkeep import upkeep
from ..documents.blocks import Text
from ..documents.html_page import write_html
from ..files.checksums import checksum
from ..files.csv_out import write_csv
from ..files.dates import parse_times
from ..files.formats import write_record
from ..files.layer_writer import write_layer
from ..journal import Journal
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.made_from import Uses, made_from
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..study.inventory import Inventory

_FILES = {
    "credits": "paving_credits.csv",
    "plan": "credits/plan.html",
    "map": "credits/map.png",
    "roadways": "credits/roadways.gpkg",
    "summary": "credits/summary.json",
}


def credit_paving(
    folder: str | PathLike[str],
    records: str | PathLike[str] | None = None,
    on: str | dt.date | None = None,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome[dict[str, Any]]:
    """Work out the PM10 credit for paving each road, under Imperial County Rule 214.2.

    It writes paving_credits.csv, and in credits/ the tables and map of a generation plan.

    Args:
        folder: An output folder of `run`.
        records: A table of paving dates and condition reports. With it, what is due or degraded is listed too.
        on: The date to judge the records on; by default today.
        settings: A settings file or dictionary, laid over the folder's own.
        overrides: Such as ["credit.join=road"]; these beat `settings`.
        journal: Receives progress and warnings.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    today = parse_times([on or dt.date.today()], lambda _: "the date given with --on")[0].normalize()
    journal.step("Working out the credits", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    roadways, segments = paving_credits(inventory, journal)
    summary = {"run_id": inventory.run_id, **_totals(roadways), "settings": asdict(inventory.settings.credit)}
    inputs = [Path(records)] if records else []
    summary["made_from"] = made_from(_uses(inventory), inventory, folder, files={"records": inputs})
    files = dict(_FILES)
    states = None
    if records:
        states = upkeep(Path(records), roadways, segments, today, inventory.settings.credit.notice_days, journal)
        files["upkeep"] = "credits/upkeep.csv"
        summary["upkeep"] = {
            "on": f"{today:%Y-%m-%d}",
            "sha256": checksum(Path(records)),
            "owed_tpy": float(states["owed_tpy"].sum()),
            "segments": states.to_dict("records"),
        }
    summary["warnings"] = journal.warnings

    journal.step("Writing the plan's tables and map", 0.6)
    with saving(folder, "credits", inventory, journal, inputs=inputs) as stage:
        (stage / "credits").mkdir()
        write_csv(roadways, stage / files["credits"])
        write_layer(roadways, stage / files["roadways"], "roadways")
        if states is not None:
            write_csv(states, stage / files["upkeep"])
        draw_map(inventory, roadways, stage / files["map"])
        page = list(blocks(roadways, states, summary, (stage / files["map"]).read_bytes()))
        if inventory.settings.report.note:
            page.insert(0, Text(inventory.settings.report.note, "notice"))
        write_html(page, stage / files["plan"], TITLE, inventory.run_id)
        write_record(stage / files["summary"], summary)
    paths = {role: folder / name for role, name in files.items()}
    return Outcome(_describe(roadways, states, summary, paths), summary, paths)


def _uses(inventory: Inventory) -> Uses:
    """The treatments matter only where they choose the roads to pave."""
    parts = ["segments", "traffic", "names"]
    if inventory.settings.credit.control:
        parts.append("treatments")
    return Uses(inventory=parts, settings=("credit", "report.note"))


def _totals(roadways: pd.DataFrame) -> dict[str, Any]:
    measured = roadways["assumed"] == ""
    return {
        "roadway_segments": len(roadways),
        "miles": round(float(roadways["miles"].sum()), 1),
        **{name: float(roadways[name].sum()) for name in ("vmt", "before_tpy", "after_tpy", "credit_tpy")},
        "measured_segments": int(measured.sum()),
        "measured_credit_tpy": float(roadways.loc[measured, "credit_tpy"].sum()),
        "unrounded_credit_tpy": unrounded_credit_tpy(roadways),
    }


def _describe(
    roadways: pd.DataFrame, states: pd.DataFrame | None, summary: dict[str, Any], paths: dict[str, Path]
) -> str:
    lines = [*headline(summary), "", f"{'Segment':<10}{'Miles':>6}{'VMT':>11}{'Tons':>10}  {'Assumed':<24} Name"]
    for row in roadways.head(10).itertuples():
        figures = f"{row.miles:>6.1f}{row.vmt:>11,.0f}{row.credit_tpy:>10.3f}"
        lines.append(f"{row.seg_id:<10}{figures}  {row.assumed or '-':<24} {row.name[:30]}".rstrip())
    if states is not None:
        owed = summary["upkeep"]
        lines += ["", f"On {owed['on']}, {owed['owed_tpy']:,.3f} tons a year must be replaced."]
        for row in states[states["status"] != "good"].head(20).itertuples():
            lines.append(f"{row.seg_id:<10}{row.status:<14}{row.due:<11} {row.name[:30]}: {row.reason}")
    return "\n".join([*lines, "", f"Written to {paths['credits']} and {paths['plan']}."])
