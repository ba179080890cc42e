"""How soon the map follows an edit, against an earlier release, in the real QGIS desktop.

    .venv-qgis/bin/python benchmarks/live_update.py RELEASE

RELEASE is the folder of the release's source. The streets are a synthetic grid, and traffic is routed. Each time runs
from the edit to the end of the first drawing of the map with the new results.
"""

import json
import runpy
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
STREETS = 33
BLOCK_M = 90
EDITS = 7  # of each kind
ROUNDS = 2  # the two versions take turns, so that a change in the machine's load falls on both
TARGET_RATIO = 0.5


def street_grid() -> Any:
    """A feature for every block's side, as OpenStreetMap often has, with a paved road along the south."""
    import geopandas as gpd
    import shapely

    sides = [((x, y), (x + 1, y)) for y in range(STREETS) for x in range(STREETS - 1)]
    sides += [(start[::-1], end[::-1]) for start, end in sides]
    lines = [shapely.LineString([(585_000 + BLOCK_M * x, 7_046_000 + BLOCK_M * y) for x, y in side]) for side in sides]
    surfaces = ["asphalt" if start[1] == end[1] == 0 else "gravel" for start, end in sides]
    return gpd.GeoDataFrame({"surface": surfaces}, geometry=lines, crs="EPSG:32735")


def main(iface: Any, plugin: Any, folder: Path) -> None:
    """What QGIS runs. It uses only names that both versions have."""
    from gestures import pause, settle
    from qgis.core import QgsProject
    from qgis.PyQt.QtCore import QEventLoop, QTimer

    import roaddust
    from roaddust.core.study import create_study

    plugin.action.trigger()
    session = plugin.dock.session
    canvas = iface.mapCanvas()
    session.open(create_study(folder / "streets.gpkg", roads=roaddust.read_roads(street_grid())).path)
    plugin.dock.footer.calculate.click()
    settle(session)
    roads = session.roads
    roads.startEditing()

    # The drawing that counts is the first to start after the results layer was filled again.
    events: list[str] = []
    waiting = QEventLoop()
    give_up = QTimer(singleShot=True, interval=20_000, timeout=waiting.quit)
    (results,) = QgsProject.instance().mapLayersByName("Roads: PM10, baseline")
    results.dataProvider().dataChanged.connect(lambda: events.append("filled"))
    canvas.renderStarting.connect(lambda: events.append("drawing") if events else None)
    canvas.mapCanvasRefreshed.connect(lambda: waiting.quit() if "drawing" in events else None)

    edits = {
        "value": lambda road: roads.changeAttributeValue(road, roads.fields().indexOf("aadt"), 500.0),
        "shape": lambda road: roads.deleteFeature(road + 200),
    }
    times: dict[str, list[tuple[float, float]]] = {kind: [] for kind in edits}
    for road in range(100, 100 + EDITS):
        for kind, edit in edits.items():
            pause(1)
            settle(session)
            events.clear()
            before = session.inventory.run_id
            started_s = time.perf_counter()
            started_cpu_s = time.process_time()
            edit(road)
            roads.triggerRepaint()
            give_up.start()
            waiting.exec()
            times[kind].append((time.perf_counter() - started_s, time.process_time() - started_cpu_s))
            settle(session)
            if not give_up.isActive() or session.inventory.run_id == before or not session.is_current:
                raise RuntimeError("the results did not follow the edit")
    (folder / "times.json").write_text(json.dumps([session.inventory.summary["segments"], times]))


def measure(source: Path) -> tuple[int, dict[str, list[list[float]]]]:
    with tempfile.TemporaryDirectory() as name:
        runpy.run_path(str(ROOT / "scripts/desktop.py"))["run"](Path(__file__), Path(name), source=source)
        return json.loads(Path(name, "times.json").read_text())


def compare(release: Path) -> None:
    times: dict[tuple[Path, str], list[list[float]]] = {}
    for _ in range(ROUNDS):
        for source in (release, ROOT):
            segments, measured = measure(source)
            for kind, pairs in measured.items():
                times.setdefault((source, kind), []).extend(pairs)
    print(f"{segments:,} segments; medians of {ROUNDS * EDITS} edits; the target is a ratio of {TARGET_RATIO}")
    for kind in measured:
        then_s, then_cpu_s = map(statistics.median, zip(*times[release, kind], strict=True))
        now_s, now_cpu_s = map(statistics.median, zip(*times[ROOT, kind], strict=True))
        print(
            f"A road's {kind} changed: {now_s:.2f} s against {then_s:.2f} s, a ratio of {now_s / then_s:.2f} "
            f"(CPU time {now_cpu_s:.2f} s against {then_cpu_s:.2f} s)"
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    compare(Path(sys.argv[1]).resolve())
