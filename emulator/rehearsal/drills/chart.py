"""The debrief's picture, as SVG: density, science and the trainee's actions on one time axis."""

import math
from collections.abc import Iterator
from html import escape
from typing import Any

from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.debrief import Debrief

_WIDTH, _HEIGHT, _LEFT, _RIGHT = 1000, 330, 96, 984
_TOP, _BOTTOM = 44, 194
_SCIENCE_Y, _SCIENCE_HEIGHT = 206, 22
_ACTIONS_Y, _ACTION_ROWS, _AXIS_Y = 248, 3, 304
_MARK, _LETTER = 19, 6.6
_MOST_DECADES = 5
_TICKS_S = 5, 10, 20, 30, 60, 120, 300, 600
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def chart(debrief: Debrief) -> str:
    """Without science it is only as high as the incidents and the actions need."""
    has_science = bool(debrief["least_science_percent"])
    top = _TOP if has_science else _ACTIONS_Y - 16
    science = (*_density(debrief), *_science(debrief)) if has_science else ()
    parts = *_time_axis(debrief, top), *science, *_incidents(debrief, top), *_actions(debrief)
    shows = "True and received density, science recovered, incidents" if science else "Incidents"
    return (
        f'<svg class="chart" viewBox="0 {top - _TOP} {_WIDTH} {_HEIGHT - top + _TOP}" role="img" '
        f'aria-label="{shows} and actions, against time">{"".join(parts)}</svg>'
    )


def _shape(tag: str, kind: str, text: str = "", **attributes: Any) -> str:
    written = (
        f'{key}="{round(each, 1) if isinstance(each, float) else each}"'
        for key, each in attributes.items()
    )
    return f'<{tag} class="{kind}" {" ".join(written)}>{escape(text)}</{tag}>'


def _x(debrief: Debrief, time_s: float) -> float:
    return float(_LEFT + (_RIGHT - _LEFT) * time_s / debrief["duration_s"])


def _time_axis(debrief: Debrief, top: int) -> Iterator[str]:
    step_s = next(each for each in _TICKS_S if debrief["duration_s"] <= 12 * each)
    for time_s in range(0, debrief["duration_s"] + 1, step_s):
        x = _x(debrief, time_s)
        yield _shape("line", "grid", x1=x, x2=x, y1=top, y2=_AXIS_Y)
        yield _shape("text", "middle", str(time_s), x=x, y=_AXIS_Y + 16)
    yield _shape("text", "end", "Time (s)", x=_LEFT - 20, y=_AXIS_Y + 16)
    if (x := _x(debrief, debrief["flown_s"])) < _RIGHT:
        yield _shape("rect", "unflown", x=x, y=top, width=_RIGHT - x, height=_AXIS_Y - top)


def _density(debrief: Debrief) -> Iterator[str]:
    true_m3, received_m3 = (debrief["seconds"][f"{key}_density_m3"] for key in ("true", "received"))
    high = math.log10(max(*true_m3, 1)) + 0.25
    low = max(math.log10(max(min(true_m3), 1)) - 0.25, high - _MOST_DECADES)

    def y(density_m3: float) -> float:
        share = (math.log10(max(density_m3, 1)) - low) / (high - low)
        return _BOTTOM - (_BOTTOM - _TOP) * min(max(share, 0.0), 1.0)

    digits = (1, 1.5, 2, 3, 5, 7) if high - low < 1 else (1, 2, 5) if high - low < 2 else (1,)
    for power in range(math.floor(low), math.ceil(high)):
        for digit in digits:
            if low <= power + math.log10(digit) <= high:
                at, label = y(digit * 10**power), f"{digit}×10{str(power).translate(_RAISED)}"
                yield _shape("line", "grid", x1=_LEFT, x2=_RIGHT, y1=at, y2=at)
                yield _shape("text", "end", label, x=_LEFT - 8, y=at + 4)
    yield _shape("text", "end", "Density (m⁻³)", x=_LEFT - 8, y=_TOP - 14)
    points = (f"{_x(debrief, at + 0.5):.1f},{y(each):.1f}" for at, each in enumerate(true_m3))
    yield _shape("polyline", "true", points=" ".join(points))
    dots, crosses = [], []
    for at, each in enumerate(received_m3):
        if each and debrief["seconds"]["recovered"][at]:
            dots.append(f"M{_x(debrief, at + 0.5):.1f} {y(each):.1f}h0")
        elif each:
            crosses.append(f"M{_x(debrief, at + 0.5):.1f} {y(each):.1f}m-3-3l6 6m0-6l-6 6")
    yield _shape("path", "received", d="".join(dots))
    yield _shape("path", "uncounted", d="".join(crosses))


def _science(debrief: Debrief) -> Iterator[str]:
    base = _SCIENCE_Y + _SCIENCE_HEIGHT
    yield _shape("text", "end", "Science", x=_LEFT - 8, y=base - 7)
    width = _x(debrief, debrief["flown_s"]) - _LEFT
    yield _shape("rect", "lost", x=_LEFT, y=_SCIENCE_Y, width=width, height=_SCIENCE_HEIGHT)
    steps = (
        f"V{base - _SCIENCE_HEIGHT * share:.1f}H{_x(debrief, at + 1):.1f}"
        for at, share in enumerate(debrief["seconds"]["recovered"])
    )
    yield _shape("path", "recovered", d=f"M{_LEFT} {base}{''.join(steps)}V{base}Z")


def _incidents(debrief: Debrief, top: int) -> Iterator[str]:
    for index, incident in enumerate(debrief["incidents"]):
        x, y = _x(debrief, incident["at_s"]), top - 30 + 16 * (index % 2)
        label = CAUSES[incident["cause"]]
        yield _shape("line", "incident", x1=x, x2=x, y1=y - 10, y2=_AXIS_Y)
        fits = x + _LETTER * len(label) < _RIGHT
        yield _shape(
            "text", "cause" if fits else "cause end", label, x=x + (6 if fits else -6), y=y
        )


def _actions(debrief: Debrief) -> Iterator[str]:
    """Numbered as in the timeline. Each takes the highest row that has room for it."""
    yield _shape("text", "end", "Actions", x=_LEFT - 8, y=_ACTIONS_Y + 4)
    taken = [-math.inf] * _ACTION_ROWS
    actions = (each for each in debrief["timeline"] if each["source"] == "trainee")
    for number, action in enumerate(actions, 1):
        x = _x(debrief, action["time_s"])
        free = (row for row, last in enumerate(taken) if x - last >= _MARK)
        row = next(free, taken.index(min(taken)))
        taken[row], y = x, _ACTIONS_Y + 21 * row
        if action["mistake"]:
            mark = _shape("rect", "mistake", x=x - 9, y=y - 9, width=18, height=18, rx=2)
        else:
            mark = _shape("circle", "action", cx=x, cy=y, r=9.5)
        label = _shape("text", "number middle", str(number), x=x, y=y + 4)
        yield f"<g><title>{escape(action['text'])}</title>{mark}{label}</g>"
