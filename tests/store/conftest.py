"""A small project that has been run. The tests of the output folder look at no picture."""

import shutil

import pytest
from documents.blank_pictures import save_blank_pictures
from store import project_folder


@pytest.fixture(autouse=True)
def blank_pictures(monkeypatch):
    save_blank_pictures(monkeypatch)


@pytest.fixture(scope="session")
def original_project(tmp_path_factory):
    return project_folder.create_and_run(tmp_path_factory.mktemp("original") / "project")


@pytest.fixture
def project(original_project, tmp_path):
    """A copy, which is quicker than a run."""
    return shutil.copytree(original_project, tmp_path / "project")
