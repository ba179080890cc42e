"""`roaddust screen`: the dust maps, the statistics and the exposure ranking of a results folder."""

from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np

from ..air.assessment import SCENARIOS, Assessment, DailyMeans, assess
from ..air.compliance import BETWEEN_RECEPTORS, EXCEEDS, limit_cells
from ..air.write_assessment import write_assessment
from ..documents.wind_rose import draw_wind_rose
from ..errors import InputError
from ..files.atomic import replacing
from ..files.csv_out import write_csv
from ..files.gdal_vector import write_layer
from ..journal import Journal, counted
from ..models.screening.homes_over_limit import dustiest_above
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import KEYS, LABEL, MAX_PAIRS, progress_of
from ..models.screening.screening_pictures import draw_exposure
from ..models.screening.screening_record import FOLDER, SECTIONS
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..study.provenance import named_files
from .compare_models import calpuff_result, write_comparison

MAX_RECEPTOR_DAYS = 60_000_000
_LISTED = 5


def screen(
    folder: str | PathLike[str], met: str | PathLike[str] | None = None, settings: SettingsSource = None,
    overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome:  # fmt: skip
    """Run the built-in screening model, and write its maps, verdicts and exposure ranking to air/screening/.

    Args:
        folder: The output folder of `run`.
        met: A weather file; by default the setting `weather.file`, or else a direction-neutral climate.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder, journal = Path(folder), (journal or Journal()).part(0, 1)
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.05), as_screened=False)
    inventory, case = screening.inventory, screening.case
    _check_size(screening)
    exposure, people = screening.exposure(journal.part(0.05, 0.15)), screening.people()
    daily = _daily_means(screening, journal.part(0.15, 0.7))
    fine = case.model.maps(case.rates(KEYS), case.fine_grid, progress_of(journal, "Making the fine map", 0.7, 0.9))
    found = assess(inventory, screening.receptors, daily, LABEL, journal)
    for scenario in SCENARIOS:
        _check_homes(screening, found, scenario, fine["pm10", scenario], journal.part(0.92, 0.92))

    files: dict[str, str] = {}
    facts: dict[str, Any] = case.facts | {"exposure": None}
    if exposure is None or people is None:
        journal.warn("There is no exposure ranking: set traffic.homes or exposure.population, or weight air.places.")
    else:
        facts["exposure"] = people.facts | _exposure_facts(exposure)
    calpuff = calpuff_result(folder)
    if calpuff and calpuff.stale:
        journal.warn("The CALPUFF result is stale, so the screening was not plotted against it.")

    with replacing(folder, LABEL, named_files(inventory.settings, (*SECTIONS, "air")).values()) as stage:
        (stage / FOLDER).mkdir(parents=True)
        if exposure is not None:
            files |= {"exposure": "exposure.csv", "exposure_layer": "exposure.gpkg", "exposure_map": "exposure.png"}
            write_csv(exposure, stage / FOLDER / files["exposure"])
            write_layer(exposure[exposure["kind"] == "road"], stage / FOLDER / files["exposure_layer"], "exposure")
            draw_exposure(stage / FOLDER / files["exposure_map"], inventory, exposure, case.weather.name)
        if case.has_weather:
            files["wind_rose"] = "wind_rose.png"
            draw_wind_rose(case.weather, stage / FOLDER / files["wind_rose"])
        facts["files"] = files
        outcome = write_assessment(found, inventory, stage, folder, journal, facts, SECTIONS, (case.fine_grid, fine))
    texts, paths = [outcome.text], outcome.files | {role: folder / FOLDER / name for role, name in files.items()}
    if exposure is not None:
        texts.append(_ranking_text(exposure, facts["exposure"], paths["exposure"]))
    if calpuff and not calpuff.stale:
        try:
            comparison = write_comparison(screening, calpuff, folder, journal.part(0.97, 1))
        except InputError as error:
            journal.warn(f"The screening was saved, but not plotted against CALPUFF. {error}")
        else:
            texts.append(comparison.text)
            paths["comparison"] = comparison.files["plot"]
    return Outcome("\n\n".join(texts), outcome.data, paths)


def _check_size(screening: Screening) -> None:
    case, receptors = screening.case, len(screening.receptors)
    if case.has_weather and (days := len(case.weather.days)) * receptors > MAX_RECEPTOR_DAYS:
        raise InputError(
            case.weather.name,
            f"{days:,} days at {receptors:,} receptors is over the limit of {MAX_RECEPTOR_DAYS:,} daily values",
            "use larger cells in the domain, or shorten the period with weather.start and weather.end",
        )
    if (sources := len(case.sources)) * receptors > MAX_PAIRS:
        raise InputError(
            "The domain",
            f"{sources:,} sources at {receptors:,} receptors is over the limit of {MAX_PAIRS:,} pairs",
            "run `roaddust run` again with a larger domain.spacing_m or a smaller domain",
        )


def _daily_means(screening: Screening, journal: Journal) -> DailyMeans:
    case, receptors = screening.case, screening.receptors
    hours_each = 24 if case.has_weather else len(case.weather.times)
    progress = progress_of(journal, "Screening the receptors")
    values = case.model.series(case.rates(KEYS), receptors.x, receptors.y, hours_each, progress)
    if not case.has_weather:
        return DailyMeans.means_only({key: each[0] for key, each in values.items()})
    return DailyMeans(case.weather.days, case.weather.valid_hours, values)


def _check_homes(
    screening: Screening, found: Assessment, scenario: str, fine_map: np.ndarray, journal: Journal
) -> None:
    """The verdicts and their counts of homes rest on the receptors, and miss the homes nearer the sources."""
    homes = dustiest_above(screening.case, scenario, fine_map, journal)
    if homes is None or found.homes is None:
        return
    for limit, above in homes.above.items():
        count = homes.points["homes"][above].sum()
        by_cell = found.homes @ found.above[limit, scenario][: len(found.homes)]
        if round(count) <= round(by_cell) and (by_cell or not count):
            continue
        at_least = f"at least {counted(max(round(count), 1), 'home')}"
        on_grid = (
            f"The grid's cells count {counted(round(by_cell), 'home')} above"
            if by_cell
            else "No cell with homes is above"
        )
        journal.warn(
            f"{on_grid} the limit {limit.name} in the {scenario} scenario, but nearer the sources it is broken at "
            f"{at_least}."
        )
        note = f"in some year it is broken at {at_least}, calculated where they stand"
        named = limit_cells(limit, 0).items() - {("background", 0)} | {("scenario", scenario)}
        for row in (row for row in found.rows if named <= row.items()):
            between = "" if row["verdict"].startswith(EXCEEDS) else f"{BETWEEN_RECEPTORS}; "
            row["note"] = f"{between}{note}; {row['note']}".rstrip("; ")


def _exposure_facts(table: gpd.GeoDataFrame) -> dict[str, Any]:
    """Exposures are in person·µg/m³ of PM10."""
    roads = table[table["kind"] == "road"]
    first = roads[["exp_rank", "seg_id", "name", "length_m", "exposure", "exp_km"]][:20].astype({"exp_rank": int})
    return {
        "total": float(table["exposure"].sum()),
        "roads": float(roads["exposure"].sum()),
        "avoided": float(table["exp_avoid"].sum()),
        "first": first.to_dict("records"),
    }


def _ranking_text(table: gpd.GeoDataFrame, facts: dict[str, Any], path: Path) -> str:
    mean, avoided = facts["total"] / facts["people"], facts["avoided"] / facts["people"]
    lines = [
        f"Exposure (screening): {facts['people']:,.0f} people breathe a mean of {mean:.3g} µg/m³ of PM10 from these "
        f"sources, and {mean - avoided:.3g} when mitigated. Treat first:"
    ]
    for row in table[table["kind"] == "road"][:_LISTED].itertuples():
        lines.append(
            f"  {row.exp_rank:.0f}. {row.name or 'unnamed'} ({row.seg_id}, {row.length_m:,.0f} m): "
            f"{row.exposure / (facts['total'] or 1):.1%} of the exposure"
        )
    return "\n".join([*lines, f"The whole ranking is {path}"])
