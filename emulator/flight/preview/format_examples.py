"""An example of each kind of frame in a user's format."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from emulator.physics.antenna import impedance
from emulator.support.diagnostics import log
from firmware_protocol.custom.commands import DescribedCommand
from firmware_protocol.custom.frame_format import CommandFormat, FrameFormat
from firmware_protocol.custom.frame_layout import MOST_FRAME_BYTES, FrameLayout
from firmware_protocol.custom.writer import Writer, measured
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Plan, Sweeps, Track

_EXAMPLE_TIME_NS = 1_592_758_800 * 10**9
_TRACK_SAMPLES = 50
_READINGS = {"bus_v": 27.85, "analogue_rail_v": 5, "digital_rail_v": 3.3, "bus_current_ma": 100}
_READINGS |= {"board_temperature_c": 25, "case_temperature_c": 23, "altitude_km": 100}
_READINGS |= {"result": 0, "mode": 0, "start_hz": 200e3, "stop_hz": 12e6, "points": 64}


def example_packets(wire: FrameFormat, layout: FrameLayout) -> list[bytes]:
    """One message or command, in as many frames as it takes."""
    if layout.role == "command":
        return [_command(wire.commands[layout.name]).packet(0)]
    writer, time_ns = Writer(wire), max(_EXAMPLE_TIME_NS, layout.epoch_ns)
    first = next((each.layout.id for each in wire.commands.values()), None)
    with _unwarned():
        if layout.role == "track":
            size = layout.per_frame or _TRACK_SAMPLES
            samples = np.full(size, 3.18e6), np.ones(size, np.bool_)
            track = Track(0, time_ns, 0, 0, 10**6, 100, 51442.3, *samples)
            return writer.write(Encoder().encode(track)[0])
        if layout.role == "sweep":
            writer.sweep = measured(layout, _sweep(layout))
        return writer.reply(layout, _READINGS | {"command_id": first or 0}, time_ns)


@contextmanager
def _unwarned() -> Iterator[None]:
    """A value that was made up for an example need not fit its field."""

    def never(_: logging.LogRecord) -> bool:
        return False

    log.addFilter(never)
    try:
        yield
    finally:
        log.removeFilter(never)


def _command(command: CommandFormat) -> DescribedCommand:
    values = {}
    for field in command.arguments:
        reading = _READINGS.get(command.layout.bindings.get(field, ""))
        usual = (
            min(max(1, field.ends[0]), field.ends[1])
            if reading is None
            else field.to_raw(reading).item()
        )
        raw = (
            next(iter(field.labels or field.codes), usual)
            if field.default is None
            else field.default
        )
        values[field.name] = raw if field.kind == "f" else int(raw)
    return DescribedCommand(command.layout.table, values, command)


def _sweep(layout: FrameLayout) -> Sweeps:
    """One sweep of the paper's Fig. 3 case, on the format's own plan as far as it has one."""
    fixed = layout.plan
    listed = fixed.listed_hz
    points = fixed.points or _example_points(layout)
    start_hz, stop_hz = fixed.start_hz or 100_000, fixed.stop_hz or 20_000_000
    if fixed.spacing == "listed" and not listed:
        listed = tuple(np.geomspace(start_hz, stop_hz, points).round().astype(int).tolist())
    ends = (listed[0], listed[-1]) if listed else (start_hz, stop_hz)
    plan = Plan(*ends, points, fixed.spacing, fixed.dwell_ns or 100_000, listed)
    z = impedance(plan.frequency_hz, 1.00049e11, 51442.3, 314159)[None]
    return Sweeps(
        probe=0,
        plan=plan,
        time_ns=np.array([max(_EXAMPLE_TIME_NS, layout.epoch_ns)], np.int64),
        counter=np.ones(1, np.int64),
        boot_count=np.zeros(1, np.int64),
        magnitude_db=20 * np.log10(np.abs(z)),
        phase_deg=np.degrees(np.angle(z)),
        altitude_km=np.array([100.0]),
        field_nt=np.array([51442.3]),
        angle_deg=np.zeros(1),
        clipped=np.array([False]),
        calibration_load=np.array([False]),
    )


def _example_points(layout: FrameLayout) -> int:
    """As many of the usual 256 as the format's own fields can count."""

    def fit(points: int) -> bool:
        sizes = layout.frame_sizes(points)
        needs = {"points": points, "length": sizes[0], "segment": len(sizes) - 1}
        fields = ((layout.field(binding), value) for binding, value in needs.items())
        held = all(value <= field.span[1] for field, value in fields if field)
        return held and sizes[0] <= MOST_FRAME_BYTES

    return next(filter(fit, (256, 128, 64, 32, 16, 8, 4)), 2)
