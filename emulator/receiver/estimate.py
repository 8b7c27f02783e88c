"""What the receiver concludes from one sweep."""

from dataclasses import dataclass


@dataclass(slots=True)
class Estimate:
    """One record of `ionoprobe receive`. What is not known is None, never NaN."""

    time: float
    """POSIX seconds at the sweep's first point."""
    probe: int
    sweep: int
    altitude_km: float | None
    status: str
    method: str = "crossings"
    lower_hz: float | None = None
    """The measured series resonance."""
    upper_hz: float | None = None
    """The measured parallel resonance."""
    density_m3: float | None = None
    density_sigma_m3: float | None = None
    field_nt: float | None = None
    collision_rate_per_s: float | None = None
    cyclotron_hz: float | None = None
    upper_hybrid_hz: float | None = None
    field_source: str | None = None
    lower_track: str = "searching"
    upper_track: str = "searching"
    clipped: bool = False
    boot_count: int = 0
