"""The preview of a table always comes back, whatever the file holds."""

import random

import pandas as pd
import pytest

from roaddust.core.commands.queries.table_queries import preview_table
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings

TIMES = pd.date_range("2023-07-11", periods=26, freq="60min")
SAMPLES = {
    "weather.file": [
        "Times in UTC\nDate,Time,Wind (km/h),Dir,Temp,Rain\n,,,deg,°C,mm\n"
        + "".join(f"{time:%d/%m/%Y,%H:%M},{time.hour},NE,12.5,0\n" for time in TIMES),
        'DATE,WND,AA1\n' + "".join(f'{time},"010,1,N,0020,1","01,0000,9,1"\n' for time in TIMES),
        "YEAR,DOY,HR,WS10M,WD10M\n" + "".join(f"{time:%Y,%j,%H},3,90\n" for time in TIMES),
    ],
    "emissions.rain_file": ["year,month,day,rain\n" + "".join(f"2023,7,{day},{day % 3}\n" for day in range(1, 29))],
    "air.background_file": ["time,parameter,value\n" + "".join(f"{time}Z,pm10,{time.hour}\n" for time in TIMES)],
    "counts.file": [
        "name,date,time,Light NB,Heavy NB,Total\n" + "".join(f"A,{time:%Y-%m-%d,%H:%M},8,2,10\n" for time in TIMES),
        "name,time,class,speed\n" + "".join(f"A,{time + pd.Timedelta(seconds=70)},car,30\n" for time in TIMES),
        "name,class,aadt,% heavy\nA,all,100,5\nB,truck,10,\nB,car,90,\n",
    ],
}  # fmt: skip
JUNK = ["", "0", "-1", "999", "1e9", "x", "24:00", "NoData", "5%", "2200-12-31", "13", "total", '"', "(", "time", "\n"]


def previewed(tmp_path, key, text, given=None):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    settings = load_settings({key: tmp_path / "table.csv"} | (given or {}))
    return preview_table(key, settings, (27.87, -26.69), Journal())


def damaged(text, rng):
    rows = [line.split(",") for line in text.splitlines()]
    if rng.random() < 0.3:
        rows = rows[: rng.randint(1, 4)]
    for _ in range(rng.randint(1, 3)):
        row = rng.choice(rows[: rng.choice([3, 99])])
        row[rng.randrange(len(row))] = rng.choice(JUNK)
    return "\n".join(map(",".join, rows))


@pytest.mark.parametrize("key", SAMPLES)
def test_a_damaged_table_is_understood_or_refused_in_words(tmp_path, key):
    rng = random.Random(1)
    for sample in SAMPLES[key]:
        assert len(previewed(tmp_path, key, sample).understood) > 1
        for _ in range(8):
            preview = previewed(tmp_path, key, damaged(sample, rng))
            assert "table.csv" in preview.refusal or preview.summary


def test_a_counters_other_columns_can_be_given_a_class(tmp_path):
    text = "name,Cars,Bakkies\nA,80,20\n"
    question = previewed(tmp_path, "counts.file", text).questions[-1]
    assert (question.label, question.unit.key, question.unit.entry) == ("“Bakkies”", "counts.classes", "bakkies")
    preview = previewed(tmp_path, "counts.file", text, {"counts.classes": {"bakkies": "car"}})
    assert preview.summary.startswith("A: 100 vehicles a day of 1.50 t.")
    assert preview.questions[-1].label == "“Bakkies”"
