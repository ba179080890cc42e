"""What our own control files have in common, whether their weather is one station's or CALMET's."""

from collections.abc import Sequence
from datetime import datetime

from ...files.crs import parse_crs
from ...geometry.grid import Grid
from ...journal import Journal
from .control_file import Block
from .run_clock import end_values, start_values, zone_name
from .template import Template

MAX_SAMPLING_STEP_M = 200.0
MAX_CELLS_A_SIDE = {5: 265, 6: 265, 7: 400}  # in a stock executable

Values = dict[str, object]


def own_template(where: str, version: int, crs: str, title: str, terrain: str, given: dict[str, Values]) -> Template:
    """A control file with no species or sources yet: puffs, Pasquill-Gifford curves, dry deposition, no chemistry.

    `given` holds what depends on the weather, for the groups "files", "run", "options", "grid" and "dispersion".
    """
    emission_files = ["NPTDAT", "NARDAT", "NVOLDAT"]
    if version == 7:
        emission_files.append("NRDDAT")
    physics = given["options"] | {"MCHEM": 0, "MWET": 0, "MDRY": 1, "MDISP": 3, "MREG": 0}
    output: Values = {"ICON": 1, "IDRY": 1, "IWET": 0, "IVIS": 0, "LCOMPRS": "T", "IQAPLOT": 0, "IMBAL": 1, "IMESG": 2}
    groups: dict[str, tuple[str, Values]] = {
        "files": ("Input and output files", given["files"] | dict.fromkeys(emission_files, 0)),
        "run": ("The run", given["run"]),
        "options": (f"{terrain}, Pasquill-Gifford curves, dry deposition and no chemistry", physics),
        "species": ("Species: modelled, emitted, dry deposited (2 is as a particle), output group", {}),
        "grid": ("Projection and grids", given["grid"]),
        "output": ("Output", output),
        "hills": ("Subgrid hills", {"NHILL": 0, "NCTREC": 0, "MHILL": 2}),
        "gases": ("Dry deposition of gases", {}),
        "particles": ("Particles: geometric mass mean diameter (microns), geometric standard deviation", {}),
        "deposition": ("Other dry deposition parameters", {}),
        "wet": ("Wet deposition", {}),
        "chemistry": ("Chemistry", {"MOZ": 0, "MH2O2": 0}),
        "dispersion": ("The ground, the station and the puffs", given["dispersion"]),
        "points": ("Point sources", {"NPT1": 0, "IPTU": 1, "NSPT1": 0, "NPT2": 0}),
        "areas": ("Area sources", {"NAR1": 0, "IARU": 1, "NSAR1": 0, "NAR2": 0}),
        "lines": ("Line sources", {"NLINES": 0, "NLN2": 0, "ILNU": 1, "NSLN1": 0}),
        "volumes": ("Volume sources", {"NVL1": 0, "IVLU": 1, "NSVL1": 0, "NVL2": 0}),
    }
    if version == 7:
        groups["flares"] = ("Flares", {"NFL2": 0})
        groups["roads"] = ("Road sources", {"NRD1": 0, "NRD2": 0, "NSFRDS": 0})
        groups["tables"] = ("Scale factor tables", {"NSFTAB": 0})
    groups["receptors"] = ("Discrete receptors", {"NREC": 0})

    blocks = {}
    for number, (name, (heading, values)) in enumerate(groups.items()):
        blocks[name] = Block.of(values, f"INPUT GROUP: {number} -- {heading}")
    return Template(where, version, _head(version, title, crs), blocks, {name: [] for name in blocks}, "")


def run_values(version: int, start: datetime, end: datetime, utc_offset_h: float, metfm: int, step_s: int) -> Values:
    """Input Group 1. `start` and `end` are on the model's clock."""
    values = start_values(start, version)
    if version == 5:
        values["XBTZ"] = 0.0 - utc_offset_h  # in hours west, and never -0.0
    values |= end_values(start, end, version)
    if version > 5:
        values |= {"ABTZ": zone_name(utc_offset_h), "NSECDT": step_s}
    return values | {"NSPEC": 0, "NSE": 0, "ITEST": 2, "METFM": metfm}


def met_grid_values(grid: Grid, z_faces_m: Sequence[float]) -> Values:
    """The met grid's cells and layers, for Input Group 4."""
    return {
        "NX": grid.nx,
        "NY": grid.ny,
        "NZ": len(z_faces_m) - 1,
        "DGRIDKM": round(grid.spacing_m / 1000, 9),
        "ZFACE": list(z_faces_m),
        "XORIGKM": round(grid.x0 / 1000, 6),
        "YORIGKM": round(grid.y0 / 1000, 6),
    }


def whole_grid_values(grid: Grid, is_sampled: bool) -> Values:
    """Computational and sampling grids that are the whole met grid."""
    values: Values = {"LSAMP": "T" if is_sampled else "F", "MESHDN": 1}
    for kind in ("COMP", "SAMP"):
        values |= {f"IB{kind}": 1, f"JB{kind}": 1, f"IE{kind}": grid.nx, f"JE{kind}": grid.ny}
    return values


def check_stock_size(what: str, nx: int, ny: int, version: int, journal: Journal) -> None:
    if max(nx, ny) > MAX_CELLS_A_SIDE[version]:
        journal.warn(
            f"{what} has {nx} x {ny} cells, and a stock CALPUFF {version} stops at {MAX_CELLS_A_SIDE[version]} a side. "
            "Use larger cells, unless yours was compiled for more."
        )


def crs_name(crs: str) -> str:
    name = parse_crs(crs, "domain.crs").name
    return crs if name == "unknown" else name


def _head(version: int, title: str, crs: str) -> str:
    system = crs_name(crs).encode("ascii", "replace").decode()
    lines = ["Dust from unpaved roads", title, f"Kilometres in {system[:60]}"]
    if version == 7:
        lines.insert(0, f"{'CALPUFF.INP':16}{'7.0':16}Written by RoadDust")
    return "\n".join(lines) + "\n"
