"""Redraws Fig. 3 of Nikitin and Swenson (2001): python tools/paper_figure.py docs/fig3.png"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

from emulator.physics.antenna import Antenna, Model, impedance
from emulator.physics.resonances import reactance_zeros_hz
from emulator.support.figures import new_figure, save_figure

MODELS: dict[Model, tuple[str, str]] = {
    "balmain": ("triangular current", "--"),
    "staras": ("exponential current", "-"),
}


def main(path: Path) -> None:
    frequency_hz = np.linspace(0.2e6, 5e6, 3000)
    figure = new_figure(path, 8, 6)
    resistance, reactance = figure.subplots(2, sharex=True)
    for model, (name, style) in MODELS.items():
        curve = partial(
            impedance,
            density_m3=1.00049e11,
            field_nt=51442.3,
            collision_rate_per_s=314159,
            antenna=Antenna(model=model),
        )
        z = curve(frequency_hz)
        lower, upper = reactance_zeros_hz(curve, 0.2e6, 5e6) / 1e6
        resistance.semilogy(frequency_hz / 1e6, z.real, style, label=f"{model}: {name}")
        label = f"{model}: X = 0 at {lower:.4f} and {upper:.4f} MHz"
        reactance.plot(frequency_hz / 1e6, z.imag, style, label=label)
    resistance.set(
        title="l = 0.5 m, a = 1 cm, $f_p$ = 2.84 MHz, $f_c$ = 1.44 MHz, ν/2π = 0.05 MHz",
        ylabel="resistance (Ω)",
    )
    reactance.set_yscale("symlog", linthresh=100)
    reactance.set(xlabel="frequency (MHz)", ylabel="reactance (Ω)")
    for axes in (resistance, reactance):
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", fontsize=8)
    save_figure(figure, path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
