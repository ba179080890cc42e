import geopandas as gpd
import pytest
import shapely

from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from roaddust.core.roads.network import build_network
from roaddust.core.roads.project_roads import project_roads
from roaddust.core.roads.read_roads import read_roads
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.assign_traffic import assign_traffic
from roaddust.core.traffic.homes import read_homes, stand_homes_on_roads
from support import CRS, X0, Y0


@pytest.fixture
def traffic():
    """Roads and settings in; the network with its traffic, the facts and the warnings out. The domain holds it all."""

    def run(roads, given=None):
        settings = load_settings(given)
        journal = Journal()
        lines, crs, _ = project_roads(read_roads(roads, settings), "the roads", settings, Journal())
        network = build_network(lines, "the roads", settings, Journal())
        grid = Grid(crs, 0, 0, 1, 1, 1e8)
        homes = read_homes(settings, crs, journal)
        placed = None if homes is None else stand_homes_on_roads(network, homes, grid, settings, journal)
        network, facts = assign_traffic(network, placed, grid, settings, journal)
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
