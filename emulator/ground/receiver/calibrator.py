"""Messages in, a calibration out.

The load gives gain, phase and delay. In vacuum the antenna is a known capacitor, so whatever
more capacitance is read there, at the gain of that moment, is the shunt.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from emulator.ground.receiver.instrument import Calibration, Instrument
from emulator.ground.receiver.response import LEAST_POINTS, response_of
from emulator.physics.circuit import capacitor_ohm
from emulator.support.decimation import Decimated
from firmware_protocol.arrays import Floats
from firmware_protocol.telemetry import DB_PER_NEPER, Message, Report, Sweeps

MOST_KEPT = 8192
_FLAT_VACUUM, _FLAT_LOAD, _AGREEMENT, _DRIFT = 0.003, 0.01, 0.02, 0.01
# Over a narrower range than this ratio, a plasma can pass for a capacitor.
_LEAST_SPAN = 2.0
_BELOW_IONOSPHERE_KM = 50.0
# With less than this share of its capacitance, the antenna is stowed or broken.
_DEPLOYED = 0.6
_TIME, _ALTITUDE, _LEVEL, _SIGMA, _PHASE, _DELAY, _BEND = range(7)


class Unusable(ValueError):
    """Why the messages give no calibration, in words that follow the recording's name."""


@dataclass(frozen=True)
class CalibrationSetup:
    """What the user has said about the recording."""

    probe: int | None = None
    instrument: Instrument | None = None
    load_ohm: float | None = None
    series_pf: float | None = None
    vacuum_s: tuple[float, float] | None = None
    """From the first sweep."""


@dataclass
class Findings:
    calibration: Calibration
    probe: int
    load_sweeps: int
    vacuum_sweeps: int
    notes: list[str] = field(default_factory=list)


class Calibrator:
    def __init__(self, setup: CalibrationSetup) -> None:
        self._setup, self._probe = setup, setup.probe
        self._instrument, self._load_ohm = setup.instrument, setup.load_ohm
        self._loads, self._vacuums = Decimated[Floats](MOST_KEPT), Decimated[Floats](MOST_KEPT)
        self._began_s: float | None = None
        self._passed_over: Counter[str] = Counter()

    def take(self, message: Message) -> None:
        if self._probe is None:
            self._probe = message.probe
        if message.probe != self._probe:
            if self._setup.probe is None:
                raise Unusable(
                    f"holds probes {self._probe} and {message.probe}. Choose one with --probe"
                )
        elif isinstance(message, Sweeps):
            self._measure(message)
        elif isinstance(message, Report) and message.name == "housekeeping":
            self._instrument = self._instrument or Instrument.from_housekeeping(message.values)
            if 0 < (load_ohm := message.values["calibration_load_ohm"]) < math.inf:
                self._load_ohm = self._load_ohm or load_ohm

    def finish(self) -> Findings:
        if self._probe is None or self._began_s is None:
            whose = "" if self._setup.probe is None else " of that probe"
            raise Unusable(f"holds no sweeps{whose}")
        notes = [f"sweeps set aside as {why}: {n}" for why, n in self._passed_over.items() if n]
        loads, vacuums = (
            np.reshape(e.items, (-1, _BEND + 1)) for e in (self._loads, self._vacuums)
        )
        loads, gain = loads[np.argsort(loads[:, _TIME])], 0.0
        if len(loads):
            if not self._load_ohm:
                raise Unusable("no housekeeping gives the load's resistance. Add --load-ohm")
            loads[:, _LEVEL] -= math.log(self._load_ohm)
            gain = _typical(loads[:, _LEVEL])
            vacuums[:, _LEVEL] -= np.interp(vacuums[:, _TIME], loads[:, _TIME], loads[:, _LEVEL])
            notes += _doubts_about(loads)
        vacuums, shunt_pf = self._shunt(vacuums, notes)
        if not len(loads) and shunt_pf is None:
            raise Unusable(
                "; ".join(["has no usable sweep of the calibration load or of vacuum", *notes])
                + ". Record some in calibrate mode, and some with the antenna out and no plasma"
            )
        if not len(loads):
            notes.append("no load sweeps: the gain is taken to be right; the shunt depends on it")
        phases = loads if len(loads) else vacuums
        centre = np.angle(np.exp(1j * phases[:, _PHASE]).sum())
        phase = centre + _typical(np.angle(np.exp(1j * (phases[:, _PHASE] - centre))))
        calibration = Calibration(
            gain * DB_PER_NEPER, math.degrees(phase), 1e9 * _typical(phases[:, _DELAY]), shunt_pf
        )
        if shunt_pf is not None and self._instrument:
            whole_pf = shunt_pf + self._instrument.antenna.vacuum_capacitance_pf
            calibration = replace(calibration, vacuum_capacitance_pf=whole_pf)
        return Findings(calibration, self._probe, len(loads), len(vacuums), notes)

    def _measure(self, sweeps: Sweeps) -> None:
        if self._began_s is None:
            self._began_s = float(sweeps.time_s[0])
        frequency_hz, order = sweeps.plan.ascending
        if len(order) < LEAST_POINTS:
            self._passed_over[f"shorter than {LEAST_POINTS} points"] += len(sweeps)
            return
        time_s, on_load = sweeps.time_s - self._began_s, sweeps.calibration_load
        there = np.where(on_load[:, None], 1, capacitor_ohm(frequency_hz, 1))
        found = response_of(frequency_hz, sweeps.impedance_ohm[:, order] / there)
        rows = np.column_stack(
            [
                time_s,
                sweeps.altitude_km,
                found.level,
                found.level_sigma,
                found.phase_rad,
                found.delay_s,
                found.bend,
            ]
        )
        first_s, last_s = self._setup.vacuum_s or (-math.inf, math.inf)
        vacuum = ~on_load & (found.bend < _FLAT_VACUUM) & (time_s >= first_s) & (time_s <= last_s)
        vacuum &= frequency_hz[-1] >= _LEAST_SPAN * frequency_hz[0]
        usable = found.heard & ~sweeps.clipped
        self._passed_over["clipped or mere noise"] += int(((on_load | vacuum) & ~usable).sum())
        for row in np.flatnonzero((on_load | vacuum) & usable):
            (self._loads if on_load[row] else self._vacuums).add(rows[row].copy())

    def _shunt(self, vacuums: Floats, notes: list[str]) -> tuple[Floats, float | None]:
        """The sweeps that it rests on, and the shunt."""
        if not len(vacuums) or not self._instrument:
            cause = "no antenna known (add --instrument)" if len(vacuums) else "no vacuum sweeps"
            notes.append(f"{cause}, so the shunt is not measured")
            return vacuums[:0], None
        antenna_pf = self._instrument.antenna.vacuum_capacitance_pf
        series_pf = self._setup.series_pf
        own_pf = 1 / (1 / antenna_pf + 1 / series_pf) if series_pf else antenna_pf
        if not self._setup.vacuum_s:
            expected_pf = own_pf + self._instrument.shunt_pf
            out = np.exp(-vacuums[:, _LEVEL]) > expected_pf - (1 - _DEPLOYED) * own_pf
            if not out.all():
                notes.append(
                    f"set aside the vacuum sweeps that read {_described(vacuums[~out])}, where "
                    f"{expected_pf:.2f} pF is designed: the antenna is stowed or broken. "
                    "If it is not, name them with --vacuum"
                )
            low = out & (vacuums[:, _ALTITUDE] < _BELOW_IONOSPHERE_KM)
            if not len(vacuums := vacuums[low if low.any() else out]):
                return vacuums, None
        level = vacuums[:, _LEVEL]
        middle = np.sort(level)[len(level) // 2]
        agree = np.abs(level - middle) < _AGREEMENT + 5 * vacuums[:, _SIGMA]
        if (~agree).mean() > 0.05:
            raise Unusable(
                f"its vacuum sweeps disagree: {_described(vacuums[agree])}, but "
                f"{_described(vacuums[~agree])}. Say when the antenna is out and in no plasma, "
                "with --vacuum FROM:TO"
            )
        whole_pf = math.exp(-_typical(level[agree]))
        if whole_pf < (1 - _AGREEMENT) * own_pf:
            raise Unusable(
                f"in vacuum it reads {whole_pf:.2f} pF, less than the antenna's own {own_pf:.2f} "
                "pF. Check the antenna's size, the gain (it needs load sweeps), and --series-pf"
            )
        notes.append(
            f"vacuum reads {_described(vacuums[agree])}, of which the antenna has {own_pf:.2f} pF; "
            f"the designed shunt is {self._instrument.shunt_pf:g} pF"
        )
        return vacuums[agree], max(whole_pf - own_pf, 0)


def _typical(values: Floats) -> float:
    """The mean, without the wild ones."""
    apart = np.abs(values - np.median(values))
    return float(values[apart <= 8 * np.median(apart)].mean())


def _described(vacuums: Floats) -> str:
    first_s, last_s = vacuums[:, _TIME].min(), vacuums[:, _TIME].max()
    whole_pf = math.exp(-_typical(vacuums[:, _LEVEL]))
    return f"{whole_pf:.2f} pF from {first_s:.2f} to {last_s:.2f} s"


def _doubts_about(loads: Floats) -> list[str]:
    doubts = []
    if (bend := np.median(loads[:, _BEND])) > _FLAT_LOAD:
        doubts.append(f"the load is {bend:.0%} from a flat response, and that much will remain")
    allowed = _DRIFT + 10 * np.median(loads[:, _SIGMA])
    if (gain := np.ptp(loads[:, _LEVEL])) > allowed:
        doubts.append(f"the gain moves by {gain * DB_PER_NEPER:.2f} dB; its mean is saved")
    return doubts
