"""The tests of the output folder look at no picture, and drawing them takes most of a command's time."""

import io
import sys
from pathlib import Path

import pytest
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).parent))


@pytest.fixture
def project(tmp_path):
    import project_folder

    project = project_folder.create(tmp_path / "project")
    project_folder.run(project)
    return project


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    blank = io.BytesIO()
    Figure(figsize=(0.1, 0.1)).savefig(blank, format="png")

    def save(_figure, target, **_):
        (target.write_bytes if isinstance(target, Path) else target.write)(blank.getvalue())

    monkeypatch.setattr(Figure, "savefig", save)
