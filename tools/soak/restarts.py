"""Either end of each live link is killed and started again, while the other stays up."""

import csv
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

from emulator.links.sockets import free_port
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from firmware_protocol.space_packet import is_measurement
from tools.soak.outcome import Outcome, unmet
from tools.soak.processes import Process, running

LINKS = "pty", "zmq", "tcp", "udp"
_EMULATE = "emulate paper-fig3 --set sweep.points=64 --set sweep.rate_hz=40"
_RECEIVE = "receive --method crossings --format csv --force"


def _sweeps(receiver: Process, altitude_km: int = 100) -> list[int]:
    """Of the whole lines so far. Each run of the emulator is known by its altitude."""
    rows = csv.DictReader(receiver.out.read_text().split("\n")[:-1])
    return [int(row["sweep"]) for row in rows if float(row["altitude_km"]) == altitude_km]


def _await(watched: Process, receiver: Process, count: int, altitude_km: int = 100) -> bool:
    return watched.until(lambda: len(_sweeps(receiver, altitude_km)) >= count)


def _ends_well(process: Process) -> bool:
    stayed_up = process.popen.poll() is None
    process.popen.terminate()
    process.until(lambda: process.popen.poll() is not None)
    return stayed_up and process.popen.poll() == 0 and "Traceback" not in process.said


def _kill_emulators(folder: Path, to: str, link: str, times: int) -> tuple[int, list[str]]:
    random, altitudes, faults = Random(1), range(100, 101 + times), []
    with running(folder, f"{_RECEIVE} {link} --stats stats.json", "receiver") as receiver:
        receiver.until(lambda: "listening" in receiver.said)
        for altitude_km in altitudes:
            words = f"{_EMULATE} --to {to} --wait --set trajectory.hold.altitude_km={altitude_km}"
            with running(folder, words) as emulator:
                if not _await(emulator, receiver, random.randint(3, 12), altitude_km):
                    return 0, [f"run {altitude_km - 100} was not received: {emulator.said}"]
        faults += unmet({"the receiver stays up, and ends well": _ends_well(receiver)})
    runs = [_sweeps(receiver, each) for each in altitudes]
    counts = json.loads((folder / "stats.json").read_text())
    return sum(map(len, runs)), faults + unmet(
        {
            "each run is whole from its first sweep": all(r == list(range(len(r))) for r in runs),
            f"{times} restarts are counted, not {counts['restarts']}": counts["restarts"] == times,
            "no loss or duplicate is counted": not counts["lost_sweeps"]
            + counts["duplicate_sweeps"],
        }
    )


def _kill_receivers(folder: Path, to: str, link: str, times: int) -> tuple[int, list[str]]:
    random, faults = Random(2), []
    seen: list[int] = []
    with running(folder, f"{_EMULATE} --to {to}", "emulator") as emulator:
        for _ in range(times + 1):
            with running(folder, f"{_RECEIVE} {link} --record kept.bin") as receiver:
                if not _await(receiver, receiver, random.randint(3, 12)):
                    return 0, [f"a new receiver got nothing: {receiver.said}"]
            sweeps, events = (
                _sweeps(receiver),
                Deframer(FRAMES).feed((folder / "kept.bin").read_bytes()),
            )
            packets = (each.packet for each in events if isinstance(each, Found))
            kept = {int.from_bytes(each[16:20]) for each in packets if is_measurement(each)}
            seen += sweeps
            faults += unmet(
                {
                    f"{sweeps} has no gap": sweeps == list(range(sweeps[0], sweeps[-1] + 1)),
                    "all that was printed is in the recording": kept >= set(sweeps),
                }
            )
        faults += unmet({"the emulator stays up, and ends well": _ends_well(emulator)})
    return len(seen), faults + unmet({"no sweep comes twice": seen == sorted(set(seen))})


def restarts(folder: Path, times: int = 50, links: Sequence[str] = LINKS) -> Iterator[Outcome]:
    for kind in links:
        to = link = f"{kind}://127.0.0.1:{free_port()}"
        if kind == "pty":
            to, link = "pty://probe", "probe"
        for end, trial in (("emulator", _kill_emulators), ("receiver", _kill_receivers)):
            sweeps, faults = trial(folder, to, link, times)
            yield Outcome(
                f"`{kind}`: the {end} killed and restarted {times} times",
                f"{sweeps:,} sweeps received",
                faults,
            )
