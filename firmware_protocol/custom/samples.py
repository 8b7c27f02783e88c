"""Between impedances and the quantities that a user's samples hold."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_protocol.arrays import Bools, Floats
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import FrameLayout
from firmware_protocol.telemetry import impedance_of


def is_at_an_end(field: DescribedField, binding: str, raw: NDArray[Any]) -> Bools:
    """Which samples may have been clipped. A true zero at the end of a range is a reading."""
    if binding in ("phase_deg", "frequency_hz"):
        return np.zeros(raw.shape, dtype=np.bool_)
    least, most = field.ends
    from_zero = binding != "magnitude_db" and field.from_raw(np.array(least, np.float64)) == 0
    return np.asarray((raw == most) | (raw == (most if from_zero else least)))


def quantities(
    layout: FrameLayout, f: Floats, magnitude_db: Floats, phase_deg: Floats
) -> dict[str, Floats]:
    """Each sample binding's values, as (sweeps, points), at the frequencies `f`."""
    z = impedance_of(magnitude_db, phase_deg)
    formulas: dict[str, Callable[[], Floats]] = {
        "magnitude_ohm": lambda: np.abs(z),
        "magnitude_db": lambda: magnitude_db,
        "phase_deg": lambda: layout.bound["phase_deg"][0].wrapped(phase_deg),
        "resistance_ohm": lambda: z.real,
        "reactance_ohm": lambda: z.imag,
        "current_i_ua": lambda: (1000 * layout.drive_mv / z).real,
        "current_q_ua": lambda: (1000 * layout.drive_mv / z).imag,
        "capacitance_pf": lambda: capacitance_pf(f, magnitude_db),
        "frequency_hz": lambda: np.broadcast_to(f, z.shape),
    }
    return {name: formula() for name, formula in formulas.items() if name in layout.bound}


def capacitance_pf(frequency_hz: Floats, magnitude_db: Floats) -> Floats:
    """The equivalent capacitance, 1/(ω |Z|)."""
    return np.asarray(1e12 / (math.tau * frequency_hz * 10 ** (magnitude_db / 20)))


def polar(
    layout: FrameLayout, values: dict[str, Floats], frequency_hz: Floats
) -> tuple[Floats, Floats]:
    """Magnitude in dB and phase in degrees. The phase is NaN where a point has none."""

    def decibels(size: Floats, binding: str) -> Floats:
        # A reading of zero means less than half a step.
        field = layout.bound[binding][0]
        least = 1e-30 if field.kind == "f" or not field.is_linear else abs(field.scale) / 2
        return np.asarray(20 * np.log10(np.maximum(size, least)))

    if "capacitance_pf" in values:
        of_one_pf = 20 * np.log10(1e12 / (math.tau * frequency_hz))
        magnitude_db = of_one_pf - decibels(values["capacitance_pf"], "capacitance_pf")
        return magnitude_db, np.full_like(magnitude_db, np.nan)
    phase_deg = values.get("phase_deg", np.full_like(frequency_hz, np.nan))
    if "magnitude_db" in values:
        return values["magnitude_db"], phase_deg
    if "magnitude_ohm" in values:
        return decibels(values["magnitude_ohm"], "magnitude_ohm"), phase_deg
    is_current = "current_i_ua" in values
    names = ("current_i_ua", "current_q_ua") if is_current else ("resistance_ohm", "reactance_ohm")
    real, imaginary = (values[name] for name in names)
    size_db = decibels(np.hypot(real, imaginary), names[0])
    phase_deg = np.degrees(np.arctan2(imaginary, real))
    if is_current:
        return 20 * math.log10(1000 * layout.drive_mv) - size_db, -phase_deg
    return size_db, phase_deg


def current_limits_siemens(layout: FrameLayout) -> tuple[float, float]:
    """The rounding noise on each part of 1/Z, and where it clips; zeros unless it is I and Q."""
    fields = [
        each for name in ("current_i_ua", "current_q_ua") for each in layout.bound.get(name, ())
    ]
    if not fields or any(each.kind == "f" or not each.is_linear for each in fields):
        return 0, 0
    step_ua = max(abs(each.scale) for each in fields)
    reach_ua = min(max(map(abs, each.span)) for each in fields)
    return 1e-3 * step_ua / math.sqrt(12) / layout.drive_mv, 1e-3 * reach_ua / layout.drive_mv
