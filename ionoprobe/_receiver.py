"""A receiver to drive from Python."""

import operator
import os
import warnings
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import Any, Literal

from emulator.ground.station import commanding
from emulator.ground.station.commanding import check_two_way, command_from
from emulator.ground.station.load_shedding import FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.interface import Closable
from emulator.links.opening import source_address
from emulator.profile.apids import GivenApids
from emulator.support.errors import InputError, RunError
from firmware_protocol.commands import ANY_PROBE
from ionoprobe._links import Link, listed
from ionoprobe._reading import LiveReading, Reading, RecordedReading
from ionoprobe._results import Result

_KINDS = {"records": "record", "sweeps": "sweep", "housekeeping": "housekeeping", "events": "event"}


class Receiver(Closable):
    """Decodes live links in the background, or a recording as it is asked, and sends commands.

    Each kind of result has its own queue, oldest first, so waiting for one loses none of the
    others. Anything lost is warned of. The keyword arguments are as for `receive`.
    """

    def __init__(
        self,
        link: Link | Sequence[Link],
        *,
        method: str | None = None,
        instrument: str | PathLike[str] | None = None,
        wire: str | PathLike[str] | None = None,
        carrier: str | PathLike[str] | None = None,
        calibration: str | PathLike[str] | None = None,
        apids: GivenApids | None = None,
        poll: str | Sequence[str] = (),
        poll_rate_hz: float | None = None,
    ) -> None:
        setup = ReceiverSetup.load(
            method=method,
            instrument=instrument,
            calibration=calibration,
            wire=wire,
            carrier=carrier,
            apids=apids,
            poll=[poll] if isinstance(poll, str) else poll,
            poll_rate_hz=poll_rate_hz,
        )
        addresses = [source_address(fspath(each)) for each in listed(link)]
        # A file is opened again later, perhaps from another folder.
        addresses = [replace(e, where=os.path.abspath(e.where)) if e.path else e for e in addresses]

        def new_pipeline() -> Pipeline:
            return Pipeline(addresses, setup, FitBudget())

        self._reading: Reading
        if any(each.is_live for each in addresses):
            self._reading = LiveReading(new_pipeline())
        else:
            is_file = all(each.path and each.path.is_file() for each in addresses)
            self._reading = RecordedReading(new_pipeline, is_file=is_file)
        self._pipeline = self._reading.pipeline
        self._links = self._pipeline.listener.links
        self._close = weakref.finalize(self, self._reading.close)

    def close(self) -> None:
        self._close()

    def records(self, count: int | None = None, *, timeout_s: float = 10) -> list[Result]:
        """The next records, as `receive` prints them. A recording's last may be fewer.

        With no count, they are all that have arrived, or the rest of a recording.
        """
        return self._take("record", count, timeout_s)

    def sweeps(self, count: int | None = None, *, timeout_s: float = 10) -> list[Result]:
        """The next sweeps: `time`, `probe`, `sweep`, `frequency_hz` and `impedance_ohm`.

        Where the probe measures no phase, `impedance_ohm` is None and there are
        `magnitude_ohm` and `capacitance_pf`.
        """
        return self._take("sweep", count, timeout_s)

    def housekeeping(self, count: int | None = None, *, timeout_s: float = 10) -> list[Result]:
        """The next housekeeping: `time`, `probe`, and each field in its unit or by its label."""
        return self._take("housekeeping", count, timeout_s)

    def events(self, count: int | None = None, *, timeout_s: float = 10) -> list[Result]:
        """The next events, likewise."""
        return self._take("event", count, timeout_s)

    def __iter__(self) -> Iterator[Result]:
        return self.iterate()

    def iterate(
        self,
        kind: Literal["records", "sweeps", "housekeeping", "events"] = "records",
        *,
        timeout_s: float = 10,
    ) -> Iterator[Result]:
        """One at a time, until a recording ends or the sender has been gone for `timeout_s`.

        RunError if a sender that is still there gives none for that long.
        """
        if kind not in _KINDS:
            raise InputError(f"kind is {kind!r}; use {' or '.join(_KINDS)}")
        while taken := self._take(_KINDS[kind], 1, timeout_s, until_gone=True):
            yield taken[0]

    def command(
        self, name: str, *arguments: float | str, probe: int = ANY_PROBE, timeout_s: float = 5
    ) -> commanding.Result:
        """Send a command once. Returns `done`, or why it was refused; RunError if unanswered.

        With a `wire` that declares commands, it is one of those, and the string's `reply` has the
        fields of its answer. Where the format has no answer, it returns `sent`.
        """
        reading = self._live()
        if not 0 <= probe <= ANY_PROBE:
            raise InputError(f"probe is {probe}; it must be from 0 to {ANY_PROBE}")
        command = command_from(
            name, [str(each) for each in arguments], self._pipeline.listener.wire
        )
        with reading.overhearing() as receive:
            return self._pipeline.commander.execute(command, probe, timeout_s, receive)

    def set_lines(self, *, dtr: bool | None = None, rts: bool | None = None) -> None:
        """Turn a serial port's DTR or RTS on or off."""
        self._live()
        done = [link.source.set_lines(dtr, rts) for link in self._links]
        if not any(done):
            raise RunError(f"{self._pipeline.name}: is not an open port that has DTR and RTS")

    def statistics(self) -> dict[str, Any]:
        """As `receive --stats` writes them, of all that has been read so far."""
        return self._reading.statistics()

    def _live(self) -> LiveReading:
        if not isinstance(self._reading, LiveReading):
            check_two_way(self._links[0].address)
        if self._reading.is_closed or not isinstance(self._reading, LiveReading):
            raise RunError(f"{self._pipeline.name}: the receiver is closed")
        return self._reading

    def _take(
        self, kind: str, count: int | None, timeout_s: float, *, until_gone: bool = False
    ) -> list[Result]:
        if count is not None and (not hasattr(count, "__index__") or operator.index(count) < 0):
            raise InputError(f"count is {count!r}; it must be a whole number, 0 or more")
        taken, name = self._reading.take(kind, count, timeout_s), self._pipeline.name
        for loss in self._reading.losses(kind):
            warnings.warn(f"{name}: {loss}", stacklevel=3)
        if isinstance(taken, list):
            return taken
        statistics = self.statistics()
        if until_gone and statistics["disconnects"] and not any(e.connected for e in self._links):
            return []
        late = f"{name}: only {taken} of {count} came in {timeout_s:g} s"
        if statistics["probes"]:
            raise RunError(late)
        raise RunError(f"{late}: {str(self._pipeline.nothing_heard()).removeprefix(f'{name}: ')}")
