"""Widens the density's sigma where the plasma changes while a sweep is being made.

A record is stamped with the sweep's first point, but the density is measured later, mostly as
the sweep passes the resonance. One sweep seldom shows the change between the two; a run of
sweeps shows how fast such changes are.
"""

import math

from emulator.ground.receiver.estimate import Estimate

# The newest sweep's share of the running mean.
_MEMORY = 0.25
_STALE_SWEEPS = 20


class DensityDrift:
    """One probe's ln n over time, as a steady trend and a random walk about it."""

    def __init__(self) -> None:
        self._last: tuple[Estimate, float, float] | None = None
        self._steps = 0
        self._trend_per_s = self._walk_per_s = 0.0

    def widen(self, estimate: Estimate, delay_s: float) -> None:
        """`delay_s` is from the sweep's first point to when its density was measured."""
        if not estimate.density_m3 or not estimate.density_sigma_m3:
            return
        ln_density = math.log(estimate.density_m3)
        variance = (estimate.density_sigma_m3 / estimate.density_m3) ** 2
        if self._last:
            before, ln_before, variance_before = self._last
            if 0 < estimate.sweep - before.sweep <= _STALE_SWEEPS and estimate.time > before.time:
                noise = variance + variance_before
                self._learn(ln_density - ln_before, noise, estimate.time - before.time)
        self._last = estimate, ln_density, variance
        variance += (self._trend_per_s * delay_s) ** 2 + max(self._walk_per_s, 0) * delay_s
        estimate.density_sigma_m3 = estimate.density_m3 * math.sqrt(variance)

    def _learn(self, change: float, noise_variance: float, elapsed_s: float) -> None:
        self._steps += 1
        share = max(_MEMORY, 1 / self._steps)
        surprise = change - self._trend_per_s * elapsed_s
        # Twice the noise is taken off, so that a steady plasma's sigma is left as it is.
        walk_per_s = (surprise**2 - 2 * noise_variance) / elapsed_s
        self._trend_per_s += share * surprise / elapsed_s
        self._walk_per_s += share * (walk_per_s - self._walk_per_s)
