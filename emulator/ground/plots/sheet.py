"""The quick-look sheet: a recording against time on the left, its profile and a sweep beside."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from emulator.ground.plots import timelines
from emulator.ground.plots.digest import Digest, Example, is_good
from emulator.ground.plots.timelines import (
    CROSSING_COLOURS,
    DENSITY_LABEL,
    Timeline,
    say_instead,
    values_of,
)
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.support import figures
from firmware_protocol.arrays import Bools, Complexes, Floats
from firmware_protocol.custom.samples import capacitance_pf

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEAST_CLIMB_KM = 1


def blank_sheet(path: Path) -> "Figure":
    return figures.new_figure(path, 16, 10)


def draw_sheet(figure: "Figure", digest: Digest, origin: float, name: str, link: str) -> None:
    """Times count from `origin`. `link` is the receiver's account of the whole recording."""
    line = Timeline(digest, origin)
    methods = " and ".join(each for each, count in digest.methods.most_common() if count)
    title = f"{name}, probe {line.estimates[0].probe}"
    if methods:
        title += f": density by {methods}"
    figure.suptitle(title, parse_math=False, fontsize="x-large")
    figure.supxlabel(f"Whole recording: {link}", fontsize="medium", wrap=True)
    grid = figure.add_gridspec(2, 2, width_ratios=(1.75, 1), height_ratios=(1, 1.25))
    left, above, below = map(figure.add_subfigure, (grid[:, 0], grid[0, 1], grid[1, 1]))
    over_time = left.subplots(5, sharex=True, height_ratios=(4, 2.2, 1.1, 0.7, 1.3))
    panels = (line.spectrogram, line.density, line.uncertainty, line.statuses, line.link)
    for draw, axes in zip(panels, over_time, strict=True):
        draw(axes)
    since = datetime.fromtimestamp(origin, UTC).isoformat(" ", "milliseconds")[:23]
    over_time[-1].set(xlabel=f"seconds from {since.removesuffix('.000')} UTC", xlim=line.span_s)
    over_time[-1].ticklabel_format(axis="x", useOffset=False)
    left.align_ylabels()
    _draw_profile(above.subplots(), line.estimates)
    if example := digest.example:
        if example.sweep.lacks_phase:
            of_sweep = [below.subplots()]
            _draw_capacitance(of_sweep[0], example)
        else:
            of_sweep = list(below.subplots(3, sharex=True, height_ratios=(2, 1.2, 1)))
            _draw_sweep(of_sweep, example, digest.estimator)
        of_sweep[0].set_title(_caption(example.estimate, origin), fontsize="medium")
        below.align_ylabels()
        over_time[0].axvline(example.estimate.time - origin, color="k", linewidth=0.6, ls=":")


def _draw_profile(axes: "Axes", estimates: Sequence[Estimate]) -> None:
    good = np.array([is_good(each) for each in estimates])
    if not good.any():
        say_instead(axes, "no sweep gave a density")
        return
    density, sigma, altitude = (
        values_of(estimates, name) for name in ("density_m3", "density_sigma_m3", "altitude_km")
    )
    placed = np.isfinite(altitude)
    if not (good & placed).any() or np.ptp(altitude[placed]) < _LEAST_CLIMB_KM:
        _draw_spread(axes, estimates)
        return
    density, sigma, altitude, good = density[placed], sigma[placed], altitude[placed], good[placed]
    rising = _is_rising(altitude)
    for leg, label, colour in ((good & rising, "up leg", "C0"), (good & ~rising, "down leg", "C1")):
        if leg.any():
            style = timelines.points(colour, int(good.sum()))
            # Where the legs agree, the first shows round the edges of the second.
            style["markersize"] *= 1 if axes.lines else 1.8
            axes.errorbar(density[leg], altitude[leg], xerr=sigma[leg], label=label, **style)
    timelines.scale_density(axes, "x", density[good])
    bars = "bars are ±1σ" if np.isfinite(sigma[good]).any() else "no error bars: σ is not known"
    axes.set(xlabel=DENSITY_LABEL, ylabel="altitude (km)", title=f"Profile ({bars})")
    axes.grid(alpha=0.3, which="both")
    axes.legend(markerscale=2, loc="best")


def _is_rising(altitude_km: Floats) -> Bools:
    """Judged over a stretch on either side, since navigation is noisy and apogee is flat."""
    reach = 1 + len(altitude_km) // 50
    padded = np.pad(altitude_km, reach, mode="edge")
    return padded[2 * reach :] >= padded[: -2 * reach]


def _draw_spread(axes: "Axes", estimates: Sequence[Estimate]) -> None:
    good = [each for each in estimates if is_good(each)]
    axes.plot(values_of(good, "density_m3"), values_of(good, "field_nt"), ".", markersize=3)
    timelines.scale_density(axes, "x", values_of(good, "density_m3"))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set(xlabel=DENSITY_LABEL, ylabel="field (nT)")
    axes.set_title("Density and field (the altitude is steady or not known)")
    axes.grid(alpha=0.3)


def _draw_sweep(panels: Sequence["Axes"], example: Example, estimator: Estimator) -> None:
    """As magnitude and phase, which are what is measured and have an even noise."""
    magnitude, phase, residuals = panels
    estimate, frequency_hz, z = (
        example.estimate,
        example.sweep.frequency_hz,
        example.sweep.impedance_ohm[0],
    )
    mhz = frequency_hz / 1e6
    magnitude.loglog(mhz, abs(z), ".", color="C0", markersize=4, label="measured")
    phase.plot(mhz, np.angle(z, deg=True), ".", color="C1", markersize=4)
    fine_hz = np.geomspace(frequency_hz.min(), frequency_hz.max(), 4000, dtype=np.float64)
    fitted, fine = estimator.curve(estimate, frequency_hz), estimator.curve(estimate, fine_hz)
    if fitted is None or fine is None:
        say_instead(residuals, "this sweep has no fit")
    else:
        # Between two points a resonance may be far taller than anything that was measured.
        magnitude.set_ylim(magnitude.get_ylim())
        magnitude.plot(fine_hz / 1e6, abs(fine), "k", linewidth=0.7, label="fit")
        phase.plot(fine_hz / 1e6, np.angle(fine, deg=True), "k", linewidth=0.7)
        _draw_residuals(residuals, mhz, z / fitted)
    for name, colour in CROSSING_COLOURS.items():
        if hz := getattr(estimate, f"{name}_hz"):
            phase.plot(hz / 1e6, 0, "o", color=colour, fillstyle="none")
            magnitude.axvline(hz / 1e6, c=colour, ls=":", lw=1, label=f"{hz / 1e6:.4f} MHz")
    magnitude.set_ylabel("|Z| (Ω)")
    magnitude.legend(fontsize="small", loc="best", labelspacing=0.2)
    phase.set_ylabel("phase (°)")
    phase.locator_params(axis="y", steps=[1, 3, 4.5, 9, 10], nbins=5)
    residuals.set_xlabel("frequency (MHz)")
    timelines.label_frequencies(residuals.xaxis)
    for axes in panels:
        axes.grid(alpha=0.3)


def _draw_capacitance(axes: "Axes", example: Example) -> None:
    frequency_hz = example.sweep.frequency_hz
    measured_pf = capacitance_pf(frequency_hz, example.sweep.magnitude_db[0])
    axes.loglog(frequency_hz / 1e6, measured_pf, ".", color="C0", markersize=4, label="measured")
    for name, colour in CROSSING_COLOURS.items():
        if hz := getattr(example.estimate, f"{name}_hz"):
            axes.axvline(hz / 1e6, c=colour, ls=":", lw=1, label=f"{hz / 1e6:.4f} MHz")
    axes.set(xlabel="frequency (MHz)", ylabel="equivalent capacitance (pF)")
    axes.legend(fontsize="small", loc="best", labelspacing=0.2)
    timelines.label_frequencies(axes.xaxis)
    axes.grid(alpha=0.3)


def _draw_residuals(axes: "Axes", mhz: Floats, ratio: Complexes) -> None:
    """The noise sets the scale. A spike or a clipped point beyond it is a cross at the edge."""
    # One per cent of magnitude is as far from the curve as 0.01 rad of phase.
    miss = 100 * np.log(ratio)
    limit = 5 * float(np.median(abs(miss))) or 1
    for part, colour in ((miss.real, "C0"), (miss.imag, "C1")):
        beyond = abs(part) > limit
        axes.plot(mhz[~beyond], part[~beyond], ".", color=colour, markersize=3)
        axes.plot(mhz[beyond], limit * np.sign(part[beyond]), "x", color=colour, markersize=4)
    axes.axhline(0, color="k", linewidth=0.7)
    axes.set(ylabel="data − fit\n(%, 0.01 rad)", ylim=(-1.15 * limit, 1.15 * limit))


def _caption(estimate: Estimate, origin: float) -> str:
    density, sigma = estimate.density_m3, estimate.density_sigma_m3
    about = (
        (estimate.altitude_km, "{:.1f} km"),
        (estimate.status, "{}"),
        (estimate.clipped or None, "clipped"),
        (estimate.misfit, "misfit {:.2f}"),
    )
    plasma = (
        (
            density,
            "n = {:.4g} m⁻³" + (f" ± {100 * sigma / density:.2g}%" if density and sigma else ""),
        ),
        (estimate.field_nt, "B = {:.0f} nT"),
        (estimate.collision_rate_per_s, "ν = {:.2g} s⁻¹"),
    )
    lines = (
        ", ".join(text.format(value) for value, text in line if value is not None)
        for line in (about, plasma)
    )
    when = f"{round(estimate.time - origin, 3):.10g} s"
    return f"Sweep {estimate.sweep} at {when}: " + "\n".join(lines).rstrip()
