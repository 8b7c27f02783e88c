import pytest

from tests.firmware.harness import Harness


@pytest.fixture(scope="session")
def c(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("harness"))
    yield harness
    harness.process.communicate()
    assert harness.process.returncode == 0
