"""Every option that the model ran with, in an analyst's words, as its control file gives them."""

from ...columns import POLLUTANT_LABELS
from ...journal import counted
from ...study.inventory import Inventory
from ...traffic.time_patterns import describe_hours
from .base_control import ModelSetup
from .batch_plan import BatchPlan
from .control_file import Block
from .near_far import MAX_PUFFS_AN_HOUR
from .species import deposits
from .template import Template

_WEATHER = {
    1: "CALMET's gridded winds",
    2: "One station, in the ISC format",
    3: "One station, in the AUSPLUME format",
    4: "CTDM profiles",
    5: "AERMET profiles",
}
_CURVES = {
    1: "From measured turbulence",
    2: "From turbulence, calculated by similarity theory",
    3: "Pasquill-Gifford where the land use is rural, and McElroy-Pooler where it is urban",
    4: "MESOPUFF II where the land use is rural, and McElroy-Pooler where it is urban",
    5: "CTDM",
}
_TERRAIN = {1: "ISC-type", 2: "CALPUFF's strain-based", 3: "partial plume path"}
_URBAN_LAND_USE = range(10, 20)


def model_options(plan: BatchPlan, inventory: Inventory) -> list[list[str]]:
    """A label and a text for each."""
    setup = plan.setup
    template = setup.template
    options = template.groups["options"]
    puffs = template.groups["dispersion"]
    origin = "Written by RoadDust"
    if inventory.settings.calpuff.template:
        origin = f"From the template {inventory.settings.calpuff.template.name}"
    chemistry = options.integer("MCHEM", 1)
    rows = {
        "Control file": f"{origin}, for version {template.version}",
        "Weather": _WEATHER.get(template.groups["run"].integer("METFM", 1), "Other"),
        "Period": _period(setup),
        "Grid of the weather": _met_grid(template),
        "Terrain": _terrain(setup),
        "Land use and roughness": _land_use(template),
        "Dispersion curves": _curves(template),
        "Calms": f"Under {puffs.number('WSCALM', 0.5):g} m/s, by CALPUFF's own treatment",
        "Puffs": _puffs(template, inventory.settings.calpuff.fast),
        "Sampling step": f"At most {template.sampling_step_m:,.0f} m",
        "Particles": _particles(setup),
        "Wet removal": "On, but not counted as dustfall" if options.integer("MWET", 1) else "None",
        "Chemistry": f"Scheme {chemistry}, in which dust takes no part" if chemistry else "None",
        "Sources": _sources(plan),
        "Hours of traffic": _hours(inventory),
        "Rain": _rain(plan, inventory),
        "Receptors": _receptors(setup),
    }
    return [[label, text] for label, text in rows.items()]


def _period(setup: ModelSetup) -> str:
    template = setup.template
    clock = f"UTC{template.utc_offset_h:+g}"
    if setup.shift_h:
        clock += f"; days and hours of traffic follow local time, UTC{template.utc_offset_h + setup.shift_h:+g}"
    if template.period is None:
        return f"All of the weather file ({clock})"
    start, end = template.period
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({clock})"


def _met_grid(template: Template) -> str:
    grid = template.groups["grid"]
    followed = template.grid("COMP")
    return (
        f"{grid.integer('NX')} × {grid.integer('NY')} cells of {template.met_cell_m:,.0f} m, in "
        f"{counted(grid.integer('NZ', 1), 'layer')}. Puffs are followed over {followed.nx} × {followed.ny} of them"
    )


def _terrain(setup: ModelSetup) -> str:
    method = setup.template.groups["options"].integer("MCTADJ", 3)
    if not method:
        return "Flat"
    adjustment = f"with the {_TERRAIN.get(method, 'chosen')} adjustment"
    if setup.ground and setup.ground.domains:
        return f"CALMET's, {adjustment}. Sources and receptors stand on it"
    if setup.ground and setup.ground.flat_m is not None:
        return f"Flat, at {setup.ground.flat_m:,.0f} m"
    return f"CALMET's, {adjustment}. Sources stand at the study's own elevations, which were not checked against it"


def _land_use(template: Template) -> str:
    if template.reads_calmet:
        return "CALMET's, cell by cell"
    ground = template.groups["dispersion"]
    kind = "Urban" if _is_urban(ground) else "Rural"
    return (
        f"{kind}, with a roughness length of {ground.number('Z0IN', 0.25):g} m and the wind measured at "
        f"{ground.number('ANEMHT', 10):g} m"
    )


def _curves(template: Template) -> str:
    method = template.groups["options"].integer("MDISP", 3)
    if method == 3 and not template.reads_calmet:
        return "McElroy-Pooler" if _is_urban(template.groups["dispersion"]) else "Pasquill-Gifford"
    return _CURVES.get(method, "Other")


def _is_urban(ground: Block) -> bool:
    return ground.integer("ILANDUIN", 20) in _URBAN_LAND_USE


def _puffs(template: Template, fast: bool) -> str:
    options = template.groups["options"]
    puffs = template.groups["dispersion"]
    most = puffs.integer("MXNEW", 99)
    if fast:
        most = min(most, MAX_PUFFS_AN_HOUR)
    kind = "Slugs near the source" if options.integer("MSLUG", 0) else "Puffs"
    apart_m = template.met_cell_m * puffs.number("XMXLEN", 1)
    text = f"{kind}, one for each {apart_m:,.0f} m of wind and at most {most} a time step from a road source"
    return text + (", with splitting" if options.integer("MSPLIT", 0) else "")


def _particles(setup: ModelSetup) -> str:
    sizes = []
    for pollutant, name in setup.species.items():
        size = setup.template.groups["particles"].numbers(name)
        if deposits(setup.template, name) and len(size) >= 2:
            sizes.append(f"{POLLUTANT_LABELS[pollutant]} {size[0]:g} µm ({size[1]:g})")
        elif deposits(setup.template, name):
            sizes.append(f"{POLLUTANT_LABELS[pollutant]} at the template's own rate")
        else:
            sizes.append(f"{POLLUTANT_LABELS[pollutant]} not deposited")
    return f"Dry deposition, by mass mean diameter (and geometric standard deviation): {', '.join(sizes)}"


def _sources(plan: BatchPlan) -> str:
    setup = plan.setup
    roads = plan.parts[0].sources
    text = counted(len(setup.sources), "area source")
    if len(roads):
        text += (
            f". Roads release at {roads['height_m'].iloc[0]:g} m, with an initial vertical spread of "
            f"{roads['sigma_z_m'].iloc[0]:g} m"
        )
    if setup.own:
        text += f". Both scenarios include the template's own {counted(setup.own.template.own_sources, 'source')}"
    return text


def _hours(inventory: Inventory) -> str:
    if inventory.settings.calpuff.timing == "constant":
        return "The annual mean in every hour"
    hours = describe_hours(inventory.settings.time)
    return hours[:1].upper() + hours[1:]


def _rain(plan: BatchPlan, inventory: Inventory) -> str:
    weather = plan.setup.weather
    has_rain = weather is not None and weather.rain_mm is not None
    if has_rain and plan.parts[0].hours and inventory.settings.time.rain_rule != "none":
        return "Roads raise no dust while the weather's own rain keeps them wet"
    return "The year's wet days lower every hour's dust alike"


def _receptors(setup: ModelSetup) -> str:
    receptors = setup.receptors
    grid = receptors.grid
    kinds = [f"{grid.nx} × {grid.ny} every {grid.spacing_m:g} m for the maps"]
    if receptors.points is not None:
        where = "at homes" if receptors.points.at == "homes" else "beside the roads"
        kinds.append(f"{len(receptors.points):,} {where}")
    if receptors.names:
        kinds.append(counted(len(receptors.names), "named place"))
    text = f"{'; '.join(kinds)}. All are at ground level"
    raised_m = [height_m for height_m in setup.template.discrete_receptors[:, 3] if height_m > 0]
    if not raised_m:
        return text
    heights = f"{min(raised_m):g}"
    if max(raised_m) > min(raised_m):
        heights += f" to {max(raised_m):g}"
    return f"{text}, but for {counted(len(raised_m), 'named place')}, at {heights} m"
