"""A product appears whole or not at all, and one that fails leaves an older file as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from emulator.support.files import OutputFile, writing


@contextmanager
def staged(output: Path | None, name: str) -> Iterator[Path]:
    """A path to write instead, in a folder of its own. With no output it goes to standard output.

    The folder is beside the output, because the system's temporary one may be held in memory.
    """
    regular = output is not None and (output.is_file() or not output.exists())
    target = Path(os.path.realpath(output)) if output and regular else None
    with (
        writing(output or "a temporary file"),
        TemporaryDirectory(prefix=".ionoprobe-", dir=target and target.parent) as folder,
    ):
        path = Path(folder, name)
        yield path
        if target:
            path.replace(target)
            return
        with path.open("rb") as source, OutputFile(output) as sink:
            while data := source.read(2**20):
                sink.write(data)
