"""Small frame formats, and ways to write and read them with no links."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from emulator.ground.receiver.intake import Intake
from emulator.ground.receiver.translation import TranslatedStream
from emulator.profile.frame_formats.loading import load_frame_format
from firmware_protocol.custom.framings import framing_for
from firmware_protocol.custom.writer import Writer
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Plan
from tests.sweeps import sweeps_of

EXAMPLES = ("iq-uart", "pcm-12bit", "ccsds-rx")
FRAMINGS = {
    "sync": {"sync": {"word": "EB 90"}},
    "cobs": {"cobs": {}},
    "slip": {"slip": {}},
    "ccsds": {"ccsds": {"apid": 0x123}},
}
POLAR = [
    {"type": "u16", "bind": "magnitude_db", "scale": 0.01},
    {"type": "i16", "bind": "phase_deg", "scale": 0.01},
]
SMALL = {
    "framing": FRAMINGS["sync"],
    "header": [{"type": "u8", "bind": "sweep_counter"}],
    "samples": {"fields": POLAR},
    "sweep": {"start_hz": 1e5, "stop_hz": 2e7, "points": 8, "spacing": "log", "rate_hz": 20},
    "check": {"crc": "CRC-32"},
}
CAPACITANCE = """\
framing: cobs
header:
  - {type: u16, bind: sweep_counter}
  - {type: f32, bind: field_nt}
samples:
  fields:
    - {type: f32, bind: capacitance_pf}
sweep: {start_hz: 100e3, stop_hz: 20e6, points: 256, spacing: log, rate_hz: 20}
check: {xor_bits: 8}
"""


def wire_of(**changes):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.yaml")
        path.write_text(yaml.safe_dump(SMALL | changes))
        return load_frame_format(str(path)).wire


def random_sweeps(count, points=8, seed=0, **changes):
    random = np.random.default_rng(seed)
    size, phase = random.uniform(100, 1e4, (count, points)), random.uniform(-1, 1, (count, points))
    plan = Plan(100_000, 20_000_000, points, "log", 1000)
    return replace(sweeps_of(size * np.exp(1j * phase), noise=(0, 0), plan=plan), **changes)


def frames_of(wire, sweeps):
    writer, framing = Writer(wire), framing_for(wire)
    packets = Encoder().encode(sweeps)
    return [framing.wrap(each) for packet in packets for each in writer.write(packet)]


def read(wire, *chunks):
    """Each sweep by itself, and the link's statistics."""
    intake = Intake()
    stream = TranslatedStream(wire, intake.statistics)
    packets = [each for chunk in chunks for each in stream.feed(chunk)] + stream.finish()
    sweeps = [each[i : i + 1] for each in intake.accept(packets) for i in range(len(each))]
    return sweeps, intake.statistics.as_dict()


def column(sweeps, name):
    return np.concatenate([getattr(each, name) for each in sweeps])
