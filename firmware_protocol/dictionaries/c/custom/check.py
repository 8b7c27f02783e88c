"""C for the check of a user's format."""

import re
from typing import assert_never

import anycrc

from firmware_protocol.custom.checks import Check
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.dictionaries.c.text import comment, function
from firmware_protocol.dictionaries.places import places


def check_code(layout: FrameLayout, check: Check, stem: str) -> str:
    (field,) = layout.bound["check"]
    table, first, stop = layout.table, layout.covered.start, layout.covered.stop or 0
    place = places(table)[field]
    at = place.fixed // 8
    own = f"size - {table.size() - at}u" if place.per_point else f"{at}u"
    spared = f" + {-stop}u" if stop < 0 else ""
    within = f" && i < {stop}u" if stop > 0 else ""
    about = f"{check}, over the covered bytes of a whole packet. Its own bytes count as zeros."
    byte = f"i - own < {field.bits // 8}u ? 0u : packet[i]"
    loop = _loop(check, first, f"i{spared} < size{within}", byte)
    return _function(check, f"{stem}_check", about, f"const size_t own = {own};", *loop)


def check_of_all(check: Check, name: str) -> str:
    return _function(check, name, f"{check}.", *_loop(check, 0, "i < size", "packet[i]"))


def _kind(check: Check) -> str:
    return "uint64_t" if check.bits > 32 else "uint32_t"


def _function(check: Check, name: str, about: str, *statements: str) -> str:
    signature = f"{_kind(check)} {name}(const uint8_t *packet, size_t size)"
    return f"{comment(about)}\n{function(signature, *statements)}"


def _loop(check: Check, first: int, condition: str, byte: str) -> list[str]:
    kind = _kind(check)
    match check.kind:
        case "crc":
            initial, each_byte, ending = _crc(check, kind)
        case "fletcher":
            initial, each_byte, ending = _fletcher(check, first, condition)
        case "sum" | "xor":
            initial, each_byte, ending = _sum(check, first)
        case other:
            assert_never(other)
    return [
        f"{kind} value = {initial:#x}u{', second = 0' * (check.kind == 'fletcher')};",
        f"for (size_t i = {first}u; {condition}; i++) {{",
        f"    const {kind} byte = {byte};",
        *(f"    {line}" for line in each_byte),
        "}",
        *ending,
        f"return value & {2**check.bits - 1:#x}u;",
    ]


def _fletcher(check: Check, first: int, condition: str) -> tuple[int, list[str], list[str]]:
    adding = f"second = (second + value) % {check.modulus}u;"
    if check.word_bits > 8:  # at the end of each word, and of a last short one
        goes_on = re.sub(r"\bi\b", "i + 1u", condition)
        adding = f"if ((i - {first}u) % 2u == 1u || !({goes_on})) {adding}"
    each_byte = [f"value = (value + ({_term(check, first)})) % {check.modulus}u;", adding]
    return 0, each_byte, [f"value |= second << {check.bits // 2};"]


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


def _term(check: Check, first: int) -> str:
    """A byte, at its place in its word."""
    size = check.word_bits // 8
    within = f"(i - {first}u) % {size}u"
    rank = within if check.byte_order == "little" else f"{size - 1}u - {within}"
    return f"byte << 8u * ({rank})" if size > 1 else "byte"


def _sum(check: Check, first: int) -> tuple[int, list[str], list[str]]:
    term = _term(check, first)
    ending = {"none": [], "ones": ["value = ~value;"], "twos": ["value = 0u - value;"]}
    return 0, [f"value {'+' if check.kind == 'sum' else '^'}= {term};"], ending[check.complement]
