"""What lets a reader check the study: warnings, the mass balance and checksums."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..columns import KG_A_YEAR_PER_G_S, POLLUTANTS, RATE_SUFFIXES, SCENARIO_SUFFIXES, for_pollutants
from ..columns import POLLUTANT_LABELS as LABELS
from ..documents.blocks import Block, Bullets, Heading, Table, Text
from ..files.formats import read_record
from ..files.text import read_text
from ..models.calpuff.batches import RUNS
from ..models.calpuff.mass_audit import emitted_kg
from ..sources.input_group_14 import listed_rates_gs
from ..study.provenance import checksum
from ..version import __version__
from .current_results import Study

BALANCE_TOLERANCE_PCT = 0.01
HOURLY_STAGE = "CALPUFF hourly files, as a year"


def warnings(study: Study) -> Iterator[Block]:
    summary = study.inventory.summary
    steps = {"Inventory": summary, "Range": study.uncertainty.summary}
    steps |= {f"Plan {name}": each for name, each in study.plans.items()}
    steps |= {result.label.split()[0]: result.summary for result in study.air}
    steps |= {name.rpartition("/")[2].capitalize(): each for name, each in study.others.items()}
    # Folders on the analyst's computer mean nothing to the reader.
    folders = sorted(
        {str(Path(entry["path"]).parent / "_")[:-1] for entry in _inputs(study) if Path(entry["path"]).is_absolute()},
        key=len,
    )
    given: dict[str, list[str]] = {}
    for step, each in steps.items():
        for warning in each.get("warnings", ()):
            for folder in reversed(folders):
                warning = warning.replace(folder, "") if len(folder) > 3 else warning
            given.setdefault(warning, []).append(step)
    rows = [[", ".join(dict.fromkeys(steps)), warning] for warning, steps in given.items()]
    if not rows and not summary["skipped"]:
        return
    yield Heading("Warnings")
    yield Table("Warnings", "Every warning that was given.", ["Step", "Warning"], rows)
    if summary["skipped"]:
        yield Bullets([f"Features left out, {reason}: {count:,}" for reason, count in summary["skipped"].items()])


def balance_rows(study: Study) -> list[list[Any]]:
    """Each stage's tonnes by scenario and pollutant, and its largest departure from the segments' in per cent."""
    inventory = study.inventory
    site = [inventory.layers["site"]] if "site" in inventory.layers else []
    masses = [name for scenario in RATE_SUFFIXES for name in for_pollutants("{}_" + SCENARIO_SUFFIXES[scenario])]
    rates = [name for suffix in RATE_SUFFIXES.values() for name in for_pollutants("{}_" + suffix)]
    listed = [
        sum(
            (
                listed_rates_gs(read_text(path), path).sum(axis=0)
                for path in study.folder.glob(f"calpuff/{scenario}_[0-9][0-9][0-9]*.inp")
            ),
            np.zeros(3),
        )
        for scenario in RATE_SUFFIXES
    ]
    stages = {
        f"Road segments ({len(inventory.segments):,}){' and site sources' * len(site)}": sum(
            frame[masses].sum().to_numpy() for frame in (inventory.segments, *site)
        ),
        f"Grid cells ({len(inventory.cells):,})": inventory.cells[masses].sum().to_numpy(),
        f"Area sources ({len(inventory.sources):,})": inventory.sources[rates].sum().to_numpy() * KG_A_YEAR_PER_G_S,
        "CALPUFF source lists": np.concatenate(listed) * KG_A_YEAR_PER_G_S,
    }
    if prepared := emitted_kg(study.folder):
        hourly = read_record(study.folder / RUNS / "summary.json")["hourly_sources"]
        stages[HOURLY_STAGE if hourly else "CALPUFF control files"] = np.array(
            [prepared[scenario].get(name, np.nan) for scenario in RATE_SUFFIXES for name in POLLUTANTS]
        )
    first = next(iter(stages.values()))
    return [
        [
            stage,
            *(None if np.isnan(each) else each / 1000 for each in kg.tolist()),
            float(np.nanmax(100 * np.abs(kg - first) / np.where(first > 0, first, 1))),
        ]
        for stage, kg in stages.items()
    ]


def unbalanced(rows: list[list[Any]]) -> list[str]:
    return [stage for stage, *_, pct in rows if stage != HOURLY_STAGE and not pct <= BALANCE_TOLERANCE_PCT]


def balance(rows: list[list[Any]]) -> Iterator[Block]:
    yield Heading("Mass balance")
    yield Text(
        "The same tonnes must appear at each stage. The CALPUFF files were read back from disk as the model reads "
        "them: each rate times the area of its corners in 32-bit kilometres."
    )
    if any(row[0] == HOURLY_STAGE for row in rows):
        yield Text(
            "The hourly files follow the rain and wind of the modelled period, so their mean rightly differs from the "
            "inventory's year."
        )
    headers = [
        "Stage",
        *(f"{label} {scenario}" for scenario in RATE_SUFFIXES for label in LABELS.values()),
        "Largest difference, %",
    ]
    yield Table(
        "Mass balance",
        "Tonnes a year, from the roads to the model files.",
        headers,
        rows,
        dict.fromkeys(headers, ",.4f"),
    )


def provenance(study: Study) -> Iterator[Block]:
    summary = study.inventory.summary
    yield Heading("Version and checksums")
    yield Text(
        f"The inventory was calculated by RoadDust {summary['version']} (run {summary['run_id']}) and this report "
        f"written by RoadDust {__version__}. The same files with `settings.json` repeat the run."
    )
    rows = {(entry["role"], Path(entry["path"]).name, entry["sha256"]): None for entry in _inputs(study)}
    rows["settings", "settings.json", checksum(study.folder / "settings.json")] = None
    yield Table(
        "Checksums",
        "The input files.",
        ["Role", "File", "SHA-256"],
        [[role, name, f"`{sha}`"] for role, name, sha in rows],
    )


def _inputs(study: Study) -> list[dict[str, str]]:
    return [
        *study.inventory.summary["inputs"],
        *(entry for result in study.air for entry in result.summary.get("inputs", ())),
    ]
