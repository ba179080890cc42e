"""How the three result layers are named and coloured, for a pollutant and a scenario."""

from qgis.core import QgsExpression, QgsFeatureRequest, QgsVectorLayer

from ...core.columns import KG_A_YEAR_PER_G_S, POLLUTANT_LABELS, SCENARIO_SUFFIXES
from ..qt import tr
from . import styles


def result_name(kind: str, pollutant: str, scenario: str) -> str:
    what = {"segments": tr("Roads"), "sources": tr("Area sources"), "grid": tr("Grid cells")}[kind]
    return f"{what}: {POLLUTANT_LABELS[pollutant]}, {tr(scenario)}"


def style_results(
    layer: QgsVectorLayer, kind: str, pollutant: str, scenario: str, highest: float | None = None
) -> None:
    """Every scenario has the classes of the baseline, whose `highest` value sets them, so that maps compare."""
    if highest is None:
        highest = _highest(layer, _intensity(kind, pollutant, "baseline"))
    breaks = styles.round_breaks(highest)
    unit = {"segments": tr("t/km a year"), "sources": tr("kg/m² a year"), "grid": tr("t a year")}[kind]
    colours = styles.BENEFIT if scenario == "avoided" else styles.DUST
    opacity = 1 if kind == "sources" else 0.6
    styles.graduate(layer, _intensity(kind, pollutant, scenario), breaks, unit, colours, opacity)


def _highest(layer: QgsVectorLayer, formula: str) -> float:
    expression = QgsExpression(formula)
    context = layer.createExpressionContext()
    highest = 0.0
    for feature in layer.getFeatures(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)):
        context.setFeature(feature)
        highest = max(highest, expression.evaluate(context) or 0)
    return highest


def _intensity(kind: str, pollutant: str, scenario: str) -> str:
    """The QGIS expression that a layer is coloured by."""
    if kind == "sources":
        baseline = f'"{pollutant}_gs"'
        mitigated = f'"{pollutant}_gs_m"'
        rate = {"baseline": baseline, "mitigated": mitigated, "avoided": f"({baseline} - {mitigated})"}[scenario]
        return f'{rate} * {KG_A_YEAR_PER_G_S:g} / "area_m2"'
    mass_kg = f'"{pollutant}_{SCENARIO_SUFFIXES[scenario]}"'
    if kind == "segments":
        return f'{mass_kg} / "length_m"'  # kg/m is t/km
    return f"{mass_kg} / 1000"
