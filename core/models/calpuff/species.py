"""Which of a control file's species carry our pollutants, adding more, and saving their results."""

import re
from typing import NamedTuple

from ...air.particles import Particle, particles
from ...columns import POLLUTANT_LABELS, POLLUTANTS
from ...errors import InputError
from ...journal import Journal, first_few
from ...settings import Settings
from .control_file import Block
from .template import Template

# Such as PM2.5, PM2P5 and PM_10, but not PM1.0.
_USUAL_NAMES = {"pm25": r"PM[\W_]*2[\W_P]?5[\W_]*", "pm10": r"PM[\W_]*10[\W_]*", "tsp": r"TSP[\W_]*"}
_REACTIVE = ("SO2", "SO4", "NOX", "NO", "NO2", "HNO3", "NO3", "NH3", "TOLUENE", "XYLENE", "B-PINENE", "A-PINENE", "SOA")
# A scheme of chemistry (MCHEM) takes the first species to be these, as far as the list goes (CHEMI in 5.8.5 and 7.2.1).
_MESOPUFF = ("SO2", "SO4", "NOX", "HNO3", "NO3")
_RIVAD = ("SO2", "SO4", "NO", "NO2", "HNO3", "NO3")
_FIRST_SPECIES = {1: _MESOPUFF, 2: _MESOPUFF, 3: _RIVAD, 6: _RIVAD}
# In a stock executable.
_MAX_SPECIES = {5: 20, 6: 20, 7: 35}
_MAX_PARTICLE_SPECIES = 20
_SCAVENGING_PER_S = [1e-4, 3e-5]  # by rain and by snow: those of PM10 in CALPUFF's own sample
# Ways of dry deposition, in Input Group 3.
_AS_PARTICLE = 2
_FROM_FILE = 3
# A species has seven switches in Input Group 5. These are the places of those that save a result.
_OUTPUT_SWITCHES = 7
_SAVE_CONCENTRATION = 1
_SAVE_DRY_FLUX = 3


class _Flags(NamedTuple):
    """A species' line in Input Group 3."""

    modelled: int = 0
    emitted: int = 0
    deposition: int = 0
    output_group: int = 0


def find_species(template: Template, settings: Settings, journal: Journal) -> dict[str, str]:
    """The template's own species for each pollutant that it has one for."""
    given = _given_names(settings)
    found: dict[str, str] = {}
    for pollutant in POLLUTANTS:
        name = given.get(pollutant) or _usual_name(template, pollutant, list(given.values()))
        if name:
            _check_usable(template, name, list(found.values()))
            _check_size(template, name, particles(settings)[pollutant], journal)
            found[pollutant] = name
    if settings.calpuff.add_species:
        return found

    remedy = "set calpuff.add_species=true, or give the template's own names in calpuff.species"
    if not found:
        cause = f"it models {first_few(template.species, 12)}, and no PM10, PM25 or TSP"
        raise InputError(template.where, cause, remedy)
    missing = [POLLUTANT_LABELS[name] for name in POLLUTANTS if name not in found]
    if missing:
        lost = " or ".join(missing).replace("TSP", "TSP (dustfall)")
        journal.warn(f"The template has no {lost}, so neither will the result. For that, {remedy}.")
    return found


def add_species(template: Template, found: dict[str, str], settings: Settings) -> tuple[Template, dict[str, str]]:
    """With a particle species for each pollutant that is not `found`."""
    names = {}
    for pollutant in POLLUTANTS:
        if pollutant in found:
            names[pollutant] = found[pollutant]
            continue
        template = _with_species_of_chemistry(template)
        reason = _why_no_more(template, 1)
        if reason:
            raise InputError(template.where, f"no species can be added, as {reason}", "change the template")
        size = particles(settings)[pollutant]
        lines: dict[str, list] = {
            "species": list(_Flags(modelled=1, emitted=1, deposition=_AS_PARTICLE)),
            "particles": [size.diameter_um, size.geometric_sd],
        }
        if template.groups["options"].integer("MWET", 1):
            lines["wet"] = _SCAVENGING_PER_S
        template, names[pollutant] = _add(template, pollutant.upper(), lines)
    return template, names


def add_twins(template: Template, names: dict[str, str]) -> tuple[Template, dict[str, str]]:
    """With a second species that behaves like each of `names`, to carry the mitigated scenario."""
    twins = {}
    for pollutant, name in names.items():
        lines: dict[str, list] = {"species": list(_flags(template, name))}
        for group in ("gases", "particles", "wet"):
            values = template.groups[group].numbers(name)
            if values:
                lines[group] = values
        template, twins[pollutant] = _add(template, f"{name[:10]}_M", lines)
    return template, twins


def why_not_linear(template: Template) -> str:
    """Why concentrations would not be in proportion to emissions; empty if they would."""
    if template.groups["options"].integer("MSPLIT", 0):
        return "puffs split by their concentration (MSPLIT = 1)"
    return ""


def why_no_twins(template: Template, names: dict[str, str]) -> str:
    """Why `add_twins` would not give the mitigated scenario; empty if it would."""
    if template.groups["options"].integer("MCHEM", 1) in (2, 5):
        return "the template transforms species at rates of its own (MCHEM)"
    if any(_flags(template, name).deposition == _FROM_FILE for name in names.values()):
        return "deposition velocities come from a file, by species"
    return why_not_linear(template) or _why_no_more(template, len(names))


def deposits(template: Template, name: str) -> bool:
    return bool(template.groups["options"].integer("MDRY", 1) and _flags(template, name).deposition)


def emit_only(template: Template, names: list[str]) -> Template:
    """With just these species marked as emitted, which must be those that BAEMARB.DAT lists."""
    changed: dict[str, object] = {}
    for name in template.species:
        flags = _flags(template, name)
        emitted = int(name in names)
        if flags.emitted != emitted:
            changed[name] = flags._replace(emitted=emitted)
    return template.set("species", changed).set("run", {"NSE": len(names)})


def save_results(template: Template, in_air: list[str], on_ground: list[str]) -> Template:
    """With the concentrations of the species `in_air` saved, and the dry fluxes of those `on_ground`."""
    values: dict[str, object] = {}
    if in_air:
        values["ICON"] = 1
    if on_ground:
        values["IDRY"] = 1
    for name in in_air + on_ground:
        switches = [int(switch) for switch in template.groups["output"].numbers(name)[:_OUTPUT_SWITCHES]]
        switches += [0] * (_OUTPUT_SWITCHES - len(switches))
        switches[_SAVE_CONCENTRATION if name in in_air else _SAVE_DRY_FLUX] = 1
        values[name] = switches
    values["IMESG"] = 2  # each hour is printed on the console, which shows the progress
    return template.set("output", values)


def _given_names(settings: Settings) -> dict[str, str]:
    given = {re.sub(r"\W", "", key.lower()): name.strip().upper() for key, name in settings.calpuff.species.items()}
    unknown = sorted(set(given) - set(POLLUTANTS))
    if unknown:
        raise InputError("setting calpuff.species", f"{unknown[0]} is not a pollutant", "use pm25, pm10 or tsp")
    return given


def _usual_name(template: Template, pollutant: str, taken: list[str]) -> str:
    for name in template.species:
        if re.fullmatch(_USUAL_NAMES[pollutant], name) and name not in taken:
            return name
    return ""


def _flags(template: Template, name: str) -> _Flags:
    numbers = template.groups["species"].numbers(name)[: len(_Flags._fields)]
    return _Flags(*map(int, numbers))


def _why_no_more(template: Template, count: int) -> str:
    if template.groups["options"].integer("MTILT", 0):
        return "gravitational settling (MTILT = 1) allows one species only"
    if len(template.species) + count > _MAX_SPECIES[template.version]:
        return f"that would make over {_MAX_SPECIES[template.version]} species"
    particle_species = [name for name in template.species if _flags(template, name).deposition == _AS_PARTICLE]
    if len(particle_species) + count > _MAX_PARTICLE_SPECIES:
        return f"that would make over {_MAX_PARTICLE_SPECIES} species of particles"
    return ""


def _with_species_of_chemistry(template: Template) -> Template:
    """With the rest of the species that its chemistry wants first, so that dust can follow. None is emitted."""
    wanted = _FIRST_SPECIES.get(template.groups["options"].integer("MCHEM", 1), ())
    species = tuple(template.species)
    if species != wanted[: len(species)]:
        return template
    for name in wanted[len(species) :]:
        template, _ = _add(template, name, {"species": list(_Flags(modelled=1))})
    return template


def _add(template: Template, wanted: str, lines: dict[str, list]) -> tuple[Template, str]:
    """With one more species, and its name. `lines` are its values in each input group."""
    name = _free_name(template, wanted)
    template = template.append("options", [Block(f"! CSPEC = {name} ! !END!\n")])
    for group, values in lines.items():
        template = template.set(group, {name: values})
    thresholds = template.groups["dispersion"].numbers("CNSPLITH")
    if len(thresholds) > 1:  # there is one for each species
        thresholds.append(thresholds[-1])
        template = template.set("dispersion", {"CNSPLITH": thresholds[: len(template.species)]})
    return template.set("run", {"NSPEC": len(template.species)}), name


def _free_name(template: Template, wanted: str) -> str:
    taken = template.species + [block.word("CGRUP") for block in template.items["species"]]
    name = wanted
    number = 0
    while name in taken:
        name = f"{wanted[:10]}{number:02d}"
        number += 1
    return name


def _check_usable(template: Template, name: str, taken: list[str]) -> None:
    species = template.groups["species"]
    flags = _flags(template, name)
    if name not in template.species:
        cause = f"calpuff.species names {name}, but it models {first_few(template.species, 12)}"
        raise InputError(template.where, cause, "correct the setting")
    if name in taken:
        raise InputError("setting calpuff.species", f"{name} is given for two pollutants", "give each its own species")
    if not flags.modelled:
        raise species.fault(name, f"{name} is not marked as modelled", "correct Input Group 3")
    if flags.output_group:
        cause = f"{name} is added into output group {flags.output_group}, so it would have no result of its own"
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
