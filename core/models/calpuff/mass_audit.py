"""The mass in the prepared files, read back from disk as the model would read it."""

from collections import defaultdict
from datetime import timedelta
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from ...columns import KG_A_YEAR_PER_G_S, RATE_SUFFIXES
from ...files.dates import julian_time
from ...geometry.single_precision import stored_area_m2
from ...journal import Journal
from ...sources.input_group_14 import RATE_PER_G_S
from ...weather.rain import MONTH_DAYS
from .baemarb import HOURLY_FILE
from .base_control import TEMPLATE_BATCH
from .batches import CONTROL, Batch
from .preparation import read_prepared
from .scale_factors import IVARY_HOURS_BY_SEASON, IVARY_MONTHS, SEASON_OF_MONTH
from .template import Template, read_template

_WORDS_BEFORE_RATES = 15  # in a source's line of BAEMARB.DAT
_NUMBERS_BEFORE_RATES = 3  # in a source's X of Input Group 14


def emitted_kg(folder: str | PathLike[str]) -> dict[str, dict[str, float]] | None:
    """By scenario and pollutant, kg a year. None unless batches are prepared that match the study.

    Scale factors are averaged over 365 days, and hourly rates over their own hours. The template's own sources and
    the pollutants that are not modelled are not counted.
    """
    prepared = read_prepared(Path(folder))
    if prepared is None or prepared.stale:
        return None
    totals: dict[str, dict[str, float]] = {scenario: defaultdict(float) for scenario in RATE_SUFFIXES}
    for batch in prepared.batches:
        if batch.name.startswith(TEMPLATE_BATCH):
            continue
        rates_gs = _mean_rates_gs(batch)
        for name, load in batch.species.items():
            for scenario in RATE_SUFFIXES:
                weight = load["weights"].get(scenario, 0)
                totals[scenario][load["pollutant"]] += weight * rates_gs[name] * KG_A_YEAR_PER_G_S
    return {scenario: dict(masses) for scenario, masses in totals.items()}


def _mean_rates_gs(batch: Batch) -> dict[str, float]:
    """Of all the batch's sources together, by species."""
    control = read_template(batch.folder / CONTROL, Journal())
    if batch.hourly_fingerprint:
        return _hourly_gs(batch.file(HOURLY_FILE), control.groups["areas"].integer("NAR2"))
    return _constant_gs(control)


def _constant_gs(control: Template) -> dict[str, float]:
    species = control.species
    count = control.groups["areas"].integer("NAR1")
    blocks = control.items["areas"]
    parameters = blocks[:count]
    vertices = blocks[count : 2 * count]
    scalings = blocks[2 * count :]

    fluxes = np.array([block.numbers("X")[_NUMBERS_BEFORE_RATES:] for block in parameters])
    fluxes_g_m2_s = fluxes / RATE_PER_G_S[control.groups["areas"].integer("IARU")]
    vertices_km = np.array([[block.numbers("XVERT"), block.numbers("YVERT")] for block in vertices])
    rates_gs = fluxes_g_m2_s * stored_area_m2(vertices_km.transpose(0, 2, 1) * 1000)[:, None]

    row_of_source = {block.word("SRCNAM"): row for row, block in enumerate(parameters)}
    mean_of_table = {}
    for block in control.items.get("tables", ()):
        mean_of_table[block.word("FACTORNAME")] = _year_mean(block.word("FACTORTYPE"), block.numbers("FACTORTABLE"))
    for block in scalings:
        if "SCALEFACTOR" in block:
            source, name, table = map(str.strip, block.word("SCALEFACTOR").split(","))
            factor = mean_of_table[table]
        else:
            source = block.word("SRCNAM")
            name = next(name for name in species if name in block)
            factor = _year_mean(block.word("IVARY"), block.numbers(name))
        rates_gs[row_of_source[source], species.index(name)] *= factor
    return dict(zip(species, rates_gs.sum(axis=0).tolist(), strict=True))


def _year_mean(kind: str, factors: list[float]) -> float:
    if kind in (IVARY_MONTHS, "MONTH12", "HOUR24_MONTH12"):
        days = MONTH_DAYS
    elif kind == IVARY_HOURS_BY_SEASON:
        days = np.bincount(SEASON_OF_MONTH, MONTH_DAYS)
    else:
        return float(np.mean(factors))
    daily_means = np.reshape(factors, (len(days), -1)).mean(axis=1)
    return float(np.average(daily_means, weights=days))


def _hourly_gs(path: Path, source_count: int) -> dict[str, float]:
    with path.open(encoding="ascii") as file:
        # The header ends with the species, their molecular weights, and a line of units for each source.
        header = [next(file)]
        while "'g/s'" not in header[-1]:
            header.append(next(file))
        species = header[-3].replace("'", "").split()
        for _ in range(source_count - 1):
            next(file)

        rate_hours = np.zeros(len(species))
        all_hours = 0.0
        rates_of_record: dict[int, np.ndarray] = {}  # most records come again, and parsing is slow
        for period in file:
            record = list(islice(file, source_count))
            key = hash("".join(record))
            if key not in rates_of_record:
                rates_gs = np.array([line.split()[_WORDS_BEFORE_RATES:] for line in record], dtype=float)
                rates_of_record[key] = rates_gs.sum(axis=0)
            hours = _hours_in(period)
            rate_hours += rates_of_record[key] * hours
            all_hours += hours
    return dict(zip(species, (rate_hours / all_hours).tolist(), strict=True))


def _hours_in(period: str) -> float:
    numbers = [int(word) for word in period.split()]
    if len(numbers) == 4:  # version 5 gives the ends of the first and the last hour, each as YYYYJJJ and the hour
        start = julian_time(*divmod(numbers[0], 1000), numbers[1] - 1)
        end = julian_time(*divmod(numbers[2], 1000), numbers[3])
    else:
        start = julian_time(*numbers[:4])
        end = julian_time(*numbers[4:])
    return (end - start) / timedelta(hours=1)
