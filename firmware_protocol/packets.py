"""The packets of wire format version 1: CCSDS space packets, big-endian.

A released field never moves or changes meaning. A packet of fixed size may gain fields before
its CRC within a version, and readers ignore what they do not know.
"""

from collections.abc import Mapping

from firmware_protocol.fields import Field, Limits, Table

FORMAT_VERSION = 1
IDLE_APID = 0x7FF
PRIMARY_HEADER_BYTES = 6
LEAST_POINTS, MOST_POINTS = 2, 4096

SPACINGS = {0: "linear", 1: "log", 2: "listed"}
FEEDS = {0: "monopole", 1: "dipole"}
SAMPLINGS = {0: "stepped", 1: "instant"}
MODES = {0: "standby", 1: "sweep", 2: "track", 3: "calibrate"}
LOOP_STATES = {0: "searching", 1: "locked"}
ANTENNA_STATES = {0: "deployed", 1: "stowed", 2: "deploying"}
POSITIONS = {0: "unknown", 1: "known"}
RESET_CAUSES = {0: "power_on", 1: "commanded", 2: "watchdog"}
RESULTS = {
    0: "done",
    1: "unknown_opcode",
    2: "wrong_length",
    3: "out_of_range",
    4: "too_fast_for_link",
    5: "too_hot",
    6: "low_supply",
    7: "not_applicable",
}
SEVERITIES = {0: "info", 1: "warning", 2: "critical"}
# Each event's name, its severity, and what its value is.
EVENTS = {
    0: ("booted", "info", "the cause, as in housekeeping's last_reset"),
    1: ("mode_changed", "info", "the new mode"),
    2: ("sweep_changed", "info", "the new number of points"),
    3: ("time_set", "info", "the step, in whole seconds"),
    4: ("drive_changed", "info", "the new amplitude in mV"),
    5: ("averaging_changed", "info", "the new number of readings"),
    6: ("track_changed", "info", "the new samples a second"),
    7: ("deployment_began", "info", "0"),
    8: ("deployment_ended", "info", "0"),
    9: ("lock_acquired", "info", "the frequency in kHz"),
    10: ("lock_lost", "warning", "the frequency in kHz"),
    11: ("damaged_command", "warning", "how many there have been"),
    12: ("watchdog_reset", "critical", "the boot count"),
    13: ("overheated", "critical", "the temperature in degrees C"),
    14: ("supply_low", "warning", "the bus in mV"),
    15: ("supply_restored", "info", "the bus in mV"),
}
CLIPPED, CALIBRATION_LOAD, ALTITUDE_VALID, FIELD_VALID, ANGLE_VALID = 0x01, 0x02, 0x04, 0x08, 0x10
NO_PHASE = 0x20
VALID_FLAGS = {"altitude_m": ALTITUDE_VALID, "field_nt": FIELD_VALID, "angle_deg": ANGLE_VALID}

CRC = Field("crc", "u16", "CRC-16/CCITT-FALSE of all the bytes before it")


def primary_header(apid: int, *, command: bool) -> tuple[Field, ...]:
    return (
        Field("ccsds_version", "u3", "CCSDS packet version", constant=0),
        Field("packet_type", "u1", "0 for telemetry, 1 for a command", constant=int(command)),
        Field("secondary_header", "u1", "Secondary header flag", constant=1),
        Field("apid", "u11", "Application process identifier", constant=apid),
        Field("sequence_flags", "u2", "Unsegmented", constant=0b11),
        Field("sequence_count", "u14", "Counts the packets of this APID", wraps=True),
        Field("packet_length", "u16", "Bytes after the primary header, less one"),
    )


_SECONDARY_HEADER = (
    Field(
        "seconds",
        "u32",
        "Simulated POSIX time. For a sweep, it is the time of the first point",
        "s",
        wraps=True,
    ),
    Field("fraction", "u32", "Fraction of that second, in units of 2^-32 s"),
    Field("format_version", "u8", "Wire format version", constant=FORMAT_VERSION),
    Field("probe", "u8", "Probe id"),
)


def _telemetry(name: str, apid: int, doc: str, *body: Field, first_bytes: int = 0) -> Table:
    fields = (*primary_header(apid, command=False), *_SECONDARY_HEADER, *body, CRC)
    return Table(name, doc, fields, first_bytes=first_bytes)


_BOOT_COUNT = Field("boot_count", "u16", "Resets since power was applied", wraps=True)

_ALTITUDE = Field("altitude_m", "i32", "Altitude from the vehicle's navigation", "m")
_FIELD = Field("field_nt", "u32", "Field strength from its magnetometer", "nT")

_SWEEP_BODY = (
    Field("sweep_counter", "u32", "Counts sweeps from 0 at boot", wraps=True),
    Field("start_hz", "u32", "First frequency", "Hz"),
    Field("stop_hz", "u32", "Last frequency", "Hz"),
    Field("dwell_ns", "u32", "Time spent on each point", "ns"),
    Field("points", "u16", f"N, the number of points: {LEAST_POINTS} to {MOST_POINTS}"),
    Field("spacing", "u8", "How the frequencies are spaced, both ends included", labels=SPACINGS),
    Field(
        "flags",
        "u8",
        "State of this sweep",
        flags={
            CLIPPED: "clipped",
            CALIBRATION_LOAD: "calibration_load",
            ALTITUDE_VALID: "altitude_valid",
            FIELD_VALID: "field_valid",
            ANGLE_VALID: "angle_valid",
            NO_PHASE: "no_phase",
        },
    ),
    _ALTITUDE,
    _FIELD,
    Field("angle_deg", "u16", "Angle of antenna to field, from its attitude sensor", "deg", 0.01),
    _BOOT_COUNT,
    Field("magnitude_db", "u16", "20 log10(|Z| / 1 ohm)", "dB", 0.0025, -20, per_point=True),
    Field("phase_deg", "u16", "Phase of Z", "deg", 180 / 32768, -180, per_point=True, wraps=True),
)

SWEEP = _telemetry("sweep", 0x100, "One sweep, linear or logarithmic.", *_SWEEP_BODY)

LISTED_SWEEP = _telemetry(
    "listed_sweep",
    0x101,
    "One sweep over a list of frequencies.",
    *_SWEEP_BODY,
    Field("frequency_hz", "u32", "Frequency of each point", "Hz", per_point=True),
)

HOUSEKEEPING = _telemetry(
    "housekeeping",
    0x102,
    "The probe's state and description. It is sent at boot, once a second, and after each change.",
    _BOOT_COUNT,
    Field("uptime_s", "u32", "Time since boot", "s"),
    Field(
        "uptime_us",
        "u32",
        "Microseconds to add to the uptime. Its timer is not the clock that stamps packets",
        "us",
    ),
    Field("last_reset", "u8", "Cause of the last boot", labels=RESET_CAUSES),
    Field("mode", "u8", "What the probe is doing", labels=MODES),
    Field("antenna", "u8", "State of the antenna's mechanism", labels=ANTENNA_STATES),
    Field("sweeps_begun", "u32", "Sweeps begun since boot", wraps=True),
    Field("commands_done", "u16", "Commands done since boot", wraps=True),
    Field("commands_refused", "u16", "Commands refused since boot", wraps=True),
    Field(
        "commands_damaged",
        "u16",
        "Damaged commands since boot, which are never executed",
        wraps=True,
    ),
    Field(
        "board_temperature_c",
        "i16",
        "Temperature of the analogue board",
        "degC",
        0.01,
        limits=Limits(-40, -20, 60, 75),
    ),
    Field(
        "case_temperature_c",
        "i16",
        "Temperature of the housing",
        "degC",
        0.01,
        limits=Limits(-40, -20, 50, 65),
    ),
    Field(
        "bus_v", "u16", "Voltage of the vehicle's supply", "V", 1e-3, limits=Limits(22, 24, 32, 34)
    ),
    Field("analogue_rail_v", "u16", "The 5 V rail", "V", 1e-3, limits=Limits(4.5, 4.8, 5.2, 5.5)),
    Field("digital_rail_v", "u16", "The 3.3 V rail", "V", 1e-3, limits=Limits(3, 3.15, 3.45, 3.6)),
    Field(
        "bus_current_ma",
        "u16",
        "Current drawn from that supply",
        "mA",
        0.1,
        limits=Limits(10, 20, 250, 350),
    ),
    Field("drive_mv", "u16", "Amplitude on the antenna", "mV"),
    Field("averages", "u8", "Readings averaged at each point"),
    Field("sweep_start_hz", "u32", "First frequency of the sweep", "Hz"),
    Field("sweep_stop_hz", "u32", "Last frequency of the sweep", "Hz"),
    Field("sweep_points", "u16", "Points in the sweep"),
    Field("sweep_period_us", "u32", "Time from one sweep to the next", "us"),
    Field("track_rate_hz", "u16", "Samples a second in track mode", "Hz"),
    Field("track_bandwidth_hz", "u16", "Bandwidth of the loop", "Hz"),
    Field("half_length_m", "u32", "Length of one arm of the antenna", "m", 1e-6),
    Field("radius_m", "u32", "Radius of the antenna", "m", 1e-6),
    Field("feed", "u8", "How the antenna is fed", labels=FEEDS),
    Field("shunt_capacitance_pf", "u32", "Capacitance across the input, as designed", "pF", 1e-3),
    Field("magnitude_noise_db", "u16", "One-sigma noise on each magnitude", "dB", 1e-3),
    Field("phase_noise_deg", "u16", "One-sigma noise on each phase", "deg", 1e-3),
    Field("noise_floor_siemens", "f32", "One-sigma noise on each part of 1/Z, with the ADC's", "S"),
    Field(
        "full_scale_siemens",
        "f32",
        "The value at which either part of 1/Z clips, or 0 if it never does",
        "S",
    ),
    Field("calibration_load_ohm", "f32", "The resistor that a calibration sweep measures", "ohm"),
    Field("field_error_nt", "u16", "The magnetometer's rms error", "nT"),
    Field("angle_error_deg", "u16", "The attitude sensor's rms error", "deg", 0.01),
    Field("sampling", "u8", "Whether each point sees the plasma of its own time", labels=SAMPLINGS),
    Field("position", "u8", "Whether the latitude and longitude are known", labels=POSITIONS),
    Field("latitude_deg", "i16", "Latitude, north of the equator", "deg", 0.01),
    Field("longitude_deg", "i16", "Longitude, east of Greenwich, from -180 to 180", "deg", 0.01),
    Field(
        "release_in_s",
        "u16",
        "Time until a timer releases the antenna, or 0 if none is running",
        "s",
    ),
    first_bytes=108,
)

ACKNOWLEDGEMENT = _telemetry(
    "acknowledgement",
    0x103,
    "The answer to a command that arrived undamaged.",
    Field("command_count", "u16", "The command's sequence count"),
    Field("opcode", "u8", "The command's opcode"),
    Field("result", "u8", "0 if it was done, or else why it was refused", labels=RESULTS),
    first_bytes=22,
)

# `points` lies where a sweep has it, so that one rule gives every packet's size.
TRACK = _telemetry(
    "track",
    0x104,
    "Samples of the loop that follows the upper resonance.",
    Field(
        "sample_counter", "u32", "Number of the first sample, counted from 0 at boot", wraps=True
    ),
    Field("sample_period_ns", "u32", "Time from one sample to the next", "ns"),
    _ALTITUDE,
    _FIELD,
    Field("points", "u16", f"N, the number of samples: 1 to {MOST_POINTS}"),
    _BOOT_COUNT,
    Field(
        "flags",
        "u8",
        "State of these samples",
        flags={ALTITUDE_VALID: "altitude_valid", FIELD_VALID: "field_valid"},
    ),
    Field("frequency_hz", "u32", "The loop's frequency", "Hz", per_point=True),
    Field("loop_state", "u8", "Whether it is on the resonance", labels=LOOP_STATES, per_point=True),
)

EVENT = _telemetry(
    "event",
    0x105,
    "Something has changed.",
    _BOOT_COUNT,
    Field("event", "u8", "What happened", labels={code: each[0] for code, each in EVENTS.items()}),
    Field("severity", "u8", "How much it matters", labels=SEVERITIES),
    Field("value", "i32", "A number whose meaning depends on the event"),
    first_bytes=26,
)

_WAITING = (
    Field("waiting_packets", "u32", "Packets in the recorder"),
    Field("waiting_bytes", "u32", "Size of the packets in the recorder", "B"),
)


def _tallies(fate: str) -> tuple[Field, Field]:
    return (
        Field(f"sweeps_{fate}", "u32", f"Sweeps {fate} since power was applied", wraps=True),
        Field(f"others_{fate}", "u32", f"Other packets {fate}", wraps=True),
    )


PLAYBACK = _telemetry(
    "playback",
    0x106,
    "A packet that was stored out of contact. It is wrapped so that nothing takes it for live.",
    *_WAITING,
    *_tallies("played"),
    Field("points", "u16", "N, the size of the stored packet in bytes"),
    Field("stored_packet", "u8", "The packet as it would have been sent", per_point=True),
)

RECORDER = _telemetry(
    "recorder",
    0x107,
    "The recorder's state. It is sent as a contact opens, with housekeeping, and as playback "
    "starts or ends.",
    Field("state", "u8", "Whether it is playing back", labels={0: "idle", 1: "playing"}),
    *_WAITING,
    Field(
        "fill_percent", "u16", "How full the recorder is", "%", 0.01, limits=Limits(0, 0, 80, 95)
    ),
    *_tallies("stored"),
    *_tallies("played"),
    *_tallies("overwritten"),
    Field("contact_age_s", "u32", "Time since this contact began", "s", 0.01),
    Field(
        "contact_left_s",
        "u32",
        "Time until this contact ends, or 0 if no end is planned",
        "s",
        0.01,
    ),
    Field(
        "next_contact_s",
        "u32",
        "Time until the next contact begins, or 0 if none is planned",
        "s",
        0.01,
    ),
    Field("queued_sweeps", "u8", "Sweeps that are not stored, and wait for a busy line"),
    first_bytes=53,
)

MEASUREMENTS = SWEEP, LISTED_SWEEP, TRACK


def code_of(labels: Mapping[int, str], label: str) -> int:
    return next(code for code, each in labels.items() if each == label)


def apid_of(table: Table) -> int:
    return table["apid"].constant or 0


TELEMETRY = {
    apid_of(table): table
    for table in (
        SWEEP,
        LISTED_SWEEP,
        HOUSEKEEPING,
        ACKNOWLEDGEMENT,
        TRACK,
        EVENT,
        PLAYBACK,
        RECORDER,
    )
}


BY_NAME = {table.name: table for table in TELEMETRY.values()}
SEQUENCE_MODULUS = 2 ** SWEEP["sequence_count"].bits


def body(table: Table) -> tuple[Field, ...]:
    """A telemetry packet's own fields: those between its headers and its CRC."""
    return table.fields[table.fields.index(_SECONDARY_HEADER[-1]) + 1 : -1]
