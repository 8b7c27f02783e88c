"""Messages in, estimates out, with a tracker and an instrument for each probe."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from emulator.ground.receiver.anchors import Anchors
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fit_job import FitJob
from emulator.ground.receiver.fitting.density_drift import DensityDrift
from emulator.ground.receiver.fitting.fit import Fitted
from emulator.ground.receiver.fitting.shapes import LEAST_POINTS
from emulator.ground.receiver.instrument import Calibration, Instrument
from emulator.ground.receiver.samples import LastSweeps, read_track
from emulator.ground.receiver.stuck_bits import has_stuck_bit
from emulator.ground.receiver.tracker import Tracker
from emulator.ground.receiver.zeros import bands_of, read_crossings
from emulator.support.diagnostics import log
from firmware_protocol.arrays import Complexes, Floats
from firmware_protocol.telemetry import Message, Report, Sweeps, Track, impedance_of


@dataclass
class _ProbeState:
    """What is remembered of one probe's live data, or of the older data that it plays back."""

    described: Instrument | None = None
    tracker: Tracker = field(default_factory=Tracker)
    anchors: Anchors = field(default_factory=Anchors)
    density_drift: DensityDrift = field(default_factory=DensityDrift)
    last_sweeps: LastSweeps = field(default_factory=LastSweeps)


@dataclass
class Draft:
    """A message whose crossings have been read, and which may be waiting for its fit."""

    message: Message
    instrument: Instrument | None
    estimates: list[Estimate] = field(default_factory=list)
    job: FitJob | None = None


class Estimator:
    """With no `method` it fits once it knows the antenna, and uses the crossings until then."""

    def __init__(
        self,
        method: str | None = None,
        instrument: Instrument | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        self._fits, self._stated, self._calibration = method != "crossings", instrument, calibration
        self._states: defaultdict[tuple[int, bool], _ProbeState] = defaultdict(_ProbeState)
        self._explained: set[tuple[int, str]] = set()
        self.explain: Callable[[str], None] = log.info
        """Told, once for each probe, why it does not fit."""
        self.unfitted = 0

    def instrument(self, probe: int, played_back: bool = False) -> Instrument | None:
        """All that is known of a probe: from the user, its housekeeping and its calibration."""
        described = (
            self._states[probe, played_back].described or self._states[probe, False].described
        )
        stated = self._stated
        known = described.overridden_by(stated) if described and stated else described or stated
        return self._calibration.applied_to(known) if known and self._calibration else known

    def take(self, message: Message, *, skip_fit: bool = False) -> list[Estimate]:
        """An estimate for each sweep or track sample. Give it every message, in order.

        `skip_fit` skips the fit.
        """
        draft = self.begin(message, skip_fit=skip_fit)
        return self.finish(draft, draft.job.run() if draft.job else ())

    def begin(self, message: Message, *, skip_fit: bool = False) -> Draft:
        """The part of `take` that comes before the fit. It may run ahead of `finish`."""
        state = self._states[message.probe, message.played_back]
        instrument = self.instrument(message.probe, message.played_back)
        draft = Draft(message, instrument)
        if isinstance(message, Sweeps):
            draft.estimates, draft.job = self._estimate(message, state, instrument, skip_fit)
            # A user's own format has no housekeeping, and its coarser steps would look stuck.
            for row in np.flatnonzero(has_stuck_bit(message)) if state.described else ():
                draft.estimates[row].status = "stuck_bit"
        elif isinstance(message, Report) and message.name == "housekeeping":
            state.described = Instrument.from_housekeeping(message.values)
        return draft

    def finish(self, draft: Draft, fitted: Sequence[Fitted]) -> list[Estimate]:
        """Give it every draft, in order, with the result of its job."""
        message = draft.message
        state, estimates = self._states[message.probe, message.played_back], draft.estimates
        if isinstance(message, Sweeps):
            for row, (each, delay_s) in enumerate(fitted):
                if estimates[row].status == "stuck_bit":
                    each.status = "stuck_bit"
                estimates[row] = each
                if delay_s is not None:
                    state.density_drift.widen(each, delay_s)
            for each in estimates:
                if each.status == "ok":
                    state.last_sweeps.add(each)
        elif isinstance(message, Track):
            estimates = read_track(message, draft.instrument, state.last_sweeps)
        elif not isinstance(message, Report):
            assert_never(message)
        for each in estimates if message.played_back else ():
            each.played_back = True
        return estimates

    def curve(self, estimate: Estimate, frequency_hz: Floats) -> Complexes | None:
        """The fitted impedance, as the instrument would read it."""
        if estimate.fitted is None:
            return None
        errors = self._calibration or Calibration()
        gain_db = np.full_like(frequency_hz, errors.gain_db)
        return estimate.fitted(frequency_hz) * impedance_of(
            gain_db, errors.phase_at_deg(frequency_hz)
        )

    def _estimate(
        self, sweeps: Sweeps, state: _ProbeState, instrument: Instrument | None, skip_fit: bool
    ) -> tuple[list[Estimate], FitJob | None]:
        if self._calibration:
            sweeps = self._calibration.corrected(sweeps)
        estimates = self._by_crossings(
            sweeps, state.tracker, instrument.shunt_pf if instrument else 0
        )
        for each in estimates if sweeps.lacks_phase else ():
            each.method = "extremes"
        if not self._fits or sweeps.lacks_phase:
            return estimates, None
        if instrument is None:
            obstacle = "until housekeeping describes the antenna (or give --instrument)"
        elif len(sweeps.plan.ascending[0]) < LEAST_POINTS:
            obstacle = f"since a fit needs {LEAST_POINTS} frequencies"
        elif skip_fit:
            obstacle = "while the fit cannot keep up"
            self.unfitted += len(sweeps)
        else:
            anchors = state.anchors.of(sweeps, instrument, estimates)
            return estimates, FitJob(sweeps, instrument, estimates, anchors)
        if (sweeps.probe, obstacle) not in self._explained:
            self._explained.add((sweeps.probe, obstacle))
            self.explain(f"probe {sweeps.probe}: using the crossings {obstacle}")
        return estimates, None

    def _by_crossings(self, sweeps: Sweeps, tracker: Tracker, shunt_pf: float) -> list[Estimate]:
        measured = bands_of(sweeps)
        bare = bands_of(sweeps, shunt_pf) if shunt_pf else None
        estimates, swept_hz = [], sweeps.plan.ascending[0].tolist()
        columns = (
            sweeps.time_s,
            sweeps.counter,
            sweeps.altitude_km,
            sweeps.field_nt,
            sweeps.clipped,
            sweeps.boot_count,
            sweeps.calibration_load,
        )
        rows = zip(*(each.tolist() for each in columns), strict=True)
        for row, (time, counter, altitude, field_nt, clipped, boot, on_load) in enumerate(rows):
            altitude = None if math.isnan(altitude) else altitude
            estimate = Estimate(time, sweeps.probe, counter, altitude, "calibration_load")
            estimate.clipped, estimate.boot_count = clipped, boot
            if not on_load:
                estimate.status = "unconfirmed" if measured[row] else "no_crossings"
                if band := tracker.follow(measured[row]):
                    estimate.lower_hz, estimate.upper_hz = band.lower_hz, band.upper_hz
                    # A shunt pulls the upper crossing down, and leaves the lower where it is.
                    upper_hz = band.upper_hz
                    if bare is not None and upper_hz:
                        upper_hz = bare[row][0].upper_hz if bare[row] else None
                    read_crossings(
                        estimate, band.lower_hz, upper_hz, field_nt, swept_hz, band.contrast_db
                    )
            estimate.lower_track, estimate.upper_track = tracker.lower.state, tracker.upper.state
            estimates.append(estimate)
        return estimates
