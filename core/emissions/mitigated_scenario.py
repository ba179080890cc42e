"""Which treatment each segment gets in the mitigated scenario: the road's own, a plan's or the setting's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..journal import Journal
from ..settings.emission_settings import MitigationSettings
from .plan_table import read_plan, warn_of_own_treatments
from .segment_columns import number_column, road_at, text_column, warn_about
from .treatments import (
    NONE,
    check_treatments,
    kind_of,
    mean_over_life_pct,
    says_untreated_or_paved,
    suits,
    treatment_name,
)

_BY_EQUATION = ("paving", "speed limit")  # the kinds of treatment that have no one efficiency


@dataclass(frozen=True)
class Scenario:
    """One value a segment."""

    control: np.ndarray  # a key of mitigation.treatments, or "none"
    efficiency_pct: np.ndarray  # NaN where the treatment's own effect applies
    source: np.ndarray  # `ctrl_src`


def own_treatments(segments: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The `control` and `ce_pct` that the roads came with, which outlast any plan."""
    if "ctrl_src" not in segments:
        return text_column(segments, "control"), number_column(segments, "ce_pct")
    return text_column(segments, "own_ctrl"), number_column(segments, "own_ce")


def choose_treatments(segments: pd.DataFrame, settings: MitigationSettings, journal: Journal) -> Scenario:
    """The scenario that `settings` describe."""
    check_treatments(settings)
    if settings.plan:
        planned = read_plan(settings.plan, segments, settings, journal)
        warn_of_own_treatments(segments, own_treatments(segments), planned, settings, journal)
        return _planned_scenario(segments, planned, settings, journal)
    for_unpaved, for_paved = usual_treatments(settings)
    offered = np.where(segments["paved"].to_numpy(dtype=bool), for_paved, for_unpaved)
    return with_treatment(segments, offered, settings, journal)


def warn_of_uncounted_treatments(network: pd.DataFrame, emitting: np.ndarray, journal: Journal) -> None:
    """Say which roads have a treatment of their own that does nothing, as the inventory leaves them out."""
    typed, own_pct = own_treatments(network)
    is_treated = own_pct > 0
    for text in set(typed[~emitting]) - {""}:
        if not says_untreated_or_paved(text):
            is_treated |= typed == text
    paved = network["paved"].to_numpy(dtype=bool)
    uncounted = is_treated & ~emitting
    as_paved = " avoids nothing, as paved roads are not counted. To count them, set emissions.include_paved."
    warn_about(network, uncounted & paved, "The treatment of", as_paved, journal)
    as_unknown = " avoids nothing, as their surface is unknown. Give them a surface."
    warn_about(network, uncounted & ~paved, "The treatment of", as_unknown, journal)


def usual_treatments(settings: MitigationSettings) -> tuple[str, str]:
    """The treatments of unpaved and of paved roads that name none."""
    for_unpaved = treatment_name(settings.control, settings, "setting mitigation.control")
    if not suits(for_unpaved, np.array([False]), settings)[0]:
        remedy = "choose another, or give it as mitigation.paved_control"
        raise InputError("setting mitigation.control", f"{for_unpaved} is not for unpaved roads", remedy)
    for_paved = treatment_name(settings.paved_control, settings, "setting mitigation.paved_control")
    if not suits(for_paved, np.array([True]), settings)[0]:
        remedy = "choose another, or give it as mitigation.control"
        raise InputError("setting mitigation.paved_control", f"{for_paved} is not for paved roads", remedy)
    if for_unpaved == NONE and settings.efficiency_pct:
        raise InputError("setting mitigation.efficiency_pct", "mitigation.control is none", "set that to custom")
    return for_unpaved, for_paved


def with_treatment(
    segments: pd.DataFrame, offered: np.ndarray, settings: MitigationSettings, journal: Journal
) -> Scenario:
    """Each segment gets the treatment `offered` to it, unless its road names another or has the wrong surface."""
    usual, _ = usual_treatments(settings)
    typed, own_pct = own_treatments(segments)
    has_name = typed != ""
    has_efficiency = ~np.isnan(own_pct)

    control = offered.astype(object)
    for text in pd.unique(typed[has_name]):
        which = typed == text
        control[which] = treatment_name(text, settings, f"roads, {road_at(segments, which.argmax())}, control")
    _check_own_efficiencies(segments, control, journal)
    control = _fitted_to_roads(segments, control, settings, journal)

    efficiency_pct = own_pct.copy()
    if settings.efficiency_pct is not None:
        mean_pct = mean_over_life_pct(usual, settings.efficiency_pct, settings)
        efficiency_pct[~has_efficiency & ~has_name & (control == usual)] = mean_pct
        if kind_of(usual, settings) in _BY_EQUATION:
            journal.warn(f"mitigation.efficiency_pct was used in place of the equation for {usual}.")
    source = np.where(has_name | has_efficiency, "road", "setting").astype(object)
    return Scenario(control, efficiency_pct, source)


def _check_own_efficiencies(segments: pd.DataFrame, control: np.ndarray, journal: Journal) -> None:
    typed, own_pct = own_treatments(segments)
    contradicts = (typed != "") & (control == NONE) & (own_pct > 0)
    if contradicts.any():
        position = int(contradicts.argmax())
        cause = f"its control is none, but its ce_pct is {own_pct[position]:g}"
        raise InputError(f"roads, {road_at(segments, position)}", cause, "empty one of them")
    useless = (own_pct == 0) & (control != NONE)
    advice = ", so nothing is avoided there. If it stands for no value, empty it."
    warn_about(segments, useless, "ce_pct is 0 on", advice, journal)


def _fitted_to_roads(
    segments: pd.DataFrame, control: np.ndarray, settings: MitigationSettings, journal: Journal
) -> np.ndarray:
    """`control`, with none where the surface is wrong, and custom for a road's efficiency that fits no name."""
    paved = segments["paved"].to_numpy(dtype=bool)
    typed, own_pct = own_treatments(segments)
    has_name = typed != ""
    fitted = control.copy()
    for name in pd.unique(control):
        which = control == name
        kind = kind_of(name, settings)
        suited = suits(name, paved, settings)
        fitted[which & ~suited] = NONE

        # An efficiency with no name is that of the offered treatment, if that one works by an efficiency.
        takes_efficiency = suited & (name != NONE) & (kind not in _BY_EQUATION)
        fitted[which & ~has_name & (own_pct > 0) & ~takes_efficiency] = "custom"

        already_paved = paved & (kind == "paving")
        _warn_of_wrong_surface(segments, name, which & has_name & ~suited & ~already_paved, journal)
        overridden = which & suited & has_name & ~np.isnan(own_pct)
        if kind in _BY_EQUATION:
            warn_about(
                segments, overridden, "The ce_pct of", f" was used in place of the equation for {name}.", journal
            )
    return fitted


def _warn_of_wrong_surface(segments: pd.DataFrame, name: str, wrong: np.ndarray, journal: Journal) -> None:
    warn_about(segments, wrong, f"{name} is not for the surface of", ", which stay untreated.", journal)


def _planned_scenario(
    segments: pd.DataFrame, planned: np.ndarray, settings: MitigationSettings, journal: Journal
) -> Scenario:
    """Only the planned segments are treated."""
    paved = segments["paved"].to_numpy(dtype=bool)
    for name in pd.unique(planned):
        _warn_of_wrong_surface(segments, name, (planned == name) & ~suits(name, paved, settings), journal)
    scenario = with_treatment(segments, planned, settings, journal)
    in_plan = planned != NONE
    return Scenario(
        control=np.where(in_plan, scenario.control, NONE),
        efficiency_pct=np.where(in_plan, scenario.efficiency_pct, np.nan),
        source=np.where(in_plan & (scenario.source == "road"), "road", "plan").astype(object),
    )
