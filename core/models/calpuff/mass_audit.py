"""The mass in the prepared files, read back from disk as the model would read it."""

from collections import defaultdict
from datetime import datetime, timedelta
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from ...columns import KG_A_YEAR_PER_G_S, RATE_SUFFIXES
from ...geometry.single_precision import stored_area_m2
from ...journal import Journal
from ...sources.input_group_14 import RATE_PER_G_S
from ...weather.rain import MONTH_DAYS
from .baemarb import HOURLY_FILE
from .batches import CONTROL, read_prepared
from .scale_factors import SEASON_OF_MONTH
from .template import Template, read_template


def emitted_kg(folder: str | PathLike[str]) -> dict[str, dict[str, float]] | None:
    """By scenario and pollutant, kg a year. None unless batches are prepared that match the study.

    Scale factors are averaged over 365 days, and hourly rates over their own hours. The template's own sources and
    the pollutants that are not modelled are not counted.
    """
    prepared = read_prepared(Path(folder))
    if prepared is None or prepared.stale:
        return None
    totals: dict[str, dict[str, float]] = {scenario: defaultdict(float) for scenario in RATE_SUFFIXES}
    for batch in (each for each in prepared.batches if each.name != "template"):
        control = read_template(batch.folder / CONTROL, Journal())
        rates_gs = _hourly_gs(batch.file(HOURLY_FILE), control) if batch.hourly_fingerprint else _constant_gs(control)
        for name, load in batch.species.items():
            for scenario in RATE_SUFFIXES:
                totals[scenario][load["pollutant"]] += (
                    rates_gs[name] * load["weights"].get(scenario, 0) * KG_A_YEAR_PER_G_S
                )
    return {scenario: dict(masses) for scenario, masses in totals.items()}


def _constant_gs(control: Template) -> dict[str, float]:
    group, blocks, species = control.groups["areas"], control.items["areas"], control.species
    count = group.integer("NAR1")
    rows = {block.word("SRCNAM"): row for row, block in enumerate(blocks[:count])}
    fluxes = np.array([block.numbers("X")[3:] for block in blocks[:count]]) / RATE_PER_G_S[group.integer("IARU")]
    km = np.array([[block.numbers("XVERT"), block.numbers("YVERT")] for block in blocks[count : 2 * count]])
    rates_gs = fluxes * stored_area_m2(km.transpose(0, 2, 1) * 1000)[:, None]
    tables = {
        block.word("FACTORNAME"): _year_mean(block.word("FACTORTYPE"), block.numbers("FACTORTABLE"))
        for block in control.items.get("tables", ())
    }
    for block in blocks[2 * count :]:
        if "SCALEFACTOR" in block:
            source, name, table = map(str.strip, block.word("SCALEFACTOR").split(","))
            factor = tables[table]
        else:
            source, name = block.word("SRCNAM"), next(name for name in species if name in block)
            factor = _year_mean(block.word("IVARY"), block.numbers(name))
        rates_gs[rows[source], species.index(name)] *= factor
    return dict(zip(species, rates_gs.sum(axis=0).tolist(), strict=True))


def _year_mean(kind: str, values: list[float]) -> float:
    by_month = kind in ("2", "MONTH12", "HOUR24_MONTH12")
    days = MONTH_DAYS if by_month else np.bincount(SEASON_OF_MONTH, MONTH_DAYS) if kind == "3" else np.ones(1)
    return float(np.average(np.reshape(values, (len(days), -1)).mean(axis=1), weights=days))


def _hourly_gs(path: Path, control: Template) -> dict[str, float]:
    count = control.groups["areas"].integer("NAR2")
    with path.open(encoding="ascii") as file:
        header = [next(file)]
        while "'g/s'" not in header[-1]:
            header.append(next(file))
        species = header[-3].replace("'", "").split()
        for _ in range(count - 1):
            next(file)
        grams, hours, known = np.zeros(len(species)), 0.0, {}
        for period in file:
            record = list(islice(file, count))
            if (key := hash("".join(record))) not in known:
                known[key] = np.array([line.split()[15:] for line in record], dtype=float).sum(axis=0)
            length = _hours([int(word) for word in period.split()])
            grams, hours = grams + known[key] * length, hours + length
    return dict(zip(species, (grams / hours).tolist(), strict=True))


def _hours(stamps: list[int]) -> float:
    """Of one record. Version 5 gives the ends of its first and last hour."""
    old = len(stamps) == 4
    ends = [(*divmod(day, 1000), hour) for day, hour in (stamps[:2], stamps[2:])] if old else [stamps[:3], stamps[4:7]]
    start, end = (datetime(year, 1, 1) + timedelta(days=day, hours=hour) for year, day, hour in ends)
    return (end - start) / timedelta(hours=1) + old
