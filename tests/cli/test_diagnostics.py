"""The help, the log, and a user's file that hides one of our packages."""

import logging
import subprocess
import sys
from importlib import import_module
from itertools import chain

import pytest

import ionoprobe
from emulator.cli import COMMANDS
from tests.conftest import PATIENCE_S


def test_the_help_has_every_summary_whole_under_its_task(cli):
    shown = " ".join(cli("--help").out.split())
    for task, names in COMMANDS.items():
        assert f"{task}: {names[0]} " in shown
    for name in chain(*COMMANDS.values()):
        summary = getattr(import_module(f"emulator.cli.{name}"), name).__doc__.split("\n\n")[0]
        assert " ".join([name, *summary.split()]) in shown


@pytest.mark.parametrize(
    ("link", "why"),
    [("tcp", "refused"), ("zmq", "nothing listens"), ("pty", "No such file")],
    indirect=["link"],
)
@pytest.mark.parametrize("words", ["-v receive", "receive --verbose"])
def test_verbose_says_why_a_link_will_not_open(start, link, why, words):
    assert start(words, link[1]).says(why).err.count("cannot open it yet") == 1


def test_a_program_gets_the_diagnostics_through_logging_and_not_on_the_terminal(
    folder, caplog, capfd
):
    with ionoprobe.Emulator(link="a.bin", duration_s=0.2, wire="iq-uart") as probe:
        probe.resume()
        probe.wait_for_end(PATIENCE_S)
    caplog.set_level(logging.INFO, "ionoprobe")
    with ionoprobe.Receiver("a.bin", wire="iq-uart") as ground:
        ground.records(4)
    assert any("using the crossings" in each for each in caplog.messages)
    assert tuple(capfd.readouterr()) == ("", "")


@pytest.mark.parametrize("name", ["emulator.py", "firmware_protocol.py", "emulator/__init__.py"])
def test_a_users_file_that_hides_our_package_is_named(folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).touch()
    (folder / "script.py").write_text("from ionoprobe import Receiver\n")
    ended = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    theirs = name.split("/")[0]
    assert f"{folder / theirs} hides the package" in ended.stderr
    assert f"Rename it, for example to my_{theirs}" in ended.stderr
