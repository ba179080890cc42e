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
from .conc_dat import Header, open_output

MAX_RECEPTOR_DAYS = 100_000_000
# What a pollutant is assessed as, and the factor from g/m³ to µg/m³ or from g/m²/s to mg/m²/day.
QUANTITIES = {"pm25": ("pm25", 1e6), "pm10": ("pm10", 1e6), "tsp": ("dustfall", 8.64e7)}


@dataclass(frozen=True)
class WeightedOutput:
    """What one file adds: for each species, its pollutant and its weight in each scenario."""

    path: Path
    species: dict[str, tuple[str, dict[str, float]]]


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
    first_s = int((start - start.normalize()).total_seconds())
    check_size(count := (first_s + (header.periods - 1) * header.step_s) // 86_400 + 1, receptors, shares[0].path)
    day_of = (first_s + np.arange(header.periods, dtype=np.int64) * header.step_s) // 86_400
    counts = np.ones(header.periods, dtype=bool)
    for first, length in gaps:
        counts[first : first + length] = False
    periods = np.bincount(day_of, counts, count)
    weight = (counts / np.maximum(periods, 1)[day_of]).astype(np.float32)

    pollutants = {pollutant for share in shares for pollutant, _ in share.species.values()}
    keys = [(QUANTITIES[name][0], scenario) for name in QUANTITIES if name in pollutants for scenario in SCENARIOS]
    means = {key: np.zeros((count, receptors), dtype=np.float32) for key in keys}
    for number, share in enumerate(shares):
        with open_output(share.path) as output:
            for first, fields in output.blocks(share.species):
                journal.step(f"Reading {share.path.parent.name}", (number + first / header.periods) / len(shares))
                for name, values in fields.items():
                    (pollutant, weights), rows = share.species[name], slice(first, first + len(values))
                    quantity, unit = QUANTITIES[pollutant]
                    for day in range(day_of[first], day_of[rows.stop - 1] + 1):
                        part = np.einsum("p,pr->r", weight[rows] * (day_of[rows] == day), values)
                        for scenario, factor in weights.items():
                            means[quantity, scenario][day] += part * np.float32(unit * factor)
    hours = periods * header.step_s / 3600
    return DailyMeans(
        pd.date_range(start.normalize(), periods=count), hours if (hours % 1).any() else hours.astype(int), means
    )


def _common_header(shares: Sequence[WeightedOutput], receptors: int) -> Header:
    headers = []
    for share in shares:
        with open_output(share.path) as output:
            headers.append(output.header)
        cause = ""
        if output.header.receptors != receptors:
            cause = f"it has {output.header.receptors:,} receptors, and {receptors:,} were prepared"
        elif output.header != headers[0]:
            cause = f"it runs from {_span(output.header)}, but {shares[0].path} from {_span(headers[0])}"
        elif not 1900 <= output.header.start.year <= output.header.time(output.header.periods).year <= 2200:
            cause = f"it runs from {_span(output.header)}, which is not plausible"
        if cause:
            raise InputError(share.path, cause, "delete it, and run `roaddust calpuff run` again")
    return headers[0]


def _span(header: Header) -> str:
    return (
        f"{header.start:%Y-%m-%d %H:%M} to {header.time(header.periods):%Y-%m-%d %H:%M} in steps of {header.step_s} s"
    )
