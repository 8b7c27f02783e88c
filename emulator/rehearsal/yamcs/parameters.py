"""The receiver's estimates as Yamcs parameters: their XTCE, and their values in its HTTP API.

Played-back estimates have parameters of their own, so that none is taken for the present.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, get_type_hints
from xml.etree.ElementTree import Element, indent, tostring

from emulator.ground.exports import istp
from emulator.ground.receiver.density_quality import (
    DensityQuality,
    density_quality,
    good_density_m3,
)
from emulator.ground.receiver.estimate import Estimate
from firmware_protocol.dictionaries.xtce.element import tag

SYSTEM = "/ionoprobe/receiver"
_KEYS = (
    *("density_m3", "density_sigma_m3", "status", "method", "sweep", "altitude_km"),
    *("lower_hz", "upper_hz", "field_nt", "collision_rate_per_s", "misfit"),
)
_HINTS = get_type_hints(Estimate)
_TYPES = {key: istp.cdf_type(_HINTS[key]) for key in _KEYS}
_TYPES |= {"good_density_cm3": "REAL8", "quality_flag": "INT1"}
# A chart in Yamcs has no room for the twelve digits of a density in m-3.
_M3_PER_CM3 = 1e-6
_IN_CM3 = {"UNITS": "cm^-3", "CATDESC": "Electron number density, only while it is good"}
# One doubtful sweep is no cause for an alarm.
_DOUBTFUL_IN_A_ROW = 10

Limits = tuple[float, float]


def receiver_xtce(density_limits_m3: Limits | None) -> str:
    ranges = None
    if density_limits_m3:
        low, high = (f"{_M3_PER_CM3 * each:.12g}" for each in density_limits_m3)
        within = tag("WarningRange", minInclusive=low, maxInclusive=high)
        ranges = tag("DefaultAlarm", tag("StaticAlarmRanges", within))
    doubt = tag("EnumerationAlarm", alarmLevel="warning", enumerationLabel="doubtful")
    doubts = tag(
        "DefaultAlarm", tag("EnumerationAlarmList", doubt), minViolations=_DOUBTFUL_IN_A_ROW
    )
    system = tag(
        "SpaceSystem",
        _telemetry({"good_density_cm3": ranges, "quality_flag": doubts}),
        tag(
            "SpaceSystem", _telemetry({}), name="played_back", shortDescription="From the recorder"
        ),
        xmlns="http://www.omg.org/spec/XTCE/20180204",
        name=SYSTEM.rpartition("/")[2],
        shortDescription="What ionoprobe's receiver makes of the sweeps",
    )
    indent(system)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        "<!-- Written by `ionoprobe yamcs`. -->\n"
        f"{tostring(system, encoding='unicode')}\n"
    )


def _telemetry(alarms: dict[str, Element | None]) -> Element:
    types, parameters = [], []
    for name, kind in _TYPES.items():
        about = _IN_CM3 if name.endswith("_cm3") else istp.attributes(name, kind, "data")
        units = tag("UnitSet", tag("Unit", about["UNITS"]) if about["UNITS"].strip() else None)
        types.append(_type(f"{name}_type", kind, units, alarms.get(name)))
        parameters.append(
            tag(
                "Parameter",
                tag("ParameterProperties", dataSource="local", persistence=False),
                name=name,
                parameterTypeRef=f"{name}_type",
                shortDescription=about["CATDESC"],
            )
        )
    return tag(
        "TelemetryMetaData", tag("ParameterTypeSet", *types), tag("ParameterSet", *parameters)
    )


def _type(name: str, kind: str, units: Element, alarm: Element | None) -> Element:
    if kind == "REAL8":
        return tag("FloatParameterType", units, alarm, name=name, sizeInBits=64)
    if kind == "INT8":
        return tag("IntegerParameterType", units, name=name, sizeInBits=64)
    if kind == "CHAR":
        return tag("StringParameterType", units, name=name)
    labels = (tag("Enumeration", value=each.value, label=each.name) for each in DensityQuality)
    return tag("EnumeratedParameterType", units, tag("EnumerationList", *labels), alarm, name=name)


def values_of(estimate: Estimate, expires_in_s: float) -> Iterator[dict[str, Any]]:
    """What is not known is left out, and its last value then expires."""
    system = f"{SYSTEM}/played_back" if estimate.played_back else SYSTEM
    time = datetime.fromtimestamp(round(estimate.time, 3), UTC)
    shared = {
        "generationTime": f"{time:%Y-%m-%dT%H:%M:%S.%f}Z",
        "expiresIn": round(1000 * expires_in_s),
    }
    values = {key: getattr(estimate, key) for key in _KEYS}
    good_m3 = good_density_m3(estimate)
    values["good_density_cm3"] = good_m3 and _M3_PER_CM3 * good_m3
    values["quality_flag"] = density_quality(estimate).name
    for name, value in values.items():
        if value is not None:
            kind = {"REAL8": "double", "INT8": "sint64"}.get(_TYPES[name], "string")
            typed = {"type": kind.upper(), f"{kind}Value": value}
            yield {"id": {"name": f"{system}/{name}"}, "value": typed, **shared}
