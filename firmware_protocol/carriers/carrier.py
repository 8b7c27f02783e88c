"""What a mission has chosen for its carrier."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Callsign(NamedTuple):
    name: str
    ssid: int = 0

    def __str__(self) -> str:
        return f"{self.name}-{self.ssid}" if self.ssid else self.name


class Traffic(NamedTuple):
    """Another instrument, which sends space packets of one size at a steady rate."""

    apid: int
    packet_bytes: int
    rate_hz: float


@dataclass(frozen=True)
class Tm:
    """TM transfer frames, of CCSDS 132.0-B."""

    marker: bytes
    frame_bytes: int
    """From the header to the CRC."""
    spacecraft_id: int
    virtual_channel: int
    idle_channel: int
    ocf: bool
    crc: bool
    randomiser: bool
    check_symbol_bytes: int
    wrapper_apid: int
    """Of the space packets that hold a user's frames, unless those are space packets already."""

    @property
    def data_bytes(self) -> int:
        return self.frame_bytes - 6 - 4 * self.ocf - 2 * self.crc

    @property
    def frame_bits(self) -> int:
        """All that is sent for one frame."""
        return 8 * (len(self.marker) + self.frame_bytes + self.check_symbol_bytes)


@dataclass(frozen=True)
class Ax25:
    """Unnumbered information frames of AX.25, as a KISS modem hands them over."""

    source: Callsign
    destination: Callsign
    any_callsign: bool
    information_bytes: int
    kiss_port: int


Chapter10Mode = Literal["throughput", "packed", "unpacked"]


@dataclass(frozen=True)
class Pcm:
    """Minor frames of IRIG 106, chapter 4. Word 1 is the first after the sync pattern."""

    sync: bytes
    word_bits: int
    words: int
    counter_word: int
    minor_frames: int
    """In a major frame. The subframe counter wraps at this."""
    first_count: int
    slots: tuple[int, ...]
    """The words that carry the probe's serial stream."""
    data_bits: int
    lowest_data_bit: int
    valid_bit: int | None
    fill_word: int
    chapter10_channel: int | None
    chapter10_mode: Chapter10Mode

    @property
    def data_bytes(self) -> int:
        return len(self.slots) * self.data_bits // 8

    @property
    def frame_bits(self) -> int:
        return 8 * len(self.sync) + self.words * self.word_bits


@dataclass(frozen=True)
class Carrier:
    name: str
    bits_per_s: int
    layout: Tm | Ax25 | Pcm
    traffic: tuple[Traffic, ...] = ()
