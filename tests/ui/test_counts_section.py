"""Counts on the Traffic page."""

import dock_driver as user
import pytest
from documents.blank_pictures import save_blank_pictures
from qgis.PyQt.QtWidgets import QMessageBox

from roaddust.ui.pages.traffic.counts_section import CountsSection


def test_counts_are_shown_against_the_estimates_and_calibrate_the_rest(
    dock, open_roads, settle, tmp_path, messages, monkeypatch
):
    save_blank_pictures(monkeypatch)
    session = open_roads(user.streets().drop(columns="aadt"), user.SMALL)
    section = dock.findChild(CountsSection)
    estimate = session.inventory.segments["aadt"].iloc[0]  # the same on every street
    assert section.calibrate.isHidden()
    (tmp_path / "counts.csv").write_text(f"name,aadt\nBusy,{4 * estimate}\nSecond,{2 * estimate}\n")
    user.type_in(section.form.editors["counts.file"], "counts.csv")
    settle()
    assert [(row[0], row[3]) for row in user.cells(section.table)] == [("Busy", "4.00"), ("Second", "2.00")]
    assert section.calibrate.text() == "Calibrate the rest × 3.00"
    section.table.selectRow(1)
    assert session.selection == {user.seg_id(session, "Second")}

    def multiples():
        return (session.inventory.segments.set_index("name")["aadt"] / estimate)[["Busy", "Third"]].tolist()

    def answer(button):
        monkeypatch.setattr(QMessageBox, "question", lambda _, __, text, *___: asked.append(text) or button)
        section.calibrate.click()
        settle()

    asked = []
    answer(QMessageBox.StandardButton.No)
    assert "only 2 counted places" in asked[0]
    assert multiples() == pytest.approx([4, 1], rel=1e-4)
    answer(QMessageBox.StandardButton.Yes)
    assert multiples() == pytest.approx([4, 3], rel=1e-4)
    section.plot.click()
    settle()
    assert section.sheet.isVisible()
    section.sheet.close()
    section.calibrate.click()
    settle()
    assert multiples() == pytest.approx([4, 1], rel=1e-4)
    assert not session.settings.counts.accept_doubtful

    (tmp_path / "other.csv").write_text("name,aadt\nBusy,lots\n")
    user.type_in(section.form.editors["counts.file"], "other.csv")
    settle()
    assert "other.csv" in messages[-1][1]
    assert section.state.text().startswith(user.STALE)
    assert not section.calibrate.isEnabled()
