"""The receiver's live view in a terminal."""

import math
from collections.abc import Sequence

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.rule import Rule
from rich.text import Text

from emulator.ground.plots.canvas import Canvas
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.support.decimation import Decimated
from emulator.support.text import clock_time, shown
from firmware_protocol.arrays import Floats
from firmware_protocol.custom.samples import capacitance_pf
from firmware_protocol.telemetry import Message, Sweeps

_TRACK_STYLES = {"locked": "green", "coasting": "yellow", "lost": "red", "searching": "dim"}
_STALE_S = 2.0
_MOST_OTHER_PROBES = 4
# The reactance axis is logarithmic on both sides of zero, out to this many decades.
_DECADES = 6


class LiveView:
    """Plots the probe with the lowest id, and gives the others a line each."""

    def __init__(self, title: str, statistics: LinkStatistics) -> None:
        self._title, self._statistics = title, statistics
        self._latest: dict[int, Estimate] = {}
        self._sweep: Sweeps | None = None
        self._history: Decimated[tuple[float, float]] = Decimated(600)
        self.notice = "waiting for the first sweep"
        self.idle_s = 0.0

    def add(self, message: Message, estimates: Sequence[Estimate]) -> None:
        before = self._latest.get(message.probe)
        self._latest[message.probe] = estimates[-1]
        if message.probe != min(self._latest):
            return
        if before is None or estimates[0].time < before.time - _STALE_S:
            self._history = Decimated(600)
        self._sweep = message if isinstance(message, Sweeps) else None
        for each in estimates:
            self._history.add((each.time, each.density_m3 or math.nan))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield Rule(Text(f"ionoprobe  {self._title}", "bold"), align="left", style="dim")
        if not self._latest:
            yield _line(self.notice, "yellow")
            yield self._health()
            return
        latest, *others = (self._latest[probe] for probe in sorted(self._latest))
        others = others[:_MOST_OTHER_PROBES]
        yield from _readout(latest, self.idle_s)
        yield from map(_other_probe, others)
        rows = console.height - 10 - len(others)
        width, ascii_only = options.max_width, options.ascii_only
        if self._sweep is not None:  # in track mode there is none
            height = (rows * 3 // 5) // 2 * 2
            rows -= height
            what = "capacitance (pF)" if self._sweep.lacks_phase else "reactance (ohm)"
            yield Rule(f"{what} against frequency (MHz)", align="left", style="dim")
            yield _curve(Canvas(width, height, ascii_only), self._sweep[-1:], latest)
        yield Rule("density (m-3) against time (s)", align="left", style="dim")
        yield _density(Canvas(width, rows, ascii_only), self._history)
        yield self._health()
        yield _line(self.notice, "dim")

    def _health(self) -> Text:
        link, total = self._statistics, self._statistics.total
        text = _line(f"link  {total.sweeps:,} sweeps")
        if total.track_samples:
            text.append(f"  {total.track_samples:,} samples")
        for name, count, always in (
            ("lost", total.lost_sweeps, True),
            ("corrupt", link.corrupt_frames, True),
            ("bytes skipped", link.skipped_bytes, True),
            ("repeated", total.duplicate_sweeps, False),
            ("reordered", total.reordered_sweeps, False),
            ("reboots", total.reboots, False),
            ("disconnects", link.disconnects, False),
        ):
            if count or always:
                text.append(f"  {count:,} {name}", "yellow" if count else "dim")
        return text


def _line(text: str, style: str = "") -> Text:
    return Text(text, style, no_wrap=True, overflow="ellipsis")


def _readout(each: Estimate, idle_s: float) -> list[Text]:
    first = _line(f"{clock_time(each.time)} UTC  probe {each.probe}  sweep {each.sweep}  ")
    first.append(f"{shown(each.altitude_km, '.1f')} km  ")
    if idle_s > _STALE_S:
        first.append(f"NO DATA for {idle_s:.0f} s", "bold red")
    else:
        first.append(each.status, "green" if each.status == "ok" else "yellow")
    second = _line("density ")
    second.append(f"{shown(each.density_m3, '.4e')} m-3", "bold")
    if each.density_m3 and each.density_sigma_m3:
        second.append(f" +/-{100 * each.density_sigma_m3 / each.density_m3:.2g}%")
    second.append(f"  field {shown(each.field_nt, '.0f')} nT  by {each.method}")
    third = _line("")
    for letter, name, hz, track in (
        ("L", "lower", each.lower_hz, each.lower_track),
        ("U", "upper", each.upper_hz, each.upper_track),
    ):
        third.append(letter, "bold reverse")
        third.append(f" {name} {shown(hz, '.4f', 1e6):>7} MHz ")
        third.append(f"{track:12}", _TRACK_STYLES[track])
    return [first, second, third]


def _other_probe(each: Estimate) -> Text:
    return _line(
        f"probe {each.probe}  {shown(each.altitude_km, '.1f')} km  "
        f"{shown(each.density_m3, '.4e')} m-3  {each.status}  upper {each.upper_track}"
    )


def _reactance(sweep: Sweeps) -> tuple[Floats, dict[float, str]]:
    """Each point's height from 0 to 1, and the axis's labels."""
    reactance = sweep.impedance_ohm[0].imag
    size = np.minimum(np.log10(1 + np.abs(reactance)) / _DECADES, 1)
    labels = {0: "-1M", 0.25: "-1k", 0.75: "+1k", 1: "+1M", 0.5: "0"}
    return 0.5 + 0.5 * np.sign(reactance) * size, labels


def _capacitance(sweep: Sweeps) -> tuple[Floats, dict[float, str]]:
    decades = np.log10(capacitance_pf(sweep.frequency_hz, sweep.magnitude_db[0]))
    low = math.floor(decades.min())
    span = max(math.ceil(decades.max()) - low, 1)
    return (decades - low) / span, {y: f"{10 ** (low + y * span):.3g}" for y in (0, 0.5, 1)}


def _curve(canvas: Canvas, sweeps: Sweeps, latest: Estimate) -> Text:
    order = np.argsort(sweeps.frequency_hz)
    decades = np.log10(sweeps.frequency_hz[order])
    low, span = decades[0], max(decades[-1] - decades[0], 1e-9)
    height, y_ticks = (_capacitance if sweeps.lacks_phase else _reactance)(sweeps)
    if not sweeps.lacks_phase:
        canvas.rule(0.5)
    canvas.line((decades - low) / span, height[order])
    for letter, hz in (("L", latest.lower_hz), ("U", latest.upper_hz)):
        if hz:
            canvas.mark((math.log10(hz) - low) / span, 0.5, letter, "bold reverse")
    round_hz = [step * 10.0**power for power in range(2, 10) for step in (1, 2, 5)]
    inside = [hz for hz in round_hz if -1e-9 <= math.log10(hz) - low <= span + 1e-9]
    ticks = inside if len(inside) > 2 else 10 ** (low + span * np.linspace(0, 1, 4))
    x_ticks = {(math.log10(hz) - low) / span: f"{hz / 1e6:.3g}" for hz in ticks}
    return canvas.render("cyan", x_ticks, y_ticks)


def _density(canvas: Canvas, history: Decimated[tuple[float, float]]) -> Text:
    time, density = np.array(history.items).T
    decades = np.log10(density)
    known = decades[np.isfinite(decades)]
    low, high = (known.min() - 0.02, known.max() + 0.02) if len(known) else (9, 12)
    span_s = max(np.ptp(time), 10)
    canvas.line((time - time.min()) / span_s, (decades - low) / (high - low))
    y_ticks = {y: f"{10 ** (low + y * (high - low)):.2e}".replace("e+", "e") for y in (0, 0.5, 1)}
    return canvas.render("green", {x: f"{x * span_s:.0f}" for x in (0, 0.5, 1)}, y_ticks)
