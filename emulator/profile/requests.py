"""What may be asked through the control port. The verb picks the schema of the other keys."""

from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from emulator.profile.document import Document
from emulator.profile.faults import KINDS, Fault
from emulator.profile.section import Section, Whole
from emulator.profile.validation import validate
from emulator.support.errors import InputError, nearest


class Speed(Section):
    speed: float | Literal["max"]

    @field_validator("speed", mode="before")
    @classmethod
    def _in_range(cls, speed: Any) -> Any:
        try:
            if speed == "max" or 1e-6 <= float(speed) <= 1e6:
                return speed
        except (TypeError, ValueError, OverflowError):
            pass
        raise ValueError("must be a number from 1e-6 to 1e6, or max")


class Step(Section):
    seconds: float = Field(ge=1e-9, le=86_400)


class Clear(Section):
    kind: str | None = None

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in KINDS:
            raise ValueError(f"no fault is called {kind[:40]!r}. There are {', '.join(KINDS)}")
        return kind


class Feed(Section):
    """A key that is given as null returns to the profile's own value."""

    altitude_km: float | None = Field(None, ge=0, le=40_000)
    latitude_deg: float | None = Field(None, ge=-90, le=90)
    longitude_deg: float | None = Field(None, ge=-180, le=360)
    angle_deg: float | None = Field(None, ge=0, le=180)
    density_m3: float | None = Field(None, ge=0, le=1e17)
    field_nt: float | None = Field(None, ge=0, le=1e9)
    collision_rate_per_s: float | None = Field(None, ge=0, le=1e12)


class Rows(Section):
    since: Whole = Field(0, ge=0, le=10**15)


class Bare(Section):
    pass


Verb = Literal[
    "status",
    "pause",
    "resume",
    "speed",
    "step",
    "inject",
    "clear",
    "feed",
    "truth",
    "faults",
    "stop",
]
VERBS: dict[Verb, type[Section]] = {
    "status": Bare,
    "pause": Bare,
    "resume": Bare,
    "speed": Speed,
    "step": Step,
    "inject": Fault,
    "clear": Clear,
    "feed": Feed,
    "truth": Rows,
    "faults": Rows,
    "stop": Bare,
}


def read_request(request: Any) -> tuple[Verb, Any]:
    """The verb, and its validated section."""
    verb = request.get("verb") if isinstance(request, dict) else None
    if not isinstance(verb, str):
        raise InputError('a request is a JSON object with a verb, such as {"verb": "status"}')
    if verb not in VERBS:
        close = nearest(verb, VERBS)
        advice = f"Did you mean '{close}'?" if close else f"There are {', '.join(VERBS)}"
        raise InputError(f"no verb is called {verb[:40]!r}. {advice}")
    keys = {key: value for key, value in request.items() if key != "verb"}
    if keys and VERBS[verb] is Bare:
        raise InputError(f"{verb}: takes no keys; remove {str(next(iter(keys)))[:40]!r}")
    return verb, validate(VERBS[verb], Document(verb, keys), Path())
