"""Any bytes may come up the link, in any pieces."""

import math
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.flight.environment.planning import plan_flight
from emulator.flight.preview.format_examples import example_packets
from emulator.flight.probe.described_probe import DescribedProbe
from emulator.flight.probe.downlink import Downlink
from emulator.flight.sender.custom_format import probe_for_format
from emulator.links.uplink import Splitter
from emulator.profile.loading import load_profile
from firmware_protocol.custom.frame_layout import Frame
from firmware_protocol.custom.framings import framing_for, uplink_framing
from firmware_protocol.deframer import Deframer, Found
from tests.protocols.conftest import FORMATS


@cache
def flown(name):
    profile = load_profile("paper-fig3")
    flight = plan_flight(profile)
    probe, wire, _ = probe_for_format(profile, flight, FORMATS.get(name, name))
    return probe, flight, wire


def streams(wire):
    """Noise, parts of commands, and commands that have any bytes under a good check."""
    framing = uplink_framing(wire.uplink)

    def variants(command):
        layout, (packet,) = command.layout, example_packets(wire, command.layout)
        whole = framing.wrap(packet)

        def changed(change):
            at, byte = change
            sealed = layout.sealed(packet[:at] + bytes([byte]) + packet[at + 1 :])
            return framing.wrap(Frame.of(sealed, layout))

        changes = st.tuples(st.integers(0, len(packet) - 1), st.integers(0, 255))
        return st.just(whole) | st.slices(len(whole)).map(whole.__getitem__) | changes.map(changed)

    return st.lists(
        st.one_of(st.binary(max_size=9), *map(variants, wire.commands.values())), max_size=12
    )


def split(wire, pieces):
    unmatched, framing = [], uplink_framing(wire.uplink)
    splitter = Splitter(framing, unmatched.append)
    packets = [each for piece in [*filter(None, pieces), b""] for each in splitter.split(piece)]
    return packets, unmatched, splitter


@pytest.mark.parametrize("name", [*sorted(FORMATS.keys() - {"marked"}), "polled-uart"])
@settings(max_examples=40)
@given(data=st.data())
def test_the_probe_takes_it_answers_soundly_and_then_hears_a_good_command(name, data):
    model, flight, wire = flown(name)
    pieces = data.draw(streams(wire))
    packets, _, splitter = split(wire, pieces)
    whole, _, _ = split(wire, [b"".join(pieces)])
    assert list(filter(None, packets)) == list(filter(None, whole))
    probe = DescribedProbe(model._profile, flight, wire)
    probe.line_load = model.line_load
    downlink, sent = Downlink(probe, math.inf), []
    for packet in packets:
        downlink.queue(probe.receive(packet))
        downlink.queue(probe.advance(probe.now_ns + 15_000_000))
        sent += downlink.release(probe.now_ns)
    for frame in (each for item in sent if item.packet for each in item.packet.originals):
        framing = framing_for(wire)
        framing.kinds.expected = (frame.layout,)
        (found,) = Deframer(framing).feed(framing.wrap(frame))[:1] or [None]
        assert frame.stray or (isinstance(found, Found) and found.packet.layout is frame.layout)
    (good,) = example_packets(wire, next(iter(wire.commands.values())).layout)
    assert splitter.split(uplink_framing(wire.uplink).wrap(good)) == [good]
