"""Emulators to drive from Python: one in this process, or one in another."""

import json
import math
import sys
import tempfile
import threading
import time
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal

from emulator.flight.sender.control_port import (
    ControlClient,
    ThreadControlServer,
    checked,
    control_address,
)
from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.session import Session
from emulator.links.address import parse_address
from emulator.links.interface import Closable
from emulator.links.sockets import free_port
from emulator.profile.loading import load_profile
from emulator.profile.requests import read_request
from emulator.support.errors import InputError, RunError
from emulator.support.files import OutputExists
from emulator.support.stopping import Stop

Status = dict[str, Any]

_AFTERWARDS = ("truth", "faults", "status")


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
        deadline = time.monotonic() + timeout_s
        while not self.status()["attached"]:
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

    `link` is a link as on the command line, or just `pty`, `zmq`, `tcp` or `udp` for a fresh
    one on this machine (`pty?baud=N` too). `settings` override the profile, as `--set` does,
    and `wire` is as `--wire`.
    """

    link: str
    """What a receiver opens: a virtual port's path, or an address."""

    def __init__(
        self,
        profile: str | PathLike[str] = "paper-fig3",
        *,
        link: str = "zmq" if sys.platform == "win32" else "pty",
        settings: Mapping[str, Any] | None = None,
        duration_s: float | None = None,
        uplink: bool = True,
        wire: str | PathLike[str] | None = None,
    ) -> None:
        if duration_s is not None and not 0 < duration_s < math.inf:
            raise InputError(f"duration_s is {duration_s:g}; it must be above 0")
        words = [f"{key}={json.dumps(each, default=str)}" for key, each in (settings or {}).items()]
        loaded = load_profile(Path(profile), words)
        self._folder = tempfile.TemporaryDirectory(prefix="ionoprobe-")
        if link.partition("?")[0] == "pty":
            fresh = parse_address(f"pty://{self._folder.name}/probe{link.removeprefix('pty')}")
            address = replace(fresh, text=link)  # advice must be what the user can write here
        else:
            is_fresh = link in ("zmq", "tcp", "udp")
            address = parse_address(f"{link}://127.0.0.1:{free_port()}" if is_fresh else link)
        self.link = address.where if address.kind == "pty" else address.text
        options = EmulatorOptions(
            fspath(profile),
            [link],
            duration_s=duration_s,
            paused=True,
            uplink=uplink,
            wire=fspath(wire) if wire else None,
        )
        try:
            self._session = Session(loaded, [address], options)
        except InputError as error:
            self._folder.cleanup()
            if isinstance(error, OutputExists):
                raise OutputExists(error.path, "delete it") from None
            raise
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
