"""Write the inventory's sources for AERMOD: one include file for each scenario and pollutant."""

from os import PathLike
from pathlib import Path
from typing import Any

from ..air.receptors import make_receptors
from ..columns import POLLUTANT_LABELS, POLLUTANTS, RATE_SUFFIXES
from ..errors import InputError
from ..files.crs import location_of
from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..journal import Journal, counted
from ..models.aermod import source_cards as cards
from ..models.aermod.include_files import AermodSources, aermod_sources
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.made_from import Uses, made_from
from ..store.output_folder import load_inventory
from ..store.saving import saving
from ..weather import read_weather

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
    """Write aermod/: the sources of both scenarios as include files, with their time patterns, groups and receptors.

    Args:
        folder: An output folder of `run`.
        met: The surface file that AERMOD will read. With it, rain and wind-driven sources are written hour by hour.
        pollutant: pm25, pm10 or tsp; by default all three.
        deposition: Add particle sizes, for dry deposition and depletion.
        settings: A settings file or dictionary, laid over the folder's own.
        overrides: Such as ["air.places=schools.gpkg"]; these beat `settings`.
        journal: Receives progress and warnings.
    """
    folder = Path(folder)
    journal = journal or Journal()
    if pollutant not in (None, *POLLUTANTS):
        raise InputError("--pollutant", f"{pollutant!r} is not known", f"choose one of {', '.join(POLLUTANTS)}")
    pollutants = [pollutant] if pollutant else POLLUTANTS
    cases = [(scenario, name) for name in pollutants for scenario in RATE_SUFFIXES]
    journal.step("Reading the inventory", 0.0)
    inventory = load_inventory(folder, settings, overrides, journal)
    weather = read_weather(met, inventory.settings, journal, location_of(inventory.grid)) if met else None
    sources = aermod_sources(inventory, weather, journal)
    _check_size(sources, len(cases))
    receptors = make_receptors(inventory, journal)

    summary = _summary(sources, cases, deposition, journal)
    inputs = [Path(met)] if met else []
    summary["made_from"] = made_from(_uses(bool(met), deposition), inventory, folder, files={"met": inputs})
    with saving(folder, "aermod", inventory, journal, inputs=inputs) as stage:
        target = stage / "aermod"
        target.mkdir()
        for done, (scenario, name) in enumerate(cases):
            part = journal.part(done / len(cases), (done + 1) / len(cases))
            part.step(f"Writing {scenario} {POLLUTANT_LABELS[name]}", 0.0)
            sources.write(target, scenario, name, deposition, part)
        (target / "receptors.inc").write_text("\n".join(cards.receptor_cards(receptors)) + "\n", encoding="ascii")
        names = inventory.sources[["src_id", "seg_id", "group"]].assign(aermod_id=sources.ids)
        write_csv(names, target / "sources.csv")
        write_record(target / "summary.json", summary)
    roles = [*summary["rates_gs"], "receptors"]
    files = {role: folder / "aermod" / f"{role}.inc" for role in roles}
    return Outcome(_describe(sources, files[roles[0]]), summary, files)


def _uses(has_weather: bool, deposition: bool) -> Uses:
    settings = ["air.places"]
    if has_weather:
        settings.append("weather")
    if deposition:
        settings.append("air.diameters_um")
    return Uses(("sources", "site", "mitigated", "elevation", "timing"), settings, but=["weather.file"])


def _check_size(sources: AermodSources, files: int) -> None:
    if sources.weather is None:
        return
    lines = len(sources.by_hour) * len(sources.weather.times) * files
    if lines > MAX_HOURLY_LINES:
        cause = f"its hourly emissions would take {lines:,} lines, over the limit of {MAX_HOURLY_LINES:,}"
        raise InputError(sources.weather.name, cause, "choose one --pollutant or a shorter file, or leave out --met")


def _summary(
    sources: AermodSources, cases: list[tuple[str, str]], deposition: bool, journal: Journal
) -> dict[str, Any]:
    table = sources.inventory.sources
    rates_gs = {
        f"{scenario}_{name}": float(table[f"{name}_{RATE_SUFFIXES[scenario]}"].sum()) for scenario, name in cases
    }
    return {
        "run_id": sources.inventory.run_id,
        "sources": len(table),
        "groups": {group: len(members) for group, members in sources.groups.items() if len(members)},
        "emisfact": sources.scheme.name if sources.scheme else None,
        "hourly_sources": len(sources.by_hour),
        "deposition": deposition,
        "rates_gs": rates_gs,
        "weather": sources.weather.facts if sources.weather else None,
        "warnings": list(journal.warnings),
    }


def _describe(sources: AermodSources, first_file: Path) -> str:
    timing = []
    if sources.scheme:
        timing.append(f"EMISFACT {sources.scheme.name}")
    if sources.hourly:
        timing.append(f"hourly emissions for {counted(len(sources.by_hour), 'source')}")
    return (
        f"Wrote {counted(len(sources.ids), 'AREAPOLY source')}, with {' and '.join(timing) or 'constant rates'}, to "
        f"{first_file.parent}\nIn your control file: SO INCLUDED {first_file.name} and RE INCLUDED receptors.inc"
    )
