"""Which treatment each segment gets in the mitigated scenario: the road's own, a plan's or the setting's."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..files.tables import read_table
from ..journal import Journal, counted, first_few
from ..settings.emission_settings import MitigationSettings
from .road_conditions import numbers, road_at, texts, those
from .treatments import NONE, kind_of, suits, treatment_name


@dataclass(frozen=True)
class Scenario:
    """One value a segment."""

    control: np.ndarray  # a key of mitigation.treatments, or "none"
    efficiency_pct: np.ndarray  # NaN where the treatment's own effect applies
    source: np.ndarray


def own_treatments(segments: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The `control` and `ce_pct` that the roads came with, which outlast any plan."""
    if "ctrl_src" not in segments:
        return texts(segments, "control"), numbers(segments, "ce_pct")
    return texts(segments, "own_ctrl"), numbers(segments, "own_ce")


def choose_treatments(segments: pd.DataFrame, settings: MitigationSettings, journal: Journal) -> Scenario:
    """The scenario that `settings` describe."""
    paved = segments["paved"].to_numpy(dtype=bool)
    if settings.plan:
        planned = _read_plan(settings.plan, segments, settings, journal)
        scenario = with_treatment(segments, planned, settings, journal)
        source = np.where((scenario.source == "road") & (planned != NONE), "road", "plan").astype(object)
        control = np.where(planned == NONE, NONE, scenario.control)
        return Scenario(control, np.where(planned == NONE, np.nan, scenario.efficiency_pct), source)
    unpaved_name, paved_name = usual_treatments(settings)
    return with_treatment(segments, np.where(paved, paved_name, unpaved_name), settings, journal)


def usual_treatments(settings: MitigationSettings) -> tuple[str, str]:
    """The treatments of unpaved and of paved roads that name none."""
    names = []
    for key, paved in (("control", False), ("paved_control", True)):
        names.append(treatment_name(getattr(settings, key), settings, f"setting mitigation.{key}"))
        if not suits(names[-1], np.array([paved]), settings)[0]:
            remedy = f"choose another, or give it as mitigation.{'control' if paved else 'paved_control'}"
            raise InputError(
                f"setting mitigation.{key}", f"{names[-1]} is not for {'un' * (not paved)}paved roads", remedy
            )
    if names[0] == NONE and settings.efficiency_pct:
        raise InputError("setting mitigation.efficiency_pct", "mitigation.control is none", "set that to custom")
    return names[0], names[1]


def with_treatment(
    segments: pd.DataFrame, offered: np.ndarray, settings: MitigationSettings, journal: Journal
) -> Scenario:
    """Each segment gets the treatment `offered` to it, unless its road names another or has the wrong surface."""
    paved, (typed, own_pct) = segments["paved"].to_numpy(dtype=bool), own_treatments(segments)
    named, rated, usual = typed != "", ~np.isnan(own_pct), usual_treatments(settings)[0]
    control = offered.astype(object)
    for text in pd.unique(typed[named]):
        which = typed == text
        control[which] = treatment_name(text, settings, f"roads, {road_at(segments, which.argmax())}, control")
    for position in np.flatnonzero(named & (control == NONE) & (own_pct > 0)).tolist():
        cause = f"its control is none, but its ce_pct is {own_pct[position]:g}"
        raise InputError(f"roads, {road_at(segments, position)}", cause, "empty one of them")
    if (idle := (own_pct == 0) & (control != NONE)).any():
        journal.warn(
            f"ce_pct is 0 on {those(segments, idle)}, so nothing is avoided there. If it stands for no value, empty it."
        )
    for name in pd.unique(control):
        which, fits = control == name, suits(name, paved, settings)
        by_equation = kind_of(name, settings) in ("paving", "speed limit")
        # An efficiency with no name is that of the usual treatment, if that one works by an efficiency.
        unnamed = which & ~named & (own_pct > 0) & (by_equation | (name == NONE) | ~fits)
        control[which & ~fits], control[unnamed] = NONE, "custom"
        if (wrong := which & ~fits & named & ~(paved & (kind_of(name, settings) == "paving"))).any():
            journal.warn(f"{name} is not for the surface of {those(segments, wrong)}, which stay untreated.")
        if by_equation and (fixed := which & fits & named & rated).any():
            journal.warn(f"The ce_pct of {those(segments, fixed)} was used in place of the equation for {name}.")
    if settings.efficiency_pct is not None and kind_of(usual, settings) in ("paving", "speed limit"):
        journal.warn(f"mitigation.efficiency_pct was used in place of the equation for {usual}.")
    usual_pct = np.nan if settings.efficiency_pct is None else settings.efficiency_pct
    efficiency_pct = np.where(rated, own_pct, np.where(~named & (control == usual), usual_pct, np.nan))
    return Scenario(control, efficiency_pct, np.where(named | rated, "road", "setting").astype(object))


def _read_plan(path: Path, segments: pd.DataFrame, settings: MitigationSettings, journal: Journal) -> np.ndarray:
    table = read_table(path, {"seg_id": ("segment",), "control": ("treatment",)}, ["seg_id", "control"], journal)
    rows = pd.DataFrame({"seg_id": [text.upper() for text in table.text("seg_id")], "control": table.text("control")})
    for position in rows.index[(rows == "").any(axis=1)]:
        raise InputError(table.where(position), "its seg_id or control is empty", "give both, or remove the row")
    names = {
        text: treatment_name(text, settings, table.where(position, "control"))
        for position, text in rows["control"].drop_duplicates().items()
    }
    rows = rows.assign(control=rows["control"].map(names)).drop_duplicates()
    for position in rows.index[rows["seg_id"].duplicated()]:
        raise InputError(table.where(position), f"{rows['seg_id'][position]} has two treatments", "keep one of them")
    ids = pd.Index([text.upper() for text in texts(segments, "seg_id")])
    if rows.empty:
        journal.warn(f"{path.name}: the plan lists no segment, so nothing is treated.")
    lost = rows["seg_id"][ids.get_indexer(rows["seg_id"]) < 0]
    if len(lost) and len(lost) == len(rows):
        raise InputError(path, "none of its segments is among these roads", 'plan again, or set mitigation.plan to ""')
    if len(lost):
        journal.warn(
            f"{path.name}: {counted(len(lost), 'segment')} of the plan ({first_few(lost)}) are no longer among the roads, "
            "and whatever replaced them is untreated. Make the plan again."
        )
    planned = rows.set_index("seg_id")["control"].reindex(ids).to_numpy(dtype=object, na_value=NONE)
    for name in pd.unique(planned):
        wrong = (planned == name) & ~suits(name, segments["paved"].to_numpy(dtype=bool), settings)
        if wrong.any():
            journal.warn(f"{name} is not for the surface of {those(segments, wrong)}, which stay untreated.")
    return planned
