"""A single-station run: the control file that stands in for a template, and its ISCMET.DAT."""

import numpy as np
import pandas as pd

from ...files.crs import parse_crs
from ...geometry.grid import Grid
from ...journal import Journal
from ...sources.domain import location_of, true_north_deg
from ...study.inventory import Inventory
from ...weather import Weather
from ...weather.boundary_layer import MIXING_RANGE_M, friction_velocity_ms, inverse_obukhov
from .control_file import Block
from .template import Template, zone_name

MET_FILE = "iscmet.dat"
_MAX_CELLS = {5: 265, 7: 400}  # along one side, in a stock executable
_NEUTRAL_OBUKHOV_M = 10_000.0
_URBAN = {"ILANDUIN": 10, "PLX0": [0.15, 0.15, 0.2, 0.25, 0.3, 0.3]}


def station_template(inventory: Inventory, weather: Weather, journal: Journal) -> Template:
    """On the domain's grid and flat ground. It has no species or sources yet."""
    grid, options, version = inventory.grid, inventory.settings.calpuff, inventory.settings.calpuff.version
    if max(grid.nx, grid.ny) > _MAX_CELLS[version]:
        journal.warn(
            f"The domain has {grid.nx} x {grid.ny} cells, and a stock CALPUFF {version} stops at "
            f"{_MAX_CELLS[version]} a side. Use larger cells, unless yours was compiled for more."
        )
    longitude, latitude = location_of(grid)
    files = {"ISCDAT": f"../{MET_FILE}", "BALDAT": "massbal.dat", "LCFILES": "T", "NMETDAT": 0}
    files |= dict.fromkeys(["NPTDAT", "NARDAT", "NVOLDAT"] + ["NRDDAT"] * (version == 7), 0)
    physics = {"MCTADJ": 0, "MSLUG": int(options.slugs), "MCHEM": 0, "MWET": 0, "MDRY": 1, "MDISP": 3, "MREG": 0}
    output = {"ICON": 1, "IDRY": 1, "IWET": 0, "IVIS": 0, "LCOMPRS": "T", "IQAPLOT": 0, "IMBAL": 1, "IMESG": 2}
    ground = {
        "ILANDUIN": 20,
        "Z0IN": weather.roughness_m,
        "XLAIIN": 1.0,
        "ELEVIN": round(float(inventory.sources["elev_m"].median()), 1),
        "XLATIN": round(latitude, 3),
        "XLONIN": round(-longitude, 3),  # west is positive
        "ANEMHT": weather.wind_height_m,
        "WSCALM": inventory.settings.weather.calm_ms,
        "MXNEW": options.puffs_an_hour,
    } | (_URBAN if inventory.settings.weather.urban else {})
    groups: dict[str, tuple[str, dict]] = {
        "files": ("Input and output files", files),
        "run": ("The run", _period(weather, version) | {"NSPEC": 0, "NSE": 0, "ITEST": 2, "METFM": 2}),
        "options": ("Flat ground, Pasquill-Gifford curves, dry deposition and no chemistry", physics),
        "species": ("Species: modelled, emitted, dry deposited (2 is as a particle), output group", {}),
        "grid": ("Projection and grids", _projection(grid) | _cells(grid)),
        "output": ("Output", output),
        "hills": ("Subgrid hills", {"NHILL": 0, "NCTREC": 0, "MHILL": 2}),
        "gases": ("Dry deposition of gases", {}),
        "particles": ("Particles: geometric mass mean diameter (microns), geometric standard deviation", {}),
        "deposition": ("Other dry deposition parameters", {}),
        "wet": ("Wet deposition", {}),
        "chemistry": ("Chemistry", {"MOZ": 0, "MH2O2": 0}),
        "dispersion": ("The ground, the station and the puffs", ground),
        "points": ("Point sources", {"NPT1": 0, "IPTU": 1, "NSPT1": 0, "NPT2": 0}),
        "areas": ("Area sources", {"NAR1": 0, "IARU": 1, "NSAR1": 0, "NAR2": 0}),
        "lines": ("Line sources", {"NLINES": 0, "NLN2": 0, "ILNU": 1, "NSLN1": 0}),
        "volumes": ("Volume sources", {"NVL1": 0, "IVLU": 1, "NSVL1": 0, "NVL2": 0}),
    }
    if version == 7:
        groups["flares"] = "Flares", {"NFL2": 0}
        groups["roads"] = "Road sources", {"NRD1": 0, "NRD2": 0, "NSFRDS": 0}
        groups["tables"] = "Scale factor tables", {"NSFTAB": 0}
    groups["receptors"] = "Discrete receptors", {"NREC": 0}
    blocks = {
        name: Block.of(values, f"INPUT GROUP: {number} -- {title}")
        for number, (name, (title, values)) in enumerate(groups.items())
    }
    system = parse_crs(grid.crs, "domain.crs").name.replace("unknown", grid.crs).encode("ascii", "replace").decode()
    head = f"{'CALPUFF.INP':16}{'7.0':16}Written by RoadDust\n" * (version == 7)
    head += f"Dust from unpaved roads\nSingle-station run on flat ground\nKilometres in {system[:60]}\n"
    return Template(weather.name, version, head, blocks, {name: [] for name in blocks}, "")


def iscmet(weather: Weather, grid: Grid, calm_ms: float) -> str:
    """The extended ISC format. Its flow vector is where the wind blows to, from the grid's north."""
    flow_deg = (weather.wind_from_deg + 180 + true_north_deg(grid)) % 360
    speed_ms = np.maximum(weather.wind_speed_ms, calm_ms)  # dust settles in a calm too
    friction_ms = friction_velocity_ms(speed_ms, weather.stability, weather.wind_height_m, weather.roughness_m)
    inverse = inverse_obukhov(weather.stability, weather.roughness_m)
    obukhov_m = 1 / np.where(np.abs(inverse) * _NEUTRAL_OBUKHOV_M < 1, 1 / _NEUTRAL_OBUKHOV_M, inverse)
    mixing_m, times = np.clip(weather.mixing_height_m, *MIXING_RANGE_M), weather.times
    columns = (
        times.year % 100, times.month, times.day, times.hour + 1, flow_deg, weather.wind_speed_ms,
        weather.temperature_c + 273.15, weather.stability + 1, mixing_m, mixing_m, friction_ms, obukhov_m,
    )  # fmt: skip
    line = f"%2d%2d%2d%2d%9.4f%9.4f%6.1f%2d%7.1f%7.1f%9.4f%10.1f{weather.roughness_m:8.4f}   0   0.00\n"
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return f"{1:6d}{times[0].year % 100:7d}{1:7d}{times[0].year % 100:7d}\n" + "".join(line % row for row in rows)


def _period(weather: Weather, version: int) -> dict[str, object]:
    start, end = weather.times[0], weather.times[-1] + pd.Timedelta(hours=1)
    values: dict[str, object] = {"METRUN": 0, "IBYR": start.year, "IBMO": start.month, "IBDY": start.day}
    if version == 5:  # it names an hour by its end, and counts its zones westward
        return values | {"IBHR": 1, "XBTZ": 0.0 - weather.utc_offset_h, "IRLG": len(weather.times)}
    values |= {"IBHR": 0, "IBMIN": 0, "IBSEC": 0, "IEYR": end.year, "IEMO": end.month, "IEDY": end.day}
    return values | {"IEHR": 0, "IEMIN": 0, "IESEC": 0, "ABTZ": zone_name(weather.utc_offset_h), "NSECDT": 3600}


def _projection(grid: Grid) -> dict[str, object]:
    """With one station CALPUFF only records it, so any other system is described by one that agrees at the middle."""
    code = parse_crs(grid.crs, "domain.crs").to_epsg() or 0
    if code // 100 in (326, 327) and 1 <= code % 100 <= 60:
        return {"PMAP": "UTM", "IUTMZN": code % 100, "UTMHEM": "NS"[code // 100 - 326], "DATUM": "WGS-84"}
    (longitude, latitude), (west, south, east, north) = location_of(grid), grid.bounds
    return {
        "PMAP": "TTM",
        "FEAST": (west + east) / 2000,
        "FNORTH": (south + north) / 2000,
        "RLAT0": f"{abs(latitude):.6f}{'NS'[latitude < 0]}",
        "RLON0": f"{abs(longitude):.6f}{'EW'[longitude < 0]}",
        "DATUM": "WGS-84",
    }


def _cells(grid: Grid) -> dict[str, object]:
    values: dict[str, object] = {"NX": grid.nx, "NY": grid.ny, "NZ": 1, "DGRIDKM": round(grid.spacing_m / 1000, 9)}
    values |= {"ZFACE": [0.0, MIXING_RANGE_M[1]], "XORIGKM": round(grid.x0 / 1000, 6)}
    values |= {"YORIGKM": round(grid.y0 / 1000, 6), "LSAMP": "T", "MESHDN": 1}
    for kind in ("COMP", "SAMP"):
        values |= {f"IB{kind}": 1, f"JB{kind}": 1, f"IE{kind}": grid.nx, f"JE{kind}": grid.ny}
    return values
