"""Measures how well the emulator keeps time: python tools/timing.py [SECONDS]

The emulator runs as a process of its own and sends to a UDP socket here. Its lateness is what it
reports. Its drift is measured from outside, by holding arrivals against their time stamps. A bare
`time.sleep` loop at the same rate runs for half as long before it, and again after it.
"""

import re
import socket
import struct
import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np

_SWEEP_APID = b"\x09\x00"
_REPORT = re.compile(
    r"lateness: median (\S+) ms, 99th percentile (\S+) ms, worst (\S+) ms; (\d+) overrun"
)


@dataclass(frozen=True)
class Timing:
    sweeps: int
    """That arrived."""
    median_ms: float
    p99_ms: float
    worst_ms: float
    overruns: int
    drift_ms: float
    """How much later the last tenth of the sweeps arrived than the first, by their medians."""
    sleep_median_ms: float
    sleep_p99_ms: float

    @property
    def ratio(self) -> float:
        return self.median_ms / self.sleep_median_ms


def measure(duration_s: float = 10, rate_hz: float = 1000) -> Timing:
    slept_ms = _sleep_lateness_ms(duration_s / 2, rate_hz)
    lags_ms, said = _fly(duration_s, rate_hz)
    slept_ms += _sleep_lateness_ms(duration_s / 2, rate_hz)
    if not (report := _REPORT.search(said)) or len(lags_ms) < 10:
        raise RuntimeError(f"the emulator did not run: {said}")
    first, *_, last = map(np.median, np.array_split(lags_ms, 10))
    return Timing(
        sweeps=len(lags_ms),
        median_ms=float(report[1]),
        p99_ms=float(report[2]),
        worst_ms=float(report[3]),
        overruns=int(report[4]),
        drift_ms=float(last - first),
        sleep_median_ms=float(np.median(slept_ms)),
        sleep_p99_ms=float(np.percentile(slept_ms, 99)),
    )


def _sleep_lateness_ms(duration_s: float, rate_hz: float) -> list[float]:
    origin_s, late_ms = time.perf_counter(), []
    for tick in range(1, round(duration_s * rate_hz) + 1):
        due_s = origin_s + tick / rate_hz
        time.sleep(max(due_s - time.perf_counter(), 0))
        late_ms.append(1e3 * (time.perf_counter() - due_s))
    return late_ms


def _fly(duration_s: float, rate_hz: float) -> tuple[list[float], str]:
    """Each sweep's arrival less its time stamp, and what the emulator said."""
    with socket.socket(type=socket.SOCK_DGRAM) as ear:
        ear.bind(("127.0.0.1", 0))
        ear.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**21)
        ear.settimeout(0.2)
        words = [
            *(sys.executable, "-m", "ionoprobe", "emulate", "sounding-rocket"),
            *("--to", f"udp://127.0.0.1:{ear.getsockname()[1]}", "--duration", str(duration_s)),
            *("--set", f"sweep.rate_hz={rate_hz}"),
        ]
        lags_ms: list[float] = []
        with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as emulator:
            while True:
                try:
                    packet, at_s = ear.recv(65536), time.perf_counter()
                except TimeoutError:
                    if emulator.poll() is None:
                        continue
                    return lags_ms, emulator.communicate()[1]
                if packet.startswith(_SWEEP_APID):
                    lags_ms.append(1e3 * (at_s - struct.unpack_from(">Q", packet, 6)[0] / 2**32))


def main() -> None:
    timing = measure(*map(float, sys.argv[1:2]))
    print(
        f"emulator    median {timing.median_ms:.3f} ms, 99th percentile {timing.p99_ms:.3f} ms, "
        f"worst {timing.worst_ms:.3f} ms\n"
        f"time.sleep  median {timing.sleep_median_ms:.3f} ms, "
        f"99th percentile {timing.sleep_p99_ms:.3f} ms\n"
        f"ratio of the medians {timing.ratio:.2f}; drift {timing.drift_ms:+.3f} ms; "
        f"{timing.overruns} overruns in {timing.sweeps} sweeps"
    )


if __name__ == "__main__":
    main()
