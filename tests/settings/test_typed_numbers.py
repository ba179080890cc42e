"""Numbers, lists and coordinates as people type them."""

import random

import pytest

from roaddust import InputError, Settings, load_settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.settings.typed_numbers import read_degrees, read_number


def value_of(key, text):
    section, name = key.split(".")
    return getattr(getattr(load_settings({key: text}), section), name)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("emissions.silt_pct", "12.5%", 12.5),
        ("emissions.silt_pct", " 12,5 % ", 12.5),
        ("emissions.silt_pct", ".5", 0.5),
        ("emissions.silt_pct", "0,125", 0.125),
        ("emissions.silt_pct", "8,125", 8.125),  # 8125 % is not possible
        ("sources.elevation_m", "1 480", 1480),
        ("sources.elevation_m", "1\u202f480,5 m", 1480.5),
        ("sources.elevation_m", "1,480.5", 1480.5),
        ("sources.elevation_m", "1.480,5", 1480.5),
        ("sources.elevation_m", "1'480", 1480),
        ("sources.elevation_m", "−28", -28),
        ("sources.elevation_m", "5000 ft", 1524),
        ("domain.spacing_m", "1,000", 1000),  # a cell of 1 m is not possible
        ("domain.spacing_m", "0.2 km", 200),
        ("domain.nx", "1,200", 1200),
        ("plan.budget", "1,500,000", 1_500_000),
        ("plan.budget", "1.500.000", 1_500_000),
        ("plan.budget", "1.5e6", 1_500_000),
        ("plan.budget_km", "500 m", 0.5),
        ("traffic.area_km2", "250 ha", 2.5),
        ("traffic.area_km2", "2,5 km2", 2.5),
        ("air.background_pm10", "35 ug/m3", 35),
        ("air.background_pm10", "35μg/m³", 35),
        ("emissions.speed_kmh", "40 km/h", 40),
        ("domain.origin", "583 000, 7 044 000", (583_000, 7_044_000)),
        ("domain.origin", "583000,7044000", (583_000, 7_044_000)),
        ("domain.origin", "583000,5\t7044000\r\n", (583_000.5, 7_044_000)),
        ("time.day_night", "1,5 0,5", (1.5, 0.5)),
        ("time.day_night", "1,5; 0,5", (1.5, 0.5)),
        ("plan.force_in", '"Main Road, North", Side Street', ("Main Road, North", "Side Street")),
        ("plan.force_in", "Mill Road (east)", ("Mill Road (east)",)),
    ],
)
def test_what_is_meant_is_read(key, text, value):
    assert value_of(key, text) == value


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("sources.elevation_m", "1,480", "could be 1.48 or 1480"),
        ("sources.elevation_m", "1,480 m", "could be 1.48 or 1480"),
        ("plan.budget", "1,500", "could be 1.5 or 1500"),
        ("plan.budget", "5m", "not a number"),
        ("emissions.silt_pct", "12.5 m", "not a number"),
        ("emissions.silt_pct", "8-9", "not a number"),
        ("emissions.silt_pct", "8 9", "not a number"),
        ("emissions.silt_pct", "n/a", "not a number"),
        ("emissions.silt_pct", "1e999", "not a number"),
        ("emissions.silt_pct", "140 %", "out of range"),
        ("sources.elevation_m", "14,80,5", "not a number"),
        ("time.day_night", "1,5,0,5", "holds 4 values"),
    ],
)
def test_doubt_is_refused(key, text, message):
    with pytest.raises(InputError, match=f"{key}.*{message}"):
        value_of(key, text)


def test_every_field_takes_its_own_unit_and_a_decimal_comma():
    fields = [each for each in walk(Settings) if each.kind is float and each.spec.low is not None]
    assert len(fields) > 50
    for each in fields:
        number = round(each.spec.low + (min(each.spec.high or 1e3, 1e3) - each.spec.low) * 0.37, 5)
        text = f"{number:.5f}".replace(".", ",")
        assert value_of(each.key, f"{text} {each.spec.unit}") == number, each.key


def test_no_spelling_is_read_as_another_number():
    rng = random.Random(1)
    read = 0
    for _ in range(300):
        decimals = rng.choice([0, 1, 2, 3, 4])
        number = round(rng.uniform(0, 10 ** rng.randint(0, 7)), decimals)
        thousands, mark = rng.choice([("", "."), ("", ","), (" ", ","), (",", "."), ("'", ".")])
        text = f"{number:,.{decimals}f}".translate({ord(","): thousands, ord("."): mark})
        try:
            assert read_number(text, "field") == number, text
            read += 1
        except InputError as error:
            assert "could be" in error.cause, text
    assert 250 < read < 300


def test_a_currency_may_stand_before_the_amount():
    assert read_number("R 1 500 000", "Budget", unit="R") == 1_500_000


@pytest.mark.parametrize("text", ["-26.685", "−26,685°", "26.685 S", "S26.685", "26°41′06″S", "-26 41 6", "26°41.1' s"])
def test_a_latitude(text):
    assert read_degrees(text, "Latitude", "NS", 84) == pytest.approx(-26.685)


@pytest.mark.parametrize("text", ["south", "26.685 E", "-26.685 S", "26°61′", "95", "26 41 6 5", ""])
def test_what_is_no_latitude(text):
    with pytest.raises(InputError, match="Latitude"):
        read_degrees(text, "Latitude", "NS", 84)
