"""The sections of a profile that say how the probe is run."""

from typing import Literal, Self

from pydantic import Field, model_validator

from emulator.profile.section import Section, ValueAt, Whole
from firmware_protocol.telecommand import Command, parse_command


class Boot(Section):
    """How the probe starts."""

    mode: Literal["standby", "sweep", "track", "calibrate"] = Field(
        "sweep", description="What the probe does once it has booted"
    )
    power_on_s: float = Field(0, ge=0, le=3600, description="How long the first boot takes")
    reset_s: float = Field(1, ge=0, le=3600, description="How long a boot takes after a reset")


class TrackLoop(Section):
    """The loop that follows the upper crossing in track mode."""

    rate_hz: Whole = Field(1000, ge=20, le=10_000, description="The number of samples in a second")
    bandwidth_hz: Whole = Field(
        100,
        ge=1,
        le=5000,
        description="The loop's bandwidth, which can be at most half of that rate",
    )
    search_s: float = Field(
        0.2, ge=0.01, le=100, description="The time that it takes to search the sweep's range once"
    )

    @model_validator(mode="after")
    def _stable(self) -> Self:
        if 2 * self.bandwidth_hz > self.rate_hz:
            raise ValueAt("bandwidth_hz", f"must be at most half of rate_hz ({self.rate_hz})")
        return self


class TimedCommand(Section):
    """Each is a command that the probe is given at a set time."""

    time_s: float = Field(ge=0, le=1e9, description="When the vehicle sends it")
    send: str = Field(
        description="The command, as you would give it to `ionoprobe command`: `set-mode track`, "
        "for example"
    )

    @model_validator(mode="after")
    def _known(self) -> Self:
        try:
            self.command()
        except ValueError as error:
            raise ValueAt("send", str(error)) from None
        return self

    def command(self) -> Command:
        name, *words = self.send.split() or [""]
        return parse_command(name, words)
