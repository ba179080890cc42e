"""Write an assessment to air/<model>/: tables, rasters, contours, pictures and a summary."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..files.csv_out import write_csv
from ..files.formats import write_record
from ..files.gdal_vector import write_layer
from ..files.raster import write_geotiff
from ..geometry.grid import Grid
from ..journal import Journal
from ..outcome import Outcome
from ..settings.load_settings import settings_to_dict
from ..study.inventory import Inventory
from ..study.provenance import describe_files, named_files
from .air_maps import contour_lines, draw_map, nice_levels
from .air_wording import describe
from .assessment import MODEL_LABELS, SCENARIOS, Assessment, Key
from .compliance import BETWEEN_RECEPTORS
from .limits import LABELS, UNITS, background
from .saved_air import run_settings

STATISTICS = {
    "mean": "mean",
    "annual": "highest annual mean",
    "max24": "highest 24-hour mean",
    "p99": "99th percentile of 24-hour means",
    "days": "days above the limit in the worst year",
    "max30": "highest 30-day mean",
    "months": "months above the limit in the worst year",
}
_COUNTS = ("days", "months")
_SUFFIXES = {"baseline": "", "mitigated": "_m", "difference": "_d"}
_PICTURES = {"baseline": "map", "mitigated": "map_mitigated", "difference": "map_difference"}
_PM_STATISTICS, _DUSTFALL_STATISTICS = ("mean", "max24", "p99", "days", "annual"), ("mean", "max30", "months")

Fine = tuple[Grid, Mapping[tuple[str, str], np.ndarray]]
Layer = tuple[dict[str, Any], Grid, np.ndarray]  # a raster's description, grid and values


def write_assessment(
    found: Assessment,
    inventory: Inventory,
    stage: Path,
    folder: Path,
    journal: Journal,
    facts: Mapping[str, Any] | None = None,
    sections: Sequence[str] = (),
    fine: Fine | None = None,
) -> Outcome:
    """Write below `stage`, whose files are to stand in `folder`.

    `facts` are the model's own, `sections` the settings that it used, and `fine` its period means on a finer grid.
    """
    journal.step("Writing the air-quality results", 0.93)
    own = Path("air", found.model)
    target = stage / own
    target.mkdir(parents=True, exist_ok=True)
    layers = list(_layers(found, inventory, fine))
    for about, grid, values in layers:
        write_geotiff(target / about["file"], values, grid, f"{about['title']}, {about['unit']}")
    _check_fine(found, layers, journal)
    files = _write_tables(found, target) | _write_contours(found, layers, target)
    journal.step("Drawing the maps", 0.96)
    files |= _draw_maps(found, inventory, layers, target)
    settings, period = settings_to_dict(inventory.settings, folder), found.period
    limits = [limit for quantity in found.quantities for limit in found.limits.to_meet(quantity)]
    table = found.compliance.drop(columns="model").astype(object)
    summary = {
        "model": found.model,
        "label": MODEL_LABELS[found.model],
        "run_id": inventory.run_id,
        "grid": asdict(found.receptors.grid),
        "places": len(found.receptors.names),
        "homes": None if found.homes is None else float(found.homes.sum()),
        "period": period and {
            "start": f"{period.days[0]:%Y-%m-%d}",
            "end": f"{period.days[-1]:%Y-%m-%d}",
            "hours": int(period.hours.sum()),
            "valid_days": {str(year): period.valid_days(year) for year in period.years},
        },
        "limits_file": found.limits.file,
        "limits_on": found.limits.day.isoformat(),
        "limits": [asdict(limit) | {"start": limit.start.isoformat(), "text": str(limit)} for limit in limits],
        "background": {quantity: background(inventory.settings, quantity) for quantity in found.quantities},
        "compliance": table.where(table.notna(), None).to_dict("records"),
        "rasters": [about for about, _, _ in layers],
        "files": files,
        "inputs": describe_files(named_files(inventory.settings, (*sections, "air")), folder),
        "model_facts": dict(facts or {}),
        "settings": {name: settings[name] for name in (*sections, "air")},
        "run_settings": run_settings(folder, (*sections, "air")),
        "warnings": list(journal.warnings),
    }  # fmt: skip
    write_record(target / "summary.json", summary)
    paths = {role: folder / own / name for role, name in (files | {"summary": "summary.json"}).items()}
    return Outcome(f"{describe(summary)}\nResults are in {folder / own}", summary, paths)


def _layers(found: Assessment, inventory: Inventory, fine: Fine | None) -> Iterator[Layer]:
    on_grid = {key: values[: found.receptors.n_grid] for key, values in found.fields.items()}
    sets: list[tuple[Grid, dict[Key, np.ndarray], bool]] = [(found.receptors.grid, on_grid, False)]
    if fine:
        means = {(quantity, "mean", scenario): np.ravel(values) for (quantity, scenario), values in fine[1].items()}
        for quantity in {key[0] for key in means}:
            base, mitigated = (means[quantity, "mean", scenario] for scenario in SCENARIOS)
            means[quantity, "mean", "difference"] = base - mitigated
        sets.append((fine[0], means, True))
    for grid, fields, is_fine in sets:
        for quantity, statistic, scenario in (key for key in _keys(LABELS) if key in fields):
            values = fields[quantity, statistic, scenario]
            levels = nice_levels(max(float(fields[quantity, statistic, each].max()) for each in SCENARIOS))
            shown = "baseline less mitigated" if scenario == "difference" else scenario
            name = _mean_name(found) if statistic == "mean" else STATISTICS[statistic]
            about = {
                "file": f"{found.model}_{quantity}_{statistic}_{scenario}{'_fine' * is_fine}.tif",
                "title": f"{LABELS[quantity]} {name}, {shown} ({MODEL_LABELS[found.model]})",
                "quantity": quantity,
                "statistic": statistic,
                "scenario": scenario,
                "unit": statistic if statistic in _COUNTS else UNITS[quantity],
                "limit": None if scenario == "difference" else _limit_of(found, quantity, statistic),
                "background": 0.0 if statistic in _COUNTS else background(inventory.settings, quantity),
                "highest": float(values.max()),
                "levels": [level for level in levels if level >= 1 or statistic not in _COUNTS],
                "fine": is_fine,
            }
            yield about, grid, values


def _keys(quantities: Iterable[str]) -> list[Key]:
    return [
        (quantity, statistic, scenario)
        for quantity in quantities
        for statistic in (_DUSTFALL_STATISTICS if quantity == "dustfall" else _PM_STATISTICS)
        for scenario in _SUFFIXES
    ]


def _whole_years(found: Assessment) -> bool:
    return found.period is not None and all(map(found.period.is_complete, found.period.years))


def _mean_name(found: Assessment) -> str:
    if found.period is None:
        return "mean in a direction-neutral climate"
    if not _whole_years(found):
        return f"mean of {found.period.hours.sum():,} hours"
    return "annual mean" if len(found.period.years) == 1 else f"mean of {len(found.period.years)} years"


def _limit_of(found: Assessment, quantity: str, statistic: str) -> float | None:
    if statistic == "mean" and not _whole_years(found):
        return None
    period = "annual" if statistic in ("mean", "annual") else "30-day" if quantity == "dustfall" else "24-hour"
    limit = found.limits.on(quantity, period)
    return None if limit is None else float(limit.allowed if statistic in _COUNTS else limit.value)


def _check_fine(found: Assessment, layers: list[Layer], journal: Journal) -> None:
    """The verdicts rest on the receptors, which can miss the strip beside a road."""
    over: dict[bool, set[tuple[str, str]]] = {True: set(), False: set()}
    for about, _, _ in layers:
        if about["statistic"] == "mean" and about["limit"] and about["highest"] + about["background"] > about["limit"]:
            over[about["fine"]].add((about["quantity"], about["scenario"]))
    for quantity, scenario in sorted(over[True] - over[False]):
        journal.warn(
            f"On the fine map the {scenario} {LABELS[quantity]} mean is above the annual limit in places between the "
            "grid's receptors. Add named places there, or use smaller cells."
        )
        for row in found.rows:
            if (row["pollutant"], row["period"], row["scenario"]) == (LABELS[quantity], "annual", scenario):
                row["note"] = f"{BETWEEN_RECEPTORS}; {row['note']}".rstrip("; ")


def _columns(fields: Mapping[Key, np.ndarray], keys: Iterable[Key]) -> dict[str, Any]:
    """A statistic that the period cannot give is an empty column."""
    return {
        f"{quantity}_{statistic}".replace("dustfall_mean", "dustfall") + _SUFFIXES[scenario]: fields.get(
            (quantity, statistic, scenario), np.nan
        )
        for quantity, statistic, scenario in keys
    }


def _write_tables(found: Assessment, target: Path) -> dict[str, str]:
    receptors, label = found.receptors, MODEL_LABELS[found.model]
    position = {"x": receptors.x, "y": receptors.y}
    keys = [key for key in _keys(LABELS) if key[1] != "annual" or key in found.fields]
    everywhere = pd.DataFrame(position | _columns(found.fields, keys) | {"model": found.model})
    tables = {"receptors": everywhere[: receptors.n_grid], "compliance": found.compliance}
    if receptors.names:
        places = everywhere[receptors.n_grid :].assign(model=label)
        places.insert(0, "name", receptors.names)
        for scenario in SCENARIOS:
            flags = {limit.name: above for (limit, each), above in found.above.items() if each == scenario}
            places["exceeds" + _SUFFIXES[scenario]] = [
                "; ".join(name for name, above in flags.items() if above[row]) for row in places.index
            ]
        tables["places"] = places
    if found.by_year:
        keys = [key for key in _keys(found.quantities) if key[1] not in ("annual", "max30")]
        names = {"name": [""] * receptors.n_grid + receptors.names}
        tables["years"] = pd.concat(
            pd.DataFrame({"year": year} | names | position | _columns(fields, keys) | {"model": found.model})
            for year, fields in found.by_year.items()
        )
    for name, table in tables.items():
        write_csv(table, target / f"{name}.csv")
    return {name: f"{name}.csv" for name in tables}


def _write_contours(found: Assessment, layers: list[Layer], target: Path) -> dict[str, str]:
    rows = []
    finest = {
        (about["quantity"], about["statistic"], about["scenario"]): (about, grid, values)
        for about, grid, values in layers
    }
    for key, (about, grid, values) in finest.items():
        if key[1] in _COUNTS:
            continue
        at_limit = None if about["limit"] is None else about["limit"] - about["background"]
        levels = sorted({level for level in (*about["levels"], at_limit) if level is not None})
        for level, lines in contour_lines(values, grid, levels).items():
            rows.append((MODEL_LABELS[found.model], *key, level, about["unit"], int(level == at_limit), lines))
    if not rows:
        return {}
    names = ["model", "quantity", "statistic", "scenario", "level", "unit", "is_limit", "geometry"]
    frame = gpd.GeoDataFrame(pd.DataFrame(rows, columns=names), crs=found.receptors.grid.crs)
    write_layer(frame, target / "contours.gpkg", "contours")
    return {"contours": "contours.gpkg"}


def _draw_maps(found: Assessment, inventory: Inventory, layers: list[Layer], target: Path) -> dict[str, str]:
    """The mean of the first quantity, on the finest grid and with one scale for all three."""
    wanted = (found.quantities[0], "mean")
    chosen = {each[0]["scenario"]: each for each in layers if (each[0]["quantity"], each[0]["statistic"]) == wanted}
    for scenario, (about, grid, values) in chosen.items():
        limit = None
        if about["limit"]:
            added = f", with a background of {about['background']:g}" * bool(about["background"])
            limit = about["limit"] - about["background"], f"Annual limit, {about['limit']:g} {about['unit']}{added}"
        title = f"{about['title'].rpartition(' (')[0]}\n{MODEL_LABELS[found.model]}; modelled sources only"
        path = target / f"{_PICTURES[scenario]}.png"
        draw_map(path, inventory, found.receptors, grid, values, about["levels"], title, about["unit"], limit)
    return {_PICTURES[scenario]: f"{_PICTURES[scenario]}.png" for scenario in chosen}
