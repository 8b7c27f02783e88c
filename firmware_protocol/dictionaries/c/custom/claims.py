"""C that works out a frame's size from its first bytes. It follows `custom.markers`."""

from collections.abc import Iterator

from firmware_protocol.custom.frame_layout import DELIMITED, FrameLayout
from firmware_protocol.custom.markers import says_its_size
from firmware_protocol.dictionaries.c.custom.packet import in_header, said
from firmware_protocol.dictionaries.c.text import comment, function, refuse


def shows_strays(envelope: FrameLayout) -> bool:
    """Whether a frame of a kind that is not declared can be told from noise by itself."""
    is_marked = bool(envelope.start or envelope.check) and bool(envelope.table.bits_per_point)
    return envelope.kind in DELIMITED or is_marked


def of_the_only_kind(layout: FrameLayout, stem: str) -> Iterator[str]:
    if in_header(layout, "length") or (in_header(layout, "points") and not layout.fixed_bytes):
        yield "const uint8_t *packet = d->buffer_ + at;"
    yield from _size(layout, stem, "1")
    yield f"*declared = {'true' if _is_said_twice(layout) else 'size == d->last_size_'};"
    yield "return size;"


def among_kinds(layout: FrameLayout, stem: str, name: str) -> str:
    mask, value = layout.header_constants
    statements = [
        refuse(f"held > {at}u && (packet[{at}] & {mask[at]:#04x}u) != {value[at]:#04x}u", "-1")
        for at in range(len(mask))
        if mask[at]
    ]
    statements += [
        "(void)packet;",
        refuse(f"held < {max(len(mask), layout.sizing_bytes, 1)}u", "0"),
    ]
    if says_its_size(layout):
        statements += _size(layout, stem, "-1")
        is_sure = _is_said_twice(layout) and layout.role != "envelope"
        statements += [f"*declared = {str(is_sure).lower()};", "return (int32_t)size;"]
    else:
        statements += [
            "*declared = true;",
            f"for (uint32_t size = {layout.table.size(1)}u; size <= held; size++) {{",
            f"    if (packet[size - 1u] != {layout.end[-1]:#04x}u) continue;",
            f"    if ({stem}_status_(packet, size) == IONO_OK) return (int32_t)size;",
            "}",
            "*declared = false;",
            f"return held < {layout.most_bytes}u ? 0 : -1;",
        ]
    signature = f"int32_t {name}(const uint8_t *packet, uint32_t held, bool *declared)"
    about = "Any other kind" if layout.role == "envelope" else layout.name
    return f"{comment(about)}\n{function(signature, *statements)}"


def _is_said_twice(layout: FrameLayout) -> bool:
    return bool(layout.fixed_bytes) or (in_header(layout, "length") and in_header(layout, "points"))


def _size(layout: FrameLayout, stem: str, impossible: str) -> Iterator[str]:
    """Statements that declare `size`."""
    macro, has_length = stem.upper(), in_header(layout, "length")
    has_points = in_header(layout, "points") and not layout.fixed_bytes
    if has_length:
        yield f"const int64_t length = {said(layout, 'length')};"
    if has_points:
        yield f"const int64_t points = {said(layout, 'points')};"
        yield refuse(f"points < 1 || points > {macro}_MOST_POINTS", impossible)
    if has_points or layout.fixed_bytes:
        size = f"{macro}_BYTES(points)" if has_points else f"{layout.fixed_bytes}u"
        yield f"const uint32_t size = {size};"
        if has_length:
            yield refuse("length != (int64_t)size", impossible)
    elif layout.role == "envelope":
        yield refuse(f"length < {layout.table.size()} || length > {layout.most_bytes}", impossible)
        yield "const uint32_t size = (uint32_t)length;"
    else:
        yield refuse(f"length < 1 || length > {macro}_BYTES({macro}_MOST_POINTS)", impossible)
        yield "const uint32_t size = (uint32_t)length;"
        yield refuse(f"{stem}_points(size) == 0", impossible)
