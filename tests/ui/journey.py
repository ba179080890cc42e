"""From an empty project to CALPUFF files and back, by the widgets and the mouse alone."""

import csv
import json
import math

from gestures import choosing, click, click_map, editor, field, go_to, look_at, pause, pick, settle, trace, type_in
from qgis.core import QgsProject

X, Y = 586_000, 7_048_000  # in Sharpeville, in UTM 35S


def at(*points):
    return [(X + x, Y + y) for x, y in points]


def pm10_kg(session):
    return session.inventory.summary["emissions_kg"]["baseline"]["pm10"]


def by_hand(length_m, vehicles, silt_pct):
    """AP-42's industrial equation with 71 wet days, for the default fleet's mean weight by distance driven."""
    tonnes = (250 * 1.5 + 40 * 2.5 + 20 * 12 + 10 * 10) / (250 + 40 + 20 + 10)
    kg_per_vkt = 0.423 * (silt_pct / 12) ** 0.9 * (tonnes / 2.72) ** 0.45
    return kg_per_vkt * vehicles * 365 * length_m / 1000 * (365 - 71) / 365


def journey(dock, folder):
    session, canvas, project = dock.session, dock.session.canvas, QgsProject.instance()
    errors = []
    session.message.connect(lambda level, text: errors.append(text) if level == "error" else None)

    page = go_to(dock, "Study")
    with choosing(folder / "Straße 1"):
        click(page.new)
    settle(session)
    click(page.place.preset)
    assert project.crs().authid() == "EPSG:32735"
    assert "40 × 40 cells of 200 m" in page.place.where.text()

    # Two gravel streets that end on a tar road. Each stops a few pixels short, and snaps to it.
    page = go_to(dock, "Roads")
    look_at(canvas, (X - 100, Y - 100, X + 700, Y + 500))
    pixel_m = canvas.mapUnitsPerPixel()
    pick(page.drawing.surface, "asphalt")
    click(page.drawing.draw)
    trace(canvas, at((0, 0), (600, 0)))
    pick(page.drawing.surface, "gravel")
    trace(canvas, at((150, 400), (150, 200), (150, 5 * pixel_m)))
    trace(canvas, at((450, 300), (450, 5 * pixel_m)))
    trace(canvas, at((550, 400), (650, 400)))
    settle(session)
    click(page.drawing.undo)
    click(page.drawing.draw)
    roads = sorted(session.roads.getFeatures(), key=lambda road: -road.id())
    assert [road["surface"] for road in roads] == ["asphalt", "gravel", "gravel"], errors
    assert all(road.geometry().distance(roads[0].geometry()) < 1e-7 for road in roads[1:])  # degrees: 1 cm

    session.roads.selectByIds([road.id() for road in roads[1:]])
    type_in(page.values.editors["aadt"], "100")
    pick(field(dock, "traffic.allocation"), "length")
    click(dock.footer.calculate)
    settle(session)
    assert session.roads.isModified() and session.is_written, errors
    length_m = session.inventory.summary["length_km"] * 1000
    assert abs(length_m - 700) < 3 * pixel_m
    assert math.isclose(pm10_kg(session), by_hand(length_m, 100, 8.3), rel_tol=0.005)
    assert dock.stack.currentWidget().widget().title == "Results"

    # Edit, and calculate again: once live, and once by the button.
    type_in(field(dock, "emissions.silt_pct"), "12,5 %")
    settle(session)
    assert session.is_current and not session.is_written
    assert math.isclose(pm10_kg(session), by_hand(length_m, 100, 12.5), rel_tol=0.005)
    click(dock.footer.live)
    page = go_to(dock, "Roads")
    type_in(page.values.editors["aadt"], "250")
    settle(session)
    assert "out of date" in dock.footer.state.text()
    click(dock.footer.calculate)
    settle(session)
    click(dock.footer.live)
    total = pm10_kg(session)
    assert math.isclose(total, by_hand(length_m, 250, 12.5), rel_tol=0.005)

    page = go_to(dock, "Export")
    type_in(editor(page, "sources.elevation_m"), "1480")
    click(page.write)
    settle(session)
    out = folder / "Straße 1_results"
    assert json.loads((out / "summary.json").read_text("utf-8"))["emissions_kg"]["baseline"]["pm10"] == total
    with (out / "sources.csv").open(encoding="utf-8-sig") as file:
        sources = list(csv.DictReader(file))
    assert math.isclose(sum(float(row["pm10_gs"]) for row in sources) * 31_536, total, rel_tol=1e-6)
    assert all(row["src_id"] in (out / "calpuff/baseline_001.inp").read_text() for row in sources)

    click(go_to(dock, "Roads").drawing.save)
    settle(session)
    assert session.is_written and not session.roads.isModified()
    session.roads.commitChanges()
    assert project.write(str(folder / "project.qgz"))
    project.clear()
    pause(0.05)
    assert session.study is None
    assert project.read(str(folder / "project.qgz"))
    settle(session)
    assert session.is_written and pm10_kg(session) == total, errors
    assert (session.settings.emissions.silt_pct, session.roads.featureCount()) == (12.5, 3)
    assert project.mapLayersByName("Roads: PM10, baseline")[0].featureCount() == 2

    page = go_to(dock, "Study")
    click(page.place.pick)
    look_at(canvas, (X - 100, Y - 100, X + 700, Y + 500))
    click_map(canvas, (X + 400, Y + 200))
    settle(session)
    assert (session.inventory.grid.x0, session.inventory.grid.y0) == (X + 400 - 4000, Y + 200 - 4000), errors
    assert errors == []
    return total
