"""Makes the counters of each pass through a recording carry on from the pass before.

The boot in which a pass starts continues the boot in which the last one ended. Any later boot
counts from 0, as it did when it was recorded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from firmware_protocol import packets
from firmware_protocol.stamps import Stamped

# A count no further back than this is from a packet out of order, and not from a fresh start.
_REORDER_DEPTH = 32
_TOTALS = ("commands_done", "commands_refused", "commands_damaged")


@dataclass
class _Probe:
    first_boot: int
    last_boot: int
    first: dict[str, int] = field(default_factory=dict)
    """Where each counter starts, in the first boot."""
    following: dict[str, int] = field(default_factory=dict)
    """Where each would go next, in the last boot."""
    booted_ns: list[int] = field(default_factory=list)
    """When the probe was started, by its first housekeeping and by its last."""


class CounterOffsets:
    """Is shown one pass, and then gives the counters of any later one."""

    def __init__(self) -> None:
        self._probes: dict[int, _Probe] = {}

    def observe(self, stamped: Stamped, began_ns: int) -> None:
        if stamped.probe not in self._probes:
            if not stamped.has("boot_count"):
                return
            boot = stamped.read("boot_count")
            self._probes[stamped.probe] = _Probe(boot, boot)
        if not self.recurs(stamped):
            return
        probe = self._probes[stamped.probe]
        boot = _boot(stamped, probe.last_boot)
        if boot != probe.last_boot:
            probe.last_boot, probe.following = boot, {}
        for key, name, step in _counters(stamped):
            value, modulus = stamped.read(name), 2 ** stamped.table[name].bits
            if boot == probe.first_boot:
                probe.first.setdefault(key, value)
            behind = (probe.following.get(key, value) - value - step) % modulus
            if not 0 < behind <= _REORDER_DEPTH * step:
                probe.following[key] = value + step
        if (uptime_ns := stamped.uptime_ns) is not None:
            booted_ns = began_ns - uptime_ns
            probe.booted_ns = [*(probe.booted_ns[:1] or [booted_ns]), booted_ns]

    def recurs(self, stamped: Stamped) -> bool:
        """Whether later passes hold it. They start with no boot, so they must announce none."""
        probe = self._probes.get(stamped.probe)
        if probe is None or stamped.table is not packets.EVENT:
            return True
        booted = stamped.table["event"].labels.get(stamped.read("event")) == "booted"
        return not booted or stamped.read("boot_count") != probe.first_boot

    def counters(self, stamped: Stamped, passes_before: int, period_ns: int) -> dict[str, int]:
        """The fields of a packet that change, with their new values."""
        probe = self._probes.get(stamped.probe)
        if probe is None or not passes_before:
            return {}
        reboots = probe.last_boot - probe.first_boot
        boot = _boot(stamped, probe.first_boot)
        values = {"boot_count": boot + passes_before * reboots} if stamped.has("boot_count") else {}
        if boot != probe.first_boot:
            return values
        times = 1 if reboots else passes_before
        counters = [(key, name) for key, name, _ in _counters(stamped)]
        if (uptime_ns := stamped.uptime_ns) is not None:
            counters.append(("sweep_counter", "sweeps_begun"))
            gain_ns = period_ns + (probe.booted_ns[0] - probe.booted_ns[-1] if reboots else 0)
            uptime_us = (uptime_ns + times * gain_ns + 500) // 1000
            values["uptime_s"], values["uptime_us"] = divmod(uptime_us, 10**6)
        for key, name in counters:
            gain = probe.following.get(key, 0) - probe.first.get(key, 0)
            values[name] = stamped.read(name) + times * gain
        return values


def _boot(stamped: Stamped, otherwise: int) -> int:
    return stamped.read("boot_count") if stamped.has("boot_count") else otherwise


def _counters(stamped: Stamped) -> Iterator[tuple[str, str, int]]:
    """Each counter in a packet: what it counts, its field, and what this packet adds to it."""
    yield stamped.table.name, "sequence_count", 1
    if stamped.has("sweep_counter"):
        yield "sweep_counter", "sweep_counter", 1
    elif stamped.table is packets.TRACK:
        yield "sample_counter", "sample_counter", stamped.read("points")
    elif stamped.table is packets.HOUSEKEEPING:
        yield from ((name, name, 0) for name in _TOTALS)
