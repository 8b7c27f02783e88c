"""Writes a PCM stream as a Chapter 10 file: the set-up text, then time and PCM packets."""

import struct
from datetime import UTC, datetime

import numpy as np

from firmware_protocol.carriers import chapter10
from firmware_protocol.carriers.carrier import Carrier, Pcm
from firmware_protocol.carriers.frames import FrameCounter
from firmware_protocol.carriers.pcm import synchroniser_for, words_of
from firmware_protocol.carriers.synchroniser import bits_of

_SETUP_CHANNEL, _TIME_CHANNEL, _PCM_CHANNEL = 0, 1, 2
_HEADER_EDITION, _SETUP_EDITION = 0x07, 0x0B  # two codes for 106-15
_TICK_NS = 100
_MOST_SPAN_NS = 10**8  # of one packet, by the standard


def _setup_text(carrier: Carrier, layout: Pcm, channel: int) -> bytes:
    """The TMATS attributes (chapter 9) with which another program can find the minor frames."""
    sync = "".join(map(str, bits_of(layout.sync)))
    packing = {"throughput": "TM", "packed": "PFS", "unpacked": "UN"}[layout.chapter10_mode]
    last_count = layout.first_count + layout.minor_frames - 1
    counter_bits = max(last_count.bit_length(), 1)
    groups = {
        "G": {"PN": "ionoprobe", "106": 15, "DSI\\N": 1, "DSI-1": "VEHICLE", "DST-1": "STO"},
        "R-1": {"ID": "VEHICLE", "RID": "ionoprobe", "N": 2}
        | {"DSI-1": "TIME", "TK1-1": _TIME_CHANNEL, "CHE-1": "T", "CDT-1": "TIMEIN"}
        | {"TTF-1": 1, "TFMT-1": "I", "TSRC-1": "I"}
        | {"DSI-2": "PCM", "TK1-2": channel, "CHE-2": "T", "CDT-2": "PCMIN", "CDLN-2": "PCM"}
        | {"PDTF-2": 1, "PDP-2": packing},
        "P-1": {"DLN": "PCM", "D1": "NRZ-L", "D2": carrier.bits_per_s, "D3": "U", "D4": "N"}
        | {"TF": "ONE", "F1": layout.word_bits, "F2": "M", "F3": "NO"}
        | {"MF\\N": layout.minor_frames, "MF1": layout.words + 1, "MF2": layout.frame_bits}
        | {"MF3": "FPT", "MF4": len(sync), "MF5": sync, "ISF\\N": 1, "ISF2-1": "ID"}
        | {"IDC1-1": layout.counter_word, "IDC3-1": layout.word_bits - counter_bits + 1}
        | {"IDC4-1": counter_bits, "IDC5-1": "M", "IDC6-1": layout.first_count, "IDC7-1": 1}
        | {"IDC8-1": last_count, "IDC9-1": layout.minor_frames, "IDC10-1": "INC"},
    }
    pairs = ((group, *each) for group, values in groups.items() for each in values.items())
    return "".join(f"{group}\\{key}:{value};\r\n" for group, key, value in pairs).encode()


class Chapter10Writer:
    """Records a PCM stream. Unless the mode is throughput, it keeps only the frames it finds."""

    def __init__(self, carrier: Carrier, layout: Pcm) -> None:
        self._carrier, self._layout = carrier, layout
        self._channel = layout.chapter10_channel or _PCM_CHANNEL
        self._synchroniser = synchroniser_for(layout, FrameCounter(layout.minor_frames))
        self._sequence = {_SETUP_CHANNEL: 0, _TIME_CHANNEL: 0, self._channel: 0}
        self._zero_ns: int | None = None
        self._second = self._opened_ns = self._end_ns = self._end_bit = 0
        self._body = b""

    def write(self, data: bytes, at_ns: int) -> bytes:
        """`at_ns` is the POSIX time of the last bit. Gives the packets that are now complete."""
        self._end_ns, self._end_bit = max(at_ns, self._end_ns), self._end_bit + 8 * len(data)
        if self._layout.chapter10_mode != "throughput":
            return self._add_frames(data, final=False)
        first_bit, size = self._end_bit - 8 * len(data), chapter10.MOST_PACKET_BYTES // 4
        starts = range(0, len(data), size)
        return b"".join(self._add(data[at : at + size], first_bit + 8 * at) for at in starts)

    def continue_with(self, data: bytes, start_ns: int) -> bytes:
        """As `write`, for a capture with no times: unbroken, from the first `start_ns` on."""
        takes_ns = 8 * len(data) * 10**9 // self._carrier.bits_per_s
        return self.write(data, (self._end_ns or start_ns) + takes_ns)

    def finish(self) -> bytes:
        written = self._add_frames(b"", final=True)
        self._body += bytes(len(self._body) % 2)
        return written + self._close_packet()

    def _add_frames(self, data: bytes, *, final: bool) -> bytes:
        layout, written = self._layout, []
        for run in self._synchroniser.feed(data, flush=final, final=final):
            for index, bits in enumerate(run.frames):
                frame = np.packbits(bits).tobytes()
                if layout.chapter10_mode == "unpacked":
                    sync, widths = int.from_bytes(layout.sync), chapter10.sync_widths(layout)
                    words = [*divmod(sync, 2 ** widths[0])][-len(widths) :]
                    frame = np.array([*words, *words_of(layout, bits[None])[0]], ">u2").tobytes()
                written.append(self._add(frame, run.first_bit + index * layout.frame_bits))
        return b"".join(written)

    def _add(self, data: bytes, first_bit: int) -> bytes:
        at_ns = self._end_ns - (self._end_bit - first_bit) * 10**9 // self._carrier.bits_per_s
        at_ns, written = max(at_ns, self._opened_ns), b""
        if self._zero_ns is None:
            self._zero_ns = at_ns - at_ns % 10**9
            text = _setup_text(self._carrier, self._layout, self._channel)
            written = self._packet(
                _SETUP_CHANNEL, chapter10.SETUP, self._zero_ns, _SETUP_EDITION, text
            )
        is_new_second = at_ns // 10**9 > self._second
        is_old = at_ns >= self._opened_ns + _MOST_SPAN_NS or is_new_second
        if is_old or len(self._body) > chapter10.MOST_PACKET_BYTES // 2:
            written += self._close_packet()
            self._opened_ns = at_ns
        if is_new_second:
            self._second = at_ns // 10**9
            written += self._time_packet()
        if self._layout.chapter10_mode != "throughput":
            header = chapter10.FRAME_HEADER.pack(self._ticks(at_ns), chapter10.FRAME_LOCKED)
            data = chapter10.swapped(header) + data + bytes(len(data) % 2)
        self._body += data
        return written

    def _close_packet(self) -> bytes:
        whole, mode = len(self._body) & ~1, self._layout.chapter10_mode
        body, self._body = chapter10.swapped(self._body[:whole]), self._body[whole:]
        framed = (chapter10.FRAME_HEADERS | chapter10.MINOR_FRAME_FIRST | chapter10.LOCKED) * (
            mode != "throughput"
        )
        specific = chapter10.MODES[mode] | framed
        return (
            self._packet(self._channel, chapter10.PCM, self._opened_ns, specific, body)
            if body
            else b""
        )

    def _time_packet(self) -> bytes:
        time = datetime.fromtimestamp(self._second, UTC)
        words = (int(time.strftime(each), 16) for each in ("%S00", "%H%M", "%m%d", "%Y"))
        specific = 3 << 4 | (time.year % 4 == 0) << 8 | 1 << 9  # a real-time clock, with a date
        body = struct.pack("<4H", *words)
        return self._packet(_TIME_CHANNEL, chapter10.TIME, self._second * 10**9, specific, body)

    def _ticks(self, at_ns: int) -> int:
        return (at_ns - (self._zero_ns or 0)) // _TICK_NS % 2**48

    def _packet(self, channel: int, kind: int, at_ns: int, specific: int, body: bytes) -> bytes:
        body = specific.to_bytes(4, "little") + body
        filler, count = bytes(-len(body) % 4), self._sequence[channel]
        self._sequence[channel] = (count + 1) % 256
        sizes = chapter10.HEADER_BYTES + len(body) + len(filler), len(body)
        ticks = self._ticks(at_ns).to_bytes(6, "little")
        header = chapter10.HEADER.pack(
            chapter10.SYNC, channel, *sizes, _HEADER_EDITION, count, 0, kind, ticks
        )
        return header + chapter10.checksum(header) + body + filler
