"""Makes a FrameFormat of a description. A contradiction in it is a ValueAt the key to blame."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from emulator.profile.frame_formats.conversions import not_among
from emulator.profile.frame_formats.envelopes import envelope_of
from emulator.profile.frame_formats.layouts import Keys, kind_of, layout_of
from emulator.profile.frame_formats.measurements import sweep_layout, track_layout
from emulator.profile.frame_formats.placement import Keyed, Parts, keyed
from emulator.profile.frame_formats.schema import (
    CommandSection,
    Description,
    FrameSection,
    KindSection,
    MessageSection,
)
from emulator.profile.frame_formats.uplink import uplink_of
from emulator.profile.section import ValueAt
from firmware_protocol.custom.bindings import NAMED_VALUES
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_format import FrameFormat, look_alike
from firmware_protocol.custom.frame_layout import DELIMITED, FrameLayout
from firmware_protocol.custom.markers import says_its_size
from firmware_protocol.fields import Table

_RESERVED = ("echo", "silence", "corrupt", "noise", "unknown")


def assemble(description: Description, stem: str) -> tuple[FrameFormat, Keys]:
    """The format, named `stem` if it has no name, and the key that describes each field."""
    name, keys = description.name or stem, Keys()
    shared = Parts(
        Keyed("framing", description.framing),
        description.byte_order,
        keyed("header", description.header),
        keyed("trailer", description.trailer),
        Keyed("check", description.check),
    )
    messages = _messages(description, shared, name, keys)
    layouts, uplink = list(messages.values()), None
    if description.commands:
        up = replace(shared, header=(), trailer=()) if description.samples else shared
        up = _overridden(replace(up, is_command=True), "uplink", description.uplink)
        commands = _kinds(description, up, "commands", description.commands, keys)
        _vet_distinct("commands", commands)
        envelope = envelope_of(description, up, commands, name)
        uplink = uplink_of(description, commands, envelope, messages, keys)
    wire = FrameFormat(name, description.doc, tuple(layouts), None, uplink)
    _vet_distinct("messages", layouts)
    _vet_references(wire, keys)
    _vet_boot(description, wire)
    first, *others = wire.downlink
    is_only_sweeps = (
        not others and not description.messages and first.kind not in ("bare", "kiss", "line")
    )
    is_found_simply = first.kind in DELIMITED or says_its_size(first)
    if is_only_sweeps and is_found_simply and not any(each.is_address for each in first.fields):
        return wire, keys
    return replace(wire, envelope=envelope_of(description, shared, layouts, name)), keys


def _messages(
    description: Description, shared: Parts, name: str, keys: Keys
) -> dict[str, FrameLayout]:
    if description.samples:
        for key, field in shared.header + shared.trailer:
            if field.bind == "message_id":
                raise ValueAt(key, "is for a list of `messages`; with one kind, write `constant:`")
        parts = replace(shared, samples=Keyed("samples", description.samples), id=Keyed("", 0))
        layout = layout_of(description, parts, Table(name, description.doc, ()), "", keys)
        layout = sweep_layout(description, replace(layout, role="sweep"), "samples", keys)
        return {"sweep": replace(layout, unasked=_sweeps_come_unasked(description, "sweep"))}
    found: dict[str, FrameLayout] = {}
    layouts = _kinds(description, shared, "messages", description.messages, keys)
    for index, (section, layout) in enumerate(zip(description.messages, layouts, strict=True)):
        key = f"messages.{index}"
        if section.name in _RESERVED:
            raise ValueAt(f"{key}.name", f"'{section.name}' has a meaning of its own; rename it")
        if section.samples and (twin := [n for n, e in found.items() if e.role == layout.role]):
            raise ValueAt(f"{key}.samples", f"'{twin[0]}' is the {layout.role} already; keep one")
        found[section.name] = _completed(description, key, section, layout, keys)
    return found


def _completed(
    description: Description, key: str, section: MessageSection, layout: FrameLayout, keys: Keys
) -> FrameLayout:
    """With its plan, and with when it is sent."""
    applies = {"sweep": {"unasked"}, "track": {"rate_hz"}}.get(layout.role, {"every_s", "when"})
    for name in sorted(
        section.model_fields_set & {"unasked", "rate_hz", "every_s", "when"} - applies
    ):
        raise ValueAt(f"{key}.{name}", f"does not apply to a message of {layout.role}; remove it")
    if layout.role == "track":
        return track_layout(layout, section.rate_hz, key)
    if layout.role == "sweep":
        layout = sweep_layout(description, layout, f"{key}.samples", keys)
        usual = _sweeps_come_unasked(description, section.name)
        return replace(layout, unasked=usual if section.unasked is None else section.unasked)
    names, events = NAMED_VALUES["event"], section.when
    for event in events:
        if event not in names.values():
            raise ValueAt(f"{key}.when", not_among(event, list(names.values()), "no event"))
    if (field := layout.field("event")) and not events:
        events = tuple(name for code, name in names.items() if field.holds(code, code))
    role = (
        "event" if events and layout.role == "housekeeping" and not section.every_s else layout.role
    )
    if not (section.fields or events or section.every_s):  # it has nothing to say but that it came
        role = "acknowledgement"
    sections = (*description.commands, description.uplink)
    asked = any(section.name in v for e in sections for _, v in e if isinstance(v, tuple))
    unasked = bool(events or section.every_s) or not (asked or "result" in layout.bound)
    return replace(layout, role=role, unasked=unasked, every_s=section.every_s, events=events)


def _sweeps_come_unasked(description: Description, name: str) -> bool:
    """Not if a command fetches the latest, or if each is measured on demand as a reply."""
    commands = description.commands
    if any(name in each.reply and "measure" not in each.does for each in commands):
        return False
    return (
        description.boot.mode != "standby"
        or not commands
        or any(
            "set-mode" in each.does or ("measure" in each.does and name not in each.reply)
            for each in commands
        )
    )


def _overridden(shared: Parts, key: str, section: FrameSection) -> Parts:
    given = section.model_fields_set
    return replace(
        shared,
        framing=Keyed(f"{key}.framing", section.framing) if section.framing else shared.framing,
        byte_order=section.byte_order if "byte_order" in given else shared.byte_order,
        header=keyed(f"{key}.header", section.header) if "header" in given else shared.header,
        trailer=keyed(f"{key}.trailer", section.trailer) if "trailer" in given else shared.trailer,
        check=Keyed(f"{key}.check", section.check) if "check" in given else shared.check,
    )


def _kinds(
    description: Description, shared: Parts, where: str, sections: Sequence[KindSection], keys: Keys
) -> list[FrameLayout]:
    layouts: list[FrameLayout] = []
    for index, section in enumerate(sections):
        key = f"{where}.{index}"
        if _spelling(section.name) in (_spelling(each.name) for each in layouts):
            raise ValueAt(f"{key}.name", f"another is called '{section.name}'; rename one")
        parts = _overridden(shared, key, section)
        if section.framing and {kind_of(section.framing), kind_of(shared.framing.value)} & {
            *DELIMITED
        }:
            raise ValueAt(
                f"{key}.framing", "can differ only in a sync word, an end marker or an APID"
            )
        parts = replace(parts, header=parts.header + keyed(f"{key}.fields", section.fields))
        if isinstance(section, MessageSection) and section.samples:
            parts = replace(parts, samples=Keyed(f"{key}.samples", section.samples))
        parts = replace(parts, id=Keyed(f"{key}.id", _id(key, section, parts, index)))
        caution = section.caution if isinstance(section, CommandSection) else ""
        table = Table(section.name, section.doc, (), caution)
        layout = layout_of(description, parts, table, section.id or "", keys)
        if not layout.table.size(1):
            raise ValueAt(key, "has no bytes at all; give it a field, an id or a marker")
        layout = replace(layout, label="echo" if parts.is_command else section.name)
        layouts.append(_with_command_words(description, layout, keys))
    return layouts


def _spelling(name: str) -> str:
    return re.sub("[-_]+", "_", name.lower()).rstrip("_")


def _id(key: str, section: KindSection, parts: Parts, index: int) -> int:
    if line := parts.framing.value.line:
        if set(section.id or "") & {"\r", "\n", line.end[-1]}:
            raise ValueAt(f"{key}.id", "must not have a character that ends a line")
        return index
    has_field = any(each.value.bind == "message_id" for each in parts.header + parts.trailer)
    if has_field != (section.id is not None):
        advice = (
            "is missing; add it" if has_field else "needs a header field with `bind: message_id`"
        )
        raise ValueAt(f"{key}.id", advice)
    text = section.id or "0"
    if number := re.fullmatch(r"0x[0-9a-f]+|0b[01]+|(\d+)", text.lower()):
        return int(text, 10 if number[1] else 0)
    if not re.fullmatch(r"[A-Za-z]{1,4}|\S", text):
        raise ValueAt(
            f"{key}.id", f"{text!r} is not a whole number such as 0x1F, or 1 to 4 letters"
        )
    return int.from_bytes(text.encode(), parts.byte_order)


def _with_command_words(description: Description, layout: FrameLayout, keys: Keys) -> FrameLayout:
    """In a line, the id of the command that is answered is that command's word."""
    old = layout.field("command_id")
    if old is None or not layout.line:
        return layout
    words = {
        i: re.sub(r"\W+$", "", c.id or "") or c.name for i, c in enumerate(description.commands)
    }
    new = replace(old, labels=words | {255: "?"}, text_format="label")
    keys[new] = keys[old]
    fields: tuple[DescribedField, ...] = tuple(new if f is old else f for f in layout.fields)
    table = replace(layout.table, fields=fields)
    return replace(layout, table=table, bound={**layout.bound, "command_id": (new,)})


def _vet_distinct(where: str, layouts: Sequence[FrameLayout]) -> None:
    for (_, one), (index, other) in combinations(enumerate(layouts), 2):
        if look_alike(one, other) and (one.unasked or other.unasked):
            advice = ", or send both only as replies" if where == "messages" else ""
            raise ValueAt(
                f"{where}.{index}.id" if other.id is not None else f"{where}.{index}",
                f"'{other.name}' cannot be told from '{one.name}'. Give it another id or "
                f"marker{advice}",
            )


def _vet_references(wire: FrameFormat, keys: Keys) -> None:
    commands = [each.layout for each in wire.commands.values()]
    names = list(dict.fromkeys(f.name for each in commands for f in each.fields if not f.is_spare))
    for layout in wire.messages:
        for field in layout.fields:
            if field.from_command and field.from_command not in names:
                message = not_among(field.from_command, names, "no field of a command")
                raise ValueAt(f"{keys[field]}.from_command", message)
        for each in commands if (held := layout.field("command_id")) else ():
            if held and (each.id is None or not held.holds(each.id, each.id)):
                has = "has none" if each.id is None else f"has {each.id}"
                raise ValueAt(keys[held], f"cannot hold the id of '{each.name}', which {has}")


def _vet_boot(description: Description, wire: FrameFormat) -> None:
    boot, fixed = description.boot, description.sweep
    for name, value in boot.sweep:
        if value and (
            getattr(fixed, name) not in (None, value)
            or (fixed.frequencies_hz and name != "rate_hz")
        ):
            raise ValueAt(f"boot.sweep.{name}", "is not what `sweep` fixes; remove one of them")
    if (boot.sweep.stop_hz or fixed.stop_hz or 2**32) <= (
        boot.sweep.start_hz or fixed.start_hz or 0
    ):
        raise ValueAt("boot.sweep.stop_hz", "must be above start_hz")
    if boot.mode == "track" and not wire.message("track"):
        raise ValueAt("boot.mode", "is track, but no message has track samples")
    if "sweep" in description.model_fields_set and not wire.sweep:
        raise ValueAt("sweep", "describes nothing, since no message has the samples of a sweep")
