"""The synthetic studies behind the files in golden/. Release 0.1.0 prepared them, less the setting that it lacks."""

import numpy as np
from models.calpuff.helpers import HOURS, SMALL, point_file, template, weather

import roaddust
from support import roads

HOUR = np.arange(24)
# No two neighbouring hours are alike. The mixing heights run from under the lowest that is written to over the highest.
WEATHER = {"stability": [*"ABCDEF"] * 4, "mixing_height": 20 + 140 * HOUR, "temperature": 5 + HOUR}
MONTHS = [float(month) for month in range(1, 13)]
WEEK = [7.0, 6, 5, 4, 3, 2, 1]

CASES = {
    "v5_factors": {"calpuff.version": 5, "time.hours": HOURS},
    "v5_hourly": {"calpuff.version": 5, "calpuff.timing": "hourly", "time.hours": [1.0] * 6 + [3.0] * 18},
    "v7_hour24": {"calpuff.version": 7, "time.hours": HOURS},
    "v7_month12": {"calpuff.version": 7, "time.months": MONTHS},
    "v7_day7": {"calpuff.version": 7, "time.weekdays": WEEK},
    "v7_hour24_day7": {"calpuff.version": 7, "time.hours": HOURS, "time.weekdays": WEEK},
    "v7_hour24_month12": {"calpuff.version": 7, "time.hours": HOURS, "time.months": MONTHS},
    "v7_hourly": {"calpuff.version": 7, "calpuff.timing": "hourly", "time.hours": [1.0] * 6 + [3.0] * 18},
    "v7_template": {"time.hours": HOURS},
}


def prepare(tmp_path, case):
    """Two short roads with different treatments and one named place. Gives the text of each file, by its name."""
    columns = {"aadt": [300.0, 100.0], "weight_t": 2.72, "ce_pct": [90.0, 0.0]}
    streets = roads([(400, 500), (480, 540)], [(900, 300), (930, 380)], **columns)
    places = point_file(tmp_path, "places.csv", (700, 750, {"name": "Clinic"}))
    roaddust.run(streets, tmp_path / "out", SMALL | {"air.places": places} | CASES[case])
    if case.endswith("template"):
        counts = {"NPT1": "1 ! ! NSPT1 = 0", "NLINES": "0 ! ! NSLN1 = 0", "NVL1": "0 ! ! NSVL1 = 0"}
        roaddust.calpuff_prepare(tmp_path / "out", template=template(tmp_path, 7, **counts))
    else:
        roaddust.calpuff_prepare(tmp_path / "out", met=weather(tmp_path, **WEATHER))
    runs = tmp_path / "out/calpuff/runs"
    files = [*runs.glob("iscmet.dat"), *runs.glob("roads_001/*.inp"), *runs.glob("roads_001/*.dat")]
    return {path.name: path.read_text() for path in files}
