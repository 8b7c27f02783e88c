"""Ways to spoil a good input, so that it gets as deep as it can before it is refused."""

import re
from collections.abc import Callable
from random import Random

from firmware_protocol.fields import Table
from firmware_protocol.space_packet import seal

NUMBERS = (
    *("0", "-1", "1", "2", "3", "0.5", "-0.0", "64", "90", "255", "4096", "65536", "4294967296"),
    *("1e-320", "1e-30", "1e-9", "1e-3", "1e6", "1e12", "1e30", "1e308", "-1e308", "1e999", "nan"),
    *("-inf", "9" * 30, "9" * 5000, "0x10", "1/0", "2^9999", "1_0", "1,5", "²", "٣", "1e", "12:30"),
)
WORDS = (
    *("", "~", "[]", "{}", "[[1]]", "{a: 1}", "true", "*a", "&a", "<<", "!!set", "|", "- -", "?"),
    *(
        '"',
        '"\\0"',
        '"\\ud800"',
        '"\\U99999999"',
        "#",
        ";",
        ",",
        "\t",
        "\r",
        "\x0c",
        "é",
        "%YAML 9",
    ),
    *("0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59Z", "1970-01-01", "u64", "f16", "u0", "i1"),
)
_NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?")
_TYPE, _LINE = re.compile(r"\b[uif]\d\d?\b"), re.compile(".+\n")
_WORD = re.compile(r"[^\s,:;{}\[\]]+")
_RUNS = *' \t\r\n0,.-([#"a', "1 ", "a_"
# What to change, and into what, given it and another of its kind. The gentle ones get furthest.
_CHANGES: tuple[tuple[re.Pattern[str], Callable[[Random, str, str], str]], ...] = (
    (_TYPE, lambda random, it, _: random.choice("uif") + it[1:]),
    (_TYPE, lambda random, it, _: it[0] + random.choice(("8", "16", "24", "32", "56", "64"))),
    (_NUMBER, lambda random, it, _: f"{float(it) * random.choice((-1, 0.5, 2, 1e-3, 1e3)):.9g}"),
    *3 * [(_NUMBER, lambda random, *_: random.choice(NUMBERS))],
    (_WORD, lambda random, *_: random.choice(WORDS)),
    (_WORD, lambda _, it, other: other),
    (_WORD, lambda random, it, _: it + random.choice(_RUNS) * 40_000 + "x"),
    (_LINE, lambda random, it, _: it * random.choice((0, 0, 2))),
)
_FLOATS = 0x7FC00000, 0x7F800000, 0xFF800000, 0x7F7FFFFF, 0xBF800000


def spoilt_text(random: Random, text: str) -> tuple[str, str]:
    """The text, and what was done to it."""
    changes = []
    for _ in range(random.choice((1, 1, 1, 1, 2, 3))):
        pattern, change = random.choice(_CHANGES if _TYPE.search(text) else _CHANGES[2:])
        if not (found := list(pattern.finditer(text))):
            continue
        # Headers are short, and matter most.
        hit = random.choice(found[:20] if random.random() < 0.2 else found)
        new = change(random, hit[0], random.choice(found)[0])
        changes.append(f"{text[max(hit.start() - 24, 0) : hit.end()][-50:]!r} to {new[:30]!r}")
        text = text[: hit.start()] + new + text[hit.end() :]
    return text, "; ".join(changes)


def wild_packet(random: Random, packet: bytes, table: Table, points: int) -> bytes:
    """A few fields are at their extremes or at random, and the CRC is right."""
    data = bytearray(packet)
    placed = [(at // 8, field) for at, field in table.placed(points) if at >= 48][:-1]
    for at, field in random.choices(placed, k=random.randint(1, 3)):
        size, top = field.bits // 8, 2**field.bits
        edges = 0, 1, 2, top // 2, top - 1, random.randrange(top)
        value = random.choice(edges + _FLOATS * (field.kind == "f")).to_bytes(size)
        count = points if field.per_point else 1
        noisy = random.random() < 0.3
        data[at : at + size * count] = random.randbytes(size * count) if noisy else value * count
    return seal(bytes(data))


def spoilt_bytes(random: Random, data: bytes) -> bytes:
    spoilt = bytearray(data)
    for _ in range(random.randint(1, 20)):
        at, source = random.randrange(len(data)), random.randrange(len(data))
        pieces = b"", random.randbytes(4), b"\xff" * 4, bytes(4), data[source : source + 300]
        spoilt[at : at + random.choice((0, 4, 4, 100))] = random.choice(pieces)
    return bytes(spoilt)
