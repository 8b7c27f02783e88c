"""Completes and vets the kinds that have samples. A fault is a ValueAt the key to blame."""

from dataclasses import replace

from emulator.profile.frame_formats.layouts import NO_PLAN, Keys
from emulator.profile.frame_formats.schema import Description
from emulator.profile.section import ValueAt
from firmware_protocol.custom.bindings import SAMPLE_BINDINGS, SAMPLE_SETS
from firmware_protocol.custom.frame_layout import (
    DELIMITED,
    MOST_FRAME_BYTES,
    FixedPlan,
    FrameLayout,
)
from firmware_protocol.custom.markers import says_its_size
from firmware_protocol.packets import LEAST_POINTS


def sweep_layout(
    description: Description, layout: FrameLayout, key: str, keys: Keys
) -> FrameLayout:
    """`key` is that of its samples."""
    layout = replace(layout, plan=_plan(description, layout))
    _vet_samples(layout, key, keys)
    _vet_sizes(layout, key, keys)
    return layout


def track_layout(layout: FrameLayout, rate_hz: int | None, key: str) -> FrameLayout:
    """`key` is that of its message."""
    if "frequency_hz" not in layout.bound:
        raise ValueAt(f"{key}.samples.fields", "a track sample must hold frequency_hz")
    if not rate_hz and "sample_period_us" not in layout.bound:
        raise ValueAt(
            f"{key}.rate_hz", "is not known. Give it here, or bind a field to sample_period_us"
        )
    if not _shows_its_size(layout) or (not layout.per_frame and layout.table.bits_per_point < 8):
        raise ValueAt(
            f"{key}.samples.per_frame",
            "is not known. Give it here, or bind a field to length or points",
        )
    return replace(layout, plan=replace(NO_PLAN, rate_hz=rate_hz))


def _shows_its_size(layout: FrameLayout) -> bool:
    return layout.kind in DELIMITED or says_its_size(layout) or bool(layout.end)


def _plan(description: Description, layout: FrameLayout) -> FixedPlan:
    sweep, bound = description.sweep, layout.bound
    settable = {each.bind for command in description.commands for each in command.fields}
    at_boot = description.boot.sweep.model_dump(include={"start_hz", "stop_hz"}, exclude_none=True)
    commanded = {
        name: value
        for name, value in at_boot.items()
        if name not in bound and not getattr(sweep, name) and name in settable
    }
    listed = tuple(map(round, sweep.frequencies_hz or ()))
    ranged = [key for key in ("start_hz", "stop_hz", "spacing") if getattr(sweep, key)]
    if listed or "frequency_hz" in bound:
        if ranged or (listed and "frequency_hz" in bound):
            key = ranged[0] if ranged else "frequencies_hz"
            raise ValueAt(f"sweep.{key}", "does not go with a list of the frequencies; remove it")
        if listed and sweep.points not in (None, len(listed)):
            raise ValueAt("sweep.points", f"is not the {len(listed)} that frequencies_hz lists")
    else:
        for key, others in (("start_hz", ()), ("stop_hz", ("step_hz",))):
            if not getattr(sweep, key) and not {*bound, *commanded} & {key, *others}:
                raise ValueAt(
                    f"sweep.{key}",
                    "is not known. Give it here, or bind a header field to it"
                    + f". If a command sets it, give boot.sweep.{key}" * bool(description.commands),
                )
        if sweep.spacing is None and "step_hz" not in bound:
            raise ValueAt("sweep.spacing", "is not known. Give it here: linear or log")
        if sweep.spacing == "log" and "step_hz" in bound:
            raise ValueAt("sweep.spacing", "must be linear, since a field holds step_hz")
        if sweep.start_hz and sweep.stop_hz and round(sweep.stop_hz) <= round(sweep.start_hz):
            raise ValueAt("sweep.stop_hz", "must be above start_hz")
    if not sweep.rate_hz and not bound.keys() & {"time_s", "elapsed_s"}:
        raise ValueAt("sweep.rate_hz", "is needed to time the sweeps, since no field holds a time")
    points = len(listed) or sweep.points
    busy_us = (sweep.dwell_us or 0) * (points or LEAST_POINTS) * (sweep.rate_hz or 0)
    if busy_us > 1e6 + 1e-3:
        raise ValueAt("sweep.dwell_us", "leaves no time for the next sweep")
    return FixedPlan(
        start_hz=round(sweep.start_hz) if sweep.start_hz else None,
        stop_hz=round(sweep.stop_hz) if sweep.stop_hz else None,
        points=points,
        spacing="listed" if listed or "frequency_hz" in bound else sweep.spacing or "linear",
        listed_hz=listed,
        dwell_ns=round(1000 * sweep.dwell_us) if sweep.dwell_us else None,
        rate_hz=sweep.rate_hz,
        commanded=commanded,
    )


def _vet_samples(layout: FrameLayout, key: str, keys: Keys) -> None:
    held = (layout.bound.keys() & SAMPLE_BINDINGS.keys()) - {"frequency_hz"}
    if held not in map(set, SAMPLE_SETS):
        choices = "; ".join(" and ".join(each) for each in SAMPLE_SETS)
        has = " and ".join(sorted(held)) or "nothing"
        raise ValueAt(f"{key}.fields", f"a point holds {has}. It must hold one of: {choices}")
    if phase := layout.field("phase_deg"):
        low, high = phase.span
        start = (low + 89) % 360 - 89 - 360  # moved by whole turns to just below −89°
        if high - low < 359 - abs(phase.scale) and start + high - low < 89:
            raise ValueAt(
                keys[phase],
                f"'{phase.name}' holds {low:g} to {high:g} degrees; a phase runs from -90 to 90",
            )


def _vet_sizes(layout: FrameLayout, key: str, keys: Keys) -> None:
    bound = layout.bound
    if layout.table.size(layout.fixed_samples or LEAST_POINTS) > MOST_FRAME_BYTES:
        raise ValueAt(key, f"a frame would be over the limit of {MOST_FRAME_BYTES} bytes")
    if layout.per_frame:
        if not layout.plan.points and "points" not in bound:
            raise ValueAt(
                "sweep.points", "is not known. Give it here, or bind a header field to it"
            )
        for needed in (("segment", "first_point"), ("sweep_counter", "frame_counter")):
            if not bound.keys() & set(needed):
                raise ValueAt(
                    f"{key}.per_frame",
                    f"to put a sweep together, a field must hold {' or '.join(needed)}",
                )
    elif field := layout.field("first_point") or layout.field("segment"):
        raise ValueAt(
            keys[field],
            "is for a sweep that spans several frames; add samples.per_frame",
        )
    if not _shows_its_size(layout):
        raise ValueAt(
            "sweep.points", "is not known. Give it here, or bind a header field to length or points"
        )
    if not layout.fixed_samples and layout.table.bits_per_point < 8:
        raise ValueAt("sweep.points", "must be given, since a point takes less than a byte")
