"""What these tests share: a flight to a file, and commands packed by hand."""

import csv
import json
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ionoprobe import Receiver
from tests import wire

NOISE = {"magnitude_db": 0.1, "phase_deg": 0.5}
DENSITY_M3, FIELD_NT, COLLISIONS_PER_S = 1.00049e11, 51442.3, 314159


@dataclass
class Flown:
    records: list
    stats: dict
    truth: list
    log: list
    said: str

    def column(self, key):
        return np.array([each[key] for each in self.records])

    def statuses(self, start_s, end_s):
        return {r["status"] for r in self.records if start_s <= r["time"] - wire.T0 < end_s}

    def hit(self, kind):
        """The sweeps that the fault log says this fault struck."""
        return {int(e["sweep"]) for e in self.log if (e["fault"], e["what"]) == (kind, "sweep")}


def options(settings):
    return [
        word for key, each in settings.items() for word in ("--set", f"{key}={json.dumps(each)}")
    ]


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines())) if Path(name).exists() else []


def fly(cli, settings, duration_s=3, profile="paper-fig3", method="crossings"):
    """To run.bin and truth.csv, and back through the receiver."""
    emulate = f"emulate {profile} --to run.bin --truth truth.csv --speed max --force"
    said = cli(emulate, "--duration", duration_s, *options(settings)).err
    received = cli(f"receive run.bin --format jsonl --stats stats.json --force --method {method}")
    Path("run.jsonl").write_text(received.out)
    stats = json.loads(Path("stats.json").read_text())
    logs = rows("truth.csv"), rows("truth.faults.csv")
    return Flown(received.records, stats, *logs, said + received.err)


def script(*commands):
    return [{"time_s": time_s, "send": send} for time_s, send in commands]


def command(opcode, arguments=b"", count=0, probe=255):
    return wire.packet(0x110, struct.pack(">BB", opcode, probe) + arguments, count, command=True)


def reports(name):
    """Of run.bin: `housekeeping` or `events`."""
    with Receiver("run.bin", method="crossings") as ground:
        return getattr(ground, name)(10_000)


def results():
    """The result code of each acknowledgement in run.bin."""
    found = wire.split_frames(Path("run.bin").read_bytes())
    return [each[19] for each in found if each[:2] == b"\x09\x03"]
