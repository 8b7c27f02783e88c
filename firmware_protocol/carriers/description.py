"""A carrier in words, for `check` and for a dictionary."""

import re
from itertools import groupby
from typing import assert_never

from firmware_protocol import packets
from firmware_protocol.carriers.carrier import Ax25, Carrier, Pcm, Tm
from firmware_protocol.carriers.multiplexer import free_share, sending_s

Rows = list[tuple[str, str]]
_POINTS = 256


def described(carrier: Carrier) -> Rows:
    match layout := carrier.layout:
        case Tm():
            rows = _tm(layout)
        case Ax25():
            rows = _ax25(layout)
        case Pcm():
            rows = _pcm(layout)
        case _:
            assert_never(layout)
    rate = f"{carrier.bits_per_s} bit/s"
    if not isinstance(layout, Ax25):
        rate += f", {carrier.bits_per_s / layout.frame_bits:.4g} frames a second"
    traffic = [
        ("traffic", f"APID 0x{each.apid:03X}: {each.packet_bytes} bytes, {each.rate_hz:g} a second")
        for each in carrier.traffic
    ]
    free = free_share(carrier) - sending_s(carrier, packets.HOUSEKEEPING.size())
    sweeps = max(free, 0) / sending_s(carrier, packets.SWEEP.size(_POINTS))
    room = f"housekeeping, and {sweeps:.3g} sweeps of {_POINTS} points a second"
    return [*rows, ("rate", rate), *traffic, ("room for", room)]


def as_markdown(carrier: Carrier) -> str:
    """A section to end a page with."""
    name = re.sub(r"[^\w .-]", "_", carrier.name)
    rows = "".join(f"| {key.capitalize()} | {value} |\n" for key, value in described(carrier))
    opening = f"All of the above comes down inside the frames of `{name}`."
    return f"\n## The carrier\n\n{opening}\n\n| Of | Value |\n|---|---|\n{rows}"


def _tm(layout: Tm) -> Rows:
    parts = {
        f"marker {layout.marker.hex().upper()}": len(layout.marker),
        "header": 6,
        "packets": layout.data_bytes,
        "control field": 4 * layout.ocf,
        "CRC": 2 * layout.crc,
        "check symbols": layout.check_symbol_bytes,
    }
    return [
        ("kind", "CCSDS TM transfer frames" + ", randomised" * layout.randomiser),
        ("bytes", ", ".join(f"{name} ({size})" for name, size in parts.items() if size)),
        ("ids", f"spacecraft {layout.spacecraft_id}, virtual channel {layout.virtual_channel}"),
        ("idle", f"packets of APID 0x7FF, and frames on channel {layout.idle_channel}"),
    ]


def _ax25(layout: Ax25) -> Rows:
    others = (
        "any source is read until this one is heard" if layout.any_callsign else "no other is read"
    )
    return [
        ("kind", f"AX.25 unnumbered information frames, on KISS port {layout.kiss_port}"),
        ("ids", f"from {layout.source} to {layout.destination}; {others}"),
        (
            "packets",
            f"each begins a frame, and is cut after every {layout.information_bytes} bytes",
        ),
    ]


def _pcm(layout: Pcm) -> Rows:
    runs = (list(run) for _, run in groupby(enumerate(layout.slots), lambda e: e[1] - e[0]))
    slots = ", ".join(f"{run[0][1]}" + f"-{run[-1][1]}" * (len(run) > 1) for run in runs)
    low, first = layout.lowest_data_bit, layout.first_count
    valid = "" if layout.valid_bit is None else f", with bit {layout.valid_bit} set"
    return [
        ("kind", f"PCM minor frames of {layout.frame_bits} bits"),
        (
            "words",
            f"sync {layout.sync.hex().upper()}, then {layout.words} of {layout.word_bits} bits",
        ),
        (
            "counter",
            f"word {layout.counter_word}, from {first} to {first + layout.minor_frames - 1}",
        ),
        ("slots", f"words {slots}"),
        (
            "data",
            f"bits {low} to {low + layout.data_bits - 1}{valid}; fill is 0x{layout.fill_word:X}",
        ),
    ]
