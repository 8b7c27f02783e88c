"""What every saved figure shares. matplotlib is imported when the first one is made."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from emulator.support.errors import InputError, import_extra
from emulator.support.files import write_file
from firmware_protocol.arrays import Complexes, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def new_figure(path: Path, width: float, height: float) -> "Figure":
    """A figure, sized in inches, that can be saved at `path`."""
    if path.suffix[1:].lower() not in _FORMATS:
        raise InputError(f"{path}: a figure's name must end in .{', .'.join(_FORMATS)}")
    module = import_extra("matplotlib.figure", "plot")
    figure: Figure = module.Figure(figsize=(width, height), layout="constrained")
    return figure


def save_figure(figure: "Figure", path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    write_file(path, picture.getvalue())


def draw_impedance(axes: "Axes", frequency_hz: Floats, z: Complexes, style: str = "-") -> None:
    """Resistance and reactance on a scale that is logarithmic on both sides of zero."""
    axes.plot(frequency_hz / 1e6, z.real, style, color="C1", label="resistance", markersize=3)
    axes.plot(frequency_hz / 1e6, z.imag, style, color="C0", label="reactance", markersize=3)
    axes.set_yscale("symlog", linthresh=10)
    axes.set(xscale="log", xlabel="frequency (MHz)", ylabel="impedance (Ω)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3, visible=True)


def mark_crossings(axes: "Axes", crossings_hz: Floats) -> None:
    if len(crossings_hz):
        named = ", ".join(f"{hz / 1e6:.3f}" for hz in crossings_hz[:4])
        more = ", …" if len(crossings_hz) > 4 else ""
        label = f"X = 0 at {named}{more} MHz"
        axes.plot(crossings_hz / 1e6, 0 * crossings_hz, "ko", fillstyle="none", label=label)


def draw_spectrogram(axes: "Axes", time_s: Floats, frequency_hz: Floats, excess_db: Floats) -> None:
    """|Z| over that in vacuum: a series resonance is a blue trough, a parallel one a red ridge."""
    frequency_hz, order = np.unique(frequency_hz, return_index=True)
    excess_db = excess_db[:, order]
    colors = import_extra("matplotlib.colors", "plot")
    mesh = axes.pcolormesh(
        time_s,
        frequency_hz / 1e6,
        excess_db.T,
        cmap="RdBu_r",
        # The trough can be far deeper than the ridge is high, and must not be lost in saturation.
        norm=colors.TwoSlopeNorm(0, min(np.nanpercentile(excess_db, 0.05), -30), 30),
        shading="nearest",
        rasterized=True,
    )
    axes.set(xlabel="time (s)", ylabel="frequency (MHz)", yscale="log")
    axes.set_ylim(frequency_hz[0] / 1e6, frequency_hz[-1] / 1e6)
    label_plainly(axes.yaxis)
    bar = axes.figure.colorbar(mesh, ax=axes, label="|Z| over vacuum's (dB)", pad=0.01)
    bar.ax.set_yscale("linear")


def label_plainly(axis: "Axis") -> None:
    """Labels a logarithmic axis 0.1, 0.2, 0.5, 1, once its limits are set."""
    ticker = import_extra("matplotlib.ticker", "plot")
    low, high = axis.get_view_interval()
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(5))
    elif high < 1000 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: f"{value:g}".replace("e+0", "e").replace("e+", "e"))
    axis.set_minor_formatter("")
