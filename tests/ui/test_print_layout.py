"""A print layout shows what its legend says, whatever happens to the map afterwards."""

import numpy as np
import pytest
from documents.blank_pictures import save_blank_pictures
from gestures import click, go_to, pick
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsLayoutExporter,
    QgsLegendRenderer,
    QgsMarkerSymbol,
    QgsProject,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPointF

from roaddust.ui.layers import road_layer
from support import X0, Y0, roads

STREETS = roads([(100, 100), (1100, 100)], [(100, 500), (600, 900)], surface=["gravel"] * 2, aadt=[100, 10])
WHITE = 0xFFFFFFFF
DUSTIEST = 0xFFBD0026  # the colour of the top class


@pytest.fixture
def make(dock, iface, settle):
    def make_layout():
        click(go_to(dock, "Export").print_layout)
        settle()
        return iface.layouts[-1]

    return make_layout


def printed(layout):
    """The page's pixels."""
    layout.refresh()
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=50)
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(image.height(), -1)


def look(layout):
    """Its words, and the colours at three places on the busy street."""
    frame, pixels = layout.itemById("map"), printed(layout)
    colours = []
    for x in (330, 630, 930):
        on_page = frame.mapToScene(frame.mapToItemCoords(QPointF(X0 + x, Y0 + 100))) * 50 / 25.4
        colours.append(pixels[int(on_page.y()), int(on_page.x())])
    assert WHITE not in colours
    return legend_lines(layout), layout.itemById("caption").currentText(), colours


def legend_lines(layout):
    model = layout.itemById("legend").model()
    lines = []
    for node in model.rootGroup().findLayers():
        lines.append(node.customProperty("legend/title-label"))
        lines += [entry.data(0) for entry in model.layerLegendNodes(node)]
    return [" ".join(line.split()) for line in lines]


def notice(layout):
    return layout.itemById("notice").currentText()


def assert_on_the_page(layout):
    pixels = printed(layout)
    for margin in (pixels[:8], pixels[-8:], pixels[:, :8], pixels[:, -8:]):  # 4 mm
        assert (margin == WHITE).all()
    legend = layout.itemById("legend")
    needed = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
    assert needed.width() <= legend.rect().width() and needed.height() <= legend.rect().height()


def test_it_has_its_parts(open_roads, make):
    session = open_roads(STREETS, {"report.title": "Dust [% 1 + 1 %]"})
    session.update_study(credits=("Map data © a survey",))
    layout = make()
    frame, bar = layout.itemById("map"), layout.itemById("scale")
    assert layout.itemById("title").currentText() == "Dust [% 1 + 1 %]"
    assert "Map data © a survey" in layout.itemById("credit").currentText()
    assert "t avoided. “Mitigated” means fly ash" in layout.itemById("caption").currentText()
    assert "Roads: PM10, baseline" in legend_lines(layout)
    assert frame.extent().center().x() == pytest.approx(583_600, abs=100)
    assert frame.grid().annotationEnabled() and frame.grid().intervalX() in (100, 200, 500)
    assert not layout.itemById("north").isMissingImage()
    assert (bar.unitsPerSegment(), bar.unitLabel()) == (100, "m")
    assert look(layout)[2] == [DUSTIEST] * 3
    assert_on_the_page(layout)


def test_switching_the_map_editing_and_reopening_change_nothing_but_the_notice(
    open_roads, dock, make, settle, tmp_path
):
    session = open_roads(STREETS)
    layout = make()
    before = look(layout)
    results = go_to(dock, "Results").roads
    pick(results.scenario, "mitigated")
    pick(results.pollutant, "tsp")
    assert look(layout) == before and notice(layout) == ""
    second = make()
    assert "Roads: TSP, mitigated" in legend_lines(second) and DUSTIEST not in look(second)[2]

    road_layer.set_values(session.roads, [1], {"aadt": 1})
    settle()
    assert look(layout) == before and notice(layout).startswith("OUT OF DATE")
    session.roads.undoStack().undo()
    settle()
    assert notice(layout) == ""

    project = QgsProject.instance()
    assert project.write(str(tmp_path / "project.qgz"))
    session.roads.rollBack()
    project.clear()
    assert project.read(str(tmp_path / "project.qgz"))
    settle()
    reopened = project.layoutManager().layoutByName("RoadDust")
    assert look(reopened) == before and notice(reopened) == ""

    copies = len(reopened.itemById("map").layers())
    count = project.count()
    project.layoutManager().removeLayout(reopened)
    assert project.count() == count - copies


def test_a_dust_map_keeps_its_scenario_and_has_no_band_in_its_legend(
    open_roads, dock, make, settle, weather, monkeypatch
):
    save_blank_pictures(monkeypatch)
    small = {"domain.nx": 8, "domain.ny": 6, "screening.pixel_m": 50, "weather.file": weather(3, hours=48)}
    session = open_roads(STREETS, small)
    session.commands.run("screen")
    settle()
    maps = go_to(dock, "Air", "Results")
    layout = make()
    before = look(layout)
    assert any("baseline" in line for line in legend_lines(layout))
    assert any(line.startswith("over") and line.endswith("µg/m³") for line in legend_lines(layout))
    assert not any("Band" in line for line in legend_lines(layout))
    assert_on_the_page(layout)

    go_to(dock, "Air", "Results")
    pick(maps.scenario, "mitigated")
    assert look(layout) == before and notice(layout) == ""
    session.set({"air.background_pm10": 35})
    assert notice(layout).startswith("OUT OF DATE")


def test_a_layout_of_a_what_if_is_out_of_date_in_other_weather(open_roads, dock, make, settle, weather):
    calm, windy = weather(2, name="calm.csv"), weather(6, name="windy.csv")
    session = open_roads(STREETS, {"domain.nx": 8, "domain.ny": 6, "screening.pixel_m": 100, "weather.file": calm})
    session.select(session.inventory.segments["seg_id"])
    click(go_to(dock, "Air", "Screening").what_if.ask)
    settle()
    layout = make()
    assert layout.itemById("caption").currentText().startswith("What if") and notice(layout) == ""
    session.set({"weather.file": windy})
    assert notice(layout).startswith("OUT OF DATE")
    session.set({"weather.file": calm})
    assert notice(layout) == ""


def test_long_texts_and_a_long_legend_stay_on_the_page(open_roads, make, messages):
    open_roads(STREETS, {"report.title": "A very long title " * 20, "report.note": "A long note. " * 70})
    wards = QgsVectorLayer("Point?crs=EPSG:32735&field=ward:integer", "Wards of the municipality " * 4, "memory")
    classes = [QgsRendererCategory(ward, QgsMarkerSymbol(), f"Ward {ward}") for ward in range(80)]
    wards.setRenderer(QgsCategorizedSymbolRenderer("ward", classes))
    QgsProject.instance().addMapLayer(wards)
    layout = make()
    assert_on_the_page(layout)
    assert "Roads: PM10, baseline" in legend_lines(layout)
    assert messages[-1][1].startswith("The legend has no room for: Wards")
