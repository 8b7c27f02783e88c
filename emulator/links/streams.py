"""Links that go one way: files, pipes, and standard input and output."""

import errno
import os
from pathlib import Path

from emulator.links.interface import GiveUp, Heard, Port, Signal, Source
from emulator.links.line import Line
from emulator.support.errors import InputError, RunError, reason
from emulator.support.files import OutputFile, writing

_CHUNK_BYTES = 2**18


class FilePort(Port):
    def __init__(self, path: Path | None) -> None:
        self._file = OutputFile(path)
        self._frames: list[bytes] = []

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        self._frames.append(frame)
        return True

    def service(self) -> Heard:
        frames, self._frames = self._frames, []
        if frames:
            self._file.write(b"".join(frames))
        return []

    def close(self, give_up: GiveUp) -> None:
        with self._file:
            self.service()


class Pipe(Line):
    """Standard output, which ends with its reader, or a named pipe, which outlives its readers."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._descriptor = None if path else 1

    def connect(self) -> bool:
        if self._descriptor is None and self._path:
            with writing(self._path):
                try:
                    self._descriptor = os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
                    os.set_blocking(self._descriptor, True)
                except OSError as error:
                    if error.errno != errno.ENXIO:  # no reader yet
                        raise
        return self._descriptor is not None

    def write(self, data: bytes) -> int | None:
        with writing(self._path or "standard output"):
            try:
                return None if self._descriptor is None else os.write(self._descriptor, data)
            except BrokenPipeError:
                if not self._path:
                    raise
        self.close()
        return None

    def close(self) -> None:
        if self._path and self._descriptor is not None:
            descriptor, self._descriptor = self._descriptor, None
            os.close(descriptor)


class FileSource(Source):
    """A file or a pipe. With no path it is standard input."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._name = path, path or "standard input"
        # Opening a named pipe waits for its writer, so that is left to the first read.
        self._descriptor = None if path and path.is_fifo() else self._open()

    def _open(self) -> int:
        if self._path is None:
            return 0
        if self._path.is_dir():
            raise InputError(f"{self._path}: is a folder, not a recording")
        try:
            return os.open(self._path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        except OSError as error:
            raise InputError(f"{self._path}: cannot read it: {reason(error)}") from error

    def read(self) -> list[bytes] | Signal:
        if self._descriptor is None:
            self._descriptor = self._open()
        try:
            data = os.read(self._descriptor, _CHUNK_BYTES)
        except OSError as error:
            raise RunError(f"{self._name}: cannot read: {reason(error)}") from error
        return [data] if data else Signal.ENDED

    def close(self) -> None:
        if self._descriptor:
            os.close(self._descriptor)
