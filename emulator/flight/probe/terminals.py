"""The impedance at the instrument's terminals: antenna, plasma, sheath, leakage and shunt."""

import numpy as np

from emulator.flight.environment.flight import Conditions
from emulator.flight.probe.hardware import Hardware
from emulator.physics import circuit
from emulator.physics.antenna import impedance
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Complexes, Floats

_STUMP_PF, _SHORT_OHM = 0.8, 2.0


def deployed_share(profile: Profile, hardware: Hardware, time_s: Floats) -> Floats:
    deploy = profile.antenna.deploy
    takes_s = max(deploy.duration_s if deploy else 0, 1e-9)
    return np.asarray(np.clip((time_s - hardware.deploy_s) / takes_s, 0, 1))


def terminal_impedance(
    profile: Profile, hardware: Hardware, frequency_hz: Floats, time_s: Floats, there: Conditions
) -> Complexes:
    """The times, and the conditions at them, broadcast against the frequencies."""
    antenna, frontend = profile.antenna.build(), profile.frontend
    z = impedance(
        frequency_hz,
        there.density_m3,
        there.field_nt,
        there.collision_rate_per_s,
        there.angle_deg,
        antenna,
        electron_temperature_k=there.electron_temperature_k,
        sheath_debye_lengths=frontend.sheath_debye_lengths or 0,
    )
    if frontend.sheath_capacitance_pf:
        z = circuit.with_sheath(z, frequency_hz, 1 / frontend.sheath_capacitance_pf)
    if deploy := profile.antenna.deploy:
        out = deployed_share(profile, hardware, time_s)
        stowed = circuit.capacitor_ohm(frequency_hz, deploy.stowed_capacitance_pf)
        z = 1 / (out / z + (1 - out) / stowed)
    if hardware.shorted:
        z[...] = _SHORT_OHM
    elif hardware.broken:
        z[...] = circuit.capacitor_ohm(frequency_hz, _STUMP_PF)
    if frontend.conductance_us:
        z = circuit.with_leakage(z, frontend.conductance_us)
    shunt_pf = frontend.shunt_capacitance_pf + frontend.shunt_error_pf
    return circuit.with_shunt(z, frequency_hz, shunt_pf) if shunt_pf else z
