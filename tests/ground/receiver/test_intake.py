import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.ground.receiver.intake import Intake, Stream
from firmware_protocol.framing import FRAMES
from tests import wire

FAULTS = ("lost_sweeps", "duplicate_sweeps", "reordered_sweeps", "counter_wraps", "reboots")


def take(intake, packets):
    return [count for each in intake.accept(packets) for count in each.counter.tolist()]


def faults(intake):
    counts = intake.statistics.as_dict()
    return {name: counts[name] for name in (*FAULTS, "restarts") if counts[name]}


@pytest.mark.parametrize(
    ("counters", "expected"),
    [
        ([7, 8, 9], {}),
        ([0, 1, 5], {"lost_sweeps": 3}),
        ([0, 1, 1, 2, 0], {"duplicate_sweeps": 2}),
        ([0, 2, 1, 3], {"reordered_sweeps": 1}),
        ([1, 0, 2], {"reordered_sweeps": 1}),
        ([16382, 16383, 16384], {"counter_wraps": 1}),
        ([2**32 - 1, 0, 2], {"counter_wraps": 1, "lost_sweeps": 1}),
        ([0, 40000], {"counter_wraps": 2, "lost_sweeps": 39999}),
        ([5000, 5001, 0, 1], {"restarts": 1}),
    ],
)
def test_each_kind_of_step_is_told_apart(counters, expected):
    intake = Intake()
    delivered = take(intake, [wire.sweep(each) for each in counters])
    assert faults(intake) == expected
    assert delivered == list(dict.fromkeys(counters))


def test_a_reboot_is_no_loss_but_sweeps_missed_after_it_are():
    intake = Intake()
    take(intake, [wire.sweep(90), wire.sweep(0, boot=1), wire.sweep(2, boot=2)])
    assert faults(intake) == {"reboots": 2, "lost_sweeps": 2}


def test_an_emulator_run_again_is_a_restart_and_not_a_run_of_duplicates():
    intake, run = Intake(), [wire.sweep(each) for each in range(10)]
    take(intake, run)
    intake.interrupt()
    assert take(intake, run) == list(range(10))
    assert faults(intake) == {"restarts": 1}


def test_each_probe_has_its_own_account():
    intake = Intake()
    take(intake, [wire.sweep(n, probe=p) for n, p in [(0, 1), (50, 2), (1, 1), (53, 2)]])
    probes = intake.statistics.as_dict()["probes"]
    assert (probes["1"]["lost_sweeps"], probes["2"]["lost_sweeps"]) == (0, 2)


@given(st.lists(st.integers(1, 60), max_size=80))
def test_every_sweep_is_received_or_lost(arrivals):
    intake = Intake()
    delivered = take(intake, [wire.sweep(each) for each in [0, *arrivals, 61]])
    counts = intake.statistics.total
    assert sorted(delivered) == sorted({0, *arrivals, 61})
    assert counts.sweeps + counts.lost_sweeps == 62
    assert counts.duplicate_sweeps == len(arrivals) - len(set(arrivals))


def test_what_is_not_a_sweep_is_counted_and_skipped():
    intake = Intake()
    frames = [wire.sweep(0), wire.packet(0x7FF, b"idle"), wire.packet(0x321, b"other")]
    frames = [wire.frame(each) for each in (*frames, wire.sweep(9, version=2), wire.sweep(1))]
    data = b"noise" + frames[0][:-1] + b"?" + b"".join(frames)
    assert take(intake, Stream(FRAMES, intake.statistics).feed(data)) == [0, 1]
    counts = intake.statistics.as_dict()
    names = ("idle_packets", "unknown_packets", "newer_version_packets", "corrupt_frames")
    assert [counts[name] for name in names] == [1, 1, 1, 1]
    assert (counts["skipped_bytes"], counts["lost_sweeps"]) == (5 + len(frames[0]), 0)
    assert "format version 2 is newer" in intake.newer_version


def test_no_more_sweeps_are_counted_than_were_asked_for():
    intake = Intake(3)
    assert take(intake, [wire.sweep(each) for each in (0, 1, 2, 9)]) == [0, 1, 2]
    assert (intake.statistics.total.sweeps, faults(intake)) == (3, {})
