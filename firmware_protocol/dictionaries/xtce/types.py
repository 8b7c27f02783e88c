"""The XTCE type of a field: its encoding, unit, calibration, labels, limits and range."""

from typing import Literal
from xml.etree.ElementTree import Element

from firmware_protocol import packets
from firmware_protocol.dictionaries.flags import BOOLEAN
from firmware_protocol.dictionaries.xtce.element import tag
from firmware_protocol.fields import Field


def type_of(field: Field, name: str, role: Literal["Parameter", "Argument"]) -> Element:
    """Of an array, the type of one element."""
    shared = tag("UnitSet", tag("Unit", field.unit) if field.unit else None), _encoding(field)
    if field.labels is BOOLEAN:
        return tag(f"Boolean{role}Type", *shared, name=name)
    if field.labels:
        labels = (tag("Enumeration", value=n, label=each) for n, each in field.labels.items())
        listed = tag("EnumerationList", *labels)
        return tag(f"Enumerated{role}Type", *shared, listed, _severities(field), name=name)
    bounds = _range(field) if role == "Argument" else _limits(field)
    if field.kind == "f" or field.is_scaled:
        return tag(f"Float{role}Type", *shared, bounds, name=name, sizeInBits=64)
    signed, bits = field.kind == "i", 32 if field.bits <= 32 else 64
    return tag(f"Integer{role}Type", *shared, bounds, name=name, signed=signed, sizeInBits=bits)


def _encoding(field: Field) -> Element:
    terms = (
        tag("Term", coefficient=each, exponent=power)
        for power, each in enumerate((field.offset, field.scale))
    )
    calibrator = tag("DefaultCalibrator", tag("PolynomialCalibrator", *terms))
    return tag(
        "FloatDataEncoding" if field.kind == "f" else "IntegerDataEncoding",
        calibrator if field.is_scaled else None,
        sizeInBits=field.bits,
        encoding={"u": "unsigned", "i": "twosComplement", "f": "IEEE754_1985"}[field.kind],
    )


def _range(field: Field) -> Element:
    least, most = field.allowed or field.raw_range
    return tag("ValidRangeSet", tag("ValidRange", minInclusive=least, maxInclusive=most))


def _limits(field: Field) -> Element | None:
    if not (limits := field.limits):
        return None
    # Each range is that of the values which do not raise its alarm.
    ranges = (
        tag("WarningRange", minInclusive=limits.yellow_low, maxInclusive=limits.yellow_high),
        tag("CriticalRange", minInclusive=limits.red_low, maxInclusive=limits.red_high),
    )
    return tag("DefaultAlarm", tag("StaticAlarmRanges", *ranges))


def _severities(field: Field) -> Element | None:
    if field.labels is not packets.SEVERITIES:
        return None
    alarms = (
        tag("EnumerationAlarm", alarmLevel=level, enumerationLabel=level)
        for level in ("warning", "critical")
    )
    return tag("DefaultAlarm", tag("EnumerationAlarmList", *alarms))
