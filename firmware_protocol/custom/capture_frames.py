"""Cuts a capture into what were probably meant as frames, though the description may be wrong."""

import re
from collections.abc import Iterator

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.framings import Delimited, framing_for
from firmware_protocol.custom.lines import words_of
from firmware_protocol.custom.markers import Described
from firmware_protocol.deframer import Deframer, Found

_MOST_MIXED_BYTES = 2**17


def frames_in(wire: FrameFormat, capture: bytes) -> Iterator[tuple[int, Frame]]:
    """From each mark to the next, whatever the description says of lengths."""
    framing, first = framing_for(wire), wire.messages[0]
    if isinstance(framing, Delimited):
        packets = _delimited(framing, capture)
    elif wire.envelope is None:
        packets = _marked(first, framing, capture)
    else:
        packets = _among_kinds(framing, capture)
    for offset, packet in packets:
        frame = packet if isinstance(packet, Frame) else None
        frame = frame or (None if first.line else framing.kinds.recognise(packet))
        alike = [each for each in wire.downlink if _begins(each, packet)]
        if frame and not frame.stray:
            yield offset, frame
        elif not frame or (alike and frame.stray != "foreign" and not first.line):
            likeliest = min(alike or wire.messages, key=lambda each: not each.fits(len(packet)))
            yield offset, Frame.of(packet, likeliest, "damaged")


def _begins(layout: FrameLayout, packet: bytes) -> bool:
    if (style := layout.line) is None:
        return layout.begins(packet)
    body = packet.decode("latin-1").removeprefix(style.start).partition(style.check_mark)[0]
    return words_of(style, body.strip()) is not None


def _delimited(framing: Delimited, capture: bytes) -> Iterator[tuple[int, bytes]]:
    for match in re.finditer(b"[^" + re.escape(framing.end) + b"]+", capture):
        packet = framing.unstuff(match[0]) if match.end() < len(capture) else None
        # A capture may begin part of the way through a frame.
        if packet and (match.start() or framing.unwrap(bytearray(capture), 0, match.end() + 1)):
            yield match.start(), packet


def _among_kinds(framing: Described, capture: bytes) -> Iterator[tuple[int, bytes]]:
    """The good frames, and what begins like a declared kind between them."""
    deframer, due = Deframer(framing), 0
    capture = capture[:_MOST_MIXED_BYTES]
    found = [e for e in deframer.feed(capture) + deframer.finish() if isinstance(e, Found)]
    layouts = framing.kinds.layouts
    for frame in [*found, Found(len(capture), b"", 0)]:
        if layouts[0].line:
            starts = [
                due + m.start() for m in re.finditer(b"[^\r\n]+", capture[due : frame.offset])
            ]
        else:
            starts = [
                m.start()
                for m in framing.start.finditer(capture, due, frame.offset)
                if any(
                    each.begins(capture[m.start() : m.start() + each.header_bytes])
                    for each in layouts
                )
            ]
        # The capture's end probably cut the last one off.
        ends = (
            [*starts[1:], frame.offset] if frame.packet or not (due or starts[1:]) else starts[1:]
        )
        yield from ((start, capture[start:end]) for start, end in zip(starts, ends, strict=False))
        if frame.packet:
            yield frame.offset, frame.packet
        due = frame.offset + frame.size


def _marked(layout: FrameLayout, framing: Described, capture: bytes) -> Iterator[tuple[int, bytes]]:
    data = bytearray(capture)
    at = first = capture.find(layout.start)
    while at >= 0:
        # A mark may occur by chance within a frame, so the frame's own claim is tried first.
        end, _ = framing.claim(data, at) or (at, False)
        good = at < end <= len(data) and framing.unwrap(data, at, end)
        if not good and not (end > at + 1 and capture.startswith(layout.start, end)):
            end = capture.find(layout.start, at + layout.header_bytes)
        if end < 0:
            if at == first:  # any other last frame was probably cut off by the capture's end
                yield at, capture[at:]
            return
        yield at, capture[at:end]
        at = capture.find(layout.start, end)
