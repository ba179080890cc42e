"""The screening model kept in memory, for a caller with many questions."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd

from ...air.assessment import MODEL_LABELS
from ...air.limits import Limit, limit_names
from ...air.people import BEYOND_DOMAIN_M, People, around, gather_people
from ...air.receptors import make_receptors
from ...columns import POLLUTANTS
from ...emissions.treatments import remaining_share, treatment_name
from ...errors import InputError
from ...geometry.grid import Grid
from ...journal import Journal, counted, first_few
from ...settings.load_settings import Overrides, SettingsSource, load_settings
from ...store.output_folder import load_inventory
from ...study.inventory import Inventory
from .exposure import contribution_table, exposure_table
from .exposure_file import saved_exposure
from .homes_over_limit import HomesAbove, homes_above, still_above
from .screening_case import LABEL, PM10, prepare_case, progress_of
from .screening_model import POLLUTANT_OF, Rates
from .screening_record import EXPOSURE_IGNORES, holds_for, saved_homes_above, screened_settings
from .screening_record import SECTIONS as SECTIONS

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class WhatIf:
    """What treating some roads gains, against the baseline in which none is treated."""

    seg_ids: list[str]
    grid: Grid
    benefit: np.ndarray  # the fall in mean PM10, µg/m³, as [ny, nx] with the south row first
    homes: gpd.GeoDataFrame | None  # those above a limit before: `homes`, `before`, `after` (the limits), `under`
    summary: dict[str, Any]  # JSON data, with the label and the counts of homes


class Screening:
    """The screening model for one inventory and its weather, kept in memory to answer many questions.

    It writes nothing, and any thread may call it. Make a new one when the inventory or the settings change.
    `Screening.open` makes one from an output folder.

    Args:
        inventory: From `calculate` or `load_inventory`. Its setting `weather.file` gives the weather; with none, a
            direction-neutral climate stands in.
        journal: Receives the progress and the warnings, and can cancel.
        folder: An output folder. If its saved screening still holds, the first `what_if` starts from it.
    """

    label = MODEL_LABELS[LABEL]

    def __init__(self, inventory: Inventory, journal: Journal | None = None, folder: Path | None = None) -> None:
        journal = (journal or Journal()).part(0, 1)
        self._folder = folder
        self.inventory = inventory
        self.case = prepare_case(inventory, journal)
        self.receptors = make_receptors(inventory, journal)
        self.warnings = list(journal.warnings)
        self._kept: dict[str, tuple[Any, list[str]]] = {}
        self._lock = threading.RLock()

    def __repr__(self) -> str:
        return f"<Screening of {counted(len(self.case.sources), 'source')} in {self.case.weather.name}>"

    @classmethod
    def open(
        cls, folder: str | PathLike[str], met: str | PathLike[str] | None = None, settings: SettingsSource = None,
        overrides: Overrides = None, journal: Journal | None = None, *, as_screened: bool = True,
    ) -> "Screening":  # fmt: skip
        """Make the model for an output folder.

        Args:
            folder: The output folder of `run`.
            met: A weather file, in place of the setting `weather.file`.
            settings: A settings file, dict or `Settings`. It may not change the inventory's own.
            overrides: Single settings that win over those, such as `{"air.background_pm10": 30}`.
            journal: Receives the progress and the warnings, and can cancel.
            as_screened: Start from the weather and settings of the folder's last screening, not those of its run.
        """
        folder = Path(folder)
        journal = journal or Journal()
        if as_screened:
            settings = load_settings(settings, base=screened_settings(folder))
        inventory = load_inventory(folder, settings, overrides, journal)
        if met is not None:
            weather = replace(inventory.settings.weather, file=Path(met).absolute())
            inventory = replace(inventory, settings=replace(inventory.settings, weather=weather))
        return cls(inventory, journal, folder)

    def warm_up(self, journal: Journal | None = None) -> None:
        """Do the slow, one-off part of `what_if` and `contributions` now."""
        journal = journal or Journal()
        self._exposure_caused(journal.part(0, 0.2))
        self._homes(journal.part(0.2, 0.95))
        self.what_if(self.inventory.segments["seg_id"][:1], None, 50, Journal(is_cancelled=journal.is_cancelled))

    def people(self, journal: Journal | None = None) -> People | None:
        """Everyone in and around the domain, as weighted points. None if the study knows of nobody."""
        return self._once("people", journal, lambda own: gather_people(self.inventory, self.receptors.places, own))

    def exposure(self, journal: Journal | None = None) -> gpd.GeoDataFrame | None:
        """The ranking, with the columns of exposure.csv. None if the study has no people."""

        def rank(own: Journal) -> gpd.GeoDataFrame | None:
            people = self.people(own)
            if people is None:
                return None
            return exposure_table(self.case, people, progress_of(own, "Ranking by exposure"))

        table = self._once("exposure", journal, rank)
        return None if table is None else table.copy()

    def contributions(self, x: float, y: float, journal: Journal | None = None) -> gpd.GeoDataFrame:
        """The mean PM10 (µg/m³) that each segment and site source causes at a point, largest first.

        Args:
            x: The point's easting in the domain's coordinate system, in metres.
            y: Its northing.
            journal: Receives the progress, and can cancel.
        """
        west, south, east, north = around(self.inventory.grid)
        if not (west <= x <= east and south <= y <= north):
            cause = f"it is over {BEYOND_DOMAIN_M / 1000:g} km from the domain"
            raise InputError(f"The point {x:.0f}, {y:.0f} ({self.inventory.grid.crs})", cause, "choose a nearer one")
        return contribution_table(self.case, x, y, progress_of(journal or Journal(), "Tracing the dust back"))

    def what_if(
        self, seg_ids: Iterable[str], control: str | None = None, efficiency_pct: float | None = None,
        journal: Journal | None = None, *, benefit_only: bool = False,
    ) -> WhatIf:  # fmt: skip
        """What treating some segments gains, against the baseline in which none is treated.

        Args:
            seg_ids: The segments to treat, by the `seg_id` of `inventory.segments`.
            control: The treatment's name. With neither this nor an efficiency, the settings' `mitigation` holds.
            efficiency_pct: The share of the dust that it stops, in place of the treatment's own.
            journal: Receives the progress and the warnings, and can cancel.
            benefit_only: Leave out the homes and the exposure, which take longest in the first answer.
        """
        journal = (journal or Journal()).part(0, 1)
        case = self.case
        chosen = self._chosen(seg_ids)
        mitigation = self.inventory.settings.mitigation
        if control is None and efficiency_pct is None:
            control = mitigation.control
            efficiency_pct = mitigation.efficiency_pct
        control = treatment_name(control or "custom", mitigation, "The treatment")
        cut = self._shares_cut(chosen, control, efficiency_pct, journal)
        avoided = self._rates_avoided(cut)
        progress = progress_of(journal, "Mapping the benefit", 0, 0.2)
        benefit = case.model.maps({PM10: avoided[PM10]}, case.fine_grid, progress)[PM10]
        avoided_kg = {name: float(chosen[f"{name}_base"].to_numpy() @ cut[name].to_numpy()) for name in POLLUTANTS}
        summary: dict[str, Any] = {
            **case.basis,
            "control": control,
            "efficiency_pct": efficiency_pct,
            "segments": len(chosen),
            "length_km": float(chosen["length_m"].sum() / 1000),
            "avoided_kg": avoided_kg,
            "pm10_before_kg": float(chosen["pm10_base"].sum()),
            "highest_benefit": float(benefit.max()),
            "exposure": None,
            "homes": None,
        }
        homes = None
        if not benefit_only:
            summary["exposure"] = self._exposure_avoided(cut["pm10"], journal.part(0.2, 0.3))
            homes, summary["homes"] = self._homes_brought_under(avoided, journal.part(0.3, 1))
        summary["warnings"] = list(dict.fromkeys([*self.warnings, *journal.warnings]))
        return WhatIf(list(cut.index), case.fine_grid, benefit, homes, summary)

    def _shares_cut(
        self, chosen: gpd.GeoDataFrame, control: str, efficiency_pct: float | None, journal: Journal
    ) -> pd.DataFrame:
        """The share of each pollutant that the treatment stops, by `seg_id`."""
        left = remaining_share(chosen, control, self.inventory.settings, efficiency_pct)
        unchanged = list(chosen["seg_id"][(left == 1).all(axis=1)])
        if unchanged:
            journal.warn(f"{control} changes nothing on {counted(len(unchanged), 'segment')} ({first_few(unchanged)}).")
        return pd.DataFrame(1 - left, chosen["seg_id"].to_numpy(dtype=object), list(POLLUTANTS))

    def _rates_avoided(self, cut: pd.DataFrame) -> Rates:
        by_source = cut.reindex(self.case.sources["seg_id"].to_numpy(dtype=object), fill_value=0.0)
        rates = self.case.rates([(quantity, "baseline") for quantity in POLLUTANT_OF])
        return {key: rate * by_source[POLLUTANT_OF[key[0]]].to_numpy() for key, rate in rates.items()}

    def _exposure_avoided(self, cut: pd.Series, journal: Journal) -> dict[str, float] | None:
        caused = self._exposure_caused(journal)
        if caused is None:
            return None
        by_segment, total = caused
        return {"before": total, "avoided": float(by_segment[cut.index] @ cut)}

    def _exposure_caused(self, journal: Journal) -> tuple[pd.Series, float] | None:
        """By `seg_id`, and in all. None if the study has no people."""

        def find(own: Journal) -> tuple[pd.Series, float] | None:
            if self._folder is not None and holds_for(self._folder, self.inventory, EXPOSURE_IGNORES):
                with suppress(InputError):  # there is no ranking, or it is damaged
                    saved, total = saved_exposure(self._folder, self.inventory.segments)
                    return saved["exposure"], total
            table = self.exposure(own)
            if table is None:
                return None
            return table.set_index("seg_id")["exposure"], float(table["exposure"].sum())

        return self._once("exposure caused", journal, find)

    def _homes_brought_under(
        self, avoided: Rates, journal: Journal
    ) -> tuple[gpd.GeoDataFrame | None, dict[str, Any] | None]:
        before = self._homes(journal.part(0, 0.8))
        if before is None:
            return None, None
        if not before.whole_year:
            journal.warn("The weather or the monitor's record covers no whole year, so no home is shown to comply.")
        return _count_homes(before, still_above(self.case, before, avoided, journal.part(0.8, 1)))

    def _chosen(self, seg_ids: Iterable[str]) -> gpd.GeoDataFrame:
        segments = self.inventory.segments
        wanted = {seg_ids} if isinstance(seg_ids, str) else set(seg_ids)
        unknown = wanted - set(segments["seg_id"])
        if unknown:
            cause = f"the inventory has no emitting segment {first_few(sorted(unknown))}"
            raise InputError("The selected roads", cause, "take the ids from segments.csv")
        if not wanted:
            raise InputError("The selected roads", "there are none", "select the roads to treat")
        return segments[segments["seg_id"].isin(wanted)]

    def _homes(self, journal: Journal) -> HomesAbove | None:
        def find(own: Journal) -> HomesAbove | None:
            saved = None if self._folder is None else saved_homes_above(self._folder, self.inventory)
            return homes_above(self.case, own, saved)

        return self._once("homes", journal, find)

    def _once(self, name: str, journal: Journal | None, make: Callable[[Journal], Kept]) -> Kept:
        """Make a result on first use. Every caller hears its warnings, and a cancelled one is not kept."""
        journal = journal or Journal()
        with self._lock:
            if name not in self._kept:
                own = journal.part(0, 1)
                self._kept[name] = make(own), own.warnings
        result, warnings = self._kept[name]
        for warning in warnings:
            journal.warn(warning)
        return result


def _count_homes(before: HomesAbove, after: dict[Limit, np.ndarray]) -> tuple[gpd.GeoDataFrame, dict[str, Any]]:
    count = before.points["homes"].to_numpy(float)
    under = ~np.any(list(after.values()), axis=0)
    homes = before.points.assign(before=limit_names(before.above, len(count)), after=limit_names(after, len(count)))
    homes = homes.assign(under=under, model=LABEL)
    return homes, {
        "assessed": before.assessed,
        "above_before": float(count.sum()),
        "above_after": float(count[~under].sum()),
        "brought_under": float(count[under].sum()),
        "whole_year": before.whole_year,
        "with_background": any(np.nansum(daily) > 0 for daily in before.background.values()),
        "limits": [
            {"limit": str(limit), "before": float(count @ before.above[limit]), "after": float(count @ flags)}
            for limit, flags in after.items()
        ],
    }
