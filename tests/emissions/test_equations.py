"""The published check values, and what a road's own data does to them."""

import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust.core.emissions import emission_factors as factors
from roaddust.core.emissions.road_emissions import add_emissions
from roaddust.core.emissions.treatments import remaining_share, treatment_name
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.settings.emission_settings import SILT_PRESETS
from roaddust.core.settings.load_settings import load_settings
from support import DOMAIN, roads, shared

NAN, ADJ, LB_VMT = np.nan, 294 / 365, 0.281849
EF, BASE, MIT, AVOID = (
    [pattern.format(name) for name in ("pm25", "pm10", "tsp")] for pattern in ("ef_{}", "{}_base", "{}_mit", "{}_avoid")
)
PUBLIC = {"emissions.equation": "public"}


def segments(count=1, **columns):
    """Segments of 1 km, each with the method statement's traffic for 1 km² unless told otherwise."""
    count = max([count, *(len(each) for each in columns.values() if isinstance(each, list))])
    usual = {"paved": False, "length_m": 1000.0, "vkt": 116_800.0, "weight_t": 2.546875, "weight_eq": 2.0}
    ids = {"seg_id": [f"R{n}" for n in range(count)], "feature": [f"feature {n + 1}" for n in range(count)]}
    return pd.DataFrame(ids | usual | columns)


def emit(frame=None, settings=None):
    journal = Journal()
    result, _ = add_emissions(segments() if frame is None else frame, load_settings(settings), journal)
    return result, " ".join(journal.warnings)


def test_a_silt_content_written_as_a_fraction_is_refused():
    with pytest.raises(InputError, match=r"feature 2, silt_pct: a silt content of 0\.083 %.* Write 8\.3 for"):
        emit(segments(silt_pct=[8.3, 0.083]))
    with pytest.raises(InputError, match=r"setting emissions\.silt_pct: .* Write 12 for"):
        emit(settings={"emissions.silt_pct": 0.12})
    sampled, _ = emit(segments(silt_pct=[0.3], silt_src=["sample"]))
    assert sampled["ef_pm10"].tolist() == pytest.approx([0.423 * (0.3 / 12) ** 0.9 * (2.546875 / 2.72) ** 0.45])


def test_the_method_statement_on_one_square_kilometre():
    inventory = roaddust.calculate(
        roads([(100, 100), (900, 100)], [(100, 500), (600, 500)]), DOMAIN | {"traffic.area_km2": 1}
    )
    summary, baseline = inventory.summary, np.array([2752.97, 27726.3, 97446.5])
    assert summary["vkt"] == pytest.approx(116_800)
    assert summary["emissions"]["mean_weight_t"] == pytest.approx(2.546875)
    assert summary["emissions"]["adj"] == pytest.approx(0.805479, abs=5e-7)
    assert inventory.segments[EF].iloc[0].tolist() == pytest.approx([0.0292620, 0.294710, 1.035783], rel=2e-6)
    for scenario, share in (("baseline", 1), ("mitigated", 0.2), ("avoided", 0.8)):
        assert list(summary["emissions_kg"][scenario].values()) == pytest.approx(baseline * share, rel=2e-6)


def test_per_class_factors_are_the_sum_of_each_class_alone():
    fleet = {1.5: 91_250, 2.5: 14_600, 12: 7300, 10: 3650}
    expected = sum(vkt * 0.423 * (8.3 / 12) ** 0.9 * (weight / 2.72) ** 0.45 * ADJ for weight, vkt in fleet.items())
    settings = DOMAIN | {"traffic.area_km2": 1, "emissions.per_class": True}
    inventory = roaddust.calculate(roads([(100, 100), (900, 100)]), settings)
    assert inventory.summary["emissions_kg"]["baseline"]["pm10"] == pytest.approx(expected)


def test_the_imperial_rules_two_factors():
    assert factors.public(8.3, 20 * 1.609344, 1.0)[1] / LB_VMT == pytest.approx(0.884478, abs=5e-7)
    assert factors.paved(2.4, 3 * 0.90718474, k=0.0022)[0] == pytest.approx(0.0149651, abs=5e-8)


def test_the_public_and_paved_equations_for_every_size():
    # Twice the reference silt, four times the speed and 32 times the moisture give powers of 2.
    expected = [0.18 * 2 - 0.00036, 1.8 * 2 - 0.00047, 6 * 2 * 2**0.6 / 2**1.5 - 0.00047]
    assert factors.public(24, 120 * 1.609344, 16) / LB_VMT == pytest.approx(expected)
    assert factors.public(0, 30, 1).tolist() == [0, 0, 0]
    assert factors.paved(1, 0.90718474) * 1000 == pytest.approx([0.15, 0.62, 3.23])


def test_the_silt_presets_are_those_of_the_method_statement():
    text = shared("publications/sharpeville-method-statement.txt").read_text(encoding="utf-8")
    rows = text.partition("Silt content (%)\n")[2].partition("\n\n")[0].splitlines()
    assert list(SILT_PRESETS.values()) == [float(row.split("\t")[-1]) for row in rows]
    assert len(rows) == 15


def test_a_preset_stands_in_for_the_setting_but_not_for_a_roads_own_silt():
    result, _ = emit(segments(silt_pct=[NAN, 5.0]), {"emissions.silt_preset": "copper_plant_road"})
    assert result[["silt_pct", "silt_src"]].to_numpy().tolist() == [[17, "setting"], [5, "road"]]


def test_wet_snow_and_working_days():
    settings = {"emissions": {"working_days": 250, "wet_days": 40, "snow_days": 10}}
    result, _ = emit(segments(ef_pm10=1.0, paved=[False, True]), settings)
    assert result["pm10_base"].tolist() == pytest.approx([116_800 * 0.8, 116_800 * 0.96])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"emissions.wet_days": 300, "emissions.snow_days": 70}, "more than the 365 working days"),
        ({"emissions.silt_preset": "coal_haul_road", "emissions.silt_pct": 12}, "keep one"),
        ({"mitigation.control": "molasses"}, "mitigation.control: 'molasses' is not a known treatment"),
        ({"mitigation.control": "none", "mitigation.efficiency_pct": 50}, "custom"),
        ({"mitigation.control": "custom"}, "efficiency_pct"),
        ({"mitigation.control": "sweeping"}, "not for unpaved roads"),
        ({"mitigation.control": "speed limit"}, "public equation only"),
        ({"mitigation.treatments.flyash.paving": True}, "as efficiency and as paving"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        emit(settings=settings)


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"silt_pct": [8, 25.3]}, {}, "silt is 25.3 % on 1 segment (feature 2)"),
        ({"weight_t": [1.8, 1.82]}, {}, "weight is 1.8 t on 1 segment (feature 1)"),
        ({"silt_pct": [30, 36]}, PUBLIC, "silt is 36 % on 1 segment"),
        ({"speed_kmh": [15, 50, 90]}, PUBLIC, "speed is 15 to 90 km/h on 2 segments"),
        ({"moist_pct": [14]}, PUBLIC, "moisture is 14 %"),
        ({"weight_t": [2.8]}, PUBLIC, "weight is 2.8 t"),
        ({"sl_gm2": [500], "paved": True}, {}, "loading is 500 g/m²"),
    ],
)
def test_an_input_outside_the_fitted_range_is_reported(columns, settings, words):
    assert words in emit(segments(**columns), settings)[1]


def test_nothing_is_reported_for_the_defaults_or_for_inputs_that_play_no_part():
    assert emit()[1] == emit(settings=PUBLIC)[1] == ""
    assert emit(segments(silt_pct=50.0, ef_pm25=0.1, ef_pm10=1.0, ef_tsp=3.0))[1] == ""
    assert emit(segments(silt_pct=50.0, vkt=0.0))[1] == ""


def test_factors_that_were_not_measured_keep_the_equations_proportions():
    frame = segments(
        ef_pm25=[NAN, 0.0029262, NAN, 0.1], ef_pm10=[0.029471, NAN, NAN, 0.2], ef_tsp=[NAN, NAN, 0.1035783, 0.3]
    )
    result, warned = emit(frame)
    assert result[EF][:3].to_numpy() == pytest.approx(np.tile([0.0029262, 0.029471, 0.1035783], (3, 1)), rel=1e-5)
    assert result[BASE].iloc[3].tolist() == pytest.approx(116_800 * ADJ * np.array([0.1, 0.2, 0.3]))
    assert result["ef_src"].tolist() == ["measured pm10", "measured pm25", "measured tsp", "measured"]
    assert "measured on 3 segments" in warned


@pytest.mark.parametrize("equation", ["industrial", "public"])
def test_a_finer_size_never_exceeds_a_coarser_one(equation):
    rng = np.random.default_rng(1)
    measured = np.where(rng.random((500, 3)) < 0.5, np.sort(rng.lognormal(-2, 2, (500, 3))), NAN)
    frame = segments(500, **dict(zip(EF, measured.T, strict=True)), silt_pct=rng.choice([0, 0.01, 8, 100], 500))
    result, _ = emit(
        frame.assign(silt_src="sample", control=rng.choice(["paving", "flyash"], 500)), {"emissions.equation": equation}
    )
    assert (np.diff(result[BASE]) >= 0).all() and (np.diff(result[MIT]) >= -1e-9).all()
    assert (result[EF].to_numpy() == measured)[~np.isnan(measured)].all()
    assert (result[AVOID] >= 0).all(axis=None)


def test_measured_factors_out_of_order_name_the_road():
    with pytest.raises(InputError, match=r"feature 2 \(Oak\).*ef_pm10 0.5, ef_tsp 0\)"):
        emit(segments(ef_pm10=0.5, ef_tsp=[1.0, 0.0], name="Oak"))


@pytest.mark.parametrize(
    ("typed", "name", "efficiency_pct"),
    [
        ("Fly ash", "flyash", 80),
        ("FLY-ASH", "flyash", 80),
        ("none", "none", 0),
        ("No treatment", "none", 0),
        ("Watering twice a day", "watering", 55),
        ("water 2x/day", "watering", 55),
        ("Watering more than twice a day", "watering_often", 70),
        ("watering >2× a day", "watering_often", 70),
        ("Chemical suppressants", "chemical", 80),
        ("Ligno sulphonate", "lignosulphonate", 62),
    ],
)
def test_treatments_as_people_type_them(typed, name, efficiency_pct):
    settings = {"mitigation.treatments.lignosulphonate.efficiency_pct": 62, "mitigation.efficiency_pct": 10}
    row = emit(segments(control=typed), settings)[0].iloc[0]
    assert (row["control"], row["ce_pct"], row["ctrl_src"]) == (name, efficiency_pct, "road")
    assert row["pm10_avoid"] == pytest.approx(277.263 * efficiency_pct, rel=1e-5)


@pytest.mark.parametrize(
    "typed", ["watering once a day", "water <2x a day", "speed limit 40", "20", "unpaved", "flyash 50%"]
)
def test_a_treatment_that_is_nearly_known_is_not_guessed(typed):
    with pytest.raises(InputError, match=r"feature 2.*not a known treatment.*none, watering, watering_often"):
        emit(segments(control=["", typed]))


def test_a_roads_own_treatment_and_efficiency_beat_the_settings():
    frame = segments(control=["", "", "chemical", "chemical"], ce_pct=[NAN, 30, NAN, 95])
    result, _ = emit(frame, {"mitigation.control": "watering", "mitigation.efficiency_pct": 60})
    assert result["control"].tolist() == ["watering", "watering", "chemical", "chemical"]
    assert (result["tsp_avoid"] / result["tsp_base"]).tolist() == pytest.approx([0.6, 0.3, 0.8, 0.95])
    for control in ("none", "paving"):
        assert emit(frame, {"mitigation.control": control})[0].loc[1, ["control", "ce_pct"]].tolist() == ["custom", 30]
    assert "ce_pct is 0 on 1 segment" in emit(segments(ce_pct=0.0))[1]
    with pytest.raises(InputError, match="control is none, but its ce_pct is 40"):
        emit(segments(control="none", ce_pct=40.0))


def test_paving_follows_the_paved_equation_with_its_own_rain_term():
    result, _ = emit(segments(control="paved", silt_pct=[4.0, 20.0]))
    after = (
        116_800 * 2.4**0.91 * (2.546875 / 0.90718474) ** 1.02 * (1 - 71 / 1460) * np.array([0.15, 0.62, 3.23]) / 1000
    )
    assert result[MIT].to_numpy() == pytest.approx(np.array([after, after]))
    assert result["ce_pct"].tolist() == pytest.approx(100 * (1 - after[1] / result["pm10_base"].to_numpy()))


def test_paving_that_would_add_dust_avoids_nothing_and_says_how_much():
    result, warned = emit(segments(control="paving", ef_pm10=[0.001, 0.0]))
    assert result[AVOID].to_numpy().tolist() == [[0, 0, 0]] * 2
    assert "Paving 2 segments" in warned and "782 of PM10" in warned  # 2 × 437.98 − 94.08


def test_a_speed_limit_slows_only_faster_traffic():
    result, warned = emit(segments(control="Speed limit 20 km/h", speed_kmh=[80.0, 18.0]), PUBLIC)
    fast, slow = (1.8 * 8.3 / 12 * (kmh / 1.609344 / 30) ** 0.5 - 0.00047 for kmh in (80, 20))
    assert (result["pm10_mit"] / result["pm10_base"]).tolist() == pytest.approx([slow / fast, 1])
    assert "avoids nothing on 1 segment (feature 2)" in warned


def test_paved_roads_are_untreated_unless_swept():
    frame = segments(paved=[True, True, True, False], control=["", "Fly ash", "paved", ""], sl_gm2=[1.0, NAN, NAN, NAN])
    result, warned = emit(frame)
    assert result["pm10_base"][0] == pytest.approx(
        116_800 * 0.00062 * (2.546875 / 0.90718474) ** 1.02 * (1 - 71 / 1460)
    )
    assert result["ce_pct"].tolist() == [0, 0, 0, 80]
    assert warned == "flyash is not for the surface of 1 segment (feature 2), which stay untreated."
    sweeping = {"sand_reduction_pct": 30, "mechanical_pct": 40, "vacuum_pct": 10}  # Colorado's check value
    result, _ = emit(frame, {"mitigation.paved_control": "sweeping", "mitigation.treatments.sweeping": sweeping})
    assert result["ce_pct"].tolist() == pytest.approx([33.467, 0, 0, 80], abs=5e-4)


@pytest.mark.parametrize("control", ["none", "Watering", "paving", "speed limit"])
def test_the_what_if_share_is_what_the_inventory_would_give(control):
    frame = segments(paved=[False, False, True], ef_pm10=[NAN, 0.9, NAN], speed_kmh=[40.0, 60.0, 60.0])
    share = remaining_share(emit(frame, PUBLIC)[0], control, load_settings(PUBLIC))
    result, _ = emit(frame, PUBLIC | {"mitigation.control": control})
    assert share == pytest.approx(result[MIT].to_numpy() / result[BASE].to_numpy())
    assert remaining_share(result, "custom", load_settings(PUBLIC), 25)[:, 0].tolist() == [0.75] * 3


def test_working_it_out_again_keeps_only_what_was_the_roads_own():
    frame = segments(
        silt_pct=[NAN, 5, 6, NAN], silt_src=["", "", "sample", ""],
        ef_pm10=[NAN, NAN, 0.4, NAN], ef_tsp=[NAN, NAN, 2, NAN],
        control=["", "paving", "", ""], ce_pct=[NAN, NAN, 33, NAN], paved=[False, False, False, True],
    )  # fmt: skip
    other = {
        "emissions": {"equation": "public", "silt_pct": 15, "speed_kmh": 60, "moist_pct": 2, "sl_gm2": 0.6},
        "mitigation.control": "watering",
    }
    pd.testing.assert_frame_equal(emit(emit(frame)[0], other)[0], emit(frame, other)[0])
    pd.testing.assert_frame_equal(emit(emit(frame, other)[0])[0], emit(frame)[0])


def test_ranks_are_by_avoided_per_km_and_do_not_depend_on_order_or_last_digits():
    frame = segments(
        length_m=[100.0, 2000.0, 500.0, 50.0], vkt=[500.0, 4000.0, 9000.0, 9000.0], control=["", "", "", "none"]
    )
    assert emit(frame)[0]["rank"].tolist() == [2, 3, 1, 4]
    assert emit(frame, {"mitigation.control": "none"})[0]["rank"].tolist() == [3, 4, 2, 1]
    length_m = np.random.default_rng(1).uniform(10, 300, 300)
    equal = segments(300, length_m=length_m, vkt=length_m * 7.3)
    shuffled = emit(equal.sample(frac=1, random_state=1))[0]
    assert shuffled.sort_values("seg_id")["rank"].tolist() == list(range(1, 301))


def test_any_text_is_a_treatment_or_a_clear_error():
    rng, mitigation, known = np.random.default_rng(1), load_settings().mitigation, 0
    pieces = ["fly", "ash", " ", "water", "2x", "(", "\\", "speed", "limit", "20", ".", "$", "é", "\x00", ">", "none"]
    for _ in range(2000):
        try:
            known += treatment_name("".join(rng.choice(pieces, rng.integers(4))), mitigation) in (
                "none",
                *mitigation.treatments,
            )
        except InputError as error:
            assert "not a known treatment" in str(error)
    assert known > 50
