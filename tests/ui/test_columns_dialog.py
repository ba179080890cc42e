"""The dialog that shows a table as it is understood."""

import dock_driver as user
import gestures
import pandas as pd
import pytest

from roaddust.ui.widgets.columns_dialog import ColumnsDialog, show_columns


@pytest.fixture
def opened(dock, open_roads, settle, tmp_path):
    def open_dialog(key, text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        session = open_roads(user.streets().drop(columns="aadt"), user.SMALL)
        session.calculation.set_live(False)
        session.change({key: tmp_path / "table.csv"})
        show_columns(session, key, dock)
        settle()
        return dock.findChild(ColumnsDialog)

    return open_dialog


def foreign_weather():
    times = pd.date_range("2023-07-01", periods=48, freq="60min")
    return "Wanneer;FF;DDD\n" + "".join(f"{time};{(36, 54)[time.hour % 2]};{time.hour * 15}\n" for time in times)


def test_a_foreign_table_is_mapped_step_by_step_and_saved_only_when_used(opened, session, settle):
    dialog = opened("weather.file", foreign_weather())
    assert user.cells(dialog.written)[0] == ["2023-07-01 00:00:00", "36", "0"]
    assert "has no column called" in dialog.verdict.text()
    for name, header in (("time", "Wanneer"), ("wind_speed", "FF"), ("wind_direction", "DDD")):
        gestures.pick(dialog.boxes["weather.columns", name], header)
        settle()
    assert "a mean of 45.0 m/s" in dialog.verdict.text()
    assert "weather.units" not in dialog.verdict.text()

    gestures.pick(dialog.boxes["weather.units", "wind_speed"], "0.1 m/s")
    gestures.pick(dialog.boxes["weather.units", "time"], "UTC")  # before the first answer has been read
    settle()
    assert user.cells(dialog.understood)[1] == ["2023-07-01 03:00", "5.4", "15"]
    assert "a mean wind of 4.5 m/s" in dialog.verdict.text()
    assert session.settings.weather.units == {}
    dialog.accept()
    assert session.settings.weather.units == {"wind_speed": "0.1 m/s", "time": "UTC"}
    assert session.settings.weather.columns == {"time": "Wanneer", "wind_speed": "FF", "wind_direction": "DDD"}


def test_a_counters_classes_are_asked_for(opened, session, settle):
    dialog = opened("counts.file", "name,class,count\nBusy,1,90\nBusy,2,10\n")
    assert "'1' is not a vehicle class" in dialog.verdict.text()
    for code, name in (("1", "car"), ("2", "truck")):
        gestures.pick(dialog.boxes["counts.classes", code], name)
        settle()
    assert dialog.verdict.text().startswith("Busy: 100 vehicles a day of 2.35 t.")  # 0.9 × 1.5 + 0.1 × 10
    dialog.reject()
    assert session.settings.counts.classes == {}


def test_closing_it_while_it_reads_does_no_harm_and_it_needs_a_file(opened, session, settle, dock, messages):
    dialog = opened("emissions.rain_file", "date,rain\n2023-01-01,0\n2023-01-02,4\n")
    assert "fewer than 20 whole days" in dialog.verdict.text()
    messages.clear()
    gestures.pick(dialog.boxes["emissions.rain_units", "rain"], "inches")
    dialog.reject()
    settle()
    assert messages == []
    show_columns(session, "weather.file", dock)
    assert messages[-1][1].startswith("Choose the file first")
