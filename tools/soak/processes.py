"""The command line, as processes of its own."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

PATIENCE_S = 120
_ROOT = Path(__file__).parents[2]


class Process:
    """What it prints is kept in the folder, as NAME.out and NAME.err. `caps` are rlimits."""

    def __init__(
        self,
        folder: Path,
        name: str,
        words: str,
        caps: Mapping[int, int] = {},
        stdout: IO[bytes] | None = None,
    ) -> None:
        def cap() -> None:
            for kind, most in caps.items():
                resource.setrlimit(kind, (most, most))

        # A cap on file size would leave Python's own cache cut short.
        uncached = {"PYTHONDONTWRITEBYTECODE": "1"} if caps else {}
        self.out, self._err = folder / f"{name}.out", folder / f"{name}.err"
        with self.out.open("wb") as out, self._err.open("wb") as err:
            self.popen = subprocess.Popen(
                [sys.executable, "-m", "ionoprobe", *words.split()],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(_ROOT)} | uncached,
                preexec_fn=cap if caps else None,
                stdin=subprocess.DEVNULL,
                stdout=stdout or out,
                stderr=err,
            )

    @property
    def said(self) -> str:
        return self._err.read_text(errors="replace")

    def until(self, condition: Callable[[], object]) -> bool:
        """False if it ends first, or patience does."""
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            if self.popen.poll() is not None or time.monotonic() > deadline:
                return bool(condition())
            time.sleep(0.02)
        return True

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()

    def complaint(self, code: int, cause: str) -> list[str]:
        """What is wrong, unless it ends with that code and one message that names the cause."""
        self.until(lambda: self.popen.poll() is not None)
        said = self.said
        errors = [line for line in said.splitlines() if line.startswith("error: ")]
        clean = "Traceback" not in said and "Exception ignored" not in said
        if self.popen.poll() == code and clean and len(errors) == 1 and cause in errors[0]:
            return []
        return [f"exit code {self.popen.poll()}, and said {said[-300:]!r}"]


@contextmanager
def running(folder: Path, words: str, name: str = "process", **options: Any) -> Iterator[Process]:
    process = Process(folder, name, words, **options)
    try:
        yield process
    finally:
        process.kill()


def run(folder: Path, words: str) -> Path:
    """Runs a command that must succeed, and gives the file of its output."""
    with running(folder, words, words.partition(" ")[0]) as process:
        if process.popen.wait():
            raise RuntimeError(f"ionoprobe {words}: {process.said}")
        return process.out
