"""The appendices that let a reader check the study: the mass balance, warnings and checksums."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..columns import KG_A_YEAR_PER_G_S, POLLUTANT_LABELS, POLLUTANTS, RATE_COLUMNS, RATE_SUFFIXES, for_pollutants
from ..documents.blocks import Block, Bullets, Code, Heading, Table, Text
from ..files.checksums import checksum
from ..files.formats import read_record
from ..files.text import read_text
from ..models.calpuff.batches import RUNS
from ..models.calpuff.mass_audit import emitted_kg
from ..settings.setting_labels import in_labels
from ..sources.input_group_14 import listed_rates_gs
from ..version import __version__
from .current_results import Study

BALANCE_TOLERANCE_PCT = 0.01
HOURLY_STAGE = "CALPUFF hourly files, as a year"
_MASS_COLUMNS = [*for_pollutants("{}_base"), *for_pollutants("{}_mit")]  # in the order of RATE_COLUMNS
# A folder on the analyst's computer, up to the name of a file in it. It means nothing to the reader.
_FOLDER = re.compile(r"(?<![\w/.:])(?:[A-Za-z]:[\\/]|/|\\\\)(?:[^\\/\s]+[\\/])+")


def balance_rows(study: Study) -> list[list[Any]]:
    """Each stage's tonnes by scenario and pollutant, and its largest departure from the segments' in per cent."""
    stages = _stage_masses_kg(study)
    emitted = next(iter(stages.values()))
    rows = []
    for stage, masses_kg in stages.items():
        departure_pct = 100 * np.abs(masses_kg - emitted) / np.where(emitted > 0, emitted, 1)
        masses_t = [None if np.isnan(kg) else kg / 1000 for kg in masses_kg.tolist()]
        rows.append([stage, *masses_t, float(np.nanmax(departure_pct))])
    return rows


def _stage_masses_kg(study: Study) -> dict[str, np.ndarray]:
    inventory = study.inventory
    first_stage = f"Road segments ({len(inventory.segments):,})"
    emitted = inventory.segments[_MASS_COLUMNS].sum().to_numpy()
    if "site" in inventory.layers:
        first_stage += " and site sources"
        emitted = emitted + inventory.layers["site"][_MASS_COLUMNS].sum().to_numpy()
    rates_gs = inventory.sources[RATE_COLUMNS].sum().to_numpy()
    listed_gs = np.concatenate([_listed_gs(study.folder, scenario) for scenario in RATE_SUFFIXES])
    stages = {
        first_stage: emitted,
        f"Grid cells ({len(inventory.cells):,})": inventory.cells[_MASS_COLUMNS].sum().to_numpy(),
        f"Area sources ({len(inventory.sources):,})": rates_gs * KG_A_YEAR_PER_G_S,
        "CALPUFF source lists": listed_gs * KG_A_YEAR_PER_G_S,
    }
    prepared = emitted_kg(study.folder)
    if prepared:
        is_hourly = read_record(study.folder / RUNS / "summary.json")["hourly_sources"]
        masses_kg = [prepared[scenario].get(name, np.nan) for scenario in RATE_SUFFIXES for name in POLLUTANTS]
        stages[HOURLY_STAGE if is_hourly else "CALPUFF control files"] = np.array(masses_kg)
    return stages


def _listed_gs(folder: Path, scenario: str) -> np.ndarray:
    total_gs = np.zeros(len(POLLUTANTS))
    for path in folder.glob(f"calpuff/{scenario}_*.inp"):
        is_a_batch = path.stem.removeprefix(f"{scenario}_").isdigit()  # and not the analyst's copy of one
        if is_a_batch:
            total_gs += listed_rates_gs(read_text(path), path).sum(axis=0)
    return total_gs


def unbalanced(rows: list[list[Any]]) -> list[str]:
    """The stages that have lost or gained mass."""
    return [stage for stage, *_, pct in rows if stage != HOURLY_STAGE and not pct <= BALANCE_TOLERANCE_PCT]


def balance(rows: list[list[Any]]) -> Iterator[Block]:
    yield Heading("Mass balance", appendix=True)
    yield Text(
        "The same tonnes must appear at each stage. The CALPUFF files were read back from disk as the model reads "
        "them: each rate times the area of its corners in 32-bit kilometres."
    )
    if any(row[0] == HOURLY_STAGE for row in rows):
        yield Text(
            "The hourly files follow the rain and wind of the modelled period, so their mean rightly differs from the "
            "inventory's year."
        )
    masses = [f"{label} {scenario}" for scenario in RATE_SUFFIXES for label in POLLUTANT_LABELS.values()]
    headers = ["Stage", *masses, "Largest difference, %"]
    caption = "Tonnes a year, from the roads to the model files."
    yield Table("Mass balance", caption, headers, rows, dict.fromkeys(headers, ",.4f"))


def warnings(study: Study) -> Iterator[Block]:
    steps_by_warning: dict[str, list[str]] = {}
    folders = {str(Path(entry["path"]).parent) for entry in _inputs(study)} | {str(study.folder.absolute())}
    for step, summary in _summaries(study).items():
        for warning in summary.get("warnings", ()):
            steps_by_warning.setdefault(_for_the_reader(warning, folders), []).append(step)
    skipped = study.inventory.summary["skipped"]
    yield Heading("Warnings", appendix=True)
    if steps_by_warning:
        rows = [[", ".join(dict.fromkeys(steps)), warning] for warning, steps in steps_by_warning.items()]
        yield Table("Warnings", "Every warning that was given.", ["Step", "Warning"], rows)
    else:
        yield Text("No warning was given.")
    if skipped:
        yield Bullets([f"Features left out, {in_labels(reason)}: {count:,}" for reason, count in skipped.items()])


def _summaries(study: Study) -> dict[str, Mapping[str, Any]]:
    summaries: dict[str, Mapping[str, Any]] = {"Inventory": study.inventory.summary, "Range": study.uncertainty.summary}
    for name, plan in study.plans.items():
        summaries[f"Plan {name}"] = plan
    for result in study.air:
        summaries[result.label.split()[0]] = result.summary
    for folder, summary in study.others.items():
        summaries[folder.rpartition("/")[2].capitalize()] = summary
    return summaries


def _for_the_reader(warning: str, folders: set[str]) -> str:
    """With labels for settings, and files by their names alone. The known folders may have spaces in their names."""
    for folder in sorted(folders, key=len, reverse=True):
        if Path(folder).is_absolute() and Path(folder).name:
            warning = re.sub(re.escape(folder) + r"[\\/]", "", warning)
    return in_labels(_FOLDER.sub("", warning)).replace("`", "")


def provenance(study: Study) -> Iterator[Block]:
    summary = study.inventory.summary
    yield Heading("Version and checksums", appendix=True)
    yield Text(
        f"The inventory was calculated by RoadDust {summary['version']} (run {summary['run_id']}) and this report "
        f"written by RoadDust {__version__}. The same files with settings.json repeat the run."
    )
    files = [(_role_label(entry["role"]), Path(entry["path"]).name, entry["sha256"]) for entry in _inputs(study)]
    files.append(("Settings", "settings.json", checksum(study.folder / "settings.json")))
    rows = [[role, name, Code(sha256)] for role, name, sha256 in dict.fromkeys(files)]
    caption = "The input files."
    if any(":" in sha256 for *_, sha256 in files):
        caption += " A checksum with a prefix is RoadDust's own, of a folder or of samples from a very large file."
    yield Table("Checksums", caption, ["Role", "File", "SHA-256"], rows)


def _role_label(role: str) -> str:
    label = in_labels(role).strip("“”").replace(".", " ")
    return label[:1].upper() + label[1:]


def _inputs(study: Study) -> list[Mapping[str, Any]]:
    entries: list[Mapping[str, Any]] = list(study.inventory.summary["inputs"])
    for result in study.air:
        entries += result.summary["inputs"]
    return entries
