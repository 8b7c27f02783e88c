"""Options and habits that several commands share."""

import logging
import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from emulator.support.errors import InputError
from emulator.support.files import check_outputs, write_file

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Format(StrEnum):
    table = "table"
    jsonl = "jsonl"
    csv = "csv"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


ProfileArgument = Annotated[
    str, typer.Argument(metavar="PROFILE", help="A YAML file, or a bundled profile's name.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY.PATH=VALUE",
        help="Change a key of the profile for this run, as in sweep.rate_hz=10.",
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite output files that exist.")]
Duration = Annotated[
    float | None,
    typer.Option(
        metavar="S", help="How many simulated seconds to fly.  [default: as long as the trajectory]"
    ),
]
Speed = Annotated[
    str,
    typer.Option(
        metavar="X|max",
        help="How many simulated seconds pass in a real one. max goes as fast as the slowest link "
        "can take the data, and drops nothing.",
    ),
]


def say(message: str) -> None:
    """To standard error. No text from a file can drive the terminal."""
    with suppress(OSError):
        print(_CONTROL.sub("?", message), file=sys.stderr, flush=True)


class _Terminal(logging.Handler):
    """Prints the log."""

    def __init__(self) -> None:
        super().__init__()
        self._write: Callable[[str], None] = say

    def emit(self, record: logging.LogRecord) -> None:
        self._write("warning: " * (record.levelno >= logging.WARNING) + record.getMessage())

    @contextmanager
    def diverted(self, write: Callable[[str], None]) -> Iterator[None]:
        before, self._write = self._write, write
        try:
            yield
        finally:
            self._write = before


terminal = _Terminal()


def copy_out(source: Path, target: Path | None, force: bool) -> None:
    """To a file, into a folder, or else to standard output."""
    target = target / source.name if target and target.is_dir() else target
    check_outputs([target], force, [source])
    write_file(target, source.read_bytes())
    if target:
        say(f"wrote {target}")


def seconds(option: str, value: float | None) -> float | None:
    if value is not None and not 0 < value <= 1e9:
        raise InputError(f"{option} is {value:g}; it must be above 0 and at most 1e9 seconds")
    return value


def parse_speed(text: str) -> float:
    if text.lower() == "max":
        return math.inf
    with suppress(ValueError):
        if 1e-6 <= (speed := float(text.lower().removesuffix("x"))) <= 1e6:
            return speed
    raise InputError(f"--speed is {text!r}; it must be a number from 1e-6 to 1e6, or max")
