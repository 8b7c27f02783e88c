"""What a user can ask of one run of the emulator."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class EmulatorOptions:
    """Those of `ionoprobe emulate`, as plain values that can go to another process."""

    profile: str
    links: Sequence[str]
    _: KW_ONLY
    settings: Sequence[str] = ()
    duration_s: float | None = None
    speed: float = 1
    wait: bool = False
    paused: bool = False
    control: str | None = None
    uplink: bool = True
    wire: str | None = None
    carrier: str | None = None
    truth: str | None = None
    force: bool = False
