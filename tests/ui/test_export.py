"""The results folder, the report and the print layout."""

import os

import pytest
from gestures import click, editor, go_to, type_in
from qgis.core import QgsLayoutExporter, QgsProject, QgsVectorLayer

import roaddust
from roaddust.ui.layers import road_layer
from roaddust.ui.pages.export import export_page
from support import audit, roads

STREETS = roads([(100, 100), (1100, 100)], [(100, 500), (600, 900)], surface=["gravel"] * 2, aadt=[100, 10])


def test_the_dock_writes_what_the_command_does(open_roads, tmp_path):
    session = open_roads(STREETS)
    roaddust.run(session.study.path, other := tmp_path / "other")

    def listing(folder):
        return sorted(path.relative_to(folder) for path in folder.rglob("*"))

    assert listing(session.folder) == listing(other)
    for name in ("segments.csv", "sources.csv", "grid.csv", "calpuff/mitigated_001.inp"):
        assert (session.folder / name).read_bytes() == (other / name).read_bytes()
    assert audit(session.folder) == []


def test_loaded_results_are_let_go_of_and_come_back_new(open_roads, dock, settle, monkeypatch):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    sources = f"{session.folder}/results.gpkg|layername=segments", f"{session.folder}/shapefiles/segments.shp"
    loaded = [QgsProject.instance().addMapLayer(QgsVectorLayer(source, "mine", "ogr")) for source in sources]
    loaded[0].setOpacity(0.5)
    held, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (held.extend(each.isValid() for each in loaded), replace(*paths)))
    road_layer.set_values(session.roads, [2], {"surface": "asphalt"})
    click(page.write)
    settle()
    assert held and not any(held)  # Windows would refuse to replace them
    assert [each.featureCount() for each in loaded] == [1, 1] and loaded[0].opacity() == 0.5
    assert page.state.text().startswith("Up to date")


def test_another_folder_keeps_the_user_s_own_files(open_roads, dock, settle, choose, tmp_path):
    session, page = open_roads(STREETS), go_to(dock, "Export")
    (tmp_path / "notes.txt").write_text("mine")
    choose(tmp_path)
    click(page.choose)
    assert not session.is_written
    click(page.write)
    settle()
    assert (
        session.is_written and (tmp_path / "sources.csv").is_file() and (tmp_path / "notes.txt").read_text() == "mine"
    )


def test_the_report_is_of_the_roads_as_they_stand(open_roads, dock, settle, monkeypatch):
    session, page, opened = open_roads(STREETS), go_to(dock, "Export"), []
    monkeypatch.setattr(export_page, "show_file", opened.append)
    type_in(editor(page, "report.title"), "Wards <3> & 4")
    road_layer.set_values(session.roads, [1], {"name": "Renamed Street"})
    click(page.report)
    settle()
    assert opened == [session.folder / "report.html"] and (session.folder / "report.xlsx").is_file()
    text = opened[0].read_text("utf-8")
    assert "Wards &lt;3&gt; &amp; 4" in text and "Renamed Street" in text


def test_the_print_layout_has_its_parts_and_tells_when_it_is_stale(open_roads, dock, iface, settle):
    session = open_roads(STREETS, {"report.title": "Dust [% 1 + 1 %]"})
    session.update_study(credits=("Map data © a survey",))
    click(go_to(dock, "Export").print_layout)
    (layout,) = iface.layouts
    assert layout.itemById("title").currentText() == "Dust [% 1 + 1 %]"
    assert "Map data © a survey" in layout.itemById("credit").currentText()
    assert "Roads: PM10, baseline" in [
        node.name() for node in layout.itemById("legend").model().rootGroup().findLayers()
    ]
    assert 25 < layout.itemById("scale").rect().width() < 70
    assert layout.itemById("map").extent().center().x() == pytest.approx(583_600, abs=100)
    picture = QgsLayoutExporter(layout).renderPageToImage(0, dpi=50)
    colours = {picture.pixelColor(x, y).name() for x in range(100, 300, 20) for y in range(70, 360)}
    assert "#bd0026" in colours
    assert "t avoided" in layout.itemById("caption").currentText()
    click(dock.footer.live)
    session.set({"emissions.silt_pct": 3})
    assert "OUT OF DATE" in layout.itemById("caption").currentText()
