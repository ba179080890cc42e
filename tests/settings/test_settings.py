import json

import pytest

from roaddust import InputError, Settings, load_settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.settings.load_settings import settings_to_dict


def test_the_promised_defaults():
    settings = Settings()
    assert (settings.domain.nx, settings.domain.ny, settings.domain.spacing_m, settings.domain.fit) == (
        40,
        40,
        200,
        False,
    )
    assert (settings.roads.width_m, settings.roads.unknown_surface, settings.traffic.allocation) == (6, "auto", "auto")
    assert (settings.sources.max_length_m, settings.sources.tolerance_m, settings.sources.mode) == (100, 1, "segments")
    assert (settings.calpuff.version, settings.calpuff.batch_size, settings.mitigation.control) == (7, 200, "flyash")


def test_every_default_survives_json_and_its_own_limits():
    assert load_settings(json.loads(json.dumps(settings_to_dict(Settings())))) == Settings()
    assert all(each.spec.help and each.spec.label != each.key.rpartition(".")[2] for each in walk(Settings))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_with_paths_beside_it(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(
        "[Sources]\r\nDEM = 'höhe\\dem.tif'\r\nMode = \"Cells\"\r\n", encoding=encoding, newline=""
    )
    settings = load_settings(
        tmp_path / "s.toml", ["domain.crs=EPSG:32735", "domain.origin=[1, 2]", "roads.width_m=7,5"]
    )
    assert (settings.sources.dem, settings.sources.mode) == (tmp_path / "höhe" / "dem.tif", "cells")
    assert (settings.domain.crs, settings.domain.origin, settings.roads.width_m) == ("EPSG:32735", (1, 2), 7.5)


def test_a_centre_withdraws_an_earlier_origin():
    domain = load_settings({"domain": {"origin": [1, 2]}}, ["domain.centre=[27.87, -26.685]"]).domain
    assert (domain.origin, domain.centre) == (None, (27.87, -26.685))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[emissions]\nsilt_pc = 5", r"emissions\.silt_pc: .*nearest is emissions\.silt_pct"),
        ("[emision]\nsilt_pct = 5", r"nearest is emissions\.silt_pct"),
        ("spacing_m = 5", r"nearest is domain\.spacing_m"),
        ("[domain]\nnx = 2.5", "not a whole number"),
        ("[domain]\nnx = 0", "out of range"),
        ("[domain]\nnx = true", "not a number"),
        ("[domain]\nspacing_m = nan", "not a number"),
        ("[domain]\norigin = [1]", "holds 1 values"),
        ("[domain]\norigin = [1, 2]\ncentre = [1, 2]", "both given"),
        ("[roads]\nwidth_m = 6,5", "line 2.*decimals with a point"),
        ("[sources]\nmode = cells", "double quotes"),
        ('[sources]\nmode = "cell"', "segments, cells"),
        ('{"format": 99}', "newer RoadDust"),
    ],
)
def test_faults_name_the_file_and_key(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=r"s\.toml.*" + message):
        load_settings(tmp_path / "s.toml")


@pytest.mark.parametrize(("typed", "version"), [("5", 5), ("5.8", 5), ("5.8.5", 5), ("7.2.1", 7)])
def test_a_model_version_given_in_full(typed, version):
    assert load_settings(None, [f"calpuff.version={typed}"]).calpuff.version == version
