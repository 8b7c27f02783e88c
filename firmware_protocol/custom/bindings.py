"""The probe's values, by the names with which a description binds a field to one."""

from collections.abc import Mapping

from firmware_protocol import commands, packets

# What a field may be bound to. Its value, raw × scale + offset, is in the unit of the name.
# Each text must stand alone, since it becomes a field's doc in the dictionaries.
FRAME_BINDINGS = {
    "length": "The whole frame's size in bytes, before any byte stuffing",
    "message_id": "Which message or command this is",
    "message_counter": "Counts the frames of all messages together, and wraps",
    "sweep_counter": "Counts sweeps from 0 at boot, and wraps",
    "frame_counter": "Counts the frames of this kind, and wraps",
    "segment": "Which frame of its sweep this is, from 0",
    "first_point": "Which point of its sweep this frame begins with, from 0",
    "time_s": "Seconds since the epoch. Several such fields add up, coarse and fine",
    "elapsed_s": "Seconds since the stream began, which wrap. Several such fields add up",
    "probe_id": "Which probe sent it, from 0 to 254",
    "boot_count": "Resets since power was applied",
    "altitude_km": "Altitude, from the vehicle's navigation",
    "field_nt": "Magnetic field strength, from the vehicle's magnetometer",
    "angle_deg": "Angle of the antenna to the magnetic field",
    "start_hz": "First frequency of the sweep",
    "stop_hz": "Last frequency of the sweep",
    "step_hz": "Step between the frequencies of a linear sweep",
    "points": "Number of points in the whole sweep",
    "dwell_us": "Time on each point",
    "clipped": "1 if a sample is at the end of its range",
    "calibration_load": "1 if the sweep is of the calibration load",
    "sample_counter": "Counts track samples from 0 at boot, and wraps",
    "sample_period_us": "Time from one track sample to the next",
    "command_id": "The id of the command that is answered",
    "result": "Whether the command was done, or else why it was refused",
    "event": "What happened",
    "severity": "How much the event matters",
    "event_value": "A number whose meaning depends on the event",
    "check": "The frame's CRC or checksum",
}
SAMPLE_BINDINGS = {
    "magnitude_ohm": "|Z|",
    "magnitude_db": "20 log10(|Z| / 1 ohm)",
    "phase_deg": "Phase of Z",
    "resistance_ohm": "Real part of Z",
    "reactance_ohm": "Imaginary part of Z",
    "current_i_ua": "Real part of the current, drive_mv/Z",
    "current_q_ua": "Imaginary part of the current, drive_mv/Z",
    "capacitance_pf": "Equivalent capacitance, 1/(ω |Z|)",
    "frequency_hz": "Frequency of this point",
    "loop_state": "Whether the loop of track mode is on the resonance",
}
SAMPLE_SETS = (
    ("magnitude_ohm", "phase_deg"),
    ("magnitude_db", "phase_deg"),
    ("resistance_ohm", "reactance_ohm"),
    ("current_i_ua", "current_q_ua"),
    ("magnitude_ohm",),
    ("magnitude_db",),
    ("capacitance_pf",),
)
ANCILLARY = ("altitude_km", "field_nt", "angle_deg")

HOUSEKEEPING_BINDINGS = {
    each.name: each
    for each in packets.body(packets.HOUSEKEEPING)
    if each.name not in ("boot_count", "uptime_us")
}
ARGUMENT_BINDINGS = {
    each.name: each for table in commands.BY_NAME.values() for each in commands.arguments(table)
}
# Other ways to give an argument of `set-sweep`, and the argument that each stands in for.
ARGUMENT_STAND_INS = {"step_hz": "stop_hz", "sweep_rate_hz": "period_us"}

MESSAGE_BINDINGS = FRAME_BINDINGS | {name: f.doc for name, f in HOUSEKEEPING_BINDINGS.items()}
COMMAND_BINDINGS = (
    {
        name: FRAME_BINDINGS[name]
        for name in ("length", "message_id", "message_counter", "frame_counter", "probe_id")
    }
    | {"check": FRAME_BINDINGS["check"], "step_hz": FRAME_BINDINGS["step_hz"]}
    | {"sweep_rate_hz": "Sweeps a second"}
    | {name: each.doc for name, each in ARGUMENT_BINDINGS.items()}
)

# The first eight are the native results, under names that suit any protocol.
RESULTS = packets.RESULTS | {1: "unknown", 2: "malformed", 8: "busy", 9: "damaged"}
# A protocol that has no code for one of these uses that of the more general reason.
GENERAL_RESULTS = {
    "too_fast_for_link": "out_of_range",
    "not_applicable": "out_of_range",
    "too_hot": "busy",
    "low_supply": "busy",
}

NAMED_VALUES: dict[str, Mapping[int, str]] = {
    "result": RESULTS,
    "event": packets.EVENT["event"].labels,
    "severity": packets.SEVERITIES,
    "loop_state": packets.LOOP_STATES,
} | {
    name: each.labels
    for name, each in (HOUSEKEEPING_BINDINGS | ARGUMENT_BINDINGS).items()
    if each.labels
}
"""The bindings whose values have names."""

COUNTERS = (
    *("sweep_counter", "frame_counter", "message_counter", "sample_counter", "boot_count"),
    *(name for name, each in HOUSEKEEPING_BINDINGS.items() if each.wraps),
)
