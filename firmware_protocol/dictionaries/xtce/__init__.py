"""Every packet and command in XTCE 1.2."""

from xml.etree.ElementTree import indent, tostring

from firmware_protocol import packets
from firmware_protocol.apids import Apids
from firmware_protocol.dictionaries.xtce.commanding import commanding
from firmware_protocol.dictionaries.xtce.element import tag
from firmware_protocol.dictionaries.xtce.telemetry import arrays, telemetry

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"


def render(apids: Apids) -> str:
    tables = apids.telemetry
    system = tag(
        "SpaceSystem",
        tag("Header", version=packets.FORMAT_VERSION, validationStatus="Released"),
        telemetry(tables),
        commanding(apids.commands),
        tag("SpaceSystem", arrays(tables), name="arrays", shortDescription="Calibrated arrays"),
        xmlns=_NAMESPACE,
        name="ionoprobe",
        shortDescription="An ionospheric impedance probe",
    )
    indent(system)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        "<!-- Written by `ionoprobe dictionary` from the packet tables. -->\n"
        f"{tostring(system, encoding='unicode')}\n"
    )
