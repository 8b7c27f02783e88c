"""The work of whole commands, as processes of their own. Memory is measured on Linux and macOS."""

import json
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from emulator.links.sockets import free_port
from emulator.profile.loading import load_profile
from firmware_protocol import space_packet
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from tools.bench.lines import Line
from tools.timing import measure

_SPINNING = ["--set", "attitude={spin: {rate_hz: 4, axis_zenith_deg: 10}}"]
# A process's peak memory starts from its parent's, so a small one stands between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def _start(*words: str, piped: bool = False) -> subprocess.Popen[bytes]:
    output = subprocess.PIPE if piped else subprocess.DEVNULL
    command = [sys.executable, "-m", "ionoprobe", *words]
    return subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)


def _stream(sweeps: int, rate_hz: int, *words: str) -> tuple[list[bytes], list[float]]:
    """The receiver's lines for a run over ZeroMQ, and the POSIX time at which each was read."""
    link, lines, read_s = f"zmq://127.0.0.1:{free_port()}", [], []
    emulate = [
        "emulate",
        "sounding-rocket",
        "--to",
        link,
        "--wait",
        "--set",
        f"sweep.rate_hz={rate_hz}",
    ]
    with (
        _start(
            "receive", link, "--count", str(sweeps), "--idle-timeout", "10", piped=True
        ) as receiver,
        _start(*emulate, "--duration", str(sweeps / rate_hz), *words),
    ):
        assert receiver.stdout
        for line in receiver.stdout:
            read_s.append(time.time())
            lines.append(line)
    return lines, read_s


def live() -> Iterator[Line]:
    lines, read_s = _stream(60_000, 1000, *_SPINNING)
    records = [json.loads(line) for line in lines]
    lag_s = np.array(read_s) - [each["time"] for each in records]
    # The stamps are simulated time, so the lag is counted from the promptest record's.
    median_ms, worst_ms = 1000 * (np.percentile(lag_s, [50, 100]) - lag_s.min())
    fitted = Counter(each["method"] for each in records)["fit"]
    yield Line(
        "Live, two processes, spinning probe, 1000 sweeps/s for 60 s",
        f"{fitted:,} fitted, {60_000 - len(records)} lost",
        "JAXA's NEI: 7.7 sweeps/s",
        f"lag {median_ms:.0f} ms at the median, {worst_ms:.0f} ms at worst",
        "all fitted, lag under 200 ms",
        fitted == 60_000 and worst_ms < 200,
    )


def latency() -> Iterator[Line]:
    yield from map(_latency, ("crossings", "fit"))


def _latency(method: str) -> Line:
    """This process sends the frames of a recording itself, so that it knows just when."""
    period_s, port, taken_s = 1 / load_profile("sounding-rocket").sweep.rate_hz, free_port(), []
    with _start(
        "emulate",
        "sounding-rocket",
        "--to",
        "-",
        "--speed",
        "max",
        "--duration",
        "15",
        piped=True,
    ) as made:
        events = Deframer(FRAMES).feed(made.communicate()[0])
    with (
        socket.create_server(("127.0.0.1", port)) as server,
        _start(
            "receive", f"tcp://127.0.0.1:{port}", "--count", "300", "--method", method, piped=True
        ) as receiver,
        server.accept()[0] as link,
    ):
        assert receiver.stdout
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for packet in (each.packet for each in events if isinstance(each, Found)):
            sent_s = time.perf_counter()
            link.sendall(packet)
            if space_packet.is_measurement(packet):
                receiver.stdout.readline()
                taken_s.append(time.perf_counter() - sent_s)
                time.sleep(max(period_s - taken_s[-1], 0))
    median_s = float(np.median(taken_s))
    return Line(
        f"Frame sent to estimate printed, 20 sweeps/s, `--method {method}`",
        f"median {1000 * median_s:.1f} ms",
        f"the period: {1000 * period_s:.0f} ms",
        f"{median_s / period_s:.3f}×",
        "under 0.1×",
        median_s < period_s / 10,
    )


def timing() -> Iterator[Line]:
    got = measure()
    yield Line(
        "The emulator's median lateness, 1000 sweeps/s",
        f"{got.median_ms:.3f} ms, drift {got.drift_ms:+.2f} ms",
        f"a `time.sleep` loop: {got.sleep_median_ms:.3f} ms",
        f"{got.ratio:.2f}×",
        "under 2×",
        got.ratio < 2,
    )
    yield Line(
        "The 99th percentile of that lateness",
        f"{got.p99_ms:.3f} ms",
        f"a `time.sleep` loop: {got.sleep_p99_ms:.3f} ms",
        f"{got.p99_ms / got.sleep_p99_ms:.2f}×",
        "under 3×",
        got.p99_ms < 3 * got.sleep_p99_ms,
    )


def starting() -> Iterator[Line]:
    def first_bytes_s(count: int, *words: str) -> float:
        began_s = time.perf_counter()
        with _start(*words, piped=True) as process:
            assert process.stdout
            process.stdout.read(count)
            taken_s = time.perf_counter() - began_s
            process.terminate()
        return taken_s

    for work, limit_s, count, words in (
        ("`ionoprobe --help`", 0.3, 1, ["--help"]),
        ("The first sweep is out", 1.5, 1200, ["emulate", "sounding-rocket", "--to", "-"]),
    ):
        taken_s = float(np.median([first_bytes_s(count, *words) for _ in range(5)]))
        yield Line(work, f"{taken_s:.2f} s", "", "", f"{limit_s} s", taken_s < limit_s)


def _cost(*words: str) -> tuple[float, float]:
    """Seconds of processor time, and peak memory in MB."""
    command = [sys.executable, "-c", _METER, sys.executable, "-m", "ionoprobe", *words]
    said = subprocess.run(command, capture_output=True, check=True).stdout
    seconds, peak = map(float, said.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def scale() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        costs: dict[str, list[tuple[float, float]]] = {}
        for sweeps in (100_000, 1_000_000):
            run = str(Path(folder, "run.bin"))
            fast = [
                "--speed",
                "max",
                "--duration",
                "400",
                "--set",
                f"sweep.rate_hz={sweeps // 400}",
            ]
            commands = {
                "`emulate`": ["emulate", "sounding-rocket", "--to", run, *fast, "--force"],
                "`receive`, every sweep fitted": ["receive", run],
                "`export` to CDF, by crossings": [
                    "export",
                    run,
                    f"{run}.cdf",
                    "--method",
                    "crossings",
                    "--force",
                ],
            }
            for work, words in commands.items():
                costs.setdefault(work, []).append(_cost(*words))
    for work, ((short_s, short_mb), (long_s, long_mb)) in costs.items():
        yield Line(
            f"{work}, 1,000,000 sweeps",
            f"{long_s:.0f} s, {long_mb:.0f} MB",
            f"100,000 sweeps: {short_s:.1f} s, {short_mb:.0f} MB",
            f"{long_s / short_s:.1f}× the time",
            "linear, under 200 MB",
            long_s < 12 * short_s and long_mb < 200,
        )
