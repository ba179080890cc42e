"""Damaged control and output files give a sound result or a plain message, never a traceback or a hang."""

import os
import random
import re
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
from models.calpuff.helpers import LAMBERT, UNEVEN, study, template
from models.calpuff.stand_in import write_output

import roaddust
from roaddust.core.commands import calpuff_prepare as prepare
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.models.calpuff.daily_means import WeightedOutput, daily_means
from roaddust.core.models.calpuff.failures import explain
from roaddust.core.models.calpuff.mass_audit import emitted_kg
from roaddust.core.models.calpuff.template import parse_template

ROUNDS = int(os.environ.get("ROADDUST_FUZZ_ROUNDS", "30"))
VALUES = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "3",
    "99",
    "1e30",
    "-1E30",
    "1E-30",
    "9999*9",
    "T",
    "F",
    "x",
    "1,",
    "é",
    "0.5",
    "99999999999",
]
SCRAPS = [
    "!",
    "!END!",
    "\n",
    "\t",
    "=",
    ",",
    "*",
    " " * 200,
    "! NREC = 1 !",
    "! X = 1 !",
    "! CSPEC = PM10 ! !END!\n",
    "\0",
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 2)):
        at, kind = rng.randrange(len(text)), rng.random()
        if kind < 0.6:
            value = rng.choice(list(re.finditer(r"(?<== )[^!]*(?= !)", text)))
            text = text[: value.start()] + rng.choice(VALUES) + text[value.end() :]
        elif kind < 0.8:
            gone = rng.choice(list(re.finditer(r"! \S+ = [^!]*!|!END!", text)))
            text = text[: gone.start()] + text[gone.end() :]
        else:
            text = text[:at] + rng.choice(SCRAPS) + text[at + rng.choice([0, 1, 40]) :]
    return text


@pytest.mark.parametrize(("version", "changes"), [(5, {}), (7, LAMBERT)])
def test_a_damaged_template_is_refused_or_keeps_the_mass(tmp_path, monkeypatch, version, changes):
    folder, host = (
        study(tmp_path, {"time.months": list(range(1, 13))}, **UNEVEN),
        template(tmp_path, version, **changes),
    )
    inventory, text, outcomes = roaddust.load_inventory(folder), host.read_text(), set()
    monkeypatch.setattr(prepare, "load_inventory", lambda *_: inventory)
    for seed in range(ROUNDS):
        host.write_text(damaged(text, random.Random(seed)), encoding="utf-8")
        try:
            roaddust.calpuff_prepare(folder, host)
        except InputError as error:
            assert "host.inp" in str(error), seed
            outcomes.add("refused")
        else:
            for pollutant, kg in emitted_kg(folder)["mitigated"].items():
                assert kg == pytest.approx(inventory.summary["emissions_kg"]["mitigated"][pollutant], rel=1e-5), seed
            outcomes.add("spliced")
    assert outcomes == {"refused", "spliced"}


@pytest.mark.parametrize(
    "piece", ["!", "! A = 1 !", "!END!\n", "! A = 1,\n", " " * 300 + "!\n", "! NSPEC = 1 ! !END!\n"]
)
def test_a_long_senseless_template_is_refused(piece):
    with pytest.raises(InputError):
        parse_template("a\nb\nc\n" + piece * 8_000, "host.inp")


@pytest.mark.parametrize("words", [[1, 2, 3, 4, 5, 6], [-3, 2, -1, 4]])
def test_a_damaged_output_is_refused_or_gives_numbers(tmp_path, words):
    path = tmp_path / "conc.dat"
    write_output(
        path, datetime(2023, 1, 1, 22), 4, (3, 2), ["PM10", "TSP"], lambda *_: (np.float32(words).tobytes(),), ["x"]
    )
    whole, refused = path.read_bytes(), 0
    for seed in range(20 * ROUNDS):
        rng, data = random.Random(seed), bytearray(whole)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            number = rng.choice([0, 1, -1, 2, 32, 96, 999_999, 2**31 - 1, -(2**31), rng.randrange(2**31)])
            at -= at % 4 * (rng.random() < 0.7)
            data[at : at + rng.choice([4, 4, 4, 4, 0, 9])] = number.to_bytes(4, "little", signed=True)
        path.write_bytes(data)
        refused += 1
        with suppress(InputError):
            daily = daily_means([WeightedOutput(path, {"PM10": ("pm10", {"baseline": 1.0})})], 6, Journal())
            refused -= 1
            assert np.isfinite(daily.values["pm10", "baseline"]).all(), seed
            assert daily.values["pm10", "baseline"].min() >= 0, seed
    assert 0 < refused < 20 * ROUNDS


def test_any_listing_gives_one_short_line(tmp_path):
    for seed in range(ROUNDS):
        noise = random.Random(seed).randbytes(3000)
        (tmp_path / f"{seed}.lst").write_bytes(noise + b"\nERROR in subr. X " * (seed % 2) + noise)
        cause = explain(noise.decode("latin-1"), tmp_path / f"{seed}.lst", seed % 3 - 1)
        assert cause.isprintable()
        assert cause.startswith("CALPUFF")
        assert len(cause) < 700
