"""What-if and contributions, in memory and as commands."""

import hashlib
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import cases
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import roaddust
from roaddust.cli.main import main
from roaddust.core.commands import screening_questions
from roaddust.core.commands.queries.screening_queries import ScreeningQuestions, places_stamp
from roaddust.core.errors import Cancelled, InputError
from roaddust.core.journal import Journal
from roaddust.core.models.screening import homes_over_limit as homes_module
from roaddust.core.models.screening.live_screening import Screening
from roaddust.core.models.screening.screening_case import PM10, PM10_MITIGATED
from roaddust.core.store.out_of_date import Present, check
from roaddust.core.study import provenance
from support import X0, Y0

pytestmark = pytest.mark.usefixtures("weather_read_once")

BACKGROUND = 22


def quiet(_):
    pass


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Only Home Street is treated in the inventory's own mitigated scenario, which gives what-if its answer."""
    folder = tmp_path_factory.mktemp("questions")
    met = str(cases.write_weather(folder / "met.csv", 365, mixing_height=np.tile([90, 400, 1200], 2920)))
    lines = cases.streets(control=["none", "paving", "none", "none"], aadt=[900.0, 700, 500, 0])
    return cases.study(folder, lines, **{"weather.file": met, "air.background_pm10": BACKGROUND})


@pytest.fixture(scope="module")
def screening(out):
    screening = Screening.open(out)
    screening.warm_up()
    return screening


def ids_of(screening, name):
    return list(screening.inventory.segments.query("name == @name")["seg_id"])


def test_what_if_equals_running_the_treated_inventory_afresh(screening):
    result, case = screening.what_if(ids_of(screening, "Home Street"), "paving"), screening.case
    rates, homes = case.rates([PM10, PM10_MITIGATED]), screening.inventory.layers["homes"].geometry
    maps = case.model.maps(rates, case.fine_grid, quiet)
    assert result.benefit == pytest.approx(maps[PM10] - maps[PM10_MITIGATED], abs=0.002 * float(result.benefit.max()))

    days = case.model.series(rates, homes.x.to_numpy(), homes.y.to_numpy(), 24, quiet)
    counts = {key: ((each + BACKGROUND > 75).sum(0) > 4, each.mean(0) + BACKGROUND > 40) for key, each in days.items()}
    found = result.summary["homes"]
    for row, before, after in zip(found["limits"], counts[PM10], counts[PM10_MITIGATED], strict=False):
        assert (row["before"], row["after"]) == (before.sum(), after.sum())
        assert row["before"] > row["after"] > 0
    assert found["brought_under"] == result.homes["under"].sum() == found["above_before"] - found["above_after"] > 10
    assert found["whole_year"]
    assert result.summary["avoided_kg"]["pm10"] == pytest.approx(screening.inventory.segments["pm10_avoid"].sum())
    assert result.summary["exposure"]["avoided"] == pytest.approx(screening.exposure()["exp_avoid"].sum())


def test_passing_over_clean_and_hopeless_homes_changes_no_answer(out, monkeypatch):
    dusty = Screening.open(
        out, overrides=["air.background_dustfall=400", "air.background_pm25=17", "air.background_pm10=0"]
    )
    chosen = ids_of(dusty, "$Church$, East")
    quick = [dusty.what_if(chosen, efficiency_pct=pct) for pct in (10, 100)]
    monkeypatch.setattr(homes_module, "_CAUTION", 1e30)
    for result, pct in zip(quick, (10, 100), strict=True):
        tables = result.homes, dusty.what_if(chosen, efficiency_pct=pct).homes
        assert (
            len({frozenset(zip(each.geometry.x, each["before"], each["after"], strict=True)) for each in tables}) == 1
        )
    assert all(row["before"] > row["after"] for row in result.summary["homes"]["limits"])


def test_the_quick_ceiling_is_above_every_day_and_equals_a_single_period_s_mean(screening):
    model, rates, homes = (
        screening.case.model,
        screening.case.rates([PM10]),
        screening.inventory.layers["homes"].geometry,
    )
    x, y = homes.x.to_numpy(), homes.y.to_numpy()
    days, march = model.series(rates, x, y, 24, quiet)[PM10], np.where(np.arange(365) // 30 == 2, 0, -1)
    assert (model.rough_highest(rates, np.arange(365), x, y, quiet)[PM10] > days.max(axis=0)).all()
    assert model.rough_highest(rates, march, x, y, quiet)[PM10] == pytest.approx(days[60:90].mean(axis=0), rel=0.1)


def test_contributions_add_up_to_the_concentration_at_the_place(screening):
    x, y = np.array([X0 + 690]), np.array([Y0 + 350])
    table = screening.contributions(x[0], y[0])
    days = screening.case.model.series(screening.case.rates([PM10, PM10_MITIGATED]), x, y, 24, quiet)
    assert table["pm10"].sum() == pytest.approx(days[PM10].mean(), rel=0.002)
    assert table["pm10_m"].sum() == pytest.approx(days[PM10_MITIGATED].mean(), rel=0.002)
    assert (table["name"][0], round(table["distance_m"][0])) == ("$Church$, East", 20)
    assert table["share_pct"].sum() == pytest.approx(100)


def test_threads_may_ask_at_once_and_a_cancelled_question_leaves_nothing_behind(out, screening):
    fresh, chosen, steps = Screening.open(out), ids_of(screening, "Home Street"), []
    with pytest.raises(Cancelled):
        fresh.what_if(chosen, journal=Journal(lambda *step: steps.append(step), None, lambda: len(steps) > 1))
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: fresh.what_if(chosen), range(3)))
    assert all(result.summary == screening.what_if(chosen).summary for result in results)


def test_a_short_period_and_no_weather_make_no_claim(out, tmp_path):
    short = Screening.open(out, overrides={"weather.end": "2023-02-10"})
    summary = short.what_if(ids_of(short, "Home Street")).summary
    assert not summary["homes"]["whole_year"]
    assert not any("annual" in row["limit"] for row in summary["homes"]["limits"])
    assert any("no whole year" in warning for warning in summary["warnings"])
    neutral = Screening.open(out, overrides={"weather.file": None}).what_if(ids_of(short, "Home Street"))
    assert neutral.homes is neutral.summary["homes"] is None
    assert neutral.benefit.max() > 0


def test_what_if_starts_from_a_screening_only_while_that_holds(out, screening, tmp_path, monkeypatch, no_maps):
    copy = shutil.copytree(out, tmp_path / "copy")
    summary = roaddust.screen(copy).data
    chosen = ids_of(screening, "Home Street")
    fresh = screening.what_if(chosen, "paving").summary
    for scenario, when in (("baseline", "before"), ("mitigated", "after")):
        rows = [row for row in summary["compliance"] if (row["pollutant"], row["scenario"]) == ("PM10", scenario)]
        assert [row["homes"] for row in rows] == [limit[when] for limit in fresh["homes"]["limits"][:2]]

    calculated = []
    add = homes_module.HomesTally.add
    monkeypatch.setattr(homes_module.HomesTally, "add", lambda *given: calculated.append(add(*given)))
    quick = Screening.open(copy).what_if(chosen, "paving").summary
    assert (quick["homes"], quick["exposure"]) == (fresh["homes"], pytest.approx(fresh["exposure"]))
    assert not calculated
    cleaner = Screening.open(copy, overrides={"air.background_pm10": 0}).what_if(chosen, "paving").summary
    assert cleaner["homes"]["above_before"] < fresh["homes"]["above_before"]
    (copy / "air/screening/homes_above.npz").write_bytes(b"PK damaged")
    assert Screening.open(copy).what_if(chosen, "paving").summary["homes"] == fresh["homes"]


@pytest.mark.parametrize("measured_days", [365, 60])
def test_what_if_pairs_a_monitor_s_days_and_claims_no_year_that_it_lacks(out, tmp_path, measured_days):
    background = np.random.default_rng(1).lognormal(2.8, 0.5, 365).round(1)
    background[measured_days:] = 0
    days = pd.date_range("2023-01-01", periods=365).strftime("%Y-%m-%d")
    pd.DataFrame({"time": days, "pm10": background})[:measured_days].to_csv(tmp_path / "monitor.csv", index=False)
    model = Screening.open(out, overrides={"air.background_file": tmp_path / "monitor.csv", "air.background_pm10": 0})
    homes = model.inventory.layers["homes"].geometry
    rates = model.case.rates([PM10, PM10_MITIGATED])
    daily = model.case.model.series(rates, homes.x.to_numpy(), homes.y.to_numpy(), 24, quiet)
    before, after = (((values + background[:, None] > 75).sum(axis=0) > 4).sum() for values in daily.values())
    found = model.what_if(ids_of(model, "Home Street"), "paving").summary["homes"]
    assert (found["limits"][0]["before"], found["limits"][0]["after"]) == (before, after)
    assert found["whole_year"] == (measured_days == 365)
    assert before > after > 0


def test_the_what_if_command_takes_names_and_writes_its_map(out, screening, capsys):
    assert main(["what-if", str(out), "--roads", '"$church$,  EAST", home street', "--control", "Fly ash"]) == 0
    chosen = ids_of(screening, "Home Street") + ids_of(screening, "$Church$, East")
    under = screening.what_if(chosen, "flyash").summary["homes"]["brought_under"]
    assert f": {under:.0f} brought under" in capsys.readouterr().out
    assert gpd.read_file(out / "air/what_if/screening_homes.gpkg")["under"].sum() == under
    assert (out / "air/what_if/screening_benefit.tif").is_file()
    inputs = json.loads((out / "air/what_if/summary.json").read_text())["inputs"]
    met = out.parent / "met.csv"
    checksums = {entry["role"]: entry["sha256"] for entry in inputs}
    assert checksums["weather.file"] == hashlib.sha256(met.read_bytes()).hexdigest()


def test_the_contributions_command_finds_a_place_by_name_or_position(out, request):
    by_name = roaddust.contributions(out, place="school")
    assert by_name.files["map"].is_file()
    point = gpd.read_file(out.parent / "places.gpkg").to_crs(4326).geometry[0]
    request.getfixturevalue("no_maps")
    by_position = roaddust.contributions(out, at=f"{point.x}, {point.y}")
    assert by_position.data["places"][0]["pm10"] == pytest.approx(by_name.data["places"][0]["pm10"], rel=1e-4)
    assert by_name.data["places"][0]["streets"][0]["name"] == "$Church$, East"


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("what_if", {}, "either --roads or --top"),
        ("what_if", {"roads": "Hom Street"}, "[Dd]id you mean 'Home Street'"),
        ("what_if", {"roads": " , "}, "there are none"),
        ("what_if", {"top": 0}, "not a number of segments"),
        ("what_if", {"roads": "Home Street", "control": "magic"}, "not a known treatment"),
        ("what_if", {"roads": "Home Street", "efficiency_pct": 120}, "out of range"),
        ("contributions", {"place": "Mall"}, "no place in the domain is called 'Mall'"),
        ("contributions", {"at": "27,87 -26,68"}, "not a longitude and a latitude"),
        ("contributions", {"at": "-26.7,27.84"}, "over 5 km from the domain"),
        ("compare", {}, "no CALPUFF result"),
    ],
)
def test_bad_questions_get_a_plain_answer(out, command, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(roaddust, command)(out, overrides={"weather.file": None}, **arguments)


def test_a_locked_file_of_places_has_a_stamp_of_its_own(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    (tmp_path / "places.csv").write_text("name,lon,lat\nSchool,27.84,-26.72\n")
    settings = roaddust.load_settings({"air.places": str(tmp_path / "places.csv")})
    readable = places_stamp(settings)
    monkeypatch.setattr(provenance, "content_id", locked)
    assert places_stamp(settings) != readable


def test_what_if_takes_a_whole_street_however_its_apostrophe_is_typed():
    names = ["O'Neil", "O\N{RIGHT SINGLE QUOTATION MARK}Neil", "Oak"]
    segments = pd.DataFrame({"seg_id": ["a", "b", "c"], "name": names})
    assert screening_questions._named(segments, "o'neil") == ["a", "b"]


def test_a_trial_of_paving_is_out_of_date_once_the_silt_loading_changes(tmp_path, no_maps):
    settings = cases.SMALL | {"weather.file": str(cases.write_weather(tmp_path / "met.csv", 1))}
    out = tmp_path / "out"
    roaddust.run(cases.streets(), out, overrides=settings)
    inventory = roaddust.load_inventory(out)
    in_the_dock = ScreeningQuestions(inventory, inventory.settings, out).record
    paved, watered = (roaddust.what_if(out, "Home Street", control=name).data for name in ("paving", "watering"))
    roaddust.run(cases.streets(), out, overrides=settings | {"emissions.sl_gm2": 30})
    changed = [check(summary, Present.of_folder(out)).changed for summary in (paved, in_the_dock, watered)]
    assert changed == [{"emissions.sl_gm2"}, {"emissions.sl_gm2"}, set()]
