"""A long job is never stopped without a question, and road edits outlast a crash without costing their Undo."""

import threading

import pytest
from gestures import click, field, wait_until
from qgis.core import QgsApplication, QgsProject, QgsTask, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox

import roaddust
from roaddust.core.study.study_file import create_study
from roaddust.ui.layers import road_layer
from support import roads

Button = QMessageBox.StandardButton
STREETS = roads(
    [(100, 100), (1100, 100)], [(100, 500), (600, 500)], [(100, 900), (900, 900)],
    name=["Busy", "Quiet", "Long"], surface=["gravel"] * 3, aadt=[100, 4, 24],
)  # fmt: skip


@pytest.fixture
def answers(monkeypatch):
    """`answers.next` is given to every question, whose texts gather in `answers.asked`."""

    class Answers:
        next = Button.No
        asked = []  # noqa: RUF012

    monkeypatch.setattr(QMessageBox, "question", lambda *given: Answers.asked.append(given[2]) or Answers.next)
    return Answers


@pytest.fixture
def start(session):
    """`start(title, protected)` begins a job that runs until it is cancelled or its `finish` is set."""
    jobs = []

    def begin(title, protected=False):
        finish, results = threading.Event(), []

        def work(journal):
            while not finish.wait(0.005):
                journal.step(title, 0.5)
            return "done"

        job = session.tasks.start(title, work, results.append, protected=protected)
        job.finish, job.results = finish, results
        jobs.append(job)
        return job

    yield begin
    for job in jobs:
        job.finish.set()
    wait_until(lambda: QgsApplication.taskManager().countActiveTasks() == 0, 30)


def has_ended(session, job):
    wait_until(lambda: job not in session.tasks.jobs, 30)
    return True


@pytest.mark.parametrize("way", ["new project", "another study", "removing the roads", "closing the study"])
def test_a_long_job_is_asked_about_and_can_run_on(open_roads, start, answers, messages, tmp_path, way):
    session = open_roads(STREETS, calculate=False)
    leave = {
        "new project": QgsProject.instance().clear,
        "another study": lambda: session.open(create_study(tmp_path / "other.gpkg").path),
        "removing the roads": lambda: QgsProject.instance().removeMapLayer(session.roads),
        "closing the study": session.close,
    }[way]
    job = start("Run CALPUFF", protected=True)
    leave()
    wait_until(lambda: answers.asked, 5)
    assert len(answers.asked) == 1 and "“Run CALPUFF” is still running" in answers.asked[0] and not job.is_cancelled
    job.finish.set()
    assert has_ended(session, job) and job.results == [] and "has finished" in messages[-1][1]


def test_the_user_may_stop_it_or_stay_with_the_study(open_roads, start, answers):
    session = open_roads(STREETS, calculate=False)
    job = start("Run CALPUFF", protected=True)
    answers.next = Button.Cancel
    assert not session.close() and session.study is not None and not job.is_cancelled
    answers.next = Button.Yes
    QgsProject.instance().clear()
    assert has_ended(session, job) and job.is_cancelled


def test_cancel_stops_only_the_task_shown_and_qgis_is_not_told_that_it_is_complete(open_roads, dock, start, answers):
    session, endings = open_roads(STREETS, calculate=False), []
    long, short = start("Run CALPUFF", protected=True), start("Screening")
    for task in QgsApplication.taskManager().activeTasks():
        task.taskCompleted.connect(lambda: endings.append("complete"))
        task.taskTerminated.connect(lambda: endings.append("ended early"))
        assert not task.flags() & QgsTask.Flag.CancelWithoutPrompt  # so QGIS asks before it closes
    assert dock.footer.doing.text() == "Screening… (also running: Run CALPUFF)"
    click(dock.footer.cancel)
    assert has_ended(session, short) and not answers.asked and not long.is_cancelled
    click(dock.footer.cancel)
    assert len(answers.asked) == 1 and not long.is_cancelled
    answers.next = Button.Yes
    click(dock.footer.cancel)
    wait_until(lambda: len(endings) == 2, 30)
    assert endings == ["ended early"] * 2


def test_a_long_job_outlasts_the_plugin(plugin, open_roads, start, answers):
    open_roads(STREETS, calculate=False)
    job = start("Run CALPUFF", protected=True)
    plugin.unload()
    assert len(answers.asked) == 1 and not job.is_cancelled


def edit(layer):
    road_layer.set_values(layer, [1], {"aadt": 999.0})
    with road_layer.editing(layer, "Move and delete"):
        layer.translateFeature(2, 1e-4, 0)
        layer.deleteFeature(3)
    new = layer.getFeature(1).geometry()
    new.translate(0, 1e-3)
    road_layer.add_road(layer, new)


@pytest.mark.parametrize("way", ["calculating", "saving the project"])
def test_unsaved_edits_keep_their_undo_and_are_offered_after_a_crash(open_roads, dock, settle, tmp_path, way):
    session, project = open_roads(STREETS, calculate=False), QgsProject.instance()
    path = session.study.path
    edit(session.roads)
    edited = session.calculation.snapshot().fingerprint()
    if way == "calculating":
        click(dock.footer.calculate)
    else:
        assert project.write(str(tmp_path / "project.qgz"))
    settle()
    assert session.roads.undoStack().index() == 3 and not dock.footer.unsaved.isVisible()

    project.clear()  # which saves nothing
    session.open(path)
    settle()
    assert session.calculation.snapshot().fingerprint() != edited
    click(dock.footer.restore)
    settle()
    assert session.calculation.snapshot().fingerprint() == edited and session.roads.undoStack().index() == 1
    assert session.is_written == (way == "calculating") and not dock.footer.unsaved.isVisible()
    assert session.save_roads() and not list(tmp_path.glob("*unsaved*"))


def test_edits_that_the_user_discards_are_not_offered_again(open_roads, dock, settle, answers):
    session = open_roads(STREETS, calculate=False)
    edit(session.roads)
    click(dock.footer.calculate)
    settle()
    answers.next = Button.Discard
    assert session.open(session.study.path)
    settle()
    assert not dock.footer.unsaved.isVisible()


def test_edits_from_last_time_wait_while_the_user_works_on(open_roads, dock, settle):
    session = open_roads(STREETS, calculate=False)
    path = session.study.path
    road_layer.set_values(session.roads, [1], {"aadt": 999.0})
    click(dock.footer.calculate)
    settle()
    QgsProject.instance().clear()
    session.open(path)
    settle()
    road_layer.set_values(session.roads, [2], {"aadt": 888.0})
    assert session.save_roads() and session.open(path)
    settle()
    click(dock.footer.restore)
    assert [road["aadt"] for road in session.roads.getFeatures()] == [999, 888, 24]


def test_no_layer_is_removed_while_qgis_reads_a_project(open_roads, settle, tmp_path):
    """Its snapping would go on pointing at the layer, and saving the project would crash QGIS."""
    session, project = open_roads(STREETS, {"domain.origin": None}), QgsProject.instance()
    assert project.write(str(tmp_path / "project.qgz"))
    saved = set(project.mapLayers())
    assert project.read(str(tmp_path / "project.qgz")) and set(project.mapLayers()) == saved
    settle()
    assert session.is_written and project.write()


def test_edits_are_kept_by_a_timer_and_offered_though_the_file_has_changed(open_roads, dock, settle):
    session = open_roads(STREETS, calculate=False)
    path = session.study.path
    session.unsaved.findChild(QTimer).setInterval(10)
    edit(session.roads)
    wait_until(path.with_name("study.unsaved-roads.json").exists, 10)
    QgsProject.instance().clear()
    elsewhere = QgsVectorLayer(f"{path}|layername=roads")
    assert elsewhere.dataProvider().deleteFeatures([2])
    del elsewhere
    session.open(path)
    settle()
    click(dock.footer.restore)
    assert sorted(road["aadt"] or 0 for road in session.roads.getFeatures()) == [0, 999]


def test_text_that_is_still_being_typed_is_saved_and_outlasts_loaded_settings(open_roads, dock, choose, tmp_path):
    session = open_roads(STREETS, calculate=False)
    path = session.study.path
    QTest.keyClicks(field(dock, "report.conclusions"), "Treat Busy first.")
    QgsProject.instance().clear()
    session.open(path)
    other = roaddust.load_settings({"report.conclusions": "Of another study.", "emissions.silt_pct": 12})
    choose(create_study(tmp_path / "other.gpkg", other).path)
    dock.pages[0].load.click()
    assert (session.settings.report.conclusions, session.settings.emissions.silt_pct) == ("Treat Busy first.", 12)
