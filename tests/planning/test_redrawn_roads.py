"""An applied plan keeps its roads when they are edited, and takes no others."""

import numpy as np
import pytest
from documents.blank_pictures import save_blank_pictures

import roaddust
from support import DOMAIN, roads

PLANNED = [(100, 500), (300, 500), (600, 500)]
OTHERS = {"North": [(100, 540), (600, 540)], "South": [(100, 460), (600, 460)], "Far": [(100, 900), (300, 900)]}


def network(**lines):
    lines = {name: line for name, line in (OTHERS | lines).items() if line}
    return roads(*lines.values(), name=list(lines), aadt=[900 if name == "Main" else 10 for name in lines])


@pytest.fixture(scope="module")
def applied(tmp_path_factory):
    """The settings of a plan that treats Main and Far."""
    out = tmp_path_factory.mktemp("applied")
    roaddust.run(network(Main=PLANNED), out, DOMAIN)
    with pytest.MonkeyPatch.context() as patch:
        save_blank_pictures(patch)
        roaddust.plan(out, km=0.71, force_in="Far", name="first", apply=True)
    return roaddust.load_settings(out / "settings.json")


def treated(settings, **lines):
    inventory = roaddust.calculate(network(**lines), settings)
    segments = inventory.segments
    whole = segments.groupby("name")["control"].agg(set).to_dict()
    assert all(len(controls) == 1 for controls in whole.values())
    return {name for name, controls in whole.items() if controls == {"flyash"}}, " ".join(inventory.summary["warnings"])


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ({"Main": PLANNED[:2], "Rest": PLANNED[1:]}, {"Main", "Rest"}),
        ({"Main": PLANNED, "Side": [(400, 500), (400, 540)]}, {"Main"}),
        ({"Main": PLANNED, "Across": [(400, 300), (400, 700)]}, {"Main"}),
        ({"Main": PLANNED, "Slip": [(300, 500), (560, 525)]}, {"Main"}),
        ({"Main": [(100, 500), (300, 528), (600, 500)]}, {"Main"}),
        ({"Main": [(100, 500), (300, 500), (600, 475)], "North": [(100, 540), (600, 530)]}, {"Main"}),
        ({"Main": [(100, 500), (1200, 500)]}, {"Main"}),
        ({"Main": PLANNED[:2], "Rest": PLANNED[1:], "Lane": [(150, 520), (550, 520)]}, {"Main", "Rest"}),
    ],
    ids=["split", "side street", "crossed", "slip road", "vertex", "both moved", "extended", "lane beside it"],
)
def test_a_redrawn_road_keeps_its_treatment_and_new_roads_get_none(applied, lines, names):
    found, warnings = treated(applied, **lines)
    assert found == {*names, "Far"}
    assert "have been redrawn" in warnings
    assert "could not be matched" not in warnings


@pytest.mark.parametrize("instead", [{}, {"North": [(100, 540), (600, 512)]}, {"Across": [(350, 470), (350, 530)]}])
def test_a_deleted_road_is_reported_and_passes_its_treatment_to_no_other(applied, instead):
    found, warnings = treated(applied, **instead)
    assert found == {"Far"}
    assert "1 segment of the plan first (0.500 km: Main) could not be matched" in warnings


@pytest.mark.parametrize("seed", range(8))
def test_any_cuts_and_small_moves_keep_the_tonnes_avoided(applied, seed):
    random = np.random.default_rng(seed)
    xs = [100, *np.sort(random.choice(np.arange(130, 580, 20), 4, replace=False)), 600]
    line = [(x, 500 + random.uniform(-8, 8)) for x in xs]
    sides = {f"Side {n}": [line[n], (line[n][0] + random.uniform(-10, 10), random.choice([470, 530]))] for n in (1, 3)}
    assert treated(applied, Main=line, **sides)[0] == {"Main", "Far"}


def test_a_road_with_its_own_treatment_is_not_left_out_without_a_word(applied):
    frame = network(Main=PLANNED).assign(control=["watering", "none", "", ""])
    warnings = roaddust.calculate(frame, applied).summary["warnings"]
    assert sum("The plan leaves out 1 segment (" in warning for warning in warnings) == 1
