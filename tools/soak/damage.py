"""Damaged frames among good ones, in pieces of any size, through the deframer."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from random import Random

from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES, SYNC
from firmware_protocol.space_packet import seal
from tools.soak.outcome import Outcome, unmet

_BATCH = 1000


def _sweep(random: Random, counter: int) -> bytes:
    """Some have a sync word among their samples."""
    points = random.choice((2, 8, 8, 8, 32))
    samples = random.randbytes(4 * points - 4) + random.choice((SYNC, bytes(4), bytes(4)))
    header = 0x0900, 0xC000 | counter % 2**14, 43 + 4 * points, 1, counter, 10**5, 10**7, points
    return seal(struct.pack(">HHH8xBxIII4xH14x", *header) + samples + bytes(2))


def _damaged(random: Random, frame: bytes) -> bytes:
    data, at = bytearray(frame), random.randrange(1, len(frame) - 1)
    match random.randrange(6):
        case 0:
            for bit in random.sample(range(8 * len(data)), random.randint(1, 8)):
                data[bit // 8] ^= 1 << bit % 8
        case 1:
            for each in range(at, min(at + random.randint(1, 64), len(data))):
                data[each] ^= random.randrange(1, 256)
        case 2:
            del data[at + 1 :]
        case 3:
            del data[at : at + random.randint(1, 8)]
        case 4:
            data[at:at] = random.randbytes(random.randint(1, 8))
        case _:
            data[random.choice((8, 9))] ^= random.randrange(1, 256)  # the length
    return bytes(data)


def damage(_: Path, count: int = 1_000_000) -> Iterator[Outcome]:
    random, deframer = Random(1), Deframer(FRAMES)
    counter = good_count = lost = wrong = whole = 0
    for done in range(0, count, _BATCH):
        good: list[bytes] = []
        harmed: set[bytes] = set()
        stream = bytearray()
        while len(harmed) < min(_BATCH, count - done):
            packet = _sweep(random, counter := counter + 1)
            frame = SYNC + packet + zlib.crc32(packet).to_bytes(4)
            if random.random() < 0.5:
                good.append(packet)
                stream += frame
            else:
                harmed.add(packet)
                stream += _damaged(random, frame)
        events, at = [], 0
        while at < len(stream):
            events += deframer.feed(bytes(stream[at : (at := at + random.randint(1, 4096))]))
        found = [each.packet for each in events + deframer.pause() if isinstance(each, Found)]
        good_count += len(good)
        lost += len(set(good) - set(found))
        whole += len(harmed.intersection(found))
        wrong += len(found) - len(harmed.union(good).intersection(found))
    yield Outcome(
        f"{count:,} damaged frames among {good_count:,} good ones",
        f"{wrong} wrong packets accepted, {lost} good ones lost; {whole} came out right, since "
        "the bytes beside the damage happened to restore the frame",
        unmet({"none is accepted": not wrong, "no good one is lost": not lost}),
    )
