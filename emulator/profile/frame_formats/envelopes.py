"""Makes the layout by which a frame of a kind that is not declared is known for a sound one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from emulator.profile.frame_formats.field_schema import FieldSection
from emulator.profile.frame_formats.layouts import PAYLOAD, layout_of
from emulator.profile.frame_formats.placement import Keyed, Parts
from emulator.profile.frame_formats.schema import Description, Framing
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import STUFFED, FrameLayout
from firmware_protocol.fields import Table


def envelope_of(
    description: Description, shared: Parts, kinds: list[FrameLayout], name: str
) -> FrameLayout:
    framing = shared.framing.value
    parts = replace(
        shared, header=tuple(_loosened(shared.header)), trailer=tuple(_loosened(shared.trailer))
    )
    if framing.bare and (word := _shared_start(kinds).hex()):
        framing = Framing.model_validate({"sync": {"word": word, "end": framing.bare.end}})
        parts = replace(parts, framing=Keyed("framing", framing))
    bindings = {each.value.bind for each in parts.header}
    sizes = {each.fixed_bytes for each in kinds}
    is_sized = framing.ccsds or "length" in bindings or kinds[0].kind in STUFFED
    if framing.line:
        parts = replace(parts, header=(), trailer=())
    elif is_sized or (len(sizes) == 1 and None not in sizes):
        parts = replace(parts, samples=Keyed("samples", PAYLOAD))
    else:  # how long another kind is cannot be known, so only its beginning counts
        header = tuple(each for each in parts.header if each.value.bind != "check")
        parts = replace(parts, header=header, trailer=(), check=Keyed("check", None))
        marker = Framing.model_validate(
            {"sync": {"word": framing.sync.word}} if framing.sync else "bare"
        )
        parts = replace(parts, framing=Keyed("framing", marker))
    layout = layout_of(description, parts, Table(name, "", ()), "", {})
    layout = replace(layout, role="envelope")
    if parts.samples and not is_sized:
        payload_bytes = (kinds[0].fixed_bytes or 0) - layout.table.size()
        if payload_bytes < 1:
            layout = layout_of(description, replace(parts, samples=None), layout.table, "", {})
        layout = replace(layout, role="envelope", per_frame=max(payload_bytes, 0) or None)
    # Commands that share one APID are the probe's only under it, so no other's is answered.
    is_addressed = shared.is_command and all(each.start == layout.start for each in kinds)
    return _any_apid(layout) if framing.ccsds and not is_addressed else _any_address(layout)


def _shared_start(kinds: list[FrameLayout]) -> bytes:
    columns = zip(*(each.start for each in kinds), strict=False)
    return bytes(each[0] for each in takewhile(lambda each: len(set(each)) == 1, columns))


def _loosened(sections: tuple[Keyed[FieldSection], ...]) -> Iterator[Keyed[FieldSection]]:
    """What only a declared kind gives a meaning to is left out of the envelope."""
    for key, section in sections:
        if section.bind in (None, "length", "message_id", "check", "probe_id"):
            yield Keyed(key, section)
        else:
            kept = section.model_dump(
                include={"type", "byte", "bit", "byte_order"}, exclude_unset=True
            )
            # It keeps its name, by which a reply may repeat it. Several times share theirs.
            own = None if section.bind in ("time_s", "elapsed_s") else section.bind
            yield Keyed(key, FieldSection(name=section.name or own, **kept))


def _any_address(layout: FrameLayout) -> FrameLayout:
    freed = (
        replace(f, constant=None, default=f.constant) if f.is_address else f for f in layout.fields
    )
    return replace(layout, table=replace(layout.table, fields=tuple(freed)))


def _any_apid(layout: FrameLayout) -> FrameLayout:
    """Another APID's packets may have any secondary header, and any check or none."""
    count = next(i for i, each in enumerate(layout.fields) if each.name == "packet_length") + 1
    version, *rest = layout.fields[:count]
    header = [version, *(replace(each, constant=None) for each in rest)]
    payload: list[DescribedField] = [each for each in layout.fields if each.per_point]
    bound = {"message_id": (header[3],), "length": (header[-1],)}
    table = replace(layout.table, fields=(*header, *payload))
    return replace(layout, table=table, start=b"", header_bytes=6, bound=bound, check=None)
