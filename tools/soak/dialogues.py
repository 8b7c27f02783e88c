"""The commands of `polled-uart` over TCP, bare and with each carrier, between two processes."""

import socket
import warnings
from collections.abc import Iterator, Sequence
from contextlib import chdir
from pathlib import Path
from random import Random

from emulator.links.sockets import free_port
from ionoprobe import Receiver, RunError
from tools.soak.carriers import PAIRS, POLLED, options, write_files
from tools.soak.mutations import spoilt_bytes
from tools.soak.outcome import Outcome, unmet
from tools.soak.processes import PATIENCE_S, running

_CARRIERS = [carrier for wire, carrier in PAIRS if wire]
_PING = bytes.fromhex("C33C 01 0000 0301")
_PATIENCE_S = PATIENCE_S / 10


def _exchange(receiver: Receiver, random: Random) -> dict[str, bool]:
    """Five commands, of which the last must show what the one before it did."""
    start_khz, stop_khz = random.randint(100, 900), random.randint(2000, 12_000)
    points = random.randint(8, 40)
    asked = ["ping", "get-housekeeping", f"set-range 0 {stop_khz} {points}"]
    asked += [f"set-range {start_khz} {stop_khz} {points}", "measure"]
    results = [receiver.command(*each.split(), timeout_s=_PATIENCE_S) for each in asked]
    (sweep,) = receiver.sweeps(1, timeout_s=_PATIENCE_S)
    hz = sweep["frequency_hz"]
    return {
        "each command has its own result": results
        == [*2 * ["done"], "out_of_range", *2 * ["done"]],
        "housekeeping is the reply to its command": results[1].reply["message"] == "housekeeping",
        "the sweep is the one that was set": (round(hz[0]), round(hz[-1]), len(hz))
        == (1000 * start_khz, 1000 * stop_khz, points),
    }


def _babble(port: int, random: Random) -> None:
    """Another client sends noise and breaks off, in the middle of a command."""
    with socket.create_connection(("127.0.0.1", port)) as other:
        other.sendall(spoilt_bytes(random, bytes(500)) + _PING[: random.randrange(len(_PING))])


def _talk(folder: Path, carrier: str | None, runs: int, rounds: int) -> list[str]:
    random, port, faults = Random(1), free_port(), list[str]()
    link = f"tcp://127.0.0.1:{port}"
    with chdir(folder), Receiver(link, wire=POLLED, carrier=carrier) as receiver:
        for run in range(runs):
            words = f"emulate paper-fig3 --to {link} {options(POLLED, carrier)}"
            with running(folder, words) as emulator:
                emulator.until(lambda: "receiver attached" in emulator.said)
                try:
                    for _ in range(rounds):
                        _babble(port, random)
                        faults += unmet(_exchange(receiver, random))
                except (RunError, UserWarning) as error:
                    return [f"run {run}: {error}. The emulator said {emulator.said[-300:]!r}"]
                faults += unmet({"the emulator stays up": emulator.popen.poll() is None})
    return sorted(set(faults))


def dialogues(
    folder: Path, runs: int = 10, rounds: int = 20, carriers: Sequence[str | None] = _CARRIERS
) -> Iterator[Outcome]:
    write_files(folder)
    for carrier in carriers:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # that is how a receiver tells of loss
            faults = _talk(folder, carrier, runs, rounds)
        yield Outcome(
            f"Commands with `{options(POLLED, carrier)}`, beside a client that sends noise",
            f"{5 * runs * rounds:,} commands, to {runs} emulators that were each killed",
            faults,
        )
