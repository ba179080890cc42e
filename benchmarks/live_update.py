"""How soon the totals and the map follow an edit, on a synthetic grid of streets, in the real QGIS desktop.

    .venv-qgis/bin/python benchmarks/live_update.py

Each time runs from the edit to the end of the first drawing of the map with the new results. Traffic is routed.
"""

import json
import runpy
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
STREETS, BLOCK_M, EDITS, TARGET_S = 33, 90, 9, 1.0


def main(iface: Any, plugin: Any, folder: Path) -> None:
    import geopandas as gpd
    import shapely
    from gestures import pause, settle, wait_until

    import roaddust
    from roaddust.core.study.study_file import create_study
    from roaddust.ui.layers import road_layer

    # A feature for every block's side, as OpenStreetMap often has, with a paved road along the south.
    sides = [((x, y), (x + 1, y)) for y in range(STREETS) for x in range(STREETS - 1)]
    sides += [(a[::-1], b[::-1]) for a, b in sides]
    lines = [shapely.LineString([(585_000 + BLOCK_M * x, 7_046_000 + BLOCK_M * y) for x, y in side]) for side in sides]
    surfaces = ["asphalt" if a[1] == b[1] == 0 else "gravel" for a, b in sides]
    roads = roaddust.read_roads(gpd.GeoDataFrame({"surface": surfaces}, geometry=lines, crs="EPSG:32735"))
    plugin.action.trigger()
    session, canvas = plugin.dock.session, iface.mapCanvas()
    session.open(create_study(folder / "streets.gpkg", roads=roads).path)
    plugin.dock.footer.calculate.click()
    settle(session)
    road_layer.start_editing(session.roads)

    events: list[str] = []
    session.inventory_changed.connect(lambda: events.append("totals"))
    canvas.renderStarting.connect(lambda: events.append("drawing") if events else None)
    canvas.mapCanvasRefreshed.connect(lambda: events.append("drawn") if "drawing" in events else None)
    times = []
    for edit in range(EDITS):
        pause(1)
        events.clear()
        before, start, cpu = session.inventory.run_id, time.perf_counter(), time.process_time()
        road_layer.set_values(session.roads, [100 + edit], {"aadt": 500.0})
        wait_until(lambda: events)
        totals = time.perf_counter() - start
        wait_until(lambda: "drawn" in events)
        times.append((totals, time.perf_counter() - start, time.process_time() - cpu))
        if session.inventory.run_id == before or not session.is_current:
            raise RuntimeError("the results did not follow the edit")
    (folder / "times.json").write_text(json.dumps([session.inventory.summary["segments"], times]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        runpy.run_path(str(ROOT / "scripts/desktop.py"))["run"](Path(__file__), Path(name))
        segments, times = json.loads(Path(name, "times.json").read_text())
    totals, colours, cpu = map(statistics.median, zip(*times, strict=True))
    print(f"{segments:,} segments, median of {EDITS} edits: totals after {totals:.2f} s, map after {colours:.2f} s")
    print(f"That is {colours / TARGET_S:.2f} of the target of {TARGET_S:g} s (at most 1), with {cpu:.2f} s of CPU time")
    print(f"The slowest edit took {max(each[1] for each in times):.2f} s")
