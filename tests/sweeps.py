"""Sweeps made straight from impedance curves, for testing the receiver without a probe."""

import csv
from pathlib import Path

import numpy as np

from firmware_protocol.telemetry import Plan, Sweeps

LOG_PLAN = Plan(100_000, 20_000_000, 256, "log", 1000)
FREQUENCY_HZ = LOG_PLAN.frequency_hz
FIELD_NT = 51442.3
FIG3 = (1.00049e11, FIELD_NT, 314159.0)

COMPUTED_FOLDER = Path(__file__).with_name("data") / "sweeps"
COMPUTED = {
    row.pop("file").removesuffix(".csv"): {key: float(value or 0) for key, value in row.items()}
    for row in csv.DictReader((COMPUTED_FOLDER / "truth.csv").read_text().splitlines())
}
"""The truth behind each curve from the Vlasov integral or the method of moments."""


def computed_curve(name):
    frequency_hz, r, x = np.loadtxt(COMPUTED_FOLDER / f"{name}.csv", delimiter=",", skiprows=1).T
    return frequency_hz, r + 1j * x


def sweeps_of(z, repeat=1, *, noise=(0.1, 0.5), seed=0, plan=LOG_PLAN, **ancillary):
    z = np.tile(z, (repeat, 1))
    count, random = len(z), np.random.default_rng(seed)
    values = {"altitude_km": np.nan, "field_nt": np.nan, "angle_deg": np.nan}
    values |= {"clipped": False, "calibration_load": False} | ancillary
    return Sweeps(
        probe=0,
        plan=plan,
        time_ns=10**18 + 50_000_000 * np.arange(count),
        counter=np.arange(count),
        boot_count=np.zeros(count, dtype=int),
        magnitude_db=20 * np.log10(abs(z)) + noise[0] * random.standard_normal(z.shape),
        phase_deg=np.degrees(np.angle(z)) + noise[1] * random.standard_normal(z.shape),
        **{name: np.broadcast_to(value, count).copy() for name, value in values.items()},
    )
