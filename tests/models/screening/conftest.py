import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).parent))  # for direct.py and cases.py


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of a small screening's time."""
    monkeypatch.setattr(Figure, "savefig", lambda _, path, **__: path.write_bytes(b""))
