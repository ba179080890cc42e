"""The provider: its algorithms alone, on layers, and chained in a model."""

import json
from datetime import datetime

import pytest
from documents.blank_pictures import save_blank_pictures
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)
from synthetic_calmet import write_calmet

import roaddust
from roaddust.core.commands import COMMANDS
from roaddust.core.files.layer_writer import write_layer
from roaddust.ui.layers import road_layer
from support import roads

STREETS = roads([(100, 100), (1100, 100)], [(100, 500), (600, 500)], aadt=[100, 10], ef_pm10=[1.0, 1.0])


def run(algorithm, **values):
    """The results, or None, and the log."""
    if isinstance(algorithm, str):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"roaddust:{algorithm}")
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(QgsProject.instance())
    results, succeeded = algorithm.run(values, context, feedback)
    return results if succeeded else None, feedback.textLog()


@pytest.fixture
def file(plugin, tmp_path):
    write_layer(STREETS, tmp_path / "roads.gpkg", "streets")
    return str(tmp_path / "roads.gpkg")


def test_every_command_is_an_algorithm_with_help_and_a_menu_entry(plugin):
    for command in COMMANDS:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"roaddust:{command.name}")
        names = [definition.name() for definition in algorithm.parameterDefinitions()]
        assert names[: len(command.parameters)] == [each.key or each.name.upper() for each in command.parameters]
        assert all(definition.help() for definition in algorithm.parameterDefinitions())
        assert algorithm.shortHelpString() and plugin.menu.findChild(type(plugin.action), f"roaddust_{command.name}")


def test_parameters_beat_the_settings_file_and_empty_ones_do_not(file, tmp_path):
    (tmp_path / "s.toml").write_text("[emissions]\nwet_days = 0\n[mitigation]\nefficiency_pct = 10\n")
    given = {"ROADS": file, "OUTPUT": str(tmp_path / "out"), "SETTINGS": str(tmp_path / "s.toml")}
    given |= {"EMISSIONS_SILT_PCT": "8,5 %", "MITIGATION_EFFICIENCY_PCT": 50.0}
    results, log = run("run", **given, SOURCES_MODE="cells", SET="domain.nx=12\n")
    assert (results["PM10_BASELINE_KG"], results["PM10_AVOIDED_KG"]) == pytest.approx((105 * 365, 52.5 * 365))
    used = roaddust.load_settings(tmp_path / "out/settings.json")
    assert (used.sources.mode, used.domain.nx, used.emissions.silt_pct) == ("cells", 12, 8.5) and "elevation" in log
    assert QgsVectorLayer(results["SEGMENTS"]).featureCount() == 2
    assert json.loads(results["JSON"])["inputs"][0]["role"] == "roads"


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"SOURCES_ELEVATION_M": "1,480"}, "could be 1.48 or 1480"),
        ({"EMISSIONS_SILT_PCT": 140}, "out of range"),
        ({"SOURCES_MODE": "squares"}, "segments, cells"),
        ({"LAYER": "rivers"}, "streets"),
    ],
)
def test_a_bad_value_is_explained_and_never_replaced_by_a_default(file, tmp_path, given, words):
    results, log = run("run", ROADS=file, OUTPUT=str(tmp_path / "out"), **given)
    assert results is None and words in log and "Traceback" not in log and not (tmp_path / "out").exists()


def test_a_study_s_layer_brings_its_settings_edits_and_selection(open_roads, tmp_path):
    session = open_roads(STREETS, {"emissions.wet_days": 0}, calculate=False)
    road_layer.set_values(session.roads, [2], {"aadt": 20.0})
    results, _ = run("run", ROADS=session.roads, OUTPUT=str(tmp_path / "out"))
    assert results["PM10_BASELINE_KG"] == pytest.approx(110 * 365)
    loaded = QgsProject.instance().addMapLayer(QgsVectorLayer(results["SEGMENTS"], "mine"))
    session.roads.selectByIds([2])
    selected = QgsProcessingFeatureSourceDefinition(session.roads.id(), True)
    results, _ = run("run", ROADS=selected, OUTPUT=str(tmp_path / "out"))
    assert results["PM10_BASELINE_KG"] == pytest.approx(10 * 365) and loaded.featureCount() == 1


@pytest.mark.parametrize("failures", [1, 2])
def test_a_geopackage_that_qgis_reads_only_in_part_is_read_again_or_refused(file, tmp_path, monkeypatch, failures):
    """It happens, now and then, to a layer that was being drawn when its editing began."""
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(file))
    whole = list(layer.getFeatures())
    readings = [whole[1:]] * failures + [whole]
    monkeypatch.setattr(QgsProcessingFeatureSource, "getFeatures", lambda _: readings.pop(0))
    results, log = run("run", ROADS=layer, OUTPUT=str(tmp_path / "out"), SET="emissions.wet_days=0")
    if failures == 1:
        assert results["PM10_BASELINE_KG"] == pytest.approx(105 * 365)
    else:
        assert results is None and "could not read 1 of its features" in log


def test_a_model_chains_the_steps(file, monkeypatch):
    save_blank_pictures(monkeypatch)
    model, source = QgsProcessingModelAlgorithm("study"), QgsProcessingModelChildParameterSource
    for name, inputs in {
        "run": {"ROADS": source.fromStaticValue(file)},
        "plan": {"FOLDER": source.fromChildOutput("run", "OUTPUT"), "KM": source.fromStaticValue(1)},
        "compare_plans": {"FOLDER": source.fromChildOutput("plan", "FOLDER")},
    }.items():
        child = QgsProcessingModelChildAlgorithm(f"roaddust:{name}")
        child.setChildId(name)
        for key, value in inputs.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    results, log = run(model)
    assert results is not None and "km-1" in log, log


def test_a_template_feeds_its_field_test(plugin, tmp_path):
    written, _ = run("template", NAME="silt", EXAMPLE=True, OUTPUT=str(tmp_path / "silt.csv"))
    results, _ = run("field", METHOD="silt", FILE=written["OUTPUT"])
    assert results["SUMMARY"] == roaddust.field("silt", tmp_path / "silt.csv").text


def test_a_folder_of_calmet_files_serves_the_weather_and_calpuff_s_commands(file, tmp_path):
    (tmp_path / "met").mkdir()
    for day in (30, 31):
        write_calmet(tmp_path / f"met/{day}.dat", start=datetime(2021, 7, day))
    met, out = str(tmp_path / "met"), str(tmp_path / "out")
    for name, values, words in (
        ("check", {"ROADS": file}, ""),
        ("run", {"ROADS": file, "OUTPUT": out, "SOURCES_DEM": met, "SET": "domain.nx=10\ndomain.ny=10"}, ""),
        ("calpuff_prepare", {"FOLDER": out, "MET": met, "SET": "calpuff.fast=true"}, ""),
        ("calpuff_status", {"FOLDER": out}, "waiting"),
        ("calpuff_clean", {"FOLDER": out}, ""),
    ):
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"roaddust:{name}")
        assert algorithm.checkParameterValues(values, QgsProcessingContext()) == (True, ""), name
        results, log = run(algorithm, **values)
        assert results is not None and results["SUMMARY"] and words in results["JSON"], log


def test_the_road_checks_read_a_layer_with_its_unsaved_edits(open_roads):
    session = open_roads(STREETS, calculate=False)
    road_layer.add_road(session.roads, session.roads.getFeature(1).geometry())
    results, log = run("check", ROADS=session.roads)
    assert results is not None and "there twice" in results["SUMMARY"], log
