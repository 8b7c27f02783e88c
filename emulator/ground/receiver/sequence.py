"""Tells loss, duplicates, reordering, counter wrap, reboot and restart apart.

Memory is bounded: the last WINDOW counts are remembered. A step backwards is a late packet
if that count is still missing, and a duplicate if it came before with the same time stamp.
Anything else means that the sender has started again.

Sweeps that are lost at the end of a boot leave no gap. Housekeeping's count shows them.
"""

from collections import OrderedDict
from dataclasses import dataclass
from enum import Enum, auto

from emulator.ground.receiver.statistics import ProbeCounts
from firmware_protocol.packets import SEQUENCE_MODULUS

WINDOW = 256
# A deterministic sender that starts again repeats itself exactly. A repeat of its very first
# packet from further on than this is taken for that, since a link's duplicates come close behind.
_REPEAT_DEPTH = 32


class Arrival(Enum):
    NEXT = auto()
    LATE = auto()
    DUPLICATE = auto()
    STRANGER = auto()


class Counter:
    """One run of a counter that wraps at `modulus`."""

    def __init__(self, modulus: int, expected: int) -> None:
        self._modulus = modulus
        self._head = self._promised = expected - 1  # unwrapped
        self._first = expected
        self._seen: OrderedDict[int, int] = OrderedDict()
        self._gaps = 0

    @property
    def missing(self) -> int:
        return self._gaps + max(self._promised - self._head, 0)

    def promise(self, count: int) -> None:
        """All up to this count have been sent."""
        self._promised = self._head + self._step_to(count)

    def _step_to(self, count: int) -> int:
        half = self._modulus // 2
        return (count - self._head + half) % self._modulus - half

    def wraps(self, modulus: int) -> int:
        """How often the count has passed a multiple of `modulus`."""
        return max(self._head // modulus - self._first // modulus, 0)

    def admit(self, count: int, time_ns: int, interrupted: bool) -> Arrival:
        step = self._step_to(count)
        position = self._head + step
        if step > 0:
            self._gaps += step - 1
            self._head = position
            arrival = Arrival.NEXT
        elif position in self._seen:
            again = step < 0 and (interrupted or (count == 0 and -step >= _REPEAT_DEPTH))
            same = self._seen[position] == time_ns
            return Arrival.DUPLICATE if same and not again else Arrival.STRANGER
        elif -step >= WINDOW or (interrupted and position < self._first):
            return Arrival.STRANGER
        else:
            # One from before the first that was seen shows that those between were sent too.
            self._gaps += self._first - position - 1 if position < self._first else -1
            self._first = min(self._first, position)
            arrival = Arrival.LATE
        self._seen[position] = time_ns
        if len(self._seen) > 2 * WINDOW:
            self._seen.popitem(last=False)
        return arrival


@dataclass
class _Boot:
    number: int
    sweeps: Counter


class Sequencer:
    """Follows one probe's counters, and keeps its counts."""

    def __init__(self, counts: ProbeCounts) -> None:
        self._counts = counts
        self._boot: _Boot | None = None
        self._previous: _Boot | None = None
        self._coming: _Boot | None = None
        """A later boot, of which only housekeeping has arrived."""
        self._since_boot = 0
        self._others: dict[str, tuple[int, Counter]] = {}
        self._interrupted: set[str] = set()

    def interrupt(self) -> None:
        """The link broke or fell silent, so the sender may have been started again."""
        self._interrupted = {"sweep", *self._others}

    def admit_sweep(self, boot: int, counter: int, time_ns: int) -> bool:
        """Count a sweep. False for a duplicate."""
        counts, interrupted = self._counts, self._take_interruption("sweep")
        run = self._run_of(boot, counter, interrupted)
        missing, wraps = run.missing, run.wraps(SEQUENCE_MODULUS)
        arrival = run.admit(counter, time_ns, interrupted)
        if arrival is Arrival.STRANGER:
            counts.restarts += 1
            self._boot = self._previous = self._coming = None
            return self.admit_sweep(boot, counter, time_ns)
        self._since_boot += 1
        counts.lost_sweeps += run.missing - missing
        counts.counter_wraps += run.wraps(SEQUENCE_MODULUS) - wraps
        counts.reordered_sweeps += arrival is Arrival.LATE
        counts.duplicate_sweeps += arrival is Arrival.DUPLICATE
        counts.sweeps += arrival is not Arrival.DUPLICATE
        return arrival is not Arrival.DUPLICATE

    def expect_sweeps(self, boot: int, finished: int) -> None:
        """Housekeeping says that so many were sent. Those that have not come are lost."""
        known = self._boot
        if known and self._is_later(boot):
            known = self._coming = self._later_boot(boot)
        if known and known.number == boot:
            missing = known.sweeps.missing
            known.sweeps.promise(finished - 1)
            self._counts.lost_sweeps += known.sweeps.missing - missing

    def _is_later(self, boot: int) -> bool:
        return self._boot is not None and 0 < (boot - self._boot.number) % 2**16 < 2**15

    def _later_boot(self, boot: int) -> _Boot:
        # The counter starts from 0 at boot, so what was missed of a new boot is known.
        coming = self._coming
        return coming if coming and coming.number == boot else _Boot(boot, Counter(2**32, 0))

    def admit_other(self, name: str, boot: int, sequence_count: int, time_ns: int) -> bool:
        """Count any other packet by its CCSDS sequence count. False for a duplicate."""
        interrupted = self._take_interruption(name)
        if name not in self._others or self._others[name][0] != boot:
            self._others[name] = boot, Counter(SEQUENCE_MODULUS, sequence_count)
        run = self._others[name][1]
        missing = run.missing
        arrival = run.admit(sequence_count, time_ns, interrupted)
        if arrival is Arrival.STRANGER:
            del self._others[name]
            return self.admit_other(name, boot, sequence_count, time_ns)
        self._counts.lost_other_packets += run.missing - missing
        self._counts.other_packets += arrival is not Arrival.DUPLICATE
        return arrival is not Arrival.DUPLICATE

    def _take_interruption(self, name: str) -> bool:
        interrupted = name in self._interrupted
        self._interrupted.discard(name)
        return interrupted

    def _run_of(self, boot: int, counter: int, interrupted: bool) -> Counter:
        current, previous = self._boot, self._previous
        if current and boot == current.number:
            return current.sweeps
        if previous and boot == previous.number and self._since_boot < WINDOW and not interrupted:
            return previous.sweeps  # a straggler from before the reboot
        rebooted = self._is_later(boot)
        self._counts.reboots += rebooted
        self._counts.restarts += current is not None and not rebooted
        self._boot = self._later_boot(boot) if rebooted else _Boot(boot, Counter(2**32, counter))
        self._coming = None
        self._previous, self._since_boot = current if rebooted else None, 0
        return self._boot.sweeps
