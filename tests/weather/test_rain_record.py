"""A synthetic year with rain on every fifth day, 73 in all, as each service would write it."""

import numpy as np
import pandas as pd
import pytest

from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.weather.rain import wet_days

DAYS = pd.date_range("2023-01-01", "2023-12-31")
NUMBER = np.arange(365)
RAIN_MM = np.where(NUMBER % 5 == 0, np.array([1.0, 2.0, 4.0, 12.0])[NUMBER % 4], 0.0)
DRIZZLE_MM = np.where(NUMBER % 10 == 3, 0.2, 0.0)  # not over the threshold
UNREPORTED = (NUMBER % 15 == 2) & (NUMBER > 30)


def counted(tmp_path, head, row, code=None, given=None):
    """The wet days, and the warnings. With `code`, some dry days have that for their value."""
    lines = [head]
    for day, mm, drizzle, unreported in zip(DAYS.date, RAIN_MM, DRIZZLE_MM, UNREPORTED, strict=True):
        values = {"mm": f"{mm + drizzle:.1f}", "inch": f"{mm / 25.4:.2f}", "tenths": f"{(mm + drizzle) * 10:.0f}"}
        lines.append(row.format(day=day, **dict.fromkeys(values, code) if code and unreported else values))
    (tmp_path / "rain.csv").write_text("\n".join(lines))
    journal = Journal()
    settings = load_settings({"emissions.rain_file": tmp_path / "rain.csv"} | (given or {}))
    return wet_days(settings, journal).count, "\n".join(journal.warnings)


GSOD = ('"STATION","DATE","PRCP","PRCP_ATTRIBUTES","FRSHTT"', '"68000099999","{day}"," {inch}","G","000000"')


@pytest.mark.parametrize(
    ("head", "row"),
    [
        GSOD,
        ("STATION,DATE,PRCP,PRCP_ATTRIBUTES", 'SF000000001,{day},"{tenths:>5}",",,S"'),
        ("STATION,NAME,DATE,PRCP", "SF000000001,A,{day},{mm}"),
        ("STATION,NAME,DATE,PRCP", "SF000000001,A,{day},{inch}"),
        ("latitude,longitude,elevation,utc_offset_seconds\n-26,27,1500,0\n\ntime,precipitation_sum (inch),"
         "precipitation_hours (h)", "{day},{inch},3"),
        ("-BEGIN HEADER-\nPRECTOTCORR P (mm/day)\n-END HEADER-\nYEAR,DOY,PRECTOTCORR", "{day:%Y,%j},{mm}"),
        ("date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt", "{day},15,5,25,{mm},,90,9,"),
        ("Date;Daily rainfall total", "{day:%d.%m.%Y} 08:00;{mm}"),
        ("date,rain\n,inches", "{day},{inch}"),
        ("date,rain_in", "{day},{inch}"),
    ],
)  # fmt: skip
def test_layouts(tmp_path, head, row):
    assert counted(tmp_path, head, row)[0] == pytest.approx(73)


@pytest.mark.parametrize("code", ["999.9", "99.99", "-999", "-99.9", "9999", "NoData", "***"])
def test_a_code_on_single_days_is_no_rain(tmp_path, code):
    count, warnings = counted(tmp_path, "date,rain", "{day},{mm}", code)
    assert count == pytest.approx(73)
    assert f"{UNREPORTED.sum()} single days with a code" in warnings


def test_gsods_code_is_not_a_hundred_inches(tmp_path):
    assert counted(tmp_path, *GSOD, "99.99")[0] == pytest.approx(73)


def test_a_run_of_codes_is_left_out_like_empty_cells(tmp_path):
    counts = []
    for gap in (999.9, np.nan):
        rain = np.where((NUMBER > 60) & (NUMBER < 65), gap, RAIN_MM)
        pd.DataFrame({"date": DAYS, "rain": rain}).to_csv(tmp_path / "rain.csv", index=False)
        counts.append(wet_days(load_settings({"emissions.rain_file": tmp_path / "rain.csv"})).count)
    assert counts == pytest.approx([73 - 6 + 6 * 31 / 27] * 2)  # March has 6 wet days among 27 known


def test_a_value_that_failed_ghcns_checks_is_left_out(tmp_path):
    counted(tmp_path, "STATION,DATE,PRCP,PRCP_ATTRIBUTES", 'SF000000001,{day},{tenths},",,S"')
    path = tmp_path / "rain.csv"
    path.write_text(path.read_text().replace('2023-03-03,0,",,S"', '2023-03-03,300,",O,S"'))
    assert wet_days(load_settings({"emissions.rain_file": path})).count == pytest.approx(73 - 6 + 6 * 31 / 30)


@pytest.mark.parametrize(("value", "unit"), [("{inch}", "inches"), ("{tenths}", "0.1 mm")])
def test_inches_and_tenths_with_no_unit_are_refused_until_the_user_says(tmp_path, value, unit):
    with pytest.raises(InputError, match=f'emissions.rain_units.rain = "{unit}"'):
        counted(tmp_path, "date,rain", "{day}," + value)
    given = {"emissions.rain_units": {"rain": unit}, "emissions.rain_columns": {"rain": "RR"}}
    assert counted(tmp_path, "date,RR", "{day}," + value, given=given)[0] == pytest.approx(73)


def test_a_known_header_over_converted_values_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'rain_units\.rain = "mm"'):
        counted(tmp_path, "DATE,PRCP,FRSHTT", "{day},{mm},0")


def test_hours_on_utc_are_added_up_by_the_studys_days(tmp_path):
    local = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="60min")
    rain = 3.0 * (((local.day_of_year - 1) % 5 == 0) & np.isin(local.hour, [0, 3]))  # either side of UTC's midnight
    table = pd.DataFrame({"time (UTC)": local - pd.Timedelta(hours=2), "rain": rain})
    table.to_csv(tmp_path / "rain.csv", index=False)
    settings = load_settings({"emissions.rain_file": tmp_path / "rain.csv", "domain.centre": [27.87, -26.69]})
    assert wet_days(settings).count == pytest.approx(73)
