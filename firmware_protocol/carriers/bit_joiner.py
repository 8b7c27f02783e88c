"""The sending end of a stream of bits, which reaches its link in whole bytes."""


class BitJoiner:
    """Joins frames whose lengths need not be whole bytes."""

    def __init__(self, frame_bits: int) -> None:
        self._padding = -frame_bits % 8
        self._rest = self._rest_bits = 0

    def join(self, frame: bytes, slip: float | None = None) -> bytes:
        """With `slip`, the bit at that share of the frame is lost, or if negative is doubled."""
        value, bits = int.from_bytes(frame) >> self._padding, 8 * len(frame) - self._padding
        if slip is not None:
            after = bits - 1 - int(abs(slip) * bits)
            head = value >> after + 1 if slip >= 0 else value >> after << 1 | value >> after & 1
            value, bits = head << after | value % 2**after, bits + (-1 if slip >= 0 else 1)
        value, bits = self._rest << bits | value, self._rest_bits + bits
        self._rest_bits = bits % 8
        self._rest = value % 2**self._rest_bits
        return (value >> self._rest_bits).to_bytes(bits // 8)

    def rest(self) -> bytes:
        """At the end: the last bits, filled up with zeros."""
        bits, self._rest_bits = self._rest_bits, 0
        rest, self._rest = self._rest, 0
        return bytes([rest << 8 - bits]) if bits else b""
