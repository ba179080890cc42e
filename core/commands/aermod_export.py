"""Write the inventory's sources for AERMOD: one include file for each scenario and pollutant."""

from os import PathLike
from pathlib import Path

import numpy as np

from ..air.particles import particles
from ..air.receptors import Receptors, make_receptors
from ..columns import POLLUTANT_LABELS, POLLUTANTS, RATE_SUFFIXES
from ..errors import InputError
from ..files.atomic import replacing
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal, counted
from ..models.aermod import source_cards as cards
from ..models.source_timing import Profile, hourly_profiles
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..sources.domain import location_of
from ..store.output_folder import load_inventory
from ..study.inventory import Inventory
from ..traffic.time_patterns import factor_table
from ..weather import Weather, read_weather

MAX_HOURLY_LINES = 200_000_000  # about 9 GB


def aermod_export(
    folder: str | PathLike[str],
    met: str | PathLike[str] | None = None,
    pollutant: str | None = None,
    deposition: bool = False,
    settings: SettingsSource = None,
    overrides: Overrides = None,
    journal: Journal | None = None,
) -> Outcome:
    """With `met`, what a calendar cannot express (rain, and wind-driven site sources) is written hour by hour."""
    folder, journal = Path(folder), journal or Journal()
    if pollutant not in (None, *POLLUTANTS):
        raise InputError("--pollutant", f"{pollutant!r} is not known", f"choose one of {', '.join(POLLUTANTS)}")
    journal.step("Reading the inventory", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    sources, ids = inventory.sources, cards.source_ids(len(inventory.sources))
    is_road = (sources["group"] == "road").to_numpy()
    weather = read_weather(met, inventory.settings, journal, location_of(inventory.grid)) if met else None
    hourly = _hourly(inventory, weather, journal)
    cases = [(scenario, name) for name in POLLUTANTS if pollutant in (None, name) for scenario in RATE_SUFFIXES]
    owner = np.full(len(sources), -1)
    for number, profile in enumerate(hourly):
        owner[profile.sources] = number
    by_hour = np.flatnonzero(owner >= 0)
    if weather and (lines := len(by_hour) * len(weather.times) * len(cases)) > MAX_HOURLY_LINES:
        cause = f"its hourly emissions would take {lines:,} lines, over the limit of {MAX_HOURLY_LINES:,}"
        raise InputError(str(met), cause, "choose one --pollutant or a shorter file, or leave out --met")
    by_calendar = cards.id_ranges(ids, np.flatnonzero(is_road & (owner < 0)))
    scheme = cards.factor_scheme(factor_table(inventory.settings)) if by_calendar else None
    groups = {"ROADS": np.flatnonzero(is_road), "SITE": np.flatnonzero(~is_road)}
    receptors = make_receptors(inventory, journal)

    with replacing(folder, "aermod", [Path(met)] if met else []) as stage:
        target = stage / "aermod"
        target.mkdir()
        for done, (scenario, name) in enumerate(cases):
            journal.step(f"Writing {scenario} {POLLUTANT_LABELS[name]}", done / len(cases))
            rates = cards.per_square_metre(sources, f"{name}_{RATE_SUFFIXES[scenario]}")
            text = [
                f"** RoadDust: {scenario} {POLLUTANT_LABELS[name]}, in g/m2/s. Inventory {inventory.run_id}.",
                "** Include this file after your own sources and before your own SRCGROUP lines.",
                *cards.area_cards(sources, ids, rates),
                *(cards.factor_cards(by_calendar, *scheme) if scheme else []),
            ]
            if deposition:
                text += cards.particle_cards(f"{ids[0]}-{ids[-1]}", particles(inventory.settings)[name])
            if weather and hourly:
                text += [f"SO HOUREMIS {scenario}_{name}.hre {each}" for each in cards.id_ranges(ids, by_hour)]
                factors = np.column_stack([profile.of(scenario) for profile in hourly])
                with (target / f"{scenario}_{name}.hre").open("w", encoding="ascii") as file:
                    chosen = [ids[position] for position in by_hour], rates[by_hour]
                    cards.write_hours(file, weather.times, *chosen, factors, owner[by_hour], journal, done / len(cases))
            text += [f"SO SRCGROUP {group} {each}" for group in groups for each in cards.id_ranges(ids, groups[group])]
            (target / f"{scenario}_{name}.inc").write_text("\n".join(text) + "\n", encoding="ascii")
        (target / "receptors.inc").write_text(_receptor_cards(receptors), encoding="ascii")
        write_csv(sources[["src_id", "seg_id", "group"]].assign(aermod_id=ids), target / "sources.csv")
        summary = {
            "run_id": inventory.run_id,
            "sources": len(ids),
            "groups": {group: len(members) for group, members in groups.items() if len(members)},
            "emisfact": scheme and scheme[0],
            "hourly_sources": len(by_hour),
            "deposition": deposition,
            "rates_gs": {f"{s}_{name}": float(sources[f"{name}_{RATE_SUFFIXES[s]}"].sum()) for s, name in cases},
            "weather": weather and weather.facts,
            "warnings": list(journal.warnings),
        }
        write_record(target / "summary.json", summary)
    timing = [f"EMISFACT {scheme[0]}"] if scheme else []
    timing += [f"hourly emissions for {counted(len(by_hour), 'source')}"] * bool(hourly)
    files = {f"{scenario}_{name}": folder / "aermod" / f"{scenario}_{name}.inc" for scenario, name in cases}
    return Outcome(
        f"Wrote {counted(len(ids), 'AREAPOLY source')}, with {' and '.join(timing) or 'constant rates'}, to "
        f"{folder / 'aermod'}\nIn your control file: SO INCLUDED {next(iter(files))}.inc and RE INCLUDED receptors.inc",
        summary,
        files | {"receptors": folder / "aermod" / "receptors.inc"},
    )


def _hourly(inventory: Inventory, weather: Weather | None, journal: Journal) -> list[Profile]:
    """The groups whose emissions follow the weather."""
    if weather is None:
        if (inventory.sources["group"] != "road").any():
            journal.warn(
                "The site sources emit their annual mean in every hour, which misses their windy days. Give AERMOD's "
                "surface file with --met to write them hour by hour."
            )
        return []
    rains = weather.rain_mm is not None and inventory.settings.time.rain_rule != "none"
    profiles = [each for each in hourly_profiles(inventory, weather, journal) if rains or each.group != "road"]
    if profiles and not weather.facts["kind"].startswith("AERMET"):
        journal.warn(f"{weather.name} is not an AERMET file. AERMOD's own weather must have the same hours.")
    return [profile for profile in profiles if len(profile.sources)]


def _receptor_cards(receptors: Receptors) -> str:
    grid = receptors.grid
    x, y = receptors.x, receptors.y
    lines = [
        "** RoadDust: the centres of the domain's cells, then the named places. For terrain, pass it through AERMAP.",
        "RE GRIDCART RDUST STA",
        f"RE GRIDCART RDUST XYINC {x[0]:.3f} {grid.nx} {grid.spacing_m:.4f} {y[0]:.3f} {grid.ny} {grid.spacing_m:.4f}",
        "RE GRIDCART RDUST END",
    ]
    for position, name in enumerate(receptors.names, receptors.n_grid):
        shown = "".join(letter if " " <= letter <= "~" else "?" for letter in name[:80])
        lines += [f"** {shown}", f"RE DISCCART {x[position]:.2f} {y[position]:.2f}"]
    return "\n".join(lines) + "\n"
