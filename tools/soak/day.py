"""A simulated day with every fault on. Each sweep that was sent is accounted for.

The recording is read a second time here, with none of the receiver's code.
"""

import csv
import json
import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emulator.profile.faults import INSTANT, KINDS
from tools.soak.outcome import Outcome, unmet
from tools.soak.processes import run

_SWEEP, _HOUSEKEEPING = b"\x09\x00", b"\x09\x02"
_SEQUENCE_COUNTS = 2**14


def _profile(duration_s: int, rate_hz: int) -> dict[str, Any]:
    """Each fault comes once in each quarter, and those that strike frames also overlap."""
    faults: list[dict[str, Any]] = []
    commands = []
    quarter_s = duration_s / 4
    for start_s in (quarter_s * each for each in range(4)):
        for place, kind in enumerate(KINDS, 1):
            at_s = start_s + quarter_s * place / (len(KINDS) + 1)
            lasting = {} if kind in INSTANT else {"duration_s": quarter_s / 50}
            if kind != "watchdog_reset":
                faults.append({"kind": kind, "start_s": at_s} | lasting)
        # Most sweeps are lost around each reset, where no later one of that boot can show it.
        reset_s = start_s + quarter_s - 6
        commands.append({"time_s": reset_s - 5, "send": "set-mode sweep"})  # faults have stopped it
        faults += [
            {"kind": "watchdog_reset", "start_s": reset_s},
            {"kind": "lost_frames", "probability": 0.9, "start_s": reset_s - 4, "duration_s": 8},
        ]
    faults += [
        {"kind": kind, "probability": 0.01, "start_s": 1}
        for kind, sizes in KINDS.items()
        if "probability" in sizes
    ]
    return {
        "sweep": {"points": 16, "rate_hz": rate_hz},
        "trajectory": {"hold": {"altitude_km": 300}},
        "plasma": {"constant": {"density_m3": 1e11, "field_nt": 50_000}},
        "faults": faults,
        "commands": commands,
    }


def _intact(data: bytes) -> Iterator[bytes]:
    for sync in re.finditer(b"\x1a\xcf\xfc\x1d", data):
        start = sync.end()
        end = start + int.from_bytes(data[start + 4 : start + 6]) + 7
        if zlib.crc32(data[start:end]).to_bytes(4) == data[end : end + 4]:
            yield data[start:end]


def _evidence(data: bytes) -> tuple[set[tuple[int, int]], int]:
    """The sweeps that got through, and how many the packets that did prove to have been sent."""
    arrived, proven = set(), Counter[int]()
    for packet in _intact(data):
        if packet.startswith(_SWEEP):
            counter, boot = struct.unpack_from(">I26xH", packet, 16)
            arrived.add((boot, counter))
            proven[boot] = max(proven[boot], counter + 1)
        elif packet.startswith(_HOUSEKEEPING):
            boot, mode, begun = struct.unpack_from(">H9xBxI", packet, 16)
            proven[boot] = max(proven[boot], begun - (mode in (1, 3)))
    return arrived, proven.total()


def day(folder: Path, duration_s: int = 86_400, rate_hz: int = 2) -> Iterator[Outcome]:
    (folder / "day.yaml").write_text(json.dumps(_profile(duration_s, rate_hz)))
    run(folder, f"emulate day.yaml --to day.bin --truth t.csv --speed max --duration {duration_s}")
    records = run(folder, "receive day.bin --method crossings --format csv --stats day.json")
    counts = json.loads((folder / "day.json").read_text())
    with (folder / "t.csv").open() as truth, records.open() as printed:
        sent = sum(1 for _ in csv.DictReader(truth))
        delivered = Counter(int(row["sweep"]) for row in csv.DictReader(printed))
    with (folder / "t.faults.csv").open() as log:
        kinds = {row["fault"] for row in csv.DictReader(log)}
    arrived, proven = _evidence((folder / "day.bin").read_bytes())
    received, lost = counts["sweeps"], counts["lost_sweeps"]
    last = dict(sorted(arrived))
    yield Outcome(
        f"{duration_s:,} simulated seconds, all {len(KINDS)} faults",
        f"{sent:,} sweeps sent: {received:,} received, {lost:,} counted as lost, and "
        f"{sent - proven} lost after the last packet heard of their boot; "
        f"{counts['counter_wraps']} counter wraps, {counts['reboots']} reboots",
        unmet(
            {
                "every fault happened": kinds == KINDS.keys(),
                "each intact sweep has one record": delivered == Counter(n for _, n in arrived),
                f"{len(arrived)} are counted as received": received == len(arrived),
                f"{proven} are received or lost": received + lost == proven <= sent,
                "each reboot is counted": counts["reboots"] == len(last) - 1,
                "no restart is counted": not counts["restarts"],
                "each wrap is counted": counts["counter_wraps"]
                == sum(each // _SEQUENCE_COUNTS for each in last.values()),
            }
        ),
    )
