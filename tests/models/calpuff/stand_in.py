"""A stand-in for CALPUFF, for tests of running and collecting. It reads the control file in its own simple way.

Its result at receptor r (from 0) in hour h (from 0) is the batch's g/s x (r + 1) x (h + 1) x 1e-9, whatever the wind.
With STAND_IN=distance it is each source's g/s x (h + 1) / (100 m + its distance)², added up, so that places matter.
STAND_IN, such as "hang" or "fatal roads_002", makes it misbehave in every batch or in one.
"""

import math
import os
import re
import struct
import subprocess
import sys
import time
from array import array
from datetime import datetime, timedelta
from itertools import compress
from pathlib import Path


def install(folder):
    """An executable in `folder` that runs this file."""
    if sys.platform == "win32":
        path = Path(folder, "stand-in.bat")
        path.write_text(f'@"{sys.executable}" -S -I "{Path(__file__).resolve()}" %*\n', encoding="oem")
        return path
    path = Path(folder, "stand-in")
    path.write_text(f'#!/bin/sh\n"{sys.executable}" -S -I "{Path(__file__).resolve()}" "$@"\n')
    path.chmod(0o755)
    return path


def write_output(path, start, periods, shape, species, field, comments=(), places=0, step_s=3600, frame="<i", end=None):
    """CONC.DAT of version 5. `field(name, period)` gives the bytes of the grid's values, then of the places'.

    A field that is shorter than the grid is taken to be compressed. `end` stops the file after so many periods.
    """
    order, (nx, ny) = frame[0], shape

    def integers(*values):
        return struct.pack(f"{order}{len(values)}i", *values)

    def stamp(period):
        moment = start + timedelta(seconds=period * step_s)
        return integers(moment.year, moment.timetuple().tm_yday, moment.hour, moment.minute * 60)

    with path.open("wb") as file:

        def record(data):
            file.write(struct.pack(frame, len(data)) + data + struct.pack(frame, len(data)))

        packed = len(field(species[0], 0)[0]) < 4 * nx * ny
        is_written = [nx * ny > 0, places > 0]
        record(b"CONC.DAT".ljust(16) + b"2.1".ljust(80))
        record(integers(len(comments)))
        for line in comments:
            record(line.encode()[:132].ljust(132))
        counts = integers(periods, 1, step_s, nx, ny, 0, 0, 1, 0, 0, 1, 1, nx, 1, ny, 1, 1, nx, ny, 1, *[0] * 9)
        flags = integers(places, 0, nx * ny > 0, len(species), packed, 0)
        record((b"CALPUFF".ljust(12) + b"stand-in".ljust(24) + stamp(0) + integers(0) + counts + flags).ljust(320))
        record(b" " * 240)
        record(b"".join(name.encode().ljust(15) for name in species))
        for period in range(periods if end is None else end):
            record(stamp(period) + stamp(period + 1))
            record(b" " * 32)
            for name in species:
                for values in compress(field(name, period), is_written):
                    if packed:
                        record(integers(len(values) // 4))
                    record(name.encode().ljust(15) + values)


def say(line):
    os.write(1, f"{line}\n".encode())


class Control:
    def __init__(self, text):
        self.text = text
        self.species = [name.strip() for name in self.every("CSPEC")]

    def every(self, key):
        return re.findall(rf"! *{key} *=([^!]*)!", self.text)

    def lists(self, key):
        return [[float(each) for each in value.split(",")] for value in self.every(key)]

    def one(self, key):
        return self.lists(key)[0][0]

    def count(self, key):
        return int(self.one(key))

    def sources(self):
        """Each one's centre in km, and its g/s by species. The first hour of BAEMARB.DAT stands for all."""
        found = []
        for values, xs, ys in zip(self.lists("X"), self.lists("XVERT"), self.lists("YVERT"), strict=False):
            xs, ys = array("f", xs), array("f", ys)
            area_m2 = abs((xs[2] - xs[0]) * (ys[3] - ys[1]) - (xs[3] - xs[1]) * (ys[2] - ys[0])) / 2 * 1e6
            rates = {name: flux * area_m2 for name, flux in zip(self.species, values[3:], strict=True)}
            found.append((sum(xs) / 4, sum(ys) / 4, rates))
        if self.count("NAR2"):
            rows = [row for row in map(str.split, Path("baemarb.dat").read_text().split("\n")) if len(row) > 15]
            for _, *words in rows[: self.count("NAR2")]:
                row = [float(word) for word in words]
                found.append((sum(row[:4]) / 4, sum(row[4:8]) / 4, dict(zip(self.species, row[14:], strict=True))))
        return found

    def sampled_km(self, axis, letter):
        if self.every("LSAMP")[0].strip() == "F":
            return []
        first, last, mesh = self.count(f"{letter}BSAMP"), self.count(f"{letter}ESAMP"), self.count("MESHDN")
        cells = [first - 0.5 + step / mesh for step in range((last - first) * mesh + 1)]
        return [self.one(f"{axis}ORIGKM") + each * self.one("DGRIDKM") for each in cells]

    def period(self):
        start = datetime(self.count("IBYR"), self.count("IBMO"), self.count("IBDY"))
        if self.every("IRLG"):
            return start + timedelta(hours=self.count("IBHR") - 1), self.count("IRLG")
        start += timedelta(hours=self.count("IBHR"))
        end = datetime(self.count("IEYR"), self.count("IEMO"), self.count("IEDY"), self.count("IEHR"))
        return start, (end - start) // timedelta(hours=1)


def main():
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    fault, _, batch = os.environ.get("STAND_IN", "").partition(" ")
    fault = fault if batch in ("", Path.cwd().name) else ""
    with Path("../started.txt").open("a") as log:
        log.write(f"{Path.cwd().name}\n")

    say(" SETUP PHASE")
    Path("calpuff.lst").write_text(text)
    if fault == "fatal":
        Path("calpuff.lst").write_text(
            f"{text}\n *****  FATAL  *****\n ERROR in subr. READCF -- too many area sources\n"
        )
        say("STOP Halted in READCF -- see list file.")
        return
    control = Control(text)
    sources, (start, hours), places = control.sources(), control.period(), control.count("NREC")
    xs, ys = control.sampled_km("X", "I"), control.sampled_km("Y", "J")
    receptors = [(x, y) for y in ys for x in xs] + [each[:2] for each in control.lists("X")[control.count("NAR1") :]]
    if fault == "distance":
        reach = [[(100 + 1000 * math.dist(at, each[:2])) ** -2 for each in sources] for at in receptors]
    else:
        reach = [[(r + 1) * 1e-9] * len(sources) for r in range(len(xs) * len(ys) + places)]
    first_hour = {
        name: [sum(share * each[2][name] for share, each in zip(row, sources, strict=True)) for row in reach]
        for name in control.species
    }

    def field(name, hour):
        values = array("f", [value * (hour + 1) for value in first_hour[name]])
        return values[: len(xs) * len(ys)].tobytes(), values[len(xs) * len(ys) :].tobytes()

    end = hours if fault in ("", "distance") else hours // 2
    for name in ("conc.dat", "dflx.dat"):
        shape = len(xs), len(ys)
        write_output(Path(name), start, hours, shape, control.species, field, text.split("\n"), places, end=end)
    say(f"+      {start + timedelta(hours=end):%Y%j%H}        0      111")
    if fault == "hang":
        child = subprocess.Popen(["sleep", "60"])
        Path("pids.part").write_text(f"{os.getpid()} {child.pid}")
        Path("pids.part").rename("pids")
        time.sleep(60)
    if fault == "crash":
        sys.exit(3)
    say(" TERMINATION PHASE")


if __name__ == "__main__":
    main()
