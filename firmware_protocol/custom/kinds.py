"""Tells which kind a packet is: by its own bytes, or else by the command that it answers."""

from collections.abc import Iterator, Mapping, Sequence

from firmware_protocol.custom.frame_format import look_alike
from firmware_protocol.custom.frame_layout import Frame, FrameLayout

Answer = Sequence[FrameLayout]


class Kinds:
    """The kinds of one stream, in one direction."""

    def __init__(
        self,
        layouts: Sequence[FrameLayout],
        envelope: FrameLayout | None,
        after_echo: Mapping[FrameLayout, Answer],
    ) -> None:
        """An echo tells what follows it, so a recording of such replies can be read too."""
        self.layouts, self.envelope, self._after_echo = layouts, envelope, after_echo
        self.expected: Answer = ()
        """What the last command has yet to be answered with."""
        plain = (
            each
            for each in layouts
            if each.unasked or not any(look_alike(each, b) for b in layouts if b is not each)
        )
        # The shortest first, since a longer one must be waited for.
        self._plain = sorted(plain, key=lambda each: each.fixed_bytes or each.most_bytes)

    def candidates(self) -> Iterator[FrameLayout]:
        """What the next frame may be, the likeliest first. A kind is never guessed."""
        yield from self.expected[:1]
        yield from self._plain
        yield from self.expected[1:]

    def recognise(self, packet: bytes) -> Frame | None:
        """None if it is damaged."""
        for layout in self.candidates():
            if layout.accepts(packet):
                return Frame.of(packet, layout)
        envelope = self.envelope
        if envelope and envelope.kind == "kiss" and not packet.startswith(envelope.start):
            return Frame.of(packet, envelope, "foreign")  # a modem's own frames have no check
        if envelope is None or not envelope.accepts(packet):
            return None
        block = envelope.block(packet)
        if any(block.raw(f.name)[0] != f.default for f in envelope.fields if f.is_address):
            return Frame.of(packet, envelope, "foreign")
        begun = [each for each in self.layouts if each.begins(packet)]
        if not begun or any(each.accepts(packet) for each in begun):
            return Frame.of(packet, envelope, "unknown")
        return Frame.of(packet, envelope, "malformed")

    def accept(self, layout: FrameLayout) -> None:
        """A frame of this kind has come."""
        if layout in self._after_echo:
            self.expected = self._after_echo[layout]
        elif layout in self.expected:
            rest = self.expected[self.expected.index(layout) + 1 :]
            self.expected = (*rest, layout) if layout.per_frame else rest
