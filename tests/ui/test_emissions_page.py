"""The Emissions page: where each setting is, and what it says of the result."""

import dock_driver as user
from gestures import go_to

from roaddust.ui.widgets.forms import SettingsForm, keys_of


def keys_on(part):
    return [key for form in part.findChildren(SettingsForm) for key in form.editors]


def test_each_setting_is_on_one_tab_and_silt_rain_and_treatment_are_not_under_traffic(dock):
    (page,) = [page for page in dock.pages if page.title == "Emissions"]
    keys = {part.title: keys_on(part) for part in page.parts}
    shown = [key for of_part in keys.values() for key in of_part]
    assert len(shown) == len(set(shown))
    assert set(shown) >= set(keys_of("traffic", "emissions", "mitigation", "time", "samples", "site"))
    assert {key.partition(".")[0] for key in keys["Traffic"]} == {"traffic", "counts", "time"}
    assert "time.rain_rule" in keys["Silt and rain"]


def test_the_page_says_what_sets_the_answer_while_that_holds(dock, open_roads, settle):
    session = open_roads(user.streets().drop(columns="aadt"), user.SMALL | {"traffic.area_km2": 0.5})
    page = go_to(dock, "Emissions")
    assert "Township area: 0.500 km², as set by the analyst" in page.answer.text()
    assert "stay at 80 %" in page.claim.text()

    session.set({"time.hours_preset": "residential", "mitigation.treatments.flyash.end_efficiency_pct": 40})
    assert page.answer.text() == "Calculate to see this."
    session.calculate()
    settle()
    assert "Hours of traffic: A residential day" in page.answer.text()
    assert "the mean of 60 % is used" in page.claim.text()
