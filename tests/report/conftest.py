"""The example, which is worked out once for all the report's tests."""

import pytest

import roaddust


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    roaddust.demo(folder)
    return folder
