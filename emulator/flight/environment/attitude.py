"""Which way the antenna points. The spin axis is held in the local horizontal frame."""

import math

import numpy as np

from emulator.physics.earth import Vector
from emulator.profile.vehicle import Coning, Spin
from firmware_protocol.arrays import Floats


def boom_direction(spin: Spin, coning: Coning | None, time_s: Floats) -> Vector:
    """Turn about the axis, lean over by the coning angle, then tilt the whole cone.

    With an upright axis and no phase, the antenna starts out towards `axis_azimuth_deg`.
    """
    boom = math.radians(spin.boom_angle_deg)
    turned = math.tau * spin.rate_hz * time_s + math.radians(spin.phase_deg)
    precessed = math.tau / coning.period_s * time_s if coning else np.zeros(())
    x, y = math.sin(boom) * np.cos(turned - precessed), math.sin(boom) * np.sin(turned - precessed)
    z = np.full_like(x, math.cos(boom))
    if coning:
        z, x = _rotate(z, x, np.radians(coning.half_angle_deg))
        x, y = _rotate(x, y, precessed)
    up, x = _rotate(z, x, np.radians(spin.axis_zenith_deg))
    return Vector(*_rotate(x, y, np.radians(90 - spin.axis_azimuth_deg)), up)


def _rotate(a: Floats, b: Floats, angle: Floats) -> tuple[Floats, Floats]:
    cosine, sine = np.cos(angle), np.sin(angle)
    return a * cosine - b * sine, a * sine + b * cosine
