"""A PCM matrix (IRIG 106, chapter 4), in some words of which the probe's serial stream rides."""

import numpy as np

from firmware_protocol.arrays import Ints
from firmware_protocol.carriers.carrier import Pcm
from firmware_protocol.carriers.frames import Backlog, FrameCounter, ReadFrame, WrittenFrame
from firmware_protocol.carriers.synchroniser import Bits, Run, Synchroniser, bits_of

# A count that has gone no further than this confirms a sync pattern.
_MOST_STEP = 4


def words_of(layout: Pcm, frames: Bits) -> Ints:
    """Of each minor frame, the words after its sync pattern."""
    bits = frames[:, 8 * len(layout.sync) :]
    if layout.word_bits < 16:
        wide = np.zeros((len(frames), layout.words, 16), np.uint8)
        wide[:, :, -layout.word_bits :] = bits.reshape(len(frames), layout.words, -1)
        bits = wide.reshape(len(frames), -1)
    return np.packbits(bits, axis=1).view(">u2").astype(np.int64)


def word_bits_of(words: Ints, width: int) -> Bits:
    """The low bits of each word, end to end along the last axis."""
    bits = np.unpackbits(words.astype(">u2")[..., None].view(np.uint8), axis=-1)
    return bits[..., 16 - width :].reshape(*words.shape[:-1], -1)


def _count_of(layout: Pcm, words: Ints) -> Ints:
    """The counter is the low bits of its word. It is given from 0."""
    mask = 2 ** (layout.first_count + layout.minor_frames - 1).bit_length() - 1
    counts: Ints = words[:, layout.counter_word - 1] & mask
    return (counts - layout.first_count) % layout.minor_frames


def synchroniser_for(layout: Pcm, counter: FrameCounter) -> Synchroniser:
    def count(frame: Bits) -> int:
        return int(_count_of(layout, words_of(layout, frame[None]))[0])

    def follows(last: int | None, frame: Bits) -> bool:
        return last is not None and (count(frame) - last - 1) % layout.minor_frames < _MOST_STEP

    def trusts(frame: Bits) -> bool:
        # Another instrument's words may hold a short pattern by chance.
        return len(layout.sync) > 2 and follows(counter.last, frame)

    return Synchroniser(
        bits_of(layout.sync), layout.frame_bits, trusts, lambda a, b: follows(count(a), b)
    )


class PcmWriter:
    def __init__(self, layout: Pcm) -> None:
        self._layout, self.backlog = layout, Backlog()
        self._slots, self._count = np.array(layout.slots) - 1, 0
        # Each of the other instruments' words holds a sine wave of its own.
        turns = np.outer(np.arange(layout.minor_frames), 1 + np.arange(layout.words) % 7)
        angle = 2 * np.pi * turns / layout.minor_frames + np.arange(layout.words)
        self._matrix = np.rint((0.5 + 0.4 * np.sin(angle)) * 2**layout.word_bits).astype(np.int64)
        self._matrix[:, self._slots] = layout.fill_word
        self._matrix[:, layout.counter_word - 1] = layout.first_count + np.arange(len(angle))
        self._idle = list(map(self._packed, self._matrix))

    def frame(self) -> WrittenFrame:
        layout, count = self._layout, self._count
        self._count = (count + 1) % layout.minor_frames
        data, carried = self.backlog.take(layout.data_bytes)
        if not data:
            return WrittenFrame(self._idle[count], layout.frame_bits, ())
        size = layout.data_bits // 8
        data += bytes([layout.fill_word & 0xFF]) * (-len(data) % size)
        values = np.frombuffer(data, f">u{size}").astype(np.int64) << layout.lowest_data_bit
        valid = 0 if layout.valid_bit is None else 1 << layout.valid_bit
        words = self._matrix[count].copy()
        words[self._slots[: len(values)]] = values | valid
        return WrittenFrame(self._packed(words), layout.frame_bits, carried)

    def _packed(self, words: Ints) -> bytes:
        bits = word_bits_of(words, self._layout.word_bits)
        return self._layout.sync + np.packbits(bits).tobytes()


class PcmReader:
    def __init__(self, layout: Pcm) -> None:
        self._layout, self._slots = layout, np.array(layout.slots) - 1
        self._counter = FrameCounter(layout.minor_frames)
        self._synchroniser = synchroniser_for(layout, self._counter)

    def feed(self, data: bytes) -> list[ReadFrame]:
        return [frame for run in self._synchroniser.feed(data) for frame in self._read(run)]

    def flush(self, *, final: bool) -> list[ReadFrame]:
        runs = self._synchroniser.feed(b"", flush=True, final=final)
        frames = [frame for run in runs for frame in self._read(run)]
        if final:
            self._counter.last = None
        return frames

    def _read(self, run: Run) -> list[ReadFrame]:
        layout, counter, frames = self._layout, self._counter, []
        words, size = words_of(layout, run.frames), layout.data_bits // 8
        ours = words[:, self._slots]
        if layout.valid_bit is None:
            kept = valid = ours != layout.fill_word
            if layout.data_bits == layout.word_bits:  # data can look like fill, so all is kept
                kept = np.ones_like(valid)
        else:
            kept = valid = (ours >> layout.valid_bit & 1).astype(np.bool_)
        stream = (ours[kept] >> layout.lowest_data_bit).astype(f">u{size}").tobytes()
        ends, start, bit = (size * kept.sum(axis=1).cumsum()).tolist(), 0, run.first_bit
        counts, has_data = _count_of(layout, words).tolist(), valid.any(axis=1).tolist()
        for count, end, busy, inverted in zip(counts, ends, has_data, run.inverted, strict=True):
            data, resynced = stream[start:end], run.resynced and bit == run.first_bit
            place = bit // 8, (bit + layout.frame_bits) // 8 - bit // 8
            fields = {"bit": bit % 8, "count": count + layout.first_count}
            if counter.is_repeat(count, data):
                frames.append(ReadFrame(*place, "repeated", fields))
            else:
                lost, gap = counter.admit(count, data)
                parts = (data,) if data else ()
                frames.append(
                    ReadFrame(
                        *place,
                        "data" if busy else "idle",
                        fields,
                        parts,
                        lost,
                        gap,
                        resynced=resynced,
                        inverted=inverted,
                    )
                )
            start, bit = end, bit + layout.frame_bits
        return frames
