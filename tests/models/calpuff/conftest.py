import pytest
from models.calpuff import stand_in

from roaddust.core.air import write_assessment as results


@pytest.fixture
def exe(tmp_path):
    return stand_in.install(tmp_path)


@pytest.fixture(autouse=True)
def tables_only(request, monkeypatch):
    """Rasters and maps take most of a small run's time, so only a test that asks for `maps` gets them."""
    if "maps" not in request.fixturenames:
        monkeypatch.setattr(results, "draw_map", lambda *_: None)
        monkeypatch.setattr(results, "write_geotiff", lambda *_: None)
        monkeypatch.setattr(results, "contour_lines", lambda *_: {})


@pytest.fixture
def maps():
    pass
