"""Population in each of its forms. Nobody may be lost or counted twice."""

from dataclasses import replace

import cases
import numpy as np
import pytest
import shapely

import roaddust
from roaddust.core.air.people import gather_people
from roaddust.core.errors import InputError
from roaddust.core.files.raster import write_geotiff
from roaddust.core.geometry.grid import Grid
from roaddust.core.journal import Journal
from support import CRS, X0, Y0


@pytest.fixture(scope="module")
def inventory():
    return roaddust.calculate(cases.streets(), cases.SMALL)


def gather(inventory, path, journal=None, **options):
    options = {f"exposure.{key}": value for key, value in (options | {"population": str(path)}).items()}
    settings = roaddust.load_settings(inventory.settings, options)
    return gather_people(replace(inventory, settings=settings), None, journal or Journal())


def centre(people):
    return np.average([people.x - X0, people.y - Y0], axis=1, weights=people.count)


def test_polygons_keep_their_people_and_their_centre(inventory, tmp_path):
    rng = np.random.default_rng(1)
    shapes = [
        shapely.MultiPoint(rng.uniform(0, 300, 2) + rng.uniform(0, size, (5, 2))).convex_hull
        for size in rng.uniform(1, 600, 40)
    ]
    count = rng.integers(1, 900, 40)
    people = gather(inventory, cases.layer(tmp_path / "wards.gpkg", shapes, Population=count))
    assert people.count.sum() == pytest.approx(count.sum())
    assert centre(people) == pytest.approx(
        count @ shapely.get_coordinates(shapely.centroid(shapes)) / count.sum(), abs=1
    )


def test_odd_shapes_and_those_partly_out_of_reach(inventory, tmp_path):
    shapes = [
        shapely.box(5000, 0, 7000, 100),  # half lies within 5 km of the domain
        shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)]),  # crosses itself
        shapely.Point(0, 0).buffer(50) - shapely.Point(0, 0).buffer(49.99),
        shapely.box(6000, 500, 6100, 600),  # only touches the edge of the reach
        shapely.MultiPoint([(1, 1), (2, 2)]),
        shapely.Point(9000, 0),
        shapely.Point(5, 5),
    ]
    journal = Journal()
    path = cases.layer(tmp_path / "odd.geojson", shapes, heads=[1000, 40, 7, 300, 2, 99, None])
    assert gather(inventory, path, journal, column="HEADS").count.sum() == pytest.approx(549)
    assert "1 feature with no number of people" in journal.warnings[0]
    with pytest.raises(InputError, match=r"no column called people.*heads"):
        gather(inventory, path)


def test_a_table_of_points(inventory, tmp_path):
    (tmp_path / "pop.csv").write_text("lon;lat;pop\n27,84;-26,72;1 200\n27,841;-26,721;30\n")
    assert list(gather(inventory, tmp_path / "pop.csv").count) == [1200, 30]
    (tmp_path / "pop.csv").write_text("lon,lat,pop\n27.84,-26.72,-5\n")
    with pytest.raises(InputError, match="row 2"):
        gather(inventory, tmp_path / "pop.csv")


def test_a_table_of_eastings_is_in_the_system_that_the_user_names(inventory, tmp_path):
    (tmp_path / "pop.csv").write_text(f"x,y,pop\n{X0 + 10},{Y0 + 20},5\n")
    named = replace(inventory, settings=roaddust.load_settings(inventory.settings, {"roads.crs": CRS}))
    assert list(centre(gather(named, tmp_path / "pop.csv"))) == pytest.approx([10, 20])


def test_a_raster_s_people_live_all_over_their_cell(inventory, tmp_path):
    values, journal = np.array([[10, np.nan], [-99999, 30]]), Journal()
    write_geotiff(tmp_path / "pop.tif", values, Grid(CRS, X0, Y0, 2, 2, 100))
    people = gather(inventory, tmp_path / "pop.tif", journal)
    assert (people.count.sum(), *centre(people)) == pytest.approx((40, 125, 125))
    assert people.count.max() <= 0.3
    assert "1 cell below zero" in journal.warnings[0]


def test_a_density_raster_in_degrees(inventory, tmp_path):
    write_geotiff(tmp_path / "pop.tif", np.array([[1000.0]]), Grid("EPSG:4326", 27.83, -26.73, 1, 1, 0.01))
    km2 = 1.1080 * 0.9950  # a hundredth of a degree each way, at this latitude
    assert gather(inventory, tmp_path / "pop.tif", raster_unit="per_km2").count.sum() == pytest.approx(
        1000 * km2, rel=0.002
    )


@pytest.mark.parametrize("name", ["far.tif", "far.gpkg"])
def test_a_population_elsewhere_is_refused(inventory, tmp_path, name):
    write_geotiff(tmp_path / "far.tif", np.ones((2, 2)), Grid(CRS, X0 + 50_000, Y0, 2, 2, 100))
    cases.layer(tmp_path / "far.gpkg", [shapely.box(50_000, 0, 50_100, 100)], pop=[5])
    with pytest.raises(InputError, match="nobody within 5 km"):
        gather(inventory, tmp_path / name)
