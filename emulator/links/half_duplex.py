"""One end of a two-wire line: it keeps quiet while the other talks, and may hear itself."""

import threading
import time
from collections import deque

from emulator.links.interface import QUIET_S
from emulator.links.options import SerialSettings

# An echo that has not come by then never will: some adapters keep it back.
_ECHO_S = 5
_MOST_AWAITED = 1024
# Fewer bytes than this begin like an echo by chance, so they wait for the rest only briefly.
_SURE_BYTES, _BRIEFLY_S = 4, 0.05
# An end that never falls silent is talked over after this long.
_MOST_WAIT_S = 1


class HalfDuplex:
    """One thread may send while another listens."""

    def __init__(self, line: SerialSettings) -> None:
        self._turnaround_s, self._echoes = line.turnaround_s or 0, line.echo is not False
        self._sent: deque[tuple[float, bytes]] = deque(maxlen=_MOST_AWAITED)
        self._held = b""
        self._held_at_s = self._free_at_s = 0.0
        self._lock = threading.Lock()

    def take_turn(self, frame: bytes) -> float:
        """Wait until the frame may be sent, and expect its echo. Gives when the line came free."""
        latest_s = time.perf_counter() + self._turnaround_s + _MOST_WAIT_S
        while (wait_s := min(self._free_at_s, latest_s) - time.perf_counter()) > 0:
            time.sleep(wait_s)
        if self._echoes and frame:
            with self._lock:
                self._sent.append((time.perf_counter(), frame))
        return min(self._free_at_s, latest_s)

    def hear(self, data: bytes) -> bytes:
        """What the other end has said. Call it in a silence too, which releases what was held."""
        now_s, theirs = time.perf_counter(), b""
        if data:
            with self._lock:
                while self._sent and not self._held and now_s > self._sent[0][0] + _ECHO_S:
                    self._sent.popleft()
                theirs, self._held = self._without_echoes(self._held + data)
            self._held_at_s = now_s
        elif now_s - self._held_at_s > (QUIET_S if len(self._held) >= _SURE_BYTES else _BRIEFLY_S):
            theirs, self._held = self._held, b""
        if theirs:
            self._free_at_s = now_s + self._turnaround_s
        return theirs

    def _without_echoes(self, data: bytes) -> tuple[bytes, bytes]:
        """The bytes that are no echo, and a tail that may be the start of one."""
        theirs, at = bytearray(), 0
        while self._sent and at < len(data):
            for index, (_, frame) in enumerate(self._sent):
                if data.startswith(frame, at):
                    for _ in range(index + 1):
                        self._sent.popleft()
                    at += len(frame)
                    break
                if len(data) - at < len(frame) and frame.startswith(data[at:]):
                    return bytes(theirs), data[at:]
            else:
                starts = (data.find(first, at + 1) for first in {each[0] for _, each in self._sent})
                following = min((each for each in starts if each > 0), default=len(data))
                theirs += data[at:following]
                at = following
        return bytes(theirs) + data[at:], b""
