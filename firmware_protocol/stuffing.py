"""Escapes that keep a frame's delimiter out of its packet."""

import re
from typing import NamedTuple


class Stuffing(NamedTuple):
    end: bytes
    escape: bytes
    escaped_end: bytes
    escaped_escape: bytes
    escapes_any: bool = False
    """Whether a sender may escape other bytes too, by inverting their bit 5."""

    def stuff(self, packet: bytes) -> bytes:
        """With a delimiter on both sides."""
        packet = packet.replace(self.escape, self.escaped_escape)
        return self.end + packet.replace(self.end, self.escaped_end) + self.end

    def unstuff(self, stuffed: bytes) -> bytes | None:
        """Of what lies between two delimiters. None if an escape is wrong."""
        if self.escapes_any:
            pairs = re.escape(self.escape) + b"(.)"
            packet = re.sub(pairs, lambda pair: bytes([pair[1][0] ^ 0x20]), stuffed, flags=re.S)
            return None if stuffed.endswith(self.escape) else packet
        escapes = stuffed.count(self.escaped_end) + stuffed.count(self.escaped_escape)
        if stuffed.count(self.escape) != escapes:
            return None
        return stuffed.replace(self.escaped_end, self.end).replace(self.escaped_escape, self.escape)


SLIP = Stuffing(b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd")
"""RFC 1055. KISS has the same."""
HDLC = Stuffing(b"\x7e", b"\x7d", b"\x7d\x5e", b"\x7d\x5d", escapes_any=True)
"""RFC 1662."""
