"""A figure of a flight before it is flown: the whole of it, and a close-up."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from emulator.flight.preview.survey import Survey
from emulator.flight.probe.hardware import Hardware
from emulator.flight.probe.measurement import Meter
from emulator.physics import circuit
from emulator.physics.antenna import impedance
from emulator.physics.medium import plasma_frequency_hz
from emulator.support import figures
from firmware_protocol.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS, _BATCHES = 900, 30
# The whole flight has too few columns to show a spin, so a close-up has every sweep.
_CLOSE_S, _CLOSE_TURNS, _CLOSE_SWEEPS = 4, 3, (10, 300)


def plot_preview(path: Path, survey: Survey, title: str) -> None:
    figure = figures.new_figure(path, 11, 11.5)
    start = survey.flight.start_time
    figure.suptitle(f"{title}, from {start:%Y-%m-%d %H:%M} UTC", parse_math=False)
    halves = figure.add_gridspec(2, 1, height_ratios=(3.3, 1))
    whole, close = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    ratios = {"height_ratios": (0.9, 1.2, 1.4, 2.3)}
    altitude, density, resonances, spectrogram = whole.subplots(4, sharex=True, gridspec_kw=ratios)
    altitude.plot(survey.time_s, survey.truth.altitude_km)
    altitude.set(ylabel="altitude (km)")
    altitude.ticklabel_format(axis="y", useOffset=False)
    _draw_density(density, survey)
    _draw_resonances(resonances, survey)
    for axes in (altitude, density, resonances):
        axes.grid(alpha=0.3)
    _draw_sweeps(spectrogram, survey, np.linspace(0, survey.time_s[-1], _COLUMNS, dtype=np.float64))
    spectrogram.set_xlim(0, survey.time_s[-1])
    _draw_close_up(*close.subplots(1, 2), survey=survey)
    figures.save_figure(figure, path)


def _draw_density(axes: "Axes", survey: Survey) -> None:
    density_m3 = survey.truth.density_m3
    top_m3 = max(density_m3.max(), 1e9)
    axes.set(ylabel="density (m⁻³)", yscale="log")
    axes.set_ylim(np.clip(density_m3.min(), top_m3 / 1e4, top_m3 / 2) / 1.5, top_m3 * 1.5)
    figures.label_plainly(axes.yaxis)
    axes.plot(survey.time_s, np.maximum(density_m3, 1), color="C2", linewidth=0.8)


def _draw_resonances(axes: "Axes", survey: Survey) -> None:
    time_s, swept_mhz = survey.time_s, survey.plan.frequency_hz / 1e6
    low, high = swept_mhz.min(), swept_mhz.max()
    axes.set(ylabel="frequency (MHz)", yscale="log")
    # With no field, f_c is 0 and has no place on this axis.
    shown = np.concatenate([survey.cyclotron_hz, survey.upper_hybrid_hz]) / 1e6
    least = max(shown[shown > 0].min(initial=low), low / 100)
    axes.set_ylim(least / 1.5, shown.max(initial=high) * 1.5)
    axes.axhspan(low, high, color="0.93", label="sweep")
    plasma_mhz = plasma_frequency_hz(survey.truth.density_m3) / 1e6
    axes.plot(time_s, plasma_mhz, "C2", linewidth=0.6, label="$f_p$")
    axes.plot(time_s, survey.upper_hybrid_hz / 1e6, "C3", linewidth=0.8, label="$f_{uh}$")
    axes.plot(time_s, survey.cyclotron_hz / 1e6, "C0--", label="$f_c$")
    figures.label_plainly(axes.yaxis)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)


def _draw_sweeps(axes: "Axes", survey: Survey, began_s: Floats) -> tuple[Floats, Floats]:
    """A spectrogram of what the probe reads, and those magnitudes and phases."""
    profile, frequency_hz = survey.profile, survey.plan.frequency_hz
    meter, hardware = Meter(profile, survey.flight), Hardware.at_power_on(profile)
    readings = [
        meter.sweep(survey.plan, part, hardware, np.zeros(len(part), dtype=np.bool_))[0]
        for part in np.array_split(began_s, min(len(began_s), _BATCHES))
    ]
    magnitude_db = np.concatenate([each.magnitude_db for each in readings])
    vacuum = impedance(frequency_hz, 0, antenna=profile.antenna.build())
    vacuum = circuit.with_shunt(vacuum, frequency_hz, profile.frontend.shunt_capacitance_pf)
    figures.draw_spectrogram(axes, began_s, frequency_hz, magnitude_db - 20 * np.log10(abs(vacuum)))
    return magnitude_db, np.concatenate([each.phase_deg for each in readings])


def _draw_close_up(spectrogram: "Axes", curve: "Axes", *, survey: Survey) -> None:
    spin, rate_hz = survey.profile.attitude.spin, survey.profile.sweep.rate_hz
    span_s = _CLOSE_TURNS / abs(spin.rate_hz) if spin and spin.rate_hz else _CLOSE_S
    total = max(int(survey.time_s[-1] * rate_hz), 2)
    count = min(int(np.clip(span_s * rate_hz, *_CLOSE_SWEEPS)), total)
    densest = min(round(survey.time_s[np.argmax(survey.truth.density_m3)] * rate_hz), total - 1)
    first = int(np.clip(densest - count // 2, 0, total - count))
    began_s = np.arange(first, first + count, dtype=np.float64) / rate_hz
    magnitude_db, phase_deg = _draw_sweeps(spectrogram, survey, began_s)
    spectrogram.set_title("every sweep, around the greatest density", fontsize="medium")
    spectrogram.ticklabel_format(axis="x", useOffset=False)
    spectrogram.locator_params(axis="x", nbins=5)
    row = densest - first
    _draw_sweep(curve, survey.plan.frequency_hz, magnitude_db[row], phase_deg[row])
    curve.set_title(f"the sweep at {densest / rate_hz:.2f} s", fontsize="medium")


def _draw_sweep(
    axes: "Axes", frequency_hz: Floats, magnitude_db: Floats, phase_deg: Floats
) -> None:
    order = np.argsort(frequency_hz)
    frequency_mhz = frequency_hz[order] / 1e6
    axes.loglog(frequency_mhz, 10 ** (magnitude_db[order] / 20), "C0")
    axes.set_xlabel("frequency (MHz)")
    axes.set_ylabel("|Z| (Ω)", color="C0")
    axes.grid(alpha=0.3)
    phase = axes.twinx()
    phase.plot(frequency_mhz, (phase_deg[order] + 180) % 360 - 180, "C1", linewidth=1)
    phase.set_yticks([-90, 0, 90])
    phase.set_ylabel("phase (°)", color="C1")
    figures.label_plainly(axes.xaxis)
