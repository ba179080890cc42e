"""`roaddust:run`, which also takes a layer as it stands in QGIS, and the common settings as parameters."""

from collections import deque
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputNumber,
    QgsProcessingOutputVectorLayer,
    QgsProcessingUtils,
)

from ...core.columns import POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ...core.commands.declarations.command import Parameter
from ...core.journal import Journal
from ...core.outcome import Outcome
from ...core.settings import Settings
from ...core.settings.declare_settings import walk
from ...core.settings.load_settings import load_settings
from ..layers import project_layers as layers
from ..layers.result_styles import style_results
from ..qt import rich, tr
from .algorithm import Algorithm
from .parameters import define, for_setting

_SECTIONS = ("domain", "roads", "traffic", "counts", "samples", "emissions", "mitigation", "site", "sources")
_UNFOLDED = ("emissions.silt_pct", "mitigation.control", "mitigation.efficiency_pct", "sources.elevation_m")
_LAYERS = {"SEGMENTS": "Road segments", "SOURCES": "Area sources", "GRID": "Grid cells"}


def common_settings() -> list[Parameter]:
    return [for_setting(each) for each in walk(Settings) if each.spec.common and each.key.split(".")[0] in _SECTIONS]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    waiting: ClassVar[deque["_Styler"]] = deque(maxlen=1000)  # QGIS keeps no Python reference to one

    def postProcessLayer(self, layer: Any, *_: Any) -> None:
        layers.label_fields(layer)
        style_results(layer, "segments", "pm10", "baseline")


class RunAlgorithm(Algorithm):
    def is_rare(self, parameter: Parameter) -> bool:
        return parameter.name in ("layer", "crs")

    def shortHelpString(self) -> str:
        return super().shortHelpString() + rich(
            tr("A layer is read as it stands, with its unsaved edits, filter or selection. A setting that is left "
               "empty comes from the settings file, or from the study that the roads are in, or is the default.")
        )  # fmt: skip

    def initAlgorithm(self, _: Any = None) -> None:
        super().initAlgorithm()
        for parameter in common_settings():
            self.addParameter(define(parameter, advanced=parameter.name not in _UNFOLDED))
        for key, title in _LAYERS.items():
            self.addOutput(QgsProcessingOutputVectorLayer(key, tr(title)))
        for scenario in SCENARIO_SUFFIXES:
            for pollutant, shown in POLLUTANT_LABELS.items():
                title = tr("{} {} (kg/year)").format(shown, tr(scenario))
                self.addOutput(QgsProcessingOutputNumber(f"{pollutant}_{scenario}_kg".upper(), title))

    def checkParameterValues(self, values: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """The core reads files that QGIS does not, and explains a damaged one better."""
        if _file(values.get("ROADS"), context) is None:
            return super().checkParameterValues(values, context)
        for definition in self.parameterDefinitions():
            name = definition.name()
            if name != "ROADS" and not definition.checkValueIsAcceptable(values.get(name), context):
                return False, tr("Incorrect parameter value for {}").format(name)
        return True, ""

    def read(self, values: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
        from ..layers.frames import Snapshot

        self.common = self.given(common_settings(), values, context)
        self.layer_file = None
        given = values.get("ROADS")
        if (roads := _file(given, context)) is not None:
            return super().read(values, context) | {"roads": roads}
        if (source := self.parameterAsSource(values, "ROADS", context)) is None:
            raise QgsProcessingException(self.invalidSourceError(values, "ROADS"))
        source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)  # the core reports them
        whole = {"ROADS": given.source} if isinstance(given, QgsProcessingFeatureSourceDefinition) else values
        if (layer := self.parameterAsVectorLayer(whole, "ROADS", context)) is not None:
            self.layer_file = layers.file_of(layer)
        return super().read(values, context) | {"roads": Snapshot.of(source)}

    def call(self, journal: Journal) -> Outcome:
        from ...core.files.vector import split_layer_name
        from ...core.study.study_file import is_study

        arguments = dict(self.arguments)
        roads = arguments["roads"]
        file = split_layer_name(roads)[0] if isinstance(roads, str) else self.layer_file
        base = Settings()
        if file is not None and file.suffix.lower() == ".gpkg" and is_study(file):
            base = load_settings(file)
        arguments["settings"] = load_settings(arguments.get("settings"), self.common, base)
        if not isinstance(roads, str):
            arguments["roads"] = roads.frame()
            arguments.pop("layer", None)
        return self.function(**arguments, journal=journal)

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


def _file(given: Any, context: QgsProcessingContext) -> str | None:
    """The path of a file that is not loaded: the core then reads all its layers, and records its checksum."""
    if not isinstance(given, str) or "|" in given.replace("|layername=", "", 1):
        return None
    layer = QgsProcessingUtils.mapLayerFromString(given, context, False)
    if layer is not None and context.temporaryLayerStore().mapLayer(layer.id()) is None:
        return None
    try:
        return given if Path(given.partition("|")[0]).is_file() else None
    except OSError:  # too long for a path
        return None
