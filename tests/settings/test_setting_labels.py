"""The core's messages in the words of the dock and the report."""

import re

import pytest

from roaddust import Settings
from roaddust.core.settings.declare_settings import walk
from roaddust.core.settings.setting_labels import in_labels, keys_named


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("setting emissions.silt_pct: 140 is out of range.", "“Silt”: 140 is out of range."),
        ("Set `traffic.area_km2`, or give --met.", "Set “Township area”, or give “Weather file”."),
        ("Set domain.fit = true.", "Set “Grow to hold every road” to on."),
        ("Set roads.unknown_surface to unpaved.", "Set “Unknown surfaces” to “Unpaved”."),
        ('With mitigation.control = "flyash", less.', "With “Treatment” set to “Fly ash”, less."),
        ("Use --set sources.elevation_m=1480 there.", "Use “Ground elevation” set to 1480 there."),
        ("Check traffic.fleet.car.trip_km.", "Check “Fleet: car, Trip length”."),
        ("Give it an aadt.", "Give it a “Traffic”."),
        ("Their silt_pct and `ce_pct` are odd, as is wet_days.", "Their “Silt” and “Control efficiency” are odd, as is “Wet days”."),  # noqa: E501
    ],
)  # fmt: skip
def test_keys_and_columns_become_labels(message, shown):
    assert in_labels(message) == shown


@pytest.mark.parametrize(
    "message",
    [
        "The column 'silt_pct' of silt_pct.csv, in C:\\traffic.homes\\width_m\\a.csv and /data/weather.file, is empty.",
        "The road “width_m” in air.limits.csv and traffic.csv has a name, a surface and a rank.",
    ],
)
def test_the_user_s_text_and_plain_words_are_left_alone(message):
    assert in_labels(message) == message


def test_the_settings_that_a_message_names():
    message = "Give --met, 'air.places' or traffic.fleet.car.trip_km, and set weather.file."
    assert keys_named(message) == ["weather.file", "traffic.fleet"]


def test_no_setting_s_help_shows_a_key():
    names = {each.key.partition(".")[2] for each in walk(Settings)}
    keys = "|".join(re.escape(key) for key in [*(each.key for each in walk(Settings)), *names] if "_" in key)
    for each in walk(Settings):
        for text in (each.spec.help, each.spec.unset):
            shown = re.sub(r"`\w+` column|(?<!\w)'[^']*'|\"[^\"]*\"", "", in_labels(text, each.key))
            assert not re.search(rf"\b({keys})\b", shown), each.key
