"""Processes that do fit jobs on the other cores.

They are plain interpreters that read pickles from a pipe. `multiprocessing` is of no use here:
where it spawns, it runs the user's script again, and where it forks, it copies our threads' locks.
"""

import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from emulator.ground.receiver.fit_job import FitJob
from emulator.ground.station.job_joining import Done, run_jobs
from emulator.links.interface import Closable
from emulator.support.errors import InputError

CORES_VARIABLE = "IONOPROBE_CORES"
# Reading and writing are done in one process, which can seldom keep more than this many busy.
_USUAL_MOST_CORES, _MOST_CORES = 4, 32

# Its standard input closes when the parent dies, however that happens; it then ends too.
_PROGRAM = f"""
import json, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = json.loads(sys.argv[1])
from {__name__} import serve
serve()
"""


def usable_cores() -> int:
    if given := os.environ.get(CORES_VARIABLE, "").strip():
        if given not in map(str, range(1, _MOST_CORES + 1)):
            raise InputError(
                f"{CORES_VARIABLE} is {given!r}; give a number from 1 to {_MOST_CORES}, or unset it"
            )
        return int(given)
    allowed = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(allowed or 1, _USUAL_MOST_CORES)


class FitWorkers(Closable):
    """Raises OSError if they cannot be started."""

    def __init__(self, count: int) -> None:
        # In a frozen or embedding application, this would start the application again.
        if not Path(sys.executable or "").name.lower().startswith("python"):
            raise OSError(f"{sys.executable} is not a Python interpreter")
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        self._threads = ThreadPoolExecutor(count, "ionoprobe fit")
        try:
            for _ in range(count):
                self._processes.append(_start())
                self._idle.put(self._processes[-1])
        except OSError:
            self.close()
            raise
        self._greetings = [self.submit([]) for _ in range(count)]

    @property
    def have_started(self) -> bool:
        return any(each.done() for each in self._greetings)

    def submit(self, jobs: list[FitJob]) -> Future[Done | None]:
        """The result is None if the process that had them has died."""
        return self._threads.submit(self._exchange, jobs)

    def _exchange(self, jobs: list[FitJob]) -> Done | None:
        process = self._idle.get()
        assert process.stdin
        assert process.stdout
        try:
            pickle.dump(jobs, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            done: Done = pickle.load(process.stdout)
        except Exception:  # a pickle that is cut short can raise almost anything
            process.kill()
            return None
        finally:
            self._idle.put(process)
        return done

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:  # closes its pipes
                pass
            process.wait()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, json.dumps(list(map(str, sys.path)))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # a job that fails is done again by the parent, and fails there
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the parent
    )


def serve() -> None:
    results, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            pickle.dump(run_jobs(pickle.load(sys.stdin.buffer)), results, pickle.HIGHEST_PROTOCOL)
            results.flush()
