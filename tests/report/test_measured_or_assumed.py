"""Only what was measured, and is used, is called measured."""

import pytest
from report.helpers import section, table

from roaddust import InputError
from roaddust.core.report.first_page import headline
from roaddust.core.report.input_sections import inputs

DAY_AND_NIGHT = {"emissions.day_night_measured": True}
PAVED = {"emissions.include_paved": True}


def test_inputs_are_marked_by_where_they_came_from():
    blocks = section(
        inputs, {"emissions.wet_days": 60, "report.measured": ["sources.elevation_m"]}, silt_pct=[12, None]
    )
    found = {(row.Input, row.Value): row.Status for row in table(blocks, "Inputs").itertuples()}
    assert found["Silt", "12 %, on 0.40 km"] == "measured"
    assert found["Silt", "8.3 %, on 0.60 km"] == "published default"
    assert found["Wet days", "60 a year"] == "assumption"
    assert found["Fleet weights", "car 1.5 t, taxi 2.5 t, bus 12 t, truck 10 t"] == "assumption"
    assert found["Efficiency of fly ash", "80 %, on 1.00 km"] == "assumption"
    assert found["Ground elevation", "1,480 m"] == "measured"
    with pytest.raises(InputError, match="'silt' is not a setting"):
        section(inputs, {"report.measured": ["silt"]})


@pytest.mark.parametrize(
    ("settings", "columns", "share_pct", "factor_status"),
    [
        (PAVED | {"report.measured": ["emissions.silt_pct"]}, {"surface": "tar", "aadt": 90}, 0, []),
        (PAVED, {"surface": "tar", "aadt": 90, "sl_gm2": [1.0, 1.0]}, 100, []),
        (DAY_AND_NIGHT | {"time.day_night": [0.2, 0.4]}, {}, 100, ["measured"]),
        (DAY_AND_NIGHT | {"time.day_night_preset": "dampier"}, {"silt_pct": 12}, 0, ["assumption"]),
    ],
)
def test_the_share_that_rests_on_measured_silt_or_factors(settings, columns, share_pct, factor_status):
    blocks = section(lambda study: [*headline(study), *inputs(study)], settings, **columns)
    assert f"and {share_pct} % on measured silt or factors" in str(blocks)
    assert table(blocks, "Inputs").query("Input == 'PM10 factor'")["Status"].tolist() == factor_status


def test_one_measured_efficiency_does_not_vouch_for_the_others():
    measured = {"mitigation.efficiency_pct": 62, "report.measured": ["mitigation.efficiency_pct"]}
    rows = table(section(inputs, measured, control=["watering", ""]), "Inputs").set_index("Input")[["Value", "Status"]]
    assert rows.loc["Efficiency of fly ash"].tolist() == ["62 %, on 0.60 km", "measured"]
    assert rows.loc["Efficiency of watering twice a day"].tolist() == ["55 %, on 0.40 km", "published default"]


def test_a_typical_silt_is_credited_with_its_own_value():
    blocks = section(inputs, {"emissions.silt_preset": "sand_gravel_plant_road"})
    used = table(blocks, "Inputs").set_index("Input").loc["Silt"]
    assert used["Value"].startswith("4.8 %") and used["Basis"].endswith("Table 3: sand gravel plant road")
    not_used = table(blocks, "Settings").set_index("Setting").loc["emissions.silt_pct"]
    assert not_used["Value"] == "8.3 %" and "gravel" not in not_used["Basis"]
