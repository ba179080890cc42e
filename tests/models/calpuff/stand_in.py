"""A stand-in for CALPUFF, for tests of running and collecting. It reads the control file in its own simple way.

Its result at receptor r (from 0) in hour h (from 0) is the batch's g/s x (r + 1) x (h + 1) x 1e-9, whatever the wind.
STAND_IN, such as "hang" or "fatal roads_002", makes it misbehave in every batch or in one.
"""

import os
import re
import struct
import subprocess
import sys
import time
from array import array
from datetime import datetime, timedelta
from pathlib import Path


def install(folder):
    """An executable in `folder` that runs this file."""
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
        record(b"CONC.DAT".ljust(16) + b"2.1".ljust(80))
        record(integers(len(comments)))
        for line in comments:
            record(line.encode()[:132].ljust(132))
        counts = integers(periods, 1, step_s, nx, ny, 0, 0, 1, 0, 0, 1, 1, nx, 1, ny, 1, 1, nx, ny, 1, *[0] * 9)
        flags = integers(places, 0, 1, len(species), packed, 0)
        record((b"CALPUFF".ljust(12) + b"stand-in".ljust(24) + stamp(0) + integers(0) + counts + flags).ljust(320))
        record(b" " * 240)
        record(b"".join(name.encode().ljust(15) for name in species))
        for period in range(periods if end is None else end):
            record(stamp(period) + stamp(period + 1))
            record(b" " * 32)
            for name in species:
                for values in field(name, period)[: 1 + bool(places)]:
                    if packed:
                        record(integers(len(values) // 4))
                    record(name.encode().ljust(15) + values)


def say(line):
    os.write(1, f"{line}\n".encode())


def main():
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    fault, _, batch = os.environ.get("STAND_IN", "").partition(" ")
    fault = fault if batch in ("", Path.cwd().name) else ""
    with Path("../started.txt").open("a") as log:
        log.write(f"{Path.cwd().name}\n")

    def every(key):
        return re.findall(rf"! *{key} *=([^!]*)!", text)

    def numbers(value):
        return [float(each) for each in value.split(",")]

    def one(key):
        return int(every(key)[0])

    say(" SETUP PHASE")
    Path("calpuff.lst").write_text(text)
    if fault == "fatal":
        Path("calpuff.lst").write_text(
            f"{text}\n *****  FATAL  *****\n ERROR in subr. READCF -- too many area sources\n"
        )
        say("STOP Halted in READCF -- see list file.")
        return
    species = [name.strip() for name in every("CSPEC")]
    rates = dict.fromkeys(species, 0.0)
    for values, xs, ys in zip(
        *(map(numbers, every(key)[: one("NAR1")]) for key in ("X", "XVERT", "YVERT")), strict=True
    ):
        xs, ys = array("f", xs), array("f", ys)
        area_m2 = abs((xs[2] - xs[0]) * (ys[3] - ys[1]) - (xs[3] - xs[1]) * (ys[2] - ys[0])) / 2 * 1e6
        for name, flux in zip(species, values[3:], strict=True):
            rates[name] += flux * area_m2
    if one("NAR2"):  # its first hour stands for all
        rows = [row for row in map(str.split, Path("baemarb.dat").read_text().split("\n")) if len(row) > 15]
        for column, name in enumerate(species, 15):
            rates[name] = sum(float(row[column]) for row in rows[: one("NAR2")])
    start = datetime(one("IBYR"), one("IBMO"), one("IBDY"))
    hours = one("IRLG") if every("IRLG") else (datetime(one("IEYR"), one("IEMO"), one("IEDY")) - start).days * 24
    shape, places = (one("NX"), one("NY")), one("NREC")

    def field(name, hour):
        values = array("f", [rates[name] * (hour + 1) * (r + 1) * 1e-9 for r in range(shape[0] * shape[1] + places)])
        return values[: shape[0] * shape[1]].tobytes(), values[shape[0] * shape[1] :].tobytes()

    end = hours // 2 if fault else hours
    for name in ("conc.dat", "dflx.dat"):
        write_output(Path(name), start, hours, shape, species, field, text.split("\n"), places, end=end)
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
