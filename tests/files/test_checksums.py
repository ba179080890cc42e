"""Files are known by what they hold."""

import hashlib
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from roaddust.core.files import checksums
from roaddust.core.files.checksums import content_id
from roaddust.core.files.layer_writer import write_layer
from support import roads


def test_an_ordinary_file_is_known_by_its_sha256_even_if_an_edit_keeps_its_size_and_time(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b"1")
    assert content_id(path) == hashlib.sha256(b"1").hexdigest()
    written = path.stat().st_mtime_ns
    path.write_bytes(b"2")
    os.utime(path, ns=(written, written))
    assert content_id(path) == hashlib.sha256(b"2").hexdigest()


@pytest.mark.parametrize("in_a_folder", [False, True])
def test_a_large_file_is_sampled_from_end_to_end(tmp_path, monkeypatch, in_a_folder):
    monkeypatch.setattr(checksums, "MAX_BYTES_READ_WHOLE", 1000)
    monkeypatch.setattr(checksums, "_BLOCK_BYTES", 4)
    monkeypatch.setattr(checksums, "_sha256", None)  # it must not be read whole
    path = tmp_path / "calmet.dat"

    def id_of(data):
        path.write_bytes(data)
        return content_id(tmp_path if in_a_folder else path)

    data = bytes(100_000)
    one_hundredth = data[:50_000] + b"x" * 1000 + data[51_000:]
    versions = [data, b"x" + data[1:], data[:-1] + b"x", data + b"\0", one_hundredth]
    assert len({id_of(each) for each in versions}) == len(versions)
    assert id_of(data) == id_of(data)


def test_a_geopackage_is_known_by_its_rows_wherever_they_are(tmp_path):
    path = tmp_path / "a.gpkg"
    write_layer(roads([(0, 0), (9, 9)], name=["A"]), path, "roads")
    before = content_id(path), content_id(path, "roads")
    write_layer(roads([(0, 0), (9, 9)], name=["B"]), path, "other")
    assert (content_id(path) == before[0], content_id(path, "roads") == before[1]) == (False, True)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")  # as QGIS opens it
        assert content_id(path, "roads") == before[1]
        on_disk = path.read_bytes()
        database.execute("DELETE FROM roads")
        database.commit()
        assert path.read_bytes() == on_disk
        assert content_id(path, "roads") != before[1]
    assert content_id(shutil.copy(path, tmp_path / "b.gpkg")) == content_id(path)
