"""QGIS's ways of copying a layer or its style never make the user's layer pass for RoadDust's, or the reverse."""

import numpy as np
import pytest
from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from roaddust.core.files.gdal_vector import read_layer
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.raster import write_geotiff
from roaddust.core.geometry.grid import Grid
from roaddust.ui.layers import project_layers as layers
from roaddust.ui.layers import road_layer
from roaddust.ui.map.result_layers import result_layer
from support import CRS, roads

# With a measured 1 kg/VKT and no rain, this kilometre gives 365 kg a year for each vehicle a day.
STREET = roads([(100, 100), (1100, 100)], surface=["gravel"], aadt=[100], ef_pm10=[1.0])
DRY = {"emissions.wet_days": 0}


def paste_style(source, target):
    style = QDomDocument()
    source.exportNamedStyle(style)
    assert target.importNamedStyle(style)[0]


def pm10_kg(layer):
    return [road["pm10_base"] for road in layer.getFeatures()]


def double_the_traffic(session, settle):
    road_layer.set_values(session.roads, [1], {"aadt": 200.0})
    settle()


@pytest.mark.parametrize("way", ["Paste Style", "Make Permanent"])
def test_the_user_s_file_of_earlier_results_is_left_alone(open_roads, settle, tmp_path, way):
    session = open_roads(STREET, DRY)
    kept = tmp_path / "kept.gpkg"
    write_layer(read_layer(session.folder / "results.gpkg", "segments"), kept, "segments")
    if way == "Paste Style":
        mine = QgsProject.instance().addMapLayer(QgsVectorLayer(str(kept), "Earlier", "ogr"))
        paste_style(result_layer("segments"), mine)
    else:
        mine = result_layer("segments")
        mine.setDataSource(str(kept), "Earlier", "ogr", QgsDataProvider.ProviderOptions())
    double_the_traffic(session, settle)
    assert read_layer(kept, "segments")["pm10_base"].tolist() == pytest.approx([36_500])
    assert pm10_kg(result_layer("segments")) == pytest.approx([73_000]) and mine.name() == "Earlier"
    session.roads.rollBack()
    assert session.close() and list(QgsProject.instance().mapLayers().values()) == [mine]


def test_a_duplicate_is_the_user_s_and_the_original_goes_on_following_the_study(open_roads, settle):
    session = open_roads(STREET, DRY)
    original = result_layer("segments")
    original.setName("A")  # so that the duplicate's id comes first in the project, as it does half the time
    duplicate = original.clone()
    duplicate.setName("Copy")
    QgsProject.instance().addMapLayer(duplicate)
    double_the_traffic(session, settle)
    assert pm10_kg(original) == pytest.approx([73_000]) and duplicate.name() == "Copy"


def test_the_roads_stay_the_study_s_under_a_style_of_the_user_s(open_roads, settle, tmp_path):
    session, project = open_roads(STREET, DRY), QgsProject.instance()
    paste_style(QgsVectorLayer("LineString?crs=EPSG:4326", "Mine", "memory"), session.roads)
    assert project.write(str(tmp_path / "project.qgz")) and project.read(str(tmp_path / "project.qgz"))
    settle()
    assert session.is_written


def test_a_project_of_the_first_release_gives_each_layer_s_role_on_the_layer(open_roads, settle, tmp_path):
    session, project = open_roads(STREET, DRY), QgsProject.instance()
    for role in ("roads", "domain", "results/segments", "results/sources", "results/grid"):
        layers.find_layer(role).setCustomProperty("roaddust/role", role)
    project.removeEntry("RoadDust", "layers")
    before = set(project.mapLayers())
    assert project.write(str(tmp_path / "project.qgz")) and project.read(str(tmp_path / "project.qgz"))
    settle()
    double_the_traffic(session, settle)
    assert pm10_kg(result_layer("segments")) == pytest.approx([73_000]) and set(project.mapLayers()) == before


def test_a_project_saved_while_results_are_being_replaced_keeps_its_layers(iface, tmp_path):
    project = QgsProject.instance()
    write_layer(STREET, tmp_path / "results.gpkg", "segments")
    write_geotiff(tmp_path / "dust.tif", np.ones((2, 3)), Grid(CRS, 0, 0, 3, 2, 200))
    source = f"{tmp_path / 'results.gpkg'}|layername=segments"
    project.addMapLayer(QgsVectorLayer(source, "Lines")).renderer().symbol().setWidth(3.25)
    project.addMapLayer(QgsRasterLayer(str(tmp_path / "dust.tif"), "Dust")).renderer().setOpacity(0.25)
    for _ in ("as they were added", "as they were read from the project"):
        restore = layers.release(tmp_path)
        assert project.write(str(tmp_path / "map.qgs"))
        restore()
        assert project.read(str(tmp_path / "map.qgs"))
        (lines,), (dust,) = map(project.mapLayersByName, ("Lines", "Dust"))
        assert (lines.source(), lines.featureCount(), lines.renderer().symbol().width()) == (source, 1, 3.25)
        assert (dust.width(), dust.renderer().opacity()) == (3, 0.25)
