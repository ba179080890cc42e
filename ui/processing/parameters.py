"""A declared parameter or setting as a Processing parameter, and its value as the core takes it."""

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameters,
    QgsProcessingParameterString,
    QgsProperty,
)

from ...core.commands.declarations.command import Kind, Parameter
from ...core.errors import InputError
from ...core.settings.declare_settings import Declared
from ...core.settings.typed_numbers import read_number
from ..qt import plain_values, tr
from ..setting_text import describe, titled

_FILE_TYPES = {"csv": "CSV (*.csv)", "tif": "GeoTIFF (*.tif)", "gpkg": "GeoPackage (*.gpkg)"}
_KINDS: dict[Any, Kind] = {bool: "flag", Path: "file"}


def key_of(parameter: Parameter) -> str:
    return parameter.key or parameter.name.upper()


def for_setting(declared: Declared) -> Parameter:
    """`emissions.silt_pct` is EMISSIONS_SILT_PCT. It has no default, which would beat the settings file."""
    # A number stays text, which the settings read with its unit and limits.
    choices = tuple(map(str, declared.spec.choices))
    kind = "choice" if choices else _KINDS.get(declared.kind, "text")
    key = declared.key.replace(".", "_").upper()
    help_text = describe(declared) + " " + tr("In a settings file it is `{}`.").format(declared.key)
    return Parameter(declared.key, kind, titled(declared.spec), help_text, choices=choices, key=key)


def define(parameter: Parameter, advanced: bool = False) -> QgsProcessingParameterDefinition:
    kind = parameter.kind
    named = (key_of(parameter), tr(parameter.label))
    optional = not (parameter.required or parameter.positional)
    if kind == "roads":
        made = QgsProcessingParameterFeatureSource(*named, [QgsProcessing.SourceType.TypeVectorLine])
    elif kind == "results":
        made = QgsProcessingParameterFile(*named, QgsProcessingParameterFile.Behavior.Folder, optional=optional)
    elif kind in ("file", "settings"):
        # QGIS's own filter, *.*, would refuse a folder of CALMET.DAT files and a program with no ending.
        made = QgsProcessingParameterFile(*named, optional=optional, fileFilter=tr("All files") + " (*)")
    elif kind == "folder_out":
        made = QgsProcessingParameterFolderDestination(*named, optional=optional)
    elif kind == "file_out":
        types = [_FILE_TYPES[ending] for ending in re.findall(r"\.(csv|tif|gpkg)\b", parameter.help)]
        made = QgsProcessingParameterFileDestination(*named, ";;".join(types), optional=optional)
    elif kind == "flag":
        made = QgsProcessingParameterBoolean(*named, False, True)
    elif kind == "choice":
        made = QgsProcessingParameterEnum(*named, list(parameter.choices), optional=optional, usesStaticStrings=True)
    else:  # numbers too, for QGIS's own number field drops the comma of 8,5
        made = QgsProcessingParameterString(*named, multiLine=kind == "overrides", optional=optional)
    help_text = tr(parameter.help).replace("`", "")
    if kind == "overrides":
        help_text += " " + tr("One on each line.")
    made.setHelp(help_text)
    if advanced or kind == "overrides":
        made.setFlags(made.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return made


def value_of(parameter: Parameter, definition: Any, values: dict[str, Any], context: QgsProcessingContext) -> Any:
    """None where the user gave none."""
    kind = parameter.kind
    given = values.get(definition.name())
    if isinstance(given, QgsProperty):
        given, _ = given.value(context.expressionContext())
    given = plain_values([given])[0]
    if given is None or (isinstance(given, str) and not given.strip()):
        return None
    if kind in ("folder_out", "file_out"):
        return QgsProcessingParameters.parameterAsFileOutput(definition, values, context) or None
    if kind in ("file", "results", "settings"):
        return QgsProcessingParameters.parameterAsFile(definition, values, context) or None
    if kind == "flag":
        return QgsProcessingParameters.parameterAsBoolean(definition, values, context) or None
    if kind == "overrides":
        text = "\n".join(map(str, given)) if isinstance(given, list) else str(given)
        return [line.strip() for line in text.splitlines() if line.strip()]
    if kind in ("number", "integer"):
        return _number(given, parameter)
    # QGIS's own readers turn what they cannot use into a default, without a word.
    if kind == "choice" and str(given) not in parameter.choices:
        raise QgsProcessingException(
            tr("{}: choose one of {}.").format(definition.name(), ", ".join(parameter.choices))
        )
    return str(given)


def _number(given: Any, parameter: Parameter) -> float | int:
    try:
        number = read_number(str(given), key_of(parameter), whole=parameter.kind == "integer")
    except InputError as error:
        raise QgsProcessingException(str(error)) from None
    if parameter.kind != "integer":
        return number
    if not number.is_integer():
        raise QgsProcessingException(tr("{}: {} is not a whole number.").format(key_of(parameter), given))
    return int(number)
