"""The examples in the two guides run as written, but for their port numbers."""

import inspect
import json
import re
import subprocess
import sys

import pytest

import ionoprobe
from emulator.links.sockets import free_port
from emulator.profile.faults import KINDS
from emulator.profile.json_schema import json_schema
from emulator.profile.requests import VERBS
from firmware_protocol.commands import BY_NAME
from firmware_protocol.packets import RESULTS
from tests.flight.helpers import fly
from tools.reference import DOCS

GUIDE, API, RECEIVER, PROFILE = (
    (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("hardware-in-the-loop", "python", "receiver", "profile")
)
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```", GUIDE + API, re.M | re.S)


def blocks(language):
    return [text for kind, text in BLOCKS if kind == language]


def test_no_example_is_of_a_kind_that_is_not_run():
    assert {kind for kind, _ in BLOCKS} == {"python", "sh", "yaml"}


def test_the_tests_pass_in_a_project_of_their_own(folder):
    tests = [each for each in blocks("python") if each.startswith("def test_")]
    (folder / "test_mine.py").write_text("\n".join(tests))
    ran = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert f"{len(tests)} passed" in ran.stdout, ran.stdout


@pytest.mark.parametrize(
    "code",
    [each for each in blocks("python") if each.startswith("import") and ":5560" not in each],
    ids=lambda _: "script",
)
def test_a_script_runs(folder, code):
    assert "assert" in code
    exec(code, {})


def test_a_second_run_is_not_told_of_a_flag_that_python_lacks(folder):
    (folder / "run.bin").write_bytes(b"kept")
    with pytest.raises(ionoprobe.InputError, match="Choose another name, or delete it"):
        ionoprobe.Emulator(link="run.bin", duration_s=1)


def test_the_examples_that_need_an_emulator_running(start, cli, port):
    control = next(each for each in iter(free_port, None) if abs(each - port) > 1)

    def here(text):
        return text.replace(":5555", f":{port}").replace(":5560", f":{control}")

    (shell,) = blocks("sh")
    first, *middle, last = here(shell).replace("ionoprobe ", "").splitlines()
    emulator = start(first.removesuffix("&"))
    assert "lost_frames" in [cli(line).out for line in middle][-1]
    for code in blocks("python"):
        if ":5560" in code:
            exec(here(code), {})
    cli(last)
    assert "track samples" in emulator.end().err


def test_the_profile_flies(cli, folder):
    (text,) = blocks("yaml")
    (folder / "mine.yaml").write_text(text)
    flown = fly(cli, {}, 8, "mine.yaml")
    assert {each["fault"] for each in flown.log} == {"bit_errors", "silence"}
    assert flown.stats["track_samples"]
    assert [key for key in flown.stats if f"`{key}`" not in RECEIVER] == []


def test_the_guides_leave_nothing_out(ionoprobe_emulator):
    status = ionoprobe_emulator(link="udp").status()
    for name in (*VERBS, *status, *BY_NAME, *list(RESULTS.values())[1:]):
        assert re.search(rf"^\|.*`{name}[` ]", GUIDE, re.M), name
    for kind, defaults in KINDS.items():
        (keys,) = re.findall(rf"^\| `{kind}` \|([^|]*)\|.*\|.*\|$", GUIDE, re.M)
        assert {key: float(n) for key, n in re.findall(r"`(\w+)` ([^ ,]+)", keys)} == defaults
    classes = ionoprobe.Emulator, ionoprobe.Control, ionoprobe.Receiver
    methods = [name for each in classes for name, _ in inspect.getmembers(each) if name[0] != "_"]
    assert [name for name in (*ionoprobe.__all__, *methods) if f"`{name}" not in API] == []


def test_the_schema_has_real_defaults_and_standard_bounds():
    assert "| `bus_v` | number | 21 |" in PROFILE
    every = json.loads(json_schema())["$defs"]["Calibration"]["properties"]["every_sweeps"]
    assert every["anyOf"][0] == {"type": "integer", "minimum": 2, "maximum": 10**9}
    assert not re.search(r'"[gl][et]":', json_schema())
