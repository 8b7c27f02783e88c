"""Our XTCE against the standard's schema and space_packet_parser; our packets against ccsdspy."""

import io
from importlib.resources import files

import ccsdspy
import numpy as np
import pytest
import space_packet_parser as spp
import xmlschema
from ccsdspy.utils import split_by_apid

from firmware_protocol import packets
from firmware_protocol.codec import Block
from firmware_protocol.dictionaries import render
from tests import wire
from tests.firmware_protocol.dictionaries.samples import every_packet, ours, packets_of, same

XTCE = render("xtce")


@pytest.fixture(scope="module")
def definition(tmp_path_factory):
    path = tmp_path_factory.mktemp("xtce") / "ionoprobe.xml"
    path.write_text(XTCE, encoding="utf-8")
    return spp.load_xtce(path)


def test_it_is_valid_xtce_1_2():
    path = files("space_packet_parser") / "xtce/schemas/SpaceSystem.xsd"
    schema = xmlschema.XMLSchema(str(path), allow="local")
    assert schema.version == "1.2"
    schema.validate(XTCE)
    assert not schema.is_valid(XTCE.replace('"critical"', '"dire"'))


@every_packet
@pytest.mark.filterwarnings("error")  # it only warns of bits left over
def test_space_packet_parser_reads_what_we_do(definition, table):
    for packet in packets_of(table):
        read = definition.parse_bytes(packet)
        theirs = {name.removeprefix(f"{table.name}_"): value for name, value in read.items()}
        for field in (each for each in table.fields if each.per_point):
            raw = np.frombuffer(theirs[f"{field.name}_bytes"], f">{field.kind}{field.bits // 8}")
            theirs[field.name] = [field.labels.get(n, n) for n in field.from_raw(raw).tolist()]
        expected = ours(packet)
        theirs |= {name: bool(theirs[name]) for name, v in expected.items() if isinstance(v, bool)}
        assert {name: theirs[name] for name in expected} == same(expected)
    for field in (each for each in packets.body(table) if not each.per_point and each.unit):
        assert definition.parameters[f"{table.name}_{field.name}"].parameter_type.unit == field.unit


@pytest.mark.filterwarnings("ignore:Number of bits parsed")
def test_a_packet_that_is_not_known_shows_its_header_and_nothing_else(definition):
    assert definition.parse_bytes(wire.sweep(7))["sweep_sweep_counter"] == 7
    newer = definition.parse_bytes(wire.sweep(7, version=2))
    assert newer["format_version"] == 2
    assert not any(name.startswith("sweep_") for name in newer)
    assert definition.parse_bytes(wire.packet(0x7FF, bytes(20)))["apid"] == 0x7FF


@every_packet
def test_ccsdspy_reads_what_we_do(table):
    def declare(field):
        kind = {"u": "uint", "i": "int", "f": "float"}[field.kind]
        keys = {"name": field.name, "data_type": kind, "bit_length": field.bits}
        if field.per_point:
            return ccsdspy.PacketArray(**keys, array_shape="points")
        return ccsdspy.PacketField(**keys)

    stream = b"".join(p for each in packets.TELEMETRY.values() for p in packets_of(each))
    own = table.fields[len(packets.primary_header(0, command=False)) :]
    layout = ccsdspy.VariableLength if table.bits_per_point else ccsdspy.FixedLength
    part = split_by_apid(io.BytesIO(stream))[packets.apid_of(table)]
    theirs = layout([declare(each) for each in own]).load(part)
    for row, packet in enumerate(packets_of(table)):
        block = Block.of(table, int(ours(packet).get("points", 0)), [packet])
        for field in own:
            value = field.from_raw(np.asarray(theirs[field.name][row]))
            assert np.array_equal(value, block.values(field.name)[0]), field.name
