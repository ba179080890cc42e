"""The memory and time that it takes to read the township's weather from three years of CALMET output.

    .venv/bin/python benchmarks/calmet.py [FOLDER]

It writes over 20 GB of synthetic monthly files in FOLDER, by default the temporary one, and removes them again.
`roaddust weather` then reads one month and all 36, each in a process of its own.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

write_calmet = runpy.run_path(str(Path(__file__).parents[1] / "tests/synthetic_calmet.py"))["write_calmet"]

MONTHS = pd.date_range("2021-01-01", "2024-01-01", freq="MS").to_pydatetime()
GRID = {"size": (64, 64), "faces": (0, 20, 40, 80, 160, 320, 640, 1200, 2000, 3000, 4000)}


def read(path: Path) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "roaddust", "weather", path], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("roaddust weather failed")
    cpu_s = usage.ru_utime + usage.ru_stime
    return f"{usage.ru_maxrss / 1024:,.0f} MB at the peak, {time.perf_counter() - start:.0f} s, {cpu_s:.0f} s of CPU"


def main() -> None:
    random = np.random.default_rng(0)
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else None) as name:
        folder = Path(name)
        files = []
        for start, end in pairwise(MONTHS):
            winds = {"u": lambda _: random.normal(1, 2), "v": lambda _: random.normal(0, 2)}
            hours = (end - start).days * 24
            files.append(write_calmet(folder / f"{start:%Y-%m}.dat", "2.1", start, hours, rain=False, **GRID, **winds))
        sizes_gb = [file.stat().st_size / 1e9 for file in files]
        print(f"One month, {sizes_gb[0]:.1f} GB: {read(files[0])}")
        print(f"Three years, {sum(sizes_gb):.1f} GB: {read(folder)} (target 500 MB)")


if __name__ == "__main__":
    main()
