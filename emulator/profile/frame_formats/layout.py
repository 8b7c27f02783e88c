"""Lays a description's fields out as a packet table. A fault is a ValueAt the key to blame."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from emulator.profile.frame_formats.schema import Description, FieldSection
from emulator.profile.section import ValueAt
from emulator.support.errors import nearest
from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.frame_format import ANCILLARY, FRAME_BINDINGS, SAMPLE_BINDINGS
from firmware_protocol.fields import ByteOrder, Field
from firmware_protocol.packets import PRIMARY_HEADER_BYTES, primary_header

MOST_HEADER_BYTES = 4096
_WRAPPING = ("sweep_counter", "frame_counter", "boot_count")
_WHOLE = (*_WRAPPING, "length", "segment", "first_point", "points", "check")
_UNITS = {"hz": "Hz", "km": "km", "nt": "nT", "deg": "deg", "us": "us", "s": "s", "db": "dB"}
_UNITS |= {"ohm": "ohm", "ua": "uA", "pf": "pF"}


class Layout:
    def __init__(self, description: Description, check: Check | None) -> None:
        self._order = description.byte_order
        self.fields: list[Field] = []
        self.bound: defaultdict[str, list[Field]] = defaultdict(list)
        self.missing: dict[str, float] = {}
        self.keys: dict[str, str] = {}
        """Where each field is described, by its name."""
        self._bits = 0
        self.start = self._begin(description)
        self._run("header", description.header)
        self._run("samples.fields", description.samples.fields)
        self._vet_sample_order(description.samples.layout == "interleaved")
        self._bits = 0
        self._run("trailer", description.trailer)
        if "check" in self.bound and description.check and description.check.byte_order:
            raise ValueAt("check.byte_order", "belongs on the field that is bound to check")
        if check and "check" not in self.bound:
            order = description.check and description.check.byte_order
            section = FieldSection(
                type=f"u{-(-check.bits // 8) * 8}", bind="check", byte_order=order
            )
            self._add("check", self._field("check", section, False), "check")

    def _begin(self, description: Description) -> bytes:
        framing = description.framing
        if framing.sync:
            word = bytes.fromhex(framing.sync.word)
            sync = Field("sync", f"u{8 * len(word)}", "Sync word", constant=int.from_bytes(word))
            self._add("framing", sync, None)
            return word
        if not framing.ccsds:
            return b""
        apid, flag = framing.ccsds.apid, int(framing.ccsds.secondary_header)
        for field in primary_header(apid, command=False):
            binding = None
            if field.name == "secondary_header":
                field = replace(field, constant=flag)
            elif field.name == "sequence_flags":
                field = replace(field, constant=None, doc="3, or 1, 0, 2 along a sweep's frames")
            elif field.name == "sequence_count":
                binding = "frame_counter"
            elif field.name == "packet_length":
                binding = "length"
                field = replace(field, offset=PRIMARY_HEADER_BYTES + 1, doc=FRAME_BINDINGS[binding])
            self._add("framing", field, binding)
        return (flag << 11 | apid).to_bytes(2)

    def _run(self, where: str, sections: Sequence[FieldSection]) -> None:
        """The header or the trailer, which end on a byte's edge, or one point's samples."""
        per_point = where.startswith("samples")
        placed, at = [], 0 if per_point else self._bits
        self._bits = at
        for index, section in enumerate(sections):
            at = at if section.byte is None else 8 * section.byte + section.bit
            placed.append((at, f"{where}.{index}", section))
            at += int(section.type[1:])
            if at > 8 * MOST_HEADER_BYTES:
                raise ValueAt(f"{where}.{index}", f"is past the limit of {MOST_HEADER_BYTES} bytes")
        for at, key, section in sorted(placed, key=lambda each: each[0]):
            if at < self._bits:
                other = self.fields[-1].name
                byte, bit = divmod(self._bits, 8)
                end = f"byte {byte}, bit {bit}" if bit else f"byte {byte}"
                raise ValueAt(key, f"overlaps '{other}', after which the next free place is {end}")
            self._pad(key, at - self._bits, per_point)
            if section.type[0] == "p":
                self._pad(key, int(section.type[1:]), per_point)
            else:
                self._add(key, self._field(key, section, per_point), section.bind)
        if not per_point:
            self._pad(where, -self._bits % 8, False)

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
            field = Field(name, f"u{size}", "Padding", per_point=per_point, byte_order=order)
            self._add(key, field, None)
            bits -= size

    def _free_name(self, stem: str) -> str:
        names = (
            f"{stem}_{number}" if number > 1 else stem for number in range(1, len(self.keys) + 2)
        )
        return next(name for name in names if name not in self.keys)

    def _field(self, key: str, section: FieldSection, per_point: bool) -> Field:
        binding, bits = section.bind, int(section.type[1:])
        known = SAMPLE_BINDINGS if per_point else FRAME_BINDINGS
        if binding is not None and binding not in known:
            close = nearest(binding, known)
            advice = f"Did you mean '{close}'?" if close else f"There are {', '.join(known)}"
            raise ValueAt(f"{key}.bind", f"nothing is called {binding[:40]!r} here. {advice}")
        order: ByteOrder = section.byte_order or self._order
        if order != self._order and (self._bits % 8 or bits % 8):
            raise ValueAt(f"{key}.byte_order", "can differ only for a field of whole bytes")
        name = re.sub(r"[^a-z0-9]+", "_", (section.name or "").lower()).strip("_")
        if name in self.keys:
            raise ValueAt(f"{key}.name", f"another field is called '{name}'; rename one")
        stem = binding or ("padding" if section.constant is None else "constant")
        field = Field(
            f"field_{name}" if name[:1].isdigit() else name or self._free_name(stem),
            section.type,
            section.doc or known.get(binding or "", stem.capitalize()),
            unit=_UNITS.get(stem.rpartition("_")[2], ""),
            scale=section.scale,
            offset=section.offset,
            constant=section.constant,
            per_point=per_point,
            wraps=binding in _WRAPPING
            or (binding == "phase_deg" and abs(abs(section.scale) * 2**bits - 360) < 1e-6),
            byte_order=order,
        )
        self._vet(key, section, field)
        if binding and section.missing is not None:
            self.missing[binding] = section.missing
        return field

    def _vet(self, key: str, section: FieldSection, field: Field) -> None:
        binding = section.bind
        if field.kind == "f" and (binding in _WHOLE or section.constant is not None):
            raise ValueAt(f"{key}.type", f"must be an integer, to hold {binding or 'a constant'}")
        if binding in (*_WRAPPING, "check", "length", "points") and field.kind != "u":
            raise ValueAt(f"{key}.type", f"must be unsigned, to hold {binding}")
        if binding in (*_WRAPPING, "check") and (
            field.scale != 1 or (binding == "check" and field.offset)
        ):
            raise ValueAt(f"{key}.scale", f"does not apply to {binding}")
        if binding in ("time_s", "elapsed_s") and field.scale < 0:
            raise ValueAt(f"{key}.scale", "must be above 0")
        if binding == "check" and (self._bits % 8 or field.bits % 8):
            raise ValueAt(key, "the check must take whole bytes")
        if binding and binding in self.bound and binding not in ("time_s", "elapsed_s"):
            other = self.bound[binding][0].name
            raise ValueAt(f"{key}.bind", f"'{other}' holds {binding} already; keep one")
        if section.missing is not None and binding not in ANCILLARY:
            raise ValueAt(f"{key}.missing", f"applies only to {', '.join(ANCILLARY)}")
        if field.kind == "f":
            return
        least = field.raw_range[0]
        for name, raw in (("constant", section.constant), ("missing", section.missing)):
            if raw is not None and not (least <= raw < least + 2**field.bits and raw % 1 == 0):
                most = least + 2**field.bits - 1
                raise ValueAt(
                    f"{key}.{name}", f"{raw:g} does not fit a {field.type}: {least} to {most}"
                )

    def _add(self, key: str, field: Field, binding: str | None) -> None:
        self.fields.append(field)
        self.keys[field.name] = key
        self._bits += field.bits
        if binding:
            self.bound[binding].append(field)
