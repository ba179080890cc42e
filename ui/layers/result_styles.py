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
) -> list[float]:
    """Every scenario has the baseline's classes, whose `highest` value they start from, so that maps compare."""
    if highest is None:
        expression, context = QgsExpression(_intensity(kind, pollutant, "baseline")), layer.createExpressionContext()
        highest = 0.0
        for feature in layer.getFeatures(QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)):
            context.setFeature(feature)
            highest = max(highest, expression.evaluate(context) or 0)
    unit = {"segments": tr("t/km a year"), "sources": tr("kg/m² a year"), "grid": tr("t a year")}[kind]
    breaks, colours = styles.round_breaks(highest), styles.BENEFIT if scenario == "avoided" else styles.DUST
    styles.graduate(
        layer, _intensity(kind, pollutant, scenario), breaks, unit, colours, 1 if kind == "sources" else 0.6
    )
    return breaks


def _intensity(kind: str, pollutant: str, scenario: str) -> str:
    if kind == "sources":
        base, mitigated = f'"{pollutant}_gs"', f'"{pollutant}_gs_m"'
        rate = {"baseline": base, "mitigated": mitigated, "avoided": f"({base} - {mitigated})"}[scenario]
        return f'{rate} * {KG_A_YEAR_PER_G_S:g} / "area_m2"'
    return f'"{pollutant}_{SCENARIO_SUFFIXES[scenario]}" / ' + ('"length_m"' if kind == "segments" else "1000")
