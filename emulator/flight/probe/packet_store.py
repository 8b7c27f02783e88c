"""The recorder's memory. When it is full, the oldest packets are overwritten."""

from collections import Counter, deque

from emulator.profile.passes import RECORDER_MB
from emulator.profile.schema import Profile
from emulator.support.text import counted
from firmware_protocol import packets, space_packet


def capacity_bytes(profile: Profile) -> int:
    return round(1e6 * (profile.passes.recorder_mb if profile.passes else RECORDER_MB))


def is_sweep(packet: bytes) -> bool:
    return space_packet.table(packet) in (packets.SWEEP, packets.LISTED_SWEEP)


class PacketStore:
    def __init__(self, capacity_bytes: int) -> None:
        self.capacity_bytes, self.bytes = capacity_bytes, 0
        self.packets: deque[bytes] = deque()
        self.counts: Counter[str] = Counter()
        """By the names of the `recorder` packet's fields, such as `sweeps_stored`."""

    @property
    def waiting(self) -> dict[str, float]:
        return {"waiting_packets": len(self.packets), "waiting_bytes": self.bytes}

    def add(self, packet: bytes) -> None:
        self.packets.append(packet)
        self.bytes += len(packet)
        self._tally(packet, "stored")
        while self.bytes > self.capacity_bytes:
            self._remove("overwritten")

    def play(self) -> bytes:
        return self._remove("played")

    def summary(self) -> str:
        fates = "stored", "played", "overwritten"
        stored, played, overwritten = (self.counts[f"sweeps_{each}"] for each in fates)
        return (
            f"the recorder took {counted(stored, 'sweep')}: {played} played back, "
            f"{overwritten} overwritten, {stored - played - overwritten} still in it"
        )

    def _remove(self, fate: str) -> bytes:
        packet = self.packets.popleft()
        self.bytes -= len(packet)
        self._tally(packet, fate)
        return packet

    def _tally(self, packet: bytes, fate: str) -> None:
        self.counts[f"{'sweeps' if is_sweep(packet) else 'others'}_{fate}"] += 1
