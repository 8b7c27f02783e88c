"""Packets through a carrier and back, with no probe and no link."""

import random
from pathlib import Path

from emulator.profile.carriers import CarrierFile, load_carrier
from emulator.profile.document import parse_document
from emulator.profile.validation import validate
from firmware_protocol.apids import USUAL_APIDS
from firmware_protocol.carriers.demultiplexer import CarrierCounts, Demultiplexer
from firmware_protocol.carriers.multiplexer import Multiplexer, sending_s
from firmware_protocol.deframer import Found
from tests import wire

BUNDLED = ("ccsds-tm", "ax25-kiss", "rocket-pcm")


def carrier_of(text):
    if text in BUNDLED:
        return load_carrier(text)
    return validate(CarrierFile, parse_document(text, "test"), Path()).build("test")


def sweeps(count, points=(2, 51, 52, 256, 264, 700), seed=1):
    chance = random.Random(seed)
    return [
        wire.sweep(n, samples=chance.randbytes(4 * chance.choice(points))) for n in range(count)
    ]


def written(carrier, packets, spacing=(0.2, 0.5, 3)):
    """The frames, each with the numbers of the packets that it holds. Some packets have to wait."""
    multiplexer, frames, at_ns = Multiplexer(carrier, USUAL_APIDS, None), [], 0
    for number, packet in enumerate(packets):
        at_ns += round(1e9 * sending_s(carrier, len(packet)) * spacing[number % len(spacing)])
        while multiplexer.next_ns <= at_ns:
            frames.append(multiplexer.step())
        multiplexer.put(at_ns, packet, number)
    while multiplexer.waiting_bytes:
        frames.append(multiplexer.step())
    return [each for each in frames if each]


def joined(frames):
    return b"".join(each.data for each in frames)


def read(carrier, data, chunk=2**18):
    counts = CarrierCounts()
    reader = Demultiplexer(carrier, USUAL_APIDS, None, counts)
    events = [e for at in range(0, len(data), chunk) for e in reader.feed(data[at : at + chunk])]
    return [each.packet for each in events + reader.finish() if isinstance(each, Found)], counts


def bits_in(data):
    return f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""


def bytes_of(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)
