"""The probe's measuring: sweeps or track packets, each at its time on the current schedule."""

import math

import numpy as np

from emulator.flight.environment.flight import Conditions, Flight
from emulator.flight.probe.emissions import Emission, TrueValues
from emulator.flight.probe.loop import Loop
from emulator.flight.probe.measurement import Meter
from emulator.flight.probe.sensors import Sensors
from emulator.flight.probe.state import State
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Ints
from firmware_protocol.telemetry import Report, Sweeps, Track


class Acquisition:
    def __init__(self, profile: Profile, flight: Flight, state: State) -> None:
        self._profile, self.flight, self._state = profile, flight, state
        self.meter, self.sensors = Meter(profile, flight), Sensors(profile)
        self._loop = Loop(profile, self.meter)
        self._locked = self._locked_before = False
        self._news: list[Report] = []
        """The last packet's changes of lock. They go out as the next one begins, since no event
        may take a sequence count while it can still be abandoned."""
        self._origin_ns = self._begun = 0
        self._sweeps = self._samples = 0

    @property
    def next_ns(self) -> float:
        return self._start_ns(self._begun) if self._state.is_measuring else math.inf

    def sweeps_begun(self, by_ns: int) -> int:
        """Before a time that `measure` has not yet passed."""
        sweeping = self._state.is_measuring and self._state.settings.mode != "track"
        return self._sweeps + (len(self._starts_ns(by_ns)) if sweeping else 0)

    def interrupt(self, now_ns: int) -> None:
        """Abandon what is being measured, and take its number back. Call before any change."""
        settings = self._state.settings
        if self._begun and self._start_ns(self._begun - 1) + settings.takes_ns > now_ns:
            if settings.mode == "track":
                self._samples -= settings.packet_samples
            else:
                self._sweeps -= 1
            self._locked, self._news = self._locked_before, []
        self._origin_ns, self._begun = now_ns, 0

    def retune(self) -> None:
        self._loop.release()
        self._news = []
        self._locked = self._locked_before = False

    def boot(self, now_ns: int) -> None:
        self._origin_ns, self._begun, self._sweeps, self._samples = now_ns, 0, 0, 0
        self.retune()

    def measure(self, until_ns: int) -> list[Emission]:
        """All that begins before a time."""
        if self.next_ns >= until_ns:
            return []
        began_ns = self._starts_ns(until_ns)
        self._begun += len(began_ns)
        if self._state.settings.mode == "track":
            return [each for start_ns in began_ns.tolist() for each in self._track(start_ns)]
        return [self._sweep(began_ns)]

    def _start_ns(self, index: int) -> int:
        # Each start is a multiple of the period, never a sum of periods, so none drifts.
        return self._origin_ns + round(index * self._state.settings.period_ns)

    def _starts_ns(self, until_ns: int) -> Ints:
        period_ns = self._state.settings.period_ns
        index = np.arange(self._begun, math.ceil((until_ns - self._origin_ns) / period_ns) + 1)
        began_ns = self._origin_ns + np.rint(index * period_ns).astype(np.int64)
        return np.asarray(began_ns[began_ns < until_ns])

    def _sweep(self, began_ns: Ints) -> Emission:
        state, calibration = self._state, self._profile.calibration
        plan, counter = state.settings.plan, self._sweeps + np.arange(len(began_ns))
        self._sweeps += len(counter)
        on_load = (counter < calibration.first_sweeps) | (state.settings.mode == "calibrate")
        if calibration.every_sweeps:
            on_load |= (counter + 1) % calibration.every_sweeps == 0
        readings, there = self.meter.sweep(plan, began_ns / 1e9, state.hardware, on_load)
        altitude_km, field_nt, angle_deg = self.sensors.read(there)
        sweeps = Sweeps(
            probe=self._profile.probe_id,
            plan=plan,
            time_ns=state.clock.stamps(began_ns),
            counter=counter % 2**32,
            boot_count=np.full_like(counter, state.boot_count),
            magnitude_db=readings.magnitude_db,
            phase_deg=readings.phase_deg,
            altitude_km=altitude_km,
            field_nt=field_nt,
            angle_deg=angle_deg,
            clipped=readings.clipped,
            calibration_load=on_load,
        )
        return Emission(
            sweeps, began_ns, plan.duration_ns, TrueValues(began_ns, sweeps.counter, there)
        )

    def _track(self, began_ns: int) -> list[Emission]:
        state, settings = self._state, self._state.settings
        index = np.arange(settings.packet_samples)
        at_ns = began_ns + settings.sample_period_ns * index
        counter = (self._samples + index) % 2**32
        self._samples += len(index)
        there = self.flight.at(at_ns / 1e9)
        frequency_hz, locked = self._loop.run(at_ns / 1e9, there, settings, state.hardware)
        first = Conditions(*(each[:1] for each in vars(there).values()))
        altitude_km, field_nt, _ = (float(each[0]) for each in self.sensors.read(first))
        track = Track(
            probe=self._profile.probe_id,
            time_ns=state.clock.stamp(began_ns),
            boot_count=state.boot_count,
            counter=int(counter[0]),
            period_ns=settings.sample_period_ns,
            altitude_km=altitude_km,
            field_nt=field_nt,
            frequency_hz=frequency_hz,
            locked=locked,
        )
        emissions = [Emission(event, at_ns[:1]) for event in self._news]
        true_values, self._news = TrueValues(at_ns, counter, there), []
        emissions.append(Emission(track, at_ns[:1], settings.takes_ns, true_values))
        # A lock that flickers is reported once each way in a packet.
        changes = np.flatnonzero(np.diff(locked, prepend=self._locked)).tolist()
        for at in changes[: 2 - len(changes) % 2]:
            name = "lock_acquired" if locked[at] else "lock_lost"
            self._news.append(state.event(name, int(at_ns[at]), frequency_hz[at] / 1000))
        self._locked_before, self._locked = self._locked, bool(locked[-1])
        return emissions
