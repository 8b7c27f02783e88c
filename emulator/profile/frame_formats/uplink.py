"""Makes the commands of a description. A contradiction is a ValueAt the key to blame."""

from collections.abc import Mapping, Sequence

from emulator.profile.frame_formats.conversions import not_among, value_named
from emulator.profile.frame_formats.layouts import Keys
from emulator.profile.frame_formats.schema import CommandSection, Description
from emulator.profile.section import ValueAt
from firmware_protocol import commands
from firmware_protocol.custom.bindings import ARGUMENT_BINDINGS, ARGUMENT_STAND_INS, RESULTS
from firmware_protocol.custom.frame_format import REFUSALS, CommandFormat, Replies, Uplink
from firmware_protocol.custom.frame_layout import STUFFED, FrameLayout
from firmware_protocol.packets import MODES, code_of
from firmware_protocol.telecommand import is_allowed

# A command that does not give one of these leaves it as it is.
_KEPT = ("start_hz", "stop_hz", "points", "spacing", "period_us", "rate_hz", "bandwidth_hz")
# A person may be typing a line.
_TIMEOUT_S, _LINE_TIMEOUT_S = 0.5, 60.0


def uplink_of(
    description: Description,
    layouts: Sequence[FrameLayout],
    envelope: FrameLayout,
    messages: Mapping[str, FrameLayout],
    keys: Keys,
) -> Uplink:
    section, found = description.uplink, {}
    for index, (each, layout) in enumerate(zip(description.commands, layouts, strict=True)):
        key = f"commands.{index}"
        replies = _replies(f"{key}.reply", each.reply, messages, layout)
        _vet_results(f"{key}.reply", replies, "done")
        for mode in set(each.modes) - set(MODES.values()):
            raise ValueAt(f"{key}.modes", not_among(mode, list(MODES.values()), "no mode"))
        fixed = _fixed_arguments(key, each, layout, keys)
        _vet_effect(key, each, layout, messages, keys)
        delay_s = section.delay_s if each.delay_s is None else each.delay_s
        found[each.name] = CommandFormat(layout, each.does, fixed, replies, delay_s, each.modes)
    refusals = {}
    for reason in REFUSALS:
        key, code = f"uplink.{reason}", code_of(RESULTS, reason)
        if (names := getattr(section, reason)) is not None:
            refusals[reason] = _replies(key, names, messages, envelope)
            _vet_results(key, refusals[reason], reason)
            continue
        # By default it is the first message that has a code for it.
        fields = ((each, each.field("result")) for each in messages.values())
        able = [(each, f) for each, f in fields if f and f.holds(code, code)]
        if reason == "damaged":  # which is answered only if its code is named
            able = [(each, f) for each, f in able if any(code in v for v in f.codes.values())]
        refusals[reason] = tuple(each for each, _ in able[:1])
    timeout_s = section.timeout_s or (_LINE_TIMEOUT_S if envelope.line else _TIMEOUT_S)
    return Uplink(found, envelope, refusals, section.delay_s, timeout_s)


def _replies(
    key: str, names: Sequence[str], messages: Mapping[str, FrameLayout], command: FrameLayout
) -> Replies:
    if tuple(names) == ("silence",):
        return ()
    for name in names:
        if name == "silence":
            raise ValueAt(key, "silence does not go with other replies; remove one of them")
        if name != "echo" and name not in messages:
            raise ValueAt(key, not_among(name, [*messages, "echo", "silence"], "no message"))
        if name != "echo" and messages[name].role == "track":
            raise ValueAt(key, f"'{name}' has track samples, which come unasked in track mode")
    down = next(iter(messages.values()))
    is_packed = {*STUFFED, "line"} & {command.kind, down.kind}
    if "echo" in names and is_packed and command.kind != down.kind:
        raise ValueAt(
            key, f"a command in {command.kind} cannot be echoed among messages in {down.kind}"
        )
    return tuple(messages.get(each) for each in names)


def _vet_results(key: str, replies: Replies, result: str) -> None:
    code = code_of(RESULTS, result)
    for layout in filter(None, replies):
        if (field := layout.field("result")) and not field.holds(code, code):
            raise ValueAt(key, f"'{layout.name}' has no code for {result}; add one to its `values`")


def _fixed_arguments(
    key: str, section: CommandSection, layout: FrameLayout, keys: Keys
) -> dict[str, float]:
    for name in section.does:
        if name not in commands.BY_NAME and name != "measure":
            raise ValueAt(f"{key}.does", not_among(name, [*commands.BY_NAME, "measure"], "nothing"))
    natives = [commands.BY_NAME[each] for each in section.does if each != "measure"]
    taken = {each.name: table for table in natives for each in commands.arguments(table)}
    where = {
        name: keys[fields[0]]
        for name, fields in layout.bound.items()
        if name in ARGUMENT_BINDINGS or name in ARGUMENT_STAND_INS
    }
    given: set[str] = set()
    for name, at in (*where.items(), *((e, f"{key}.arguments.{e}") for e in section.arguments)):
        if (native := ARGUMENT_STAND_INS.get(name, name)) not in taken:
            homes = (
                n for n, t in commands.BY_NAME.items() if ARGUMENT_BINDINGS.get(native) in t.fields
            )
            advice = next((f"Add `does: {each}`" for each in homes), "Remove it")
            raise ValueAt(at, f"{name[:40]} is no argument of what '{section.name}' does. {advice}")
        if native in given:
            raise ValueAt(at, f"{native} is given twice; keep one")
        given.add(native)
    for name in sorted(taken.keys() - given - {*_KEPT, "microseconds"}):
        raise ValueAt(
            f"{key}.does",
            f"{taken[name].name} needs {name}. Bind a field to it, or give it under `arguments`",
        )
    fixed = {}
    for name, word in section.arguments.items():
        fixed[name] = value = value_named(at := f"{key}.arguments.{name}", name, word)
        if name in taken and not is_allowed(ARGUMENT_BINDINGS[name], value):
            raise ValueAt(at, f"{word} is out of the range that {taken[name].name} takes")
    return fixed


def _vet_effect(
    key: str,
    section: CommandSection,
    layout: FrameLayout,
    messages: Mapping[str, FrameLayout],
    keys: Keys,
) -> None:
    sweep = next((each for each in messages.values() if each.role == "sweep"), None)
    for last in ("measure", "reset"):
        if last in section.does[:-1]:
            raise ValueAt(f"{key}.does", f"{last} must come last")
    if "measure" in section.does and not sweep:
        raise ValueAt(f"{key}.does", "no message has samples, so there is no sweep to measure")
    if "measure" in section.does and "set-mode" in section.does:
        raise ValueAt(f"{key}.does", "measure does not go with set-mode; remove one of them")
    for name in ("start_hz", "stop_hz", "points") if sweep else ():
        if sweep and (field := layout.field(name)) and getattr(sweep.plan, name):
            raise ValueAt(
                keys[field],
                f"sets {name}, which sweep.{name} fixes. Move that to boot.sweep",
            )
