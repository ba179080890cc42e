"""Damaged files give a sound result or a plain message, never a traceback."""

import json
import os
import random

import numpy as np
import pytest
from air.helpers import read

from roaddust.core.air.limits import BUILT_IN, read_limits
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.models import calpost
from roaddust.core.models import plotted_values as plots
from roaddust.core.models.aermod import plot_file
from roaddust.core.settings.load_settings import load_settings
from support import CRS

ROUNDS = int(os.environ.get("ROADDUST_FUZZ_ROUNDS", "50"))
SCRAPS = [
    "",
    " ",
    "\n",
    ",",
    "-",
    "0",
    "9",
    "99999",
    "-999",
    "1e308",
    "nan",
    "inf",
    "***",
    '"',
    "24:00",
    ".",
    "é",
    "\0",
]
XY = [(583.1 + 0.2 * column, 7044.1 + 0.2 * row) for row in range(3) for column in range(3)]


def check_weather(path):
    weather, _ = read(path)
    for values in (weather.wind_speed_ms, weather.wind_from_deg, weather.mixing_height_m, weather.temperature_c):
        assert np.isfinite(values).all()
    assert set(weather.stability) <= set(range(6))
    assert len(weather.times) % 24 == 0
    json.dumps(weather.facts, allow_nan=False)


def check_limits(path):
    assert all(limit.value > 0 for limit in read_limits(load_settings({"air.limits": str(path)}), Journal()).rows)


def check_plot(reader):
    def check(path):
        plot = reader(path)
        assert all(len(values) == len(plot.x) for values, _ in plot.columns.values())
        plots.grid_of(plot, CRS)

    return check


def lines(head, pattern):
    return head + "".join(
        pattern.format(hour=hour, x=x, y=y, xm=x * 1e3, ym=y * 1e3) for hour, (x, y) in enumerate(XY, 1)
    )


SAMPLES = {
    "table": (check_weather, lines("time,wind_speed,wind_direction,stability,temp,rain\n,m/s,Deg,,C,mm\n",
                                   "2023-07-01 {hour:02d}:00,3.{hour},{hour}0,D,12,0\n")),
    "parts": (check_weather, lines("year,month,day,hour,ws,wd\n", "2023,7,1,{hour},3.{hour},{hour}0\n")),
    "aermet": (check_weather, lines(" 26.685S 27.870E UA_ID: 1\n", "23 7 1 182 {hour} -20.0 0.25 -9.0 -9.0 -999. 300. "
                                    "50.0 0.10 1.0 1.0 3.5 240.0 10.0 280.0 2.0 0 0.00 70. 850. 0\n")),
    "isc": (check_weather, lines("  1  23  1  23\n", "23 7 1{hour:2d}  20.0000   2.0000 288.0 5  200.0  200.0\n")),
    "limits": (check_limits, BUILT_IN.read_text(encoding="utf-8")),
    "grd": (check_plot(calpost.read_plot), "DSAA\n2 2\n583.1 583.3\n7044.1 7044.3\n0 1\n1.0E-02 2.0E-02\n"
            "3.0E-02 4.0E-02\n\n 24 HOUR AVERAGE (ug/m**3)\n"),
    "dat": (check_plot(calpost.read_plot), lines("(ug/m**3)\n RECEPTOR (x,y) km VALUE\n", "{x:.3f} {y:.3f} 1.0E-02\n")),
    "plt": (check_plot(plot_file.read_plot), lines("* PLOT FILE OF PERIOD\n* FOR A TOTAL OF 9 RECEPTORS.\n"
                                                   "*  X  Y  AVERAGE CONC\n",
                                                   "{xm:.1f} {ym:.1f} 0.5 0.0 0.0 0.0 ALL\n")),
}  # fmt: skip


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_files(tmp_path, kind):
    (check, sound), path, chance = SAMPLES[kind], tmp_path / "file.txt", random.Random(kind)
    path.write_text(sound, encoding="utf-8")
    check(path)
    refused = 0
    for _ in range(ROUNDS):
        text = sound
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(SCRAPS) + text[at + chance.choice([0, 1, 1, 3, 8, 60, 9999]) :]
        path.write_text(text, encoding="utf-8")
        try:
            check(path)
        except InputError as error:
            refused += 1
            assert path.name in str(error), text
    assert refused
