"""The loop that joins a probe to its links. It does nothing slow."""

import math
import time
from collections.abc import Callable, Sequence

from emulator.probe.downlink import Downlink, Outgoing, Truth
from emulator.runtime.broadcast import Broadcast
from emulator.runtime.clock import Clock, Lateness
from emulator.runtime.stopping import Stop

# The longest that the links and the stop flag go unattended.
_TICK_S = 0.02


class Emulation:
    def __init__(
        self,
        downlink: Downlink,
        broadcast: Broadcast,
        speed: float,
        on_truth: Callable[[Sequence[Truth]], None],
    ) -> None:
        self._downlink, self._broadcast, self._on_truth = downlink, broadcast, on_truth
        self._speed = speed
        self.sweeps = 0
        self.simulated_s = 0.0
        self.lateness = Lateness()

    def run(self, stop: Stop) -> None:
        downlink, clock = self._downlink, Clock(self._speed)
        while not stop.requested and math.isfinite(downlink.next_ns):
            wait_s = clock.seconds_until(downlink.next_ns)
            if wait_s > _TICK_S:
                time.sleep(_TICK_S / 2)
                self._broadcast.service()
                continue
            if wait_s > 0:
                time.sleep(wait_s)
            if due := downlink.step(max(clock.now_ns(), downlink.next_ns)):
                self._send(due, clock)

    def _send(self, due: list[Outgoing], clock: Clock) -> None:
        if math.isfinite(clock.speed):
            for each in due:
                self.lateness.add(-clock.seconds_until(each.leaves_ns))
        self._broadcast.send([each.packet for each in due])
        truths = [each.truth for each in due if each.truth]
        self._on_truth(truths)
        self.sweeps += len(truths)
        self.simulated_s = due[-1].leaves_ns / 1e9
