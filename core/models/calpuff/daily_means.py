"""Add up output files into daily means. Only the means are held, whatever the number and size of the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ...air.assessment import SCENARIOS, DailyMeans
from ...errors import InputError
from ...journal import Journal
from .batches import PREPARE_AGAIN, Batch
from .conc_dat import Header, open_output
from .finished_batches import DAMAGED_RECORD, RECORD, FinishedBatch
from .model_receptors import UNUSED
from .template_paths import FLUXES

MAX_RECEPTOR_DAYS = 100_000_000
# What a pollutant is assessed as, and the factor from g/m³ to µg/m³ or from g/m²/s to mg/m²/day.
QUANTITIES = {"pm25": ("pm25", 1e6), "pm10": ("pm10", 1e6), "tsp": ("dustfall", 8.64e7)}
_DAY_S = 86_400

Means = dict[tuple[str, str], np.ndarray]  # by quantity and scenario: [days, receptors]


@dataclass(frozen=True)
class WeightedOutput:
    """What one file adds: for each species, its pollutant and its weight in each scenario."""

    path: Path
    species: dict[str, tuple[str, dict[str, float]]]
    columns: np.ndarray | None = None  # of its receptors in the result, where they are not simply all of them


def outputs_of(batches: Sequence[Batch], have_records: bool = True) -> list[WeightedOutput]:
    """The files of finished batches. Those of release 0.1.0 have no records, and all have every receptor."""
    outputs = []
    for batch in batches:
        try:
            columns = FinishedBatch.read(batch.folder).columns if have_records else None
        except DAMAGED_RECORD:
            raise InputError(batch.folder / RECORD, "it is missing or damaged", PREPARE_AGAIN) from None
        for file in batch.outputs:
            species = {
                name: (each["pollutant"], each["weights"])
                for name, each in batch.species.items()
                if each["file"] == file
            }
            of_file = None
            if columns is not None:
                of_file = columns.on_ground if file == FLUXES else columns.in_air
            outputs.append(WeightedOutput(batch.file(file), species, of_file))
    return outputs


def check_size(days: int, receptors: int, where: str | Path) -> None:
    if days * receptors > MAX_RECEPTOR_DAYS:
        cause = f"{days:,} days at {receptors:,} receptors is over the limit of {MAX_RECEPTOR_DAYS:,} daily values"
        raise InputError(where, cause, "use fewer receptors or a shorter period")


def daily_means(
    shares: Sequence[WeightedOutput],
    receptors: int,
    journal: Journal,
    shift_h: int = 0,
    gaps: Sequence[Sequence[int]] = (),
) -> DailyMeans:
    """Days are by a clock that is `shift_h` ahead of the model's. `gaps` are the first and count of hours to omit."""
    header = _common_header(shares, receptors)
    start = pd.Timestamp(header.start + timedelta(hours=shift_h))
    after_midnight_s = int((start - start.normalize()).total_seconds())
    day_count = (after_midnight_s + (header.periods - 1) * header.step_s) // _DAY_S + 1
    check_size(day_count, receptors, shares[0].path)

    day_of_period = (after_midnight_s + np.arange(header.periods, dtype=np.int64) * header.step_s) // _DAY_S
    is_counted = np.ones(header.periods, dtype=bool)
    for first, length in gaps:
        is_counted[first : first + length] = False
    periods_a_day = np.bincount(day_of_period, is_counted, day_count)
    share_of_day = (is_counted / np.maximum(periods_a_day, 1)[day_of_period]).astype(np.float32)

    pollutants = {pollutant for output in shares for pollutant, _ in output.species.values()}
    quantities = [QUANTITIES[name][0] for name in QUANTITIES if name in pollutants]
    means = {
        (quantity, scenario): np.zeros((day_count, receptors), dtype=np.float32)
        for quantity in quantities
        for scenario in SCENARIOS
    }
    for number, output in enumerate(shares):
        part = journal.part(number / len(shares), (number + 1) / len(shares))
        _add_output(means, output, day_of_period, share_of_day, part)
    for values in means.values():
        np.maximum(values, 0, out=values)  # where results are subtracted, a zero can come out just below it

    hours = periods_a_day * header.step_s / 3600
    if not (hours % 1).any():
        hours = hours.astype(int)
    return DailyMeans(pd.date_range(start.normalize(), periods=day_count), hours, means)


def _add_output(
    means: Means, output: WeightedOutput, day_of_period: np.ndarray, share_of_day: np.ndarray, journal: Journal
) -> None:
    used: np.ndarray | slice = slice(None)
    columns: np.ndarray | slice = slice(None)
    if output.columns is not None:
        used = np.flatnonzero(output.columns != UNUSED)
        columns = output.columns[used]
    with open_output(output.path) as file:
        for first, fields in file.blocks(output.species):
            journal.step(f"Reading {output.path.parent.name}", first / len(day_of_period))
            for name, values in fields.items():
                pollutant, weights = output.species[name]
                quantity, to_our_unit = QUANTITIES[pollutant]
                periods = slice(first, first + len(values))
                days = day_of_period[periods]
                for day in range(days[0], days[-1] + 1):
                    mean = np.einsum("p,pr->r", share_of_day[periods] * (days == day), values)[used]
                    for scenario, weight in weights.items():
                        means[quantity, scenario][day, columns] += mean * np.float32(to_our_unit * weight)


def _common_header(outputs: Sequence[WeightedOutput], receptors: int) -> Header:
    """The first file's, once all are known to cover the same periods and to have the receptors that were prepared."""
    headers = []
    for output in outputs:
        with open_output(output.path) as file:
            header = file.header
        headers.append(header)
        prepared = receptors if output.columns is None else len(output.columns)
        cause = ""
        if header.receptors != prepared:
            cause = f"it has {header.receptors:,} receptors, and {prepared:,} were prepared"
        elif _span(header) != _span(headers[0]):
            cause = f"it runs from {_span(header)}, but {outputs[0].path} from {_span(headers[0])}"
        elif not 1900 <= header.start.year <= header.time(header.periods).year <= 2200:
            cause = f"it runs from {_span(header)}, which is not plausible"
        if cause:
            raise InputError(output.path, cause, "delete it, and run `roaddust calpuff run` again")
    return headers[0]


def _span(header: Header) -> str:
    end = header.time(header.periods)
    return f"{header.start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} in steps of {header.step_s} s"
