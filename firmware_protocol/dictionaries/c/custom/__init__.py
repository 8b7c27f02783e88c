"""The C header of a user's frame format. Its framings follow those of `custom.framings`."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import DELIMITED, FrameLayout
from firmware_protocol.custom.framings import framing_for, uplink_framing
from firmware_protocol.custom.kinds import Kinds
from firmware_protocol.dictionaries.c.custom import claims, lines, packet
from firmware_protocol.dictionaries.c.text import comment, identifier
from firmware_protocol.dictionaries.templates import fill
from firmware_protocol.packets import MOST_POINTS

_SHARED = __name__.rpartition(".")[0]
_DOWN, _UP = "iono_wire", "iono_wire_up"
_NATIVE = (
    "Commands stay native: iono_cmd_NAME_pack() makes a packet of one, and iono_frame() its frame."
)
_OWN = "For commands, iono_wire_up_frame and iono_wire_up_deframer take the place of those two."
_SLIP = {"end": "0xC0", "escape": "0xDB", "for_end": "0xDC", "for_escape": "0xDD"}
_SLIP["restore"] = """\
if (stuffed[at] != 0xDCu && stuffed[at] != 0xDDu) return 0;
if (stuffed[at] == 0xDCu) byte = 0xC0u;"""
_HDLC = {"end": "0x7E", "escape": "0x7D", "for_end": "0x5E", "for_escape": "0x5D"}
_HDLC["restore"] = "byte = (uint8_t)(stuffed[at] ^ 0x20u);"

Stems = Mapping[FrameLayout, str]


def header(wire: FrameFormat, common: str) -> str:
    stems = {each: identifier("iono_wire_msg", each.name).rstrip("_") for each in wire.messages}
    if wire.envelope is None:
        stems[wire.messages[0]] = _DOWN
    commands = [each.layout for each in wire.commands.values()]
    stems |= {each: identifier("iono_wire_cmd", each.name).rstrip("_") for each in commands}
    has_lines = any(each.line for each in stems)
    body = [fill(__name__, "words.h").rstrip()] if has_lines else []
    if wire.uplink:  # first, since a command may come down again as its own echo
        body.append(_direction("Commands", _UP, uplink_framing(wire.uplink).kinds, commands, stems))
    body.append(_direction("Messages", _DOWN, framing_for(wire).kinds, wire.messages, stems))
    return fill(
        __name__,
        "header.h.in",
        title=comment(f"The frame format {wire.name}"),
        # Two formats define the same names: the compiler should say so, and not skip one.
        guard=identifier(_DOWN, wire.name, "h").upper(),
        commands=_OWN if wire.uplink else _NATIVE,
        common=common,
        body="\n\n".join(body),
    )


def _part(template: str, stem: str, **gaps: object) -> str:
    return fill(__name__, template, stem=stem, STEM=stem.upper(), **gaps).rstrip()


def _body(statements: Iterable[str], depth: int = 1) -> str:
    return textwrap.indent("\n".join(statements), "    " * depth)


def _direction(
    title: str, stem: str, kinds: Kinds, own: Iterable[FrameLayout], stems: Stems
) -> str:
    first, envelope = kinds.layouts[0], kinds.envelope
    packets = list(lines.opener(first.line, stem)) if first.line else []
    for layout in own:
        if layout.line:
            packets += lines.kind_code(layout, layout.line, stems[layout], stem)
        else:
            packets.append(_packet(layout, stems[layout]))
    stems = {each: stems[each] for each in kinds.layouts}
    if envelope and claims.shows_strays(envelope):
        stems[envelope] = f"{stem}_any"
        packets += () if envelope.line else packet.functions(envelope, stems[envelope])
    if envelope:
        packets.append(_kinds(stem, kinds, stems))
    state, rules = _rules(stem, kinds, stems)
    return _part(
        "direction.h.in",
        stem,
        title=f"{title} ".ljust(89, "-"),
        packets="\n\n".join(packets),
        frame=_frame(first, stem),
        deframer=fill(_SHARED, "deframer.h.in", stem=stem, state=state, rules=rules).rstrip(),
    )


def _packet(layout: FrameLayout, stem: str) -> str:
    table, fixed = layout.table, layout.fixed_samples
    counted = f"(8u * (uint32_t)size - {table.fixed_bits}u) / {table.bits_per_point}u"
    return _part(
        "samples.h.in" if table.bits_per_point else "fixed.h.in",
        stem,
        least_points=fixed or 1,
        most_points=fixed or MOST_POINTS,
        max_points=f"{fixed}u" if fixed else "IONO_MAX_POINTS",
        table="\n\n".join(packet.definitions(layout, stem)),
        points=f"{fixed}u" if fixed else counted,
        functions="\n\n".join(packet.functions(layout, stem)),
        completion=_body(packet.completion(layout, stem)),
        vetting=_body(packet.vetting(layout, stem)),
    )


def _frame(layout: FrameLayout, stem: str) -> str:
    if layout.line:
        end, plain = f"0x{ord(layout.line.end[-1]):02X}", _part("plain.h.in", stem)
        return _part("line.h.in", stem, end=end, plain=plain)
    if layout.kind in ("slip", "kiss", "hdlc"):
        gaps = _HDLC if layout.kind == "hdlc" else _SLIP
        gaps = gaps | {"restore": _body([gaps["restore"]], 3), "name": layout.kind.upper()}
        return _part("escaped.h.in", stem, **gaps)
    return _part("cobs.h.in" if layout.kind == "cobs" else "plain.h.in", stem)


def _constant(stem: str, layout: FrameLayout) -> str:
    is_echo = layout.role == "command" and stem == _DOWN
    name = "unknown" if layout.role == "envelope" else f"{'echo ' * is_echo}{layout.name}"
    return identifier(stem, "kind", name).upper()


def _kinds(stem: str, kinds: Kinds, stems: Stems) -> str:
    order = [*kinds.candidates(), *(each for each in stems if each is kinds.envelope)]
    declared = [stems[each].upper() for each in kinds.layouts if not each.fixed_bytes or each.line]
    largest = f"{max(each.fixed_bytes or 1 for each in kinds.layouts)}u"
    if kinds.layouts[0].line:  # as a sum, since each level of a macro doubles its length
        largest = f"({' + '.join(f'{each}_MAX_PACKET_BYTES' for each in declared)})"
    else:
        for each in declared:
            largest = f"{stem.upper()}_MAX_({largest}, {each}_MAX_PACKET_BYTES)"

    def test(layout: FrameLayout) -> str:
        if layout.line and layout.role == "envelope":
            return f"{stem}_is_sound_(packet, size)"
        return f"{stems[layout]}_status_(packet, size) == IONO_OK"

    return _part(
        "kinds.h.in",
        stem,
        names=",\n".join(f"    {_constant(stem, each)}" for each in stems),
        tests=_body(f"case {_constant(stem, each)}: return {test(each)};" for each in stems),
        count=len(order) + 1,
        candidates=",\n        ".join(["expected", *(_constant(stem, each) for each in order)]),
        largest=largest,
    )


def _rules(stem: str, kinds: Kinds, stems: Stems) -> tuple[str, str]:
    """What the deframer remembers, and how it judges the bytes that it holds."""
    first, macro, several = kinds.layouts[0], stem.upper(), kinds.envelope is not None
    state = f"{stem}_kind kind, expected;" if several else ""
    last_size = "uint32_t last_size_; /* of the last good packet */"
    usual = f"{macro}_MAX_PACKET_BYTES" if first.fixed_bytes and not several else "0"
    search = fill(_SHARED, "search.h.in", stem=stem, marked="")
    if first.kind in DELIMITED:
        again = "bool again_; /* within a frame that has been counted */"
        kind_of = f"{stem}_kind_of(d->buffer_ + d->capacity_, d->last_size_, d->expected)"
        is_good = f"{stem}_kind_of(packet, size, d->expected) != {macro}_KIND_NONE"
        return "\n    ".join(filter(None, [state, last_size, "uint32_t room_;", again])), _part(
            "delimited.h.in",
            stem,
            usual=usual,
            initial=f"\n    d->kind = d->expected = {macro}_KIND_NONE;" * several,
            taken=f"\n    d->kind = {kind_of};" * several,
            is_good=is_good if several else f"{stem}_status_(packet, size) == IONO_OK",
            has_usual="false" if several else "d->last_size_",
        )
    if several:
        return state, _part(
            "mixed.h.in",
            stem,
            claims="\n\n".join(_claims(stem, stems)),
            cases=_body(
                f"case {_constant(stem, each)}:\n"
                f"    return {stem}_claim_{index}_(packet, held, declared);"
                for index, each in enumerate(stems)
            ),
            search=search,
        )
    return last_size, _part(
        "marked.h.in",
        stem,
        usual=usual,
        start=f"0x{first.start.hex().upper()}",
        start_bytes=len(first.start),
        start_bits=8 * len(first.start),
        header_bytes=first.header_bytes,
        claim=_body(claims.of_the_only_kind(first, stem)),
        search=search,
    )


def _claims(stem: str, stems: Stems) -> Iterator[str]:
    for index, (layout, its_stem) in enumerate(stems.items()):
        yield claims.among_kinds(layout, its_stem, f"{stem}_claim_{index}_")
