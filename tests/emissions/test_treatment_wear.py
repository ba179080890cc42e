"""A treatment's efficiency over its life, efficiencies that cannot be meant, and treatments that do nothing."""

import pytest

import roaddust
from roaddust.core.emissions.treatment_wording import describe_upkeep
from roaddust.core.emissions.treatments import remaining_share
from roaddust.core.errors import InputError
from support import DOMAIN, roads

LINES = [[(100, y), (600, y)] for y in (100, 200, 300)]
WEARING = DOMAIN | {"mitigation.treatments.flyash": {"end_efficiency_pct": 40, "life_years": 0.5}}


def test_the_mean_over_its_life_is_claimed_but_a_roads_own_efficiency_stands():
    lines = roads(
        *LINES, aadt=100, name=["usual", "named", "own"], control=["", "fly ash", ""], ce_pct=[None, None, 90]
    )
    for given, usual_pct in (
        ({}, 60),
        ({"mitigation.efficiency_pct": 70}, 55),
        ({"mitigation.efficiency_pct": 30}, 30),
    ):
        inventory = roaddust.calculate(lines, WEARING | given)
        segments = inventory.segments.set_index("name").loc[["usual", "named", "own"]]
        assert (100 * segments["pm10_avoid"] / segments["pm10_base"]).tolist() == pytest.approx([usual_pct, 60, 90])
        assert remaining_share(segments, "flyash", inventory.settings)[0] == pytest.approx([1 - usual_pct / 100] * 3)


def test_the_summary_and_the_words_give_the_life_and_the_wear():
    inventory = roaddust.calculate(roads(*LINES, aadt=100), WEARING)
    facts = inventory.summary["emissions"]["treatments"]["flyash"]
    stages = [facts[f"{stage}_efficiency_pct"] for stage in ("new", "mean", "end")]
    assert (stages, facts["life_years"]) == (pytest.approx([80, 60, 40]), 0.5)
    words = describe_upkeep("flyash", inventory.settings.mitigation)
    assert "from 80 % when new to 40 %" in words
    assert "renewed every 6 months" in words
    assert "life was not given" in describe_upkeep("chemical", inventory.settings.mitigation)
    assert "twice on every dry day" in describe_upkeep("watering", inventory.settings.mitigation)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"mitigation.efficiency_pct": 0.8}, r"mitigation.efficiency_pct: 0.8 would mean 0.8 %.*write 80"),
        ({"mitigation.treatments.chemical.efficiency_pct": 1}, "chemical.efficiency_pct.*write 100"),
        ({"mitigation.treatments.flyash.end_efficiency_pct": 0.4}, "write 40"),
        ({"mitigation.treatments.flyash.end_efficiency_pct": 90}, "above the 80 %"),
        ({"mitigation.treatments.paving.end_efficiency_pct": 50}, "no efficiency to lose"),
    ],
)
def test_an_efficiency_that_cannot_be_meant_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        roaddust.calculate(roads(*LINES, aadt=100), DOMAIN | given)


def test_a_treatment_on_a_road_that_is_not_counted_is_reported():
    lines = roads(
        *([(100, y), (600, y)] for y in range(100, 600, 100)),
        aadt=100,
        surface=["dirt", "tar", "tar", "tar", ""],
        control=["watering", "sweeping", "paved", "none", "chemical"],
    )
    warnings = roaddust.calculate(lines, DOMAIN | {"roads.unknown_surface": "skip"}).summary["warnings"]
    reported = {warning.features: warning for warning in warnings if warning.startswith("The treatment of")}
    assert set(reported) == {("feature 1",), ("feature 4",)}
    assert "paved roads are not counted" in reported["feature 1",]
