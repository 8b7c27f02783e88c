"""Makes a field of its section, and vets its conversion. A fault is a ValueAt the key to blame."""

import math
import re
from collections.abc import Mapping

from emulator.profile.frame_formats.field_schema import FieldSection
from emulator.profile.section import ValueAt
from emulator.support.errors import nearest
from firmware_protocol.custom.bindings import (
    ANCILLARY,
    ARGUMENT_BINDINGS,
    COUNTERS,
    GENERAL_RESULTS,
    HOUSEKEEPING_BINDINGS,
    NAMED_VALUES,
    RESULTS,
)
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.fields import ByteOrder
from firmware_protocol.packets import code_of

_PLACING = ("length", "segment", "first_point", "points", "check", "message_id", "command_id")
_TIMES = ("time_s", "elapsed_s", "uptime_s")
_UNITS = {"hz": "Hz", "km": "km", "nt": "nT", "deg": "deg", "us": "us", "s": "s", "db": "dB"}
_UNITS |= {"ohm": "ohm", "ua": "uA", "pf": "pF"}


def field_name(text: str) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")
    return f"field_{name}" if name[:1].isdigit() else name


def not_among(word: str, choices: Mapping[str, object] | list[str], noun: str) -> str:
    close = nearest(word, choices)
    advice = f"Did you mean '{close}'?" if close else f"There are {', '.join(choices) or 'none'}"
    return f"{noun} is called {word[:40]!r} here. {advice}"


def value_named(key: str, binding: str, word: str) -> float:
    """A value of a binding, as a description writes it."""
    if names := NAMED_VALUES.get(binding):
        if word not in names.values():
            raise ValueAt(key, not_among(word, list(names.values()), f"no {binding}"))
        return code_of(names, word)
    if not re.fullmatch(r"[-+]?(\d{1,20}\.?\d*|\.\d+)([eE][-+]?\d\d?)?", word):
        raise ValueAt(key, f"{word[:40]!r} is not a number. Names for counts go under `labels`")
    return float(word)


def described_field(
    key: str, section: FieldSection, name: str, doc: str, order: ByteOrder, *, place: str
) -> DescribedField:
    """`place` is `point`, `message` or `command`."""
    binding, bits = section.bind or "", int(section.type[1:])
    native = (ARGUMENT_BINDINGS if place == "command" else HOUSEKEEPING_BINDINGS).get(binding)
    codes = _codes(key, section)
    is_plain = not (section.polynomial or codes) and (section.scale, section.offset) == (1, 0)
    labels = dict(NAMED_VALUES.get(binding, {})) if is_plain else {}
    if binding in NAMED_VALUES and section.values:
        names = {raw: words[0] for raw, words in section.values.items()}
        labels = {
            raw: "refused" if (binding, n) == ("result", "other") else n for raw, n in names.items()
        }
    is_turn = binding == "phase_deg" and abs(abs(section.scale) * 2**bits - 360) < 1e-6
    field = DescribedField(
        name,
        section.type,
        section.doc or doc,
        unit=section.unit
        or (native.unit if native else _UNITS.get(binding.rpartition("_")[2], "")),
        scale=section.scale,
        offset=section.offset,
        constant=section.constant if section.address is None else section.address,
        labels=section.labels or {raw: each for raw, each in labels.items() if raw < 2**bits},
        per_point=place == "point",
        wraps=binding in (*COUNTERS, "uptime_s") or is_turn,
        limits=native.limits if native else None,
        allowed=section.range,
        byte_order=order,
        polynomial=section.polynomial or (),
        codes=codes,
        is_phase=binding == "phase_deg",
        default=section.default,
        from_command=field_name(section.from_command or ""),
        is_address=section.address is not None,
        is_spare=section.model_fields_set <= {"type", "doc", "byte", "bit", "byte_order"},
        text_format=section.format or "",
    )
    _vet_binding(key, section, field, place)
    _vet_counts(key, section, field)
    return field


def _codes(key: str, section: FieldSection) -> dict[int, tuple[float, ...]]:
    binding, codes, seen = section.bind or "", {}, set[str]()
    for raw, words in (section.values or {}).items():
        if not words:
            raise ValueAt(f"{key}.values", f"{raw} stands for nothing; name a value, or remove it")
        if binding == "result" and (twice := seen & set(words)):
            raise ValueAt(f"{key}.values", f"{twice.pop()} has two codes; keep one")
        seen |= set(words)
        codes[raw] = tuple(
            math.nan if each == "other" else value_named(f"{key}.values", binding, each)
            for each in words
        )
    if binding == "result":
        if not seen:
            raise ValueAt(key, "needs `values`, the protocol's codes: {0: done, 1: unknown} or so")
        for special, general in GENERAL_RESULTS.items():
            for raw, values in codes.items():
                if special not in seen and code_of(RESULTS, general) in values:
                    codes[raw] = (*values, code_of(RESULTS, special))
    return codes


def _vet_binding(key: str, section: FieldSection, field: DescribedField, place: str) -> None:
    binding = section.bind
    placing = binding in _PLACING and (binding, place) != ("points", "command")
    whole = placing or binding in COUNTERS
    if field.kind == "f" and (whole or binding in NAMED_VALUES or field.constant is not None):
        raise ValueAt(f"{key}.type", f"must be an integer, to hold {binding or 'a constant'}")
    if whole and binding not in ("segment", "first_point") and field.kind != "u":
        raise ValueAt(f"{key}.type", f"must be unsigned, to hold {binding}")
    if (binding in COUNTERS and field.scale != 1) or (
        binding in ("check", "message_id", "command_id") and field.is_scaled
    ):
        raise ValueAt(f"{key}.scale", f"does not apply to {binding}")
    if whole or binding in _TIMES or (field.is_phase and not field.is_linear):
        for name in sorted(section.model_fields_set & {"polynomial", "values", "range"}):
            raise ValueAt(f"{key}.{name}", f"does not apply to {binding}")
    if binding in _TIMES and field.scale < 0:
        raise ValueAt(f"{key}.scale", "must be above 0")
    if section.missing is not None and binding not in ANCILLARY:
        raise ValueAt(f"{key}.missing", f"applies only to {', '.join(ANCILLARY)}")
    if field.is_address and field.per_point:
        raise ValueAt(f"{key}.address", "belongs in the header, and not among the samples")
    if field.from_command and place == "command":
        raise ValueAt(f"{key}.from_command", "is for the fields of messages")
    if field.text_format == "label" and not field.labels and binding != "command_id":
        raise ValueAt(f"{key}.format", "needs `labels` beside it")


def _vet_counts(key: str, section: FieldSection, field: DescribedField) -> None:
    counts = {
        name: [getattr(section, name)] for name in ("constant", "address", "missing", "default")
    }
    counts |= {name: list(getattr(section, name) or ()) for name in ("values", "labels", "range")}
    least, most = field.raw_range[0], field.raw_range[0] + 2**field.bits - 1
    for name, raws in counts.items() if field.kind != "f" else ():
        for raw in raws:
            if raw is not None and not (least <= raw <= most and raw % 1 == 0):
                message = f"{raw:.10g} does not fit a {field.type}: {least} to {most}"
                raise ValueAt(f"{key}.{name}", message)
    if len({each.lower() for each in (section.labels or {}).values()}) < len(section.labels or ()):
        raise ValueAt(f"{key}.labels", "two counts have one name; rename one")
    if field.polynomial and not field.is_monotonic:
        low, high = field.ends
        raise ValueAt(
            f"{key}.polynomial",
            f"does not only rise, or only fall, from a count of {low} to {high}, so a value has no "
            "one count. Add `range: [least, greatest]`, the counts for which it holds",
        )
