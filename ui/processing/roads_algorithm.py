"""A command that starts from roads. It also takes a layer as it stands in QGIS, and a study's own settings."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
)

from ...core.commands.declarations.command import Parameter
from ...core.journal import Journal
from ...core.outcome import Outcome
from ...core.settings import Settings
from ...core.settings.load_settings import load_settings
from ..layers import project_layers as layers
from ..qt import rich, tr
from .algorithm import Algorithm


class RoadsAlgorithm(Algorithm):
    def named_settings(self) -> list[Parameter]:
        """The settings that have a parameter of their own."""
        return []

    def shortHelpString(self) -> str:
        return super().shortHelpString() + rich(
            tr("A layer is read as it stands, with its unsaved edits, filter or selection. A setting that is left "
               "empty comes from the settings file, or from the study that the roads are in, or is the default.")
        )  # fmt: skip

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

        self.common = self.given(self.named_settings(), values, context)
        self.layer_file = None
        given = values.get("ROADS")
        roads = _file(given, context)
        if roads is not None:
            return super().read(values, context) | {"roads": roads}
        source = self.parameterAsSource(values, "ROADS", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(values, "ROADS"))
        source.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)  # the core reports them
        whole = {"ROADS": given.source} if isinstance(given, QgsProcessingFeatureSourceDefinition) else values
        layer = self.parameterAsVectorLayer(whole, "ROADS", context)
        if layer is not None:
            self.layer_file = layers.file_of(layer)
        return super().read(values, context) | {"roads": Snapshot.of_all(source, layer)}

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
