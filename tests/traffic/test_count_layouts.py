"""576 synthetic vehicles a day, 29 of them heavy, as counters and road registers would write them."""

import datetime as dt

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.count_days import daily_counts
from roaddust.core.traffic.count_table import read_count_rows
from roaddust.core.traffic.fleet import Fleet
from roaddust.core.traffic.street_names import split_names

DAY = "2023-07-12"
MIXED_T = (547 * 1.5 + 29 * 10) / 576
FIVE_PCT_T = 0.95 * 1.5 + 0.05 * 10
ONE_IN_24_T = (23 * 1.5 + 10) / 24
NO_MIX = float("nan")


def read(path, **counts):
    settings = load_settings({"counts": {"file": path, **counts}})
    journal = Journal()
    rows = read_count_rows(settings, "EPSG:32735", journal, (27.87, -26.69))
    return daily_counts(rows, Fleet.of(settings.traffic), settings, journal), "\n".join(journal.warnings)


@pytest.fixture
def site(tmp_path):
    def run(text, **counts):
        (tmp_path / "counts.csv").write_text(text, encoding="utf-8")
        sites, warnings = read(tmp_path / "counts.csv", **counts)
        return sites.iloc[0][["aadt", "weight_t"]].tolist(), warnings

    return run


def hourly(head, *rows):
    return head + "\n" + "".join(f"{row}\n".format(day=DAY, hour=hour) for hour in range(24) for row in rows)


def vehicles(head, row, days=1, first_hour=0):
    """24 an hour, of which the first is of class 3 and the others of class 1 or 2."""
    lines = [head]
    for n in range(576 * days):
        time = pd.Timestamp(DAY) + pd.Timedelta(hours=first_hour, seconds=150 * n + 7)
        lines.append(row.format(n=n, t=time, way=n % 2 + 1, kind=3 if n % 24 == 0 else n % 2 + 1))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("head", "row", "minutes"),
    [
        ("date,hour", "{day},{hour}", 60),
        ("date,hour", "{day},{hour}.0", 60),
        ("date,time", "{day},{hour:02d}:{minute:02d}", 15),
        ("time", "{day} {hour:02d}:{minute:02d}", 60),
    ],
)
def test_times_that_run_to_24_are_the_ends_of_their_counts(site, head, row, minutes):
    """Friday has 20 vehicles an hour and Saturday 4. Read as a start, Friday's 24:00 would be Saturday's."""
    lines = [f"{head},count"]
    for day, an_hour in (("2023-07-14", 20), ("2023-07-15", 4)):
        for end in range(minutes, 1441, minutes):
            lines.append(row.format(day=day, hour=end // 60, minute=end % 60) + f",{an_hour * minutes // 60}")
    (aadt, _), warnings = site("\n".join(lines))
    assert aadt == pytest.approx((5 * 480 + 2 * 96) / 7)
    assert "end of its count" in warnings and "stand in" not in warnings


NUMBERED = {"classes": {"1": "car", "2": "car", "3": "truck"}}
CLASS_ROWS = [f"{{day}},{{hour}},{kind},{count},40" for kind, count in enumerate((9, 20, 3, 1))]
HOUR_HEADERS = ",".join(f"{hour:02d}:00" for hour in range(24))


@pytest.mark.parametrize(
    ("text", "given", "weight_t"),
    [
        ("Road,AADT,Heavy\nA,576,29", {}, MIXED_T),
        ("Road,AADT,Light\nA,576,547", {}, MIXED_T),
        ("Road,Total vehicles,No. of HGVs\nA,576,29", {}, MIXED_T),
        ("Road,AADT 2023,Truck AADT\nA,576,29", {}, MIXED_T),
        ("Road,AADT (light),AADT (heavy)\nA,547,29", {}, MIXED_T),
        ("Road,Total (24 h),Trucks (over 10 000 kg)\nA,576,29", {}, MIXED_T),
        ("Road,hours,Total (veh/week)\nA,168,4032", {}, NO_MIX),
        ("Road,ADT (7 days)\nA,576", {}, NO_MIX),
        (hourly("Date,Time,Hourly volume", "{day},{hour}:00,24"), {}, NO_MIX),
        ("Road,AADT,Heavy,Heavy (%)\nA,576,29,5", {}, MIXED_T),
        ("Road,AADT,Heavy (%)\nA,576,5", {}, FIVE_PCT_T),
        ("Road,ADT,% Heavy Vehicles\nA,576,5", {}, FIVE_PCT_T),
        ("Road;ADT;Heavy\n;veh/day;%\nA;576;5,0", {}, FIVE_PCT_T),
        ("Road,AADT,Heavy\nA,576,5%", {}, FIVE_PCT_T),
        ("Road,AADT,HGV share\nA,576,0.05", {}, FIVE_PCT_T),
        ("Road,AADT,pct_light,PctHeavy\nA,576,95,5", {}, FIVE_PCT_T),
        ("Road,AADT,Swaar\nA,576,0.05", {"columns": {"truck": "Swaar"}, "units": {"truck": "fraction"}}, FIVE_PCT_T),
        ("Road,AADT,Light,Heavy\nA,576,95,5", {}, FIVE_PCT_T),
        ("Road,count,car,truck\nA,576,,29", {}, MIXED_T),
        ("Road,count,car,truck\nA,576,400,29", {"rest": "car"}, MIXED_T),
        ("name,class,count\nA,Total,576\nA,Heavy vehicles,29", {}, MIXED_T),
        ("name,class,aadt\nA,all,576\nA,HGV,29", {}, MIXED_T),
        (f"name,date,car,truck\nA,{DAY},547,29\nA,2023-07-13,,29\nA,2023-07-14,547,-999", {}, MIXED_T),
        (f"Road Name,Section Start Name,Count Start Date,Weekly ADT,Peak Hour Volume\nA,B,{DAY},576,60", {}, NO_MIX),
        ("Traffic count by road name and date\nRoad name,Average daily traffic\nA,576", {}, NO_MIX),
        ("Road,ADT NB,ADT SB\nA,276,300", {}, NO_MIX),
        (f"name,date,dir,count\nA,{DAY},N,276\nA,{DAY},S,300\nA,2023-07-15,Northbound,276\nA,2023-07-15,SB,300", {},
         NO_MIX),
        (f"name,date,lane,count\nA,{DAY},Left,276\nA,{DAY},2,300\nA,2023-07-15,left,276\nA,2023-07-15,2,300", {},
         NO_MIX),
        (hourly("Number,Date,Time,Channel 1,Channel 2", "1,{day},{hour}:00,10,14"), {}, NO_MIX),
        (hourly("Date,Time,Northbound,Southbound,Total,Speed NB", "{day},{hour}:00,10,14,24,40"), {}, NO_MIX),
        (hourly("Date,Time,Volume (to town),Volume (to mine)", "{day},{hour:02d}00,10,14"), {}, NO_MIX),
        (hourly("Date,Time,Oos,Wes", "{day},{hour},10,14"), {"classes": {"Oos": "any", "Wes": "any"}}, NO_MIX),
        (hourly("Date,Hour,Light EB,Heavy EB,Light WB,Heavy WB", "{day},{hour},9,1,14,0"), {}, ONE_IN_24_T),
        (hourly("date,hour,direction_of_travel,count", "{day},{hour},E,10", "{day},{hour},W,14"), {}, NO_MIX),
        (hourly("Date,Time,Cls 1,Cls 2,Cls 3", "{day},{hour}:00,20,3,1"), NUMBERED, ONE_IN_24_T),
        (hourly("Date,Time,Total,Class 1,Class 2", "{day},{hour}:00,24,20,4"), {}, NO_MIX),
        (
            hourly("date,hour,Vehicle_class,Total_count,ave_speed", *CLASS_ROWS),
            {"classes": NUMBERED["classes"] | {"0": "skip"}},
            ONE_IN_24_T,
        ),
        (f"Site,Date,{HOUR_HEADERS},Total\nA,{DAY},{'24,' * 24}576", {}, NO_MIX),
        (vehicles("No.,Date,Time,Channel,Class", "{n},{t:%Y%m%d},{t:%X},{way},{kind}"), NUMBERED, ONE_IN_24_T),
        (vehicles("ID,Timestamp,Direction,Speed", "{n},{t},{way},30", days=3, first_hour=9.5), {}, NO_MIX),
        (vehicles("Timestamp,Speed", "{t},30", first_hour=9.5), {}, NO_MIX),
        (vehicles("Timestamp,Speed", "{t},30", first_hour=9.5) + "\n2023-07-13 09:50:00,30", {}, NO_MIX),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)  # fmt: skip
def test_layouts(site, text, given, weight_t):
    assert site(text, **given)[0] == pytest.approx([576, weight_t], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Road,Heavy,Alle\nA,29,576", "nothing but heavy vehicles.*counts.columns.count"),
        ("name,class,count\nA,truck,29", "nothing but heavy vehicles"),
        ("Road,Total,Cars\nA,576,547", "add up to 547 of its total of 576.*counts.rest"),
        ("Road,Total,Cars,Trucks,Bakkies\nA,576,400,29,147", "the columns Bakkies were not used"),
        ("Road,AADT,Heavy\nA,576,600", "more than its total"),
        ("Road,AADT,Heavy\nA,576,0.05", "like a share of the total.*counts.units.truck"),
        ("Road,AADT,Heavy (%)\nA,576,0.05", "could be 0.05 % or 5 %"),
        ("Road,Heavy (%)\nA,5", "a share of no total"),
        ("Road,Heavy,Trucks,Total\nA,1,2,30", "Heavy and Trucks both mean truck"),
        (f"name,date,car,bus\nA,{DAY},500,1\nA,2023-07-13,500,", "row 3, column bus.*counts.empty_cells"),
        ("name,class,count\nA,1,547\nA,2,29", r"counts\.classes what each of its classes \(1, 2\)"),
        ("name,Class 1,Class 2\nA,547,29", r"counts\.classes what each of its classes \(1, 2\)"),
        ("name,direction,aadt\nA,NB,276\nA,SB,300\nA,Both directions,576", "row 4, column direction.*counted twice"),
        ("name,direction,aadt\nA,NB,276\nA,SB,300\nA,Total (two-way),576", "row 4, column direction.*counted twice"),
        ("name,lane,aadt\nA,1,276\nA,2,300\nA,Total,576", "row 4, column lane.*counted twice"),
        ("Road,AADT (heavy)\nA,29", "nothing but heavy vehicles"),
        ("Road,AADT (thousands)\nA,0.576", "in thousands"),
        ("Road,AADT ('000s)\nA,0.576", "in thousands"),
        (f"Road,date,Total (veh/week)\nA,{DAY},4032", "a period other than a day"),
        (f"Road,date,Total (12 h)\nA,{DAY},400", "a period other than a day"),
        (f"Road,date,Count (06:00-18:00)\nA,{DAY},400", "a period other than a day"),
        (f"Road,date,Cars (AM peak)\nA,{DAY},60", "a period other than a day"),
        (f"Road,date,Average hourly volume\nA,{DAY},24", "a period other than a day"),
        ("name,N,E\nA,7044000,583000", "holds no counts"),
        (hourly("date,time,Aantal,speed", "{day},{hour}:00,24,40"), "holds no counts"),
    ],
)
def test_what_would_be_wrong_is_refused_with_the_setting_that_settles_it(site, text, words):
    with pytest.raises(InputError, match=words):
        site(text)


def test_the_user_can_settle_each_doubt(site):
    assert site("Road,Heavy\nA,29", rest="as_counted")[0] == pytest.approx([29, 10])
    assert site("Road,Cars,Heavy\nA,0,29")[0] == pytest.approx([29, 10])
    tally = f"name,date,car,bus\nA,{DAY},499,1\nA,2023-07-13,300,"
    assert site(tally, empty_cells="zero")[0][0] == pytest.approx(400)
    assert site(tally, empty_cells="left_out")[0][0] == pytest.approx(500)


def test_a_few_unclassified_vehicles_keep_the_mix(site):
    found, warnings = site("Road,Total,Cars,Trucks\nA,590,547,29")
    assert found == pytest.approx([590, MIXED_T])
    assert "of the same mix" in warnings


def test_one_line_says_what_was_read(site):
    warnings = site(hourly("Date,Time,Lane 1,Lane 2,Battery", "{day},{hour}:00,10,14,12"))[1]
    assert "All vehicles from 'Lane 1' + 'Lane 2'; not used: 'Battery'." in warnings


def test_one_directions_column_and_a_direction_with_a_gap(site):
    assert "only one direction" in site(hourly("Date,Time,Northbound", "{day},{hour}:00,10"))[1]
    text = hourly("Date,Time,NB,SB", "{day},{hour}:00,10,14", "2023-07-13,{hour}:00,10,")
    assert site(text)[0][0] == pytest.approx(576)


def test_times_on_utc_fall_on_the_studys_weekend(tmp_path):
    local = pd.date_range("2023-07-14", periods=48, freq="60min")  # a Friday and a Saturday
    table = {"name": "A", "time (UTC)": local - pd.Timedelta(hours=2), "count": 10 + 10 * (local.day == 15)}
    pd.DataFrame(table).to_csv(tmp_path / "counts.csv", index=False)
    assert read(tmp_path / "counts.csv")[0].iloc[0][["adt_wkday", "adt_wkend"]].tolist() == pytest.approx([240, 480])


def test_dates_that_a_spreadsheet_swapped_keep_their_weekdays(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "date", "count"])
    for day in pd.date_range("2023-07-03", "2023-07-16"):
        cell = dt.datetime(2023, day.day, 7) if day.day <= 12 else f"{day:%d/%m/%Y}"
        book.active.append(["A", cell, 100 if day.day_of_week < 5 else 30])
    book.save(tmp_path / "counts.xlsx")
    assert read(tmp_path / "counts.xlsx")[0].iloc[0][["adt_wkday", "adt_wkend"]].tolist() == pytest.approx([100, 30])


def test_a_layer_of_points_has_its_share_of_heavy_vehicles_too(tmp_path):
    points = gpd.GeoDataFrame({"AADT": [576], "PCT_HEAVY": [5.0]}, geometry=gpd.points_from_xy([27.87], [-26.69]))
    (tmp_path / "counts.geojson").write_text(points.to_json())
    assert read(tmp_path / "counts.geojson")[0]["weight_t"].tolist() == pytest.approx([FIVE_PCT_T])


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ("Main Road, North, Oak St", ["Main Road, North", "Oak St"]),
        ("oak st,main  road,NORTH", ["oak st", "Main Road, North"]),
        (["Main Road", "North"], ["Main Road, North"]),
        (["Main Road, North", "Oak St"], ["Main Road, North", "Oak St"]),
        ('"Elm, Upper", Main Road', ["Elm, Upper", "Main Road"]),
        (" , ", []),
    ],
)
def test_a_street_name_may_hold_a_comma(given, names):
    assert split_names(given, ["Main Road", "Main Road, North", "Oak St"]) == names


def test_a_record_whose_interval_changes_must_say_how_long_each_row_lasted(site):
    hours = [f"{time},24,60" for time in pd.date_range("2023-07-11", periods=24, freq="60min")]
    quarters = [f"{time},6,15" for time in pd.date_range(DAY, periods=96, freq="15min")]
    with pytest.raises(InputError, match=r"row 2: its rows are 60 minutes apart from here, but 15 at row 26"):
        site("\n".join(["time,count,remark", *hours, *quarters]))
    assert site("\n".join(["time,count,minutes", *hours, *quarters]))[0][0] == pytest.approx(576)
    with_gaps = quarters + [row.replace(DAY, "2023-07-13") for n, row in enumerate(quarters) if n % 5]
    assert site("\n".join(["time,count,remark", *with_gaps]))[0][0] == pytest.approx(576)


@pytest.mark.parametrize("code", ["", "9999"])
def test_a_main_roads_figure_on_several_rows_is_no_code_for_missing(tmp_path, code):
    figures = [1200, 1200, 1200, 50, 80, 100, 150]
    rows = [f"Road {n},{figure}" for n, figure in enumerate([*figures, code, code])]
    (tmp_path / "counts.csv").write_text("\n".join(["name,aadt", *rows]))
    assert read(tmp_path / "counts.csv")[0]["aadt"].tolist() == figures
