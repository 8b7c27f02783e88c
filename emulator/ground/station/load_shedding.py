"""Keeps the console on time when sweeps come faster than they can be fitted."""

import time

from emulator.ground.console.probes import SNAPSHOT_S
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Instrument
from firmware_protocol.telemetry import Message, Report, Sweeps

_MOST_FITS_PER_S = 200
_BURST_S = 1.0
_PATIENT_PERIOD_US = 50_000


class RationedEstimator(Estimator):
    """Of a fast stream it fits a sweep for each snapshot, and reads the crossings of the rest.

    Left to itself the receiver fits all that it can, and so runs a second behind.
    If `patient`, it fits every sweep of up to 20 a second of the probe's time, however late it is.
    """

    def __init__(self, instrument: Instrument | None = None, *, patient: bool = False) -> None:
        super().__init__(instrument=instrument)
        self._patient, self._fits_all = patient, patient
        self._booked_until_s = 0.0
        self._next_fit_s: dict[tuple[int, bool], float] = {}

    def take(self, message: Message, *, skip_fit: bool = False) -> list[Estimate]:
        if self._patient and isinstance(message, Report) and message.name == "housekeeping":
            self._fits_all = message.values["sweep_period_us"] >= _PATIENT_PERIOD_US
        if self._fits_all or not isinstance(message, Sweeps):
            return super().take(message)
        now_s, lane = time.monotonic(), (message.probe, message.played_back)
        booked_s = max(self._booked_until_s - now_s, 0) + len(message) / _MOST_FITS_PER_S
        self._booked_until_s = now_s + min(booked_s, 2 * _BURST_S)
        if booked_s <= _BURST_S and not skip_fit:
            return super().take(message)
        if now_s < self._next_fit_s.get(lane, 0):
            return super().take(message, skip_fit=True)
        estimates = super().take(message[:-1], skip_fit=True) if len(message) > 1 else []
        began_s = time.monotonic()
        estimates += super().take(message[-1:])
        # However slow a fit is, all fits together get half the time, and less if it is behind.
        rest_s = (
            (8 if skip_fit else 2) * (len(self._next_fit_s) or 1) * (time.monotonic() - began_s)
        )
        self._next_fit_s[lane] = began_s + max(0.7 * SNAPSHOT_S, rest_s)
        return estimates
