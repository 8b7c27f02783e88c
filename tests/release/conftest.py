import json
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def differences(released, current, where, rel):
    """Dictionaries may have gained keys, and sets members. Lists must match item by item."""
    if isinstance(current, set):
        yield from (f"{where} lost {each!r}" for each in released if each not in current)
    elif isinstance(released, dict) and isinstance(current, dict):
        for key, value in released.items():
            if key in current:
                yield from differences(value, current[key], f"{where}.{key}", rel)
            else:
                yield f"{where} lost {key!r}"
    elif isinstance(released, list) and isinstance(current, list):
        if len(released) != len(current):
            yield f"{where} had {len(released)} items, and has {len(current)}"
        for index, pair in enumerate(zip(released, current, strict=False)):
            yield from differences(*pair, f"{where}[{index}]", rel)
    elif isinstance(current, complex):
        if current != pytest.approx(complex(*released), rel=rel):
            yield f"{where} was {complex(*released)}, and is {current}"
    elif current != (pytest.approx(released, rel=rel) if isinstance(released, float) else released):
        yield f"{where} was {released!r}, and is {current!r}"


@pytest.fixture
def released(request):
    """What the release answered, from this test module's file in expected/."""
    name = request.path.stem.removeprefix("test_")
    return json.loads((HERE / "expected" / f"{name}.json").read_text("utf-8"))


@pytest.fixture
def holds(released):
    """Checks that a value still has all that the release gave under this name."""

    def check(name, current, rel=1e-15):
        found = list(differences(released[name], current, name, rel))
        assert not found, "\n".join(found)

    return check


@pytest.fixture
def stored(folder):
    """Copies the stored files into the test's own folder."""
    shutil.copytree(HERE / "stored", folder, dirs_exist_ok=True)
