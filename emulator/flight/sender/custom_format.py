"""Fits a flight to a user's frame format, and refuses one that the format cannot carry."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from emulator.flight.environment.flight import Flight
from emulator.flight.probe.described_probe import DescribedProbe
from emulator.flight.probe.hardware import Hardware
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.settings import Settings
from emulator.flight.probe.terminals import terminal_impedance
from emulator.profile.document import Document
from emulator.profile.frame_formats.loading import Described, load_frame_format, vet_points
from emulator.profile.instrument import Sweep
from emulator.profile.schema import Profile
from emulator.profile.validation import validate
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from firmware_protocol.custom.bindings import ANCILLARY
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.custom.framings import most_line_bytes
from firmware_protocol.custom.samples import quantities
from firmware_protocol.custom.writer import plan_values
from firmware_protocol.telemetry import Plan

_SURVEY_SWEEPS = 65
# Some clipping at a resonance is what real instruments do. More than this is a wrong scale.
_MOST_CLIPPED = 0.25


def probe_for_format(
    profile: Profile, flight: Flight, name: str
) -> tuple[Probe, FrameFormat, list[str]]:
    """With warnings of what the format will lose."""
    described = load_frame_format(name)
    profile = _with_its_boot(profile, described)
    profile = _with_its_plan(profile, described)
    warnings = list(_vet_flight(profile, flight, described))
    probe = DescribedProbe(profile, flight, described.wire)
    probe.line_load = _line_load(described)
    return probe, described.wire, warnings


def _with_its_boot(profile: Profile, described: Described) -> Profile:
    own = described.boot.model_dump(exclude={"sweep"}, exclude_none=True)
    track, layout = profile.track, described.wire.message("track")
    if layout and (rate_hz := round(layout.plan.rate_hz or 0)):
        loop = {"rate_hz": rate_hz, "bandwidth_hz": min(track.bandwidth_hz, rate_hz // 2)}
        track = track.model_copy(update=loop)
    return profile.model_copy(update={"boot": profile.boot.model_copy(update=own), "track": track})


def _with_its_plan(profile: Profile, described: Described) -> Profile:
    """What the description fixes of the sweep stands in for the profile's."""
    wire, old = described.wire, profile.sweep
    if wire.sweep is None:
        return profile
    at_boot = described.boot.sweep.model_dump(exclude_none=True)
    if wire.sweep.plan.spacing == "listed":
        at_boot.pop("spacing", None)
    fixed = replace(wire.sweep.plan, **at_boot)
    keys = old.model_dump(exclude_unset=True, exclude_none=True)
    if fixed.listed_hz:
        keys = {key: keys[key] for key in keys.keys() & {"rate_hz", "dwell_us"}}
        keys["frequencies_hz"] = fixed.listed_hz
    elif fixed.spacing != "listed" or (fixed.points and fixed.points != old.plan().points):
        keys.pop("frequencies_hz", None)
        given = {"start_hz": fixed.start_hz, "stop_hz": fixed.stop_hz, "points": fixed.points}
        keys |= {key: value for key, value in given.items() if value}
        keys["spacing"] = "log" if fixed.spacing == "listed" else fixed.spacing
    if fixed.rate_hz:
        keys["rate_hz"] = fixed.rate_hz
    points, rate_hz = fixed.points or old.plan().points, fixed.rate_hz or old.rate_hz
    if points * rate_hz > old.plan().points * old.rate_hz:
        keys.pop("dwell_us", None)  # it was chosen for a slower sweep, and may no longer fit
    if fixed.dwell_ns:
        keys["dwell_us"] = fixed.dwell_ns / 1000
    name = f"the profile's sweep, with what {described.document.name} fixes"
    new = validate(Sweep, Document(name, keys), Path())
    if (new.plan(), new.rate_hz) != (old.plan(), old.rate_hz):
        log.info(f"the sweep is as {wire.name} fixes it, and not as the profile has it")
    return profile.model_copy(update={"sweep": new})


def _vet_flight(profile: Profile, flight: Flight, described: Described) -> Iterator[str]:
    """Refuses what cannot be carried, and gives a warning for what is carried poorly."""
    wire, plan = described.wire, profile.sweep.plan()
    if not wire.message("track") and (profile.passes or profile.boot.mode == "track"):
        yield f"{wire.name} carries only live sweeps: no track samples, and no playback"
    elif profile.passes:
        yield f"{wire.name} carries only live data, and no playback"
    if (layout := wire.sweep) is None:
        return
    _vet_plan(described, layout, plan)
    span_s = flight.duration_s if math.isfinite(flight.duration_s) else 3600
    time_s = np.linspace(0, span_s, _SURVEY_SWEEPS)[:, None]
    there = flight.at(time_s)
    for binding, (name, sensor) in zip(ANCILLARY, profile.sensors, strict=True):
        field, values = layout.field(binding), getattr(there, binding)
        if sensor.present:
            described.must_hold(binding, values.min(), values.max(), "the flight's")
        elif field and field.kind != "f" and binding not in layout.missing:
            raise described.error(
                described.keys[field],
                f"sensors.{name} is absent. Add `missing:`, the raw value that says so",
            )
    described.must_hold("probe_id", profile.probe_id, profile.probe_id, "the profile's")
    since_s = flight.start_time.timestamp() - layout.epoch_ns / 1e9
    described.must_hold("time_s", since_s, since_s + span_s, "from the epoch, the flight's")
    if (step_s := _time_step_s(layout, since_s + span_s, span_s)) * profile.sweep.rate_hz > 1:
        yield f"{wire.name}: its time steps by {step_s:g} s, so sweeps will share a time"
    z = terminal_impedance(profile, Hardware.at_power_on(profile), plan.frequency_hz, time_s, there)
    magnitude_db, phase_deg = 20 * np.log10(np.abs(z)), np.degrees(np.angle(z))
    for binding, values in quantities(layout, plan.frequency_hz, magnitude_db, phase_deg).items():
        (field,) = layout.bound[binding]
        low, high = field.reach
        share = np.mean((values < low) | (values > high))
        if share > (0 if binding == "frequency_hz" else _MOST_CLIPPED):
            described.must_hold(binding, values.min(), values.max(), "the flight's")
        elif share > 0.001:
            yield f"{wire.name}: '{field.name}' will clip at {share:.1%} of the points"


def _time_step_s(layout: FrameLayout, latest_s: float, elapsed_s: float) -> float:
    """At the end of the flight, where a float is coarsest."""
    if not layout.clocks:
        return 0
    *coarser, finest = layout.clocks
    if finest.kind != "f":
        return finest.scale
    held_s = latest_s if "time_s" in layout.bound else elapsed_s
    held_s = coarser[-1].scale if coarser else abs(held_s - finest.offset)
    return held_s * float(np.finfo(f"f{finest.bits // 8}").eps)


def _line_load(described: Described) -> Callable[[Settings], float | None]:
    """The bytes a second that some settings need, or None if the format cannot carry them."""
    wire, track = described.wire, described.wire.message("track")
    periodic = sum(
        most_line_bytes(each, each.table.size()) / each.every_s
        for each in wire.messages
        if each.every_s
    )

    def bytes_per_s(settings: Settings) -> float | None:
        if settings.mode == "track":
            load = _track_load(track, settings) if track else None
        else:
            load = _sweep_load(described, wire.sweep, settings) if wire.sweep else 0
        return None if load is None else load + periodic

    return bytes_per_s


def _track_load(layout: FrameLayout, settings: Settings) -> float | None:
    samples = layout.per_frame or settings.packet_samples
    size = layout.table.size(samples)
    counts = ((layout.field("points"), samples), (layout.field("length"), size))
    is_timed = "sample_period_us" in layout.bound or settings.track_rate_hz == layout.plan.rate_hz
    if not is_timed or any(field and not field.holds(count, count) for field, count in counts):
        return None
    return settings.track_rate_hz / samples * most_line_bytes(layout, size)


def _sweep_load(described: Described, layout: FrameLayout, settings: Settings) -> float | None:
    fixed, plan, rate_hz = layout.plan, settings.plan, 1e9 / settings.sweep_period_ns
    pairs = zip(
        (fixed.start_hz, fixed.stop_hz, fixed.points, fixed.listed_hz, fixed.spacing),
        (plan.start_hz, plan.stop_hz, plan.points, plan.listed_hz, plan.spacing),
        strict=True,
    )
    differs = any(want and want != "listed" and want != got for want, got in pairs)
    # A probe with commands of its own does as they say, even if its frames cannot show the time.
    timed = layout.clocks or described.wire.uplink or math.isclose(rate_hz, fixed.rate_hz or 0)
    if differs or not timed:
        return None
    try:
        _vet_plan(described, layout, plan)
    except InputError:
        return None
    sizes = layout.frame_sizes(plan.points) if layout.unasked else []
    return rate_hz * sum(most_line_bytes(layout, size) for size in sizes)


def _vet_plan(described: Described, layout: FrameLayout, plan: Plan) -> None:
    vet_points(described, layout, plan.points, "the sweep's")
    for binding, value in plan_values(plan).items():
        described.must_hold(binding, value, value, "the sweep's")
        field = layout.field(binding)
        if field and binding.endswith("_hz") and not plan.listed_hz:
            held = float(field.from_raw(field.to_raw(np.array(float(value)))))
            error_hz = abs(held - value) * (plan.points - 1 if binding == "step_hz" else 1)
            if error_hz > max(1, 1e-5 * (plan.stop_hz if binding == "step_hz" else value)):
                raise described.error(
                    described.keys[field],
                    f"'{field.name}' would round the sweep's {binding} of {value:.10g} to "
                    f"{held:.10g}. Choose a sweep that it holds exactly",
                )
