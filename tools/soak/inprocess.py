"""The command line in this process, where a trial costs no start-up."""

import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import typer

from emulator.cli import app
from emulator.support.errors import InputError, RunError

_MOST_PROCESSOR_S = 20


class _Hang(BaseException):
    """No handler in the code under trial can swallow it."""


def _hang(*_: object) -> None:
    raise _Hang(f"still at work after {_MOST_PROCESSOR_S} s of processor time")


@cache
def _command() -> Any:
    return typer.main.get_command(app)


def succeeds(folder: Path, words: str) -> bool:
    """False if it refuses, with a message. What it prints is in `printed.txt`."""
    sys.stdout.flush()
    before = os.dup(1)
    with chdir(folder), open("printed.txt", "w") as out, open(os.devnull, "w") as err:
        os.dup2(out.fileno(), 1)
        try:
            with redirect_stdout(out), redirect_stderr(err):
                return not _command().main(words.split(), standalone_mode=False)
        except (InputError, RunError):
            return False
        finally:
            os.dup2(before, 1)
            os.close(before)


def prepare(folder: Path, *commands: str) -> None:
    for words in commands:
        if not succeeds(folder, words):
            raise RuntimeError(f"ionoprobe {words} has failed")


@contextmanager
def watched(faults: dict[str, str], case: str) -> Iterator[None]:
    """Notes a traceback, a hang or a numerical warning, once for each place that it comes from."""
    handler = signal.signal(signal.SIGPROF, _hang)
    signal.setitimer(signal.ITIMER_PROF, _MOST_PROCESSOR_S)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            yield
    except (Exception, _Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [each for each in frames if "site-packages" not in each.filename]
        frame = [each for each in ours if each.name != "_hang"][-1]
        place = f"{frame.filename}:{frame.lineno}"
        faults.setdefault(place, f"{place}: {error!r:.200}, from {case:.400}")
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
