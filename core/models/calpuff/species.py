"""Which of a control file's species carry our pollutants, adding more, and saving their results."""

import re

from ...air.particles import Particle, particles
from ...columns import POLLUTANT_LABELS, POLLUTANTS
from ...errors import InputError
from ...journal import Journal, first_few
from ...settings import Settings
from .control_file import Block
from .template import Template

_USUAL_NAMES = {"pm25": ("PM25", "PM2P5"), "pm10": ("PM10",), "tsp": ("TSP",)}
_REACTIVE = ("SO2", "SO4", "NOX", "NO", "NO2", "HNO3", "NO3", "NH3", "TOLUENE", "XYLENE", "B-PINENE", "A-PINENE", "SOA")
_MOST_SPECIES = 20  # in a stock executable; version 7 takes more, but no more particles
_SCAVENGING = [1e-4, 3e-5]  # per second, by rain and by snow: those of PM10 in CALPUFF's own sample
_PARTICLE, _FROM_FILE = 2, 3  # ways of depositing


def find_species(template: Template, settings: Settings, journal: Journal) -> dict[str, str]:
    """The template's own species for each pollutant that it has one for."""
    given = {re.sub(r"\W", "", key.lower()): name.strip().upper() for key, name in settings.calpuff.species.items()}
    if unknown := sorted(set(given) - set(POLLUTANTS)):
        raise InputError("setting calpuff.species", f"{unknown[0]} is not a pollutant", "use pm25, pm10 or tsp")
    found: dict[str, str] = {}
    for pollutant in POLLUTANTS:
        usual = (name for name in template.species if re.sub(r"[\W_]", "", name) in _USUAL_NAMES[pollutant])
        if name := given.get(pollutant) or next((name for name in usual if name not in given.values()), ""):
            _check_usable(template, name, list(found.values()))
            _check_size(template, name, particles(settings)[pollutant], journal)
            found[pollutant] = name
    missing = [POLLUTANT_LABELS[name] for name in POLLUTANTS if name not in found]
    remedy = "set calpuff.add_species=true, or give the template's own names in calpuff.species"
    if not found and not settings.calpuff.add_species:
        raise InputError(
            template.where, f"it models {first_few(template.species, 12)}, and no PM10, PM25 or TSP", remedy
        )
    if missing and not settings.calpuff.add_species:
        lost = " or ".join(missing).replace("TSP", "TSP (dustfall)")
        journal.warn(f"The template has no {lost}, so neither will the result. For that, {remedy}.")
    return found


def add_species(template: Template, found: dict[str, str], settings: Settings) -> tuple[Template, dict[str, str]]:
    """With a particle species for each pollutant that is not `found`."""
    names = dict(found)
    for pollutant in (name for name in POLLUTANTS if name not in found):
        if reason := _why_no_more(template, 1):
            raise InputError(template.where, f"no species can be added, as {reason}", "change the template")
        size = particles(settings)[pollutant]
        lines: dict[str, list] = {"species": [1, 1, _PARTICLE, 0], "particles": [size.diameter_um, size.geometric_sd]}
        lines |= {"wet": _SCAVENGING} if template.groups["options"].integer("MWET", 1) else {}
        template, names[pollutant] = _add(template, pollutant.upper(), lines)
    return template, {name: names[name] for name in POLLUTANTS}


def add_twins(template: Template, names: dict[str, str]) -> tuple[Template, dict[str, str]]:
    """With a second species that behaves like each of `names`, to carry the mitigated scenario."""
    twins = {}
    for pollutant, name in names.items():
        lines: dict[str, list] = {
            group: template.groups[group].numbers(name) for group in ("gases", "particles", "wet")
        }
        lines = {group: values for group, values in lines.items() if values} | {"species": _flags(template, name)}
        template, twins[pollutant] = _add(template, f"{name[:10]}_M", lines)
    return template, twins


def why_not_linear(template: Template) -> str:
    """Why less dust would not give just so much less in the air; empty if it would."""
    if template.groups["options"].integer("MSPLIT", 0):
        return "puffs split by their concentration (MSPLIT = 1)"
    return ""


def why_no_twins(template: Template, names: dict[str, str]) -> str:
    if template.groups["options"].integer("MCHEM", 1) in (2, 5):
        return "the template transforms species at rates of its own (MCHEM)"
    if any(_flags(template, name)[2] == _FROM_FILE for name in names.values()):
        return "deposition velocities come from a file, by species"
    return why_not_linear(template) or _why_no_more(template, len(names))


def deposits(template: Template, name: str) -> bool:
    return bool(template.groups["options"].integer("MDRY", 1) and _flags(template, name)[2])


def emit_only(template: Template, names: list[str]) -> Template:
    """BAEMARB.DAT must list exactly the species that are marked as emitted."""
    flags = {name: _flags(template, name) for name in template.species}
    changed = {name: [old[0], int(name in names), *old[2:]] for name, old in flags.items()}
    lines: dict[str, object] = {name: new for name, new in changed.items() if new != flags[name]}
    return template.set("species", lines).set("run", {"NSE": len(names)})


def save_results(template: Template, in_air: list[str], on_ground: list[str]) -> Template:
    values: dict[str, object] = {key: 1 for key, names in (("ICON", in_air), ("IDRY", on_ground)) if names}
    for name in in_air + on_ground:
        flags = [*map(int, template.groups["output"].numbers(name)), *[0] * 7][:7]
        flags[1 if name in in_air else 3] = 1
        values[name] = flags
    return template.set("output", values | {"IMESG": 2})  # each hour, on the console


def _flags(template: Template, name: str) -> list[int]:
    """Modelled, emitted, how it deposits, and its output group."""
    return [*map(int, template.groups["species"].numbers(name)), 0, 0, 0, 0][:4]


def _why_no_more(template: Template, count: int) -> str:
    if template.groups["options"].integer("MTILT", 0):
        return "gravitational settling (MTILT = 1) allows one species only"
    if len(template.species) + count > _MOST_SPECIES:
        return f"that would make over {_MOST_SPECIES} species"
    return ""


def _add(template: Template, wanted: str, lines: dict[str, list]) -> tuple[Template, str]:
    taken = template.species + [block.word("CGRUP") for block in template.items["species"]]
    name = next(name for name in (wanted, *(f"{wanted[:10]}{n:02d}" for n in range(len(taken)))) if name not in taken)
    template = template.edit("options", items=[*template.items["options"], Block(f"! CSPEC = {name} ! !END!\n")])
    for group, values in lines.items():
        template = template.set(group, {name: values})
    if len(thresholds := template.groups["dispersion"].numbers("CNSPLITH")) > 1:  # one for each species
        template = template.set("dispersion", {"CNSPLITH": (thresholds + thresholds[-1:])[: len(template.species)]})
    return template.set("run", {"NSPEC": len(template.species)}), name


def _check_usable(template: Template, name: str, taken: list[str]) -> None:
    species, flags = template.groups["species"], _flags(template, name)
    if name not in template.species:
        cause = f"calpuff.species names {name}, but it models {first_few(template.species, 12)}"
        raise InputError(template.where, cause, "correct the setting")
    if name in taken:
        raise InputError("setting calpuff.species", f"{name} is given for two pollutants", "give each its own species")
    if not flags[0]:
        raise species.fault(name, f"{name} is not marked as modelled", "correct Input Group 3")
    if flags[3]:
        cause = f"{name} is added into output group {flags[3]}, so it would have no result of its own"
        raise species.fault(name, cause, "set its group to 0")
    if name in _REACTIVE and template.groups["options"].integer("MCHEM", 1):
        raise species.fault(name, f"{name} takes part in the chemistry, and dust does not", "choose another species")


def _check_size(template: Template, name: str, ours: Particle, journal: Journal) -> None:
    theirs = template.groups["particles"].numbers(name)
    if deposits(template, name) and theirs and not 0.5 <= theirs[0] / ours.diameter_um <= 2:
        journal.warn(
            f"The template deposits {name} with a mean diameter of {theirs[0]:g} µm, which was kept. For road dust "
            f"air.diameters_um has {ours.diameter_um:g} µm."
        )
