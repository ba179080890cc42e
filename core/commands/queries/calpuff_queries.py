"""What the dock's CALPUFF page asks of the core between commands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import RoadDustError
from ...machine import cores
from ...models.calpuff import calpuff_wording as wording
from ...models.calpuff.batch_status import status
from ...models.calpuff.batches import RUNS, BatchState
from ...models.calpuff.fast_check import describe_check, saved_check
from ...models.calpuff.own_control import MAX_SAMPLING_STEP_M
from ...models.calpuff.template import domain_settings
from ...settings import Settings
from ...store.out_of_date import Present
from ...weather.calmet import is_calmet, open_calmet


@dataclass(frozen=True)
class WeatherRoute:
    """How the study's weather becomes a control file, where it has no template."""

    text: str
    needs_version_7: bool = False


@dataclass(frozen=True)
class BatchOverview:
    """The prepared batches, with a sentence or two on each matter. A sentence is empty if there is nothing to say."""

    batches: list[BatchState]
    out_of_date: str  # why, as a clause
    work: str  # what was kept, and the time still needed
    superseded: str
    fast_check: str
    shorter_step: dict[str, float]  # the setting to offer where a template's sampling step is too long


def overview_of_batches(present: Present) -> BatchOverview | None:
    """None if none is prepared, or while they are being written."""
    try:
        found = status(present.folder, present=present)
    except RoadDustError:  # preparing again mends a damaged summary
        return None
    if found is None or found.summary is None:
        return None
    summary = found.summary
    sentences = [f"Prepared for version {found.version}.", wording.describe_kept(summary)]
    cpu_s_left = sum(found.cpu_s_left.values())
    if cpu_s_left:
        sentences.append(f"Rough run time: {found.estimate} ({wording.cpu_hours(cpu_s_left / 3600)}).")
    if all(batch.state == "waiting" for batch in found.batches if batch.name not in summary.get("kept", ())):
        sentences.append(wording.describe_other_mode(summary))
    check = saved_check(present.folder, present)
    is_step_long = round(summary.get("sampling_step_m", 0)) > MAX_SAMPLING_STEP_M
    return BatchOverview(
        batches=found.batches,
        out_of_date=found.stale,
        work=" ".join(filter(None, sentences)),
        superseded=wording.describe_superseded(found.superseded) if found.superseded else "",
        fast_check=describe_check(check) if check else "",
        shorter_step={"calpuff.sampling_step_m": MAX_SAMPLING_STEP_M} if is_step_long else {},
    )


def weather_route(settings: Settings) -> WeatherRoute:
    """It reads no more than the headers of CALMET's files."""
    path = settings.weather.file
    if path is None:
        return WeatherRoute("Give a CALMET.DAT or other weather under Inputs, or your own template.")
    if not is_calmet(path):
        return WeatherRoute(f"A single-station run on {path.name}, over flat ground.")
    try:
        calmet = open_calmet(path)
    except RoadDustError as error:
        return WeatherRoute(str(error))
    grid = calmet.grid
    last_step = calmet.end - calmet.step
    text = (
        f"{path.name} gives the grid ({grid.nx} × {grid.ny} cells of {grid.spacing_m:,.0f} m), the ground, the clock "
        f"(UTC{calmet.utc_offset_h:+g}) and the weather from {calmet.start:%Y-%m-%d} to {last_step:%Y-%m-%d}."
    )
    if calmet.dataset == "2.0":
        return WeatherRoute(text)
    return WeatherRoute(f"{text} It needs CALPUFF 7.", needs_version_7=True)


def batches_folder(folder: Path) -> Path:
    """Where a results folder keeps its batches."""
    return folder / RUNS


def domain_of_template(template: Path) -> dict[str, Any]:
    """The settings that make a template's grid the study's domain, in place of however it was placed."""
    return domain_settings(template) | {"domain.centre": None, "domain.fit": False}


def usual_jobs() -> int:
    """How many batches this computer runs at a time, unless the user says otherwise."""
    return cores()
