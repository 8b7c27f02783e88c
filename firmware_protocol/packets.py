"""The packets of wire format version 1: CCSDS space packets, big-endian.

A released field never moves or changes meaning. A packet of fixed size may gain fields before
its CRC within a version, and readers ignore what they do not know.
"""

from firmware_protocol.fields import Field, Table

FORMAT_VERSION = 1
IDLE_APID = 0x7FF
PRIMARY_HEADER_BYTES = 6
LEAST_POINTS, MOST_POINTS = 2, 4096

SPACINGS = {0: "linear", 1: "log", 2: "listed"}
FEEDS = {0: "monopole", 1: "dipole"}
SAMPLINGS = {0: "stepped", 1: "instant"}
CLIPPED, CALIBRATION_LOAD, ALTITUDE_VALID, FIELD_VALID, ANGLE_VALID = 0x01, 0x02, 0x04, 0x08, 0x10

CRC = Field("crc", "u16", "CRC-16/CCITT-FALSE of all the bytes before it")


def _primary_header(apid: int, *, command: bool) -> tuple[Field, ...]:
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
    Field("seconds", "u32", "Simulated POSIX time; of a sweep, its first point's", "s", wraps=True),
    Field("fraction", "u32", "Fraction of that second, in units of 2^-32 s"),
    Field("format_version", "u8", "Wire format version", constant=FORMAT_VERSION),
    Field("probe", "u8", "Probe id"),
)


def _telemetry(name: str, apid: int, doc: str, *body: Field) -> Table:
    return Table(name, doc, (*_primary_header(apid, command=False), *_SECONDARY_HEADER, *body, CRC))


_BOOT_COUNT = Field("boot_count", "u16", "Resets since power was applied", wraps=True)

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
        },
    ),
    Field("altitude_m", "i32", "Altitude from the vehicle's navigation", "m"),
    Field("field_nt", "u32", "Field strength from its magnetometer", "nT"),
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
    "The instrument's state and description, at boot and once a second.",
    _BOOT_COUNT,
    Field("uptime_s", "u32", "Time since boot", "s"),
    Field("sweep_period_us", "u32", "Time from one sweep to the next", "us"),
    Field("half_length_m", "u32", "Length of one arm of the antenna", "m", 1e-6),
    Field("radius_m", "u32", "Radius of the antenna", "m", 1e-6),
    Field("feed", "u8", "How the antenna is fed", labels=FEEDS),
    Field("shunt_capacitance_pf", "u32", "Capacitance across the input, as designed", "pF", 1e-3),
    Field("magnitude_noise_db", "u16", "One-sigma noise on each magnitude", "dB", 1e-3),
    Field("phase_noise_deg", "u16", "One-sigma noise on each phase", "deg", 1e-3),
    Field("noise_floor_siemens", "f32", "One sigma on each part of 1/Z, the ADC's included", "S"),
    Field("full_scale_siemens", "f32", "Either part of 1/Z clips beyond this; 0 if never", "S"),
    Field("calibration_load_ohm", "f32", "The resistor that a calibration sweep measures", "ohm"),
    Field("field_error_nt", "u16", "The magnetometer's rms error", "nT"),
    Field("angle_error_deg", "u16", "The attitude sensor's rms error", "deg", 0.01),
    Field("sampling", "u8", "Whether each point sees the plasma of its own time", labels=SAMPLINGS),
)


def apid_of(table: Table) -> int:
    return table["apid"].constant or 0


TELEMETRY = {apid_of(table): table for table in (SWEEP, LISTED_SWEEP, HOUSEKEEPING)}


def body(table: Table) -> tuple[Field, ...]:
    """A telemetry packet's own fields: those between its headers and its CRC."""
    return table.fields[table.fields.index(_SECONDARY_HEADER[-1]) + 1 : -1]
