"""Our COSMOS definitions in OpenC3's own parser, command builder and TCP interface."""

import os
import re

import pytest

from firmware_protocol import commands, space_packet
from firmware_protocol.dictionaries import render
from ionoprobe import Emulator
from tests.firmware_protocol.dictionaries.samples import (
    around_limits,
    command_of,
    every_command,
    every_packet,
    ours,
    packets_of,
    same,
)

DEFINITIONS = render("cosmos")
TARGET = "IONOPROBE"


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    os.environ["OPENC3_NO_STORE"] = "1"  # read on import; otherwise it looks for its database
    from openc3.packets.packet_config import PacketConfig

    path = tmp_path_factory.mktemp("cosmos") / "ionoprobe.txt"
    path.write_text(DEFINITIONS, encoding="utf-8")
    config = PacketConfig()
    config.process_file(str(path), TARGET)
    assert config.warnings == []
    return config


def identified(config, data):
    (found,) = (each for each in config.telemetry[TARGET].values() if each.identify(data))
    found.buffer = data
    return found


def build(config, table, values):
    from openc3.packets.commands import Commands

    words = {n.upper(): v.upper() if isinstance(v, str) else v for n, v in values.items()}
    return Commands(config, None).build_cmd(TARGET, table.name.replace("-", "_"), words)


def lowered(value):
    if isinstance(value, list):
        return [lowered(each) for each in value]
    if isinstance(value, str):
        return {"TRUE": True, "FALSE": False}.get(value, value.lower())
    return value


@every_packet
def test_it_reads_what_we_do(config, table):
    for data in packets_of(table):
        packet, expected = identified(config, data), ours(data)
        assert packet.packet_name == table.name.upper()
        assert {name: lowered(packet.read(name.upper())) for name in expected} == same(expected)
        time_s = expected["seconds"] + expected["fraction"] / 2**32
        assert packet.read("PACKET_TIME").timestamp() == pytest.approx(time_s, abs=2e-6, rel=0)
    for field in (each for each in table.fields if each.unit):
        assert packet.get_item(field.name).units == field.unit


def test_alarms_begin_one_count_past_each_limit(config):
    for _, name, data, level in around_limits():
        packet = identified(config, data)
        packet.check_limits()
        assert packet.get_item(name).limits.state.lower().startswith(level), ours(data)[name]


@every_command
def test_it_builds_our_commands_and_refuses_bad_arguments(config, table):
    command, typed = command_of(table)
    built = build(config, table, typed)
    assert space_packet.seal(bytes(built.buffer)) == command.packet(0)
    assert (built.hazardous_description or "") == table.caution
    assert built.response == [TARGET, "ACKNOWLEDGEMENT"]
    for name, most in command.values.items():
        with pytest.raises((RuntimeError, ValueError), match=name.upper()):
            build(config, table, typed | {name: most + 1})
        with pytest.raises((RuntimeError, ValueError), match="Required"):
            build(config, table, {n: value for n, value in typed.items() if n != name})


def test_the_lines_given_for_plugin_txt_command_a_live_probe(config):
    from openc3.interfaces.protocols.crc_protocol import CrcProtocol
    from openc3.interfaces.tcpip_client_interface import TcpipClientInterface

    _, _, *words = re.search(r"tcpip_client_interface.py 127.0.0.1 (.*)", DEFINITIONS)[1].split()
    crc = re.search(r"crc_protocol.py (.*)", DEFINITIONS)[1].split()
    with Emulator(link="tcp") as probe:
        port = probe.link.rpartition(":")[2]
        interface = TcpipClientInterface("127.0.0.1", port, port, *words)
        interface.add_protocol(CrcProtocol, crc, "READ_WRITE")
        interface.connect()
        probe.wait_for_receiver()
        probe.resume()
        interface.write(build(config, commands.BY_NAME["set-mode"], {"mode": "track"}))
        seen = {}
        for _ in range(200):
            packet = identified(config, interface.read().buffer)
            seen[packet.packet_name] = packet
            if "TRACK" in seen:
                break
        interface.disconnect()
    assert seen["ACKNOWLEDGEMENT"].read("RESULT") == "DONE"
    assert seen["HOUSEKEEPING"].read("MODE") == "TRACK"
