"""Emulators to drive from Python: one in this process, or one in another."""

import json
import math
import sys
import tempfile
import threading
import time
import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from emulator.flight.sender.control_port import (
    ControlClient,
    ThreadControlServer,
    checked,
    control_address,
)
from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.session import Session
from emulator.links.interface import Closable
from emulator.profile.loading import load_profile
from emulator.profile.requests import read_request
from emulator.support.errors import InputError, RunError
from emulator.support.files import OutputExists
from emulator.support.stopping import Stop
from ionoprobe._links import Link, listed, other_end, other_end_in_full, sender_address

if TYPE_CHECKING:
    from ionoprobe._receiver import Receiver

Status = dict[str, Any]

_AFTERWARDS = ("truth", "faults", "status")
_ATTACH_S = 10


class _Controls(Closable):
    """Each method returns once it has taken effect; most return `status()`."""

    @abstractmethod
    def _ask(self, request: dict[str, Any]) -> dict[str, Any]: ...

    def _do(self, verb: str, **keys: Any) -> dict[str, Any]:
        # NumPy's numbers become plain ones, as JSON needs.
        plain = {key: each.item() if hasattr(each, "item") else each for key, each in keys.items()}
        reply = checked(self._ask(plain | {"verb": verb}))
        if "warning" in reply:
            warnings.warn(reply.pop("warning"), stacklevel=3)
        return reply

    def status(self) -> Status:
        """Simulated time, speed, mode, the faults in force, and more."""
        return self._do("status")

    def pause(self) -> Status:
        """Stop simulated time. Commands are still answered."""
        return self._do("pause")

    def resume(self) -> Status:
        return self._do("resume")

    def set_speed(self, speed: float | Literal["max"]) -> Status:
        """Simulated seconds to a real one, while it is not paused."""
        return self._do("speed", speed=speed)

    def step(self, seconds: float) -> Status:
        """Run this much simulated time as fast as it will go, and pause."""
        return self._do("step", seconds=seconds)

    def inject(self, kind: str, **keys: float | str) -> Status:
        """Begin a fault, with the keys of a profile's `faults`. `start_s` counts from now."""
        return self._do("inject", kind=kind, **keys)

    def clear(self, kind: str | None = None) -> Status:
        """End the faults of one kind, or all that have begun."""
        return self._do("clear", kind=kind)

    def feed(self, **values: float | None) -> Status:
        """Set position, angle or plasma from now on. None returns a value to the profile."""
        return self._do("feed", **values)

    def truth(self, since: int = 0) -> list[dict[str, Any]]:
        """The rows of a truth file, from row `since` on. The last 100,000 are kept."""
        return list(self._do("truth", since=since)["rows"])

    def faults(self, since: int = 0) -> list[dict[str, Any]]:
        """The rows of the fault log, likewise."""
        return list(self._do("faults", since=since)["rows"])

    def wait_for_receiver(self, timeout_s: float = 10) -> None:
        """Until something is reading the link. What is sent before that is dropped."""
        self._wait_until(lambda status: status["attached"], timeout_s)

    def _wait_until(self, is_attached: Callable[[Status], bool], timeout_s: float) -> None:
        deadline = time.monotonic() + timeout_s
        while not is_attached(self.status()):
            if time.monotonic() > deadline:
                raise RunError(f"no receiver attached in {timeout_s:g} s")
            time.sleep(0.005)


class Control(_Controls):
    """The control port of an `ionoprobe emulate --control ADDRESS` in another process."""

    def __init__(self, address: str, *, timeout_s: float = 10) -> None:
        self._port = ControlClient(control_address(address), timeout_s)

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        return self._port.ask(request)

    def close(self) -> None:
        """Leave the emulator running."""
        self._port.close()


class Emulator(_Controls):
    """A probe in a thread of this process. It starts paused, at time 0.

    `link` is a link as on the command line, or just `pty`, `ipc`, `zmq`, `tcp` or `udp` for a
    fresh one on this machine (`pty?baud=N` too), or a list of links. `settings` override the
    profile, as `--set` does, and `wire` and `carrier` are as their options.
    """

    link: str
    """What a receiver opens: a virtual port's path, or an address."""
    links: list[str]
    """The same for each of several links. `link` is the first."""

    def __init__(
        self,
        profile: str | PathLike[str] = "paper-fig3",
        *,
        link: Link | Sequence[Link] = "zmq" if sys.platform == "win32" else "pty",
        settings: Mapping[str, Any] | None = None,
        duration_s: float | None = None,
        uplink: bool = True,
        wire: str | PathLike[str] | None = None,
        carrier: str | PathLike[str] | None = None,
    ) -> None:
        if duration_s is not None and not 0 < duration_s < math.inf:
            raise InputError(f"duration_s is {duration_s:g}; it must be above 0")
        words = [f"{key}={json.dumps(each, default=str)}" for key, each in (settings or {}).items()]
        loaded = load_profile(Path(profile), words)
        self._folder = tempfile.TemporaryDirectory(prefix="ionoprobe-")
        apids = loaded.apids.model_dump(exclude_none=True)
        self._inherited: dict[str, Any] = {"wire": wire, "carrier": carrier, "apids": apids}
        try:
            self._addresses = [
                sender_address(each, f"{self._folder.name}/probe{index or ''}")
                for index, each in enumerate(listed(link))
            ]
            self.links = list(map(other_end, self._addresses))
            if len(set(self.links)) < len(self.links):
                raise InputError("link names the same link twice; name each once")
            options = EmulatorOptions(
                fspath(profile),
                self.links,
                duration_s=duration_s,
                paused=True,
                uplink=uplink,
                wire=fspath(wire) if wire else None,
                carrier=fspath(carrier) if carrier else None,
            )
            self._session = Session(loaded, self._addresses, options)
        except InputError as error:
            self._folder.cleanup()
            if isinstance(error, OutputExists):
                raise OutputExists(error.path, "delete it") from None
            raise
        self.link = self.links[0]
        for warning in self._session.warnings:
            warnings.warn(warning, stacklevel=2)
        self._port, self._stop = ThreadControlServer(), Stop()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="ionoprobe emulator", daemon=True)
        self._thread.start()
        self.status()

    def _run(self) -> None:
        try:
            self._session.run(self._stop, self._port)
        except Exception as error:  # raised again by whatever is asked next
            self._failure = error
        finally:
            self._folder.cleanup()

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        reply = self._port.ask(request)
        while self._thread.is_alive() and not self._session.is_over:
            try:
                return reply.result(0.05)
            except TimeoutError:
                pass
        if reply.done():
            return reply.result()
        self._raise_failure()
        if self._session.controls is None or read_request(request)[0] not in _AFTERWARDS:
            raise RunError("the run is over; only its truth, faults and status can be asked for")
        return self._session.controls.answer(request)

    def receiver(self, link: Link | None = None, **options: Any) -> "Receiver":
        """A `Receiver` with these options and this probe's formats and APIDs, once it is attached.

        `link` is one of `links`, by default the first.
        """
        from ionoprobe._receiver import Receiver

        if (name := fspath(link or self.link)) not in self.links:
            raise InputError(f"link is {name!r}; this emulator has {' and '.join(self.links)}")
        address = self._addresses[self.links.index(name)]
        with ExitStack() as opened:
            receiver = Receiver(other_end_in_full(address), **(self._inherited | options))
            opened.enter_context(receiver)
            if address.is_live:
                sender = address.where if address.kind == "pty" else address.text
                self._wait_until(lambda status: sender not in status["unattached"], _ATTACH_S)
            opened.pop_all()
        return receiver

    def wait_for_end(self, timeout_s: float = 10) -> Status:
        """Until the run has come to its end, and the link is closed."""
        self._thread.join(timeout_s)
        if self._thread.is_alive():
            why = (
                "Its reader has more to read"
                if self._session.is_over
                else "Is it paused, or endless?"
            )
            raise RunError(f"the run has not ended in {timeout_s:g} s. {why}")
        return self.status()

    def close(self) -> None:
        """End the run, and close the link. Raises what went wrong, if nothing else has."""
        self._stop.request()
        self._thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        failure, self._failure = self._failure, None
        if failure:
            raise failure
