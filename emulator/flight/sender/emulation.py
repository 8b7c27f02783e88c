"""The loop that joins a probe to its links. It does nothing slow."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence

from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.outgoing import Outgoing
from emulator.flight.probe.probe import Probe
from emulator.flight.probe.settings import Settings
from emulator.flight.sender.run_log import RunLog
from emulator.links.address import Address
from emulator.links.broadcast import Broadcast, check_line_rate
from emulator.links.carrying import line_load
from emulator.support.clock import Clock, Lateness, breaking_off, sleep_until
from emulator.support.stopping import Stop
from firmware_protocol.carriers.carrier import Carrier

# The longest that the links, the control port and the stop flag go unattended.
_TICK_S = 0.005
# The same for a probe that is polled, whose every reply somebody is waiting for.
_POLLED_TICK_S = 0.0005
# Sweeps that come closer together than this, in real time, are computed in batches.
_BATCHED_S = 0.004
# A batch is begun this long before it is needed, and covers this much time. A command may wait as
# long as both together, and is acknowledged when it takes effect.
_LEAD_S, _BATCH_S = 0.01, 0.015
MOST_COMMANDS_PER_S, MOST_POLLS_PER_S = 500, 2000


def pace_of(settings: Settings, speed: float) -> str:
    pace = speed if math.isfinite(speed) else 1
    if settings.mode == "track":
        return f"{settings.track_rate_hz * pace:g} track samples a second"
    return f"{settings.plan.points} points at {pace * 1e9 / settings.period_ns:g} sweeps a second"


def check_speed(
    addresses: Sequence[Address], probe: Probe, speed: float, carrier: Carrier | None
) -> None:
    """At `max` the line sets the pace, but must at least carry the stream in real time."""
    settings, pace = probe.state.settings, speed if math.isfinite(speed) else 1
    # A command to stream is refused if the line cannot carry that.
    is_silent = probe.is_polled and settings.mode == "standby"
    bytes_per_s = 0 if is_silent else probe.line_load(settings) or 0
    what, remedy = pace_of(settings, speed), "fewer points or sweeps a second"
    if carrier:
        bytes_per_s, remedy = line_load(carrier, bytes_per_s), "a carrier with a lower bits_per_s"
        what = carrier.name + f" at speed {pace:g}" * (pace != 1)
    check_line_rate(addresses, bytes_per_s * pace, what, lambda _: remedy)


class Emulation:
    def __init__(self, downlink: Downlink, broadcast: Broadcast, clock: Clock, log: RunLog) -> None:
        self.downlink, self.broadcast, self.clock, self._log = downlink, broadcast, clock, log
        self._addresses = [each.address for each in broadcast.outlets]
        self.sweeps = self.samples = self.unheard_commands = 0
        self.overruns = 0
        """Sweeps that left more than a period late."""
        self.simulated_ns = 0
        self.lateness = Lateness()
        self._disconnects = 0
        self._second, self._commands = 0, 0
        self._size_line()

    def run(self, stop: Stop, serve_requests: Callable[[float], None]) -> None:
        """`serve_requests` serves the control port, and waits at it for up to that many seconds."""
        downlink, clock = self.downlink, self.clock
        tick_s = _POLLED_TICK_S if downlink.probe.is_polled else _TICK_S
        while not stop.requested:
            if self.broadcast.backed_up:
                serve_requests(0.001)
                self.broadcast.service()
                continue
            # A probe with nothing left to send still takes commands until the run's end.
            finished = math.isinf(next_ns := downlink.next_ns)
            next_ns = downlink.end_ns if finished else next_ns
            wait_s = math.inf if clock.paused else clock.seconds_until(next_ns)
            if wait_s > 1.5 * tick_s:
                serve_requests(tick_s)
                self.broadcast.service()
            elif finished:
                return
            else:
                sleep_until(time.perf_counter() + wait_s)
                batched = downlink.probe.state.settings.period_ns < _BATCHED_S * 1e9 * clock.speed
                batch_ns = _BATCH_S * 1e9 * clock.speed if batched else 1
                self._send(downlink.step(max(clock.now_ns(), next_ns), batch_ns))
                lead_s = clock.seconds_until(downlink.next_begins_ns)
                if batched and 0 < lead_s < _LEAD_S and downlink.probe.state.is_measuring:
                    self._work_ahead(batch_ns)
                serve_requests(0)
            self._obey()

    def _work_ahead(self, batch_ns: float) -> None:
        """Computes the next batch, and breaks off to send the last of the one before on time."""
        begins_ns = self.downlink.next_begins_ns
        settled = deque(self.downlink.release(begins_ns))

        def next_s() -> float:
            wait_s = self.clock.seconds_until(settled[0].leaves_ns) if settled else math.inf
            return time.perf_counter() + wait_s

        with breaking_off(next_s, lambda: self._send_on_time([settled.popleft()])):
            batch = self.downlink.step(begins_ns, batch_ns)
        self._send_on_time([*settled, *batch])

    def _send_on_time(self, items: list[Outgoing]) -> None:
        clock, waiting = self.clock, deque(items)
        while waiting:
            sleep_until(time.perf_counter() + clock.seconds_until(waiting[0].leaves_ns))
            due, now_ns = [waiting.popleft()], clock.now_ns()
            while waiting and waiting[0].leaves_ns <= now_ns:
                due.append(waiting.popleft())
            self._send(due)

    def pause(self) -> None:
        self.clock.pause(self.now_ns())
        self._flush()

    def resume(self) -> None:
        self.broadcast.leave_lockstep()
        self.clock.resume()

    def step_to(self, at_ns: int, stop: Stop) -> list[str]:
        """Do all that begins before a time, send all that has left by it, and pause there.

        Gives the links that dropped packets for want of a reader.
        """
        at_ns = int(min(at_ns, self.downlink.end_ns))
        self.clock.pause(at_ns)
        with self.broadcast.step() as unread:
            while self.downlink.next_ns < at_ns and not stop.requested:
                self._send(self.downlink.step(at_ns - 1))
            self._send(self.downlink.release(at_ns))
        if at_ns == self.downlink.end_ns:
            self.clock.resume()
        return unread

    def now_ns(self) -> int:
        """Bring the probe up to the clock, as far as that takes no work, and give its time."""
        downlink, probe = self.downlink, self.downlink.probe
        now_ns = min(self.clock.now_ns(), probe.next_ns, downlink.end_ns)
        downlink.queue(probe.advance(int(now_ns)))
        return probe.now_ns

    def set_speed(self, speed: float) -> None:
        check_speed(self._addresses, self.downlink.probe, speed, self.broadcast.carrier)
        self.clock.set_speed(speed, self.now_ns())
        self.broadcast.set_lossless(math.isinf(speed))
        self._size_line()

    def _size_line(self) -> None:
        """Tell the probe what the slowest serial line carries in a simulated second."""
        rates = [each.line.bytes_per_s for each in self._addresses if each.line]
        pace = self.clock.speed if math.isfinite(self.clock.speed) else 1
        self.downlink.probe.line_bytes_per_s = min(rates, default=math.inf) / pace

    def settle(self) -> None:
        """Make a change to the faults take effect, even while paused."""
        self.downlink.queue(self.downlink.probe.settle())
        self._flush()

    def _flush(self) -> None:
        self._send(self.downlink.release(self.clock.now_ns()))

    def _obey(self) -> None:
        if self.broadcast.take_reset() and self.now_ns() < self.downlink.end_ns:
            self.downlink.queue(self.downlink.probe.reset())
            self._flush()
        packets, probe = self.broadcast.heard(), self.downlink.probe
        if not packets:
            return
        if (second := int(time.monotonic())) != self._second:
            self._second, self._commands = second, 0
        most = MOST_POLLS_PER_S if probe.is_polled else MOST_COMMANDS_PER_S
        heard = packets[: most - self._commands]
        self._commands += len(heard)
        self.unheard_commands += len(packets) - len(heard)
        if self.now_ns() < self.downlink.end_ns:
            for packet in heard:
                self.downlink.queue(probe.receive(packet))
            self._flush()

    def _send(self, due: list[Outgoing]) -> None:
        if not due:
            return
        clock, broadcast = self.clock, self.broadcast
        timed = math.isfinite(clock.speed) and not clock.paused
        for each in due:
            if each.packet:
                if timed:
                    self._time(each)
                broadcast.offer(
                    self.downlink.probe.epoch_ns + each.leaves_ns, each.packet, each.damage
                )
            if each.is_track:
                self.samples += len(each.truths)
            else:
                self.sweeps += len(each.truths)
            for note in each.notes:
                if note.fault == "disconnect" and note.what in ("began", "ended"):
                    self._disconnects += 1 if note.what == "began" else -1
                    broadcast.plug(not self._disconnects)
        broadcast.service()
        self._log.add(due)
        self.simulated_ns = due[-1].leaves_ns

    def _time(self, leaving: Outgoing) -> None:
        late_s = -self.clock.seconds_until(leaving.leaves_ns)
        self.lateness.add(late_s)
        period_ns = self.downlink.probe.state.settings.period_ns
        if leaving.truths and late_s * 1e9 * self.clock.speed > period_ns:
            self.overruns += 1
