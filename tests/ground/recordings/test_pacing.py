"""The times worked out from a recording are those at which the probe really sent it."""

import math

import pytest

from emulator.flight.environment.planning import plan_flight
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.probe import Probe
from emulator.ground.recordings.pacing import Pacer
from emulator.profile.loading import load_profile
from firmware_protocol.stamps import Stamped

MODES = {1.23: "track", 2.5: "standby", 5.2: "sweep"}
JUMPS = [
    f"kind: clock_jump, start_s: {start_s}, jump_s: {jump_s}"
    for start_s in (0.51, 2.01, 3.4)
    for jump_s in (1000, -1000, -0.5)
]


@pytest.mark.parametrize(
    "fault",
    [*JUMPS, "kind: watchdog_reset, start_s: 2.3", "kind: silence, start_s: 0.5, duration_s: 4"],
)
def test_through_every_mode(fault):
    commands = ", ".join(f"{{time_s: {at}, send: set-mode {mode}}}" for at, mode in MODES.items())
    profile = load_profile("paper-fig3", [f"commands=[{commands}]", f"faults=[{{{fault}}}]"])
    downlink, sent = Downlink(Probe(profile, plan_flight(profile, 6, iter)), 6 * 10**9), []
    while math.isfinite(downlink.next_ns):
        sent += [each for each in downlink.step(downlink.next_ns) if each.packet]
    pacer = Pacer(60 * 10**9)
    placed = [pacer.place(each.packet, Stamped.of(each.packet)).leaves_ns for each in sent]
    assert placed == pytest.approx([each.leaves_ns for each in sent], abs=1000)
    assert pacer.jumps == (fault in JUMPS)
