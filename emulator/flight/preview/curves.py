"""One impedance curve, as text or as a figure."""

from pathlib import Path

import numpy as np

from emulator.support import figures
from emulator.support.text import csv_text
from firmware_protocol.arrays import Complexes, Floats

_COLUMNS = ("frequency_hz", "resistance_ohm", "reactance_ohm", "magnitude_ohm", "phase_deg")


def curve_text(frequency_hz: Floats, z: Complexes, style: str) -> str:
    rows = np.column_stack([frequency_hz, z.real, z.imag, abs(z), np.angle(z, deg=True)]).tolist()
    if style == "csv":
        return csv_text([_COLUMNS, *rows])
    heading = "".join(f"{name:>16}" for name in _COLUMNS)
    line = "{:16.1f}{:16.6g}{:16.6g}{:16.6g}{:16.3f}\n"
    return heading + "\n" + "".join(line.format(*row) for row in rows)


def plot_curve(
    path: Path, frequency_hz: Floats, z: Complexes, zeros_hz: Floats, title: str
) -> None:
    figure = figures.new_figure(path, 8, 5)
    axes = figure.subplots()
    figures.draw_impedance(axes, frequency_hz, z)
    figures.mark_crossings(axes, zeros_hz)
    axes.set_title(title)
    axes.legend()
    figures.save_figure(figure, path)
