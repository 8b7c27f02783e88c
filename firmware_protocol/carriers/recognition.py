"""Tells from the first bytes of a stream which carrier it is likely to be in."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from firmware_protocol.carriers import chapter10
from firmware_protocol.carriers.ax25 import ANY_STATION, Ax25Reader
from firmware_protocol.carriers.carrier import Ax25, Pcm, Tm
from firmware_protocol.carriers.synchroniser import bits_of
from firmware_protocol.carriers.tm import HEADER, randomised
from firmware_protocol.framing import SYNC

_PCM_SYNCS = ("FE6B2840", "FAF320", "EB90")


class Likely(NamedTuple):
    kind: type[Tm | Ax25 | Pcm]
    what: str

    @property
    def name(self) -> str:
        """Of the bundled carrier."""
        return {Tm: "ccsds-tm", Ax25: "ax25-kiss", Pcm: "rocket-pcm"}[self.kind]


def likely_carrier(sample: bytes) -> Likely | None:
    if any(chapter10.begins_packet(sample, at) for at in _places(sample, chapter10.SYNC)):
        return Likely(Pcm, f"a Chapter 10 file{_as_set_up(sample)}")
    return _kiss(sample) or _transfer_frames(sample) or _minor_frames(sample)


def _as_set_up(sample: bytes) -> str:
    """What the set-up text says of the first PCM format, if it says enough."""
    patterns = (rb"MF5:([01]{8,64});", rb"MF2:(\d{1,9});", rb"F1:(\d{1,2});")
    found = [re.search(rb"P-\d+\\" + each, sample) for each in patterns]
    if len(values := [each[1].decode() for each in found if each]) < len(patterns):
        return ""
    return f" (sync {int(values[0], 2):X}, every {values[1]} bits, words of {values[2]} bits)"


def _places(data: bytes, pattern: bytes) -> list[int]:
    return [each.start() for each in re.finditer(re.escape(pattern), data)]


def _spacing(places: list[int], least: int) -> int | None:
    """The distance that parts most of the places, if it parts at least so many."""
    common = Counter(b - a for a, b in pairwise(places)).most_common(1)
    return common[0][0] if common and common[0][1] >= max(least, len(places) // 2) else None


def _kiss(sample: bytes) -> Likely | None:
    frames = [each for each in Ax25Reader(ANY_STATION, None).feed(sample) if each.kind == "data"]
    sources = Counter(each.fields["source"] for each in frames).most_common(1)
    if sources and re.fullmatch(r"[A-Z0-9]+(-\d+)?", sources[0][0]) and sources[0][1] > 1:
        return Likely(Ax25, f"AX.25 frames from {sources[0][0]}, over KISS")
    return None


def _transfer_frames(sample: bytes) -> Likely | None:
    """Native frames have the same marker, but no count in the third byte after it."""
    places = _places(sample[: -len(SYNC) - HEADER.size], SYNC)
    if not (spacing := _spacing(places, 1)):
        return None
    sent = [sample[at + len(SYNC) :][: HEADER.size] for at in places]
    for headers, remark in ((sent, ""), (list(map(randomised, sent)), ", randomised")):
        fields = list(map(HEADER.unpack, headers))
        steps = ((a[0] >> 4 == b[0] >> 4, (b[1] - a[1]) % 256) for a, b in pairwise(fields))
        is_plain = all(each[0] >> 14 == 0 for each in fields[:2])
        if is_plain and sum(each == (True, 1) for each in steps) >= len(places) // 2:
            busy = [each for each in fields if each[3] & 0x7FF != 0x7FE] or fields
            ((identity, _),) = Counter(each[0] for each in busy).most_common(1)
            return Likely(
                Tm,
                f"CCSDS transfer frames ({spacing - len(SYNC)} bytes between markers, spacecraft "
                f"{identity >> 4}, channel {identity >> 1 & 7}{remark})",
            )
    return None


def _minor_frames(sample: bytes) -> Likely | None:
    bits = bits_of(sample).tobytes()
    for sync in _PCM_SYNCS:
        pattern = bits_of(bytes.fromhex(sync))
        for each in (pattern, np.bitwise_xor(pattern, 1)):
            if spacing := _spacing(_places(bits, each.tobytes()), 3):
                return Likely(Pcm, f"PCM minor frames (sync {sync}, every {spacing} bits)")
    return None
