"""The reference pages: of the native format, which is kept as docs/wire.md, and of a user's."""

from collections.abc import Iterator
from dataclasses import replace

from firmware_protocol import commands, framing, packets
from firmware_protocol.apids import Apids
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.dictionaries.markdown import custom
from firmware_protocol.dictionaries.markdown.table import code, describe, grid, size, text
from firmware_protocol.dictionaries.templates import fill
from firmware_protocol.fields import Table
from firmware_protocol.telecommand import parse_command


def render_custom(wire: FrameFormat, apids: Apids) -> str:
    """That page names no APID of ours."""
    return custom.render_custom(wire)


def render(apids: Apids) -> str:
    telemetry = [(packets.apid_of(table), table) for table in apids.telemetry]
    uplink = commands.COMMANDS.items()
    example = parse_command("set-mode", ["sweep"])
    primary = len(packets.primary_header(0, command=False))
    sweep, noop = packets.SWEEP, commands.BY_NAME["noop"]
    return fill(
        __name__,
        "page.md.in",
        version=packets.FORMAT_VERSION,
        sync=framing.SYNC.hex(" ").upper(),
        idle_apid=f"0x{packets.IDLE_APID:03X}",
        command_apid=f"0x{apids.on_the_wire(commands.COMMAND_APID):03X}",
        example=example,
        example_frame=framing.native_framing(False, apids).wrap(example.packet(0)).hex(" ").upper(),
        primary_header=_shared(sweep, slice(primary), "packet_type", "apid"),
        telemetry_header=_shared(sweep, slice(primary, -1 - len(packets.body(sweep)))),
        command_header=_shared(noop, slice(primary, -1), "opcode"),
        telemetry_index=grid(
            ("APID", "Packet", "Bytes"), ((f"0x{n:03X}", _link(t), size(t)) for n, t in telemetry)
        ),
        command_index=grid(
            ("Opcode", "Command", "Bytes"), ((f"0x{n:02X}", _link(t), size(t)) for n, t in uplink)
        ),
        telemetry="\n\n".join(part for _, table in telemetry for part in _packet(table)),
        commands="\n\n".join(part for _, table in uplink for part in _command(table)),
    )


def _shared(table: Table, part: slice, *varying: str) -> str:
    """Fields that many tables have, without the constants in which they differ."""
    fields = tuple(replace(f, constant=None) if f.name in varying else f for f in table.fields)
    return "\n\n".join(describe(replace(table, fields=fields), fields[part]))


def _title(table: Table) -> str:
    """A packet and a command may share a name."""
    return f"{table.name} {'command' if table in commands.COMMANDS.values() else 'packet'}"


def _link(table: Table) -> str:
    return f"[{code(table.name)}](#{_title(table).replace(' ', '-')})"


def _packet(table: Table) -> Iterator[str]:
    yield f"### {_title(table)}"
    yield f"APID 0x{packets.apid_of(table):03X}, {size(table)} bytes. {text(table.doc)}"
    yield from describe(table, (*packets.body(table), packets.CRC))
    if table.name == packets.EVENT.name:
        yield grid(
            ("Code", "Event", "Severity", "Its value"),
            (
                (number, code(name), severity, text(value))
                for number, (name, severity, value) in packets.EVENTS.items()
            ),
        )


def _command(table: Table) -> Iterator[str]:
    yield f"### {_title(table)}"
    yield f"Opcode 0x{commands.opcode_of(table):02X}, {size(table)} bytes. {text(table.doc)}"
    if table.caution:
        yield f"**Caution.** {text(table.caution)}"
    if arguments := commands.arguments(table):
        yield from describe(table, (*arguments, packets.CRC))
