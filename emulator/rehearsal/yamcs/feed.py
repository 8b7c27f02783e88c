"""Feeds a receiver's estimates to a running Yamcs, through its HTTP API."""

import json
import math
import time
from collections.abc import Sequence
from http.client import HTTPConnection, HTTPException
from urllib.parse import quote, urlsplit

from emulator.ground.receiver.estimate import Estimate
from emulator.links.interface import Closable
from emulator.rehearsal.yamcs.configuration import INSTANCE
from emulator.rehearsal.yamcs.parameters import SYSTEM, values_of
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError, reason
from emulator.support.text import counted

# Yamcs refuses a request of more than 64 KiB.
_ESTIMATES_AT_ONCE = 20
_TIMEOUT_S, _RETRY_S = 10, 2
# A value is shown as out of date after this many sweeps without a new one, or this long.
_EXPIRY_SWEEPS, _LEAST_EXPIRY_S, _MOST_EXPIRY_S = 3, 3, 3600


class Refused(Exception):
    """Why a request came to nothing."""


class EstimateFeed(Closable):
    """Of the first probe that is heard. While Yamcs is away, estimates are dropped and counted."""

    def __init__(self, url: str) -> None:
        """The address may end in the name of an instance."""
        self._url = url
        host, port, instance = _parts(url)
        self._connection = HTTPConnection(host, port, timeout=_TIMEOUT_S)
        self._path = f"/api/processors/{quote(instance)}/realtime/parameters:batchSet"
        self._probe: int | None = None
        self._latest_time = {False: math.inf, True: math.inf}
        self._retry_at_s: float | None = None
        self._fed = self._dropped = self._of_others = 0
        try:
            self._request("GET", f"/api/mdb/{quote(instance)}/parameters{SYSTEM}/density_m3")
        except Refused as error:
            raise RunError(
                f"{url}: {error}. Start Yamcs first, from a folder that `ionoprobe yamcs` wrote: "
                f"its instance {instance!r} needs mdb/receiver.xml, and no login"
            ) from None

    def send(self, estimates: Sequence[Estimate]) -> None:
        if estimates and self._probe is None:
            self._probe = estimates[0].probe
        ours = [each for each in estimates if each.probe == self._probe]
        if len(ours) < len(estimates) and not self._of_others:
            log.warning(f"Yamcs gets the estimates of probe {self._probe} alone, heard first")
        self._of_others += len(estimates) - len(ours)
        for start in range(0, len(ours), _ESTIMATES_AT_ONCE):
            part = ours[start : start + _ESTIMATES_AT_ONCE]
            if self._post(part):
                self._fed += len(part)
            else:
                self._dropped += len(part)

    def _post(self, estimates: Sequence[Estimate]) -> bool:
        if self._retry_at_s is not None and time.monotonic() < self._retry_at_s:
            return False
        values = [value for each in estimates for value in values_of(each, self._expiry_s(each))]
        try:
            self._request("POST", self._path, json.dumps({"request": values}).encode())
        except Refused as error:
            if self._retry_at_s is None:
                log.warning(f"{self._url}: {error}. Estimates are dropped until it takes them")
            self._retry_at_s = time.monotonic() + _RETRY_S
            return False
        if self._retry_at_s is not None:
            log.info(f"{self._url}: takes estimates again")
        self._retry_at_s = None
        return True

    def _expiry_s(self, estimate: Estimate) -> float:
        interval_s = estimate.time - self._latest_time[estimate.played_back]
        self._latest_time[estimate.played_back] = estimate.time
        return min(max(_EXPIRY_SWEEPS * interval_s, _LEAST_EXPIRY_S), _MOST_EXPIRY_S)

    def _request(self, method: str, path: str, body: bytes | None = None) -> None:
        # Yamcs closes a connection that has been idle, as between passes. That is no fault.
        was_open = self._connection.sock is not None
        try:
            self._connection.request(method, path, body, {"Content-Type": "application/json"})
            response = self._connection.getresponse()
            response.read(2**16)
        except (OSError, HTTPException) as error:
            self._connection.close()
            if was_open and isinstance(error, ConnectionError):
                self._request(method, path, body)
                return
            cause = reason(error) if isinstance(error, OSError) else "it does not speak HTTP"
            raise Refused(f"no answer from Yamcs: {cause}") from error
        if response.status != 200:
            self._connection.close()
            raise Refused(f"the answer is {response.status} {response.reason}")

    def close(self) -> None:
        self._connection.close()
        others = f", {self._of_others} of other probes left out" if self._of_others else ""
        log.info(f"gave Yamcs {counted(self._fed, 'estimate')}; {self._dropped} dropped{others}")


def _parts(url: str) -> tuple[str, int, str]:
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        instance = parts.path.strip("/") or INSTANCE
        plain = not (parts.username or parts.query or "/" in instance)
        if parts.scheme == "http" and parts.hostname and plain:
            return parts.hostname, parts.port or 8090, instance
    except ValueError:
        pass
    raise InputError(
        f"--yamcs is {url!r}; give Yamcs's web address, like http://127.0.0.1:8090, and then "
        "/INSTANCE if that is not ionoprobe"
    )
