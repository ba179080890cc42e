import sys
from pathlib import Path

import pytest
from documents.blank_pictures import save_blank_pictures

from roaddust.core.air import write_assessment
from roaddust.core.commands import screen, screening_questions
from roaddust.core.journal import Journal
from roaddust.core.models.screening import screening_case

sys.path.insert(0, str(Path(__file__).parent))  # for direct.py and cases.py


@pytest.fixture
def no_pictures(monkeypatch):
    """Figures are laid out, but not drawn."""
    save_blank_pictures(monkeypatch)


@pytest.fixture
def no_maps(monkeypatch):
    """For a test that reads only tables and summaries: pictures and rasters take half of a small screening's time."""
    for name in ("write_rasters", "write_contours", "draw_maps"):
        monkeypatch.setattr(write_assessment, name, lambda *_: {})
    for name in ("draw_exposure", "draw_wind_rose"):
        monkeypatch.setattr(screen, name, lambda *_: None)
    for name in ("draw_contributions", "draw_what_if"):
        monkeypatch.setattr(screening_questions, name, lambda *_: None)


@pytest.fixture(scope="module")
def weather_read_once():
    """For modules whose tests never rewrite a weather file: reading one takes as long as a small screening."""
    read_weather, kept = screening_case.read_weather, {}

    def read_once(path, settings, _journal, location):
        key = repr(settings.weather)
        if key not in kept:
            kept[key] = read_weather(path, settings, Journal(), location)
        return kept[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(screening_case, "read_weather", read_once)
        yield
