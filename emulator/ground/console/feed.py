"""Where the console's packets come from: live links, or a recording played at its own pace."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from emulator.ground.recordings.recording import Recording
from emulator.ground.recordings.replay import Replay
from emulator.ground.recordings.replay_source import ReplaySource
from emulator.ground.recordings.selection import Selection
from emulator.ground.station.listener import Listener
from emulator.links.opening import source_address
from emulator.links.sockets import free_port
from emulator.support.errors import InputError
from emulator.support.stopping import Stop
from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.framing import FRAMES

_KEPT_BYTES, _CHUNK_BYTES = 2**25, 2**16
_LONGEST_GAP_NS = 10 * 10**9


class PacketBuffer:
    """The latest packets, framed as in a recording."""

    def __init__(self) -> None:
        self._full: deque[bytes] = deque(maxlen=_KEPT_BYTES // _CHUNK_BYTES)
        self._filling = bytearray()
        self._lock = threading.Lock()

    def write(self, packets: Sequence[bytes]) -> None:
        with self._lock:
            for packet in packets:
                self._filling += FRAMES.wrap(packet)
                if len(self._filling) >= _CHUNK_BYTES:
                    self._full.append(bytes(self._filling))
                    self._filling.clear()

    def read(self) -> list[bytes]:
        with self._lock:
            return [*self._full, bytes(self._filling)]


@dataclass(frozen=True)
class Feed:
    listener: Listener
    buffer: PacketBuffer
    is_recording: bool
    is_over: Callable[[], bool]
    """Whether the sender is known to have ended. It raises the sender's failure."""


@contextmanager
def open_feed(
    links: Sequence[str],
    say: Callable[[str], None],
    is_over: Callable[[], bool],
    wire: FrameFormat | None,
) -> Iterator[Feed]:
    addresses, buffer = [source_address(each) for each in links], PacketBuffer()
    if all(each.is_live for each in addresses):
        with Listener(addresses, say, wire=wire, tap=buffer.write) as listener:
            yield Feed(listener, buffer, False, is_over)
        return
    if len(links) > 1:
        raise InputError("a recording plays alone; give one recording, or only live links")
    relay, stop = f"tcp://127.0.0.1:{free_port()}", Stop()

    def pass_on(text: str) -> None:
        if relay not in text:
            say(text)

    source = ReplaySource(
        Recording(links[0], wire), Selection(None, None, None), True, _LONGEST_GAP_NS
    )
    replay = Replay(source, [relay], pass_on, speed=1, passes=1, restamp=False, force=False)
    with ThreadPoolExecutor(1) as thread:
        playing = thread.submit(replay.run, stop, True)
        try:
            with Listener(
                [source_address(relay)], pass_on, wire=wire, tap=buffer.write
            ) as listener:
                yield Feed(
                    listener, buffer, True, lambda: playing.done() and playing.result() is None
                )
        finally:
            stop.request()
