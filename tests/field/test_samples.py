import pandas as pd
import pytest

import roaddust
from roaddust.core.errors import InputError
from support import DOMAIN, roads

# One road cut in two by a side street, and a paved one.
ROADS = roads(
    [(1000, 1000), (1400, 1000)], [(1100, 1000), (1100, 1200)], [(1000, 1500), (1400, 1500)],
    name=["Long", "Side", "Tar"], surface=["dirt", "dirt", "asphalt"], aadt=[100, 20, 100],
)  # fmt: skip


def calculate(path, **more):
    settings = DOMAIN | {"samples.file": str(path)} | {key.replace("__", "."): value for key, value in more.items()}
    inventory = roaddust.calculate(ROADS, roaddust.load_settings(None, settings))
    return inventory, inventory.segments.set_index(inventory.segments["length_m"].round().astype(int))


def test_the_mean_of_a_segments_samples_replaces_the_default_there_only(layer):
    path = layer(("POINT (1200 1005)", {"silt": 10, "moisture": 2}), ("POINT (1300 990)", {"silt": 14}))
    inventory, segments = calculate(path)
    assert segments["silt_pct"].to_dict() == {300: 12, 100: 8.3, 200: 8.3}
    assert segments.loc[300, ["silt_src", "moist_src", "moist_pct"]].tolist() == ["sample", "sample", 2]
    assert segments.loc[100, "silt_src"] == "setting"
    assert segments.loc[300, "ef_pm10"] == pytest.approx(0.423 * (2.546875 / 2.72) ** 0.45)
    assert inventory.layers["samples"]["dist_m"].tolist() == [5, 10]
    assert calculate(path, samples__reach="road")[1]["silt_pct"].to_dict() == {300: 12, 100: 12, 200: 8.3}


def test_far_samples_and_parking_lots_change_no_road(layer):
    far, lot = ("POINT (1300 1100)", {"name": "far", "silt": 30}), ("POINT (1300 1005)", {"surface": "lot", "silt": 7})
    inventory, segments = calculate(layer(far, lot, ("POINT (1050 1000)", {"silt": 3})))
    assert segments["silt_pct"].to_dict() == {300: 8.3, 100: 3, 200: 8.3}
    assert inventory.layers["samples"]["status"].tolist() == ["not stable", "stable", "stable"]
    assert any("far at 100 m" in warning for warning in inventory.summary["warnings"])
    with pytest.raises(InputError, match="all its road samples are over 20 m"):
        calculate(layer(far))


def test_a_sample_at_a_junction_is_reported_and_can_name_its_segment(layer):
    inventory, segments = calculate(layer(("POINT (1100.5 1000)", {"silt": 20})))
    assert any("about as near" in warning for warning in inventory.summary["warnings"])
    _, segments = calculate(layer(("POINT (1100.5 1000)", {"silt": 20, "seg_id": segments.loc[200, "seg_id"].lower()})))
    assert segments["silt_pct"].to_dict() == {300: 8.3, 100: 8.3, 200: 20}


@pytest.mark.parametrize(
    ("results", "status", "complete"),
    [
        ([{"total (oz)": 2, "pan (oz)": 0.8}] * 3, "stable", True),
        ([{"total (oz)": 19, "pan (oz)": 4}] * 3, "not stable", True),
        ([{"silt": 5}], "stable", False),
        ([{"silt": 9}] * 3, "not stable", False),  # a light loading could still save it
        ([{"silt": 5, "opacity": 25}], "not stable", True),
        ([{"opacity": 20}], "stable", True),
        ([{"moisture": 2}], "unknown", False),
    ],
)
def test_stability_on_the_map(layer, results, status, complete):
    samples = calculate(layer(*[("POINT (1250 1000)", each) for each in results]))[0].layers["samples"]
    assert set(zip(samples["status"], samples["complete"], strict=True)) == {(status, complete)}


def test_a_loading_replaces_only_that_of_a_paved_road(layer):
    path = layer(("POINT (1200 1500)", {"loading (oz/ft2)": 0.01}), ("POINT (1250 1000)", {"loading (oz/ft2)": 2}))
    segments = calculate(path, emissions__include_paved=True)[1]
    assert (segments.loc[400, "sl_gm2"], segments.loc[400, "sl_src"]) == (pytest.approx(3.0515, rel=1e-4), "sample")
    assert pd.isna(segments.loc[300, "sl_gm2"])
    inventory, _ = calculate(layer(("POINT (1200 1500)", {"silt": 9})), emissions__include_paved=True)
    assert "no use for the sampled silt_pct" in " ".join(inventory.summary["warnings"])


def test_two_columns_for_one_value_are_refused(layer):
    with pytest.raises(InputError, match="both mean silt_pct"):
        calculate(layer(("POINT (1200 1000)", {"silt": 5}), ("POINT (1300 1000)", {"lab_silt": 9})))


def test_a_fraction_is_not_taken_for_a_silt_content(layer):
    with pytest.raises(InputError, match=r"0\.083 looks like a fraction"):
        calculate(layer(("POINT (1200 1000)", {"silt": 0.083})))


def test_suggestions_can_be_filled_in_and_given_back(tmp_path):
    roaddust.run(ROADS, tmp_path / "first", overrides=DOMAIN)
    outcome = roaddust.samples_suggest(tmp_path / "first", count=2)
    # 30, 10 and 4 thousand vehicle-metres a day
    assert [place["share_pct"] for place in outcome.data["places"]] == pytest.approx([3000 / 44, 1000 / 44])
    assert [place["measure"] for place in outcome.data["places"]] == ["silt", "silt"]
    apart = roaddust.samples_suggest(tmp_path / "first", apart_m=190).data["places"]
    assert [place["road_name"] for place in apart] == ["Long", "Long"]

    table = pd.read_csv(outcome.files["table"])
    table.assign(**{"silt (%)": [8.3, None]}).to_csv(outcome.files["table"], index=False, sep=";", decimal=",")
    with pytest.raises(InputError, match="has been filled in"):
        roaddust.samples_suggest(tmp_path / "first")
    outcome.files["table"].rename(tmp_path / "filled.csv")
    run = roaddust.run(ROADS, tmp_path / "second", overrides=DOMAIN | {"samples.file": str(tmp_path / "filled.csv")})
    assert not any("not used" in warning for warning in run.data["warnings"])
    again = roaddust.samples_suggest(tmp_path / "second").data
    assert again["assumed_pct"] == pytest.approx(1400 / 44)
    assert table["seg_id"][0] not in [place["seg_id"] for place in again["places"]]


def test_nothing_is_suggested_where_all_is_measured(tmp_path):
    roaddust.run(ROADS.assign(silt_pct=5), tmp_path, overrides=DOMAIN)
    assert roaddust.samples_suggest(tmp_path).data["places"] == []
