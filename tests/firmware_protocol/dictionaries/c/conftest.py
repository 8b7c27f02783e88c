import pytest

from tests.firmware_protocol.dictionaries.c.harness import native


@pytest.fixture(scope="session")
def c(tmp_path_factory):
    with native(tmp_path_factory.mktemp("harness")) as harness:
        yield harness
