"""Every format and coordinate system gives the same road."""

import json
import random
import sqlite3
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from roaddust import InputError, Journal, load_settings, read_roads
from roaddust.core.files import archives
from roaddust.core.files.layer_writer import write_layer
from roaddust.core.files.vector import read_features
from support import roads, shared

LINE = [(27.87, -26.685), (27.88, -26.685)]
KML = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Folder><name>Empty</name></Folder><Folder><name>Zone 1</name>{}</Folder></Document></kml>"""
PLACEMARK = """<Placemark><name>Café St</name>{}<LineString><coordinates>
27.87,-26.685,1480 27.88, -26.685,1481</coordinates></LineString></Placemark>"""
DATA = """<ExtendedData><Data name="Surface"><value>Gravel </value></Data>
<SchemaData><SimpleData name="WIDTH_M">7,5 m</SimpleData></SchemaData></ExtendedData>"""
TABLE = """<description><![CDATA[<table><tr><td>surface</td><td>gravel</td></tr><tr><td>width_m</td>
<td>7.5</td></tr></table>]]></description>"""
TAGS = {"highway": "residential", "name": "Café St", "surface": "gravel", "width": "7.5"}
GEOJSON = {
    "type": "Feature",
    "properties": {"NAME": "Café St", "Surface": "Gravel ", "width_m": "7,5 m"},
    "geometry": {"type": "LineString", "coordinates": [(*point, 9) for point in LINE]},
}
OSM = """<osm><node id="-1" lon="27.87" lat="-26.685"/><node id="-2" lon="27.88" lat="-26.685"/>
<way id="5"><nd ref="-1"/><nd ref="-2"/>{}</way><way id="6"><nd ref="-1"/><nd ref="-2"/><tag k="route" v="ferry"/></way>
<way id="7" action="delete"><nd ref="-1"/><nd ref="-2"/><tag k="highway" v="track"/></way></osm>"""
TEXTS = {
    "a.kml": KML.format(PLACEMARK.format(DATA)),
    "table.kml": KML.format(PLACEMARK.format(TABLE)),
    "a.geojson": json.dumps(GEOJSON, ensure_ascii=False),
    "a.osm": OSM.format("".join(f'<tag k="{key}" v="{value}"/>' for key, value in TAGS.items())),
    "overpass.json": json.dumps(
        {"elements": [{"type": "way", "id": 5, "tags": TAGS, "geometry": [{"lon": x, "lat": y} for x, y in LINE]}]}
    ),
    "a.csv": "Survey\nName;Surface;Width (m);WKT\nCafé St;gravel;7,5;linestring z (27.87 -26.685 0, 27.88 -26.685 0)\n",
}


def read(path, journal=None, **options):
    return read_roads(path, load_settings({"roads": options}), journal)


def gis_frame(crs="EPSG:4326"):
    return gpd.GeoDataFrame(
        {"name": ["Café St"], "surface": "gravel", "width_m": 7.5}, geometry=[shapely.LineString(LINE)], crs=4326
    ).to_crs(crs)


def check(found):
    assert found[["name", "surface", "width_m", "paved"]].to_numpy().tolist() == [["Café St", "gravel", 7.5, False]]
    np.testing.assert_allclose(found.to_crs(4326).get_coordinates(), LINE, atol=1e-7)


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"folder/{file.name}")
            archive.writestr(f"__MACOSX/folder/._{file.name}", "clutter")
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats(tmp_path, name, encoding):
    (tmp_path / name).write_text(TEXTS[name], encoding=encoding)
    check(read(tmp_path / name, crs="EPSG:4326"))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32734", "EPSG:2052", "EPSG:22287"])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_gis_formats_in_any_system(tmp_path, name, crs):
    write_layer(gis_frame(crs), tmp_path / name)
    check(read(tmp_path / name))


@pytest.mark.parametrize("inside_qgis", [False, True])
@pytest.mark.parametrize(
    ("cpg", "codec", "name"),
    [
        ("UTF-8", "utf-8", "Café Šeiso"),
        ("1252", "cp1252", "Café Šeiso"),
        ("ANSI 1250", "cp1250", "Łódź"),
        ("88592", "iso8859-2", "Łódź"),
        ("1252", "utf-8", "Café"),
        ("UTF-8", "cp1252", "Café"),
        ("nonsense", "cp1252", "Café"),
    ],
)
def test_a_shapefile_in_its_code_page(tmp_path, monkeypatch, cpg, codec, name, inside_qgis):
    write_layer(gis_frame().assign(name="#" * 20), tmp_path / "a.shp")
    table = tmp_path / "a.dbf"
    table.write_bytes(table.read_bytes().replace(b"#" * 20, name.encode(codec).ljust(20)))
    (tmp_path / "a.cpg").write_text(cpg)
    if inside_qgis:
        monkeypatch.setenv("SHAPE_ENCODING", "")
    assert read(tmp_path / "a.shp")["name"].tolist() == [name]


def test_archives_and_a_shapefile_with_no_cpg(tmp_path):
    write_layer(gis_frame(), tmp_path / "a.shp")
    (tmp_path / "a.cpg").unlink()
    check(read(zipped(tmp_path / "roads.zip", *tmp_path.glob("a.*"))))
    (tmp_path / "doc.kml").write_text(TEXTS["a.kml"], encoding="utf-8")
    check(read(zipped(tmp_path / "roads.KMZ", tmp_path / "doc.kml")))


@pytest.mark.parametrize("crs", ["EPSG:2052", "Lo27", "ESRI:102486", "+proj=tmerc +lon_0=27 +datum=WGS84 +axis=wsu"])
@pytest.mark.parametrize("sign", [1, -1])
def test_both_lo_conventions(tmp_path, crs, sign):
    x, y = -86_593.06 * sign, 2_953_023.22 * sign  # 27.87 E, 26.685 S as a westing and a southing, or their negatives
    (tmp_path / "a.csv").write_text(f'wkt\n"LINESTRING ({x} {y}, {x + 100} {y})"\n')
    journal = Journal()
    np.testing.assert_allclose(
        read(tmp_path / "a.csv", journal, crs=crs).to_crs(4326).get_coordinates().iloc[0], LINE[0], atol=1e-6
    )
    assert any("signs of its Lo27" in warning for warning in journal.warnings) == ((sign < 0) != (crs == "Lo27"))


def test_curves_parts_and_mixed_geometry(tmp_path):
    shapes = [
        "CIRCULARSTRING (1000 0, 0 1000, -1000 0)",
        "GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (0 0, 0 50))",
        "MULTILINESTRING ((0 0, 30 0), (0 9, 40 9))",
        "POINT (5 5)",
        "POLYGON ((0 0, 9 0, 9 9, 0 0))",
        "",
    ]
    (tmp_path / "a.csv").write_text("WKT,name\n" + "".join(f'"{shape}",a\n' for shape in shapes))
    journal = Journal()
    assert read(tmp_path / "a.csv", journal, crs="EPSG:32631").length.tolist() == pytest.approx(
        [1000 * np.pi, 50, 70], rel=1e-3
    )
    assert journal.skipped == {"not a line": 2, "no geometry": 1}


def test_several_layers(tmp_path):
    for number, (layer, crs) in enumerate({"Tar roads": 4326, "Power station": 32735, "rivers": 4326}.items()):
        write_layer(roads([(0, number), (100, number)]).to_crs(crs), tmp_path / "a.gpkg", layer)
    journal = Journal()
    found = read(tmp_path / "a.gpkg", journal)
    assert found["paved"].to_dict() == {"layer Tar roads, feature 1": True, "layer Power station, feature 1": False}
    assert found.to_crs(32735).length.tolist() == pytest.approx([100, 100])
    assert journal.skipped == {"not a road": 1}
    assert len(read(tmp_path / "a.gpkg", layer="RIVERS")) == 1
    with pytest.raises(InputError, match=r"no layer .*'roads'.*Tar roads"):
        read(tmp_path / "a.gpkg", layer="roads")


def test_surfaces_and_classes():
    given = [
        ("Un-paved", "primary"),
        ("Gravel road", ""),
        ("TAR", "track"),
        ("concrete:plates", ""),
        ("", "track_grade2"),
        (None, "primary_link"),
        ("", "residential"),
        ("asphalt;gravel", "service"),
        ("3", "service"),
        ("dirt", "footway"),
    ]
    surface, highway = zip(*given, strict=True)
    frame, journal = roads(*[[(0, 0), (9, 9)]] * len(given), surface=surface, highway=highway), Journal()
    found = read(frame, journal, surfaces={"3": "unpaved"})
    assert "".join(np.where(found["skipped"], "-", np.where(found["paved"], "p", "u"))) == "uuppup--u"
    assert journal.skipped == {"footway": 1, "unknown surface": 2}
    assert any("'asphalt;gravel'" in warning for warning in journal.warnings)
    assert not read(frame, unknown_surface="unpaved")["skipped"].any()
    assert not read(frame.drop(columns=["highway", "surface"]))[["skipped", "paved"]].to_numpy().any()


def test_mapped_and_unused_columns():
    frame, journal = (
        roads([(0, 0), (9, 9)], aadt=[5], TRAFFIC=["1 200"], Width_ft=[20], weight_t=[0], Speed=[40]),
        Journal(),
    )
    found = read(frame, journal, columns={"aadt": "traffic", "width_m": "width_ft"}).iloc[0]
    assert (found["aadt"], found["width_m"], np.isnan(found["weight_t"])) == (1200, pytest.approx(6.096), True)
    assert "not used: the column Speed" in " ".join(journal.warnings)
    with pytest.raises(InputError, match="no column 'volume'"):
        read(frame, columns={"aadt": "volume"})
    with pytest.raises(InputError, match="feature 0, column Silt_pct: 830 is outside"):
        read(frame.assign(Silt_pct=830))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.kml", KML.format("<NetworkLink><Link><href>roads.kml</href></Link></NetworkLink>"), "only a network link"),
        ("a.kml", TEXTS["a.kml"][:-30], "line .*cut short"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("a.json", '{"elements": [], "remark": "runtime error: Query timed out"}', "incomplete"),
        ("a.geojson", TEXTS["a.geojson"][:-5], "cut short"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[583000, 7044000], [583100, 7044000]]}', "--crs"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[14.1, 120.6], [14.2, 120.6]]}', "longitude comes first"),
        ("a.geojson", '{"type": "Point", "coordinates": [27, -26]}', "holds no lines"),
        ("a.csv", TEXTS["a.csv"], "does not say what its coordinates.*--crs"),
        ("a.csv", 'wkt\n"LINESTRING (27,87 -26,685, 27,88 -26,685)"', "row 2.*decimal points"),
        ("a.gpkg", "not a database", "damaged"),
        ("a.zip", "not an archive", "cannot be unpacked"),
        ("a.docx", "words", "cannot be read"),
    ],
)
def test_faulty_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path / name)


@pytest.mark.parametrize(("name", "cut"), [("a.gpkg", "a.gpkg"), ("a.shp", "a.shp"), ("a.shp", "a.dbf")])
def test_cut_short_files(tmp_path, name, cut):
    write_layer(gis_frame(), tmp_path / name)
    (tmp_path / cut).write_bytes((tmp_path / cut).read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{cut}: it is cut short"):
        read(tmp_path / name)


def test_a_cut_short_pbf(tmp_path):
    (tmp_path / "a.osm.pbf").write_bytes(
        shared("data/djibouti/djibouti-latest_filter-road-secondary.osm.pbf").read_bytes()[:-3000]
    )
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "a.osm.pbf")


def test_an_archive_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 100)
    (tmp_path / "doc.kml").write_text(TEXTS["a.kml"], encoding="utf-8")
    with pytest.raises(InputError, match="over the limit"):
        read(zipped(tmp_path / "a.kmz", tmp_path / "doc.kml"))


def test_a_wrong_label_is_kept_unless_overridden():
    frame, journal = gis_frame().set_crs(32735, allow_override=True), Journal()
    with pytest.raises(InputError, match="look like degrees"):
        read(frame, journal, crs="EPSG:4326")
    assert "--crs EPSG:4326 was not used" in journal.warnings[0]
    check(read(frame, crs="EPSG:4326", override_crs=True))


@pytest.mark.parametrize("name", TEXTS)
def test_mangled_files_give_a_message(tmp_path, name):
    generator, refused = random.Random(2), 0
    for _ in range(60):
        data = bytearray(TEXTS[name].encode())
        for _ in range(generator.randint(1, 2)):
            data[generator.randrange(len(data))] = generator.choice(b'"<>[],;\n .-e9a')
        (tmp_path / name).write_bytes(data)
        try:
            read(tmp_path / name, crs="EPSG:4326")
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize(
    ("name", "features", "km"),
    [
        ("windhoek/windhoek_converted.osm", 4458, 1197.8),
        ("windhoek/windhoek_overpass.json", 4458, 1197.8),
        ("djibouti/djibouti-latest_filter-road-secondary.osm.pbf", 409, 928.5),
        ("swellendam/roads_33S.shp", 345, 659.6),
        ("kml/NASUGBU EVACUATION ROUTE.kmz", 24, 95.6),
        ("kml/Untitled Path.kml", 1, 0.8),
        ("gpx/korita-zbevnica.gpx", 3, 14.9),
        ("dxf/barnsbury_extended1.dxf", 1100, 260.1),
    ],
)
def test_real_files_have_their_catalogued_lengths(name, features, km):
    # The catalogue counts the footpaths of this one, whose road class is in a column called TYPE.
    columns = {"highway": "none"} if name.endswith("roads_33S.shp") else {}
    found = read(shared(f"data/{name}"), crs="EPSG:27700", columns=columns).to_crs(4326)
    assert len(found) == features
    sphere = Geod(a=6_371_009, f=0)
    assert sum(map(sphere.geometry_length, found.geometry)) / 1000 == pytest.approx(km, rel=0.004, abs=0.05)


def test_places_in_a_file_that_also_holds_the_roads(tmp_path):
    path, journal, streets = tmp_path / "town.gpkg", Journal(), roads([(0, 0), (100, 0)], [(0, 50), (100, 50)])
    write_layer(streets, path, "roads")
    write_layer(streets[:1].set_geometry(streets[:1].buffer(5)), path, "schools")
    assert read_features(path, "place", journal).geom_type.tolist() == ["Polygon"]
    assert journal.warnings == []


def test_a_plain_table_and_a_row_with_no_geometry_in_a_geopackage(tmp_path):
    frame, journal = roads([(0, 0), (100, 0)], [(0, 50), (100, 50)], name=["A", "B"]), Journal()
    write_layer(frame.set_geometry([frame.geometry[0], None]), tmp_path / "town.gpkg", "roads")
    with closing(sqlite3.connect(tmp_path / "town.gpkg")) as database, database:
        database.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, note TEXT)")
        database.execute("INSERT INTO notes VALUES (1, 'surveyed')")
    assert read_roads(tmp_path / "town.gpkg", journal=journal)["name"].tolist() == ["A"]
    assert journal.skipped == {"no geometry": 1}
