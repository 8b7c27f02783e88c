"""The command line, the API and the console receive by one pipeline."""

import json
import subprocess
import sys
from pathlib import Path

import ionoprobe
from emulator.ground.station.commanding import command_from
from emulator.ground.station.load_shedding import FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.opening import source_address
from emulator.links.sockets import free_port
from firmware_protocol.commands import ANY_PROBE
from tests.conftest import PATIENCE_S, wait_for
from tests.ground.console.serving import Witness, serving


def test_all_three_take_a_calibration(cli):
    cli("emulate paper-fig3 --duration 3 --speed max --to a.bin --set frontend.gain_error_db=3")
    errors = {"gain_db": 3, "phase_deg": 0, "delay_ns": 0, "shunt_capacitance_pf": None}
    Path("c.json").write_text(json.dumps({"calibration_version": 1} | errors))
    plain = cli("receive a.bin --format jsonl").records
    corrected = cli("receive a.bin --format jsonl --calibration c.json").records
    assert (plain[0]["status"], corrected[0]["status"]) == ("miscalibrated", "ok")
    with ionoprobe.Receiver("a.bin", calibration=Path("c.json")) as ground:
        assert [each["status"] for each in ground.records(20)] == ["ok"] * 20
    witness = Witness()
    with serving(["a.bin"], witness, calibration="c.json"):
        fitted = wait_for(lambda: [each for each in witness.estimates if each.method == "fit"])
    assert {each.status for each in fitted} == {"ok"}
    assert "none.json" in cli("console a.bin --calibration none.json", code=2).err


def test_a_probe_on_two_links_is_given_a_command_once(start):
    links = [f"tcp://127.0.0.1:{free_port()}" for _ in range(2)]
    start("emulate paper-fig3 --duration 600 --to", links[0], "--to", links[1])
    with Pipeline([source_address(each) for each in links], ReceiverSetup(), FitBudget()) as ground:

        def receive():
            return [message for batch in ground.poll() for message, _ in batch]

        wait_for(lambda: receive() and all(each.probes for each in ground.listener.links))
        for command in (command_from("noop", []), command_from("set-drive", ["77"])):
            assert ground.commander.execute(command, ANY_PROBE, PATIENCE_S, receive) == "done"
        later = []

        def has_two_more():
            later.extend(m.values for m in receive() if getattr(m, "name", "") == "housekeeping")
            return len(later) > 2

        wait_for(has_two_more)
    assert later[-1]["commands_done"] == 2


def test_the_receiver_does_not_import_the_command_line():
    code = "import sys, ionoprobe; ionoprobe.Receiver; sys.exit('typer' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
