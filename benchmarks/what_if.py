"""How soon the first what-if answer comes on the example, against an earlier release.

    python benchmarks/what_if.py RELEASE

RELEASE is that release's `roaddust` folder. Each answer is timed in a new Python, from opening the results folder.
Both get the release's example, and treat the ten segments that they rank first.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import roaddust

ROOT = Path(__file__).resolve().parents[1]
TREATED_SEGMENTS = 10


def answer(folder: str, options: dict[str, bool]) -> None:
    """Print the CPU seconds of the first answer, and the homes that it brings under."""
    screening_class = roaddust.Screening  # its imports are not part of the answer
    start = time.process_time()
    screening = screening_class.open(folder)
    seg_ids = screening.inventory.segments.sort_values("rank")["seg_id"][:TREATED_SEGMENTS]
    homes = screening.what_if(seg_ids, "flyash", **options).summary["homes"]
    print(json.dumps([time.process_time() - start, homes and homes["brought_under"]]))


def python_of(source: Path, *arguments: object) -> str:
    """Run Python with `source` as its `roaddust`, and give what it printed."""
    environment = os.environ | {"PYTHONPATH": str(source.parent)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout


def timed(source: Path, folder: Path, **options: bool) -> tuple[float, float | None]:
    seconds, brought_under = json.loads(python_of(source, __file__, folder, json.dumps(options)))
    return seconds, brought_under


def main(release: Path) -> None:
    example = release / "resources" / "example"
    run = ["-m", "roaddust", "run", example / "roads.geojson", "--settings", example / "settings.toml", "--out"]
    with tempfile.TemporaryDirectory() as name:
        theirs = Path(name, "release")
        ours = Path(name, "now")
        python_of(release, *run, theirs)
        python_of(ROOT, *run, ours)
        release_s, brought_under = timed(release, theirs)  # it makes no use of a saved screening
        print(f"The release: {release_s:.1f} s of CPU, {brought_under:.0f} homes brought under")
        times = {
            "With no screening saved, the benefit that the dock shows first": timed(ROOT, ours, benefit_only=True),
            "With no screening saved, the whole answer": timed(ROOT, ours),
        }
        python_of(ROOT, "-m", "roaddust", "screen", ours)
        times["After a screening, the whole answer"] = timed(ROOT, ours)
    for case, (seconds, brought_under) in times.items():
        homes = "" if brought_under is None else f", {brought_under:.0f} homes brought under"
        print(f"{case}: {seconds:.1f} s, {seconds / release_s:.2f} of the release's (target 0.25){homes}")


if __name__ == "__main__":
    if len(sys.argv) == 3:
        answer(sys.argv[1], json.loads(sys.argv[2]))
    else:
        main(Path(sys.argv[1]).resolve())
