"""Output files: none is overwritten unasked, and a failure to write one is put into words."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from emulator.support.errors import InputError, RunError, reason


class OutputExists(InputError):
    def __init__(self, path: Path, remedy: str = "add --force") -> None:
        super().__init__(f"{path}: already exists. Choose another name, or {remedy}")
        self.path = path


def check_outputs(
    outputs: Iterable[Path | None], force: bool, inputs: Iterable[Path | None] = ()
) -> None:
    """Refuse, before anything is written, every output that would destroy something."""
    read = {os.path.realpath(path) for path in inputs if path}
    seen = set()
    for path in filter(None, outputs):
        if os.path.isdir(path):
            raise InputError(f"{path}: is a folder; give a file name")
        if not os.path.isdir(path.parent):
            raise InputError(f"{path}: there is no folder {path.parent}; make it first")
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        real = os.path.realpath(path)
        if real in read or real in seen:
            other = "an input" if real in read else "another output"
            raise InputError(f"{path}: is also {other} of this command; choose another name")
        seen.add(real)
        if not force and os.path.exists(path) and os.path.getsize(path):
            raise OutputExists(path)


@contextmanager
def writing(name: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError as error:
        raise RunError(f"{name}: its reader has closed the pipe") from error
    except OSError as error:
        raise RunError(f"{name}: cannot write: {reason(error)}") from error


class OutputFile:
    """Unbuffered, so that all that was written survives the process being killed.

    With no path it is standard output.
    """

    def __init__(self, path: Path | None) -> None:
        self._name = path or "standard output"
        with writing(self._name):
            self._file = open(path or 1, "wb", buffering=0, closefd=path is not None)  # noqa: SIM115

    def write(self, data: bytes | str) -> None:
        view = memoryview(data.encode(errors="replace") if isinstance(data, str) else data)
        with writing(self._name):
            while view:
                view = view[self._file.write(view) or 0 :]

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def write_file(path: Path | None, data: bytes | str) -> None:
    with OutputFile(path) as file:
        file.write(data)
