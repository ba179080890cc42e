import pytest
from models.calpuff import stand_in

from roaddust.core.air import write_assessment as results
from roaddust.core.commands import calpuff_collect
from roaddust.core.models.calpuff import run_batches


@pytest.fixture
def exe(tmp_path):
    return stand_in.install(tmp_path)


@pytest.fixture(autouse=True)
def tables_only(request, monkeypatch):
    """Rasters and maps take most of a small run's time, so only a test that asks for `maps` gets them."""
    if "maps" not in request.fixturenames:
        monkeypatch.setattr(results, "write_rasters", lambda *_: None)
        monkeypatch.setattr(results, "draw_maps", lambda *_: {})
        monkeypatch.setattr(results, "write_contours", lambda *_: {})
        monkeypatch.setattr(calpuff_collect, "_draw_wind_rose", lambda *_: None)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(run_batches, "_POLL_S", 0.01)


@pytest.fixture
def maps():
    pass
