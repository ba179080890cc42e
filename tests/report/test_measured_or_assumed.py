"""Only what was measured, and is used, is called measured."""

import pytest
from report.helpers import first_page, sheet, study

DAY_AND_NIGHT = {"emissions.day_night_measured": True}
PAVED = {"emissions.include_paved": True}


@pytest.mark.parametrize(
    ("settings", "columns", "share_pct", "factor_status"),
    [
        (PAVED | {"report.measured": ["emissions.silt_pct"]}, {"surface": "tar", "aadt": 90}, 0, []),
        (PAVED, {"surface": "tar", "aadt": 90, "sl_gm2": [1.0, 1.0]}, 100, []),
        (DAY_AND_NIGHT | {"time.day_night": [0.2, 0.4]}, {}, 100, ["measured"]),
        (DAY_AND_NIGHT | {"time.day_night_preset": "dampier"}, {"silt_pct": 12}, 0, ["assumption"]),
    ],
)
def test_the_share_that_rests_on_measured_silt_or_factors(tmp_path, settings, columns, share_pct, factor_status):
    study(tmp_path, settings, **columns)
    assert f"and {share_pct} % on measured silt or factors" in first_page(tmp_path)
    assert sheet(tmp_path, "Inputs").query("Input == 'PM10 factor'")["Status"].tolist() == factor_status


def test_one_measured_efficiency_does_not_vouch_for_the_others(tmp_path):
    measured = {"mitigation.efficiency_pct": 62, "report.measured": ["mitigation.efficiency_pct"]}
    study(tmp_path, measured, control=["watering", ""])
    rows = sheet(tmp_path, "Inputs").set_index("Input")[["Value", "Status"]]
    assert rows.loc["Efficiency of fly ash"].tolist() == ["62 %, on 0.60 km", "measured"]
    assert rows.loc["Efficiency of watering twice a day"].tolist() == ["55 %, on 0.40 km", "published default"]


def test_a_typical_silt_is_credited_with_its_own_value(tmp_path):
    study(tmp_path, {"emissions.silt_preset": "sand_gravel_plant_road"})
    used = sheet(tmp_path, "Inputs").set_index("Input").loc["Silt"]
    assert used["Value"].startswith("4.8 %") and used["Basis"].endswith("Table 3: sand gravel plant road")
    not_used = sheet(tmp_path, "Settings").set_index("Setting").loc["emissions.silt_pct"]
    assert not_used["Value"] == "8.3 %" and "gravel" not in not_used["Basis"]
