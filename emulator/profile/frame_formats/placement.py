"""Lays one kind's fields out in order. A fault is a ValueAt the key to blame."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Generic, NamedTuple, TypeVar

from emulator.profile.frame_formats.conversions import described_field, field_name, not_among
from emulator.profile.frame_formats.field_schema import FieldSection
from emulator.profile.frame_formats.schema import CheckSection, Framing, Samples
from emulator.profile.section import ValueAt
from firmware_protocol.custom.bindings import (
    COMMAND_BINDINGS,
    FRAME_BINDINGS,
    MESSAGE_BINDINGS,
    SAMPLE_BINDINGS,
)
from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.fields import ByteOrder, Field
from firmware_protocol.packets import PRIMARY_HEADER_BYTES, primary_header

MOST_HEADER_BYTES = 4096

_BINDINGS: dict[str, Mapping[str, str]] = {
    "point": SAMPLE_BINDINGS,
    "message": MESSAGE_BINDINGS,
    "command": COMMAND_BINDINGS,
}
_DOCS = {"constant": "Constant", "address": "Address", "padding": "Padding"}
_MEANINGFUL = {"unit", "labels", "default", "range"}

T = TypeVar("T")


class Keyed(NamedTuple, Generic[T]):
    """A part of a description, and the key at which it was written."""

    key: str
    value: T


def keyed(key: str, sections: Sequence[FieldSection]) -> tuple[Keyed[FieldSection], ...]:
    return tuple(Keyed(f"{key}.{index}", each) for index, each in enumerate(sections))


@dataclass(frozen=True)
class Parts:
    """All that makes up one kind, whether it is shared with others or is its own."""

    framing: Keyed[Framing]
    byte_order: ByteOrder
    header: tuple[Keyed[FieldSection], ...]
    trailer: tuple[Keyed[FieldSection], ...]
    check: Keyed[CheckSection | None]
    is_command: bool = False
    samples: Keyed[Samples] | None = None
    id: Keyed[int] | None = None
    """None for an envelope, whose `message_id` stays free."""


class Placement:
    def __init__(self, parts: Parts, check: Check | None) -> None:
        self._parts, self._order = parts, parts.byte_order
        self.fields: list[DescribedField] = []
        self.bound: defaultdict[str, list[DescribedField]] = defaultdict(list)
        self.missing: dict[str, float] = {}
        self.keys: dict[str, str] = {}
        """Where each field is described, by its name."""
        self.has_id = False
        self._bits = 0
        self.start = self._begin(*parts.framing)
        self._run(parts.header, per_point=False)
        self.header_bytes = self._bits // 8
        if parts.samples:
            key, samples = parts.samples
            self._run(keyed(f"{key}.fields", samples.fields), per_point=True)
            self._vet_sample_order(samples.layout == "interleaved")
        self._bits = 0
        self._run(parts.trailer, per_point=False)
        key, section = parts.check
        if "check" in self.bound and section and section.byte_order:
            raise ValueAt(f"{key}.byte_order", "belongs on the field that is bound to check")
        if check and section and "check" not in self.bound:
            kind = f"u{-(-check.bits // 8) * 8}"
            own = FieldSection(type=kind, bind="check", byte_order=section.byte_order)
            self._add(key, self._field(key, own, False), "check")
        key, framing = parts.framing
        marked = framing.sync or framing.bare
        self.end = (
            self._mark(key, "end", marked.end, "End marker") if marked and marked.end else b""
        )

    def _mark(self, key: str, stem: str, digits: str, doc: str) -> bytes:
        word = bytes.fromhex(digits)
        name, kind = self._free_name(stem), f"u{8 * len(word)}"
        self._add(key, DescribedField(name, kind, doc, constant=int.from_bytes(word)), None)
        return word

    def _begin(self, key: str, framing: Framing) -> bytes:
        if framing.sync:
            return self._mark(key, "sync", framing.sync.word, "Sync word")
        if framing.kiss:
            return self._mark(key, "kiss_type", f"{framing.kiss.port:X}0", "KISS port, and data")
        if framing.line:  # so that a line which has no fields still has a packet
            index = DescribedField("line_kind", "u8", "Not sent", is_spare=True)
            self._add(key, self._identified(index), None if self._parts.id else "message_id")
        if not framing.ccsds:
            return b""
        apid, flag = framing.ccsds.apid, int(framing.ccsds.secondary_header)
        for native in primary_header(apid, command=self._parts.is_command):
            field = DescribedField(**{f.name: getattr(native, f.name) for f in fields(Field)})
            binding = None
            if field.name == "secondary_header":
                field = replace(field, constant=flag)
            elif field.name == "sequence_flags":
                doc = "3, or 1, 0, 2 along a sweep's frames"
                field = replace(field, constant=None, doc=doc, is_spare=True)
            elif field.name == "sequence_count":
                binding = "frame_counter"
            elif field.name == "packet_length":
                binding = "length"
                field = replace(field, offset=PRIMARY_HEADER_BYTES + 1, doc=FRAME_BINDINGS[binding])
            self._add(key, field, binding)
        return (self._parts.is_command << 12 | flag << 11 | apid).to_bytes(2)

    def _identified(self, field: DescribedField) -> DescribedField:
        if self._parts.id is None:
            return field
        key, id = self._parts.id
        if not 0 <= id < 2**field.bits:
            raise ValueAt(key, f"{id} does not fit '{field.name}', which is a {field.type}")
        self.has_id = True
        return replace(field, constant=id)

    def _run(self, sections: Sequence[Keyed[FieldSection]], *, per_point: bool) -> None:
        """The header or the trailer, which end on a byte's edge, or one point's samples."""
        placed, at = [], 0 if per_point else self._bits
        self._bits, key = at, self._parts.framing.key
        for key, section in sections:
            at = at if section.byte is None else 8 * section.byte + section.bit
            placed.append((at, key, section))
            at += int(section.type[1:])
            if at > 8 * MOST_HEADER_BYTES:
                raise ValueAt(key, f"is past the limit of {MOST_HEADER_BYTES} bytes")
        for at, key, section in sorted(placed, key=lambda each: each[0]):
            if at < self._bits:
                other = self.fields[-1].name
                byte, bit = divmod(self._bits, 8)
                end = f"byte {byte}, bit {bit}" if bit else f"byte {byte}"
                raise ValueAt(key, f"overlaps '{other}', after which the next free place is {end}")
            self._pad(key, at - self._bits, per_point)
            if section.type[0] == "p":
                self._pad(key, int(section.type[1:]), per_point)
            elif section.bind == "message_id" and self._parts.id:
                self._add(key, self._identified(self._field(key, section, per_point)), None)
            else:
                self._add(key, self._field(key, section, per_point), section.bind)
        if not per_point:
            self._pad(key, -self._bits % 8, False)

    def _vet_sample_order(self, interleaved: bool) -> None:
        """A field in the other byte order must be on a byte's edge at every point."""
        samples = [each for each in self.fields if each.per_point]
        for index, field in enumerate(samples):
            shifts = [self._bits] if interleaved else [each.bits for each in samples[:index]]
            if field.byte_order != self._order and any(bits % 8 for bits in shifts):
                key = f"{self.keys[field.name]}.byte_order"
                raise ValueAt(key, "can differ only among samples of whole bytes")

    def _pad(self, key: str, bits: int, per_point: bool) -> None:
        while bits:
            size = min(bits, 64 - self._bits % 8)
            name, order = self._free_name("padding"), self._order
            field = DescribedField(
                name, f"u{size}", "Padding", per_point=per_point, byte_order=order, is_spare=True
            )
            self._add(key, field, None)
            bits -= size

    def _free_name(self, stem: str) -> str:
        names = (
            f"{stem}_{number}" if number > 1 else stem for number in range(1, len(self.keys) + 2)
        )
        return next(name for name in names if name not in self.keys)

    def _field(self, key: str, section: FieldSection, per_point: bool) -> DescribedField:
        binding, bits = section.bind, int(section.type[1:])
        place = "point" if per_point else "command" if self._parts.is_command else "message"
        known = _BINDINGS[place]
        if binding is not None and binding not in known:
            raise ValueAt(f"{key}.bind", not_among(binding, known, "nothing"))
        order: ByteOrder = section.byte_order or self._order
        if order != self._order and (self._bits % 8 or bits % 8):
            raise ValueAt(f"{key}.byte_order", "can differ only for a field of whole bytes")
        if (name := field_name(section.name or "")) in self.keys:
            raise ValueAt(f"{key}.name", f"another field is called '{name}'; rename one")
        keys = ("constant", "address", "from_command")
        stem = next((each for each in keys if getattr(section, each) is not None), "padding")
        if stem == "from_command":
            stem = field_name(section.from_command or "") or stem
        doc = known.get(binding or "", _DOCS.get(stem, "As the command had it"))
        if stem == "padding" and not binding and section.model_fields_set & _MEANINGFUL:
            stem, doc = "value", ""
        name = name or self._free_name(binding or stem)
        field = described_field(key, section, name, doc, order, place=place)
        if binding == "check" and (self._bits % 8 or field.bits % 8):
            raise ValueAt(key, "the check must take whole bytes")
        if binding and binding in self.bound and binding not in ("time_s", "elapsed_s"):
            other = self.bound[binding][0].name
            raise ValueAt(f"{key}.bind", f"'{other}' holds {binding} already; keep one")
        if section.format and not self._parts.framing.value.line:
            raise ValueAt(f"{key}.format", "applies only to `framing: line`")
        if binding and section.missing is not None:
            self.missing[binding] = section.missing
        return field

    def _add(self, key: str, field: DescribedField, binding: str | None) -> None:
        self.fields.append(field)
        self.keys[field.name] = key
        self._bits += field.bits
        if binding:
            self.bound[binding].append(field)
