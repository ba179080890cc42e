"""A layer of several files is read whole, or refused: no road is lost, and none takes another's attributes."""

import shutil
from pathlib import Path

import pytest

from roaddust import InputError, read_roads, run
from roaddust.core.study.provenance import holds_the_same
from support import DOMAIN, roads, snapshot

SURFACES = ["gravel", "earth", "asphalt"]
ROADS = roads(*[[(0, y), (99, y)] for y in (10, 40, 70)], surface=SURFACES, name=["Łąka", "b", "c"])
OPTIONS = {
    ".shp": {"encoding": "cp1250"},
    ".tab": {"driver": "MapInfo File"},
    ".mif": {"driver": "MapInfo File"},
    ".fgb": {"driver": "FlatGeobuf", "SPATIAL_INDEX": "NO"},
}


def save(path, frame=ROADS):
    (frame if path.suffix == ".shp" else frame.drop(columns="name")).to_file(path, **OPTIONS[path.suffix])
    return path


@pytest.mark.parametrize("name", ["A.dbf", "a.Dbf", "a.DBF", "A.shx", "A.PRJ", "A.cpg", "a.Shp", "A.SHP"])
def test_the_case_of_a_part_s_name_does_not_matter(tmp_path, name):
    save(tmp_path / "a.shp")
    (tmp_path / name.lower()).rename(tmp_path / name)
    before = snapshot(tmp_path)
    found = read_roads(tmp_path / (name if name.lower() == "a.shp" else "a.shp"))
    assert (found["surface"].tolist(), found["name"].iloc[0], found.crs.to_epsg()) == (SURFACES, "Łąka", 32735)
    assert snapshot(tmp_path) == before


def test_a_layer_does_not_borrow_from_its_namesake_in_another_case(tmp_path):
    save(tmp_path / "a.shp")
    if (tmp_path / "A.shp").exists():
        pytest.skip("this file system ignores letter case")
    save(tmp_path / "A.shp", ROADS.assign(surface="sand"))
    assert read_roads(tmp_path / "a.shp")["surface"].tolist() == SURFACES
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"a\.dbf is missing"):
        read_roads(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("layer", "part"),
    [("shp", "shx"), ("shp", "dbf"), ("mif", "mid"), ("tab", "dat"), ("tab", "map"), ("tab", "id")],
)
def test_a_missing_part_is_named(tmp_path, layer, part):
    path = save(tmp_path / f"a.{layer}")
    assert read_roads(path)["surface"].tolist() == SURFACES
    (tmp_path / f"a.{part}").unlink()
    with pytest.raises(InputError, match=rf"a\.{part} is missing"):
        read_roads(path)


def test_a_shapefile_with_no_prj_needs_its_system_given(tmp_path):
    path = save(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read_roads(path)
    assert read_roads(path, {"roads.crs": "EPSG:32735"}).crs.to_epsg() == 32735


@pytest.mark.parametrize(
    ("layer", "part", "kept", "message"),
    [
        ("shp", "dbf", [0, 2], "3 shapes but a.dbf has 2 rows"),
        ("shp", "dbf", [2, 0, 1, 2], "3 shapes but a.dbf has 4 rows"),
        ("shp", "shx", [0, 1], "2 shapes but a.dbf has 3 rows"),
        ("mif", "mif", [0, 1], "2 shapes but a.mid has 3 rows"),
        ("mif", "mid", [0, 1], "damaged"),
    ],
)
def test_parts_of_unequal_length_are_refused(tmp_path, layer, part, kept, message):
    path = save(tmp_path / f"a.{layer}")
    save(tmp_path / f"edited.{layer}", ROADS.iloc[kept].reset_index(drop=True))
    shutil.copy(tmp_path / f"edited.{part}", tmp_path / f"a.{part}")
    with pytest.raises(InputError, match=message):
        read_roads(path)


@pytest.mark.parametrize(("at", "written"), [(0, bytes(64)), (10, b"\0\0"), (10, b"\5\0"), (8, b"\0\0")])
def test_a_damaged_attribute_table_is_not_taken_for_an_empty_one(tmp_path, at, written):
    path, table = save(tmp_path / "a.shp"), tmp_path / "a.dbf"
    whole = table.read_bytes()
    table.write_bytes(whole[:at] + written + whole[at + len(written) :])
    with pytest.raises(InputError, match=r"a\.dbf: it is damaged"):
        read_roads(path)


def test_a_flatgeobuf_that_ends_between_two_features(tmp_path):
    path, shorter = save(tmp_path / "a.fgb"), save(tmp_path / "b.fgb", ROADS.iloc[:2])
    assert read_roads(path)["surface"].tolist() == SURFACES
    path.write_bytes(path.read_bytes()[: shorter.stat().st_size])
    with pytest.raises(InputError, match=r"a\.fgb: it is (cut short|damaged)"):
        read_roads(path)


@pytest.mark.parametrize(("layer", "part"), [("shp", "dbf"), ("mif", "mid"), ("tab", "dat")])
def test_a_change_to_the_attributes_alone_is_noticed(tmp_path, layer, part):
    inputs = run(save(tmp_path / f"a.{layer}"), tmp_path / "out", DOMAIN).data["inputs"]

    def changed():
        return [
            Path(entry["path"]).name for entry in inputs if not holds_the_same(entry, tmp_path / "out" / entry["path"])
        ]

    assert changed() == []
    table = tmp_path / f"a.{part}"
    table.write_bytes(table.read_bytes().replace(b"earth", b"paved"))
    assert changed() == [table.name]
