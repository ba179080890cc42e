"""Released functions of the air assessment and the screening model that the product itself no longer calls."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..air.judged_points import homes_in_domain
from ..journal import Journal
from ..models.screening.homes_over_limit import HomesAbove, HomesTally
from ..models.screening.screening_case import Case, progress_of
from ..settings.load_settings import load_settings, settings_to_dict
from ..store.out_of_date import Present, check

_DUSTIEST = 128


def run_settings(folder: Path, sections: Iterable[str]) -> dict[str, Any]:
    """These sections as `roaddust run` last saved them."""
    path = folder / "settings.json"
    saved = settings_to_dict(load_settings(path), folder) if path.is_file() else {}
    return {name: saved[name] for name in sections if name in saved}


def superseded(summary: Mapping[str, Any], folder: Path) -> list[str]:
    """The settings that have changed since the result with this summary was made."""
    return sorted(key for key in check(summary, Present.of_folder(folder)).changed if "." in key)


def dustiest_above(case: Case, scenario: str, fine_map: np.ndarray, journal: Journal) -> HomesAbove | None:
    """A check of only the homes where the `fine_map` of mean PM10 is highest."""
    x, y, count = homes_in_domain(case.inventory, journal)
    if not len(x) or not case.has_weather:
        return None
    tally = HomesTally(case, journal, scenario)
    if not tally.limits:
        return None
    dustiest = np.argsort(-fine_map.ravel()[case.fine_grid.index_of(x, y)])[:_DUSTIEST]
    progress = progress_of(journal, "Screening the homes")
    daily = case.model.series(case.rates(tally.keys), x[dustiest], y[dustiest], 24, progress)
    tally.add((x[dustiest], y[dustiest], count[dustiest]), daily)
    return tally.result(tally.arrays())
