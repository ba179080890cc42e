"""What is typed is used, or it stays in its field and stops every action."""

import csv

from gestures import click, field, go_to, type_in, wait_until
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLineEdit

from roaddust.core.settings.typed_numbers import read_number
from roaddust.ui.widgets.forms import SettingsForm
from roaddust.ui.widgets.readouts import Table
from roaddust.ui.widgets.typed_edit import REFUSED_CELL, TypedEdit
from support import roads

STREET = roads([(100, 100), (1100, 100)], surface=["gravel"], aadt=[100])


def start_typing(edit, text):
    """With no Enter, as before a click on a button."""
    edit.selectAll()
    QTest.keyClicks(edit, text)


def test_a_value_with_its_unit_is_used_though_enter_was_never_pressed(open_roads, dock, settle):
    session = open_roads(STREET, calculate=False)
    silt = field(dock, "emissions.silt_pct")
    start_typing(silt, "12.5%")
    click(dock.footer.calculate)
    settle()
    assert session.inventory.segments["silt_pct"].tolist() == [12.5] and silt.text() == "12.5"


def test_an_ambiguous_value_stays_marked_and_stops_every_action(open_roads, dock, settle):
    session = open_roads(STREET, {"sources.elevation_m": 900})
    written = (session.folder / "summary.json").stat().st_mtime_ns
    elevation = field(dock, "sources.elevation_m")
    start_typing(elevation, "1,480")
    export = go_to(dock, "Export")
    started = []
    for action in (
        export.write.click,
        dock.footer.calculate.click,
        lambda: session.when_written(lambda: started.append("step")),
        lambda: session.commands.run("report", started.append),
    ):
        go_to(dock, "Results")
        action()
        settle()
        assert "“Ground elevation”: '1,480' could be 1.48 or 1480" in dock.notice.text.text()
        assert elevation.text() == "1,480" and elevation.is_refused and not elevation.visibleRegion().isEmpty()
    assert not started and (session.folder / "summary.json").stat().st_mtime_ns == written
    assert "Up to date" not in export.state.text() and "Ground elevation" in dock.footer.state.text()

    session.set({"emissions.silt_pct": 9})  # another change refreshes every form
    settle()
    assert elevation.text() == "1,480"
    type_in(elevation, "1 480 m")
    click(dock.footer.calculate)
    settle()
    with (session.folder / "sources.csv").open(encoding="utf-8-sig") as file:
        assert {float(row["elev_m"]) for row in csv.DictReader(file)} == {1480}
    assert not elevation.styleSheet() and dock.notice.level != "error"


def test_a_refused_value_is_given_up_by_esc_by_its_button_or_with_the_study(open_roads, dock):
    session = open_roads(STREET, calculate=False)
    silt = field(dock, "emissions.silt_pct")
    for give_up in (
        lambda: QTest.keyClick(silt, Qt.Key.Key_Escape),
        lambda: click(dock.notice.buttons["Keep the earlier value"]),
        session.close,
    ):
        type_in(silt, "140")
        assert not session.ready() and silt.text() == "140"
        give_up()
        assert session.ready() and silt.text() == "8.3" and not dock.notice.isVisible()


def test_every_number_and_file_field_keeps_what_it_refuses(open_roads, dock):
    session = open_roads(STREET, calculate=False)
    before, tried = session.settings, 0
    for form in dock.findChildren(SettingsForm):
        for key, edit in form.editors.items():
            value = getattr(getattr(before, key.split(".")[0]), key.split(".")[1])
            if isinstance(edit, QLineEdit) and (type(value) in (int, float) or hasattr(edit, "file_button")):
                edit.setText("12 oz")
                edit.setModified(True)
                edit.editingFinished.emit()
                assert edit.text() == "12 oz" and len(session.typed.refused) == 1, key
                edit.revert()
                tried += 1
    assert tried > 60 and session.settings == before


def test_no_field_of_the_dock_could_turn_a_decimal_comma_into_another_number(dock):
    assert [box for box in dock.findChildren(QLineEdit) if box.parent().inherits("QDoubleSpinBox")] == []


def test_half_a_centre_stops_the_calculation(open_roads, dock, settle):
    session = open_roads(STREET, {"domain.origin": None, "domain.crs": None}, calculate=False)
    place = go_to(dock, "Study").place
    type_in(place.longitude, "27.84")
    click(dock.footer.calculate)
    settle()
    assert session.inventory is None and "a longitude and a latitude" in dock.notice.text.text()
    type_in(place.latitude, "26.72 S")
    assert session.ready() and session.settings.domain.centre == (27.84, -26.72)


def test_the_next_step_of_an_action_leaves_typing_alone(open_roads, dock, settle):
    session, steps = open_roads(STREET), []
    silt = field(dock, "emissions.silt_pct")
    session.tasks.start("First", lambda _: None, lambda _: session.when_written(lambda: steps.append("second")))
    start_typing(silt, "1")  # of 12
    settle()
    assert steps == ["second"] and session.settings.emissions.silt_pct == 8.3 and silt.isModified()


def test_a_field_of_a_page_s_own(session, qtbot):
    taken = []
    edit = TypedEdit(session, "Width", lambda text: taken.append(read_number(text, "Width", "m", 0.5, 100)))
    qtbot.addWidget(edit)
    edit.show_value("6")
    type_in(edit, "wide")
    edit.show_value("7")
    assert edit.text() == "wide" and not session.ready()
    type_in(edit, "8,5 m")
    assert taken == [8.5] and session.ready()


def test_a_table_s_cell_keeps_what_it_refuses(session, qtbot):
    prices = {"Gravel": 10.0, "Tar": 20.0}
    table = Table({"Treatment": "", "Price": ""})
    qtbot.addWidget(table)

    def show():
        table.fill([[name, f"{price:g}"] for name, price in prices.items()])

    def commit(row, _, text):
        prices[table.item(row, 0).text()] = read_number(text, "Price")

    def open_editor():
        table.setCurrentItem(None)
        table.setCurrentCell(1, 1)
        wait_until(lambda: table.indexWidget(table.currentIndex()) is not None, 5)
        return table.indexWidget(table.currentIndex())

    table.edit_with(session, commit)
    show()
    table.show()
    start_typing(open_editor(), "1,500")
    assert not session.ready()
    show()
    assert table.item(1, 1).text() == "1,500" and table.item(1, 1).background().color() == REFUSED_CELL
    QTest.keyClick(open_editor(), Qt.Key.Key_Escape)
    assert table.item(1, 1).text() == "20" and session.ready()
    start_typing(open_editor(), "1 500")
    assert session.ready() and prices == {"Gravel": 10, "Tar": 1500}
