"""Sweeps of several frames, and counters and clocks that wrap."""

import numpy as np
import pytest

from tests.firmware_protocol.custom.formats import (
    POLAR,
    column,
    frames_of,
    random_sweeps,
    read,
    wire_of,
)

SEGMENT = {"type": "u4", "bind": "segment"}
MILLISECONDS = {"type": "u12", "bind": "elapsed_s", "scale": 0.001}
SENT = random_sweeps(40)


def split_wire(counter="sweep_counter", bits=4, *more):
    header = [SEGMENT, {"type": f"u{bits}", "bind": counter}, *more]
    return wire_of(header=header, samples={"fields": POLAR, "per_frame": 3})


def which(sweeps):
    """The number of each in SENT, by its samples. One put together wrongly has none."""
    errors = [abs(SENT.magnitude_db - each.magnitude_db).max(axis=1) for each in sweeps]
    return [int(each.argmin()) if each.min() < 0.01 else None for each in errors]


@pytest.mark.parametrize("counter", [("sweep_counter", 4), ("frame_counter", 6)])
def test_frames_may_be_lost_repeated_and_reordered(counter):
    wire = split_wire(*counter)
    frames = frames_of(wire, SENT)
    for seed in range(6):
        fates = np.random.default_rng(seed).choice(["", "", "", "lose", "repeat", "delay"], 120)
        timed = []
        for at, (frame, fate) in enumerate(zip(frames, fates, strict=True)):
            timed += [(at + 2.5 * (fate == "delay"), frame)] * {"lose": 0, "repeat": 2}.get(fate, 1)
        got, _ = read(wire, b"".join(frame for _, frame in sorted(timed)))
        whole = [n for n in range(40) if "lose" not in fates[3 * n : 3 * n + 3]]
        assert sorted(which(got)) == whole


def test_what_is_left_of_a_sweep_is_not_joined_to_one_a_wrap_later():
    wire = split_wire()
    frames = frames_of(wire, SENT)
    del frames[3 * 18], frames[3 * 2 + 1 : 3 * 3]
    got, counts = read(wire, *frames)
    assert which(got) == [n for n in range(40) if n not in (2, 18)]
    assert counts["lost_sweeps"] == 2


def test_nor_across_an_outage_of_a_whole_wrap_if_there_is_a_time():
    wire = split_wire("sweep_counter", 4, MILLISECONDS)
    frames = frames_of(wire, SENT)
    got, _ = read(wire, *frames[: 3 * 5 + 1], *frames[3 * 21 + 1 :])
    assert which(got) == [*range(5), *range(22, 40)]


def timed_wire(bits, clock=MILLISECONDS):
    return wire_of(header=[{"type": f"u{bits}", "bind": "sweep_counter"}, clock])


def test_a_narrow_counter_and_clock_are_carried_past_their_wraps():
    wire = timed_wire(5)
    frames = frames_of(wire, random_sweeps(200))
    order = [*range(31), 32, 31, *range(33, 60), 59, *range(70, 81), 82, 81, *range(83, 200)]
    got, counts = read(wire, *(frames[each] for each in order))
    expected = list(dict.fromkeys(order))
    assert column(got, "counter").tolist() == expected
    np.testing.assert_allclose(column(got, "time_s"), 0.05 * np.array(expected), atol=1e-9)
    faults = ("lost_sweeps", "duplicate_sweeps", "reordered_sweeps", "restarts")
    assert [counts[each] for each in faults] == [10, 1, 2, 0]


@pytest.mark.parametrize(("bits", "missed"), [(8, 0), (8, 3), (16, 0), (16, 3), (32, 3)])
def test_a_sender_that_starts_again_is_neither_a_leap_nor_a_repeat(bits, missed):
    wire = timed_wire(bits, MILLISECONDS | {"type": "u24"})
    frames = frames_of(wire, random_sweeps(60))
    got, counts = read(wire, *frames, *frames_of(wire, SENT)[missed:])
    assert column(got, "counter").tolist() == [*range(60), *range(missed, 40)]
    assert got[-1].time_s[0] == pytest.approx(39 * 0.05)
    assert (counts["lost_sweeps"], counts["reboots"]) == (missed, 1)


def test_a_clock_that_runs_on_through_a_reset_keeps_its_wraps():
    wire = timed_wire(8)
    got, counts = read(wire, *frames_of(wire, random_sweeps(120, counter=np.arange(120) % 100)))
    np.testing.assert_allclose(column(got, "time_s"), 0.05 * np.arange(120), atol=1e-9)
    assert counts["reboots"] == 1


def test_with_neither_counter_nor_time_the_rate_gives_both():
    wire = wire_of(header=[], epoch="2020-01-01")
    got, _ = read(wire, *frames_of(wire, SENT))
    assert (got[-1].counter[0], got[-1].time_s[0]) == (39, pytest.approx(1577836801.95, abs=1e-6))


def test_coarse_and_fine_time_carry_together():
    fine = {"type": "u8", "bind": "time_s", "scale": "1/256"}
    wire = wire_of(header=[fine, {"type": "u32", "bind": "time_s"}], epoch="1958-01-01")
    (frame,) = frames_of(wire, random_sweeps(1, time_ns=np.array([999_999_000])))
    assert frame[2:7] == b"\0" + (378_691_201).to_bytes(4)
    assert read(wire, frame)[0][0].time_s[0] == 1
