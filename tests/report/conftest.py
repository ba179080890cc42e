"""The example, which is worked out once for all the report's tests."""

import pytest
from documents.blank_pictures import save_blank_pictures

import roaddust


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    roaddust.demo(folder)
    return folder


@pytest.fixture
def blank_pictures(monkeypatch):
    save_blank_pictures(monkeypatch)
