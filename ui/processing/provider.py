"""The `roaddust` provider. It loads without the core's libraries, so that an algorithm can explain their absence."""

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ...core.commands import COMMANDS
from ...core.version import __version__
from ..qt import icon
from .algorithm import Algorithm
from .roads_algorithm import RoadsAlgorithm
from .run_algorithm import RunAlgorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "roaddust"

    def name(self) -> str:
        return "RoadDust"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon()

    def loadAlgorithms(self) -> None:
        for command in COMMANDS:
            if command.name == "run":
                self.addAlgorithm(RunAlgorithm(command))
            elif any(parameter.kind == "roads" for parameter in command.parameters):
                self.addAlgorithm(RoadsAlgorithm(command))
            else:
                self.addAlgorithm(Algorithm(command))
