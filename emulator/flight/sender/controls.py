"""What the control port does to a running emulator. The wire has no way to any of it."""

import math
from typing import Any, assert_never

from emulator.flight.environment.flight import Flight
from emulator.flight.sender.emulation import Emulation
from emulator.flight.sender.run_log import RunLog
from emulator.profile.faults import Fault
from emulator.profile.requests import Feed, Verb, read_request
from emulator.support.errors import InputError, RunError
from emulator.support.stopping import Stop

Reply = dict[str, Any]


class Controls:
    def __init__(self, emulation: Emulation, flight: Flight, run_log: RunLog, stop: Stop) -> None:
        self._emulation, self._flight, self._run_log, self._stop = emulation, flight, run_log, stop
        self._probe = emulation.downlink.probe

    def answer(self, request: Any) -> Reply:
        """Rows if they were asked for, an `error`, or else the status once it is done."""
        try:
            return self._do(*read_request(request)) or self.status()
        except InputError as error:
            return {"error": str(error)}
        except RunError as error:
            return {"error": str(error), "at_run_time": True}

    def status(self) -> Reply:
        emulation, clock, state = self._emulation, self._emulation.clock, self._probe.state
        now_ns, end_ns = emulation.now_ns(), emulation.downlink.end_ns
        unattached = [each.address for each in emulation.broadcast.outlets if not each.attached]
        uplinks = (each.uplink for each in emulation.broadcast.outlets)
        return {
            "time_s": now_ns / 1e9,
            "duration_s": end_ns / 1e9 if math.isfinite(end_ns) else None,
            "speed": clock.speed if math.isfinite(clock.speed) else "max",
            "paused": clock.paused,
            "attached": not unattached,
            "unattached": [e.where if e.kind == "pty" else e.text for e in unattached],
            "mode": "booting" if state.booting else state.settings.mode,
            "boot_count": state.boot_count,
            "dropped": sum(each.dropped for each in emulation.broadcast.outlets),
            "unmatched_bytes": sum(each.unmatched_bytes for each in uplinks if each),
            "sweeps": emulation.sweeps,
            "samples": emulation.samples,
            "faults": [each.kind for each in self._probe.faults.current()],
            "fed": dict(self._flight.fed),
            "lateness_median_s": emulation.lateness.percentile_s(50),
            "lateness_p99_s": emulation.lateness.percentile_s(99),
            "lateness_worst_s": emulation.lateness.percentile_s(100) and emulation.lateness.worst_s,
            "overruns": emulation.overruns,
        }

    def _do(self, verb: Verb, keys: Any) -> Reply | None:
        emulation = self._emulation
        now_ns = emulation.now_ns()
        match verb:
            case "status":
                pass
            case "truth" | "faults":
                column = self._run_log.truth if verb == "truth" else self._run_log.faults
                return {"rows": [row._asdict() for row in column.since(keys.since)]}
            case "pause":
                emulation.pause()
            case "step":
                if unread := emulation.step_to(now_ns + round(keys.seconds * 1e9), self._stop):
                    warning = f"{' and '.join(unread)}: packets were dropped, for nothing read them"
                    return self.status() | {"warning": warning}
            case "resume":
                emulation.resume()
            case "speed":
                emulation.set_speed(math.inf if keys.speed == "max" else keys.speed)
            case "inject":
                self._inject(keys, now_ns)
            case "clear":
                self._probe.faults.clear(keys.kind, now_ns)
                emulation.settle()
            case "feed":
                self._feed(keys)
            case "stop":
                self._stop.request()
            case _:
                assert_never(verb)
        return None

    def _inject(self, fault: Fault, now_ns: int) -> None:
        if not self._probe.faults.add(fault, now_ns):
            raise InputError(
                f"inject: the flight will not pass {fault.altitude_km:g} km on the way {fault.leg}"
            )
        self._emulation.settle()

    def _feed(self, feed: Feed) -> None:
        for name, value in feed.model_dump(exclude_unset=True).items():
            if value is None:
                self._flight.fed.pop(name, None)
            else:
                self._flight.fed[name] = value
