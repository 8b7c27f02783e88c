"""Draws the three models and the Vlasov integral: python -m tools.independent.figure FILE.png"""

import sys
from pathlib import Path
from typing import get_args

import numpy as np

from emulator.physics.antenna import Antenna, Model, impedance
from emulator.support.figures import new_figure, save_figure
from tools.independent.vlasov import vlasov_impedance

# Density, field, collision rate and temperature, and the frequencies to show in MHz.
REGIONS = {
    "E region: 10¹¹ m⁻³, 300 K": (1e11, 51000, 3e4, 300, (0.5, 6)),
    "F peak: 10¹² m⁻³, 1500 K": (1e12, 43000, 1e3, 1500, (0.8, 18)),
}
ANGLE_DEG, SHEATH = 45, 3


def main(path: Path) -> None:
    figure = new_figure(path, 10, 6)
    panels = figure.subplots(2, 2, sharex="col").T
    for (size, phase), (name, region) in zip(panels, REGIONS.items(), strict=True):
        density, field, rate, kelvin, (low, high) = region
        mhz, few = (np.geomspace(low, high, count, dtype=np.float64) for count in (3000, 110))
        for model in get_args(Model):
            z = impedance(
                1e6 * mhz,
                density,
                field,
                rate,
                ANGLE_DEG,
                Antenna(model=model),
                electron_temperature_k=kelvin,
                sheath_debye_lengths=SHEATH,
            )
            style = {"lw": 2} if model == "kinetic" else {"lw": 1}
            size.loglog(mhz, abs(z), label=model, **style)
            phase.plot(mhz, np.angle(z, deg=True), **style)
        z = vlasov_impedance(1e6 * few, density, field, rate, kelvin, ANGLE_DEG, 0.5, 0.01, SHEATH)
        size.plot(few, abs(z), "k.", ms=4, label="Vlasov integral")
        phase.plot(few, np.angle(z, deg=True), "k.", ms=4)
        size.set(title=name, ylabel="|Z| (Ω)", ylim=(30, 1e6))
        phase.set(xlabel="frequency (MHz)", ylabel="phase (°)", ylim=(-100, 100))
        ticks = [each for each in (0.5, 1, 2, 5, 10) if low <= each <= high]
        phase.set_xticks(ticks, [f"{each:g}" for each in ticks])
        phase.tick_params(which="minor", labelbottom=False)
    panels[0, 0].legend(loc="upper left")
    figure.suptitle(f"A 0.5 m rod at {ANGLE_DEG}° to the field, in a sheath of {SHEATH} λD")
    save_figure(figure, path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
