"""Packets as XTCE containers.

Some readers refuse any file with an array type in its root system, and never look below the root.
So there an array is a run of bytes, and a nested system reads those bytes again as numbers.
"""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from firmware_protocol import packets
from firmware_protocol.dictionaries.flags import with_flags_apart
from firmware_protocol.dictionaries.xtce.element import comparison, for_yamcs, tag
from firmware_protocol.dictionaries.xtce.types import type_of
from firmware_protocol.fields import Field, Table

# The name at which space_packet_parser starts unless it is told another.
_ROOT = "CCSDSPacket"


def parameter_name(table: Table, field: Field) -> str:
    """Of one of a packet's own fields. Those of the headers, and the CRC, have no prefix."""
    return f"{table.name}_{field.name}"


class _System:
    def __init__(self) -> None:
        self.types, self.parameters = tag("ParameterTypeSet"), tag("ParameterSet")
        self.containers = tag("ContainerSet")
        self.element = tag("TelemetryMetaData", self.types, self.parameters, self.containers)

    def declare(self, name: str, doc: str, kind: Element) -> None:
        self.types.append(kind)
        self.parameters.append(
            tag("Parameter", name=name, parameterTypeRef=kind.get("name"), shortDescription=doc)
        )

    def single(self, name: str, field: Field) -> str:
        self.declare(name, field.doc, type_of(field, f"{name}_type", "Parameter"))
        return name

    def contain(
        self, name: str, doc: str, entries: Iterable[str], base: Element | None = None
    ) -> Element:
        listed = tag("EntryList", *(tag("ParameterRefEntry", parameterRef=n) for n in entries))
        container = tag("SequenceContainer", listed, base, name=name, shortDescription=doc)
        self.containers.append(container)
        return container


def telemetry(tables: Iterable[Table]) -> Element:
    system, sample = _System(), packets.SWEEP
    primary = len(packets.primary_header(0, command=False))
    headers = [system.single(f.name, f) for f in sample.fields[: -1 - len(packets.body(sample))]]
    crc = system.single(packets.CRC.name, packets.CRC)
    # Neither is abstract, so that a packet which is not known still shows its header.
    system.contain(_ROOT, "Any space packet.", headers[:primary])
    is_telemetry = _base(_ROOT, sample, "ccsds_version", "packet_type", "secondary_header")
    system.contain("telemetry", "Any of the probe's packets.", headers[primary:], is_telemetry)
    for table in tables:
        own = [
            _bytes(system, table, f) if f.per_point else system.single(parameter_name(table, f), f)
            for f in with_flags_apart(packets.body(table))
        ]
        base = _base("telemetry", table, "apid", "format_version")
        container = system.contain(table.name, table.doc, [*own, crc], base)
        container.insert(0, for_yamcs("Yamcs", "UseAsArchivingPartition"))
    return system.element


def arrays(tables: Iterable[Table]) -> Element:
    """For a system directly below that of `telemetry`."""
    system = _System()
    for table in tables:
        placed = [(offset, field) for offset, field in table.placed() if field.per_point]
        # Plain bytes gain nothing by it, and can be more than the 10,000 elements Yamcs allows.
        if any(field.type != "u8" or field.unit or field.labels for _, field in placed):
            names = [_array(system, table, field) for _, field in placed]
            base = tag("BaseContainer", containerRef=f"../{table.name}")
            container = system.contain(f"{table.name}_arrays", table.doc, names, base)
            start = tag("FixedValue", str(placed[0][0]))
            container[0][0].append(
                tag("LocationInContainerInBits", start, referenceLocation="containerStart")
            )
    return system.element


def _base(name: str, table: Table, *constants: str) -> Element:
    criteria = tag("ComparisonList", *(comparison(n, table[n].constant) for n in constants))
    return tag("BaseContainer", tag("RestrictionCriteria", criteria), containerRef=name)


def _by_points(table: Table, path: str, slope: int, intercept: int) -> Element:
    return tag(
        "DynamicValue",
        tag("ParameterInstanceRef", parameterRef=path + parameter_name(table, table["points"])),
        tag("LinearAdjustment", slope=slope, intercept=intercept),
    )


def _bytes(system: _System, table: Table, field: Field) -> str:
    name = f"{parameter_name(table, field)}_bytes"
    encoding = tag("BinaryDataEncoding", tag("SizeInBits", _by_points(table, "", field.bits, 0)))
    doc = f"{field.doc}: a big-endian {field.type} for each point, not calibrated"
    system.declare(name, doc, tag("BinaryParameterType", encoding, name=f"{name}_type"))
    return name


def _array(system: _System, table: Table, field: Field) -> str:
    name = parameter_name(table, field)
    system.types.append(type_of(field, f"{name}_element", "Parameter"))
    dimension = tag(
        "Dimension",
        tag("StartingIndex", tag("FixedValue", "0")),
        tag("EndingIndex", _by_points(table, "../", 1, -1)),
    )
    kind = tag(
        "ArrayParameterType",
        tag("DimensionList", dimension),
        name=f"{name}_type",
        arrayTypeRef=f"{name}_element",
    )
    system.declare(name, field.doc, kind)
    return name
