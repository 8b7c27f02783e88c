"""A user's frame format: the messages that come down, and the commands that go up."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from firmware_protocol.custom.bindings import COMMAND_BINDINGS, FRAME_BINDINGS
from firmware_protocol.custom.described_field import DescribedField
from firmware_protocol.custom.frame_layout import DELIMITED, FrameLayout, Role

REFUSALS = ("unknown", "malformed", "damaged", "out_of_range", "busy")
# The sender of a command fills these in by itself.
_AUTOMATIC = (FRAME_BINDINGS.keys() & COMMAND_BINDINGS.keys()) - {
    *("start_hz", "stop_hz", "step_hz", "points")
}

Replies = tuple[FrameLayout | None, ...]
"""The messages of one answer, in order. None is an echo of the command."""


@dataclass(frozen=True, eq=False)
class CommandFormat:
    layout: FrameLayout
    does: tuple[str, ...]
    """Native commands, and perhaps `measure` after them."""
    fixed: Mapping[str, float]
    """Arguments of those that no field gives."""
    replies: Replies
    delay_s: float
    modes: tuple[str, ...]
    """In any other mode the probe is busy. Empty for all."""

    @cached_property
    def arguments(self) -> tuple[DescribedField, ...]:
        layout = self.layout
        return tuple(
            each
            for each in layout.fields
            if each.constant is None
            and not each.is_spare
            and layout.bindings.get(each) not in _AUTOMATIC
        )

    @cached_property
    def answer(self) -> tuple[FrameLayout, ...]:
        """What comes down if it is done."""
        return tuple(each or self.layout for each in self.replies)


@dataclass(frozen=True, eq=False)
class Uplink:
    commands: Mapping[str, CommandFormat]
    envelope: FrameLayout
    refusals: Mapping[str, Replies]
    delay_s: float
    timeout_s: float
    """A command that pauses for longer than this part of the way through is dropped."""


@dataclass(frozen=True, eq=False)
class FrameFormat:
    name: str
    doc: str
    messages: tuple[FrameLayout, ...]
    envelope: FrameLayout | None
    """None where there are only sweeps, and any other frame is a damaged one."""
    uplink: Uplink | None
    """None where commands stay native."""

    def message(self, role: Role) -> FrameLayout | None:
        return next((each for each in self.messages if each.role == role), None)

    @cached_property
    def sweep(self) -> FrameLayout | None:
        return self.message("sweep")

    @property
    def is_space_packets(self) -> bool:
        return all(each.kind == "ccsds" for each in self.downlink)

    @property
    def commands(self) -> Mapping[str, CommandFormat]:
        return self.uplink.commands if self.uplink else {}

    @cached_property
    def downlink(self) -> tuple[FrameLayout, ...]:
        """The messages, and the commands that may be echoed."""
        refusals = self.uplink.refusals.values() if self.uplink else ()
        always = any(None in each for each in refusals)
        echoed = (each.layout for each in self.commands.values() if always or None in each.replies)
        return *self.messages, *echoed


def look_alike(one: FrameLayout, other: FrameLayout) -> bool:
    """Whether a frame of one kind could be taken for the other, by its bytes alone."""
    if one.line and other.line:
        return one.line.word == other.line.word and _may_have_as_many_words(one, other)
    heads = zip(*one.header_constants, *other.header_constants, strict=False)
    tails = zip(*map(reversed, one.trailer_constants + other.trailer_constants), strict=False)
    if any((a ^ b) & mask_a & mask_b for mask_a, a, mask_b, b in heads):
        return False
    shorter, longer = sorted((one, other), key=lambda each: each.fixed_bytes or each.most_bytes)
    if shorter.fixed_bytes is None or longer.fits(shorter.fixed_bytes):
        return not any((a ^ b) & mask_a & mask_b for mask_a, a, mask_b, b in tails)
    shows_its_end = shorter.check or shorter.trailer_constants[0] or "length" in shorter.bound
    return one.kind not in DELIMITED and not shows_its_end


def _may_have_as_many_words(one: FrameLayout, other: FrameLayout) -> bool:
    def words(layout: FrameLayout) -> int:
        said = (each for each in layout.fields if not each.is_spare)
        return sum((layout.fixed_samples or 0) if each.per_point else 1 for each in said)

    fixed = [each for each in (one, other) if each.fixed_bytes]
    if len(fixed) == 1:
        return words(fixed[0]) > words(other if fixed[0] is one else one)
    return not fixed or words(one) == words(other)
