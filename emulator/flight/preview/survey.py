"""A look at a whole flight before it is flown."""

import math

from emulator.flight.environment.flight import Flight
from emulator.flight.environment.sampling import survey_times_s
from emulator.flight.preview.budget_report import BudgetReport
from emulator.flight.probe.line_rate import LineRate
from emulator.flight.probe.throughput import stream_bytes_per_s, sweep_packet_bytes
from emulator.physics.medium import (
    LIGHT_SPEED_M_PER_S,
    cyclotron_frequency_hz,
    upper_hybrid_frequency_hz,
)
from emulator.profile.schema import Profile
from emulator.support.text import duration
from firmware_protocol.arrays import Bools, Floats
from firmware_protocol.framing import BITS_PER_BYTE, OVERHEAD_BYTES

# An arm longer than this many wavelengths is no longer electrically short.
_SHORT_WAVELENGTHS = 0.1


class Survey:
    def __init__(self, profile: Profile, flight: Flight, carrier: LineRate | None = None) -> None:
        self.profile, self.flight, self.plan = profile, flight, profile.sweep.plan()
        self.time_s = survey_times_s(profile, flight)
        self.truth = flight.at(self.time_s)
        self.cyclotron_hz = cyclotron_frequency_hz(self.truth.field_nt)
        self.upper_hybrid_hz = upper_hybrid_frequency_hz(self.truth.density_m3, self.truth.field_nt)
        self._budget = BudgetReport(profile, flight, carrier) if profile.passes or carrier else None

    def summary(self) -> str:
        plan, truth, antenna = self.plan, self.truth, self.profile.antenna
        rate_hz, duration_s = self.profile.sweep.rate_hz, self.flight.duration_s
        sweeps = (
            "" if math.isinf(duration_s) else f", {math.ceil(duration_s * rate_hz - 1e-6)} sweeps"
        )
        size = sweep_packet_bytes(plan)
        baud = math.ceil(BITS_PER_BYTE * stream_bytes_per_s(size, rate_hz))
        rows = [
            ("start", f"{self.flight.start_time:%Y-%m-%d %H:%M:%S} UTC"),
            ("duration", duration(duration_s) + sweeps),
            ("altitude", _span(truth.altitude_km, ".1f", "km")),
            ("density", _span(truth.density_m3, ".4g", "m-3")),
            ("field", _span(truth.field_nt, ".0f", "nT")),
            ("collisions", _span(truth.collision_rate_per_s, ".4g", "s-1")),
            ("angle", _span(truth.angle_deg, ".1f", "deg")),
            ("f_c", _span(self.cyclotron_hz / 1e6, ".3f", "MHz")),
            ("f_uh", _span(self.upper_hybrid_hz / 1e6, ".3f", "MHz")),
            ("antenna", f"{antenna.half_length_m:g} m {antenna.feed}, {antenna.model} model"),
            (
                "sweep",
                f"{_span(plan.frequency_hz / 1e6, 'g', 'MHz')}, {plan.points} points "
                f"({plan.spacing}), {rate_hz:g} a second",
            ),
            ("line", f"{size + OVERHEAD_BYTES} bytes a frame; needs {baud} baud"),
            *(("note", note) for note in self.flight.notes),
        ]
        listed = "".join(f"  {name:11}{value}\n" for name, value in rows)
        return listed + (self._budget.table() if self._budget else "")

    def warnings(self) -> list[str]:
        low, high = self.plan.frequency_hz.min(), self.plan.frequency_hz.max()
        found = [*self.flight.warnings, *(self._budget.warnings() if self._budget else ())]
        plasma = self.truth.density_m3 > 0
        for name, hz in (("lower", self.cyclotron_hz), ("upper", self.upper_hybrid_hz)):
            for outside, side, edge, key in (
                (plasma & (hz < low), "below", hz[plasma].min(initial=low), "start_hz"),
                (plasma & (hz > high), "above", hz[plasma].max(initial=high), "stop_hz"),
            ):
                limit = "all of sweep.frequencies_hz" if self.plan.listed_hz else f"sweep.{key}"
                if outside.any():
                    found.append(
                        f"the {name} resonance leaves the sweep {self._when(outside)}: it reaches "
                        f"{edge / 1e6:.4g} MHz, {side} {limit}"
                    )
        short_hz = _SHORT_WAVELENGTHS * LIGHT_SPEED_M_PER_S / self.profile.antenna.half_length_m
        if max(high, self.upper_hybrid_hz.max()) > short_hz:
            found.append(
                f"above {short_hz / 1e6:.3g} MHz the antenna is not electrically short (it is over "
                f"{_SHORT_WAVELENGTHS:g} wavelengths), so a real one would depart from the models"
            )
        return found

    def _when(self, during: Bools) -> str:
        if during.all():
            return "throughout"
        first, last = self.time_s[during][[0, -1]]
        since, until = round(first), round(last)
        return f"at {first:.1f} s" if since == until else f"between {since} and {until} s"


def _span(values: Floats, style: str, unit: str) -> str:
    least, most = format(values.min(), style), format(values.max(), style)
    return f"{least} {unit}" if least == most else f"{least} to {most} {unit}"
