"""The packet and command tables, as the page needs them to build its panels."""

from typing import Any

from firmware_protocol import commands, packets
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.fields import Field, Table

LIMITED = {
    each.name: each
    for table in (packets.HOUSEKEEPING, packets.RECORDER)
    for each in packets.body(table)
    if each.limits
}
_UNITS = {"degC": "°C", "us": "µs"}
_NAMED_UNITS = {each.lower(): each for each in ("Hz", "kHz", "MHz", "s", "ms", "mV")} | {"us": "µs"}
_MOST_TYPED = 2**53  # what a browser's numbers hold exactly
_TITLES = {"bus_v": "Bus voltage", "fill_percent": "Recorder fill"}


def title_of(field: Field) -> str:
    """Its name in words, without the unit that ends it."""
    *words, last = field.name.split("_")
    stem = words if words and field.unit else [*words, last]
    return _TITLES.get(field.name, " ".join(stem).capitalize())


def unit_of(field: Field) -> str:
    return _UNITS.get(field.unit, field.unit)


def dictionary(wire: FrameFormat | None) -> dict[str, Any]:
    own = [
        _command(each.layout.table, list(map(_own_argument, each.arguments)))
        for each in (wire.commands.values() if wire else ())
    ]
    return {
        "housekeeping": {each.name: _field(each) for each in packets.body(packets.HOUSEKEEPING)},
        "recorder": {each.name: _field(each) for each in packets.body(packets.RECORDER)},
        "commands": own or list(map(_native_command, commands.BY_NAME.values())),
    }


def _command(table: Table, arguments: list[dict[str, Any]]) -> dict[str, Any]:
    return {"name": table.name, "doc": table.doc, "caution": table.caution, "arguments": arguments}


def _native_command(table: Table) -> dict[str, Any]:
    fields = commands.arguments(table)
    return _command(table, [_field(f) | {"allowed": f.allowed or f.raw_range} for f in fields])


def _own_argument(field: DescribedField) -> dict[str, Any]:
    """It is typed as the frame holds it, so only its own name can say what its unit is."""
    *words, last = field.name.split("_")
    unit = _NAMED_UNITS.get(last, "") if words else ""
    title = (
        f"{' '.join(words).capitalize()} ({unit})"
        if unit
        else " ".join([*words, last]).capitalize()
    )
    least, most = field.ends
    return _field(field) | {
        "title": title,
        "unit": unit,
        "allowed": (max(least, -_MOST_TYPED), min(most, _MOST_TYPED)),
        "own": {"default": field.default, "fractions": field.kind == "f"},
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
