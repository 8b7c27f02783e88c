"""C for the check of a user's format."""

import anycrc

from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.dictionaries.c.text import comment, function
from firmware_protocol.dictionaries.places import places


def check_code(wire: FrameFormat, check: Check) -> str:
    (field,) = wire.bound["check"]
    place, first, stop = places(wire.table)[field], wire.covered.start, wire.covered.stop or 0
    at = place.fixed // 8
    own = f"size - {wire.table.size() - at}u" if place.per_point else f"{at}u"
    spared = f" + {-stop}u" if stop < 0 else ""
    within = f" && i < {stop}u" if stop > 0 else ""
    kind = "uint64_t" if check.bits > 32 else "uint32_t"
    initial, each_byte, ending = _crc(check, kind) if check.kind == "crc" else _sum(check, first)
    about = f"{check}, over the covered bytes of a whole packet. Its own bytes count as zeros."
    return f"{comment(about)}\n" + function(
        f"{kind} iono_wire_check(const uint8_t *packet, size_t size)",
        f"const size_t own = {own};",
        f"{kind} value = {initial:#x}u;",
        f"for (size_t i = {first}u; i{spared} < size{within}; i++) {{",
        f"    const {kind} byte = i - own < {field.bits // 8}u ? 0u : packet[i];",
        *(f"    {line}" for line in each_byte),
        "}",
        *ending,
        f"return value & {2**check.bits - 1:#x}u;",
    )


def _crc(check: Check, kind: str) -> tuple[int, list[str], list[str]]:
    """Bit by bit, as the catalogue defines it, which serves for any width."""
    model = anycrc.models[check.crc]
    fed = "byte >> bit" if model.refin else "byte >> (7 - bit)"
    each_byte = [
        "for (int bit = 0; bit < 8; bit++) {",
        f"    const bool carry = ((value >> {check.bits - 1} ^ {fed}) & 1u) != 0;",
        f"    value = value << 1 ^ (carry ? {model.poly:#x}u : 0u);",
        "}",
    ]
    ending = []
    if model.refout:
        ending += [
            f"const {kind} forward = value;",
            f"for (int bit = 0; bit < {check.bits}; bit++) "
            "value = value << 1 | (forward >> bit & 1u);",
        ]
    if model.xorout:
        ending.append(f"value ^= {model.xorout:#x}u;")
    return model.init, each_byte, ending


def _sum(check: Check, first: int) -> tuple[int, list[str], list[str]]:
    size = check.word_bits // 8
    within = f"(i - {first}u) % {size}u"
    rank = within if check.byte_order == "little" else f"{size - 1}u - {within}"
    term = f"byte << 8u * ({rank})" if size > 1 else "byte"
    ending = {"none": [], "ones": ["value = ~value;"], "twos": ["value = 0u - value;"]}
    return 0, [f"value {'+' if check.kind == 'sum' else '^'}= {term};"], ending[check.complement]
