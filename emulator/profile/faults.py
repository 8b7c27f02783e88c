"""A fault: what goes wrong, how badly, and when."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator
from typing_extensions import TypeIs

from emulator.profile.section import Section, ValueAt, Whole
from emulator.support.errors import nearest

LinkFault = Literal[
    "bit_errors",
    "bursts",
    "lost_frames",
    "cut_frames",
    "repeated_frames",
    "reordered_frames",
    "garbage",
    "slipped_bits",
    "inverted_polarity",
    "delay",
    "silence",
    "disconnect",
]
InstrumentFault = Literal[
    "watchdog_reset",
    "clock_drift",
    "clock_jump",
    "stuck_bit",
    "gain_step",
    "broken_antenna",
    "shorted_antenna",
    "overheating",
    "low_supply",
    "ignored_commands",
]
FaultKind = LinkFault | InstrumentFault

# Each kind, with the keys that say how bad it is and their defaults.
LINK_FAULTS: dict[LinkFault, dict[str, float]] = {
    "bit_errors": {"rate": 1e-5},
    "bursts": {"probability": 0.1, "bytes": 32},
    "lost_frames": {"probability": 0.1},
    "cut_frames": {"probability": 0.1},
    "repeated_frames": {"probability": 0.1},
    "reordered_frames": {"probability": 0.1},
    "garbage": {"probability": 0.1, "bytes": 32},
    "slipped_bits": {"probability": 0.1},
    "inverted_polarity": {},
    "delay": {"delay_s": 0.5, "jitter_s": 0},
    "silence": {},
    "disconnect": {},
}
INSTRUMENT_FAULTS: dict[InstrumentFault, dict[str, float]] = {
    "watchdog_reset": {},
    "clock_drift": {"ppm": 200},
    "clock_jump": {"jump_s": 10},
    "stuck_bit": {"bit": 8},
    "gain_step": {"gain_db": 3},
    "broken_antenna": {},
    "shorted_antenna": {},
    "overheating": {"rise_k": 80, "time_constant_s": 20},
    "low_supply": {"bus_v": 21},
    "ignored_commands": {},
}
KINDS: dict[str, dict[str, float]] = dict([*LINK_FAULTS.items(), *INSTRUMENT_FAULTS.items()])
INSTANT = ("watchdog_reset", "clock_jump")
MOST_FAULTS = 1000
_OF_THE_WHOLE_LINK = ("silence", "disconnect", "reordered_frames")

_SIZES = {key for defaults in KINDS.values() for key in defaults}


def is_link_fault(kind: FaultKind) -> TypeIs[LinkFault]:
    return kind in LINK_FAULTS


def _describe_sizes(schema: dict[str, Any]) -> None:
    """A field's own default is what other kinds hold. Users see that of the kinds that take it."""
    for key in _SIZES:
        kinds = [kind for kind, defaults in KINDS.items() if key in defaults]
        (default,) = {KINDS[kind][key] for kind in kinds}
        entry = schema["properties"][key]
        entry["default"] = default
        entry["description"] += f". For {', '.join(f'`{kind}`' for kind in kinds)}"


class Fault(Section):
    """Faults are things that go wrong, in the probe or on its link."""

    model_config = ConfigDict(json_schema_extra=_describe_sizes)

    kind: Literal[LinkFault, InstrumentFault] = Field(
        description="What goes wrong. The manual's page on the emulated probe explains each kind"
    )
    start_s: float = Field(0, ge=0, le=1e9, description="When it begins")
    altitude_km: float | None = Field(
        None, ge=0, description="The altitude at which it begins, in place of `start_s`"
    )
    leg: Literal["up", "down"] = Field(
        "up", description="Whether that altitude is passed on the way up, or on the way down"
    )
    duration_s: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="How long it lasts. By default it lasts to the end of the run",
    )
    until_km: float | None = Field(
        None, ge=0, description="The altitude at which it ends, in place of `duration_s`"
    )
    only: Literal["replies"] | None = Field(
        None, description="Makes a fault of the link strike only the answers to commands"
    )
    rate: float = Field(0, ge=0, le=0.1, description="The chance that each bit is flipped")
    probability: float = Field(0, ge=0, le=1, description="The chance that each frame is struck")
    bytes: Whole = Field(1, ge=1, le=4096, description="The length of a burst, or of the garbage")
    delay_s: float = Field(0, ge=0, le=10, description="How long every frame is held back")
    jitter_s: float = Field(
        0, ge=0, le=10, description="The greatest further delay, which is random"
    )
    ppm: float = Field(
        0, ge=-10_000, le=10_000, description="How much the clock gains, in parts in a million"
    )
    jump_s: float = Field(0, ge=-1e8, le=1e8, description="How far the clock jumps")
    bit: Whole = Field(0, ge=0, le=12, description="Which bit of each magnitude is stuck at 1")
    gain_db: float = Field(0, ge=-40, le=40, description="How much higher each magnitude reads")
    rise_k: float = Field(
        0, ge=0, le=200, description="How much more the board warms, at its usual power"
    )
    time_constant_s: float = Field(
        1, ge=0.1, le=1e6, description="The time constant of that warming"
    )
    bus_v: float = Field(0, ge=0, le=28, description="The voltage to which the 28 V supply falls")

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_its_kind(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(kind := data.get("kind"), str):
            return data
        if kind not in KINDS:
            close = nearest(kind, KINDS)
            advice = f"Did you mean '{close}'?" if close else f"There are {', '.join(KINDS)}"
            raise ValueAt("kind", f"no fault is called {kind[:40]!r}. {advice}")
        for key in sorted((data.keys() & _SIZES) - KINDS[kind].keys()):
            takes = " and ".join(KINDS[kind]) or "only a time"
            raise ValueAt(key, f"does not apply to {kind}, which takes {takes}")
        return KINDS[kind] | data

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        given = self.model_fields_set
        for key, other in (("altitude_km", "start_s"), ("until_km", "duration_s")):
            if {key, other} <= given:
                raise ValueAt(key, f"does not go with {other}; remove one of them")
        if self.only and (self.kind not in LINK_FAULTS or self.kind in _OF_THE_WHOLE_LINK):
            raise ValueAt("only", f"does not apply to {self.kind}; remove it")
        if "leg" in given and self.altitude_km is None:
            raise ValueAt("leg", "needs altitude_km")
        for key in sorted(given & {"duration_s", "until_km"} if self.kind in INSTANT else ()):
            raise ValueAt(key, f"does not apply to {self.kind}, which happens in an instant")
        return self
