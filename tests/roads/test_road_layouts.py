"""Roads whose class, surface or traffic stand where other people put them, and in further formats."""

import gzip
import json
import subprocess
import sys
import zipfile

import pytest
import shapely

from roaddust.core.errors import InputError
from roaddust.core.files import gdal_vector
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.raster import read_raster
from roaddust.core.files.side_files import files_of
from roaddust.core.files.tables import read_table
from roaddust.core.files.vector import read_features
from roaddust.core.journal import Journal
from roaddust.core.roads.read_roads import read_roads
from support import CRS, roads

LINE = {"type": "LineString", "coordinates": [[27.865, -26.685], [27.875, -26.685]]}
FEATURE = {"type": "Feature", "geometry": LINE, "properties": {"WidthMeters": 7.5}}


def read(source, **settings):
    journal = Journal()
    return read_roads(source, {"roads": settings}, journal), "\n".join(journal.warnings)


def unpaved(found):
    return found["name"][~found["paved"] & ~found["skipped"]].tolist()


def streets(**columns):
    count = len(next(iter(columns.values())))
    return roads(*([(0, 10 * n), (100, 10 * n)] for n in range(count)), name=list("ABCDEFG"[:count]), **columns)


def bare(**columns):
    return streets(**columns).drop(columns=[name for name in ["surface"] if name not in columns], errors="ignore")


@pytest.mark.parametrize("header", ["type", "class", "ROAD_CLASS", "Categorie", "osm_value"])
def test_openstreetmap_classes_are_found_under_any_header(header):
    classes = ["residential", "residential", "primary", "footway", "rail", "track"]
    found, warnings = read(bare(**{header: classes}, surface=["gravel", "asphalt", None, "gravel", None, None]))
    assert unpaved(found) == ["A", "F"]
    assert found["name"].tolist() == ["A", "B", "C", "F"]
    assert f"the column '{header}' was read as the road class" in warnings


def test_a_registers_own_classes_only_leave_out_what_is_no_road():
    frame = bare(FEAT_TYPE=["Street", "Secondary", "Track", "Hiking trail", "Railway line"])
    assert unpaved(read(frame)[0]) == ["A", "B", "C"]
    assert len(read(frame, columns={"highway": "none"})[0]) == 5
    assert unpaved(read(bare(zoning=["residential", "residential"]))[0]) == ["A", "B"]


def test_a_column_of_classes_that_was_not_used_is_refused():
    frame = bare(Soort=["street", "street", "footpath"])
    with pytest.raises(InputError, match=r"'Soort' calls some lines 'footpath'.*roads\.columns\.highway"):
        read(frame)
    assert unpaved(read(frame, columns={"highway": "Soort"})[0]) == ["A", "B"]


@pytest.mark.parametrize(
    "column", [{"Type": ["Gravel", "Tar"]}, {"PAVEMENT": ["earth road", "Asphalt"]}, {"Paved": ["No", "Yes"]}]
)
def test_surfaces_are_found_by_their_values(column):
    assert unpaved(read(bare(**column))[0]) == ["A"]


@pytest.mark.parametrize(
    "columns",
    [
        {"% Heavy": [25, None]},
        {"PCT_HGV": ["2.5E+01", ""]},
        {"Trucks": [144, None]},
        {"heavy_share": [0.25, None]},
        {"Heavy": [144, None], "Heavy (%)": [25, None]},
    ],
)
def test_heavy_vehicles_give_the_roads_weight(columns):
    found, _ = read(streets(aadt=[576, 100], **columns))
    assert found["weight_t"].tolist() == pytest.approx([0.75 * 1.5 + 0.25 * 10, float("nan")], nan_ok=True)
    assert read(streets(aadt=[576, 100], weight_t=[2, 2], **columns))[0]["weight_t"].tolist() == [2, 2]


def test_an_efficiency_written_as_a_fraction_is_refused_and_a_code_is_no_value():
    with pytest.raises(InputError, match=r"ce_pct: 0\.8 would be a control efficiency of 0\.8 %\. Write 80"):
        read(streets(ce_pct=[0.8]))
    assert read(streets(ce_pct=["0.8%", "80", "0"]))[0]["ce_pct"].tolist() == [0.8, 80, 0]
    found, warnings = read(streets(aadt=[-9999, 999]))
    assert found["aadt"].tolist() == pytest.approx([float("nan"), 999], nan_ok=True)
    assert "-9999 was taken as a code" in warnings


@pytest.mark.parametrize(("yes", "no"), [("1.0", "0.0"), ("1,00", "0,00"), ("WAAR", "ONWAAR"), ("WAHR", "FALSCH")])
def test_no_is_no_as_pandas_or_a_spreadsheet_in_another_language_saves_it(yes, no):
    found, _ = read(streets(exit=[yes, no, None], bus_route=[no, yes, ""], tunnel=[no, no, yes]))
    assert found[["exit", "bus_route", "bridge"]].to_numpy().tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1]]


def test_a_width_of_zero_is_no_value_however_many_decimals_it_has():
    found, _ = read(streets(width_m=["0.000000", "7.500000"]))
    assert found["width_m"].tolist() == pytest.approx([float("nan"), 7.5], nan_ok=True)


def test_columns_of_lists_do_no_harm():
    assert read(streets(aadt=["5", "6"], lanes=[[1, 2], [2]], ways=[["a"], "b"]))[0]["aadt"].tolist() == [5, 6]


@pytest.mark.parametrize("pack", [lambda value: value, lambda value: value and json.dumps(value)])
def test_overture_is_cut_where_its_surface_changes(pack):
    part_paved = [{"value": "paved", "between": [0, 0.25]}, {"value": "dirt", "between": [0.25, 1]}]
    frame = bare(
        subtype=["road", "road", "road", "rail", "road"],
        names=[pack({"primary": name}) for name in "VWXYZ"],
        road_surface=[pack(part_paved), pack([{"value": "gravel", "between": None}]), None, None, None],
        width_rules=[None, pack([{"value": 4.5}]), None, None, None],
        road_flags=[None, pack([{"values": ["is_bridge"]}]), None, None, pack([{"values": ["is_under_construction"]}])],
        **{"class": ["residential", "service", "footway", "standard_gauge", "track"]},
    )
    found, _ = read(frame.drop(columns="name"))
    assert list(zip(found["name"], found["paved"], found.length, strict=True)) == [
        ("V", True, 25),
        ("V", False, 75),
        ("W", False, 100),
    ]
    assert found.iloc[2][["width_m", "bridge"]].tolist() == [4.5, True]
    assert found.index.is_unique


def folder(name, *inside):
    return f"<Folder><name>{name}</name>{''.join(inside)}</Folder>"


def placemark(name):
    line = "<LineString><coordinates>27,-26 27.01,-26</coordinates></LineString>"
    return f"<Placemark><name>{name}</name>{line}</Placemark>"


def test_outer_folders_of_a_google_earth_file_give_the_surface(tmp_path):
    gravel = folder("Unpaved", folder("Ward 1", placemark("A")), folder("Block C", placemark("B")))
    planned = folder("Gravel", folder("To be paved", placemark("C")))
    tar = folder("Tar roads", folder("Ward 1", placemark("D")), folder("Sand River", placemark("E")))
    rivers = folder("Rivers", folder("Ward 1", placemark("F")))
    path = tmp_path / "a.kml"
    path.write_text(f"<kml><Document><name>Tar study.kml</name>{gravel}{planned}{tar}{rivers}</Document></kml>")
    found, _ = read(path)
    assert (unpaved(found), found["name"].tolist()) == (list("ABC"), list("ABCDE"))
    assert read(path, layer="tar roads")[0]["paved"].tolist() == [True, True]
    assert read(path, layer="Ward 1")[0]["name"].tolist() == ["A", "D"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tsv", f"ZAF\t{json.dumps(FEATURE)}\nLSO\t{json.dumps(FEATURE)}\n"),
        ("a.tsv.gz", f"ZAF\t{json.dumps(FEATURE)}\n" * 2),
        ("a.geojsonl", f"{json.dumps(FEATURE)}\n" * 2),
        ("a.csv.gz", f"{json.dumps(FEATURE)}\n" * 2),
        ("a.geojson.gz", json.dumps({"type": "FeatureCollection", "features": [FEATURE] * 2})),
        ("a.csv.gz", "wkt,width\n" + '"SRID=4326;LINESTRING (27.865 -26.685, 27.875 -26.685)",7.5\n' * 2),
    ],
)
def test_features_by_the_line_and_gzipped_text(tmp_path, name, text):
    data = gzip.compress(text.encode()) if name.endswith(".gz") else text.encode()
    (tmp_path / name).write_bytes(data)
    found, _ = read(tmp_path / name)
    assert (found["width_m"].tolist(), found.total_bounds.tolist()) == ([7.5, 7.5], [27.865, -26.685, 27.875, -26.685])
    (tmp_path / name).write_bytes(data[:-12])
    with pytest.raises(InputError, match=r"cut short|not a whole"):
        read(tmp_path / name)


def test_open_buildings_are_in_degrees_whatever_the_roads_are_in(tmp_path):
    roof = shapely.box(27.866, -26.685, 27.8661, -26.6849).wkt
    (tmp_path / "a.csv").write_text(f'latitude,longitude,area_in_meters,geometry\n-26.685,27.866,64,"{roof}"\n')
    assert read_features(tmp_path / "a.csv", "place", Journal(), crs=CRS).crs.to_epsg() == 4326


@pytest.mark.filterwarnings("ignore")
def test_a_file_geodatabase_as_a_folder_by_one_of_its_files_and_zipped(tmp_path):
    path = tmp_path / "town.gdb"
    if gdal_vector.engine() == "pyogrio":
        streets(aadt=[5.0, 6.0]).to_file(path, driver="OpenFileGDB", layer="roads")
    else:
        from osgeo import gdal

        write_layer(streets(aadt=[5.0, 6.0]), tmp_path / "a.gpkg", "roads")
        gdal.VectorTranslate(str(path), str(tmp_path / "a.gpkg"), format="OpenFileGDB")
    with zipfile.ZipFile(tmp_path / "town.zip", "w") as archive:
        for file in path.iterdir():
            archive.write(file, f"town.gdb/{file.name}")
    table = max(path.glob("*.gdbtable"))
    for source in (path, table, tmp_path / "town.zip"):
        assert read(source)[0]["aadt"].tolist() == [5, 6]
    assert files_of(table) == [path]
    table.write_bytes(table.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        read(path)


def test_geoparquet(tmp_path):
    pytest.importorskip("pyarrow", reason="GeoParquet needs pyarrow")
    surfaces = [[{"value": "unpaved", "between": None}], [{"value": "paved", "between": None}]]
    bare(road_surface=surfaces).to_parquet(tmp_path / "a.parquet")
    found, _ = read(tmp_path / "a.parquet")
    assert (unpaved(found), found.crs.to_epsg(), found.length.tolist()) == (["A"], 32735, [100, 100])
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        read(tmp_path / "b.parquet")


@pytest.mark.parametrize(
    ("hidden", "name", "data", "act", "words"),
    [
        (["pyarrow.parquet"], "a.parquet", b"PAR1", read, "needs the pyarrow package or GDAL's Parquet driver"),
        (["openpyxl"], "a.xlsx", b"PK\x03\x04", lambda path: read_table(path, {"a": ()}), "needs the openpyxl package"),
        (["pyogrio", "fiona"], "a.gpkg", b"x", read, "need the pyogrio or the fiona package"),
        (["osgeo.gdal", "rasterio"], "a.tif", b"x", lambda path: read_raster(path, (0, 0, 1, 1), CRS), "rasterio"),
    ],
)
def test_a_missing_library_is_named(tmp_path, monkeypatch, hidden, name, data, act, words):
    monkeypatch.delenv("ROADDUST_ENGINE", raising=False)
    monkeypatch.setattr(gdal_vector, "has_driver", lambda _: False)
    for module in hidden:
        monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=words):
        act(tmp_path / name)


@pytest.mark.parametrize("name", ["Go!/roads.gpkg", "Go!/roads.shp", "new!.gpkg", "a;b.shp"])
def test_a_path_may_hold_the_marks_of_a_uri(tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    write_layer(streets(aadt=[5.0]), path, "roads" if path.suffix == ".gpkg" else None)
    assert read(path)[0]["aadt"].tolist() == [5]
    if path.suffix == ".gpkg":
        write_layer(streets(aadt=[6.0]), path, "more")
        assert sorted(gdal_vector.list_layers(path)) == ["more", "roads"]
    assert not any(file.is_symlink() for file in tmp_path.rglob("*"))


def test_a_shapefile_is_found_in_any_letter_case(tmp_path):
    write_layer(streets(aadt=[5.0]), tmp_path / "Roads.shp")
    assert read(tmp_path / "roads.shp")[0]["aadt"].tolist() == [5]
    assert [file.name for file in files_of(tmp_path / "roads.shp")] == [
        f"Roads.{suffix}" for suffix in ("cpg", "dbf", "prj", "shp", "shx")
    ]


def test_a_locked_geopackage_is_not_called_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("SQLITE_BUSY_TIMEOUT", "10")
    path = tmp_path / "a.gpkg"
    write_layer(streets(aadt=[5.0]), path, "roads")
    hold = f"import sqlite3; db = sqlite3.connect({str(path)!r}); db.execute('begin exclusive'); input('held\\n')"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="locked by another program"):
            read(path)
        holder.communicate(b"\n")
    assert len(read(path)[0]) == 1


def test_a_large_layer_is_written_as_a_small_one_is(tmp_path):
    """From 1,000 rows on, pyarrow writes it where it is installed."""
    small = streets(aadt=[5.5, None], lanes=[1, 2], bridge=[True, False], surface=["gravel", None])
    large = small.iloc[[0, 1] * 500]
    written = []
    for name, frame in (("small", small), ("large", large)):
        write_layer(frame, tmp_path / "a.gpkg", name, "MultiLineString")
        written.append(gdal_vector.read_layer(tmp_path / "a.gpkg", name))
    assert len(written[1]) == 1000
    assert written[1][:2].to_wkt().equals(written[0].to_wkt())
    assert written[1].crs == written[0].crs
