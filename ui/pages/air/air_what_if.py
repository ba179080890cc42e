"""Select roads, choose a treatment, and see the benefit and the homes brought under the limits."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import contourpy
import geopandas as gpd
import numpy as np
import shapely
from qgis.core import QgsMarkerSymbol
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ....core.air.air_maps import nice_levels
from ....core.journal import Journal
from ....core.models.screening.live_screening import Screening, WhatIf
from ....core.number_text import figure, tonnes
from ...layers import styles
from ...layers.frames import Features
from ...layers.map_views import MapView, draw_with
from ...map.map_selection import select_button
from ...qt import rich, tr
from ...session.air_results import AirResults
from ...session.session import Session
from ...widgets.page import button, combo, label, row
from ...widgets.readouts import StateLine
from ...widgets.treatment_prices import usable_treatments
from .air_live import LiveScreening

_SETTLE_MS = 120


@dataclass(frozen=True)
class Answer:
    result: WhatIf
    levels: list[float]
    layers: dict[str, Features]
    notes: list[str]  # the warnings that are this question's own


class WhatIfSection(QWidget):
    """Once asked, it follows the selection and the treatment until it is cleared."""

    def __init__(self, session: Session, live: LiveScreening) -> None:
        super().__init__()
        self.session, self.live, self.view = session, live, MapView("what_if")
        self.answer: Answer | None = None
        self._key: Any = None
        self._labels: dict[str, str] = {}
        self._usual = ""
        self.control = combo({}, tr("The treatment to try on the selected roads."))
        tip = tr(
            "Compare with treating no road at all. The answer then follows your selection. The study is not changed."
        )
        self.ask = button(tr("Try it"), tip, self._ask, "mActionStart")
        self.save = button(
            "", tr("Save this answer's map and homes in the results folder"), self._save, "mActionFileSave"
        )
        self.clear = button("", tr("Clear this answer"), self._clear, "mIconClose")
        self.state, self.text, self.hint = StateLine(), label(), label(tr("Select roads on the map first."), faint=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(row(select_button(session), self.control, self.ask, self.save, self.clear))
        for widget in (self.hint, self.state, self.text):
            layout.addWidget(widget)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._follow)
        for signal in (session.selection_changed, self.control.activated):
            signal.connect(self._changed)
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
        mitigation, control = self.session.settings.mitigation, self.control.currentData()
        return control, mitigation.efficiency_pct if control == mitigation.control else None

    def _ask(self) -> None:
        seg_ids, treatment = self.session.selection, self._treatment()

        def question(screening: Screening, journal: Journal) -> Answer:
            result = screening.what_if(seg_ids, *treatment, journal)
            levels, segments = nice_levels(float(result.benefit.max()), 6), screening.inventory.segments
            frames = {
                "homes": result.homes,
                "roads": segments.loc[segments["seg_id"].isin(seg_ids), ["seg_id", "name", "geometry"]],
                "benefit": _bands(result, levels),
            }
            layers = {name: Features.of(frame) for name, frame in frames.items() if frame is not None and len(frame)}
            return Answer(result, levels, layers, [each for each in journal.warnings if each not in screening.warnings])

        self.live.ask(tr("Trying the treatment"), question, self._answered)

    def _answered(self, answer: Answer, key: Any) -> None:
        self.answer, self._key, summary = answer, key, answer.result.summary
        self.text.setText(" ".join([*_describe(summary), *answer.notes]))
        self.text.setToolTip(rich("\n".join(_by_limit(summary) + summary["warnings"])))
        self.view.begin(tr("What if (screening)"))
        if "homes" in answer.layers:
            layer = self.view.add("homes", tr("Homes above a limit (screening)"), answer.layers["homes"])
            classes = {
                0: (tr("Still above"), _home(styles.BAD, "diamond", 1.8)),
                1: (tr("Brought under"), _home("white", "circle", 1.2)),
            }
            styles.categorise(layer, 'if("under", 1, 0)', classes)
        name = tr("Tried: {}").format(self._labels.get(summary["control"], summary["control"]))
        draw_with(self.view.add("roads", name, answer.layers["roads"]), styles.line("white", 0.5))
        if "benefit" in answer.layers:
            layer = self.view.add(
                "benefit", tr("Fall in mean PM10 ({})").format(tr(summary["label"])), answer.layers["benefit"]
            )
            spans = [f"{low:g} – {high:g}" for low, high in pairwise(answer.levels)]
            spans.append(tr("over {}").format(f"{answer.levels[-1]:g}"))
            bands = zip(spans, styles.BENEFIT[-len(spans) :], strict=True)
            classes = {
                rank: (f"{span} µg/m³", styles.fill(colour, 0.7, "transparent"))
                for rank, (span, colour) in reversed(list(enumerate(bands)))
            }
            styles.categorise(layer, "band", classes)
        self.view.show()
        self._refresh()
        if not self._is_as_asked(answer):  # the selection moved on meanwhile
            self._settle.start()

    def _is_as_asked(self, answer: Answer) -> bool:
        result = answer.result
        return set(result.seg_ids) == self.session.selection and result.summary["control"] == self.control.currentData()

    def _save(self) -> None:
        control, efficiency_pct = self._treatment()
        self.session.run_command(
            "what_if",
            lambda outcome: self.session.notify(tr("Saved in {}").format(outcome.files["map"].parent), "success"),
            replaces="air/what_if",
            roads=sorted(self.session.selection),
            control=control,
            efficiency_pct=efficiency_pct,
        )

    def _clear(self) -> None:
        self.answer = None
        self.live.withdraw(tr("Trying the treatment"))
        if self.session.study is not None:
            self.view.remove()
        self._refresh()

    def _refresh(self) -> None:
        session, answer = self.session, self.answer
        labels, usual = usable_treatments(session.settings), session.settings.mitigation.control
        if (labels, usual) != (self._labels, self._usual):
            wanted, self._labels, self._usual = self.control.currentData() if answer else usual, labels, usual
            self.control.clear()
            for name, text in labels.items():
                self.control.addItem(text, name)
            self.control.setCurrentIndex(max(self.control.findData(wanted), 0))
        stale = ""
        if answer is not None and self._key != self.live.key():
            stale = tr("the study has changed since. Try it again.")
        elif answer is not None and not self._is_as_asked(answer):
            stale = tr("this is for an earlier selection or treatment.")
        self.state.say_stale(stale)
        self.ask.setEnabled(bool(session.selection))
        self.hint.setVisible(not session.selection and answer is None)
        for widget in (self.text, self.save, self.clear):
            widget.setVisible(answer is not None)
        self.text.setEnabled(not stale)
        self.save.setEnabled(not stale)
        # The map draws the roads that were tried, so another selection leaves it true.
        self.view.mark(answer is None or self._key != self.live.key())


def _home(colour: str, shape: str, size_mm: float) -> QgsMarkerSymbol:
    symbol = styles.marker(colour, shape, size_mm, "#262626")
    symbol.symbolLayer(0).setStrokeWidth(0.1)
    return symbol


def _bands(result: WhatIf, levels: list[float]) -> gpd.GeoDataFrame | None:
    """The benefit as polygons, which need no file that could go missing from a saved project."""
    grid = result.grid
    if not levels or min(grid.nx, grid.ny) < 2:
        return None
    x, y, z = (np.reshape(each, (grid.ny, grid.nx)) for each in (*grid.centres(), result.benefit))
    generator, shapes = contourpy.contour_generator(x, y, z, fill_type="OuterOffset"), []
    for low, high in pairwise([*levels, 2 * float(z.max())]):
        outlines = (np.split(points, ends[1:-1]) for points, ends in zip(*generator.filled(low, high), strict=True))
        shapes.append(shapely.MultiPolygon([(rings[0], rings[1:]) for rings in outlines]))
    return gpd.GeoDataFrame({"band": range(len(levels)), "from_ugm3": levels}, geometry=shapes, crs=grid.crs)


def _describe(summary: dict[str, Any]) -> list[str]:
    lines = [
        tr("Treating {:,.2f} km avoids {} t of PM10 a year. The mean in the air falls by up to {} µg/m³.").format(
            summary["length_km"], tonnes(summary["avoided_kg"]["pm10"]), figure(summary["highest_benefit"])
        )
    ]
    if (exposure := summary["exposure"]) and exposure["before"]:
        lines.append(tr("People's exposure falls by {:.1f} %.").format(100 * exposure["avoided"] / exposure["before"]))
    if (homes := summary["homes"]) and homes["above_before"]:
        text = tr("Homes brought under the limits: {:,.0f} of the {:,.0f} above one.")
        lines.append(text.format(homes["brought_under"], homes["above_before"]))
    elif homes:
        lines.append(tr("No home is above a limit, even untreated."))
    return lines


def _by_limit(summary: dict[str, Any]) -> list[str]:
    text = tr("{limit}: {before:,.0f} homes above it before, {after:,.0f} after.")
    return [text.format(**each) for each in summary["homes"]["limits"]] if summary["homes"] else []
