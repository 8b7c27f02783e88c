"""Faults that the soak has found."""

import struct

import pytest

from emulator.ground.receiver.intake import Intake
from emulator.links.line import LinePort
from emulator.links.streams import Pipe
from emulator.profile.document import parse_document
from emulator.support.errors import InputError, RunError
from emulator.tables.results import Results
from emulator.tables.table import Hints
from emulator.tables.text import read_text
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from firmware_protocol.packets import HOUSEKEEPING
from tests import wire
from tests.conftest import wait_for


@pytest.mark.parametrize("piece", [1, 7, 10_000])
def test_a_cut_frame_that_the_next_sync_word_completes_does_not_cost_that_frame(piece):
    packets = (wire.sweep(each) for each in range(9999))
    cut = next(each for each in packets if wire.frame(each).endswith(wire.SYNC[:1]))
    data = wire.frame(cut)[:-1] + wire.frame(wire.sweep(1)) + wire.frame(wire.sweep(2))
    deframer, size = Deframer(FRAMES), len(wire.frame(cut))
    events = [e for at in range(0, len(data), piece) for e in deframer.feed(data[at : at + piece])]
    assert events == [
        Found(0, cut, size),
        Found(size, wire.sweep(1), size - 1),
        Found(2 * size - 1, wire.sweep(2), size),
    ]
    assert (deframer.skipped_bytes, deframer.position) == (0, len(data))


def housekeeping(count, begun, boot=0, mode=1):
    body = struct.pack(">IIBBH9xBxI", wire.T0 + count, 0, 1, 0, boot, mode, begun)
    return wire.packet(0x102, body.ljust(HOUSEKEEPING.size() - 8, b"\0"), count)


@pytest.mark.parametrize(
    ("after_sweep_0", "lost"),
    [
        ([housekeeping(1, 2)], 0),  # the last may be in progress
        ([housekeeping(1, 2, mode=0)], 1),
        ([housekeeping(1, 10), housekeeping(2, 20)], 18),
        ([housekeeping(1, 10), wire.sweep(12)], 11),
        ([housekeeping(1, 3), wire.sweep(1)], 0),
        ([housekeeping(1, 10), wire.sweep(0, boot=1)], 8),
        ([housekeeping(1, 5, boot=1), wire.sweep(6, boot=1)], 6),
        ([housekeeping(1, 5, boot=1), wire.sweep(0, boot=2)], 4),
    ],
)
def test_housekeeping_shows_the_losses_that_leave_no_gap(after_sweep_0, lost):
    intake = Intake()
    list(intake.accept([wire.sweep(0), *after_sweep_0]))
    counts = intake.statistics.total
    assert (counts.lost_sweeps, counts.reordered_sweeps, counts.restarts) == (lost, 0, 0)


def test_any_run_of_returns_is_read(tmp_path):
    """At quadratic cost this would take a quarter of an hour."""
    (tmp_path / "a.txt").write_bytes(b"a\r\r\nb\r\n" + b"\r" * 900_000 + b"c")
    assert read_text(tmp_path / "a.txt", 2**20) == "a\nb\n" + "\n" * 900_000 + "c"


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_a_million_lines_is_the_most(tmp_path, ending):
    (tmp_path / "a.txt").write_bytes((b"1" + ending) * 1_000_000)
    assert read_text(tmp_path / "a.txt", 2**22) == "1\n" * 1_000_000
    (tmp_path / "a.txt").write_bytes((b"1" + ending) * 1_000_001)
    with pytest.raises(InputError, match="1,000,000 lines"):
        read_text(tmp_path / "a.txt", 2**22)


def test_estimates_that_are_endless_empty_lines_are_refused(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"\n" * 2**23)
    with pytest.raises(InputError, match="empty lines"):
        Results(tmp_path / "a.csv", Hints())


def test_a_pipe_that_breaks_on_the_last_write_is_still_a_failure():
    class Broken(Pipe):
        def write(self, data):
            raise RunError("closed")

    port = LinePort(Broken(None), None)
    wait_for(lambda: port.offer(b"frame"))
    with pytest.raises(RunError, match="closed"):
        port.close(lambda: False)


@pytest.mark.parametrize("line", ['a: "\\U99999999"', 'a: "\\U00110000"', "%YAML 1." + "9" * 5000])
def test_a_number_that_pyyaml_cannot_convert_is_refused_by_its_line(line):
    with pytest.raises(InputError, match=r"a\.yaml:2: not valid YAML"):
        parse_document(f"# first\n{line}\n", "a.yaml")


def test_an_epoch_past_the_last_time_stamp_is_refused(cli, folder):
    cli("profiles ccsds-rx a.yaml")
    (folder / "a.yaml").write_text((folder / "a.yaml").read_text().replace("h: 2000", "h: 4000"))
    assert "the year 4000" in cli("check a.yaml", code=2).err


@pytest.mark.parametrize("words", ["--version", "console run.bin --no-browser"])
def test_a_line_that_cannot_be_printed_gets_a_message(words, cli, start):
    cli("emulate paper-fig3 --to run.bin --speed max --duration 1")
    with open("/dev/full", "wb") as full:
        assert "standard output: cannot write" in start(words, stdout=full).end(code=1).err
