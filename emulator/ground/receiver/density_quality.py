"""How far a record's density can be trusted, as a number for tools that cannot use text."""

from enum import IntEnum

from emulator.ground.receiver.estimate import Estimate


class DensityQuality(IntEnum):
    good = 0
    doubtful = 1
    """There is a density, but its status says why it may be wrong."""
    no_density = 2


def density_quality(estimate: Estimate) -> DensityQuality:
    """It names no status but `ok`, so that no other can ever pass for good."""
    if estimate.density_m3 is None:
        return DensityQuality.no_density
    return DensityQuality.good if estimate.status == "ok" else DensityQuality.doubtful


def good_density_m3(estimate: Estimate) -> float | None:
    return estimate.density_m3 if density_quality(estimate) is DensityQuality.good else None
