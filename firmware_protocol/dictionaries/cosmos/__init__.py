"""Every packet and command as OpenC3 COSMOS definitions."""

from collections.abc import Iterator

from firmware_protocol import commands, packets
from firmware_protocol.apids import Apids
from firmware_protocol.dictionaries.flags import with_flags_apart
from firmware_protocol.dictionaries.templates import fill
from firmware_protocol.fields import Field, Table

_TARGET = "IONOPROBE"
_TYPES = {"u": "UINT", "i": "INT", "f": "FLOAT"}
_COLOURS = {"info": " GREEN", "warning": " YELLOW", "critical": " RED"}
# The constants by which COSMOS tells one packet, or one command, from another.
_IDENTITY = ("packet_type", "apid", "format_version", "opcode")


def render(apids: Apids) -> str:
    return fill(
        __name__,
        "definitions.txt.in",
        version=packets.FORMAT_VERSION,
        target=_TARGET,
        telemetry="\n\n".join("\n".join(_packet(each)) for each in apids.telemetry),
        commands="\n\n".join("\n".join(_command(each)) for each in apids.commands),
    )


def _name(name: str) -> str:
    return name.upper().replace("-", "_")


def _quoted(words: str) -> str:
    return '"' + " ".join(words.split()).replace('"', "'") + '"'


def _is_identity(field: Field) -> bool:
    return field.constant is not None and field.name in _IDENTITY


def _packet(table: Table) -> Iterator[str]:
    yield f"TELEMETRY {_TARGET} {_name(table.name)} BIG_ENDIAN {_quoted(table.doc)}"
    for field in with_flags_apart(table.fields):
        item, doc = f"{_name(field.name)} {field.bits} {_TYPES[field.kind]}", _quoted(field.doc)
        if field.per_point:
            yield f"  APPEND_ARRAY_ITEM {item} 0 {doc}"
            yield f"    VARIABLE_BIT_SIZE POINTS {field.bits} 0"
        elif _is_identity(field):
            yield f"  APPEND_ID_ITEM {item} {field.constant} {doc}"
        else:
            yield f"  APPEND_ITEM {item} {doc}"
        if field.is_scaled:
            yield f"    POLY_READ_CONVERSION {field.offset} {field.scale}"
        yield from _meaning(field)
        if field.limits:
            # In COSMOS a value on a limit is past it, so each lies half a count further out.
            half = 0 if field.kind == "f" else abs(field.scale) / 2
            moved = (each + half * (1 if n > 1 else -1) for n, each in enumerate(field.limits))
            yield "    LIMITS DEFAULT 1 ENABLED " + " ".join(f"{each:.12g}" for each in moved)
    yield fill(__name__, "time.txt.in").rstrip()


def _command(table: Table) -> Iterator[str]:
    yield f"COMMAND {_TARGET} {_name(table.name)} BIG_ENDIAN {_quoted(table.doc)}"
    if table.caution:
        yield f"  HAZARDOUS {_quoted(table.caution)}"
    yield f"  RESPONSE {_TARGET} {_name(packets.ACKNOWLEDGEMENT.name)}"
    length = table.size() - packets.PRIMARY_HEADER_BYTES - 1
    for field in table.fields:
        least, most = field.allowed or field.raw_range
        if field.labels:
            least, most = min(field.labels), max(field.labels)
        if (fixed := length if field.name == "packet_length" else field.constant) is not None:
            least = most = fixed
        default = commands.ANY_PROBE if field.name == "probe" else least
        keyword = "APPEND_ID_PARAMETER" if _is_identity(field) else "APPEND_PARAMETER"
        yield (
            f"  {keyword} {_name(field.name)} {field.bits} "
            f"{_TYPES[field.kind]} {least} {most} {default} {_quoted(field.doc)}"
        )
        if field in commands.arguments(table):
            yield "    REQUIRED"
        yield from _meaning(field)


def _meaning(field: Field) -> Iterator[str]:
    if field.unit:
        yield f"    UNITS {_quoted(field.unit)} {_quoted(field.unit)}"
    for value, label in field.labels.items():
        colour = _COLOURS[label] if field.labels is packets.SEVERITIES else ""
        yield f"    STATE {_name(label)} {value}{colour}"
