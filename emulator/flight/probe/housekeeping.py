"""The housekeeping packet's values."""

import math

import numpy as np

from emulator.flight.environment.randomness import stream
from emulator.flight.probe.acquisition import Acquisition
from emulator.flight.probe.state import State
from emulator.profile.schema import Profile
from firmware_protocol import packets
from firmware_protocol.packets import code_of
from firmware_protocol.telemetry import Report

# The housing warms by this share of the board's rise.
_CASE_SHARE = 0.6
# One sigma of each monitor's reading.
_NOISE = {
    "board_temperature_c": 0.03,
    "case_temperature_c": 0.03,
    "bus_v": 0.01,
    "analogue_rail_v": 0.002,
    "digital_rail_v": 0.002,
    "bus_current_ma": 0.3,
}


class Housekeeper:
    def __init__(self, profile: Profile, state: State, acquisition: Acquisition) -> None:
        self._profile, self._state, self._acquisition = profile, state, acquisition
        self._noise = stream(profile.seed, "housekeeping")

    def report(self, at_ns: int) -> Report:
        values = self._status(at_ns) | self._monitors(at_ns / 1e9) | self._description()
        values |= self._position(at_ns / 1e9)
        return self._state.report("housekeeping", at_ns, values)

    def _status(self, at_ns: int) -> dict[str, float]:
        state, settings, deploy = self._state, self._state.settings, self._profile.antenna.deploy
        uptime_s, uptime_ns = divmod(at_ns - state.ready_ns, 10**9)
        out_for_s = at_ns / 1e9 - state.hardware.deploy_s
        moving = deploy and out_for_s < deploy.duration_s - 1e-9
        antenna = "stowed" if out_for_s < -1e-9 else "deploying" if moving else "deployed"
        return {
            "boot_count": state.boot_count,
            "uptime_s": uptime_s,
            "uptime_us": uptime_ns // 1000,
            "last_reset": code_of(packets.RESET_CAUSES, state.last_reset),
            "mode": code_of(packets.MODES, settings.mode),
            "antenna": code_of(packets.ANTENNA_STATES, antenna),
            "release_in_s": math.ceil(-out_for_s) if -math.inf < out_for_s < -1e-9 else 0,
            "sweeps_begun": self._acquisition.sweeps_begun(at_ns),
            **{f"commands_{each}": state.commands[each] for each in ("done", "refused", "damaged")},
            "drive_mv": settings.drive_mv,
            "averages": settings.averages,
            "sweep_start_hz": settings.plan.start_hz,
            "sweep_stop_hz": settings.plan.stop_hz,
            "sweep_points": settings.plan.points,
            "sweep_period_us": settings.sweep_period_ns / 1000,
            "track_rate_hz": settings.track_rate_hz,
            "track_bandwidth_hz": settings.track_bandwidth_hz,
        }

    def _position(self, now_s: float) -> dict[str, float]:
        if not self._profile.sensors.navigation.present:
            return {}
        flight = self._acquisition.flight
        place = vars(flight.trajectory.at(np.array(now_s))) | flight.fed
        return {
            "position": code_of(packets.POSITIONS, "known"),
            "latitude_deg": float(place["latitude_deg"]),
            "longitude_deg": (float(place["longitude_deg"]) + 180) % 360 - 180,
        }

    def _monitors(self, now_s: float) -> dict[str, float]:
        hardware, start_c = self._state.hardware, self._profile.frontend.thermal.start_c
        board_c = float(hardware.warming.at(np.array(now_s)))
        true = {
            "board_temperature_c": board_c,
            "case_temperature_c": start_c + _CASE_SHARE * (board_c - start_c),
            "bus_v": hardware.bus_v,
            "analogue_rail_v": hardware.analogue_rail_v,
            "digital_rail_v": min(3.3, hardware.analogue_rail_v - 0.3),
            "bus_current_ma": hardware.bus_current_ma,
        }
        errors = self._noise.standard_normal(len(true)).tolist()
        return {
            name: true[name] + _NOISE[name] * each for name, each in zip(true, errors, strict=True)
        }

    def _description(self) -> dict[str, float]:
        profile, hardware, adc = self._profile, self._state.hardware, self._profile.frontend.adc
        meter, sensors = self._acquisition.meter, self._acquisition.sensors
        magnitude_db, phase_deg, floor_siemens = meter.electronics.noise(hardware)
        return {
            "half_length_m": profile.antenna.half_length_m,
            "radius_m": profile.antenna.radius_m,
            "feed": code_of(packets.FEEDS, profile.antenna.feed),
            "shunt_capacitance_pf": profile.frontend.shunt_capacitance_pf,
            "magnitude_noise_db": magnitude_db,
            "phase_noise_deg": phase_deg,
            "noise_floor_siemens": floor_siemens,
            "full_scale_siemens": 1e-3 * adc.full_scale_ua / hardware.drive_mv if adc else 0,
            "calibration_load_ohm": profile.calibration.load_ohm,
            "field_error_nt": sensors.rms_error("field_nt"),
            "angle_error_deg": sensors.rms_error("angle_deg"),
            "sampling": code_of(packets.SAMPLINGS, "stepped" if meter.smears else "instant"),
        }
