"""Select roads, choose a treatment, and see the benefit and the homes brought under the limits."""

import json
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from qgis.core import QgsMarkerSymbol, QgsSymbol
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QWidget

from ....core.commands.queries.screening_queries import ScreeningQuestions, Trial
from ....core.journal import Journal
from ....core.number_text import figure, tonnes
from ....core.settings.setting_labels import in_labels
from ...layers import styles
from ...layers.frames import Features
from ...layers.map_views import MapView, draw_with
from ...map.map_selection import select_button
from ...qt import on_any, rich, tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.page import button, combo, label, offer, row, stack
from ...widgets.readouts import StateLine
from ...widgets.treatment_prices import usable_treatments
from .air_live import LiveScreening

_SETTLE_MS = 120


@dataclass(frozen=True)
class Answer:
    trial: Trial
    layers: dict[str, Features]  # made in the background too, since that takes a while


class WhatIfSection(QWidget):
    """Once asked, it follows the selection and the treatment until it is cleared."""

    def __init__(self, session: Session, live: LiveScreening) -> None:
        super().__init__()
        self.session = session
        self.live = live
        self.view = MapView("what_if")
        self.answer: Answer | None = None
        self._model: ScreeningQuestions | None = None  # that gave the answer
        self._labels: dict[str, str] = {}  # the treatments on offer
        self._usual = ""  # the study's own treatment

        self.control = combo({}, tr("The treatment to try on the selected roads."))
        tip = tr(
            "Compare with treating no road at all. The answer then follows your selection. The study is not changed."
        )
        self.ask = button(tr("Try it"), tip, self._ask, "mActionStart")
        self.save = button(
            "", tr("Save this answer's map and homes in the results folder"), self._save, "mActionFileSave"
        )
        self.clear = button("", tr("Clear this answer"), self._clear, "mIconClose")
        self.state = StateLine()
        self.text = label()
        self.hint = label(tr("Select roads on the map first."), faint=True)
        controls = row(select_button(session), self.control, self.ask, self.save, self.clear)
        stack(self, controls, self.hint, self.state, self.text)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._follow)
        on_any(self._changed, session.selection_changed, self.control.activated)
        AirResults.of(session).changed.connect(self._refresh)
        session.study_changed.connect(self._clear)
        self._refresh()

    def _changed(self) -> None:
        self._refresh()
        self._settle.start()

    def _follow(self) -> None:
        if self.answer is not None and self.isVisible() and self.session.selection and self.session.is_current:
            self._ask()

    def _treatment(self) -> tuple[str, float | None]:
        """The chosen treatment, with the study's efficiency if it is the study's own."""
        mitigation = self.session.settings.mitigation
        control = self.control.currentData()
        return control, mitigation.efficiency_pct if control == mitigation.control else None

    def _ask(self, whole: bool = False) -> None:
        """Until the model is warm, the benefit is shown first and the homes are counted after it."""
        if not self.session.ready():
            return
        seg_ids = self.session.selection
        control, efficiency_pct = self._treatment()

        def question(model: ScreeningQuestions, journal: Journal) -> Answer:
            trial = model.try_treatment(seg_ids, control, efficiency_pct, journal, whole or model.is_warm)
            frames = {"homes": trial.result.homes, "roads": trial.roads, "benefit": trial.bands}
            layers = {name: Features.of(frame) for name, frame in frames.items() if frame is not None and len(frame)}
            return Answer(trial, layers)

        self.live.ask(tr("Trying the treatment"), question, self._answered)

    def _answered(self, answer: Answer, model: ScreeningQuestions) -> None:
        self.answer = answer
        self._model = model
        summary = answer.trial.result.summary
        waiting = [] if answer.trial.is_whole else [tr("Counting the homes…")]
        self.text.setText(" ".join([*_describe(summary), *map(in_labels, answer.trial.notes), *waiting]))
        self.text.setToolTip(rich(in_labels("\n".join(_by_limit(summary) + summary["warnings"]))))
        self._draw(answer, model)
        self._refresh()
        if not self._is_as_asked(answer):  # the selection moved on meanwhile
            self._settle.start()
        elif not answer.trial.is_whole and self.session.is_current:
            self._ask(whole=True)

    def _draw(self, answer: Answer, model: ScreeningQuestions) -> None:
        self.view.begin(tr("What if (screening)"), json.dumps(model.record))
        if "homes" in answer.layers:
            layer = self.view.add("homes", tr("Homes above a limit (screening)"), answer.layers["homes"])
            classes = {
                0: (tr("Still above"), _home_marker(styles.BAD, "diamond", 1.8)),
                1: (tr("Brought under"), _home_marker("white", "circle", 1.2)),
            }
            styles.categorise(layer, 'if("under", 1, 0)', classes)
        control = answer.trial.result.summary["control"]
        name = tr("Tried: {}").format(self._labels.get(control, control))
        draw_with(self.view.add("roads", name, answer.layers["roads"]), styles.line("white", 0.5))
        if "benefit" in answer.layers:
            name = tr("Fall in mean PM10 ({})").format(tr(ScreeningQuestions.label))
            layer = self.view.add("benefit", name, answer.layers["benefit"])
            styles.categorise(layer, "band", _band_classes(answer.trial.levels))
        self.view.show()

    def _is_as_asked(self, answer: Answer) -> bool:
        result = answer.trial.result
        return set(result.seg_ids) == self.session.selection and result.summary["control"] == self.control.currentData()

    def _save(self) -> None:
        control, efficiency_pct = self._treatment()
        self.session.commands.run(
            "what_if",
            lambda outcome: self.session.notify(tr("Saved in {}").format(outcome.files["map"].parent), "success"),
            replaces="air/what_if",
            roads=sorted(self.session.selection),
            control=control,
            efficiency_pct=efficiency_pct,
        )

    def _clear(self) -> None:
        self.answer = None
        self._model = None
        self.live.withdraw(tr("Trying the treatment"))
        if self.session.study is not None:
            self.view.remove()
        self._refresh()

    def _offer_treatments(self) -> None:
        labels = usable_treatments(self.session.settings)
        usual = self.session.settings.mitigation.control
        if labels == self._labels and usual == self._usual:
            return
        wanted = usual if self.answer is None else self.control.currentData()
        self._labels = labels
        self._usual = usual
        offer(self.control, labels, wanted)

    def _refresh(self) -> None:
        session = self.session
        answer = self.answer
        self._offer_treatments()
        reason = self.live.why_out_of_date(self._model)
        is_of_earlier_choice = answer is not None and not self._is_as_asked(answer)
        if is_of_earlier_choice and not reason:
            self.state.say_out_of_date(tr("this is for an earlier selection or treatment"))
        else:
            self.state.say_out_of_date(reason, tr("Try it again."))
        holds = not reason and not is_of_earlier_choice
        self.ask.setEnabled(bool(session.selection))
        self.hint.setVisible(not session.selection and answer is None)
        for widget in (self.text, self.save, self.clear):
            widget.setVisible(answer is not None)
        self.text.setEnabled(holds)
        self.save.setEnabled(holds)
        # The map draws the roads that were tried, so another selection leaves it true.
        self.view.mark(answer is None or bool(reason))


def _home_marker(colour: str, shape: str, size_mm: float) -> QgsMarkerSymbol:
    symbol = styles.marker(colour, shape, size_mm, "#262626")
    symbol.symbolLayer(0).setStrokeWidth(0.1)
    return symbol


def _band_classes(levels: list[float]) -> dict[int, tuple[str, QgsSymbol]]:
    """Each band's label and symbol, the highest first."""
    spans = [f"{low:g} – {high:g}" for low, high in pairwise(levels)]
    spans.append(tr("over {}").format(f"{levels[-1]:g}"))
    colours = styles.BENEFIT[-len(spans) :]
    classes = {}
    for band in reversed(range(len(spans))):
        classes[band] = f"{spans[band]} µg/m³", styles.fill(colours[band], 0.7, "transparent")
    return classes


def _describe(summary: dict[str, Any]) -> list[str]:
    lines = [
        tr("Treating {:,.2f} km avoids {} t of PM10 a year. The mean in the air falls by up to {} µg/m³.").format(
            summary["length_km"], tonnes(summary["avoided_kg"]["pm10"]), figure(summary["highest_benefit"])
        )
    ]
    exposure = summary["exposure"]
    if exposure and exposure["before"]:
        lines.append(tr("People's exposure falls by {:.1f} %.").format(100 * exposure["avoided"] / exposure["before"]))
    homes = summary["homes"]
    if homes and homes["above_before"]:
        text = tr("Homes brought under the limits: {:,.0f} of the {:,.0f} above one, from road dust alone.")
        if homes["with_background"]:
            text = tr("Homes brought under the limits: {:,.0f} of the {:,.0f} above one, with the background.")
        lines.append(text.format(homes["brought_under"], homes["above_before"]))
    elif homes and homes["with_background"]:
        lines.append(tr("No home is above a limit, even untreated and with the background."))
    elif homes:
        lines.append(tr("Road dust alone puts no home above a limit, even untreated."))
    return lines


def _by_limit(summary: dict[str, Any]) -> list[str]:
    text = tr("{limit}: {before:,.0f} homes above it before, {after:,.0f} after.")
    lines = [text.format(**each) for each in summary["homes"]["limits"]] if summary["homes"] else []
    return [*lines, tr("Hours of traffic: {}.").format(summary["traffic_hours"])]
