"""What a journal keeps of the trainee's and the instructor's actions."""

from dataclasses import dataclass

from emulator.rehearsal.drills.readouts import Value
from emulator.rehearsal.drills.schema import Incident


@dataclass
class Order:
    """A command that the trainee sent."""

    time_s: float
    line: str
    number: int
    """How many came before it."""
    result: str = "unanswered"

    @property
    def name(self) -> str:
        return self.line.split()[0]


@dataclass
class Diagnosis:
    time_s: float
    cause: str
    withdrawn_s: float | None = None


@dataclass(frozen=True)
class Reading:
    time_s: float
    step: int
    value: float
    right: bool


@dataclass(frozen=True)
class Call:
    """The trainee's word on a step of the checklist."""

    time_s: float
    go: bool
    observed: dict[str, Value | None]
    """The telemetry that the step names, as it then was."""
    recorded: float | None
    recorded_right: bool
    orders: int
    """How many commands came before it. While the clock is paused, times cannot tell."""


@dataclass
class Injection:
    """A fault of the instructor's."""

    time_s: float
    kind: str
    until_s: float
    incident: Incident | None
    """If the trainee is graded on it."""
