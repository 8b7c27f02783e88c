"""The telecommands of wire format version 1. All share one APID, and differ in their opcode."""

from typing import Literal

from firmware_protocol import packets
from firmware_protocol.fields import MOST_U32, Field, Table

COMMAND_APID = 0x110
ANY_PROBE = 255

CommandName = Literal[
    "noop",
    "set-mode",
    "set-sweep",
    "reset",
    "set-time",
    "set-drive",
    "set-averaging",
    "deploy",
    "set-track",
    "playback",
]

_PROBE = Field("probe", "u8", f"Probe id; {ANY_PROBE} is any")


def _command(
    name: CommandName, opcode: int, doc: str, *arguments: Field, caution: str = ""
) -> Table:
    header = packets.primary_header(COMMAND_APID, command=True)
    code = Field("opcode", "u8", "Which command", constant=opcode)
    return Table(name, doc, (*header, code, _PROBE, *arguments, packets.CRC), caution)


_TABLES = (
    _command("noop", 0x01, "Do nothing, and acknowledge it."),
    _command(
        "set-mode",
        0x02,
        "Change what the probe is doing.",
        Field("mode", "u8", "The new mode", labels=packets.MODES),
    ),
    _command(
        "set-sweep",
        0x03,
        "Change the frequency plan, which is also the range that track mode searches.",
        Field("start_hz", "u32", "First frequency", "Hz", allowed=(100, MOST_U32)),
        Field("stop_hz", "u32", "Last frequency, above the first", "Hz", allowed=(100, MOST_U32)),
        Field(
            "points",
            "u16",
            "Points in a sweep",
            allowed=(packets.LEAST_POINTS, packets.MOST_POINTS),
        ),
        Field("spacing", "u8", "How they are spaced", labels={0: "linear", 1: "log"}),
        Field("period_us", "u32", "Time from one sweep to the next", "us", allowed=(100, 10**9)),
    ),
    _command(
        "reset",
        0x04,
        "Boot again.",
        caution="Data stop while the probe boots, and every setting returns to its default.",
    ),
    _command(
        "set-time",
        0x05,
        "Set the clock that stamps packets.",
        Field("seconds", "u32", "POSIX time", "s"),
        Field("microseconds", "u32", "Microseconds within that second", "us", allowed=(0, 999_999)),
    ),
    _command(
        "set-drive",
        0x06,
        "Change the amplitude on the antenna. More gives less noise, but warms the probe and may "
        "clip.",
        Field("drive_mv", "u16", "Amplitude", "mV", allowed=(1, 5000)),
    ),
    _command(
        "set-averaging",
        0x07,
        "Average several readings at each point. A sweep takes that many times as long.",
        Field("averages", "u8", "Readings at each point", allowed=(1, 64)),
    ),
    _command("deploy", 0x08, "Release a stowed antenna."),
    _command(
        "set-track",
        0x09,
        "Change the loop of track mode.",
        Field("rate_hz", "u16", "Samples a second", "Hz", allowed=(20, 10_000)),
        Field(
            "bandwidth_hz",
            "u16",
            "The loop's bandwidth, at most half of the rate",
            "Hz",
            allowed=(1, 5000),
        ),
    ),
    _command(
        "playback",
        0x0A,
        "Send what the recorder holds, between live packets, until it is empty or stopped.",
        Field("action", "u8", "Whether to start or stop", labels={0: "stop", 1: "start"}),
    ),
)


def opcode_of(table: Table) -> int:
    return table["opcode"].constant or 0


def arguments(table: Table) -> tuple[Field, ...]:
    """A command's own fields: those between its probe id and its CRC."""
    return table.fields[table.fields.index(_PROBE) + 1 : -1]


COMMANDS = {opcode_of(table): table for table in _TABLES}
BY_NAME = {table.name: table for table in _TABLES}
