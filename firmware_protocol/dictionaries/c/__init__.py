"""The C headers: of the native format, and of a user's with the native commands."""

from collections.abc import Iterator

from firmware_protocol import commands, framing, packets, space_packet
from firmware_protocol.apids import Apids
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.dictionaries.c import custom
from firmware_protocol.dictionaries.c.table import member, table_code
from firmware_protocol.dictionaries.c.text import function, identifier, integer, refuse
from firmware_protocol.dictionaries.templates import fill
from firmware_protocol.fields import Field, Table

_COMPUTED = ("packet_length", "crc")


def render(apids: Apids) -> str:
    telemetry, uplink = apids.telemetry, apids.commands
    growing = [f"{_name(table).upper()}_BYTES" for table in telemetry if table.bits_per_point]
    largest = f"{max(t.size() for t in (*telemetry, *uplink))}u"
    sizes = []
    for index, size in enumerate(growing):
        sizes.append(f"#define IONO_LARGEST_{index}_ IONO_MAX_({largest}, {size}(IONO_MAX_POINTS))")
        largest = f"IONO_LARGEST_{index}_"
    starts = [*(f"IONO_TELEMETRY_ | {_name(t).upper()}_APID" for t in telemetry), "IONO_COMMAND_"]
    state = "bool framed_;\n    uint32_t to_step_; /* bytes until bare packets are in step */"
    framings = _part(
        "framings.h.in",
        sizing_bytes=space_packet.SIZING_BYTES,
        telemetry_cases="\n".join(map(_telemetry_case, telemetry)),
        command_cases="\n".join(map(_command_case, uplink)),
        # Here that search is one part of the judgement, and shared.h.in has the whole.
        search=_part("search.h.in", stem="iono", marked="d->framed_ || ").replace(
            "iono_judge_head_", "iono_search_head_"
        ),
        shared=_part("shared.h.in", kinds=len(starts), first_bits=",\n        ".join(starts)),
    )
    return fill(
        __name__,
        "header.h.in",
        version=packets.FORMAT_VERSION,
        common=_common(apids),
        telemetry="\n\n".join(code for table in telemetry for code in _telemetry(table)),
        largest="\n".join([*sizes, f"#define IONO_MAX_PACKET_BYTES {largest}"]),
        deframer=_part("deframer.h.in", stem="iono", state=state, rules=framings),
    )


def render_custom(wire: FrameFormat, apids: Apids) -> str:
    return custom.header(wire, _common(apids))


def _part(name: str, **gaps: object) -> str:
    return fill(__name__, name, **gaps).rstrip()


def _common(apids: Apids) -> str:
    uplink = apids.commands
    return _part(
        "common.h.in",
        version=packets.FORMAT_VERSION,
        most_points=packets.MOST_POINTS,
        any_probe=commands.ANY_PROBE,
        command_apid=f"0x{apids.on_the_wire(commands.COMMAND_APID):03X}",
        idle_apid=f"0x{packets.IDLE_APID:03X}",
        sync=f"0x{framing.SYNC.hex().upper()}",
        version_at=_byte_of(packets.SWEEP, "format_version"),
        bits=_part("bits.h"),
        commands="\n\n".join(code for table in uplink for code in _command(table)),
    )


def _name(table: Table) -> str:
    return identifier("iono cmd" if table["packet_type"].constant else "iono", table.name)


def _byte_of(table: Table, name: str) -> int:
    return next(offset // 8 for offset, field in table.placed() if field.name == name)


def _points_in(table: Table) -> str:
    return f"(uint32_t)iono_get(packet, {8 * _byte_of(table, 'points')}u, {table['points'].bits})"


def _pack(table: Table) -> str:
    name, grows = _name(table), bool(table.bits_per_point)
    size = f"{name.upper()}_BYTES(points)" if grows else f"{name.upper()}_BYTES"
    counting = [
        "const uint32_t points = m->points;",
        refuse("points == 0 || points > IONO_MAX_POINTS", "0"),
    ]
    return function(
        f"size_t {name}_pack(const {name} *m, uint8_t *packet, size_t capacity)",
        *(counting if grows else []),
        refuse(f"capacity < {size}", "0"),
        f"{name}_write(m, packet, points);" if grows else f"{name}_write(m, packet);",
        f"return iono_seal(packet, {size});",
    )


def _unpack(table: Table, check: str, *statements: str) -> str:
    name = _name(table)
    return function(
        f"iono_status {name}_unpack({name} *m, const uint8_t *packet, size_t size)",
        f"const iono_status status = {check};",
        refuse("status != IONO_OK", "status"),
        *statements,
    )


def _telemetry(table: Table) -> Iterator[str]:
    name, macro = _name(table), _name(table).upper()
    yield f"#define {macro}_APID 0x{packets.apid_of(table):03X}u"
    yield from table_code(table, name, _COMPUTED)
    yield _pack(table)
    if table.bits_per_point:
        reading = [
            refuse(f"size < {macro}_BYTES(1)", "IONO_WRONG_LENGTH"),
            f"const uint32_t points = {_points_in(table)};",
            refuse(f"size != {macro}_BYTES(points)", "IONO_WRONG_LENGTH"),
            refuse("points > IONO_MAX_POINTS", "IONO_TOO_MANY_POINTS"),
            f"{name}_read(m, packet, points);",
        ]
    elif table.least_bytes < table.size():
        reading = [
            refuse(f"size < {table.least_bytes}u", "IONO_WRONG_LENGTH"),
            "/* An earlier release's packet is shorter. The fields that it lacks read as 0. */",
            f"uint8_t whole[{macro}_BYTES] = {{0}};",
            "iono_copy(whole, packet, (size < sizeof whole ? size : sizeof whole) - 2u);",
            f"{name}_read(m, whole);",
        ]
    else:  # it may have gained fields
        reading = [
            refuse(f"size < {macro}_BYTES", "IONO_WRONG_LENGTH"),
            f"{name}_read(m, packet);",
        ]
    check = f"iono_check_telemetry_(packet, size, {macro}_APID)"
    yield _unpack(table, check, *reading, "return IONO_OK;")


def _command(table: Table) -> Iterator[str]:
    name, macro = _name(table), _name(table).upper()
    yield f"#define {macro}_OPCODE 0x{commands.opcode_of(table):02X}u"
    yield from table_code(table, name, _COMPUTED)
    yield _pack(table)
    faults = filter(None, map(_out_of_range, commands.arguments(table)))
    yield _unpack(
        table,
        f"iono_check_command_(packet, size, {macro}_OPCODE)",
        refuse(f"size != {macro}_BYTES", "IONO_WRONG_LENGTH"),
        f"{name}_read(m, packet);",
        *(refuse(fault, "IONO_OUT_OF_RANGE") for fault in faults),
        "return IONO_OK;",
    )


def _out_of_range(field: Field) -> str:
    """A condition, with no comparison that the field's type makes always false."""
    value = f"m->{member(field)}"
    if field.labels:
        return " && ".join(f"{value} != {integer(code)}" for code in field.labels)
    ends = zip("<>", field.allowed or field.raw_range, field.raw_range, strict=True)
    return " || ".join(f"{value} {past} {integer(end)}" for past, end, last in ends if end != last)


def _telemetry_case(table: Table) -> str:
    macro = _name(table).upper()
    fits = f"size == {macro}_BYTES"
    if table.bits_per_point:
        fits = f"size >= {macro}_BYTES(0)\n            && {fits}({_points_in(table)})"
    return f"    case IONO_TELEMETRY_ | {macro}_APID:\n        return {fits};"


def _command_case(table: Table) -> str:
    macro = _name(table).upper()
    return f"    case {macro}_OPCODE: return size == {macro}_BYTES;"
