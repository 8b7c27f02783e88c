"""A packet as a line of text: its kind's word, then its fields, and perhaps a checksum."""

import math
import re
from collections.abc import Iterator

import numpy as np

from firmware_protocol.codec import Block
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import FrameLayout, LineStyle
from firmware_protocol.packets import MOST_POINTS

_REAL = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?|nan|inf)", re.IGNORECASE)


def line_of(layout: FrameLayout, style: LineStyle, packet: bytes) -> bytes:
    block = layout.block(packet)
    raws = {each: block.raw(each.name).ravel().tolist() for each in layout.fields}
    words = [_word(field, raws[field][index]) for field, index in order(layout, block.points)]
    body = style.word + joiner(style) * bool(words) + style.separator.join(words)
    if check := style.check:
        body += f"{style.check_mark}{check.of(body.encode()):0{-(-check.bits // 4)}X}"
    return (style.start + body + style.end).encode()


def joiner(style: LineStyle) -> str:
    """What follows the kind's word. One such as `RANGE=` needs nothing."""
    return style.separator if style.word[-1:].isalnum() else ""


def order(layout: FrameLayout, points: int) -> Iterator[tuple[DescribedField, int]]:
    """The field of each word, and the point that it belongs to."""
    said = [each for each in layout.fields if not each.is_spare]
    arrays = [each for each in said if each.per_point]
    for field in said:
        if not field.per_point:
            yield field, 0
        elif not layout.table.interleaved:
            yield from ((field, point) for point in range(points))
        elif field is arrays[0]:
            yield from ((each, point) for point in range(points) for each in arrays)


def text_format(field: DescribedField) -> str:
    digits = {16: ".5g", 32: ".9g", 64: ".17g"}[field.bits] if field.kind == "f" else "d"
    return field.text_format or digits


def _word(field: DescribedField, raw: float) -> str:
    if field.text_format == "label":
        return field.labels.get(int(raw), str(raw))
    return format(raw, text_format(field))


def body_of(style: LineStyle, line: bytes) -> str | None:
    """What lies between a line's start and its checksum; None if the line is damaged."""
    _, started, rest = line.strip(b"\r\n").rpartition(style.start.encode() or b"\n")
    if (style.start and not started) or not re.fullmatch(rb"[\t -~]+", rest):
        return None
    text = rest.decode()
    if style.check is None:
        return text
    body, marked, digits = text.rpartition(style.check_mark)
    if not marked:
        return text if style.check_optional else None
    sound = re.fullmatch("[0-9A-Fa-f]{1,16}", digits) and int(digits, 16) == style.check.of(
        body.encode()
    )
    return body if sound else None


def words_of(style: LineStyle, body: str) -> list[str] | None:
    """None if the line does not begin with this kind's word."""
    if body.rstrip() == style.word.rstrip():
        return []
    if not body.startswith(opening := style.word + joiner(style)):
        return None
    rest = body[len(opening) :]
    return [each.strip() for each in rest.split(style.separator.strip() or None)]


def packet_of(layout: FrameLayout, words: list[str]) -> bytes | None:
    """None if the words are too many or too few, or one does not suit its field."""
    singles, width = len(list(order(layout, 0))), len(list(order(layout, 1)))
    points = layout.fixed_samples or (len(words) - singles) // max(width - singles, 1)
    if width > singles and not 0 < points <= MOST_POINTS:
        return None
    places = list(order(layout, points := points * (width > singles)))
    if len(places) != len(words):
        return None
    raws: dict[DescribedField, list[float]] = {}
    for (field, _), word in zip(places, words, strict=True):
        raw = _count(field, word)
        if raw is None or (field.constant not in (None, raw) and not field.per_point):
            return None
        raws.setdefault(field, []).append(raw)
    block = Block.blank(layout.table, points, 1)
    for field, values in raws.items():
        block.put_raw(field.name, np.array([values] if field.per_point else values))
    return block.packets()[0]


def _count(field: DescribedField, word: str) -> float | None:
    for raw, label in field.labels.items():
        if label.lower() == word.lower():
            return raw
    if field.kind == "f":
        return float(word) if _REAL.fullmatch(word) else None if word else math.nan
    base, digit = (16, "[0-9A-Fa-f]") if field.text_format[-1:] in ("x", "X") else (10, r"\d")
    if not re.fullmatch(f"[-+]?{digit}{{1,20}}", word):
        return None
    least, most = field.raw_range
    return int(word, base) if least <= int(word, base) <= most else None
