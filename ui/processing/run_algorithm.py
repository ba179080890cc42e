"""`roaddust:run`, with the common settings as parameters, and its layers and totals as outputs."""

from collections import deque
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
)

from ...core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ...core.commands.declarations.command import Parameter
from ...core.outcome import Outcome
from ...core.settings import Settings
from ...core.settings.declare_settings import walk
from ..layers import project_layers as layers
from ..layers.result_styles import style_results
from ..qt import tr
from .parameters import define, for_setting
from .roads_algorithm import RoadsAlgorithm

_SECTIONS = ("domain.", "roads.", "traffic.", "counts.", "samples.", "emissions.", "mitigation.", "site.", "sources.")
_UNFOLDED = ("emissions.silt_pct", "mitigation.control", "mitigation.efficiency_pct", "sources.elevation_m")
_LAYERS = {"SEGMENTS": "Road segments", "SOURCES": "Area sources", "GRID": "Grid cells"}


class _Styler(QgsProcessingLayerPostProcessorInterface):
    waiting: ClassVar[deque["_Styler"]] = deque(maxlen=1000)  # QGIS keeps no Python reference to one

    def postProcessLayer(self, layer: Any, *_: Any) -> None:
        layers.label_fields(layer)
        style_results(layer, "segments", "pm10", "baseline")


class RunAlgorithm(RoadsAlgorithm):
    def named_settings(self) -> list[Parameter]:
        return [for_setting(each) for each in walk(Settings) if each.spec.common and each.key.startswith(_SECTIONS)]

    def is_rare(self, parameter: Parameter) -> bool:
        return parameter.name in ("layer", "crs")

    def initAlgorithm(self, _: Any = None) -> None:
        super().initAlgorithm()
        for parameter in self.named_settings():
            self.addParameter(define(parameter, advanced=parameter.name not in _UNFOLDED))
        for key, title in _LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(key, tr(title)))
        for scenario in SCENARIO_SUFFIXES:
            for pollutant, shown in POLLUTANT_LABELS.items():
                title = tr("{} {} (kg/year)").format(shown, tr(scenario))
                self.addOutput(QgsProcessingOutputNumber(f"{pollutant}_{scenario}_kg".upper(), title))

    def results(self, outcome: Outcome, context: QgsProcessingContext) -> dict[str, Any]:
        found = super().results(outcome, context)
        found |= {key: f"{outcome.files['results']}|layername={key.lower()}" for key in _LAYERS}
        for scenario, masses in outcome.data["emissions_kg"].items():
            found |= {f"{pollutant}_{scenario}_kg".upper(): kg for pollutant, kg in masses.items()}
        if context.project():
            details = QgsProcessingContext.LayerDetails(tr("Roads: PM10, baseline"), context.project(), "SEGMENTS")
            details.forceName = True
            styler = _Styler()
            _Styler.waiting.append(styler)
            details.setPostProcessor(styler)
            context.addLayerToLoadOnCompletion(found["SEGMENTS"], details)
        return found
