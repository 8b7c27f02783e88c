"""How Yamcs reaches the probe: by packets on TCP, or by transfer frames on UDP."""

import json
from dataclasses import asdict, replace
from textwrap import indent

import yaml

from emulator.links.address import Address, parse_address
from emulator.support.errors import InputError
from firmware_protocol import packets
from firmware_protocol.carriers.carrier import Carrier, Tm
from firmware_protocol.dictionaries.templates import fill

LINK, CARRIER_FILE = "probe", "carrier.yaml"
_LONGEST = packets.PLAYBACK.size(max(t.size(packets.MOST_POINTS) for t in packets.MEASUREMENTS))
_PREPROCESSOR = """\
# These are not PUS packets, but its classes do all that is needed: time, count and CRC.
packetPreprocessorClassName: org.yamcs.pus.PusPacketPreprocessor
packetPreprocessorArgs:
  pktTimeOffset: 6
  timeEncoding: {type: CUC, epoch: UNIX, implicitPField: 0x2F}
  errorDetection: {type: CRC-16-CCIIT}  # so Yamcs spells it"""
_POSTPROCESSOR = """\
    commandPostprocessorClassName: org.yamcs.pus.PusCommandPostprocessor
    commandPostprocessorArgs:
      errorDetection: {type: CRC-16-CCIIT}"""
_CHANNEL = """\
      - vcId: {}
        service: PACKET
        maxPacketLength: 65542
        stream: tm_realtime
{}"""


def probe_address(link: str | None, carrier: Carrier | None) -> Address:
    """The link as the emulator takes it. Commands go to the port after that of the frames."""
    usual = f"{'udp' if carrier else 'tcp'}://127.0.0.1:10015"
    carrier = carrier and _as_from_a_modem(carrier)
    address = parse_address(usual if link is None else link)
    if address.kind != usual[:3] or "?" in address.text or (carrier and address.port == 65535):
        raise InputError(f"--link is {link!r}; Yamcs needs one like {usual}")
    if carrier:
        address = parse_address(f"{address}?from={address.port + 1}")
    return replace(address, carrier=carrier)


def _as_from_a_modem(carrier: Carrier) -> Carrier:
    """Yamcs needs the marker gone. Its `initialBytesToStrip` overruns a buffer in 5.12.8."""
    if not isinstance(carrier.layout, Tm):
        raise InputError(
            f"{carrier.name}: stock Yamcs takes only transfer frames, such as ccsds-tm. For it to "
            "take packets, leave out --carrier"
        )
    return replace(carrier, layout=replace(carrier.layout, marker=b"", check_symbol_bytes=0))


def carrier_text(carrier: Carrier) -> str:
    """The file with which the emulator sends just what Yamcs takes."""
    keys = {"bits_per_s": carrier.bits_per_s, "tm": asdict(carrier.layout) | {"marker": "none"}}
    keys["traffic"] = [each._asdict() for each in carrier.traffic]
    opening = "# Written by `ionoprobe yamcs`: frames as a modem hands them on, unmarked.\n"
    return opening + yaml.safe_dump(keys, sort_keys=False)


def data_links(link: Address) -> str:
    here, layout = __name__.rpartition(".")[0], link.carrier and link.carrier.layout
    shared = {"link": LINK, "host": json.dumps(link.where), "port": link.port}
    shared["postprocessor"] = _POSTPROCESSOR
    if not isinstance(layout, Tm):
        preprocessor = indent(_PREPROCESSOR, 4 * " ")
        return fill(
            here, "packet_link.yaml.in", **shared, longest=_LONGEST, preprocessor=preprocessor
        )
    channels = sorted({layout.virtual_channel, layout.idle_channel})
    return fill(
        here,
        "frame_links.yaml.in",
        **shared,
        command_port=link.from_port,
        randomiser=json.dumps(layout.randomiser),
        spacecraft=layout.spacecraft_id,
        frame_bytes=layout.frame_bytes,
        check="CRC16" if layout.crc else "NONE",
        channels="\n".join(_CHANNEL.format(e, indent(_PREPROCESSOR, 8 * " ")) for e in channels),
    )
