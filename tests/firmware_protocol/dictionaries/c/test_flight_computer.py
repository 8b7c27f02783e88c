import csv
import os
import select
import signal
import struct
import subprocess

import numpy as np
import pytest

from firmware_protocol.decoder import decode
from firmware_protocol.dictionaries import render
from firmware_protocol.telecommand import parse_command
from firmware_protocol.telemetry import Sweeps
from tests import wire
from tests.conftest import PATIENCE_S, wait_for
from tests.firmware_protocol.dictionaries.c.harness import (
    C99,
    ENVIRONMENT,
    SANITIZERS,
    WARNINGS,
    build,
)
from tests.paths import ROOT

SOURCE = ROOT / "tools/flight_computer/flight_computer.c"


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flight_computer")
    (folder / "ionoprobe.h").write_text(render("c"))
    build(*C99, *WARNINGS, *SANITIZERS, "-O1", "-I", folder, SOURCE, "-o", folder / "run", "-lm")
    return folder / "run"


@pytest.fixture
def fly(program):
    started = []

    def begin(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([program, *words], env=ENVIRONMENT, **pipes))
        return started[-1]

    yield begin
    for each in started:
        each.kill()
        each.wait()


def printed(sweeps):
    return [
        [str(counter), str(time_ns), f"{hz:.0f}", f"{db:.4f}", f"{deg:.4f}"]
        for counter, time_ns, *values in zip(
            sweeps.counter, sweeps.time_ns, sweeps.magnitude_db, sweeps.phase_deg, strict=True
        )
        for hz, db, deg in zip(sweeps.frequency_hz, *values, strict=True)
    ]


def test_commands_the_emulator_over_the_virtual_port_and_reads_what_python_reads(
    start, folder, fly
):
    emulator = start("emulate sounding-rocket --to flight.bin --to", f"pty://{folder}/probe")
    wait_for((folder / "probe").exists, lambda: emulator.err)
    computer = fly(folder / "probe", "5")
    out, err = computer.communicate(timeout=PATIENCE_S)
    assert computer.returncode == 0, err
    emulator.end(signal.SIGINT)

    recorded = wire.split_frames((folder / "flight.bin").read_bytes())
    messages = [each.message for each in decode(recorded)]
    ours = [each for each in messages if isinstance(each, Sweeps) and each.plan.points == 64]
    assert np.allclose(ours[0].frequency_hz, np.geomspace(500e3, 10e6, 64))
    rows = list(csv.reader(out.splitlines()))[1:]
    expected = [row for each in ours for row in printed(each)]
    assert rows == expected[expected.index(rows[0]) :][: 5 * 64]
    assert len(rows) == 5 * 64
    answers = dict.fromkeys(struct.unpack(">HBB", p[16:20]) for p in recorded if p[1] == 3)
    assert list(answers) == [(0, 2, 0), (1, 3, 0), (2, 2, 0), (3, 2, 0)]
    assert "event: mode_changed" in err


class Probe:
    """The far end of a cable, which expects exact bytes."""

    def __init__(self, far):
        self.far, self.last = far, None

    def expect(self, words, count):
        name, *arguments = words.split()
        wanted = wire.frame(parse_command(name, arguments).packet(count))
        got = b""
        while len(got) < len(wanted):
            assert select.select([self.far], [], [], PATIENCE_S)[0]
            got += os.read(self.far, 1)
            if got == self.last != wanted:  # it tried again before our answer reached it
                got = b""
        assert got == wanted
        self.last = wanted

    def answer(self, count, opcode, result=0):
        body = struct.pack(">IIBBHBB", wire.T0, 0, 1, 0, count, opcode, result)
        os.write(self.far, wire.frame(wire.packet(0x103, body)))


def test_sends_python_s_bytes_tries_again_and_reads_through_damage(serial_cable, fly):
    probe, computer = Probe(serial_cable[0]), fly(serial_cable[1], "1")
    probe.expect("set-mode standby", 0)
    probe.answer(9, 2)  # someone else's
    probe.expect("set-mode standby", 0)
    probe.answer(0, 2)
    probe.expect("set-sweep 500e3 10e6 64 log 50000", 1)
    probe.answer(1, 3)
    probe.expect("set-mode sweep", 2)
    probe.answer(2, 2)
    good = wire.sweep(2, samples=struct.pack(">4H", 0x0D11, 32000, 0x130A, 16384), spacing=0)
    os.write(probe.far, wire.frame(wire.sweep(1, samples=bytes(1000)))[:60] + wire.frame(good))
    probe.expect("set-mode standby", 3)
    probe.answer(3, 2)
    out, err = computer.communicate(timeout=PATIENCE_S)
    assert list(csv.reader(out.splitlines()))[1:] == printed(next(decode([good])).message)
    assert (computer.returncode, err.splitlines()[-1]) == (
        0,
        "6 good frames, 1 corrupt, 60 bytes skipped",
    )


def test_a_refusal_ends_it_with_the_reason(serial_cable, fly):
    probe, computer = Probe(serial_cable[0]), fly(serial_cable[1], "1")
    probe.expect("set-mode standby", 0)
    probe.answer(0, 2, result=5)
    assert computer.communicate(timeout=PATIENCE_S) == ("", "error: set-mode: too_hot\n")
    assert computer.returncode == 1


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ((), 2, "usage"),
        (("port", "3x"), 2, "usage"),
        (("missing", "3"), 1, "missing: No such file"),
        ((os.devnull, "3"), 1, "not a serial port"),
    ],
)
def test_bad_usage(folder, fly, words, code, message):
    computer = fly(*words)
    assert message in computer.communicate(timeout=PATIENCE_S)[1]
    assert computer.returncode == code
