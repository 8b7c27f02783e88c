"""What a UART makes of bytes that were sent at another rate than its own."""

from emulator.links.options import SerialSettings

# A UART samples each bit in its middle, so it forgives a few per cent over a byte.
_TOLERANCE = 0.03
_PARITY_BITS = {"even": (0, 1), "odd": (1, 0), "mark": (1, 1), "space": (0, 0)}


def rates_agree(baud: int, other_baud: int) -> bool:
    return abs(other_baud - baud) <= _TOLERANCE * baud


def garbled(data: bytes, line: SerialSettings, sent_baud: int, read_baud: int) -> bytes:
    """The bytes are sent back to back, on a line that is idle before and after them.

    The reader waits for the level to fall, and then samples where it expects its bits to be.
    A byte whose stop bit is wrong is delivered all the same, as by a raw port.
    """
    levels = [half for byte in data for half in _half_bits(byte, line)]
    step, read = 2 * sent_baud / read_baud, bytearray()
    stop_bit = 1 + line.data_bits + (line.parity != "none")

    def level(at: float) -> int:
        return levels[int(at)] if at < len(levels) else 1

    ready_at = 0.0
    for edge, now in enumerate(levels):
        if now or edge < ready_at or (edge and not levels[edge - 1]):
            continue
        if level(edge + step / 2):  # too short for a start bit
            ready_at = edge + step / 2
            continue
        read.append(sum(level(edge + (bit + 1.5) * step) << bit for bit in range(line.data_bits)))
        ready_at = edge + (stop_bit + 0.5) * step
    return bytes(read)


def _half_bits(byte: int, line: SerialSettings) -> list[int]:
    bits = [0, *(byte >> bit & 1 for bit in range(line.data_bits))]
    if line.parity != "none":
        bits.append(_PARITY_BITS[line.parity][sum(bits) % 2])
    return [each for bit in bits for each in (bit, bit)] + [1] * round(2 * line.stop_bits)
