"""A full disk, a closed pipe and a port in use, for each command that can meet them.

A cap on file size stands for a disk that fills, and /dev/full for one that is full.
"""

import os
import resource
import socket
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from emulator.links.sockets import free_port
from tools.soak.inprocess import prepare, succeeds
from tools.soak.outcome import Outcome
from tools.soak.processes import running

_FAST = "--speed max --duration 3"
# Each leaves kept.bin, which must be readable.
_RECORDING = (
    f"emulate paper-fig3 --to kept.bin {_FAST}",
    "receive run.bin --record kept.bin",
    "replay run.bin --to kept.bin --speed max",
)
_WRITING = (
    *(f"export run.bin out.{each}" for each in ("csv", "jsonl", "cdf", "zip", "ccsds")),
    *(f"export run.bin out.{each}" for each in ("s1p --sweep 0", "csv --raw", "cdf --raw")),
    *(f"plot run.bin out.{each}" for each in ("png", "pdf", "svg")),
    f"emulate paper-fig3 --carrier rocket-pcm --to out.ch10 {_FAST}",
    "receive pcm.bin --carrier rocket-pcm --record out.ch10",
    f"emulate paper-fig3 --to /dev/null --truth out.csv {_FAST}",
    "receive run.bin --stats out.json",
    "calibrate run.bin -o /dev/full",
    "dictionary --format c -o out.h",
    "profiles midlatitude-day /dev/full",
    "drill copy first-flight out.yaml",
    "check paper-fig3 --plot out.png --duration 3",
    "model --plot out.png",
    "yamcs out --link tcp://127.0.0.1:{free} --port {next}",
)
_PRINTING = (
    "receive run.bin",
    f"emulate paper-fig3 --to - {_FAST}",
    f"emulate paper-fig3 --wire polled-uart --carrier ccsds-tm --to - {_FAST}",
    "receive pcm.bin --carrier rocket-pcm",
    "replay run.bin --to - --speed max",
    "demo paper-fig3 --duration 1",
    "demo paper-fig3 --web --no-browser",
    "console run.bin --no-browser",
    "command tcp://127.0.0.1:{probe} noop --timeout 60",
    "control zmq://127.0.0.1:{control} status --timeout 60",
    "drill list",
    "drill run short.yaml --no-browser",
    "analyze sweep.s1p",
    "calibrate run.bin",
    "export run.bin -",
    "inspect run.bin",
    "score estimates.csv truth.csv",
    "dictionary --format xtce",
    "profiles",
    "check paper-fig3",
    "check iq-uart",
    "model",
    "--version",
)
_LISTENING = (
    *(f"emulate paper-fig3 --to {each}://127.0.0.1:{{held}}" for each in ("zmq", "tcp")),
    *(f"replay run.bin --to {each}://127.0.0.1:{{held}}" for each in ("zmq", "tcp")),
    "emulate paper-fig3 --to udp://127.0.0.1:{free}?from={held}",
    "emulate paper-fig3 --to pty://probe",
    "emulate paper-fig3 --to /dev/null --control zmq://127.0.0.1:{held}",
    "receive udp://127.0.0.1:{held}",
    "command udp://127.0.0.1:{held} noop",
    "console udp://127.0.0.1:{held} --no-browser",
    "console run.bin --no-browser --port {held}",
    "demo paper-fig3 --web --no-browser --port {held}",
    "drill run short.yaml --no-browser --port {held}",
    "yamcs out --run paper-fig3 --link tcp://127.0.0.1:{free} --port {held}",
    "yamcs out --run paper-fig3 --link tcp://127.0.0.1:{held} --port {free}",
)
_SHORT_DRILL = """
title: Short
level: easy
briefing: Nothing goes wrong.
duration_s: 10
flight: {trajectory: {hold: {altitude_km: 300}}, plasma: {constant: {density_m3: 1e11}}}
"""
_TAKE_FORCE = "emulate", "receive", "replay", "export", "plot", "check", "model", "yamcs"


def _complaints(folder: Path, words: str, cause: str, **options: Any) -> list[str]:
    words += " --force" * words.startswith(_TAKE_FORCE)
    with running(folder, words, **options) as process:
        return [f"{words}: {each}" for each in process.complaint(1, cause)]


def _full_disk(folder: Path, printing: Sequence[str], writing: Sequence[str]) -> list[str]:
    faults = []
    for words in _RECORDING:
        caps = {resource.RLIMIT_FSIZE: 20_000}
        with open(os.devnull, "wb") as output:
            faults += _complaints(folder, words, "cannot write", caps=caps, stdout=output)
        if not succeeds(folder, "export kept.bin - --sweep 10"):
            faults.append(f"{words}: what it recorded cannot be read")
        (folder / "kept.bin").unlink(missing_ok=True)
    for words in writing:
        with open(os.devnull, "wb") as output:
            caps = {resource.RLIMIT_FSIZE: 900}
            faults += _complaints(folder, words, "cannot write", caps=caps, stdout=output)
        faults += [f"{words}: left {each.name}" for each in folder.glob(".ionoprobe-*")]
        for each in folder.glob("out.*"):
            each.unlink()
    for words in printing:
        with open("/dev/full", "wb") as output:
            faults += _complaints(folder, words, "cannot write", stdout=output)
    return faults


def _closed_pipe(folder: Path, printing: Sequence[str]) -> list[str]:
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as output:
        return [
            each
            for words in printing
            for each in _complaints(folder, words, "closed the pipe", stdout=output)
        ]


def mishaps(folder: Path, only: str = "") -> Iterator[Outcome]:
    """`only` leaves out the commands that do not start with it, but for those that record."""
    (folder / "short.yaml").write_text(_SHORT_DRILL)
    prepare(
        folder,
        f"emulate paper-fig3 --to run.bin --truth truth.csv {_FAST} "
        "--set calibration.first_sweeps=9",
        f"emulate paper-fig3 --carrier rocket-pcm --to pcm.bin {_FAST}",
        "export run.bin estimates.csv",
        "export run.bin sweep.s1p --sweep 20",
    )
    with (
        socket.create_server(("127.0.0.1", 0)) as held,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
    ):
        udp.bind(held.getsockname())
        probe, free = free_port(), free_port()
        ports = {"probe": probe, "control": probe + 1, "free": free, "next": free + 1}
        printing, writing, listening = (
            [
                each.format(held=held.getsockname()[1], **ports)
                for each in group
                if each.startswith(only)
            ]
            for group in (_PRINTING, _WRITING, _LISTENING)
        )
        links = (
            f"--to pty://probe --to tcp://127.0.0.1:{probe} --control zmq://127.0.0.1:{probe + 1}"
        )
        with running(folder, f"emulate paper-fig3 --set sweep.rate_hz=1 {links}", "other") as other:
            other.until(lambda: "sending" in other.said)
            yield Outcome(
                "A full disk",
                f"{len(_RECORDING) + len(writing) + len(printing)} command lines",
                _full_disk(folder, printing, writing),
            )
            yield Outcome(
                "A closed pipe", f"{len(printing)} command lines", _closed_pipe(folder, printing)
            )
            yield Outcome(
                "A port in use",
                f"{len(listening)} command lines",
                [each for words in listening for each in _complaints(folder, words, "in use")],
            )
