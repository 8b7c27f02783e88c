"""The panels of the quick-look sheet that run against time."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emulator.ground.plots.digest import Column, Digest, is_good, missing_sweeps
from emulator.ground.receiver.estimate import Estimate
from firmware_protocol.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

DENSITY_LABEL = "electron density (m⁻³)"
CROSSING_COLOURS = {"lower": "#00c060", "upper": "k"}

_ROWS, _PIXELS = 384, 960
_NO_DATA = "0.75"
_BESIDE: dict[str, Any] = {
    "loc": "center left",
    "bbox_to_anchor": (1, 0.5),
    "frameon": False,
    "fontsize": "small",
}


class Timeline:
    """Each public method draws one panel. Times are in seconds from `origin`."""

    def __init__(self, digest: Digest, origin: float) -> None:
        self._digest, self._origin = digest, origin
        self._columns, self._outcomes = digest.columns.in_order(), digest.outcomes.in_order()
        self.estimates = [each for outcome in self._outcomes for each in outcome.shown]
        self._good = [each for each in self.estimates if is_good(each)]
        self._first_s = np.array([each.first.time for each in self._columns]) - origin
        self._last_s = np.array([each.last.time for each in self._columns]) - origin
        self._end_s = _ends(self._first_s, self._last_s)
        times = np.concatenate([self._times(self.estimates), self._end_s])
        self.span_s = float(times.min()), max(float(times.max()), float(times.min()) + 1e-3)

    def spectrogram(self, axes: "Axes") -> None:
        """|Z| over that of the capacitor which the antenna is at the top of the sweep."""
        from matplotlib.colors import TwoSlopeNorm

        axes.set(ylabel="frequency (MHz)", yscale="log", facecolor=_NO_DATA)
        if self._columns:
            # It is an image over the whole panel, since a mesh takes far more memory to draw.
            time_s = np.linspace(*self.span_s, 2 * _PIXELS + 1)[1::2]
            under = np.maximum(np.searchsorted(self._first_s, time_s, "right") - 1, 0)
            edges_hz, excess_db = _regridded([self._columns[index] for index in under])
            excess_db[(time_s < self._first_s[0]) | (time_s > self._end_s[under])] = np.nan
            axes.set(xlim=self.span_s, ylim=(edges_hz[0] / 1e6, edges_hz[-1] / 1e6))
            image = axes.imshow(
                excess_db.T,
                cmap="RdBu_r",
                norm=TwoSlopeNorm(0, -60, 30),
                aspect="auto",
                interpolation="nearest",
                interpolation_stage="data",
                origin="lower",
                extent=(0, 1, 0, 1),
                transform=axes.transAxes,
            )
            bar = axes.inset_axes((1.015, 0, 0.02, 1))
            axes.figure.colorbar(image, cax=bar, label="|Z| over a capacitor's (dB)", extend="both")
            bar.set_yscale("linear")
        time_s = self._times(self.estimates)
        mark = "extreme" if self.estimates[0].method == "extremes" else "crossing"
        for name, colour in CROSSING_COLOURS.items():
            mhz = values_of(self.estimates, f"{name}_hz") / 1e6
            size = points(colour, len(time_s))["markersize"] / 2
            axes.plot(time_s, mhz, "o", ms=size, mew=0, color=colour, label=f"{name} {mark}")
        label_frequencies(axes.yaxis)
        legend = axes.legend(loc="lower right", ncols=2, fontsize="small")
        for handle in legend.get_lines():
            handle.set_markersize(4)

    def density(self, axes: "Axes") -> None:
        altitude_km = values_of(self.estimates, "altitude_km")
        if np.isfinite(altitude_km).any():
            beside = axes.twinx()
            beside.plot(self._times(self.estimates), altitude_km, color="0.5", ls="--", lw=0.8)
            beside.set_ylabel("altitude (km), dashed", color="0.4")
            beside.ticklabel_format(axis="y", useOffset=False)
        if not self._good:
            say_instead(axes, "no sweep gave a density")
            return
        density, sigma = (values_of(self._good, n) for n in ("density_m3", "density_sigma_m3"))
        axes.errorbar(self._times(self._good), density, sigma, **points("C0", len(density)))
        scale_density(axes, "y", density)
        axes.set_ylabel(DENSITY_LABEL)
        axes.grid(alpha=0.3)

    def uncertainty(self, axes: "Axes") -> None:
        """Error bars are mostly smaller than their points, so their size has a panel of its own."""
        ratio = values_of(self._good, "density_sigma_m3") / values_of(self._good, "density_m3")
        if not (ratio > 0).any():
            say_instead(axes, "no uncertainties: only the fit gives them")
            return
        axes.errorbar(self._times(self._good), 100 * ratio, **points("C0", len(ratio)))
        decades = np.log10(100 * ratio[ratio > 0])
        limits = 10 ** np.floor(decades.min()), 10 ** (np.floor(decades.max()) + 1)
        axes.set(ylabel="σ (%)", yscale="log", ylim=limits)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.grid(alpha=0.3)

    def statuses(self, axes: "Axes") -> None:
        totals: Counter[str] = Counter()
        for each in self._outcomes:
            totals.update(each.statuses)
        first_s = self._times([each.first for each in self._outcomes])
        last_s = np.array([each.last_time for each in self._outcomes]) - self._origin
        counts = np.array([[e.statuses.get(name, 0) for e in self._outcomes] for name in totals])
        edges_s, cells = _with_gaps(first_s, _ends(first_s, last_s), (counts / sum(counts)).T)
        shares = dict(zip(totals, cells.T, strict=True))
        colours, below = cycle(("C1", "C3", "C4", "C5", "C6", "C8", "C9", "k")), 0 * edges_s[1:]
        for name, total in totals.most_common():
            above = below + shares[name]
            colour = "#9fd49f" if name == "ok" else next(colours)
            label = f"{name}: {total:,}"
            axes.stairs(above, edges_s, baseline=below, fill=True, color=colour, label=label, lw=0)
            below = above
        axes.set(ylabel="status", ylim=(0, 1), yticks=[], facecolor=_NO_DATA)
        axes.legend(**_BESIDE, labelspacing=0.1, handlelength=1)

    def link(self, axes: "Axes") -> None:
        """What went wrong, summed from the left edge."""
        first, last = self.span_s
        frames = self._digest.corrupt_frames
        frames_s = np.array(frames.starts()) - self._origin
        # A stretch starts a little before the time that was put in it.
        within = (frames_s > first - (last - first) / 1000) & (frames_s <= last)
        missing = self._first_s, missing_sweeps(self._columns)
        if self._digest.clock_jumped:
            lost = self._digest.lost_sweeps
            missing = np.array(lost.starts()) - self._origin, lost.in_order()
        faults = {
            "missing sweeps": (*missing, "C3", "-"),
            "corrupt frames": (frames_s[within], np.array(frames.in_order())[within], "C0", "--"),
        }
        most = 1
        for name, (time_s, counts, colour, style) in faults.items():
            total = np.cumsum([0, *counts, 0])
            label, most = f"{name}: {total[-1]:,}", max(most, total[-1])
            axes.step([first, *time_s, last], total, style, where="post", c=colour, label=label)
        boots = [b.first.time for a, b in pairwise(self._columns) if a.last.boot != b.last.boot]
        if boots:
            boots_s, label = np.array(boots) - self._origin, f"reboots: {len(boots)}"
            axes.vlines(boots_s, 0, most, color="k", linestyle=":", label=label)
        axes.set(ylabel="link faults\nso far", ylim=(-0.08 * most, 1.08 * most))
        axes.locator_params(axis="y", integer=True, nbins=4)
        axes.grid(alpha=0.3)
        axes.legend(**_BESIDE, handlelength=1.5)

    def _times(self, estimates: Sequence[Estimate]) -> Floats:
        return values_of(estimates, "time") - self._origin


def values_of(estimates: Sequence[Estimate], name: str) -> Floats:
    """NaN where it is not known."""
    return np.array([getattr(each, name) for each in estimates], dtype=np.float64)


def points(colour: str, count: int) -> dict[str, Any]:
    """A style for `errorbar`, finer for many points than for few."""
    size = 2 if count > 500 else 4
    return {"fmt": "o", "color": colour, "markersize": size, "mew": 0, "elinewidth": 0.4}


def scale_density(axes: "Axes", which: Literal["x", "y"], density_m3: Floats) -> None:
    """Logarithmic over a wide range. The points set the limits, whatever their bars."""
    low, high = float(density_m3.min()), float(density_m3.max())
    if high > 10 * low:
        axes.set(**{f"{which}scale": "log", f"{which}lim": (low / 1.5, high * 1.5)})
        axes.tick_params(axis=which, which="minor", label1On=False)
        if high < 100 * low:
            from matplotlib.ticker import LogFormatterSciNotation, LogLocator

            axis = axes.xaxis if which == "x" else axes.yaxis
            axis.set_major_locator(LogLocator(subs=(1, 3)))
            axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    else:
        margin = max(0.1 * (high - low), 1e-4 * high)
        axes.set(**{f"{which}lim": (max(low - margin, 0), high + margin)})
        axes.ticklabel_format(axis=which, useOffset=False, useMathText=True)


def label_frequencies(axis: "Axis") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def say_instead(axes: "Axes", text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=axes.transAxes)
    axes.set_yticks([])


def _ends(first_s: Floats, last_s: Floats) -> Floats:
    """Each stretch reaches to the next, unless that is much further off than is usual there."""
    if len(first_s) < 2:
        return last_s + 1
    pause_s = first_s[1:] - last_s[:-1]
    usual_s = np.median(sliding_window_view(np.pad(pause_s, 4, mode="reflect"), 9), axis=1)
    ends_s = np.where(pause_s > 1.5 * usual_s, last_s[:-1] + usual_s, first_s[1:])
    return np.append(ends_s, last_s[-1] + usual_s[-1])


def _with_gaps(first_s: Floats, end_s: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The edges of the stretches and of the gaps between them, and a row for each."""
    gaps = 1 + np.flatnonzero(end_s[:-1] < first_s[1:])
    edges_s = np.insert(np.append(first_s, end_s[-1]), gaps, end_s[gaps - 1])
    return edges_s, np.insert(rows, gaps, 0, axis=0)


def _regridded(columns: Sequence[Column]) -> tuple[Floats, Floats]:
    """Sweeps of any plans on one logarithmic grid: its edges, and a row of decibels each."""
    low = min(each.plan.frequency_hz.min() for each in columns)
    high = max(each.plan.frequency_hz.max() for each in columns)
    edges_hz = np.geomspace(low, max(high, 1.001 * low), _ROWS + 1, dtype=np.float64)
    centres_hz, rows, tops = np.sqrt(edges_hz[1:] * edges_hz[:-1]), [], []
    for each in columns:
        frequency_hz, order = each.plan.ascending
        excess_db = each.magnitude_db[order] + 20 * np.log10(frequency_hz)
        rows.append(np.interp(centres_hz, frequency_hz, excess_db, np.nan, np.nan))
        if frequency_hz[-1] == high:
            tops.append(excess_db[-1])
    return edges_hz, np.array(rows) - np.median(tops)
