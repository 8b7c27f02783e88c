"""Chooses an export's format by the name of its file, and writes it whole or not at all."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

from emulator.ground.exports import writers
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings.recording import Recording
from emulator.ground.recordings.selection import Selection
from emulator.support.errors import InputError
from emulator.support.staging import staged

# By content, and then by the file's ending. An ending means the first content that has it.
_WRITERS: dict[str, dict[str, Callable[[writers.Job], str]]] = {
    "estimates": {
        ".csv": partial(writers.estimates_text, style="csv"),
        ".jsonl": partial(writers.estimates_text, style="jsonl"),
        ".cdf": writers.estimates_cdf,
    },
    "sweeps": {
        ".csv": writers.sweeps_csv,
        ".cdf": writers.sweeps_cdf,
        ".s1p": writers.one_touchstone,
        ".zip": writers.zipped_touchstone,
    },
    "packets": {".ccsds": writers.bare_packets},
}


class Export:
    """To a file, or to `-` for CSV on standard output. If `raw`, of sweeps and not estimates."""

    def __init__(self, name: str, raw: bool) -> None:
        self.path, self._stem = None if name == "-" else Path(name), Path(name).stem
        self.ending = self.path.suffix.lower() if self.path else ".csv"
        choices = {key: each for key, each in _WRITERS.items() if not (raw and key == "estimates")}
        self.content = next((key for key in choices if self.ending in choices[key]), "")
        if not self.content:
            known = dict.fromkeys(each for endings in choices.values() for each in endings)
            raise InputError(
                f"{name}: {'with --raw, ' * raw}the name must end in {', '.join(known)}"
            )

    def write(
        self, source: Recording, selection: Selection, estimator: Estimator, about: dict[str, str]
    ) -> str:
        """Returns what was written, in words. `about` is a CDF's global attributes."""
        with (
            staged(self.path, self._stem + self.ending) as draft,
            TemporaryFile(dir=draft.parent) as spool,
        ):
            job = writers.Job(source, selection, estimator, draft, spool, about)
            return _WRITERS[self.content][self.ending](job)
