import json
import re

import numpy as np
import pandas as pd
import pytest
from models.calpuff.helpers import (
    HOURS,
    KG,
    LAMBERT,
    UNEVEN,
    control,
    names,
    point_file,
    rates_gs,
    said,
    study,
    study_in,
    template,
    weather,
    with_receptors,
)

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.models.calpuff.mass_audit import emitted_kg
from roaddust.core.models.calpuff.scale_factors import scale_factors
from roaddust.core.models.calpuff.species import find_species
from roaddust.core.models.calpuff.template import domain_settings, parse_template, read_template
from roaddust.core.settings.load_settings import load_settings
from roaddust.core.traffic.time_patterns import factor_table
from support import X0, Y0, shared

WEEK, MONTHS = [7.0, 6, 5, 4, 3, 2, 1], [float(month) for month in range(1, 13)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), **UNEVEN)


def prepare(folder, *overrides, **files):
    return roaddust.calpuff_prepare(folder, overrides=overrides, **files)


def assert_mass(folder, rel=1e-5):
    wanted, found = json.loads((folder / "summary.json").read_text())["emissions_kg"], emitted_kg(folder)
    for scenario in ("baseline", "mitigated"):
        assert found[scenario] == pytest.approx(wanted[scenario], rel=rel)


@pytest.mark.parametrize("version", [5, 6, 7])
def test_a_template_keeps_its_words_and_gives_its_species_order(tmp_path, folder, version):
    host = template(tmp_path, version, IARU=2)
    before = host.read_bytes()
    outcome = prepare(folder, "calpuff.batch_size=5", template=host)
    assert [batch["sources"] for batch in outcome.data["batches"]] == [4, 4, 4]
    batch = control(folder, "roads_002")
    assert (batch.version, batch.species) == (version, ["TSP", "CO", "PM10", "PM2.5", "PM2.5_M", "PM10_M", "TSP_M"])
    assert (batch.own_sources, batch.groups["areas"].integer("IARU")) == (4, 2)
    tsp, co, pm10 = batch.items["areas"][0].numbers("X")[3:6]
    assert (co, tsp / pm10) == (0, pytest.approx(rates_gs(folder)["tsp_gs"] / rates_gs(folder)["pm10_gs"]))
    for words in ("The analyst's title!", "the analyst's weather", "last words!", "* SRCNAM = STACK *"):
        assert words in batch.text
    files = batch.groups["files"].values
    assert (folder / "calpuff/runs/roads_002" / files["ISCDAT"]).samefile(tmp_path / "iscmet.dat")
    assert files["CONDAT"] == "conc.dat"
    assert "Left out the template's own 2 sources" in said(outcome)
    assert host.read_bytes() == before
    assert_mass(folder)


def test_the_templates_sources_are_in_one_batch_only(tmp_path, folder):
    host = template(tmp_path, MRESTART=1, MSOURCE=1, ITEST=1)
    batches = names(prepare(folder, "calpuff.batch_size=6", "calpuff.template_sources=once", template=host))
    files = {name: control(folder, name) for name in batches}
    assert [name for name, each in files.items() if "! SRCNAM = STACK" in each.text] == ["template"]
    assert [each.groups["run"].integer("MRESTART") for each in files.values()] == [0, 0, 1]
    assert {
        (each.groups["run"].integer("ITEST"), each.groups["options"].integer("MSOURCE")) for each in files.values()
    } == {(2, 0)}
    assert files["template"].own_sources == 2
    assert_mass(folder)


def test_listed_and_unnamed_inputs_are_reached_from_a_batch(tmp_path, folder):
    host = template(tmp_path, LCFILES="F ! ! NMETDAT = 3")
    listed = "".join(f"! METDAT = {name} ! !END!\n" for name in (r"met\jan.met", "Feb.met", r"D:\met\mar.met"))
    host.write_text(host.read_text().replace("!END!\n", f"!END!\n{listed}", 1))
    (tmp_path / "Met").mkdir()
    for name in ("Met/Jan.MET", "FEB.MET", "OZONE.DAT"):
        (tmp_path / name).write_text(name)
    assert r"reads D:\met\mar.met, which this computer does not have" in said(prepare(folder, template=host))
    batch = control(folder)
    january, february, march = (block.word("METDAT") for block in batch.items["files"])  # in the model's upper case
    read = [
        folder / "calpuff/runs/roads_001" / name for name in (january, february, batch.groups["files"].word("OZDAT"))
    ]
    assert [path.read_text() for path in read] == ["Met/Jan.MET", "FEB.MET", "OZONE.DAT"]
    assert march == r"D:\MET\MAR.MET"


def test_the_templates_emission_files_stay_out_of_our_batches(tmp_path, folder):
    host = template(tmp_path, NAR2=3, LCFILES="T ! ! NARDAT = 1")
    host.write_text(host.read_text().replace("!END!\n", "!END!\n! ARDAT = fires.dat ! !END!\n", 1))
    prepare(folder, "calpuff.timing=hourly", template=host)
    batch = control(folder)
    assert [block.values for block in batch.items["files"]] == [{"ARDAT": "baemarb.dat"}]
    assert [batch.groups["areas"].integer(key) for key in ("NAR1", "NAR2")] == [0, 12]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"IUTMZN": 34}, "UTM zone 34S on the datum WGS-84, but the study's is WGS 84 / UTM zone 35S"),
        ({"UTMHEM": "N"}, "UTM zone 35N"),
        ({"DATUM": "CAP"}, "datum CAP"),
        ({"DATUM": "MARS"}, "MARS"),
        ({"XORIGKM": 600.0}, "12 of the 12 sources .* x 600 to 601.6 km .* domain covers x 583 to 584.6 km"),
        ({"IECOMP": 4, "IESAMP": 4}, "4 of the 12 sources"),
        (LAMBERT | {"XORIGKM": 50.0}, "lie off its computational grid.*projection is LCC"),
        ({"NAR1": 2}, r"line \d+: NAR1 calls for 4 blocks, but 2 follow"),
        ({"PM10": "1, 1, 2, 1"}, "PM10 is added into output group 1"),
        ({"PM10": "0, 0, 0, 0"}, "PM10 is not marked as modelled"),
        ({"METFM": "2 ! ! IOUTU = 2"}, "odour"),
        ({"IBMO": 13}, "not a date"),
        ({"IBYR": 23}, "four digits"),
        ({"NX": "eight"}, "NX holds 'EIGHT'"),
    ],
)
def test_a_template_that_does_not_fit_is_refused_by_its_mismatch(tmp_path, folder, changes, cause):
    with pytest.raises(InputError, match=f"host.inp.*{cause}"):
        prepare(folder, template=template(tmp_path, **changes))


def test_species_are_named_added_or_missed_openly(tmp_path, folder):
    host = template(tmp_path)
    host.write_text(host.read_text().replace("TSP", "DUST").replace("PM2.5", "FINE"))
    assert "no PM2.5 or TSP (dustfall)" in said(prepare(folder, template=host))
    assert list(emitted_kg(folder)["baseline"]) == ["pm10"]
    prepare(folder, 'calpuff.species={tsp="dust"}', "calpuff.add_species=true", template=host)
    assert control(folder).species[:5] == ["DUST", "CO", "PM10", "FINE", "PM25"]
    assert control(folder).groups["particles"].numbers("DUST_M") == [15, 1.5]
    assert_mass(folder)
    host.write_text(host.read_text().replace("PM10", "SOOT"))
    with pytest.raises(InputError, match="models DUST, CO, SOOT, FINE, and no PM10"):
        prepare(folder, template=host)
    assert "no dustfall" in said(prepare(folder, template=template(tmp_path, MDRY=0)))


def test_pm1_is_not_taken_for_pm10(tmp_path):
    text = template(tmp_path).read_text().replace("= CO ", "= PM1.0 ").replace("! CO =", "! PM1.0 =")
    found = find_species(parse_template(text, "host.inp"), load_settings(), Journal())
    assert found == {"pm25": "PM2.5", "pm10": "PM10", "tsp": "TSP"}


@pytest.mark.parametrize(
    ("name", "version", "sources", "species"),
    [("epa585_sample", 5, 1, 7), ("dmr2_parallel_test", 5, 100, 7), ("ydopku", 7, 1, 1)],
)
def test_real_control_files_are_refused_far_from_home_and_spliced_at_home(
    tmp_path, folder, name, version, sources, species
):
    host = shared(f"data/calpuff-inp/{name}.inp")
    original = read_template(host, Journal())
    assert original.text.rstrip() == host.read_text().rstrip()
    with pytest.raises(InputError, match=r"its projection is (UTM zone [14]9N|LCC at 37.0N)"):
        prepare(folder, template=host)
    home = study_in(tmp_path, host)
    if name == "ydopku":
        with pytest.raises(InputError, match="models H2S, and no PM10"):
            prepare(home, template=host)
    outcome = prepare(home, "calpuff.add_species=true", template=host)
    assert f"Left out the template's own {sources} source" in said(outcome)
    batch = control(home)
    assert (batch.version, batch.species[:species], batch.own_sources) == (version, original.species, 4)
    assert len(batch.discrete) == len(original.discrete)
    kept = set(batch.text.split("\n"))
    assert [
        line for line in original.text.split("\n") if "!" not in line and line not in kept and "," not in line
    ] == []
    wanted = json.loads((home / "summary.json").read_text())["emissions_kg"]
    assert emitted_kg(home)["mitigated"]["pm10"] == pytest.approx(wanted["mitigated"]["pm10"], rel=1e-5)


@pytest.mark.parametrize("version", [5, 7])
def test_a_single_station_run_is_laid_out_as_the_one_that_the_real_model_ran(tmp_path, version):
    home = shared(f"reference/calpuff{version}")
    settings = {
        "domain.nx": 40,
        "domain.ny": 40,
        "calpuff.version": version,
        "time.hours": [1.0] * 6 + [9.0] * 12 + [1.0] * 6,
    }
    folder, theirs = study(tmp_path, settings), read_template(home / "calpuff.inp", Journal())
    prepare(folder, met=weather(tmp_path, days=3))
    ours = control(folder)
    assert (list(ours.groups), ours.head[:19] if version == 7 else "") == (
        list(theirs.groups),
        theirs.head[:19] * (version == 7),
    )
    own = {"ISCDAT", "IMESG", "WSCALM", "MXNEW", "XLATIN", "XLONIN", "NAR1", "NSAR1"}
    for name, block in ours.groups.items():
        for key in (
            (block.values.keys() | theirs.groups[name].values.keys())
            - own
            - set(ours.species if name == "output" else ())
        ):
            assert _value(block, key) == _value(theirs.groups[name], key), key
    last, their_last = ours.items["areas"][-1], theirs.items["areas"][-1]
    assert list(last.values) == list(their_last.values)
    if version == 7:
        (table,), (their_table,) = ours.items["tables"], theirs.items["tables"]
        assert (list(table.values), table.word("FACTORTYPE")) == (list(their_table.values), "HOUR24")
        assert table.numbers("FACTORTABLE") == their_table.numbers("FACTORTABLE")
        assert re.fullmatch(r"\w+, TSP, ROADDUST", last.word("SCALEFACTOR"))
        assert all(line.count("=") <= 1 for line in ours.text.split("\n") if "!" in line)
    else:
        assert last.numbers("TSP") == their_last.numbers("TSP")

    prepare(folder, "calpuff.timing=hourly", "weather.end=2023-07-01", met=tmp_path / "met.csv")
    lines = (folder / "calpuff/runs/roads_001/baemarb.dat").read_text().split("\n")
    example = (home / "example_baemarb.dat").read_text().strip().split("\n")
    first = next(number for number, line in enumerate(lines) if "'g/s'" in line)
    assert first == len(example) - 3
    assert len(lines[first + 13].split()) == len(example[-1].split())
    if version == 7:
        assert (lines[0][:32], lines[1], lines[3:9]) == (example[0][:32], example[1], example[3:9])
        assert lines[first + 12] == "2023 182 0 0 2023 182 6 0"


def _value(block, key):
    return block.numbers(key) if re.fullmatch(r"[-\d., ]+", block.values[key]) else block.word(key)


@pytest.mark.parametrize(
    ("version", "time", "kind", "lost"),
    [
        (5, {"hours": HOURS}, "1", ""),
        (5, {"months": MONTHS}, "2", ""),
        (6, {"hours": HOURS, "months": MONTHS}, "3", "months within each season"),
        (5, {"hours": HOURS, "weekdays": WEEK}, "1", "weekdays"),
        (7, {"hours": HOURS}, "HOUR24", ""),
        (7, {"months": MONTHS}, "MONTH12", ""),
        (7, {"weekdays": WEEK}, "DAY7", ""),
        (7, {"hours": HOURS, "weekdays": WEEK}, "HOUR24_DAY7", ""),
        (7, {"hours": HOURS, "months": MONTHS}, "HOUR24_MONTH12", ""),
        (7, {"hours": HOURS, "months": MONTHS, "weekdays": [5.0] * 6 + [4.0]}, "HOUR24_MONTH12", "weekdays"),
        (7, {"hours": HOURS, "months": [5.0] * 11 + [4.0], "weekdays": WEEK}, "HOUR24_DAY7", "months"),
    ],
)
def test_time_patterns_take_each_versions_form_and_keep_the_mass(tmp_path, version, time, kind, lost):
    folder = study(tmp_path, {"time": time}, **UNEVEN)
    outcome = prepare(folder, template=template(tmp_path, version))
    assert outcome.data["timing"]["roads"].endswith(kind)
    assert re.findall(r"so the (.*) \(factors", said(outcome)) == [lost] * bool(lost)
    assert_mass(folder)


def test_tables_start_on_sunday_with_the_hour_fastest_on_the_models_clock():
    table = factor_table(load_settings({"time": {"hours": HOURS, "weekdays": WEEK}}))
    values = np.array(scale_factors(table, 7, 0, Journal()).values) * 12.5 * 4
    assert values[[0, 1, 24, 167]] == pytest.approx([1 * 1, 2 * 1, 1 * 7, 24 * 2])
    # Sunday 22:00 in UTC is the first hour of Monday in South Africa.
    assert scale_factors(table, 7, 2, Journal()).values[22] * 12.5 * 4 == pytest.approx(1 * 7)
    table = factor_table(load_settings({"time": {"hours": HOURS, "months": [0.0] * 5 + [1.0] * 3 + [0.0] * 4}}))
    assert np.flatnonzero(scale_factors(table, 5, 0, Journal()).values).tolist() == list(range(48, 72))


def test_a_template_on_another_clock_is_noticed_or_followed(tmp_path):
    folder, host = study(tmp_path, {"time.hours": HOURS}), template(tmp_path, XBTZ=0.0)
    assert "clock (UTC+0) was taken as local time" in said(prepare(folder, template=host))
    prepare(folder, "weather.utc_offset_h=2", template=host)
    assert control(folder).items["areas"][-1].numbers("PM2.5")[0] == pytest.approx(3 / 12.5)
    prepare(folder, "weather.utc_offset_h=2", "calpuff.timing=hourly", template=host)
    assert emitted_kg(folder)["baseline"]["pm10"] == pytest.approx(rates_gs(folder)["pm10_gs"] * KG, rel=1e-5)


@pytest.mark.parametrize("version", [5, 7])
def test_rain_takes_its_hours_out_of_the_hourly_file(tmp_path, folder, version):
    met = weather(tmp_path, days=4, rain=np.where(np.arange(96) == 30, 5.0, 0))
    outcome = prepare(folder, f"calpuff.version={version}", met=met)
    assert (outcome.data["timing"], outcome.data["hourly_sources"]) == ({"roads": "hourly"}, 12)
    expected = rates_gs(folder)["pm10_gs_m"] * KG * 365 / (365 - 71) * 72 / 96
    assert emitted_kg(folder)["mitigated"]["pm10"] == pytest.approx(expected, rel=1e-5)
    assert prepare(folder, "calpuff.timing=factors", met=met).data["hourly_sources"] == 0
    assert_mass(folder)


def test_a_templates_emissions_follow_only_weather_that_covers_it(tmp_path, folder):
    host, met = (
        template(tmp_path),
        weather(tmp_path, days=3, start="2023-06-30", rain=np.where(np.arange(72) == 12, 5.0, 0)),
    )
    prepare(folder, template=host, met=met)
    expected = rates_gs(folder)["pm10_gs"] * KG * 365 / (365 - 71) / 2  # wet until noon
    assert emitted_kg(folder)["baseline"]["pm10"] == pytest.approx(expected, rel=1e-5)
    other = weather(tmp_path, start="2022-07-01", name="other.csv", rain=0.0)
    with pytest.raises(InputError, match=r"other.csv: it runs from 2022-07-01 .* the template from 2023-07-01"):
        prepare(folder, template=host, met=other)
    assert "do not follow the rain" in said(prepare(folder, f"weather.file={other}", template=host))


def test_rain_that_is_stamped_in_utc_falls_at_the_same_moment_on_the_templates_clock(tmp_path, folder):
    times = pd.date_range("2023-06-30", periods=72, freq="60min")
    rain_mm = 5.0 * (times == "2023-07-01 09:00")
    met = weather(tmp_path, days=3, time=times.strftime("%Y-%m-%dT%H:%MZ"), rain=rain_mm)
    prepare(folder, template=template(tmp_path, XBTZ=-1.0), met=met)
    lines = (folder / "calpuff/runs/roads_001/baemarb.dat").read_text().splitlines()
    # In UTC+1 it rains from 10:00, so the last dry hour is the one that ends then.
    assert next(line for line in lines if line[0] == "2") == "2023182 1 2023182 10"


def test_site_sources_go_hour_by_hour_or_say_that_they_do_not(tmp_path):
    met = weather(tmp_path, days=2)
    haul = {"name": "Haul", "kind": "haul", "preset": "dampier-pp-haul", "vkt_day": 4, "vkt_night": 0, "ce_pct": 50}
    folder = study(
        tmp_path, {"site.file": point_file(tmp_path, "site.csv", (1200, 900, haul)), "site.weather": str(met)}
    )
    assert prepare(folder, met=met).data["timing"] == {"roads": "constant", "site": "hourly"}
    assert_mass(folder)
    assert "site sources emit their annual mean" in said(prepare(folder, template=template(tmp_path)))
    assert_mass(folder)


@pytest.mark.parametrize(
    ("columns", "changes", "batches", "species"),
    [
        ({}, {}, ["roads_001"], 4),
        ({}, {"MSPLIT": 1}, ["roads_baseline_001", "roads_mitigated_001"], 4),
        (UNEVEN, {}, ["roads_001"], 7),
        (UNEVEN, {"MCHEM": 5}, ["roads_baseline_001", "roads_mitigated_001"], 4),
        (UNEVEN, {"PM10": "1, 1, 3, 0"}, ["roads_baseline_001", "roads_mitigated_001"], 4),
    ],
)
def test_scenarios_share_a_run_only_where_that_is_valid(tmp_path, columns, changes, batches, species):
    folder = study(tmp_path, **columns)
    assert names(prepare(folder, template=template(tmp_path, **changes))) == batches
    assert len(control(folder, batches[0]).species) == species
    assert_mass(folder)


def test_places_follow_the_templates_own_receptors_in_a_group_of_their_own(tmp_path):
    places = point_file(tmp_path, "places.csv", (700, 750, {"name": "Stop! ! X = 1 !"}))
    folder, host = study(tmp_path, {"air.places": places, "air.receptor_height_m": 1.5}), template(tmp_path, 7)
    groups = "! NREC = 1 ! ! NRGRP = 1 !\n!END!\n! RGRPNAM = FENCE ! !END!\n! FENCE = 583.1, 7044.2, 1480 ! !END!\n"
    host.write_text(host.read_text().replace("! NREC = 0 !\n!END!\n", groups))
    assert prepare(folder, template=host).data["places"]["name"] == ["Template receptor 1", "Stop! ! X = 1 !"]
    batch = control(folder)
    assert batch.discrete.tolist() == [[X0 + 100, Y0 + 200], [X0 + 700, Y0 + 750], [X0 + 700, Y0 + 750]]
    group = batch.items["receptors"][1].word("RGRPNAM")
    # The second, on the ground, is for the dustfall.
    assert [block.numbers(group)[2:] for block in batch.items["receptors"][-2:]] == [[1480, 1.5], [1480, 0]]


def test_the_options_say_that_a_templates_receptors_are_raised(tmp_path, folder):
    host = with_receptors(template(tmp_path), [(300, 900, 1480.0, 1.5), (500, 900, 1480.0, 10.0)])
    options = dict(prepare(folder, template=host).data["options"])
    assert options["Receptors"].endswith("All are at ground level, but for 2 named places, at 1.5 to 10 m")


def test_the_weather_is_written_from_the_grids_north(tmp_path, folder):
    """At 27.84 E, 26.72 S, true north is 0.38 degrees clockwise of that of UTM zone 35."""
    outcome = prepare(folder, met=weather(tmp_path, wind_direction=90, wind_speed=[np.nan, 0.0] + [3.0] * 22))
    rows = (folder / "calpuff/runs/iscmet.dat").read_text().split("\n")[1:-1]
    assert (len(rows), rows[0][:8], rows[-1][:8]) == (24, "23 7 1 1", "23 7 124")
    assert [float(rows[5][8:17]), float(rows[5][17:26]), float(rows[5][26:32])] == pytest.approx(
        [270.38, 3, 288.15], abs=0.051
    )
    assert float(rows[5][48:57]) == pytest.approx(0.4 * 3 / np.log(10 / 0.25), abs=1e-4)
    assert outcome.data["gaps"] == [[0, 1]]
    assert "wind is missing in 1 hour" in said(outcome)
    assert "1 calm hour" in said(outcome)


def test_the_estimate_follows_the_work(tmp_path, folder):
    def cpu_hours(*overrides, days=1):
        return prepare(folder, *overrides, met=weather(tmp_path, days)).data["estimate"]["cpu_hours"]

    usual = prepare(folder, met=weather(tmp_path))
    one_day = usual.data["estimate"]["cpu_hours"]
    assert "CPU hours" in usual.text
    assert cpu_hours(days=3) == pytest.approx(3 * one_day)
    assert cpu_hours("calpuff.slugs=true") > cpu_hours("calpuff.scenarios=separate") > one_day > 0


def test_a_templates_grid_can_be_adopted(tmp_path):
    host = template(tmp_path, MESHDN=2, IBSAMP=2, JESAMP=5)
    assert domain_settings(host) == {
        "domain.crs": "EPSG:32735", "domain.origin": [X0 + 250, Y0 + 50], "domain.nx": 13, "domain.ny": 9,
        "domain.spacing_m": 100,
    }  # fmt: skip


def test_nothing_is_written_without_weather_and_nothing_is_audited_when_stale(tmp_path):
    folder = study(tmp_path)
    with pytest.raises(InputError, match="--template"):
        prepare(folder)
    assert emitted_kg(folder) is None
    prepare(folder, met=weather(tmp_path))
    assert pd.DataFrame(emitted_kg(folder)).shape == (3, 2)
    study(tmp_path, {"emissions.silt_pct": 12})
    assert emitted_kg(folder) is None
