import geopandas as gpd
import pytest
import shapely

from roaddust.core.journal import Journal
from roaddust.core.roads.network import build_network
from roaddust.core.roads.project_roads import project_roads
from roaddust.core.roads.read_roads import read_roads
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.assign_traffic import add_traffic
from roaddust.core.traffic.homes import read_homes
from support import CRS, X0, Y0


@pytest.fixture
def traffic():
    """Roads and settings in; the network with its traffic, the facts and the warnings out."""

    def run(roads, given=None):
        settings, journal = load_settings(given), Journal()
        lines, crs, _ = project_roads(read_roads(roads, settings), "the roads", settings, Journal())
        network = build_network(lines, "the roads", settings, Journal())
        network, facts = add_traffic(network, read_homes(settings, crs, journal), settings, journal)
        return network, facts, " ".join(journal.warnings)

    return run


@pytest.fixture
def layer(tmp_path):
    """Write points (or shapes), in metres from the domain's corner, and give the file."""

    def write(places, file="homes", **columns):
        shapes = gpd.GeoSeries([each if isinstance(each, shapely.Geometry) else shapely.Point(each) for each in places])
        gpd.GeoDataFrame(columns, geometry=shapes.translate(X0, Y0), crs=CRS).to_file(tmp_path / f"{file}.geojson")
        return str(tmp_path / f"{file}.geojson")

    return write
