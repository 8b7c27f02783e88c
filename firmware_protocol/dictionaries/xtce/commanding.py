"""Commands in XTCE, each verified by the probe's acknowledgement."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from firmware_protocol import commands, packets
from firmware_protocol.dictionaries.xtce.element import for_yamcs, tag
from firmware_protocol.dictionaries.xtce.telemetry import parameter_name
from firmware_protocol.dictionaries.xtce.types import type_of
from firmware_protocol.fields import Field, Table

_ANSWER_WITHIN_S = 5
# XTCE cannot name a count that is filled in as a command leaves. This is Yamcs's name for it.
_SENT_COUNT = "/yamcs/cmdHist/ccsds-seqcount"
_SENDER = "The sender fills in the sequence count, and appends the CRC-16 that the length includes."


def commanding(tables: Iterable[Table]) -> Element:
    types, listed = tag("ArgumentTypeSet"), tag("MetaCommandSet")
    for table in tables:
        given = (*commands.arguments(table), table["probe"])
        types.extend(type_of(field, _type_name(table, field), "Argument") for field in given)
        arguments = (
            tag(
                "Argument",
                name=field.name,
                argumentTypeRef=_type_name(table, field),
                shortDescription=field.doc,
                initialValue=commands.ANY_PROBE if field is table["probe"] else None,
            )
            for field in given
        )
        entries = (
            tag("ArgumentRefEntry", argumentRef=f.name) if f in given else _fixed(table, f)
            for f in table.fields
            if f is not packets.CRC
        )
        caution = tag(
            "DefaultSignificance", consequenceLevel="critical", reasonForWarning=table.caution
        )
        command = tag(
            "MetaCommand",
            tag("ArgumentList", *arguments),
            tag(
                "CommandContainer",
                tag("EntryList", *entries),
                name=f"{table.name}_command",
                shortDescription=_SENDER,
            ),
            caution if table.caution else None,
            _verifiers(table),
            name=table.name,
            shortDescription=table.doc,
        )
        listed.append(command)
    return tag("CommandMetaData", types, listed)


def _type_name(table: Table, field: Field) -> str:
    return f"{table.name}_{field.name}_argument"


def _fixed(table: Table, field: Field) -> Element:
    length = table.size() - packets.PRIMARY_HEADER_BYTES - 1
    value = length if field.name == "packet_length" else field.constant or 0
    digits = value.to_bytes((field.bits + 7) // 8).hex().upper()
    return tag("FixedValueEntry", name=field.name, binaryValue=digits, sizeInBits=field.bits)


def _verifiers(table: Table) -> Element:
    window = {"timeToStopChecking": f"PT{_ANSWER_WITHIN_S}S"}
    window["timeWindowIsRelativeTo"] = "commandRelease"
    return tag(
        "VerifierSet",
        tag(
            "CompleteVerifier",
            for_yamcs("yamcs.onTimeout", "FAIL"),  # or an unanswered command never ends
            _answered(table, "=="),
            tag("CheckWindow", **window),
        ),
        tag(
            "FailedVerifier",
            _answered(table, "!="),
            tag("CheckWindow", **window),
            tag("ReturnParmRef", parameterRef=_answer("result")),
        ),
    )


def _answer(name: str) -> str:
    return parameter_name(packets.ACKNOWLEDGEMENT, packets.ACKNOWLEDGEMENT[name])


def _answered(table: Table, operator: str) -> Element:
    """This very command is acknowledged, with a result that is, or is not, `done`."""
    conditions = (
        ("command_count", "==", tag("ParameterInstanceRef", parameterRef=_SENT_COUNT)),
        ("opcode", "==", tag("Value", str(commands.opcode_of(table)))),
        ("result", operator, tag("Value", packets.RESULTS[0])),
    )
    every = (
        tag(
            "Condition",
            tag("ParameterInstanceRef", parameterRef=_answer(name)),
            tag("ComparisonOperator", relation),
            other,
        )
        for name, relation, other in conditions
    )
    return tag("BooleanExpression", tag("ANDedConditions", *every))
