"""Reading each carrier, beside its peer library. Every frame is full, which is the hardest case."""

import io
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import import_module
from random import Random

from emulator.profile.carriers import load_carrier
from firmware_protocol.apids import USUAL_APIDS
from firmware_protocol.carriers.carrier import Carrier, Pcm
from firmware_protocol.carriers.chapter10_writer import Chapter10Writer
from firmware_protocol.carriers.demultiplexer import CarrierCounts, Demultiplexer
from firmware_protocol.carriers.multiplexer import Multiplexer
from firmware_protocol.deframer import Found
from firmware_protocol.packets import SWEEP
from firmware_protocol.space_packet import seal
from tools.bench.lines import Line

_ROUNDS, _SWEEPS, _CHUNK_BYTES = 5, 2000, 2**18


def _frames(carrier: Carrier) -> list[bytes]:
    multiplexer, random, frames = Multiplexer(carrier, USUAL_APIDS, None), Random(0), []
    size, points = SWEEP.size(256), (256).to_bytes(2)
    header = b"\x09\x00\xc0\x00" + (size - 7).to_bytes(2) + bytes(26) + points
    for _ in range(_SWEEPS):
        multiplexer.put(0, seal(header + random.randbytes(size - len(header))))
    while multiplexer.waiting_bytes and (frame := multiplexer.step()):
        frames.append(frame.data)
    return frames


def _packets(carrier: Carrier, data: bytes) -> None:
    reader, found = Demultiplexer(carrier, USUAL_APIDS, None, CarrierCounts()), 0
    for at in range(0, len(data), _CHUNK_BYTES):
        found += sum(isinstance(each, Found) for each in reader.feed(data[at : at + _CHUNK_BYTES]))
    assert found == _SWEEPS


def _race(
    work: str, carrier: Carrier, data: bytes, peer: str, theirs: Callable[[], object], target: int
) -> Line:
    """In processor time: the best of several rounds of each, turn about."""
    rates = [0.0, 0.0]
    for _ in range(_ROUNDS):
        for side, each in enumerate((lambda: _packets(carrier, data), theirs)):
            began_s = time.process_time()
            each()
            rates[side] = max(rates[side], 8e-6 * len(data) / (time.process_time() - began_s))
    mine, other = (f"{float(f'{each:.3g}'):,g} Mbit/s" for each in rates)
    ratio = f"{rates[0] / rates[1]:.2g}×"
    return Line(work, mine, f"{peer}: {other}", ratio, f"{target} Mbit/s", rates[0] >= target)


def reading() -> Iterator[Line]:
    """We search for sync and put packets together. The peers stop at frames."""
    tm_frame, kiss, chapter10 = map(
        import_module, ("spacepackets.ccsds.tm_frame", "kiss.kiss", "chapter10")
    )
    tm, radio, rocket = map(load_carrier, ("ccsds-tm", "ax25-kiss", "rocket-pcm"))
    frames = _frames(tm)
    yield _race(
        "Transfer frames to packets",
        tm,
        b"".join(frames),
        "spacepackets, frames only",
        lambda: [tm_frame.TmTransferFrame.unpack(each[4:], 1115, True) for each in frames],
        100,
    )
    stream = b"".join(_frames(radio))
    yield _race(
        "AX.25 over KISS to packets",
        radio,
        stream,
        "kiss3 and ax253, frames only",
        lambda: list(kiss.AX25KISSDecode().update(stream)),
        1,
    )
    assert isinstance(rocket.layout, Pcm)
    chapter10.pcm.PCMF1.Message.length = rocket.layout.frame_bits // 8
    writer = Chapter10Writer(rocket, replace(rocket.layout, chapter10_mode="packed"))
    frames = _frames(rocket)
    times_ns = range(10**18, 2 * 10**18, 10**9 * rocket.layout.frame_bits // rocket.bits_per_s)
    file = b"".join(map(writer.write, frames, times_ns)) + writer.finish()

    def minor_frames() -> list[bytes]:
        packets = (each for each in chapter10.C10(io.BytesIO(file)) if each.data_type == 0x09)
        return [frame.data for packet in packets for frame in packet]

    peer = "pychapter10, packed frames only"
    yield _race("Raw PCM to packets", rocket, b"".join(frames), peer, minor_frames, 20)
    yield _race("A Chapter 10 file to packets", rocket, file, peer, minor_frames, 20)
