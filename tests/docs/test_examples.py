"""The manual's examples run as written, but for their ports, and print what the pages show."""

import inspect
import json
import re
import subprocess
import tomllib
from contextlib import closing

import pytest

import ionoprobe
from emulator.profile.faults import KINDS
from emulator.profile.json_schema import json_schema
from emulator.profile.requests import VERBS
from firmware_protocol.commands import BY_NAME
from firmware_protocol.packets import RESULTS
from tests.docs.reader import Reader, blocks_of, shows
from tests.flight.helpers import fly
from tests.paths import DOCS, ROOT
from tools import sweep_figure

README = (ROOT / "README.md").read_text(encoding="utf-8")
TUTORIAL, GUIDE, PROBE, API, RECEIVER, PROFILE = (
    (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("tutorial", "hardware-in-the-loop", "probe", "python", "receiver", "profile")
)
SCRIPTS = [each.text for each in blocks_of(PROBE + API)]


@pytest.fixture
def reader(folder):
    with closing(Reader(folder)) as reader:
        yield reader


def test_a_wrong_or_missing_line_is_noticed():
    printed = "17:00:02.600     0      52  100.00  ok\nreceived 3 sweeps\n"
    assert shows("17:00:09.000     0     180  100.00  ok\n...\nreceived ... sweeps\n", printed)
    assert not shows("17:00:02.600     0      52  100.01  ok\n", printed)
    assert not shows("received 3 sweeps\n17:00:02.600     0      52  100.00  ok\n", printed)


def test_the_readme(reader):
    first, *rest = blocks_of(README)
    for line in first.text.splitlines():
        target = line.split()[1]
        planned = subprocess.check_output(["make", "-n", target], cwd=ROOT, text=True)
        assert {"demo": "ionoprobe demo", "test": "pytest"}[target] in planned
    reader.type("ionoprobe demo --duration 0.5", "")
    assert sum(map(reader.follow, rest)) == README.count("\n$ ")
    assert reader.exit_codes() == [0]
    reader.type("pytest -q", "1 passed in ...")


def test_the_tutorial(reader, folder):
    install, *rest = blocks_of(TUTORIAL)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (
        re.search(r'pip install "\.\[(\w+)\]"', install.text)[1] in project["optional-dependencies"]
    )
    assert sum(map(reader.follow, rest)) == TUTORIAL.count("\n$ ")
    reader.press_ctrl_c()
    assert reader.exit_codes() == [0]
    assert (folder / "flight.png").read_bytes().startswith(b"\x89PNG")


def test_the_tutorial_s_picture_and_formula_are_of_its_profile(cli, folder):
    flown = fly(cli, {}, 0.1)
    record = flown.records[0]
    assert f"{record['lower_hz'] / 1e6:.2f} MHz and at {record['upper_hz'] / 1e6:.2f}" in TUTORIAL
    divisor = float(re.search(r"lower²\) / ([\d.]+)", TUTORIAL)[1])
    by_hand = (record["upper_hz"] ** 2 - record["lower_hz"] ** 2) / divisor
    assert by_hand == pytest.approx(record["density_m3"], rel=1e-3)
    assert float(flown.truth[0]["density_m3"]) == pytest.approx(sweep_figure.DENSITY_M3)
    sweep_figure.main(folder / "sweep.png")
    assert (folder / "sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_guide_to_hardware_in_the_loop(reader):
    for block in blocks_of(GUIDE):
        reader.follow(block)
    assert reader.exit_codes() == [0]
    reader.type("pytest -q", f"{GUIDE.count('def test_')} passed in ...")


def test_the_tests_of_the_python_page(reader):
    for block in blocks_of(API):
        if "def test_" in block.text:
            reader.follow(block)
    reader.type("pytest -q", f"{API.count('def test_')} passed in ...")


@pytest.mark.parametrize(
    "code",
    [each for each in SCRIPTS if "def test_" not in each and ":5560" not in each],
    ids=lambda _: "script",
)
def test_a_script_runs(folder, code):
    assert "assert" in code
    exec(code, {})


@pytest.mark.filterwarnings("ignore:.*nothing read them")
def test_the_scripts_that_need_an_emulator_running(start, reader):
    (command,) = set(re.findall(r"`ionoprobe (emulate [^`]*:5560)` running", PROBE + API))
    start(reader.here(command)).says("sending")
    scripts = [each for each in SCRIPTS if ":5560" in each]
    assert scripts
    for code in scripts:
        exec(reader.here(code), {})


def test_a_second_run_is_not_told_of_a_flag_that_python_lacks(folder):
    (folder / "run.bin").write_bytes(b"kept")
    with pytest.raises(ionoprobe.InputError, match="Choose another name, or delete it"):
        ionoprobe.Emulator(link="run.bin", duration_s=1)


def test_the_reference_leaves_nothing_out(ionoprobe_emulator, cli):
    status = ionoprobe_emulator(link="udp").status()
    for name in (*VERBS, *status, *BY_NAME, *list(RESULTS.values())[1:]):
        assert re.search(rf"^\|.*`{name}[` ]", PROBE, re.M), name
    for kind, defaults in KINDS.items():
        (keys,) = re.findall(rf"^\| `{kind}` \|([^|]*)\|.*\|.*\|$", PROBE, re.M)
        assert {key: float(n) for key, n in re.findall(r"`(\w+)` ([^ ,]+)", keys)} == defaults
    classes = ionoprobe.Emulator, ionoprobe.Control, ionoprobe.Receiver
    methods = [name for each in classes for name, _ in inspect.getmembers(each) if name[0] != "_"]
    assert [name for name in (*ionoprobe.__all__, *methods) if f"`{name}" not in API] == []
    assert [key for key in fly(cli, {}, 1).stats if f"`{key}`" not in RECEIVER] == []


def test_the_schema_has_real_defaults_and_standard_bounds():
    assert "| `bus_v` | number | 21 |" in PROFILE
    every = json.loads(json_schema())["$defs"]["Calibration"]["properties"]["every_sweeps"]
    assert every["anyOf"][0] == {"type": "integer", "minimum": 2, "maximum": 10**9}
    assert not re.search(r'"[gl][et]":', json_schema())
