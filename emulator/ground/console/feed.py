"""Where the console's packets come from: live links, or a recording played at its own pace."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from emulator.ground.recordings.recording import Recording
from emulator.ground.recordings.replay import Replay
from emulator.ground.recordings.replay_source import ReplaySource
from emulator.ground.recordings.selection import Selection
from emulator.ground.station.load_shedding import FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.setup import ReceiverSetup
from emulator.links.opening import source_address
from emulator.links.sockets import free_port
from emulator.support.diagnostics import muted
from emulator.support.errors import InputError
from emulator.support.stopping import Stop
from firmware_protocol.apids import USUAL_APIDS, Apids
from firmware_protocol.framing import native_framing

_KEPT_BYTES, _CHUNK_BYTES = 2**25, 2**16
_LONGEST_GAP_NS = 10 * 10**9


class PacketBuffer:
    """The latest packets, framed as in a recording."""

    def __init__(self, apids: Apids = USUAL_APIDS) -> None:
        self._framing = native_framing(False, apids)
        self._full: deque[bytes] = deque(maxlen=_KEPT_BYTES // _CHUNK_BYTES)
        self._filling = bytearray()
        self._lock = threading.Lock()

    def write(self, packets: Sequence[bytes]) -> None:
        with self._lock:
            for packet in packets:
                self._filling += self._framing.wrap(packet)
                if len(self._filling) >= _CHUNK_BYTES:
                    self._full.append(bytes(self._filling))
                    self._filling.clear()

    def read(self) -> list[bytes]:
        with self._lock:
            return [*self._full, bytes(self._filling)]


@dataclass(frozen=True)
class Feed:
    pipeline: Pipeline
    buffer: PacketBuffer
    is_recording: bool
    is_over: Callable[[], bool]
    """Whether the sender is known to have ended. It raises the sender's failure."""


@contextmanager
def open_feed(
    links: Sequence[str],
    setup: ReceiverSetup,
    budget: FitBudget,
    is_over: Callable[[], bool],
    start: str | None = None,
) -> Iterator[Feed]:
    """A recording plays from `start`, which is a `Selection`'s."""
    addresses, buffer = [source_address(each) for each in links], PacketBuffer(setup.apids)
    if all(each.is_live for each in addresses):
        if start is not None:
            raise InputError("--start is for a recording; a live link starts at the present")
        with Pipeline(addresses, setup, budget, tap=buffer.write) as pipeline:
            yield Feed(pipeline, buffer, False, is_over)
        return
    if len(links) > 1:
        raise InputError("a recording plays alone; give one recording, or only live links")
    relay, stop = f"tcp://127.0.0.1:{free_port()}", Stop()
    recording = Recording(links[0], setup.wire, setup.apids, setup.carrier)
    source = ReplaySource(recording, Selection(None, start, None), start is None, _LONGEST_GAP_NS)
    replay = Replay(source, [relay], speed=1, passes=1, restamp=False, force=False)
    with ExitStack() as stack:
        stack.enter_context(muted(relay))
        playing = stack.enter_context(ThreadPoolExecutor(1)).submit(replay.run, stop, True)
        stack.callback(stop.request)
        with Pipeline([source_address(relay)], setup, budget, tap=buffer.write) as pipeline:
            yield Feed(pipeline, buffer, True, lambda: playing.done() and playing.result() is None)
