"""Samples and site sources on the map."""

import dock_driver as user
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils, QgsRenderContext

from roaddust.ui.layers import project_layers as layers
from support import CRS, X0, Y0


def legend_entries(layer):
    """The legend entry that each feature is drawn with, by name."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    context.setExpressionContext(QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer)))
    renderer.startRender(context, layer.fields())
    found = {}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found[feature["name"]] = [labels[key] for key in renderer.legendKeysForFeature(feature, context)]
    renderer.stopRender(context)
    return found


def test_samples_show_their_status_and_site_sources_stand_apart(open_roads, settle, tmp_path, messages):
    samples = user.points(
        tmp_path / "samples.geojson",
        [(900, y) for y in (400, 800, 1200, 1600)],
        name=["<b>clear", "dusty", "one sample", "wet"],
        opacity=[10, 35, None, None],
        silt=[None, None, 2, None],
        moisture=[None, None, None, 3],
    )
    (tmp_path / "site.csv").write_text(f"name,kind,rate_gs,wkt\nCrusher,fixed,1,POINT ({X0 + 300} {Y0 + 300})\n")
    files = {"samples.file": samples, "site.file": tmp_path / "site.csv", "site.crs": CRS}
    session = open_roads(user.streets(), user.SMALL | files)
    assert session.is_current, messages
    layer = layers.find_layer("field_samples")
    assert legend_entries(layer) == {
        "<b>clear": ["Stable"],
        "dusty": ["Not stable"],
        "one sample": ["Stable, provisional"],
        "wet": ["No test of stability"],
    }
    context = QgsExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    assert "&lt;b>clear" in QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    site = layers.find_layer("field_site")
    context.setFeature(next(site.getFeatures()))
    assert QgsExpression(site.labeling().settings().fieldName).evaluate(context) == "Crusher, 32 t PM10/year"  # 1 g/s

    session.calculation.set_live(False)
    site.removeCustomProperty("roaddust/name")  # as Paste Style does
    session.set({"samples.file": None})
    assert user.is_marked_stale("field")
    session.calculate()
    settle()
    assert not user.is_marked_stale("field")
    assert layers.find_layer("field_samples") is None
    assert layers.find_layer("field_site") is site
    session.set({"site.file": None})
    session.calculate()
    settle()
    assert layers.find_group("field") is None
