"""Flying a profile in a test, with no links."""

import math

import numpy as np

from emulator.flight.environment.planning import plan_flight
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.probe import Probe
from emulator.profile.loading import load_profile
from firmware_protocol.decoder import decode
from firmware_protocol.telemetry import Sweeps


def flight_of(*settings, base="paper-fig3", duration_s=None):
    return plan_flight(load_profile(base, settings), duration_s)


def downlink_of(*settings, base="paper-fig3", duration_s=1):
    profile = load_profile(base, settings)
    return Downlink(Probe(profile, plan_flight(profile, duration_s)), round(duration_s * 1e9))


def drain(downlink, step_ns=math.inf):
    sent, now_ns = [], 0
    while math.isfinite(downlink.next_ns):
        now_ns += step_ns
        while downlink.next_ns <= now_ns and math.isfinite(downlink.next_ns):
            sent += downlink.step(now_ns)
    return sent


def fly(*settings, **options):
    """The sweeps that come down, as one batch, and the truth at each."""
    sent = [each for each in drain(downlink_of(*settings, **options)) if each.truths]
    (sweeps,) = (each.message for each in decode([each.packet for each in sent]))
    assert isinstance(sweeps, Sweeps)
    return sweeps, np.rec.fromrecords(
        [each.truths[0] for each in sent], names=sent[0].truths[0]._fields
    )
