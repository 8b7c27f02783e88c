"""C for the kinds of a format whose frames are lines of text. It follows `custom.lines`."""

import textwrap
from collections.abc import Iterator

from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import FrameLayout, LineStyle
from firmware_protocol.custom.lines import joiner, text_format
from firmware_protocol.dictionaries.c.custom.check import check_of_all
from firmware_protocol.dictionaries.c.custom.packet import declared_fields, definitions, sizes
from firmware_protocol.dictionaries.c.table import member
from firmware_protocol.dictionaries.c.text import (
    comment,
    function,
    identifier,
    integer,
    refuse,
    string,
)
from firmware_protocol.dictionaries.c.values import c_type
from firmware_protocol.packets import MOST_POINTS

_WORD_BYTES = 26  # the longest number in its usual form, and a separator


def opener(style: LineStyle, stem: str) -> Iterator[str]:
    """What all of one direction's kinds share: a line's start, end and checksum."""
    ends = string(style.end + "\r\n")
    statements = [
        "words->at = line;",
        "words->end = line + size;",
        f"words->separator = {string(style.separator.strip())};",
        "words->more = words->bad = false;",
        f"while (words->end > line && strchr({ends}, words->end[-1])) words->end--;",
    ]
    if style.start:
        statements += [
            f"words->at = iono_last_(*words, {string(style.start)});",
            refuse("words->at == NULL", "false"),
            f"words->at += {len(style.start)};",
        ]
    if style.check:
        yield check_of_all(style.check, f"{stem}_check")
        statements += [
            f"const uint8_t *mark = iono_last_(*words, {string(style.check_mark)});",
            refuse("mark == NULL", "words->at < words->end" if style.check_optional else "false"),
            "iono_words_ digits = *words;",
            f"digits.at = mark + {len(style.check_mark)};",
            "digits.more = true;",
            "iono_word_(&digits);",
            "words->end = mark;",
            "char *rest;",
            "const uint64_t carried = strtoull(digits.word, &rest, 16);",
            refuse("digits.more || rest == digits.word || *rest != '\\0'", "false"),
            refuse(f"carried != {stem}_check(words->at, (size_t)(mark - words->at))", "false"),
        ]
    yield f"{comment('Finds the words of a line. False if it is damaged.')}\n" + function(
        f"bool {stem}_words_(iono_words_ *words, const uint8_t *line, size_t size)",
        *statements,
        "return words->at < words->end;",
    )
    yield function(
        f"bool {stem}_is_sound_(const uint8_t *line, size_t size)",
        "iono_words_ words;",
        f"return {stem}_words_(&words, line, size);",
    )


def kind_code(layout: FrameLayout, style: LineStyle, stem: str, direction: str) -> Iterator[str]:
    said = [each for each in declared_fields(layout).values() if not each.is_spare]
    arrays, macro = sum(each.per_point for each in said), stem.upper()
    widths = [max(_WORD_BYTES, *(len(each) + 16 for each in f.labels.values()), 0) for f in said]
    size = f"{64 + sum(widths)}u"
    if arrays:
        fixed = layout.fixed_samples
        yield f"#define {macro}_MAX_POINTS {f'{fixed}u' if fixed else 'IONO_MAX_POINTS'}"
        size = f"({size} + {arrays * _WORD_BYTES}u * {macro}_MAX_POINTS)"
    yield from definitions(layout, stem, has_bytes=False)
    yield f"#define {macro}_MAX_PACKET_BYTES {size}"
    yield _pack(layout, style, stem, direction, said)
    opening = (
        f"iono_open_(&words, {string(style.word.rstrip())}, {string(style.word + joiner(style))})"
    )
    begin = [
        "iono_words_ words;",
        refuse(f"!{direction}_words_(&words, packet, size)", "IONO_DAMAGED"),
        refuse(f"!{opening}", "IONO_OTHER_PACKET"),
    ]
    singles = len(said) - arrays
    if arrays:
        least, most = layout.fixed_samples or 1, layout.fixed_samples or MOST_POINTS
        yield f"{comment('The points in a line, or 0 if it is not of this kind.')}\n" + function(
            f"uint32_t {stem}_points(const uint8_t *packet, size_t size)",
            "iono_words_ words;",
            refuse(f"!{direction}_words_(&words, packet, size) || !{opening}", "0"),
            "const uint32_t count = iono_count_words_(words);",
            refuse(
                f"count < {singles + arrays * least}u || count > {singles + arrays * most}u", "0"
            ),
            f"return (count - {singles}u) % {arrays}u ? 0u : (count - {singles}u) / {arrays}u;",
        )
        begin += [
            f"const uint32_t points = {stem}_points(packet, size);",
            refuse("points == 0", "IONO_WRONG_LENGTH"),
            refuse(f"m && points > {macro}_MAX_POINTS", "IONO_TOO_MANY_POINTS"),
        ]
    reads = _in_order(layout, {each: _read(each) for each in said})
    yield f"{comment('With no struct, it only tries the line.')}\n" + function(
        f"iono_status {stem}_scan_({stem} *m, const uint8_t *packet, size_t size)",
        "(void)m;",
        *begin,
        *reads,
        "return words.bad || words.more ? IONO_WRONG_LENGTH : IONO_OK;",
    )
    yield function(
        f"iono_status {stem}_status_(const uint8_t *packet, size_t size)",
        f"return {stem}_scan_(NULL, packet, size);",
    )
    yield f"{comment('Safe on any bytes. It fills nothing unless IONO_OK.')}\n" + function(
        f"iono_status {stem}_unpack({stem} *m, const uint8_t *packet, size_t size)",
        f"const iono_status status = {stem}_status_(packet, size);",
        f"return status == IONO_OK ? {stem}_scan_(m, packet, size) : status;",
    )


def _pack(
    layout: FrameLayout, style: LineStyle, stem: str, direction: str, said: list[DescribedField]
) -> str:
    counting = []
    if has_points := any(each.per_point for each in said):
        least = layout.fixed_samples or 1
        counting = [refuse(f"points < {least}u || points > {stem.upper()}_MAX_POINTS", "0")]
    after = f"iono_write_text_(&pen, {string(style.separator)});"
    writes = _in_order(layout, {each: f"{_write(layout, each, stem)}\n{after}" for each in said})
    ending = [f"if (!pen.full) pen.size -= {len(style.separator)}u;"] if said else []
    if style.check:
        first, digits = len(style.start), -(-style.check.bits // 4)
        ending += [
            refuse("pen.full", "0"),
            f"const uint64_t check = {direction}_check(packet + {first}, pen.size - {first}u);",
            f"iono_write_text_(&pen, {string(style.check_mark)});",
            f'IONO_WRITE_NUMBER_(&pen, "%0{digits}llX", (unsigned long long)check);',
        ]
    points = ", uint32_t points" * has_points
    return f"{comment('Returns the size of the line, or 0 if it does not fit.')}\n" + function(
        f"size_t {stem}_pack(const {stem} *m{points}, uint8_t *packet, size_t capacity)",
        "iono_pen_ pen = {packet, capacity, 0, false};",
        "(void)m;",
        *counting,
        f"iono_write_text_(&pen, {string(style.start + style.word + joiner(style) * bool(said))});",
        *writes,
        *ending,
        f"iono_write_text_(&pen, {string(style.end)});",
        "return pen.full ? 0u : pen.size;",
    )


def _in_order(layout: FrameLayout, statements: dict[DescribedField, str]) -> Iterator[str]:
    arrays = [each for each in statements if each.per_point]
    for field, statement in statements.items():
        if not field.per_point:
            yield statement
        elif not layout.table.interleaved or field is arrays[0]:
            body = (
                "\n".join(map(statements.__getitem__, arrays))
                if layout.table.interleaved
                else statement
            )
            yield f"for (uint32_t i = 0; i < points; i++) {{\n{textwrap.indent(body, '    ')}\n}}"


def _member(field: DescribedField) -> str:
    return f"m->{member(field)}" + "[i]" * field.per_point


def _write(layout: FrameLayout, field: DescribedField, stem: str) -> str:
    value = _member(field) if field.constant is None else integer(field.constant)
    if (points := sizes(layout).get("points")) and points.name == field.name:
        value = f"iono_round(((double)points - ({field.offset!r})) / {field.scale!r})"
    style = text_format(field)
    if style == "label":
        return f"iono_write_text_(&pen, {identifier(stem, field.name).rstrip('_')}_label({value}));"
    if field.kind == "f":
        return f'IONO_WRITE_NUMBER_(&pen, "%{style}", (double){value});'
    kind = "long long" if style[-1] == "d" else "unsigned long long"
    return f'IONO_WRITE_NUMBER_(&pen, "%{style[:-1]}ll{style[-1]}", ({kind}){value});'


def _read(field: DescribedField) -> str:
    least, most = (
        field.raw_range if field.constant is None or field.per_point else [field.constant] * 2
    )
    base = 16 if text_format(field)[-1] in "xX" else 10
    value = "iono_real_(&words)"
    if field.kind != "f":
        value = f"iono_integer_(&words, {base}, {integer(least)}, {integer(most)})"
        for raw, label in field.labels.items():
            value = f"strcmp(words.word, {string(label)}) == 0 ? {integer(raw)}\n        : {value}"
    if field.constant is not None:
        return f"iono_word_(&words);\n(void)({value});"
    kind = "double" if field.kind == "f" else "int64_t"
    return (
        f"{{\n    iono_word_(&words);\n    const {kind} value = {value};\n"
        f"    if (m) {_member(field)} = ({c_type(field)})value;\n}}"
    )
