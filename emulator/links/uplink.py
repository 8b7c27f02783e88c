"""The one place where the bytes that come up a link become packets."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from emulator.links.address import Address
from emulator.links.interface import QUIET_S, Heard
from emulator.links.opening import framing_of
from emulator.support.diagnostics import log
from emulator.support.text import counted
from firmware_protocol import space_packet
from firmware_protocol.carriers.carrier import Ax25
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import Framing, native_framing
from firmware_protocol.telecommand import Damaged

if TYPE_CHECKING:
    from firmware_protocol.carriers.ax25 import CommandReader
    from firmware_protocol.custom.frame_format import FrameFormat

_SHOWN_BYTES, _HEAD_BYTES, _MOST_HELD_BYTES = 32, 512, 4096
_COMMAND_BIT = 0x10
# So many runs of unmatched bytes are logged as they come, and after those one in this long.
_FIRST_DUMPS, _DUMP_EVERY_S = 10, 5.0


def _radio_of(address: Address) -> Ax25 | None:
    layout = address.carrier and address.carrier.layout
    return layout if isinstance(layout, Ax25) else None


def _framing_of(address: Address) -> Framing:
    return native_framing(True, address.apids) if _radio_of(address) else framing_of(address)


def uplink_bytes(address: Address, command: bytes, theirs: Framing | None = None) -> bytes:
    """What a station sends for a command. Of the carriers, only AX.25 goes up too."""
    framed = (theirs or _framing_of(address)).wrap(command)
    if (radio := _radio_of(address)) is None:
        return framed
    from firmware_protocol.carriers.ax25 import command_frames

    return command_frames(radio, framed)


class Splitter:
    """Cuts one sender's bytes into packets.

    A damaged frame, or a run of bytes that is no frame, becomes an empty packet.
    """

    def __init__(
        self,
        framing: Framing,
        unmatched: Callable[[bytes], None],
    ) -> None:
        self._deframer, self._unmatched = Deframer(framing), unmatched
        # Only the framings of a user's own commands have these.
        self._head_of: Callable[[bytes], bytes] = getattr(framing, "head_of", bytes)
        self._filler: bytes = getattr(framing, "filler", b"")
        self._held = bytearray()
        self._base = self._due = 0  # the offsets of the first byte held, and of the next frame
        self._blamed = False
        self.radio: CommandReader | None = None
        """Set if the bytes come in AX.25 frames."""

    def split(self, data: bytes) -> list[bytes]:
        """No bytes mean that the sender has gone quiet."""
        inside = self.radio.feed(data) if self.radio else data
        return self._split(inside) if inside or not data else []

    def _split(self, data: bytes) -> list[bytes]:
        deframer, packets = self._deframer, list[bytes]()
        self._held += data
        for event in deframer.feed(data) if data else deframer.finish():
            if isinstance(event, Found):
                packets += [*self._pass_over(event.offset), event.packet]
                frame, self._due = self._take(event.offset + event.size), event.offset + event.size
                if getattr(event.packet, "stray", "") in ("unknown", "malformed"):
                    self._unmatched(frame)
                continue
            damaged, at = Damaged(), event.offset - self._base
            damaged.head = self._head_of(bytes(self._held[at : at + _HEAD_BYTES]))
            packets.append(damaged if event.reason == "wrong checksum" else b"")
            self._blamed = True
        if not data:
            packets += self._pass_over(deframer.position)
        elif deframer.position - self._base > _MOST_HELD_BYTES:
            run = self._take(deframer.position)
            if run.strip(self._filler):
                self._unmatched(run)
        return packets

    def _pass_over(self, end: int) -> list[bytes]:
        run = self._take(end)
        if is_junk := bool(run.strip(self._filler)):
            self._unmatched(run)
        is_news = (is_junk or (not run and end > self._due)) and not self._blamed
        self._due, self._blamed = end, False
        return [b""] * is_news

    def _take(self, end: int) -> bytes:
        taken = bytes(self._held[: end - self._base])
        del self._held[: len(taken)]
        self._base += len(taken)
        return taken


class Uplink:
    """Keeps the bytes of a link's senders apart, and accounts for those that are no command.

    A datagram holds whole native packets, one or more. A user's own commands are a stream.
    """

    def __init__(self, address: Address, wire: "FrameFormat | None") -> None:
        self._address, self._wire, self._own = address, wire, wire.uplink if wire else None
        self._talking: dict[object, tuple[Splitter, float]] = {}
        """Each sender that has not gone quiet, and when it was last heard."""
        self.unmatched_bytes = self._runs = 0
        self._first_run = ""
        self._dumped_at_s = -math.inf

    def packets(self, heard: Heard) -> list[bytes]:
        packets, now_s = [], time.monotonic()
        for sender, data in heard:
            splitter = self._talking.pop(sender)[0] if sender in self._talking else self._splitter()
            packets += splitter.split(data)
            if data and self._address.is_datagrams and not self._own:
                packets += splitter.split(b"")
            elif data:
                self._talking[sender] = splitter, now_s
        for sender, (splitter, heard_at_s) in list(self._talking.items()):
            if now_s - heard_at_s > (self._own.timeout_s if self._own else QUIET_S):
                del self._talking[sender]
                packets += splitter.split(b"")
        return packets if self._own else list(filter(self._may_be_ours, packets))

    def _may_be_ours(self, packet: bytes) -> bool:
        """Another instrument's command on a shared uplink is not a damaged one of ours."""
        if packet and packet[0] & _COMMAND_BIT and not space_packet.is_command(packet):
            self._unmatched(self._address.apids.outward(packet))
            return False
        return True

    def summarise(self) -> None:
        self.packets([(sender, b"") for sender in self._talking])
        if self.unmatched_bytes:
            log.info(
                f"{self._address}: {counted(self.unmatched_bytes, 'unmatched byte')} came up the "
                f"link, in {counted(self._runs, 'run')}; the first was {self._first_run}"
            )

    def _splitter(self) -> Splitter:
        radio = _radio_of(self._address)
        if self._own is None:
            splitter = Splitter(_framing_of(self._address), self._unmatched)
        else:
            from firmware_protocol.custom.framings import uplink_framing

            splitter = Splitter(uplink_framing(self._own), self._unmatched)
        if radio:
            from firmware_protocol.carriers.ax25 import CommandReader

            splitter.radio = CommandReader(radio, self._unmatched)
        return splitter

    def _unmatched(self, run: bytes) -> None:
        dump = run[:_SHOWN_BYTES].hex(" ").upper() + " ..." * (len(run) > _SHOWN_BYTES)
        self.unmatched_bytes += len(run)
        self._runs, self._first_run = self._runs + 1, self._first_run or dump
        if self._runs > _FIRST_DUMPS and time.monotonic() - self._dumped_at_s < _DUMP_EVERY_S:
            return
        self._dumped_at_s, wire = time.monotonic(), self._wire
        text = (
            f"{self._address}: no command matches {counted(len(run), 'byte')} that came up: {dump}"
        )
        if wire and not self._own and self._runs == 1:
            text += f". {wire.name} declares no `commands`, so only native ones are taken"
        log.warning(text)
