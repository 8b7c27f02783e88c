"""A figure of a flight before it is flown."""

from pathlib import Path

import numpy as np

from emulator.probe.hardware import Hardware
from emulator.probe.measurement import Meter
from emulator.products import figures
from emulator.products.survey import Survey

_SWEEPS = 900


def plot_preview(path: Path, survey: Survey, title: str) -> None:
    figure = figures.new_figure(path, 11, 10)
    ratios = {"height_ratios": (1, 1.2, 1.3, 2.4)}
    altitude, density, resonances, spectrogram = figure.subplots(4, sharex=True, gridspec_kw=ratios)
    figure.suptitle(
        f"{title}, from {survey.flight.start_time:%Y-%m-%d %H:%M} UTC", parse_math=False
    )
    time_s, truth, plan = survey.time_s, survey.truth, survey.plan
    altitude.plot(time_s, truth.altitude_km)
    altitude.set(ylabel="altitude (km)")
    top_m3 = max(truth.density_m3.max(), 1e9)
    density.set(ylabel="density (m⁻³)", yscale="log")
    density.set_ylim(max(truth.density_m3.min(), top_m3 / 1e4) / 1.5, top_m3 * 1.5)
    density.plot(time_s, np.maximum(truth.density_m3, 1), color="C2", linewidth=0.9)
    resonances.axhspan(
        plan.frequency_hz.min() / 1e6, plan.frequency_hz.max() / 1e6, color="0.9", label="sweep"
    )
    resonances.plot(time_s, survey.upper_hybrid_hz / 1e6, "C3", linewidth=0.9, label="$f_{uh}$")
    resonances.plot(time_s, survey.cyclotron_hz / 1e6, "C0--", label="$f_c$")
    resonances.set(ylabel="frequency (MHz)", yscale="log")
    resonances.yaxis.set_major_formatter("{x:g}")
    resonances.legend(loc="lower right", ncols=3, fontsize="small")
    for axes in (altitude, density, resonances):
        axes.grid(alpha=0.3)
    began_s = np.linspace(0, time_s[-1], _SWEEPS, dtype=np.float64)
    meter, hardware = Meter(survey.profile, survey.flight), Hardware.at_power_on(survey.profile)
    magnitude_db = [
        meter.sweep(plan, part, hardware, np.zeros(len(part), dtype=np.bool_))[0].magnitude_db
        for part in np.array_split(began_s, 30)
    ]
    figures.draw_spectrogram(spectrogram, began_s, plan.frequency_hz, np.concatenate(magnitude_db))
    figures.save_figure(figure, path)
