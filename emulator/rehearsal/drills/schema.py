"""A drill: a flight, what the trainee is told, and what is expected of them."""

from collections.abc import Collection
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from emulator.profile.schema import Profile
from emulator.profile.section import Section, ValueAt, Whole
from emulator.rehearsal.drills.causes import CAUSES
from emulator.rehearsal.drills.readouts import READOUTS, Value, written
from emulator.support.errors import nearest
from firmware_protocol.commands import BY_NAME
from firmware_protocol.packets import EVENT
from firmware_protocol.telecommand import Command, parse_command

LONGEST_S = 3600
LEVELS = ("easy", "medium", "hard")
PANELS = (
    *("status", "sweep", "waterfall", "density", "altitude", "timeline"),
    *("commands", "log", "alarms", "housekeeping", "link"),
)


def one_of(what: str, choices: Collection[str], word: str) -> str:
    if word not in choices:
        close = nearest(word, choices)
        advice = f"Did you mean '{close}'?" if close else f"There are {', '.join(choices)}"
        raise ValueError(f"no {what} is called {word[:40]!r}. {advice}")
    return word


def command_of(line: str) -> Command:
    name, *words = line.split() or [""]
    return parse_command(name, words)


Cause = Annotated[str, AfterValidator(partial(one_of, "cause", CAUSES))]
EventName = Annotated[
    str, AfterValidator(partial(one_of, "event", [*EVENT["event"].labels.values()]))
]
CommandName = Annotated[str, AfterValidator(partial(one_of, "command", BY_NAME))]
ReadoutName = Annotated[str, AfterValidator(partial(one_of, "telemetry", READOUTS))]
PanelName = Annotated[str, AfterValidator(partial(one_of, "panel", PANELS))]
CommandLine = Annotated[str, AfterValidator(lambda line: str(command_of(line)))]


class Draw(Section):
    least: float
    most: float

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.most < self.least:
            raise ValueAt("most", f"must be at least `least` ({self.least:g})")
        return self


class Draws(Section):
    """Read before the rest, in which `$name` stands for a number drawn from the seed."""

    draws: dict[str, Draw] = Field({})


class Cure(Section):
    send: CommandLine
    """The model answer. The same command with other arguments counts too, if it works."""
    others: tuple[CommandName, ...] = ()
    within_s: float = Field(30, gt=0, le=LONGEST_S)
    prevents: EventName | None = None

    @property
    def names(self) -> set[str]:
        return {self.send.split()[0], *self.others}


class Incident(Section):
    cause: Cause
    at_s: float = Field(ge=0)
    notice_within_s: float = Field(15, gt=0, le=LONGEST_S)
    cure: Cure | None = None
    lesson: str = ""


class Science(Section):
    least_percent: float = Field(60, ge=0, le=100)
    """With 0 the drill asks for no science."""
    samples_per_s: float = Field(1, gt=0, le=10_000)
    tolerance_percent: float = Field(5, gt=0, le=100)
    from_s: Whole = Field(0, ge=0)
    needs_resonance: bool = True
    """A fit can find the density from part of the curve, but then it leans on its model."""


class Step(Section):
    """Of a guided tour. It may ask for a reading, or for a command."""

    title: str
    text: str
    look_at: PanelName | None = None
    read: Literal["lower_hz", "upper_hz", "density_m3"] | None = None
    send: CommandLine | None = None

    @model_validator(mode="after")
    def _one_task(self) -> Self:
        if self.read and self.send:
            raise ValueAt("send", "does not go with read; give each a step of its own")
        return self


class Expected(Section):
    """A range of numbers, or one word. A plain value is short for either."""

    least: float | None = None
    most: float | None = None
    word: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        return {"word": data} if data[:1].isalpha() else {"least": data, "most": data}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.least is not None and self.most is not None and self.most < self.least:
            raise ValueAt("most", f"must be at least `least` ({self.least:g})")
        return self

    def admits(self, value: Value | None) -> bool:
        if value is None or isinstance(value, str):
            return value is not None and value == self.word
        return (self.least is None or self.least <= value) and (
            self.most is None or value <= self.most
        )

    def text(self, key: str) -> str:
        if self.word or self.least == self.most:
            return written(key, self.word or self.least)
        least, most = written(key, self.least), written(key, self.most)
        if self.least is None or self.most is None:
            return f"at most {most}" if self.least is None else f"at least {least}"
        return f"{least} to {most}"


class Check(Section):
    """A step of a checklist. The trainee says whether the telemetry is as it expects."""

    title: str
    text: str = ""
    look_at: PanelName | None = None
    send: CommandLine | None = None
    expect: dict[ReadoutName, Expected] = Field({}, max_length=12)
    record: ReadoutName | None = None
    hold: bool = False
    """Its call is go or no-go, and covers the steps since the hold before."""
    from_s: Whole = Field(0, ge=0)
    by_s: Whole = Field(gt=0)

    @property
    def keys(self) -> list[str]:
        """The telemetry that it names."""
        return [*self.expect, *filter(None, [self.record])]

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.by_s <= self.from_s:
            raise ValueAt("by_s", f"must be after from_s ({self.from_s})")
        if not (self.expect or self.send or self.hold):
            raise ValueAt("expect", "is missing; say what to expect, such as {mode: standby}")
        if self.record and READOUTS[self.record].words is not None:
            raise ValueAt("record", "must name a number; put a word under expect")
        for key, expected in self.expect.items():
            words, ranged = READOUTS[key].words, (expected.least, expected.most) != (None, None)
            if words is None and (expected.word or not ranged):
                raise ValueAt(f"expect.{key}", "must be a number, or like {least: 1, most: 2}")
            if words is not None and (
                ranged or expected.word not in (words or [expected.word or ""])
            ):
                raise ValueAt(f"expect.{key}", f"must be a word: {', '.join(words) or 'ok, say'}")
        return self


class Drill(Draws):
    title: str
    level: Literal["easy", "medium", "hard"] = "medium"
    duration_s: Whole = Field(ge=10, le=LONGEST_S)
    briefing: str
    flight: Profile
    incidents: tuple[Incident, ...] = Field((), max_length=20)
    tour: tuple[Step, ...] = Field((), max_length=50)
    checklist: tuple[Check, ...] = Field((), max_length=50)
    science: Science = Field(default_factory=Science)
    most_needless_commands: Whole = Field(2, ge=0)
    most_false_alarms: Whole = Field(1, ge=0)

    @model_validator(mode="after")
    def _science_in_time(self) -> Self:
        if self.science.from_s >= self.duration_s:
            raise ValueAt("science.from_s", f"must be below duration_s ({self.duration_s})")
        return self

    @model_validator(mode="after")
    def _checklist_in_order(self) -> Self:
        before_s = 0
        for index, check in enumerate(self.checklist):
            if not before_s < check.by_s <= self.duration_s:
                raise ValueAt(
                    f"checklist.{index}.by_s",
                    f"must be after that of the step before ({before_s}), and at most duration_s "
                    f"({self.duration_s})",
                )
            before_s = check.by_s
        return self
