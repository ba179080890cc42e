"""An audit of an output folder of `roaddust run` that uses none of RoadDust's code.

    python tests/output_audit.py FOLDER

It lists the faults, and is silent if there are none. It follows the dust from the summary to the segments, the
cells, the sources and the CALPUFF lists. The lists are read as CALPUFF reads them, with corners in single precision.
"""

import json
import re
import struct
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

POLLUTANTS = ("pm25", "pm10", "tsp")
ENDINGS = {"baseline": ("base", "gs"), "mitigated": ("mit", "gs_m")}
KG_A_YEAR_PER_G_S = 365 * 86_400 / 1000
TEXT_COLUMNS = {"seg_id": str, "src_id": str, "cell_id": str}


def audit_output(folder):
    """The faults, in words; none for a sound folder."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    tables = {
        name: pd.read_csv(folder / f"{name}.csv", dtype=TEXT_COLUMNS, encoding="utf-8-sig")
        for name in ("segments", "sources", "grid")
    }
    checks = (_totals, _by_segment, _travel, _shapes, _calpuff_lists, _shapefiles)
    return [fault for check in checks for fault in check(folder, summary, **tables)]


def _differ(found, expected, tolerance=1e-6):
    return not np.allclose(found, expected, rtol=tolerance, atol=1e-12)


def _totals(folder, summary, segments, sources, grid):
    for pollutant in POLLUTANTS:
        for scenario, (mass, rate) in ENDINGS.items():
            sums_kg = {
                "segments.csv": segments[f"{pollutant}_{mass}"].sum(),
                "grid.csv": grid[f"{pollutant}_{mass}"].sum(),
                "sources.csv": sources[f"{pollutant}_{rate}"].sum() * KG_A_YEAR_PER_G_S,
            }
            stated_kg = summary["emissions_kg"][scenario][pollutant]
            for name, kg in sums_kg.items():
                if _differ(kg, stated_kg):
                    yield f"{name} holds {kg} kg of {scenario} {pollutant}, and the summary says {stated_kg}"
        for name, table in (("segments.csv", segments), ("grid.csv", grid)):
            if _differ(table[f"{pollutant}_mit"] + table[f"{pollutant}_avoid"], table[f"{pollutant}_base"]):
                yield f"in {name}, mitigated and avoided {pollutant} do not add up to the baseline"
        if _differ(segments[f"{pollutant}_avoid"].sum(), summary["emissions_kg"]["avoided"][pollutant]):
            yield f"the summary's avoided {pollutant} is not that of the segments"
    if len(sources) != summary["sources"]:
        yield f"sources.csv has {len(sources)} rows, and the summary says {summary['sources']}"


def _by_segment(folder, summary, segments, sources, grid):
    if segments["seg_id"].duplicated().any():
        yield "two segments share an id"
    elif sources["seg_id"].notna().all():  # a cell that is one source belongs to no segment
        own_kg = segments.set_index("seg_id")["pm10_base"]
        from_sources_kg = sources.groupby("seg_id")["pm10_gs"].sum() * KG_A_YEAR_PER_G_S
        if _differ(*own_kg.align(from_sources_kg, fill_value=0)):
            yield "a segment's sources do not emit that segment's dust"


def _travel(folder, summary, segments, sources, grid):
    roads = segments[segments["length_m"] > 0]
    if _differ(roads["aadt"] * roads["length_m"] / 1000 * 365, roads["vkt"]):
        yield "a segment's travel is not its traffic times its length"
    for name, table in (("segments.csv", segments), ("grid.csv", grid)):
        if _differ([table["length_m"].sum() / 1000, table["vkt"].sum()], [summary["length_km"], summary["vkt"]]):
            yield f"the length or the travel in {name} is not the summary's"


def _corners(sources):
    return sources[[f"{axis}{corner}" for corner in "1234" for axis in "xy"]].to_numpy().reshape(-1, 4, 2)


def _shapes(folder, summary, segments, sources, grid):
    if not sources["src_id"].str.fullmatch(r"[A-Z0-9_]{1,12}").all() or sources["src_id"].duplicated().any():
        yield "a source's id is repeated, or is one that a model would refuse"
    corners = _corners(sources)
    quads = shapely.polygons(corners)
    if _differ(shapely.area(quads), shapely.area(shapely.convex_hull(quads)), 1e-4):
        yield "a source is not convex, so CALPUFF would give it another area"
    domain = summary["domain"]
    in_cells = (corners.mean(axis=1) - [domain["x0"], domain["y0"]]) / domain["spacing_m"]
    if (in_cells < 0).any() or (in_cells > [domain["nx"], domain["ny"]]).any():
        yield "a source's centre is outside the domain, which stops CALPUFF"


def _read_list(path):
    """The stated count, and by source its height, ground, sigma-z and g/s as the model would find them."""
    values, x_km, y_km = {}, {}, {}
    count = name = None
    for key, text in re.findall(r"!\s*(\w+)\s*=([^!]*)!", path.read_text(encoding="ascii")):
        if key == "NAR1":
            count = int(text)
        elif key == "SRCNAM":
            name = text.strip()
        elif key in ("X", "XVERT", "YVERT"):
            {"X": values, "XVERT": x_km, "YVERT": y_km}[key][name] = [float(word) for word in text.split(",")]
    for name, row in values.items():
        corners_m = np.float32([x_km[name], y_km[name]]).T.astype(float) * 1000
        area_m2 = shapely.MultiPoint(corners_m).convex_hull.area
        values[name] = [*row[:3], *(rate * area_m2 for rate in row[3:])]
    return count, values


def _calpuff_lists(folder, summary, segments, sources, grid):
    by_id = sources.set_index("src_id")
    for scenario, (_, rate) in ENDINGS.items():
        listed = {}
        for path in sorted(folder.glob(f"calpuff/{scenario}_*.inp")):
            count, values = _read_list(path)
            if count != len(values) or listed.keys() & values.keys():
                yield f"{path.name} miscounts its sources, or repeats one"
            listed |= values
        if set(listed) != set(by_id.index):
            yield f"the {scenario} lists do not hold the sources of sources.csv"
            continue
        found = np.array([listed[name] for name in by_id.index])
        if not np.allclose(found[:, :3], by_id[["height_m", "elev_m", "sigma_z_m"]], rtol=0, atol=0.051):
            yield f"a height, ground or sigma-z in the {scenario} lists is not that of sources.csv"
        if _differ(found[:, 3:], by_id[[f"{pollutant}_{rate}" for pollutant in POLLUTANTS]], 1e-4):
            yield f"CALPUFF would emit another mass from the {scenario} lists than sources.csv gives"


def _shapefiles(folder, summary, segments, sources, grid):
    rows = {"segments": (segments["length_m"] > 0).sum(), "sources": len(sources), "grid": len(grid)}
    for name, expected in rows.items():
        parts = [folder / "shapefiles" / f"{name}.{ending}" for ending in ("shp", "shx", "dbf", "prj", "cpg")]
        if not all(part.is_file() for part in parts):
            yield f"a part of the shapefile {name} is missing"
            continue
        shapes = (parts[1].stat().st_size - 100) // 8
        (records,) = struct.unpack_from("<I", parts[2].read_bytes(), 4)
        if not shapes == records == expected:
            yield f"the shapefile {name} has {shapes} shapes and {records} rows, for {expected} in its table"


if __name__ == "__main__":
    sys.exit("\n".join(audit_output(Path(sys.argv[1]))) or None)
