"""A long recording on two cores and on one: whole commands, by the wall clock."""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from emulator.ground.station.fit_workers import CORES_VARIABLE
from tools.bench.lines import Line

_COMMAND = "-m", "ionoprobe"
_READ = "import ionoprobe; print(ionoprobe.read('run.bin').density_m3.values.tolist())"
# The arguments of each work, and the file that it leaves.
_WORKS = {
    "`receive`": ((*_COMMAND, "receive", "run.bin"), "printed"),
    "`export` to CSV": ((*_COMMAND, "export", "run.bin", "out.csv", "--force"), "out.csv"),
    "`plot`": ((*_COMMAND, "plot", "run.bin", "out.png", "--force"), "out.png"),
    "`ionoprobe.read`": (("-c", _READ), "printed"),
}
_FLIGHT_S = 400


def _run(folder: Path, words: tuple[str, ...], count: int) -> float:
    """Its seconds. Where the system allows, it is held to that many cores."""

    def confine() -> None:
        if sys.platform == "linux":
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:count])

    began_s = time.perf_counter()
    with (folder / "printed").open("wb") as printed:
        subprocess.run(
            [sys.executable, *words],
            cwd=folder,
            env=os.environ | {CORES_VARIABLE: str(count)},
            preexec_fn=confine if sys.platform == "linux" else None,
            stdout=printed,
            stderr=subprocess.DEVNULL,
            check=True,
        )
    return time.perf_counter() - began_s


def cores(sweeps: int = 80_000) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        flight = f"--speed max --duration {_FLIGHT_S} --set sweep.rate_hz={sweeps / _FLIGHT_S}"
        _run(folder, (*_COMMAND, *f"emulate sounding-rocket --to run.bin {flight}".split()), 1)
        for work, (words, result) in _WORKS.items():
            taken_s, digests = [], set()
            for count in (1, 2):
                taken_s.append(_run(folder, words, count))
                digests.add(hashlib.sha256((folder / result).read_bytes()).digest())
            (one_s, two_s), same = taken_s, len(digests) == 1
            yield Line(
                f"{work} of {sweeps:,} sweeps, on two cores",
                f"{two_s:.1f} s, with {'the same' if same else 'ANOTHER'} result",
                f"one core: {one_s:.1f} s",
                f"{one_s / two_s:.2f}×",
                "1.7×",
                same and one_s >= 1.7 * two_s,
            )
