"""Measures the fit against the Cramér-Rao bound, and prints the tables of docs/figures.md.

python tools/monte_carlo.py [SWEEPS_FOR_EACH_ROW]
"""

import sys
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.antenna import Antenna, impedance
from emulator.physics.circuit import with_sheath
from firmware_protocol.arrays import Bools, Complexes, Floats
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Plan, Sweeps

PLAN = Plan(100_000, 20_000_000, 256, "log", 1000)
NOISE_DB, NOISE_DEG, FIELD_ERROR_NT, ANGLE_ERROR_DEG = 0.1, 0.5, 100.0, 1.0
TOLD = Instrument(Antenna(), 0, NOISE_DB, NOISE_DEG, 0, 0, FIELD_ERROR_NT, ANGLE_ERROR_DEG)


@dataclass(frozen=True)
class Case:
    name: str
    sheath: bool = False
    sensors: bool = True
    antenna: Antenna = TOLD.antenna
    """The real one."""
    instrument: Instrument = TOLD


@dataclass(frozen=True)
class Outcome:
    error: Floats
    """Relative, as are the sigma and the bound; NaN where no density was given."""
    sigma: Floats
    bound: Floats
    statuses: list[str]

    @property
    def good(self) -> Bools:
        return np.array([each == "ok" for each in self.statuses])

    def efficiency(self, spared: int = 0) -> float:
        """The rms of error over bound, wherever that is under 5%, but for the worst `spared`."""
        ratios = (self.error / self.bound)[(self.bound < 0.05) & np.isfinite(self.error)]
        return float(np.sqrt(np.mean(np.sort(ratios**2)[: len(ratios) - spared])))

    @property
    def coverage(self) -> float:
        return float(np.mean((np.abs(self.error) < self.sigma)[self.good]))

    @property
    def blunders(self) -> int:
        return int(np.sum(self.good & (np.abs(self.error) > 5 * self.sigma)))


def draw(count: int, sheath: bool, random: np.random.Generator) -> Floats:
    """Rows of ln n, field in nT, ln ν, angle in degrees, and the sheath's 1/C in 1/pF."""
    low, high = np.log([[1e9, 1e2, 1 / 300], [3e12, 3e6, 1 / 20]])
    ln_density, ln_rate, ln_sheath = random.uniform(low, high, (count, 3)).T
    field_nt, angle_deg = random.uniform([20_000, 0], [60_000, 90], (count, 2)).T
    return np.array([ln_density, field_nt, ln_rate, angle_deg, sheath * np.exp(ln_sheath)])


def ln_impedance(truth: Floats, antenna: Antenna) -> Complexes:
    ln_density, field_nt, ln_rate, angle_deg, per_pf = truth[..., None]
    f = PLAN.frequency_hz
    z = impedance(f, np.exp(ln_density), field_nt, np.exp(ln_rate), angle_deg, antenna)
    return np.log(with_sheath(z, f, per_pf))


def cramer_rao(truth: Floats, case: Case) -> Floats:
    """The bound on ln n, by central differences of the model; the fit's own slopes are not used."""
    steps = np.diag([1e-7, 1e-3, 1e-3, 1e-4, 1e-8])[: 4 + case.sheath, :, None]
    slopes = np.array(
        [
            (ln_impedance(truth + step, case.antenna) - ln_impedance(truth - step, case.antenna))
            / (2 * step.max())
            for step in steps
        ]
    )
    parts = slopes.real / (NOISE_DB * np.log(10) / 20), slopes.imag / np.radians(NOISE_DEG)
    design = np.concatenate(parts, axis=2).transpose(1, 0, 2)
    information = design @ design.transpose(0, 2, 1)
    if case.sensors:
        information[:, 1, 1] += FIELD_ERROR_NT**-2
        information[:, 3, 3] += ANGLE_ERROR_DEG**-2
    return np.asarray(np.sqrt(np.linalg.inv(information)[:, 0, 0]))


def measure(truth: Floats, case: Case, random: np.random.Generator) -> Sweeps:
    """Noisy sweeps, as they come off the wire."""
    ln_z, count = ln_impedance(truth, case.antenna), truth.shape[1]
    absent, counter = 0 if case.sensors else np.nan, np.arange(count)
    sweeps = Sweeps(
        *(0, PLAN, counter, counter, 0 * counter),
        magnitude_db=random.normal(ln_z.real * (20 / np.log(10)), NOISE_DB),
        phase_deg=random.normal(np.degrees(ln_z.imag), NOISE_DEG),
        altitude_km=np.zeros(count),
        field_nt=random.normal(truth[1], FIELD_ERROR_NT) + absent,
        angle_deg=np.abs(random.normal(truth[3], ANGLE_ERROR_DEG)) + absent,
        clipped=counter < 0,
        calibration_load=counter < 0,
    )
    (decoded,) = decode(Encoder().encode(sweeps))
    assert isinstance(decoded, Decoded)
    assert isinstance(decoded.message, Sweeps)
    return decoded.message


def run(case: Case, count: int, seed: int = 1) -> Outcome:
    random = np.random.default_rng(seed)
    truth = draw(count, case.sheath, random)
    estimates = Estimator("fit", case.instrument).take(measure(truth, case, random))
    found = np.array([(each.density_m3, each.density_sigma_m3) for each in estimates], dtype=float)
    density, sigma = found.T / np.exp(truth[0])
    bounds = [cramer_rao(truth[:, first : first + 500], case) for first in range(0, count, 500)]
    return Outcome(density - 1, sigma, np.concatenate(bounds), [each.status for each in estimates])


MATCHED = (
    Case("no sheath, sensors"),
    Case("no sheath, no sensors", sensors=False),
    Case("sheath, sensors", sheath=True),
    Case("sheath, no sensors", sheath=True, sensors=False),
    Case(
        "sheath, sensors, noise not told",
        True,
        instrument=replace(TOLD, magnitude_noise_db=0, phase_noise_deg=0),
    ),
)
MISMATCHED = (
    Case("`balmain` sweeps", antenna=Antenna(model="balmain")),
    Case("antenna 5% longer than stated", antenna=Antenna(0.525)),
    Case("antenna 5% shorter than stated", antenna=Antenna(0.475)),
)


def main(count: int) -> None:
    print("| Case | Called `ok` | rms error/bound | Without the worst 0.1% ", end="")
    print("| Within 1σ | `ok` but over 5σ | Median error |\n|---|---|---|---|---|---|---|")
    for seed, case in enumerate(MATCHED, start=10):
        got = run(case, count, seed)
        print(
            f"| {case.name} | {got.good.mean():.2%} | {got.efficiency():.2f} "
            f"| {got.efficiency(count // 1000):.2f} | {got.coverage:.1%} "
            f"| {got.blunders} of {count} | {np.nanmedian(np.abs(got.error)):.3%} |",
            flush=True,
        )
    print(
        "\n| Case | Statuses | Median error | 95th percentile | Within 3σ |\n|---|---|---|---|---|"
    )
    for case in MISMATCHED:
        got = run(case, fewer := max(count // 10, 1))
        given = np.isfinite(got.error)
        size, tally = np.abs(got.error[given]), Counter(got.statuses).most_common()
        statuses = ", ".join(f"`{name}` {times / fewer:.1%}" for name, times in tally)
        print(
            f"| {case.name} | {statuses} | {np.median(size):.3%} | {np.quantile(size, 0.95):.2%} "
            f"| {np.mean(size < 3 * got.sigma[given]):.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5000)
