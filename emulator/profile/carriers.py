"""The file that describes a mission's carrier. A key that is left out is as in the bundled one."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from emulator.profile.document import Document, read_document
from emulator.profile.frame_formats.field_schema import Integer
from emulator.profile.library import bundled, locate
from emulator.profile.section import Section, ValueAt, Whole
from emulator.profile.validation import blame, validate
from emulator.support.errors import InputError
from firmware_protocol.carriers import carrier
from firmware_protocol.carriers.multiplexer import free_share

_KINDS = ("tm", "ax25", "pcm")
_MOST_WORDS = 2048
_LEAST_FREE_SHARE = 0.05


def _pattern(*sizes: int) -> Callable[[str], str]:
    def digits_of(text: str) -> str:
        digits = re.sub(r"0x|[\s_,]|^none$", "", text.lower())
        if not re.fullmatch(r"([0-9a-f]{2})*", digits) or len(digits) // 2 not in sizes:
            least = min(filter(None, sizes))
            raise ValueError(
                f"{text[:40]!r} is not {least} to {max(sizes)} bytes in hexadecimal, such as EB 90"
            )
        return digits

    return digits_of


def _callsign(text: str) -> str:
    if not re.fullmatch(r"[A-Z0-9]{1,6}(-(\d|1[0-5]))?", text.upper(), re.ASCII):
        raise ValueError(
            f"{text[:40]!r} is not a callsign: up to six letters and digits, then perhaps a dash "
            "and an SSID from 0 to 15, such as PROBE-1"
        )
    return text.upper()


def _slots(value: Any) -> Any:
    """`7`, `10-19` or `20-90/10`, in a list or parted by commas."""
    words: list[int] = []
    for each in value if isinstance(value, list) else str(value).split(","):
        match = re.fullmatch(
            r"(\d{1,4})(?:-(\d{1,4})(?:/([1-9]\d{0,3}))?)?", str(each).replace(" ", "")
        )
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise ValueError(
                f"{str(each)[:40]!r} is not a word or a range, like 7, 10-19 or 20-90/10"
            )
        words += range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if len(words) != len(set(words)):
            raise ValueError(f"{each} names a word again; name each once")
    return sorted(words)


Apid = Annotated[Integer, Field(ge=0, le=0x7FE)]
Callsign = Annotated[str, AfterValidator(_callsign)]


class Tm(Section):
    frame_bytes: Integer = Field(1115, ge=24, le=2048, description="From the header to the CRC")
    spacecraft_id: Integer = Field(42, ge=0, le=1023, description="Others' frames are passed over")
    virtual_channel: Integer = Field(0, ge=0, le=7, description="Of the probe's packets")
    idle_channel: Integer | None = Field(
        None, ge=0, le=7, description="Of the idle frames that are sent, if it is another"
    )
    crc: bool = Field(True, description="Whether a frame ends in a CRC-16")
    ocf: bool = Field(False, description="Whether an operational control field is sent")
    randomiser: bool = Field(False, description="Whether all but the marker is randomised")
    marker: Annotated[str, AfterValidator(_pattern(0, *range(2, 9)))] = Field(
        "1ACFFC1D", description="In hexadecimal, or `none` if the modem takes it off"
    )
    check_symbol_bytes: Integer = Field(
        0, ge=0, le=2048, description="After each frame: skipped when read, and sent as zeros"
    )
    wrapper_apid: Apid = Field(0x1F0, description="Of the packets that hold a `--wire` format")

    def build(self) -> carrier.Tm:
        idle = self.virtual_channel if self.idle_channel is None else self.idle_channel
        derived: dict[str, Any] = {"marker": bytes.fromhex(self.marker), "idle_channel": idle}
        return carrier.Tm(**dict(self) | derived)


class Ax25(Section):
    source: Callsign = Field("PROBE", description="The satellite's callsign")
    destination: Callsign = Field("GROUND", description="The station's")
    information_bytes: Integer = Field(256, ge=16, le=4096, description="The most in one frame")
    kiss_port: Integer = Field(0, ge=0, le=15, description="That is sent to; all are read")

    def build(self) -> carrier.Ax25:
        source, destination = (
            carrier.Callsign(name, int(ssid or 0))
            for name, _, ssid in (each.partition("-") for each in (self.source, self.destination))
        )
        is_open = "source" not in self.model_fields_set
        return carrier.Ax25(source, destination, is_open, self.information_bytes, self.kiss_port)


class Pcm(Section):
    sync: Annotated[str, AfterValidator(_pattern(2, 3, 4))] = Field(
        "FE6B2840", description="In hexadecimal"
    )
    word_bits: Integer = Field(16, ge=8, le=16, description="Of every word")
    words: Integer = Field(98, ge=2, le=_MOST_WORDS, description="After the sync pattern")
    counter_word: Integer = Field(1, ge=1, description="Its low bits hold the subframe counter")
    minor_frames: Integer = Field(
        256, ge=1, le=2**16, description="The counter wraps after so many"
    )
    first_count: Integer = Field(0, ge=0, le=1, description="The counter's lowest value")
    slots: Annotated[tuple[int, ...], BeforeValidator(_slots)] | None = Field(
        None, min_length=1, description="The probe's words, like `[7, 10-19, 20-90/10]`"
    )
    data_bits: Integer = Field(8, description="In each of them: 8 or 16")
    lowest_data_bit: Integer = Field(0, ge=0, le=8, description="0 is the last that is sent")
    valid_bit: Integer | None = Field(
        None, ge=0, le=15, description="Set in a word that holds data. By default the top bit"
    )
    fill_word: Integer | None = Field(
        None, ge=0, le=0xFFFF, description="Or the word that is sent when there are no data"
    )
    chapter10_channel: Integer | None = Field(
        None,
        ge=0,
        le=0xFFFF,
        description="By default 2 is written, and the first that fits is read",
    )
    chapter10_mode: carrier.Chapter10Mode = Field(
        "throughput", description="That is written; all three are read"
    )

    @property
    def _slots(self) -> tuple[int, ...]:
        """By default the last nine tenths."""
        words = range(self.words // 10 + 2, self.words + 1)
        return self.slots or tuple(each for each in words if each != self.counter_word)

    @property
    def _valid_bit(self) -> int | None:
        is_default = self.valid_bit is None and self.fill_word is None
        return self.word_bits - 1 if is_default else self.valid_bit

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for key, words in (("counter_word", [self.counter_word]), ("slots", self._slots)):
            if not words or not 1 <= words[0] <= words[-1] <= self.words:
                raise ValueAt(key, f"the words after the sync pattern are 1 to {self.words}")
        if self.counter_word in self._slots:
            raise ValueAt(
                "slots", f"word {self.counter_word} is the subframe counter's; leave it out"
            )
        if self.first_count + self.minor_frames > 2**self.word_bits:
            raise ValueAt("minor_frames", f"a word of {self.word_bits} bits cannot count so many")
        if self.minor_frames * self.words > 2**22:
            raise ValueAt("minor_frames", "a major frame may have at most 4,194,304 words")
        if self.data_bits not in (8, 16):
            raise ValueAt("data_bits", "must be 8 or 16")
        data = range(self.lowest_data_bit, self.lowest_data_bit + self.data_bits)
        if data.stop > self.word_bits:
            key = "lowest_data_bit" if self.lowest_data_bit else "data_bits"
            raise ValueAt(key, f"the data would not fit in a word of {self.word_bits} bits")
        if self._valid_bit is not None:
            self._vet_valid_bit(self._valid_bit, data)
        fill, spare = self.fill_word or 0, 2**self.word_bits - 2**data.stop + 2**data.start - 1
        if fill >> self.word_bits:
            raise ValueAt("fill_word", f"does not fit in {self.word_bits} bits")
        if self._valid_bit is None and spare and not fill & spare:
            raise ValueAt(
                "fill_word", "could be data. Set a bit outside the data, or give valid_bit"
            )
        return self

    def _vet_valid_bit(self, bit: int, data: range) -> None:
        if bit in data or bit >= self.word_bits:
            raise ValueAt(
                "valid_bit",
                f"bit {bit} is not free in a word of {self.word_bits} bits, with data in bits "
                f"{data.start} to {data.stop - 1}. Choose one that is, or give fill_word instead",
            )
        if (self.fill_word or 0) >> bit & 1:
            raise ValueAt("fill_word", "has the valid bit set, so it would be read as data")

    def build(self) -> carrier.Pcm:
        derived: dict[str, Any] = {"sync": bytes.fromhex(self.sync), "slots": self._slots}
        derived |= {"valid_bit": self._valid_bit, "fill_word": self.fill_word or 0}
        return carrier.Pcm(**dict(self) | derived)


class Traffic(Section):
    apid: Apid = Field(description="Another instrument's")
    packet_bytes: Integer = Field(ge=7, le=65_542, description="With the header")
    rate_hz: float = Field(ge=0.001, le=10_000, description="Packets a second")


class CarrierFile(Section):
    bits_per_s: Whole | None = Field(
        None, ge=100, le=10**9, description="By default 9600 for `ax25`, and else 640,000"
    )
    tm: Tm | None = Field(None, description="CCSDS transfer frames")
    ax25: Ax25 | None = Field(None, description="Or AX.25 over KISS")
    pcm: Pcm | None = Field(None, description="Or a PCM matrix")
    traffic: tuple[Traffic, ...] = Field(
        (), max_length=64, description="Other instruments' packets, for `tm` and `ax25`"
    )

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, data: Any) -> Any:
        is_mapping = isinstance(data, dict)
        return data | {k: {} for k in _KINDS if data.get(k, {}) is None} if is_mapping else data

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(given := [each for each in _KINDS if getattr(self, each)]) != 1:
            raise ValueAt([*given, "tm"][len(given) > 1], "give exactly one of tm, ax25, pcm")
        if self.pcm and self.traffic:
            raise ValueAt("traffic", "does not go with pcm, whose other words are always in use")
        return self

    def build(self, name: str) -> carrier.Carrier:
        layout = self.tm or self.ax25 or self.pcm
        assert layout
        traffic = tuple(carrier.Traffic(**dict(each)) for each in self.traffic)
        bits_per_s = self.bits_per_s or (9600 if self.ax25 else 640_000)
        return carrier.Carrier(name, bits_per_s, layout.build(), traffic)


def _is_carrier(document: Document) -> bool:
    return isinstance(document.data, dict) and not document.data.keys().isdisjoint(_KINDS)


def names_a_carrier(name: str) -> bool:
    if os.path.isfile(name):
        return _is_carrier(read_document(Path(name)))
    return name in bundled("carriers")


def load_carrier(name: str) -> carrier.Carrier:
    path = locate(name, "carriers", "carrier")
    document = read_document(path)
    if not _is_carrier(document):
        raise InputError(
            f"{path}: not a carrier, which has a `tm:`, `ax25:` or `pcm:` section. "
            "`ionoprobe profiles ccsds-tm` prints one to start from"
        )
    built = validate(CarrierFile, document, path.parent).build(path.stem)
    if (free := free_share(built)) < _LEAST_FREE_SHARE:
        advice = f"takes {1 - free:.0%} of {built.bits_per_s} bit/s. Lessen it, or raise bits_per_s"
        raise blame(document, (), ValueAt("traffic", advice))
    return built
