"""The truth and the faults of a run: in files, and the latest of them in memory."""

from collections import deque
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Generic, TypeVar

from emulator.flight.probe.faults import FaultNote
from emulator.flight.probe.outgoing import Outgoing, Truth
from emulator.support.files import OutputFile
from emulator.support.text import csv_text

KEPT_ROWS = 100_000

Row = TypeVar("Row", Truth, FaultNote)


def fault_log_beside(truth: Path | None) -> Path | None:
    """`run.csv` has `run.faults.csv`. A pipe or a device has none."""
    if truth is None or (truth.exists() and not truth.is_file()):
        return None
    return truth.with_name(f"{truth.stem}.faults.csv")


class Column(Generic[Row]):
    """One kind of row. Its file is made when it is first needed."""

    def __init__(self, fields: Sequence[str], path: Path | None, kept: int) -> None:
        self._fields, self._path = fields, path
        self._file: OutputFile | None = None
        self._latest: deque[Row] = deque(maxlen=kept)
        self._count = 0

    def open(self) -> None:
        if self._path and not self._file:
            self._file = OutputFile(self._path)
            self._file.write(csv_text([self._fields]))

    def add(self, rows: list[Row]) -> None:
        if rows:
            self.open()
            self._latest += rows
            self._count += len(rows)
            if self._file:
                self._file.write(csv_text(rows))

    def since(self, first: int) -> list[Row]:
        """The rows from that one on, counted from 0, of those still kept."""
        return list(islice(self._latest, max(first - self._count + len(self._latest), 0), None))

    def close(self) -> None:
        if self._file:
            self._file.close()


class RunLog:
    def __init__(self, truth: Path | None, remember: bool) -> None:
        kept, self._fault_log = KEPT_ROWS * remember, fault_log_beside(truth)
        self.truth: Column[Truth] = Column(Truth._fields, truth, kept)
        self.faults: Column[FaultNote] = Column(FaultNote._fields, self._fault_log, kept)

    def open(self) -> None:
        self.truth.open()
        # One that is left from an earlier run would pass for this run's.
        if self._fault_log and self._fault_log.exists():
            self.faults.open()

    def add(self, sent: list[Outgoing]) -> None:
        self.truth.add([row for each in sent for row in each.truths])
        self.faults.add([row for each in sent for row in each.notes])

    def close(self) -> None:
        self.truth.close()
        self.faults.close()
