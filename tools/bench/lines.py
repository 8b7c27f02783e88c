"""A row of the table, and how two things are timed against each other."""

import time
from collections.abc import Callable
from typing import NamedTuple

Work = Callable[[], int]
"""Returns how many sweeps it has done."""

_ROUNDS = 5


class Line(NamedTuple):
    work: str
    measured: str
    baseline: str
    result: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {' | '.join(self[:5])}: {'met' if self.met else '**missed**'} |"


def best_rates(*sides: Work) -> list[float]:
    """The best of several rounds of each, turn about, so that all see the same machine."""
    rates = [0.0] * len(sides)
    for _ in range(_ROUNDS):
        for side, each in enumerate(sides):
            began_s = time.perf_counter()
            sweeps = each()
            rates[side] = max(rates[side], sweeps / (time.perf_counter() - began_s))
    return rates


def per_second(rate: float) -> str:
    return f"{float(f'{rate:.3g}'):,g} sweeps/s"


def race(work: str, ours: Work, baseline: str, theirs: Work, target: float) -> Line:
    rates = best_rates(ours, theirs)
    mine, other = map(per_second, rates)
    ratio = rates[0] / rates[1]
    return Line(
        work,
        mine,
        f"{baseline}: {other}",
        f"{float(f'{ratio:.3g}'):,g}×",
        f"{target:,g}×",
        ratio >= target,
    )
