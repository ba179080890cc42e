"""format2.zip is the synthetic study of format1.zip, calculated and saved in format 2. Never regenerate it.

Its pictures, Word file and KMZ were left out to keep it small.
"""

import zipfile

import pytest

import roaddust
from roaddust.core.store.out_of_date import Present
from roaddust.core.store.survey import survey
from roaddust.core.study.study_file import open_study
from support import ROOT, audit

BASELINE_KG = 27_726.3 + 0.4 * 50 * 365 * 0.423 * 294 / 365


def test_the_study_and_its_output_folder_open_whole_and_current(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/fixtures/format2.zip") as archive:
        archive.extractall(tmp_path)
    study = open_study(tmp_path / "study.gpkg")
    assert study.settings == roaddust.load_settings(tmp_path / "settings.toml")
    assert study.done_cells == ((583_000, 7_044_000, 200),)
    inventory = roaddust.load_inventory(tmp_path)
    assert inventory.segments["pm10_base"].sum() == pytest.approx(BASELINE_KG, rel=1e-5)
    assert audit(tmp_path) == []
    standings = survey(Present.of_folder(tmp_path))
    assert set(standings) == {"aermod", "air/screening", "calpuff/runs", "plans/first", "report", "uncertainty"}
    assert [name for name, each in standings.items() if each.reasons or each.missing] == []
    assert roaddust.report(tmp_path).data["notices"] == []
    assert "A synthetic client" in (tmp_path / "report.html").read_text(encoding="utf-8")
