"""Draws the tutorial's sweep and its two crossings: python tools/sweep_figure.py docs/sweep.png"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from emulator.physics.antenna import impedance
from emulator.physics.resonances import reactance_zeros_hz
from emulator.support.figures import label_plainly, new_figure, save_figure

DENSITY_M3 = 1.00049e11  # with the two below, the profile paper-fig3
FIELD_NT = 51442.3
COLLISION_RATE_PER_S = 314159
START_HZ, STOP_HZ, POINTS = 1e5, 2e7, 256


def main(path: Path) -> None:
    frequency_hz = np.geomspace(START_HZ, STOP_HZ, POINTS)
    curve = partial(impedance, field_nt=FIELD_NT, collision_rate_per_s=COLLISION_RATE_PER_S)
    mhz = frequency_hz / 1e6
    lower, upper = (
        reactance_zeros_hz(partial(curve, density_m3=DENSITY_M3), START_HZ, STOP_HZ) / 1e6
    )

    figure = new_figure(path, 9, 4.8)
    axes = figure.subplots()
    axes.axhline(0, color="black", linewidth=0.8)
    for times, style, color, label in (
        (4, "--", "0.55", "the same, with four times as many electrons"),
        (1, ".-", "C0", f"one sweep: {POINTS} readings"),
    ):
        reactance_kohm = curve(frequency_hz, density_m3=times * DENSITY_M3).imag / 1e3
        axes.plot(mhz, reactance_kohm, style, color=color, linewidth=1, markersize=4, label=label)
    for crossing, text, place in (
        (lower, "Lower crossing, {:.2f} MHz.\nThe magnetic field sets it.", (0.3, 25)),
        (upper, "Upper crossing, {:.2f} MHz.\nMore electrons move it to the right.", (0.4, -42)),
    ):
        axes.plot(crossing, 0, "o", color="C3", fillstyle="none", markersize=11, markeredgewidth=2)
        arrow = {"arrowstyle": "->", "color": "C3", "shrinkB": 8}
        axes.annotate(text.format(crossing), (crossing, 0), place, arrowprops=arrow, fontsize=11)
    axes.set(xscale="log", xlim=(mhz[0], mhz[-1]), ylim=(-70, 70))
    axes.set(xlabel="frequency (MHz)", ylabel="reactance of the antenna (kΩ)")
    label_plainly(axes.xaxis)
    axes.legend(loc="upper left", reverse=True)
    axes.grid(alpha=0.3)
    save_figure(figure, path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
