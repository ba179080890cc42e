"""Paths in settings files and in studies."""

import shutil
from dataclasses import replace

import pytest

from roaddust import InputError, load_settings
from roaddust.core.study.study_file import create_study, fingerprint, open_study, save_study


@pytest.mark.parametrize("typed", [r"C:\temp\new.geojson", r"roads\buildings.gpkg", r"C:\Users\me\homes.gpkg"])
def test_backslashes_in_double_quotes_get_a_hint(tmp_path, typed):
    (tmp_path / "s.toml").write_text(f'[traffic]\nhomes = "{typed}"')
    with pytest.raises(InputError, match="forward slashes") as raised:
        load_settings(tmp_path / "s.toml")
    assert typed in str(raised.value)


def test_backslashes_in_single_quotes_are_a_path(tmp_path):
    (tmp_path / "s.toml").write_text("[traffic]\nhomes = 'temp\\new.geojson'")
    assert load_settings(tmp_path / "s.toml").traffic.homes == tmp_path / "temp" / "new.geojson"


def test_a_study_follows_its_project_or_else_remembers_where_that_is(tmp_path):
    homes = tmp_path / "project/data/homes.gpkg"
    homes.parent.mkdir(parents=True)
    homes.touch()
    study = create_study(tmp_path / "project/studies/a.gpkg", load_settings({"traffic.homes": homes}))
    save_study(replace(study, done_cells=((27.8, -26.7, 200.0),), dismissed_findings=("gap 1",)))
    shutil.copytree(tmp_path / "project", tmp_path / "copy")
    copied = open_study(tmp_path / "copy/studies/a.gpkg")
    assert copied.settings.traffic.homes == tmp_path / "copy/data/homes.gpkg"
    assert (copied.done_cells, copied.dismissed_findings) == (((27.8, -26.7, 200.0),), ("gap 1",))
    assert fingerprint("roads", copied.settings) == fingerprint("roads", study.settings)
    assert open_study(shutil.copy(study.path, tmp_path / "alone.gpkg")).settings.traffic.homes == homes
