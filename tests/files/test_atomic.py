"""Outputs are replaced whole or not at all."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest
from pyproj import CRS

from roaddust.core.errors import InputError
from roaddust.core.files import atomic
from roaddust.core.files.atomic import recover, replacing, replacing_file
from roaddust.core.files.gdal_vector import list_layers, read_layer
from roaddust.core.files.layer_writer import write_layer
from support import roads

OLD = {"a.csv": "old", "sub/gone.inp": "old", "summary.json": "old"}
NEW = {"a.csv": "new", "sub/b.inp": "new", "summary.json": "new"}


def write(folder, files, **options):
    with replacing(folder, "run", **options) as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and ".roaddust" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_own_old_files_go_and_the_users_stay(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "sub/notes.txt").write_text("mine")
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"sub/notes.txt": "mine"}


def test_a_users_file_with_our_name_and_inputs_are_never_replaced(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(InputError, match=r"a\.csv: RoadDust did not write this"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == {"a.csv": "mine"}
    write(tmp_path / "out", OLD)
    with pytest.raises(InputError, match="input would be overwritten"):
        write(tmp_path / "out", NEW, inputs=[tmp_path / "out/a.csv"])
    assert contents(tmp_path / "out") == OLD


@pytest.mark.parametrize("fails_at", range(8))
def test_a_locked_file_at_any_step_leaves_the_old_results(tmp_path, monkeypatch, fails_at):
    write(tmp_path, OLD)
    move, calls = atomic._move, iter(range(100))

    def locked(source, target):
        if next(calls) == fails_at:
            raise PermissionError(errno.EACCES, "Permission denied", str(source))
        move(source, target)

    monkeypatch.setattr(atomic, "_move", locked)
    with pytest.raises(InputError, match="nothing was replaced"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD


KILLED = """
import os, sys
from pathlib import Path
from roaddust.core.files import atomic
move, calls = atomic._move, iter(range(100))
atomic._move = lambda *paths: os._exit(9) if next(calls) == int(sys.argv[2]) else move(*paths)
with atomic.replacing(Path(sys.argv[1]), "run") as stage:
    (stage / "sub").mkdir()
    for name in ("a.csv", "sub/b.inp", "summary.json"):
        (stage / name).write_text("new")
"""


@pytest.mark.parametrize("killed_at", range(8))
def test_a_kill_at_any_step_never_mixes_runs_and_is_undone(tmp_path, killed_at):
    write(tmp_path, OLD)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(killed_at)]).returncode == 9
    left = contents(tmp_path)
    assert len(set(left.values())) <= 1
    assert left == OLD or "summary.json" not in left
    recover(tmp_path)
    assert contents(tmp_path) == OLD
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_two_writers_and_a_file_for_a_folder(tmp_path):
    with replacing(tmp_path, "run"), pytest.raises(InputError, match="another RoadDust run"):
        write(tmp_path, NEW)
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot be written"):
        write(tmp_path / "file", NEW)


def test_a_read_only_folder(tmp_path, monkeypatch):
    def refuse(path, *_, **__):
        raise OSError(errno.EROFS, "Read-only file system", str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)  # permissions do not stop root, who runs CI
    with pytest.raises(InputError, match=r"Read-only file system.*choose another folder"):
        write(tmp_path, NEW)


@pytest.mark.parametrize("single_file", [False, True])
def test_a_brief_lock_is_waited_out(tmp_path, monkeypatch, single_file):
    write(tmp_path, OLD)
    replace, refusals = Path.replace, []

    def held_at_first(source, target):
        if Path(target).name == "a.csv" and len(refusals) < 3:
            refusals.append(source)
            raise PermissionError(errno.EACCES, "The file is in use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held_at_first)
    if single_file:
        with replacing_file(tmp_path / "a.csv") as temporary:
            temporary.write_text("new")
    else:
        write(tmp_path, NEW)
    assert (len(refusals), contents(tmp_path)["a.csv"]) == (3, "new")


def test_a_read_only_result_does_not_jam_the_folder(tmp_path, monkeypatch):
    unlink = os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWRITE:
            raise PermissionError(errno.EACCES, "Access is denied", path)
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_on_windows)
    for files in (OLD, NEW, OLD):
        write(tmp_path, files)
        (tmp_path / "a.csv").chmod(stat.S_IREAD)
        assert contents(tmp_path) == files
        assert not (tmp_path / ".roaddust/run").exists()


def test_working_adds_little_to_a_path(tmp_path):
    with replacing(tmp_path, "plan-" + "x" * 60) as stage:
        assert len(str(stage)) - len(str(tmp_path)) < 25


def test_a_single_file_of_someone_elses_is_refused(tmp_path):
    (tmp_path / "study.gpkg").write_text("mine")
    with pytest.raises(InputError, match="did not write"), replacing_file(tmp_path / "study.gpkg", lambda _: False):
        pass
    assert contents(tmp_path) == {"study.gpkg": "mine"}


def test_added_layers_keep_their_own_coordinate_system_and_outlive_the_file_itself(tmp_path):
    def system(longitude):
        return CRS.from_user_input(f"+proj=tmerc +lon_0={longitude} +ellps=WGS84 +units=m")

    def write_ours(longitude):
        with replacing(tmp_path, "run") as stage:
            write_layer(line.set_crs(system(longitude), allow_override=True), stage / "a.gpkg", "ours")

    line = roads([(0, 0), (9, 9)], name=["A"])
    write_ours(21)
    write_layer(line.set_crs(system(21), allow_override=True), tmp_path / "a.gpkg", "mine")
    write_ours(27)
    assert [read_layer(tmp_path / "a.gpkg", name).crs for name in ("mine", "ours")] == [system(21), system(27)]
    write(tmp_path, NEW)
    assert list_layers(tmp_path / "a.gpkg") == ["mine"]
    write_ours(29)
    assert sorted(list_layers(tmp_path / "a.gpkg")) == ["mine", "ours"]
