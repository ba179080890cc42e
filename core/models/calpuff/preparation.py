"""What `calpuff prepare` saved in calpuff/runs/summary.json, and whether it still holds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from ...errors import InputError
from ...files.atomic import recover
from ...files.formats import read_record
from ...journal import first_few
from ...settings import Settings
from ...store.made_from import MadeFrom
from ...store.out_of_date import RUN_INPUTS, Present, check
from ...weather.weather_record import WeatherFacts
from .batches import PREPARE_AGAIN, RUNS, Batch, BatchEntry, BatchState, is_as_prepared, state_of
from .run_time import Estimate


class PreparationEstimate(Estimate):
    """Of the batches that have to run."""

    hours: int | None  # that are modelled; None where the weather file decides, and the figures are then for a year
    full_cpu_hours: NotRequired[float]
    fast_cpu_hours: NotRequired[float | None]  # None where the fast mode is not valid


class PointChoice(TypedDict):
    """The homes or roadside points that a preparation gave receptors."""

    asked: int | None  # `calpuff.home_receptors`
    points: dict[str, Any] | None


class PreparationSummary(TypedDict):
    """Release 0.1.0 saved none of the keys that are not required."""

    preparation_id: str
    run_id: str
    route: str  # "template", "calmet", or "weather" for a single station
    version: int
    sources: int
    hourly_sources: int
    template_sources: int
    timing: dict[str, str]  # for "roads" and "site"
    scenarios: dict[str, str]  # how each of those gets both scenarios
    grid: dict[str, Any]  # of the results
    places: dict[str, list]  # `name`, `x` and `y`
    clock_shift_h: int
    gaps: list[list[int]]  # the first and the count of each run of hours with no weather
    weather: WeatherFacts | None  # that the emissions follow
    batches: list[BatchEntry]
    estimate: PreparationEstimate
    settings: dict[str, Any]
    warnings: list[str]
    made_from: NotRequired[MadeFrom]
    fast: NotRequired[bool]
    sampling_step_m: NotRequired[float]
    points: NotRequired[dict[str, Any] | None]  # the homes or roadside points that have receptors
    earlier_points: NotRequired[list[PointChoice]]  # which superseded batches may have, the latest first
    model_weather: NotRequired[WeatherFacts | None]
    model_weather_settings: NotRequired[dict[str, Any] | None]
    options: NotRequired[list[list[str]]]  # a label and a text for each
    links: NotRequired[dict[str, str]]  # the file that each link beside the batches stands for
    kept: NotRequired[list[str]]  # the batches that had finished before
    sources_to_run: NotRequired[int]
    superseded: NotRequired[dict[str, int]]  # bytes, by the name of each batch that is no longer used


@dataclass(frozen=True)
class Prepared:
    summary: PreparationSummary
    batches: list[Batch]
    stale: str  # why they no longer match the study; empty if they do


def read_summary(folder: Path) -> PreparationSummary | None:
    """None if nothing is prepared in this results folder."""
    recover(folder)
    path = folder / RUNS / "summary.json"
    if not path.is_file():
        return None
    summary: Any = read_record(path)
    if not PreparationSummary.__required_keys__ <= summary.keys():
        raise damaged(folder)
    return summary


def read_prepared(
    folder: Path,
    settings: Settings | None = None,
    run_id: str | None = None,
    present: Present | None = None,
    ignoring: Collection[str] = (RUN_INPUTS,),
) -> Prepared | None:
    """Judged against `present`, or else against the folder's own inventory and settings, or those given.

    By default, an edit to the roads' file puts the batches out of date only once `run` has made a new inventory.
    """
    summary = read_summary(folder)
    if summary is None:
        return None
    try:
        batches = [Batch.of(entry, folder / RUNS) for entry in summary["batches"]]
    except (KeyError, TypeError):
        raise damaged(folder) from None
    present = present or Present.of_folder(folder, settings)
    stale = check(summary, present, ignoring).reason
    if not stale and run_id not in (None, present.run_id):
        stale = "the inventory has changed"
    edited = [batch.name for batch in batches if not is_as_prepared(batch)]
    if not stale and edited:
        stale = f"the input files of {first_few(edited, 20)} were changed or removed"
    return Prepared(summary, batches, stale)


def current_batches(folder: Path, present: Present | None = None) -> Prepared:
    """Refuses a folder in which nothing is prepared, or nothing that matches the study."""
    prepared = read_prepared(folder, present=present)
    if prepared is None:
        raise not_prepared(folder)
    if prepared.stale:
        names = first_few((batch.name for batch in prepared.batches), 20)
        raise InputError(folder / RUNS, f"its batches ({names}) are out of date: {prepared.stale}", PREPARE_AGAIN)
    return prepared


def batch_states(folder: str | PathLike[str]) -> list[BatchState]:
    """Of each batch in a results folder; none if nothing is prepared. Quick enough to poll."""
    prepared = read_prepared(Path(folder))
    return states_of(prepared) if prepared else []


def states_of(prepared: Prepared) -> list[BatchState]:
    states = []
    for batch in prepared.batches:
        state = state_of(batch)
        if prepared.stale and state.state != "running":
            state = replace(state, state="stale", fraction=0.0, detail=prepared.stale)
        states.append(state)
    return states


def not_prepared(folder: Path) -> InputError:
    return InputError(folder, "no CALPUFF batches are prepared here", "run `roaddust calpuff prepare` first")


def damaged(folder: Path) -> InputError:
    return InputError(folder / RUNS / "summary.json", "it is not as RoadDust saved it", PREPARE_AGAIN)
