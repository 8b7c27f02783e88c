"""What the receiver concludes from one sweep."""

from collections.abc import Callable
from dataclasses import dataclass, field

from firmware_protocol.arrays import Complexes, Floats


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
    angle_deg: float | None = None
    sheath_capacitance_pf: float | None = None
    gain_error_db: float | None = None
    """How much higher the sweep reads than the model, where that is significant."""
    phase_error_deg: float | None = None
    misfit: float | None = None
    """The fit's rms residual over the noise; about 1 when the model holds."""
    outliers: int | None = None
    """Points that the fit set aside."""
    cyclotron_hz: float | None = None
    upper_hybrid_hz: float | None = None
    field_source: str | None = None
    lower_track: str = "searching"
    upper_track: str = "searching"
    clipped: bool = False
    boot_count: int = 0
    played_back: bool = False
    """It came from the probe's recorder, and is not live."""
    fitted: Callable[[Floats], Complexes] | None = field(default=None, repr=False, compare=False)
    """The fitted impedance at any frequencies. It is no part of the record."""
