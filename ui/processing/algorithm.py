"""One declared command as a Processing algorithm."""

import html
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFolder,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QIcon

from ...core.commands.declarations.command import Command, Parameter, look_up
from ...core.errors import RoadDustError
from ...core.journal import Journal
from ...core.outcome import Outcome
from ..layers import project_layers as layers
from ..packages import missing_packages
from ..qt import icon, rich, tr
from ..session.tasks import in_fresh_thread
from .parameters import define, key_of, value_of


class _Released(QObject):
    """Loaded files that were let go of. `done` may come from any thread, and reloads them on the main one."""

    done = pyqtSignal()
    waiting: ClassVar[list["_Released"]] = []  # they outlive their algorithm

    def __init__(self, restore: Callable[[], None]) -> None:
        super().__init__()
        self.waiting.append(self)
        self._restore = restore
        self.done.connect(self._reload)

    @pyqtSlot()
    def _reload(self) -> None:
        self._restore()
        self.waiting.remove(self)


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self.command = command
        self.arguments: dict[str, Any] = {}
        self._released: list[_Released] = []

    def createInstance(self) -> "Algorithm":
        return type(self)(self.command)

    def name(self) -> str:
        return self.command.name

    def displayName(self) -> str:
        return tr(self.command.title)

    def group(self) -> str:
        return tr(self.command.group)

    def groupId(self) -> str:
        return self.command.group.lower().replace(" ", "_")

    def icon(self) -> QIcon:
        return icon()

    def tags(self) -> list[str]:
        return ["dust", "pm10", "air quality", *self.command.words]

    def shortDescription(self) -> str:
        return tr(self.command.help).replace("`", "")

    def shortHelpString(self) -> str:
        paragraphs = [rich(tr(self.command.help))]
        for parameter in self.command.parameters:
            heading = f"<p><b>{html.escape(tr(parameter.label))}.</b> "
            paragraphs.append(rich(tr(parameter.help)).replace("<p>", heading))
        return "".join(paragraphs)

    def initAlgorithm(self, _: Any = None) -> None:
        for parameter in self.command.parameters:
            self.addParameter(define(parameter, advanced=self.is_rare(parameter)))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary")))
        self.addOutput(QgsProcessingOutputString("JSON", tr("Result as JSON")))
        if any(parameter.name == "folder" for parameter in self.command.parameters):  # for the next step of a model
            self.addOutput(QgsProcessingOutputFolder("FOLDER", tr("Results folder")))

    def is_rare(self, parameter: Parameter) -> bool:
        return False

    def read(self, values: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
        """The command's arguments."""
        return self.given([each for each in self.command.parameters if each.kind != "roads"], values, context)

    def given(self, wanted: list[Parameter], values: dict[str, Any], context: QgsProcessingContext) -> dict[str, Any]:
        """The values that the user gave for the `wanted` parameters, by the core's names."""
        found = {}
        for parameter in wanted:
            value = value_of(parameter, self.parameterDefinition(key_of(parameter)), values, context)
            if value is not None:
                found[parameter.name] = value
        return found

    def prepareAlgorithm(self, values: dict[str, Any], context: QgsProcessingContext, _: Any) -> bool:
        """On the main thread, but for a step of a model."""
        problem = missing_packages()
        if problem:
            raise QgsProcessingException(problem)
        self.function = look_up(self.command.function)
        self.arguments = self.read(values, context)
        if QThread.currentThread() == QgsApplication.instance().thread():
            places = [self.arguments[name] for name in ("out", "folder") if name in self.arguments]
            self._released = [_Released(layers.release(Path(place))) for place in places]
        return True

    def call(self, journal: Journal) -> Outcome:
        return self.function(**self.arguments, journal=journal)

    def processAlgorithm(
        self, _: Any, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if feedback is None:
            feedback = QgsProcessingFeedback()
        doing_now = ""

        def step(doing: str, fraction: float) -> None:
            nonlocal doing_now
            if doing != doing_now:
                doing_now = doing
                feedback.setProgressText(tr(doing))
            feedback.setProgress(100 * fraction)

        try:
            outcome = in_fresh_thread(lambda: self.call(Journal(step, feedback.pushWarning, feedback.isCanceled)))
        except RoadDustError as error:
            raise QgsProcessingException(str(error)) from None
        finally:
            for released in self._released:
                released.done.emit()
        feedback.pushConsoleInfo(outcome.text)
        return self.results(outcome, context)

    def results(self, outcome: Outcome, context: QgsProcessingContext) -> dict[str, Any]:
        found = {"SUMMARY": outcome.text, "JSON": json.dumps(outcome.data, default=str)}
        for parameter in self.command.parameters:
            if parameter.name in ("out", "folder") and parameter.name in self.arguments:
                found[key_of(parameter)] = self.arguments[parameter.name]
        written = Path(found.get("OUTPUT", ""))
        if written.suffix in (".tif", ".gpkg") and context.project():
            details = QgsProcessingContext.LayerDetails(written.stem, context.project(), "OUTPUT")
            context.addLayerToLoadOnCompletion(str(written), details)
        return found
