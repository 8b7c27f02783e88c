"""One replay, from a recording to its summary."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import count, starmap

from emulator.ground.recordings.carried_replay import CarriedReplay
from emulator.ground.recordings.pacing import TimedPacket
from emulator.ground.recordings.replay_source import ReplaySource
from emulator.links.broadcast import Broadcast, check_line_rate, destinations, only_to_disk
from emulator.links.carrying import check_chapter10, line_load
from emulator.support.clock import Clock
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from emulator.support.files import check_outputs
from emulator.support.progress import progress_bar
from emulator.support.stopping import Stop
from emulator.support.text import counted
from firmware_protocol.custom.writer import Translated

# The longest that the links and the stop flag go unattended.
_TICK_S = 0.02
# A wait longer than this is announced, or it would look like a hang.
_LONG_WAIT_S = 5
_MOST_AT_ONCE = 4096


class Replay:
    """Making one checks all that can be checked, and does all that is slow. No link is opened."""

    def __init__(
        self,
        source: ReplaySource,
        links: Sequence[str],
        *,
        speed: float,
        passes: int | None,
        restamp: bool,
        force: bool,
    ) -> None:
        """With `passes` None it never ends."""
        self._source, self._speed = source, speed
        self._passes, self._restamp = passes, restamp
        self._addresses = destinations(links)
        self._packets = self._reached_ns = self._now_ns = 0
        self._zero_ns = 0
        """The POSIX time that the start of the replay stands for."""
        recording, carrier = source.recording, source.recording.address.carrier
        check_chapter10((each.path for each in self._addresses), carrier)
        self._carried = carrier and CarriedReplay(carrier, recording.address.apids, recording.wire)
        sweep = recording.wire.sweep if recording.wire else None
        if restamp and sweep and (clock := sweep.field("time_s")):
            low_s, high_s = clock.span
            if not low_s <= time.time() - sweep.epoch_ns / 1e9 <= high_s:
                raise InputError(
                    f"--restamp: '{clock.name}' of {sweep.name} cannot hold the present "
                    "time. Leave it out, or move the description's epoch"
                )
        check_outputs([each.path for each in self._addresses], force, [recording.path])
        if passes is None and math.isinf(speed) and only_to_disk(self._addresses):
            raise InputError("--loop has no end, so --speed max would fill the disk. Use --passes")
        if recording.size is not None:
            with progress_bar(f"reading {recording.name}", recording.size) as progress:
                source.survey(progress)
            if math.isfinite(speed):  # at full speed the line sets the pace
                what = f"{recording.name} at speed {speed:g}"
                load = line_load(carrier, source.bytes_per_s) if carrier else source.bytes_per_s
                check_line_rate(self._addresses, load * speed, what, self._slower)
        elif passes != 1:
            raise InputError(
                f"{recording.name}: a pipe can be read only once. To repeat it, save it to a file"
            )
        self._period_ns = source.first.pacer.period_ns

    def run(self, stop: Stop, wait: bool) -> None:
        lossless, surveyed = math.isinf(self._speed), self._source.recording.size is not None
        with ExitStack() as stack:
            wire, read = self._source.recording.wire, self._source.recording.address
            broadcast = Broadcast(
                self._addresses, lossless, stop, wire=wire, apids=read.apids, carrier=read.carrier
            )
            stack.callback(self._summarise, broadcast)
            stack.enter_context(broadcast)
            if surveyed:
                self._remark()
            length = f", {self._period_ns / 1e9:.2f} s," if surveyed else ""
            links = " and ".join(map(str, self._addresses))
            log.info(f"replaying {self._source.recording.name}{length} to {links}")
            if wait or lossless:
                broadcast.wait_for_readers()
            self._play(broadcast, stop)
            if not surveyed:
                self._remark()

    def _play(self, broadcast: Broadcast, stop: Stop) -> None:
        clock: Clock | None = None
        for leaving in self._leaving():
            due: list[tuple[int, bytes]] = []
            for at_ns, data in leaving:
                clock = clock or Clock(self._speed)
                if clock.seconds_until(at_ns) > 0 or len(due) >= _MOST_AT_ONCE:
                    self._send(broadcast, due)
                    self._wait(clock, at_ns, broadcast, stop)
                if stop.requested:
                    break
                due.append((self._zero_ns + at_ns, data))
                self._reached_ns = at_ns
            self._send(broadcast, due)
            if stop.requested:
                return

    def _leaving(self) -> Iterator[Iterator[tuple[int, bytes]]]:
        """Packets, or else their carrier's frames, each with its time: a little at a time."""
        yield from starmap(self._timed, self._batches())
        if self._carried:
            yield self._carried.finish()

    def _timed(self, passes_before: int, batch: list[TimedPacket]) -> Iterator[tuple[int, bytes]]:
        for timed in batch:
            self._now_ns = self._now_ns or time.time_ns()
            if timed.stamped and not self._zero_ns:
                recorded_ns = timed.stamped.time_ns - timed.began_ns
                self._zero_ns = self._now_ns if self._restamp else recorded_ns
            at_ns = passes_before * self._period_ns + timed.leaves_ns
            packet = self._rewritten(timed, passes_before)
            yield from self._carried.put(at_ns, packet) if self._carried else [(at_ns, packet)]
            self._packets += 1

    def _batches(self) -> Iterator[tuple[int, list[TimedPacket]]]:
        for before in count() if self._passes is None else range(self._passes):
            for timed_packets in self._source.timed_packets():
                yield before, list(filter(self._recurs, timed_packets)) if before else timed_packets

    def _recurs(self, timed: TimedPacket) -> bool:
        return not timed.is_lead and (
            timed.stamped is None or self._source.offsets.recurs(timed.stamped)
        )

    def _rewritten(self, timed: TimedPacket, passes_before: int) -> bytes:
        stamped, source = timed.stamped, self._source
        if stamped is None or not (passes_before or self._restamp):
            return timed.packet
        clock_ns = self._now_ns if self._restamp else source.first.pacer.clock_ns(stamped.probe)
        packet = stamped.rewritten(
            clock_ns + passes_before * self._period_ns + timed.began_ns,
            source.offsets.counters(stamped, passes_before, self._period_ns),
        )
        return (
            timed.packet.with_stamps_of(packet) if isinstance(timed.packet, Translated) else packet
        )

    def _send(self, broadcast: Broadcast, due: list[tuple[int, bytes]]) -> None:
        """Empties `due`."""
        broadcast.send(due)
        due.clear()

    def _wait(self, clock: Clock, until_ns: int, broadcast: Broadcast, stop: Stop) -> None:
        wait_s = clock.seconds_until(until_ns)
        if wait_s > _LONG_WAIT_S and until_ns - self._reached_ns > _LONG_WAIT_S * 10**9:
            log.info(f"a silence in the recording: the next packet goes in {wait_s:.0f} s")
        while (wait_s := clock.seconds_until(until_ns)) > _TICK_S and not stop.requested:
            time.sleep(_TICK_S / 2)
            broadcast.service()
        if wait_s > 0 and not stop.requested:
            time.sleep(wait_s)

    def _slower(self, share: float) -> str:
        fitting = self._speed * share
        unit = 10 ** (math.floor(math.log10(fitting)) - 1)
        return f"--speed {fitting // unit * unit:g} or --speed max"

    def _remark(self) -> None:
        """Say how what is sent differs from what was recorded."""
        first, statistics = self._source.first, self._source.recording.statistics
        remarks = {
            "left out {}": (statistics.corrupt_frames + first.damaged, "damaged frame"),
            "left out {} in no good frame": (statistics.skipped_bytes, "byte"),
            "passing on {} of an unknown kind, unchanged": (first.foreign, "packet"),
            "not waiting for {} of a probe's clock": (first.pacer.jumps, "jump"),
            "cut {} short; --max-gap sets the longest": (first.pacer.shortened_gaps, "silence"),
        }
        for text, (number, noun) in remarks.items():
            if number:
                log.info(text.format(counted(number, noun)))
        self._source.recording.warn_of_a_carrier()
        if first.missed_calibration:
            log.warning("calibration sweeps come before --start, and are not sent")

    def _summarise(self, broadcast: Broadcast) -> None:
        log.info(f"replayed {counted(self._packets, 'packet')}, {self._reached_ns / 1e9:.2f} s")
        broadcast.summarise()
