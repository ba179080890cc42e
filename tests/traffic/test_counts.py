import csv
import datetime as dt
import json
import random
from collections import defaultdict
from statistics import mean

import numpy as np
import openpyxl
import pytest
from pyproj import Transformer

import roaddust
from roaddust.core.commands.compare_counts import COMPARISON_COLUMNS
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.count_columns import TEMPLATE
from roaddust.core.traffic.counts import counts_by_segment
from roaddust.core.traffic.fleet import Fleet
from support import CRS, DOMAIN, X0, Y0, roads, shared

# 4 km in all, so 80 vehicles a day are estimated everywhere. Main Road is two segments.
STREETS = roads(
    [(0, 0), (2000, 0)], [(1000, 0), (1000, 1000)], [(0, 2000), (1000, 2000)],
    name=["Main Road", "Side Street", "Far Lane"], road_id=["11", "12", "13"],
)  # fmt: skip
MONDAY, SATURDAY = "2025-07-07", "2025-07-12"


@pytest.fixture
def count(traffic, tmp_path):
    def run(text, given=None, lines=STREETS):
        (tmp_path / "counts.csv").write_text(text, encoding="utf-8")
        network, facts, warnings = traffic(
            lines, {"traffic.area_km2": 1, "counts.file": str(tmp_path / "counts.csv")} | (given or {})
        )
        return network.set_index("name"), facts, warnings

    return run


def hourly(day, vehicles, hours=range(24), row="Far Lane,{day},{hour:02d}:00,{vehicles}\n"):
    return "".join(row.format(day=day, hour=hour, next=hour + 1, vehicles=vehicles) for hour in hours)


HEAD = "street,date,time,count\n"
QUARTERS = "".join(hourly(MONDAY, 2, row=f"Far Lane,{{day}},{{hour}}:{m},2\n") for m in ("00", "15", "30", "45"))


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        ('name,aadt\n far  LANE ,"1,200"\n', 1200, ""),
        ("id;count\n13;150\n", 150, "taken as a whole day's"),
        ("road,vehicles per day\n13,150\n", 150, ""),
        ("site,adt_wkday,adt_wkend\nFar Lane,200,130\n", 180, ""),
        (f"name,date,total\nFar Lane,{MONDAY},190\nFar Lane,2025-07-08,210\nFar Lane,{SATURDAY},130\n", 180, ""),
        (f"name,date,total\nFar Lane,{SATURDAY},130\n", 130, "the weekend stands in"),
        (f"name,date,hours,total\nFar Lane,{MONDAY},48,400\nFar Lane,{SATURDAY},48,260\n", 180, ""),
        (f"name,date,duration,total\nFar Lane,{SATURDAY},14 days,1400\n", 100, ""),
        (f"name,start,end,total\nFar Lane,{MONDAY} 07:00,2025-07-09 07:00,300\n", 150, "weekdays stand in"),
        (HEAD + hourly(MONDAY, 10) + hourly(SATURDAY, 3), (5 * 240 + 2 * 72) / 7, ""),
        (HEAD + hourly(MONDAY, 10) + hourly("2025-07-08", 20, range(12)), 12 * 15 + 12 * 10, "weekdays stand in"),
        (HEAD + hourly(MONDAY, 10) + hourly(MONDAY, 10, [3]), 240, "1 row left out, with the same place"),
        (HEAD + hourly("2025-07-11", 10, range(7, 24)) + hourly(SATURDAY, 1, range(7)), 177, "weekdays stand in"),
        (HEAD + QUARTERS, 192, "weekdays stand in"),
        ("name,hour,count\n" + hourly("", 5, row="Far Lane,{hour},{vehicles}\n"), 120, ""),
        ("name,time,count\n" + hourly("", 5, row="Far Lane,{hour:02d}:00 - {next:02d}:00,{vehicles}\n"), 120, ""),
        ("name,from,to,count\nFar Lane,06:00,18:00,90\nFar Lane,18:00,06:00,10\n", 100, ""),
        ("site,name,direction,aadt\nA,Far Lane,N,60\nA,,S,60\n", 120, ""),
        ("name,direction,aadt\nFar Lane,N,60\n", 60, "only one direction"),
        ("site,name,aadt\nA,Far Lane,60\nB,Far Lane,80\n", 70, "were averaged"),
        (
            f"name,date,count\nFar Lane,{MONDAY},70\nFar Lane,{SATURDAY},0\nFar Lane,Total,70\n",
            50,
            "row 4: left out as a total",
        ),
        ("name,lon,lat,aadt\nFar Lane,,,60\nTOTAL,500,-400,60\n", 60, "row 3: left out as a total"),
        ("name,aadt\nFar Lane,0\nNowhere,5\nSide Street,\n", 0, "1 site left out, matching no road (Nowhere)"),
    ],
)
def test_counts_of_every_shape_give_the_average_day(count, text, expected, said):
    network, _, warnings = count(text)
    assert network.loc["Far Lane", ["aadt", "traf_src", "aadt_est"]].tolist() == pytest.approx([expected, "count", 80])
    assert network.loc["Side Street", ["aadt", "traf_src"]].tolist() == pytest.approx([80, "length"])
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + hourly(MONDAY, 10, range(6, 18)), "row 2: this site was counted for only 12 of"),
        (HEAD + hourly(MONDAY, 10, range(23)) + f"Far Lane,{MONDAY},23:00,\n", "only 23 of"),
        (HEAD + hourly(MONDAY, 10) + hourly(SATURDAY, 5) + "Far Lane,,,360\n", "row 50: it has no date"),
        ("name,hours,count\nFar Lane,12,100\n", "only 12 of"),
        ("name,time,minutes,count\n" + hourly("", 5, row="Far Lane,{hour}:00,15,{vehicles}\n"), "only 6 of"),
        (HEAD + hourly(MONDAY, 10, [7]) + hourly("2025-07-08", 10, [7]), "how long the count lasted"),
        (HEAD + hourly(MONDAY, 10, [0]), "how long the count lasted"),
        ("name,count (veh/h)\nFar Lane,100\n", "it is a rate"),
        (HEAD + hourly(MONDAY, 10) + hourly(MONDAY, 11, [3]), "row 26: an earlier row has another count"),
        (f"name,date,hours,count\nFar Lane,{MONDAY},48,1\nFar Lane,2025-07-08,48,2\n", "row 3: it starts before"),
        (f"name,date,end,count\nFar Lane,{MONDAY},2025-07-08,5\n", "one clear period"),
        ("name,direction,aadt\nFar Lane,N,1\nFar Lane,both,2\n", "counted twice"),
        ("site,name,direction,aadt\nA,Far Lane,N,60\nB,Far Lane,S,60\n", r"separate sites .A, B., and would be"),
        ("name,count,cars\nFar Lane,5,6\n", "more than its total"),
        ("name,class,count\nFar Lane,donkey cart,6\n", "'donkey cart' is not a vehicle class"),
        ("name,count\nFar Lane,-3\n", "row 2, column count"),
        ("name,count\nNowhere,3\n", "none of its counts matches a road"),
        ("name,remarks\nFar Lane,busy\n", "holds no counts"),
        ("name,count\n", "holds no counts"),
        ("date,count\n2025-07-07,5\n", "counts.road"),
        ("lon,lat,count\n27.8,,5\n", "half a position"),
        ("x,y,count\n583000,7044000,5\n", "--crs"),
    ],
)
def test_counts_that_cannot_be_trusted_are_refused(count, text, said):
    with pytest.raises(InputError, match=said):
        count(text)


def test_a_part_day_is_used_only_as_the_user_says(count):
    text, pattern = HEAD + hourly(MONDAY, 10, range(6, 18)), [1] * 6 + [4] * 12 + [1] * 6
    for choice, expected, said in (("expand", 150, "filled in"), ("zero", 120, "no traffic"), ("skip", 80, "left out")):
        network, _, warnings = count(text, {"counts.part_day": choice, "time.hours": pattern, "time.day_night": [1, 5]})
        assert network["aadt"]["Far Lane"] == pytest.approx(expected)
        assert said in warnings
    with pytest.raises(InputError, match="no pattern"):
        count(text, {"counts.part_day": "expand"})


def test_an_hour_missed_in_a_48_hour_count_can_be_zero(count):
    text = HEAD + hourly(MONDAY, 10) + hourly("2025-07-08", 10, range(23)) + hourly(SATURDAY, 5)
    for choice, weekday in (("refuse", 240), ("zero", 235)):
        found = count(text, {"counts.part_day": choice})[0].loc["Far Lane", ["adt_wkday", "adt_wkend", "aadt"]]
        assert found.tolist() == pytest.approx([weekday, 120, (5 * weekday + 240) / 7])


@pytest.mark.parametrize(
    ("text", "given"),
    [
        ("name,Cars,Minibus taxis,Buses,Trucks\nFar Lane,80,10,,10\n", {}),
        ("name,vehicle type,count\nFar Lane,Car,80\nFar Lane,minibus,10\nFar Lane,HGV,10\n", {}),
        ("name,class,count\nFar Lane,Total,100\nFar Lane,car,80\nFar Lane,taxi,10\nFar Lane,truck,10\n", {}),
        ("Straat,name,car,taxi,Vragmotors\nFar Lane,Piet,80,10,10\n", {"name": "Straat", "truck": "Vragmotors"}),
    ],
)
def test_classes_give_the_roads_weight(count, text, given):
    found = count(text, {"counts.columns": given})[0].loc["Far Lane"]
    assert found[["aadt", "weight_t", "wt_src"]].tolist() == pytest.approx([100, 2.45, "count"])
    assert found["weight_eq"] ** 0.45 == pytest.approx(0.8 * 1.5**0.45 + 0.1 * 2.5**0.45 + 0.1 * 10**0.45)


def test_a_column_that_may_hold_vehicles_is_not_dropped_silently(count):
    assert "not counted: Tractors" in count("name,cars,Tractors\nFar Lane,80,7\n")[2]


def test_a_position_counts_one_segment_and_beats_a_name(count):
    lon, lat = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True).transform(X0 + 1500, Y0 + 10)
    network, _, _ = count(f"name,lon,lat,aadt\n,{lon},{lat},300\nMain Road,,,100\n")
    main = network.loc["Main Road"]
    assert main["aadt"].to_numpy()[np.argsort(main.centroid.x.to_numpy())].tolist() == [100, 300]
    by_id = count(f"seg_id,aadt\n{main['seg_id'].iloc[0].lower()},7\n")[0]
    assert by_id.loc["Main Road", "aadt"].tolist() == pytest.approx([7, 80])


def test_count_points_near_a_junction_go_by_name_and_far_ones_are_left_out(traffic, layer):
    points = layer([(1010, 3), (500, 500)], "counts", name=["Side Street", "Far Lane"], AADT=[33, 44])
    network, _, warnings = traffic(STREETS, {"traffic.area_km2": 1, "counts.file": points})
    assert network[network["traf_src"] == "count"][["name", "aadt"]].to_numpy().tolist() == [["Side Street", 33]]
    assert "matching no road (Far Lane)" in warnings


def test_streets_that_only_share_a_name_and_roads_with_their_own_figure_are_reported(count):
    lines = STREETS.assign(name=["Main Road", "Side Street", "Main Road"], aadt=[None, 9, None])
    network, _, warnings = count("name,aadt\nMain Road,5\nSide Street,6\n", lines=lines)
    assert network["aadt"]["Side Street"] == 9
    assert "do not meet (Main Road)" in warnings
    assert "own traffic figure, which was kept (Side Street)" in warnings


def test_a_name_matches_however_its_accents_and_apostrophes_are_stored(count):
    lines = STREETS.assign(name=["Main Road", "Side Street", "M\u00f4re's Way"])
    assert count("name,aadt\nMo\u0302re\u2019s way,7\n", lines=lines)[0]["aadt"]["M\u00f4re's Way"] == 7


def test_one_count_for_a_street_whose_traffic_varies_is_reported(count):
    lines = roads(
        [(-99, 0), (99, 0)], [(0, 0), (0, 200)], [(0, 100), (300, 100)],
        name=["Tar Road", "Main Road", "Side Street"], surface=["tar", "dirt", "dirt"],
    )  # fmt: skip
    warnings = count("name,aadt\nMain Road,500\nSide Street,50\n", lines=lines)[2]
    assert (
        "1 count given to a whole street whose estimated traffic varies over 3 times along it (Main Road)" in warnings
    )


def test_the_template_filled_in_excel(traffic, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([f"{each.name} ({each.unit})" if each.unit else each.name for each in TEMPLATE])
    for hour in range(24):
        row = {"name": "Far Lane", "date": dt.datetime(2025, 7, 7), "time": dt.time(hour), "car": hour, "bus": 1}
        book.active.append([row.get(each.name) for each in TEMPLATE])
    book.save(tmp_path / "counts.xlsx")
    network = traffic(STREETS, {"counts.file": str(tmp_path / "counts.xlsx")})[0].set_index("name")
    assert network.loc["Far Lane", ["aadt", "weight_t"]].tolist() == pytest.approx([300, (276 * 1.5 + 24 * 12) / 300])


def test_six_years_of_real_hours_with_repeats_and_gaps(traffic):
    path = shared("data/traffic/Metro_Interstate_Traffic_Volume.csv")
    with path.open() as file:
        hours = {row["date_time"]: int(row["traffic_volume"]) for row in csv.DictReader(file)}
    seen = defaultdict(list)
    for stamp, vehicles in hours.items():
        moment = dt.datetime.fromisoformat(stamp)
        seen[moment.weekday() >= 5, moment.hour].append(vehicles)
    weekday, weekend = (sum(mean(seen[kind, hour]) for hour in range(24)) for kind in (False, True))
    network, facts, warnings = traffic(STREETS, {"counts.file": str(path), "counts.road": "Far Lane"})
    found = network.set_index("name").loc["Far Lane", ["adt_wkday", "adt_wkend", "aadt"]]
    assert found.tolist() == pytest.approx([weekday, weekend, (5 * weekday + 2 * weekend) / 7], rel=1e-9)
    assert facts["counts"]["comparison"][0]["hours"] == 40_575
    assert "7,629 rows left out" in warnings


def test_calibration_is_offered_and_changes_only_uncounted_roads(count):
    text, lines = "name,aadt\nMain Road,200\n", STREETS.assign(aadt=[None, None, 40])
    for calibrate, side in ((False, [80, "length"]), (True, [120, "length+cal"])):
        network, facts, _ = count(text, {"counts.calibrate": calibrate, "counts.accept_doubtful": True}, lines)
        assert facts["counts"]["factor"] == pytest.approx(240 / 160)
        assert network.loc["Side Street", ["aadt", "traf_src"]].tolist() == pytest.approx(side)
        assert network["aadt"][["Main Road", "Far Lane"]].tolist() == [200, 200, 40]
    with pytest.raises(InputError, match=r"calibrate: no .* has both a count and an estimate"):
        count("name,aadt\nMain Road,0\n", {"counts.calibrate": True})


def test_the_command_writes_the_table_and_plot(tmp_path):
    (tmp_path / "counts.csv").write_text("site,name,aadt\n=A$^$,Main Road,200\nB,Far Lane,0\n")
    given = DOMAIN | {"traffic.area_km2": 1}
    roaddust.run(STREETS, tmp_path / "out", given)
    with pytest.raises(InputError, match="none of its unpaved roads has a count"):
        roaddust.counts(tmp_path / "out")
    run = roaddust.run(STREETS, tmp_path / "out", given | {"counts.file": str(tmp_path / "counts.csv")})
    outcome = roaddust.counts(tmp_path / "out")
    rows = list(csv.DictReader(outcome.files["table"].read_text().splitlines()))
    assert [(row["site"], row["segments"], row["ratio"], row["calibrated"]) for row in rows] == [
        ("'=A$^$", "2", "2.5", "100"),
        ("B", "1", "0", "100"),
    ]
    assert list(rows[0]) == [column.name for column in COMPARISON_COLUMNS]
    assert "1.25 times the estimate" in outcome.text
    assert outcome.files["plot"].read_bytes().startswith(b"\x89PNG")
    assert json.loads(outcome.files["summary"].read_text())["run_id"] == run.data["run_id"]


def test_damaged_tables_give_numbers_or_a_plain_error(traffic, tmp_path):
    rng, network, path = random.Random(1), traffic(STREETS)[0], tmp_path / "counts.csv"
    header = "site,name,lon,lat,date,time,end,hours,direction,class,count,car,aadt,weight_t"
    sound = ["A", "Far Lane", "", "", MONDAY, "00:00", "", "24", "", "", "50", "50", "", ""]
    junk = ["", "", "0", "1", "24", "25", "-1", "1e9", "x", "07:00", "7-8", "24:00", "2200-12-31", "N", "bus", "89"]
    settings, read = load_settings({"counts.file": str(path), "counts.part_day": "zero"}), 0
    for _ in range(120):
        rows = [[rng.choice(junk) if rng.random() < 0.1 else cell for cell in sound] for _ in range(rng.randint(1, 2))]
        path.write_text("\n".join([header, *map(",".join, rows)]))
        try:
            found = counts_by_segment(network, Fleet.of(settings.traffic), settings, Journal())
        except InputError as error:
            assert "counts.csv" in str(error)
        else:
            assert (np.isfinite(found["aadt"]) & (found["aadt"] >= 0)).all()
            read += 1
    assert 10 < read < 110
