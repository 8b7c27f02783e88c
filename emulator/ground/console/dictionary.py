"""The packet and command tables, as the page needs them to build its panels."""

from typing import Any

from firmware_protocol import commands, packets
from firmware_protocol.fields import Field

LIMITED = {
    each.name: each
    for table in (packets.HOUSEKEEPING, packets.RECORDER)
    for each in packets.body(table)
    if each.limits
}
_UNITS = {"degC": "°C", "us": "µs"}
_TITLES = {"bus_v": "Bus voltage", "fill_percent": "Recorder fill"}


def title_of(field: Field) -> str:
    """Its name in words, without the unit that ends it."""
    *words, last = field.name.split("_")
    stem = words if words and field.unit else [*words, last]
    return _TITLES.get(field.name, " ".join(stem).capitalize())


def unit_of(field: Field) -> str:
    return _UNITS.get(field.unit, field.unit)


def dictionary() -> dict[str, Any]:
    return {
        "housekeeping": {each.name: _field(each) for each in packets.body(packets.HOUSEKEEPING)},
        "recorder": {each.name: _field(each) for each in packets.body(packets.RECORDER)},
        "commands": [
            {
                "name": table.name,
                "doc": table.doc,
                "caution": table.caution,
                "arguments": [
                    _field(each) | {"allowed": each.allowed or each.raw_range}
                    for each in commands.arguments(table)
                ],
            }
            for table in commands.BY_NAME.values()
        ],
    }


def _field(field: Field) -> dict[str, Any]:
    return {
        "name": field.name,
        "title": title_of(field),
        "doc": field.doc,
        "unit": unit_of(field),
        "labels": dict(field.labels),
        "limits": field.limits,
    }
