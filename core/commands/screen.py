"""`roaddust screen`: the dust maps, the statistics and the exposure ranking of a results folder."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from ..air.air_summary import AirSummary
from ..air.assessment import DailyMeans, assess_blocks
from ..air.judged_points import HOMES
from ..air.receptors import Receptors
from ..air.write_assessment import write_assessment
from ..documents.wind_rose import draw_wind_rose
from ..errors import InputError
from ..files.csv_out import write_csv
from ..files.layer_writer import write_layer
from ..journal import Journal
from ..models.screening.dustiest_points import points_for_screening, shares_by_weather
from ..models.screening.homes_over_limit import HomesTally
from ..models.screening.live_screening import Screening
from ..models.screening.screening_case import KEYS, LABEL, MAX_PAIRS, Case, progress_of
from ..models.screening.screening_options import screening_options
from ..models.screening.screening_pictures import draw_exposure
from ..models.screening.screening_record import FOLDER, SECTIONS, save_homes_above, uses_of
from ..outcome import Outcome
from ..settings.load_settings import Overrides, SettingsSource
from ..store.made_from import made_from
from ..store.saving import saving
from .compare_models import calpuff_result, write_comparison

MAX_RECEPTOR_DAYS = 60_000_000
_ROADS_PRINTED = 5
_ROADS_SAVED = 20  # in summary.json; exposure.csv has them all


def screen(
    folder: str | PathLike[str], met: str | PathLike[str] | None = None, settings: SettingsSource = None,
    overrides: Overrides = None, journal: Journal | None = None,
) -> Outcome[AirSummary]:  # fmt: skip
    """Run the built-in screening model, and write its maps, verdicts and exposure ranking to air/screening/.

    Args:
        folder: The output folder of `run`.
        met: A weather file; by default the setting `weather.file`, or else a direction-neutral climate.
        settings: A settings file, dict or `Settings`. It may not change the inventory's own.
        overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
        journal: Receives the progress and the warnings, and can cancel.
    """
    folder = Path(folder)
    journal = (journal or Journal()).part(0, 1)
    screening = Screening.open(folder, met, settings, overrides, journal.part(0, 0.05), as_screened=False)
    inventory = screening.inventory
    case = screening.case
    _check_size(screening)
    points = points_for_screening(case, journal.part(0.05, 0.1))
    receptors = replace(screening.receptors, points=points)
    tally = _tally_for(case, receptors, journal)
    blocks = _daily_means(case, receptors, tally, journal.part(0.1, 0.8))
    # The long-term means need nothing from the days, and use a core while those are summed up and ranked.
    with ThreadPoolExecutor(1) as pool:
        unseen = Journal(is_cancelled=journal.is_cancelled)
        mapping = pool.submit(case.model.maps, case.rates(KEYS), case.fine_grid, progress_of(unseen, ""))
        sharing = pool.submit(shares_by_weather, case, points, unseen)
        found = assess_blocks(inventory, receptors, blocks, LABEL, journal.part(0.8, 0.8))
        exposure = screening.exposure(journal.part(0.8, 0.9))
        journal.step("Making the fine map", 0.9)
        fine = mapping.result()
        shares = sharing.result()
    if exposure is None:
        journal.warn("There is no exposure ranking: set traffic.homes or exposure.population, or weight air.places.")

    facts = case.facts | {
        "options": screening_options(case, receptors, shares),
        "shares_by_weather": shares,
        "exposure": _exposure_facts(screening),
    }
    unused = ("air.setback_m",) if receptors.judged_at == HOMES else ()
    record = made_from(uses_of(inventory, "mitigated", "homes", "exposure", "air", but=unused), inventory, folder)
    with saving(folder, LABEL, inventory, journal) as stage:
        files = _write_own_files(case, exposure, tally, stage / FOLDER)
        facts["files"] = files
        outcome = write_assessment(
            found, inventory, stage, folder, journal, facts, SECTIONS, (case.fine_grid, fine), record
        )
    texts = [outcome.text]
    paths = outcome.files | {role: folder / FOLDER / name for role, name in files.items()}
    if exposure is not None:
        texts.append(_ranking_text(exposure, paths["exposure"]))
    comparison = _compare_with_calpuff(screening, folder, journal.part(0.97, 1))
    if comparison is not None:
        texts.append(comparison.text)
        paths["comparison"] = comparison.files["plot"]
    return Outcome("\n\n".join(texts), outcome.data, paths)


def _check_size(screening: Screening) -> None:
    case = screening.case
    receptors = len(screening.receptors)
    days = len(case.weather.days)
    sources = len(case.sources)
    if case.has_weather and days * receptors > MAX_RECEPTOR_DAYS:
        raise InputError(
            case.weather.name,
            f"{days:,} days at {receptors:,} receptors is over the limit of {MAX_RECEPTOR_DAYS:,} daily values",
            "use larger cells in the domain, or shorten the period with weather.start and weather.end",
        )
    if sources * receptors > MAX_PAIRS:
        raise InputError(
            "The domain",
            f"{sources:,} sources at {receptors:,} receptors is over the limit of {MAX_PAIRS:,} pairs",
            "run `roaddust run` again with a larger domain.spacing_m or a smaller domain",
        )


def _tally_for(case: Case, receptors: Receptors, journal: Journal) -> HomesTally | None:
    """What-if starts from the days of the homes that break a limit. None where this screening cannot give them."""
    points = receptors.points
    if not case.has_weather or points is None or points.at != HOMES or points.sampled:
        return None
    tally = HomesTally(case, journal)
    return tally if tally.limits else None


def _daily_means(case: Case, receptors: Receptors, tally: HomesTally | None, journal: Journal) -> Iterator[DailyMeans]:
    """A block of receptors at a time. The homes among them are also added to the `tally`."""
    homes = receptors.homes
    progress = progress_of(journal, "Screening the grid and the homes")
    for block, values in case.series_in_blocks(KEYS, receptors.x, receptors.y, progress):
        if tally is not None:
            is_home = homes[block] > 0
            at_homes = receptors.x[block][is_home], receptors.y[block][is_home], homes[block][is_home]
            tally.add(at_homes, {key: values[key][:, is_home] for key in tally.keys})
        if case.has_weather:
            yield DailyMeans(case.weather.days, case.weather.valid_hours, values)
        else:
            yield DailyMeans.means_only({key: means[0] for key, means in values.items()})
        values.clear()  # before the next block takes as much memory again


def _write_own_files(
    case: Case, exposure: gpd.GeoDataFrame | None, tally: HomesTally | None, target: Path
) -> dict[str, str]:
    """Those that no other model's result has. Gives their names, by role."""
    target.mkdir(parents=True)
    files: dict[str, str] = {}
    if exposure is not None:
        files |= {"exposure": "exposure.csv", "exposure_layer": "exposure.gpkg", "exposure_map": "exposure.png"}
        write_csv(exposure, target / files["exposure"])
        write_layer(exposure[exposure["kind"] == "road"], target / files["exposure_layer"], "exposure")
        draw_exposure(target / files["exposure_map"], case.inventory, exposure, case.weather.name)
    if case.has_weather:
        files["wind_rose"] = "wind_rose.png"
        draw_wind_rose(case.weather, target / files["wind_rose"])
    if tally is not None:
        save_homes_above(tally.arrays(), target)
    return files


def _compare_with_calpuff(screening: Screening, folder: Path, journal: Journal) -> Outcome[Any] | None:
    calpuff = calpuff_result(folder)
    if calpuff is None:
        return None
    if calpuff.stale:
        journal.warn(
            f"The screening was not plotted against CALPUFF, whose result is out of date: {calpuff.standing.reason}."
        )
        return None
    try:
        return write_comparison(screening, calpuff, folder, journal)
    except InputError as error:
        journal.warn(f"The screening was saved, but not plotted against CALPUFF. {error}")
        return None


def _exposure_facts(screening: Screening) -> dict[str, Any] | None:
    """Exposures are in person·µg/m³ of PM10."""
    table = screening.exposure()
    people = screening.people()
    if table is None or people is None:
        return None
    roads = table[table["kind"] == "road"]
    first = roads[["exp_rank", "seg_id", "name", "length_m", "exposure", "exp_km"]][:_ROADS_SAVED]
    return people.facts | {
        "total": float(table["exposure"].sum()),
        "roads": float(roads["exposure"].sum()),
        "avoided": float(table["exp_avoid"].sum()),
        "first": first.astype({"exp_rank": int}).to_dict("records"),
    }


def _ranking_text(table: gpd.GeoDataFrame, path: Path) -> str:
    total = table["exposure"].sum()
    lines = ["By the people who breathe their dust (screening), treat first:"]
    for road in table[table["kind"] == "road"][:_ROADS_PRINTED].itertuples():
        share = road.exposure / total if total else 0.0
        lines.append(
            f"  {road.exp_rank:.0f}. {road.name or 'unnamed'} ({road.seg_id}, {road.length_m:,.0f} m): "
            f"{share:.1%} of the exposure"
        )
    return "\n".join([*lines, f"The whole ranking is {path}"])
