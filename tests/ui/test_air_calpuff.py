"""CALPUFF and the other programs' files, from the Air page."""

import sqlite3
import sys
from contextlib import closing

import dock_driver as user
import numpy as np
import pytest
from documents.blank_pictures import save_blank_pictures
from models.calpuff import stand_in
from qgis.core import QgsPointXY, QgsSettings
from qgis.PyQt.QtWidgets import QLabel, QMessageBox
from synthetic_calmet import write_calmet

from roaddust.ui.layers import project_layers as layers
from roaddust.ui.pages.air.air_page import AirPage
from support import X0, Y0, model, shared

needs_a_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for CALPUFF is a shell script")


@pytest.fixture
def page(dock, open_roads, tmp_path, monkeypatch):
    save_blank_pictures(monkeypatch)
    settings = {
        "weather.file": user.weather(tmp_path / "weather.csv", hours=24),
        "calpuff.batch_size": 10,
        "calpuff.puffs_an_hour": 30,
        "screening.pixel_m": 100,
        "calpuff.home_receptors": 0,
    }
    open_roads(user.streets(), user.SMALL | settings)
    shown = dock.show_page(AirPage)
    shown.show_part(shown.calpuff)
    return shown


@pytest.fixture
def part(page, settle):
    """With two batches prepared."""
    assert not page.calpuff.run.isEnabled()
    user.pick(page.calpuff.version.editors["calpuff.version"], 5)
    page.calpuff.prepare.click()
    settle()
    return page.calpuff


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def states(part):
    return [row[2].partition(",")[0] for row in user.cells(part.table)]


def test_batches_come_with_an_estimate_and_go_stale(part, session, settle, tmp_path, qtbot):
    assert [row[1:] for row in user.cells(part.table)] == [["10", "Waiting"]] * 2
    assert "version 5. Rough run time: " in part.estimate.text()
    assert not part.collect.isEnabled()
    session.set({"air.background_pm10": 10})
    assert part.run.isEnabled()
    session.set({"calpuff.slugs": True})
    assert part.estimate.text().startswith(user.STALE)
    assert states(part) == [user.STALE] * 2
    assert not part.run.isEnabled()
    session.set({"calpuff.slugs": False})
    user.edit_traffic(session, "Busy", 1.0)
    assert not part.run.isEnabled()
    settle()
    assert part.estimate.text().startswith(user.STALE)
    part.prepare.click()
    settle()
    assert part.run.isEnabled()
    user.weather(tmp_path / "weather.csv", hours=48)
    qtbot.waitUntil(lambda: "weather.csv" in part.estimate.text())


@needs_a_shell
def test_a_failure_is_explained_and_the_executable_stays_out_of_the_study(part, session, settle, choose, tmp_path):
    program = script(tmp_path / "broken-model", "echo 'FATAL ERROR in a synthetic routine'")
    choose(program)
    part.run.click()
    settle()
    assert states(part) == ["Failed"] * 2
    assert "synthetic routine" in part.failure.text()
    assert part.run.isEnabled()
    assert not part.collect.isEnabled()
    assert QgsSettings().value("roaddust/calpuff_executable") == str(program)
    with closing(sqlite3.connect(session.study.path)) as study:
        record = study.execute("SELECT record FROM roaddust_study").fetchone()[0]
    assert "batch_size" in record
    assert "broken-model" not in record


@pytest.fixture
def real():
    """Asked for first, so that no study is prepared for a test that is then skipped."""
    return model("CALPUFF_EXE")


@needs_a_shell
def test_real_calpuff_is_cancelled_resumed_collected_and_compared(
    real, page, part, dock, session, settle, qtbot, tmp_path, monkeypatch
):
    log = tmp_path / "started"
    held = f'pwd >> "{log}"; if [ "$(wc -l < "{log}")" -eq 2 ]; then exec sleep 100; fi; exec "{real}" "$@"'
    user.type_in(part.executable, script(tmp_path / "model", held))
    part.jobs.setValue(1)
    part.run.click()
    qtbot.waitUntil(lambda: sorted(states(part)) == ["Done", "Running"], timeout=90_000)
    assert not part.prepare.isEnabled()
    questions = []
    monkeypatch.setattr(QMessageBox, "question", lambda *said: questions.append(said) or QMessageBox.StandardButton.Yes)
    dock.footer.cancel.click()
    assert len(questions) == 1
    settle()
    assert sorted(states(part)) == ["Done", "Waiting"]
    assert part.run.text() == "Resume"
    part.run.click()
    settle()
    assert len(log.read_text().splitlines()) == 3  # the finished batch did not run again

    maps = page.maps
    assert maps.isVisible()
    assert maps.model.currentText() == "CALPUFF"
    assert not user.is_marked_stale("air")
    assert not maps.compare.isEnabled()
    raster = layers.find_layer("air_raster").dataProvider()
    downwind, upwind = (raster.sample(QgsPointXY(X0 + 900, Y0 + y), 1)[0] for y in (500, 100))
    assert downwind > 100 * upwind
    page.screening.run.click()
    settle()
    maps.compare.click()
    settle()
    text = maps.sheet.findChildren(QLabel)[1].text()
    maps.sheet.close()
    assert 0.5 < float(text.partition("PM10 mean: median ratio ")[2][:4]) < 2

    session.set({"calpuff.slugs": True})
    assert not user.is_marked_stale("air")  # the screening is on the map
    user.pick(maps.model, "calpuff")
    assert user.is_marked_stale("air")
    assert not maps.compare.isEnabled()


def test_a_calmet_file_is_all_that_is_asked_for(page, session, settle, tmp_path):
    part = page.calpuff
    session.set({"weather.file": write_calmet(tmp_path / "CALMET.DAT", dataset="2.1")})
    settle()
    assert "12 × 12 cells of 1,000 m" in part.route.text()
    assert part.version.isHidden()
    part.prepare.click()
    settle()
    assert states(part) == ["Waiting"] * 2
    assert "With “Fast mode” it would take" in part.estimate.text()


def test_new_traffic_is_rescaled_and_old_batches_go_only_when_asked(part, session, settle, tmp_path, monkeypatch):
    user.type_in(part.executable, stand_in.install(tmp_path))
    part.run.click()
    settle()
    part.parentWidget().window().findChild(AirPage).show_part(part)
    session.set({"emissions.silt_pct": 12})
    settle()
    part.prepare.click()
    settle()
    assert "Nothing has to run" in part.estimate.text()
    assert part.collect.isEnabled()
    assert part.clean.isHidden()

    part.fast.editors["calpuff.fast"].click()
    part.prepare.click()
    settle()
    assert "2 earlier batches" in part.superseded.text()
    for answer, results in ((QMessageBox.StandardButton.No, 2), (QMessageBox.StandardButton.Yes, 0)):
        monkeypatch.setattr(QMessageBox, "question", lambda *_, answer=answer: answer)
        part.clean.click()
        settle()
        assert len(list(session.folder.glob("calpuff/runs/*/conc.dat"))) == results
    part.check.click()
    settle()
    assert "it was run both ways" in part.checked.text()


def test_a_template_gives_its_grid_and_is_prepared(page, part, session, settle, tmp_path, messages):
    runs = session.folder / "calpuff" / "runs"
    runs.rename(tmp_path / "mine")
    template = next(tmp_path.glob("mine/*/calpuff.inp"))
    session.set({"domain.origin": [X0 + 70_000, Y0], "domain.nx": 3, "domain.fit": True, "domain.spacing_m": 1000})
    settle()
    user.type_in(part.template.editors["calpuff.template"], template)
    assert part.version.isHidden()
    part.adopt.click()
    settle()
    assert session.inventory.summary["domain"] == {"x0": X0, "y0": Y0, "nx": 10, "ny": 10, "spacing_m": 200}
    part.prepare.click()
    settle()
    assert states(part) == ["Waiting"] * 2, messages

    user.type_in(part.template.editors["calpuff.template"], tmp_path / "weather.csv")
    part.adopt.click()
    settle()
    assert messages[-1][0] == "error"
    assert session.settings.domain.nx == 10


def test_aermod_sources_are_exported(page, session, settle):
    page.show_part(page.aermod)
    page.aermod.deposition.click()
    page.aermod.export.click()
    settle()
    page.aermod.sheet.close()
    text = (session.folder / "aermod" / "baseline_pm10.inc").read_text()
    assert text.count(" AREAPOLY ") == 20
    assert "PARTDIAM" in text


def test_a_plot_file_lands_where_its_receptors_are(page, settle, choose, tmp_path, messages):
    plots = page.aermod.plots
    x, y = (X0 + 100) / 1000, (Y0 + 100) / 1000
    (tmp_path / "rank.grd").write_text(f"DSAA\n3 2\n{x} {x + 0.4}\n{y} {y + 0.2}\n1 6\n1 2 3\n4 5 6\n")
    choose(tmp_path / "rank.grd")
    for name in ("rank.tif", "rank_2.tif"):
        plots.load.click()
        settle()
        plots.dialog.accept()
        settle()
        raster = layers.find_layer(f"plot_{name}").dataProvider()
        assert [raster.sample(QgsPointXY(X0 + 500, Y0 + north), 1)[0] for north in (100, 300)] == [3, 6]
    choose(tmp_path / "weather.csv")
    plots.load.click()
    settle()
    assert messages[-1][0] == "error"


def test_a_real_aermod_plot_file_loads_as_points(page, settle, choose):
    file = min(path for path in shared("reference/aermod").rglob("*") if path.suffix.lower() == ".plt")
    choose(file)
    page.aermod.plots.load.click()
    settle()
    page.aermod.plots.dialog.points.setChecked(True)
    page.aermod.plots.dialog.accept()
    settle()
    layer = layers.find_layer(f"plot_{file.stem}.gpkg")
    shown = [feature[layer.renderer().classAttribute()] for feature in layer.getFeatures()]
    assert shown == pytest.approx(np.loadtxt(file, comments="*", usecols=2, encoding="latin-1"))
