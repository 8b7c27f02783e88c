"""What the plots are drawn from: snapshots of the measurements, and the event log."""

import base64
import time as ground_clock
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emulator.ground.console.dictionary import LIMITED
from emulator.ground.console.series import Series
from emulator.ground.receiver.estimate import Estimate
from firmware_protocol.arrays import Complexes, Floats
from firmware_protocol.custom.reader import DescribedReport
from firmware_protocol.custom.samples import capacitance_pf
from firmware_protocol.telemetry import Report, Sweeps

KEPT = {"snapshots": 6000, "stored": 6000, "trends": 6000, "log": 500}
_KEPT_POINTS = 2**21
_WATERFALL_BINS = 192
_SHOWN = (
    *("time", "probe", "sweep", "altitude_km", "status", "method", "lower_hz", "upper_hz"),
    *("density_m3", "density_sigma_m3", "field_nt", "lower_track", "upper_track", "clipped"),
    "misfit",
)
TRENDED = (
    *LIMITED,
    *("drive_mv", "averages", "sweep_points", "track_rate_hz", "uptime_s", "boot_count"),
)


def latitude_of(housekeeping: Mapping[str, float]) -> float | None:
    return housekeeping["latitude_deg"] if housekeeping.get("position") else None


class Sweep(NamedTuple):
    """One sweep whole, in the order of its frequencies."""

    probe: int
    counter: int
    frequency_hz: Floats
    readings: dict[str, Floats]
    """By the names of their columns: resistance and reactance, or else the capacitance."""
    fitted_ohm: Complexes | None


@dataclass
class Stretch:
    """A short run of one probe's live measurements, and the one that stands for them all."""

    estimate: Estimate
    sweeps: Sweeps | None
    """That one's sweep. A sample of track mode has none."""
    began: float
    ended: float
    epoch: int
    """Counts the leaps of the probe's clock, across which no plot is drawn."""
    joined: bool
    """Whether it follows the stretch before with no gap."""
    least_m3: float | None = None
    most_m3: float | None = None

    def widen(self, estimates: Sequence[Estimate]) -> None:
        """Take in the densities that were found in the same way as its own."""
        found = [each.density_m3 for each in estimates if each.method == self.estimate.method]
        known = list(filter(None, [*found, self.least_m3, self.most_m3]))
        self.least_m3, self.most_m3 = min(known, default=None), max(known, default=None)


class History:
    def __init__(self) -> None:
        self.all_series = {name: Series(most) for name, most in KEPT.items()}
        self.sweeps: OrderedDict[int, Sweep] = OrderedDict()
        """By the number of their snapshots."""
        self._points = 0

    def log(
        self,
        time: float | None,
        probe: int | None,
        severity: str,
        text: str,
        reckoned: bool = False,
    ) -> None:
        """A `reckoned` time is the probe's clock carried on through a silence."""
        times = {"time": time, "reckoned": reckoned, "ground_time": ground_clock.time()}
        self.all_series["log"].add(times | {"probe": probe, "severity": severity, "text": text})

    def add_stored(self, estimate: Estimate, latitude_deg: float | None) -> None:
        keys = "time", "probe", "altitude_km", "density_m3", "status"
        entry = {key: getattr(estimate, key) for key in keys}
        self.all_series["stored"].add(entry | {"latitude_deg": latitude_deg, "played_back": True})

    def add_trend(
        self, report: Report, recorder: Mapping[str, float], latest: Estimate | None, epoch: int
    ) -> None:
        """Housekeeping, with the density of that moment. These outlast the snapshots."""
        time, values = report.time_ns / 1e9, {**recorder, **report.values}
        entry: dict[str, Any] = {key: values[key] for key in TRENDED if key in values}
        if isinstance(report, DescribedReport):
            shown = report.shown.items()
            entry |= {f"own.{key}": each for key, each in shown if not isinstance(each, str)}
        entry |= {"time": time, "probe": report.probe, "epoch": epoch}
        entry |= {"played_back": report.played_back, "latitude_deg": latitude_of(values)}
        if latest and abs(time - latest.time) < 1 + values.get("sweep_period_us", 0) / 1e6:
            keys = "altitude_km", "density_m3", "density_sigma_m3", "status"
            entry |= {key: getattr(latest, key) for key in keys}
        self.all_series["trends"].add(entry)

    def add(
        self, stretch: Stretch, fitted_ohm: Complexes | None, latitude_deg: float | None
    ) -> None:
        series, estimate, sweeps = self.all_series["snapshots"], stretch.estimate, stretch.sweeps
        entry = {key: getattr(estimate, key) for key in _SHOWN} | {"latitude_deg": latitude_deg}
        for key in ("began", "ended", "epoch", "joined", "least_m3", "most_m3"):
            entry[key] = getattr(stretch, key)
        if sweeps is not None:
            frequency_hz, order = sweeps.plan.ascending
            readings = {name: each[order] for name, each in _readings(sweeps).items()}
            sweep = Sweep(estimate.probe, estimate.sweep, frequency_hz, readings, fitted_ohm)
            self._keep(series.count, sweep)
            entry |= _waterfall_column(sweeps)
        series.add(entry)

    def _keep(self, number: int, sweep: Sweep) -> None:
        self.sweeps[number] = sweep
        self._points += len(sweep.frequency_hz)
        while self._points > _KEPT_POINTS or len(self.sweeps) > KEPT["snapshots"]:
            self._points -= len(self.sweeps.popitem(last=False)[1].frequency_hz)


def _readings(sweeps: Sweeps) -> dict[str, Floats]:
    if sweeps.lacks_phase:
        return {"capacitance_pf": capacitance_pf(sweeps.frequency_hz, sweeps.magnitude_db[0])}
    z = sweeps.impedance_ohm[0]
    return {"resistance_ohm": z.real, "reactance_ohm": z.imag}


def _waterfall_column(sweeps: Sweeps) -> dict[str, Any]:
    """On a logarithmic grid, a byte each: magnitudes in 0.6 dB, then phases from −90° to 90°.

    With no phase, the second half is capacitances from 0.1 pF to 1 nF, on a logarithmic scale.
    """
    frequency_hz, order = sweeps.plan.ascending
    log_hz = np.log(frequency_hz)
    grid = np.linspace(log_hz[0], log_hz[-1], _WATERFALL_BINS)
    if sweeps.lacks_phase:
        share = (np.log10(_readings(sweeps)["capacitance_pf"]) + 1) / 4
    else:
        share = (sweeps.phase_deg[0] + 90) / 180
    levels = sweeps.magnitude_db[0, order] / 0.6, 255 * share[order]
    column = np.concatenate([np.interp(grid, log_hz, each) for each in levels])
    return {
        "start_hz": float(frequency_hz[0]),
        "stop_hz": float(frequency_hz[-1]),
        "spacing": sweeps.plan.spacing,
        "lacks_phase": sweeps.lacks_phase,
        "column": base64.b64encode(column.round().clip(0, 255).astype(np.uint8).tobytes()).decode(),
    }
