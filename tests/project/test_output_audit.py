"""The audit finds each fault that is put into a sound output folder."""

import shutil

import pandas as pd
import pytest
from output_audit import audit_output

import roaddust
from support import DOMAIN, roads


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    streets = roads([(100, 100), (430, 170)], [(100, 300), (390, 520)], aadt=[100, 30])
    roaddust.run(streets, folder, DOMAIN | {"calpuff.batch_size": 5})
    return folder


def edit_table(name, change):
    def edit(folder):
        table = pd.read_csv(folder / name, encoding="utf-8-sig")
        change(table).to_csv(folder / name, index=False)

    return edit


def edit_text(name, old, new):
    return lambda folder: (folder / name).write_text((folder / name).read_text().replace(old, new, 1))


FAULTS = {
    "grid.csv holds": edit_table("grid.csv", lambda table: table.iloc[1:]),
    "sources.csv holds": edit_table("sources.csv", lambda table: table.assign(tsp_gs_m=table["tsp_gs"])),
    "do not add up": edit_table("segments.csv", lambda table: table.assign(pm10_avoid=table["pm10_base"])),
    "that segment's dust": edit_table("segments.csv", lambda table: table.assign(seg_id=list(table["seg_id"])[::-1])),
    "traffic times its length": edit_table("segments.csv", lambda table: table.assign(aadt=table["aadt"] + 1)),
    "not convex": edit_table("sources.csv", lambda t: t.assign(x1=t["x2"], y1=t["y2"], x2=t["x1"], y2=t["y1"])),
    "outside the domain": edit_text("summary.json", "583000", "583200"),
    "another mass": edit_text("calpuff/mitigated_001.inp", "E-0", "E-1"),
    "height, ground or sigma-z": edit_text("calpuff/baseline_001.inp", "1480.0", "1408.0"),
    "miscounts": edit_text("calpuff/baseline_001.inp", "NAR1 = 5", "NAR1 = 4"),
    "do not hold the sources": lambda folder: (folder / "calpuff/baseline_002.inp").unlink(),
    "is missing": lambda folder: (folder / "shapefiles/grid.prj").unlink(),
}


def test_a_sound_folder_has_no_fault(sound):
    assert audit_output(sound) == []


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_found(sound, tmp_path, words):
    folder = shutil.copytree(sound, tmp_path / "copy")
    FAULTS[words](folder)
    assert any(words in fault for fault in audit_output(folder))
