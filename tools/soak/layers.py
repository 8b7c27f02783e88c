"""An hour on each carrier, in native packets and in a user's format, with every fault of the link.

Each sweep that is delivered is held against the same flight with no carrier and no fault.
"""

import json
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from emulator.ground.recordings.recording import Recording
from emulator.ground.station.setup import ReceiverSetup
from emulator.profile.faults import LINK_FAULTS
from firmware_protocol.telemetry import Sweeps
from tools.soak.carriers import PAIRS, options, write_files
from tools.soak.inprocess import prepare
from tools.soak.outcome import Outcome, unmet

_CALM_SHARE = 0.1


def _profile(faulty_s: float) -> dict[str, Any]:
    """Each fault comes once alone, and those that strike frames also overlap throughout."""
    step_s = faulty_s / (len(LINK_FAULTS) + 2)
    faults: list[dict[str, Any]] = [
        {"kind": kind, "start_s": place * step_s, "duration_s": step_s / 4}
        for place, kind in enumerate(LINK_FAULTS, 1)
    ]
    faults += [
        {"kind": kind, "probability": 0.002, "start_s": step_s, "duration_s": faulty_s - step_s}
        for kind, sizes in LINK_FAULTS.items()
        if "probability" in sizes
    ]
    return {
        "sweep": {"points": 32, "rate_hz": 20},
        "trajectory": {"hold": {"altitude_km": 300}},
        "plasma": {"constant": {"density_m3": 1e11, "field_nt": 50_000}},
        "noise": {"magnitude_db": 0.1, "phase_deg": 0.5},
        "faults": faults,
        "commands": [{"time_s": 0, "send": "set-mode sweep"}],  # or a polled probe is silent
    }


class _Sweep(NamedTuple):
    counter: int
    sums: tuple[int, int]
    """Fletcher's two, of its samples as `polled-uart` holds them."""
    digest: bytes


def _sweeps(message: Sweeps) -> Iterator[_Sweep]:
    samples = np.stack([message.magnitude_db, message.phase_deg % 360], axis=-1)
    counts = np.rint(100 * samples).astype(">u2").reshape(len(message), -1)
    running = counts.view(np.uint8).cumsum(axis=1)
    for counter, sums, row in zip(message.counter.tolist(), running, samples, strict=True):
        digest = blake2b(row.tobytes(), digest_size=8).digest()
        yield _Sweep(counter, (int(sums[-1]) % 255, int(sums.sum()) % 255), digest)


def _read(path: Path, wire: str | None, carrier: Path | str | None) -> tuple[list[_Sweep], Any]:
    """With the link's statistics."""
    setup = ReceiverSetup.load(wire=wire, carrier=carrier)
    recording = Recording(str(path), setup.wire, carrier=setup.carrier)
    messages = (each for each in recording.messages(lambda _: None) if isinstance(each, Sweeps))
    return [sweep for each in messages for sweep in _sweeps(each)], recording.statistics.as_dict()


def layers(
    folder: Path, duration_s: int = 3600, pairs: Sequence[tuple[str | None, str | None]] = PAIRS
) -> Iterator[Outcome]:
    write_files(folder)
    (folder / "hour.yaml").write_text(json.dumps(_profile(duration_s * (1 - 2 * _CALM_SHARE))))
    fly = f"emulate hour.yaml --speed max --duration {duration_s} --force"
    made: dict[str | None, list[_Sweep]] = {}
    for wire, carrier in pairs:
        if wire not in made:
            prepare(folder, f"{fly} --set faults=[] --to clean.bin {options(wire, None)}")
            made[wire], _ = _read(folder / "clean.bin", wire, None)
        prepare(folder, f"{fly} --to hour.bin {options(wire, carrier)}")
        is_file = carrier and carrier.endswith(".yaml")
        got, counts = _read(
            folder / "hour.bin", wire, folder / str(carrier) if is_file else carrier
        )
        sent, lost = made[wire], counts["lost_sweeps"]
        wrong = set(got) - set(sent)
        # Fletcher's check often cannot tell that two pieces of a frame have changed places.
        unseen = {each[:2] for each in sent} if wire else set()
        # A carrier ends with its last whole frame, which may leave the last sweeps behind.
        calm = sent[-round(_CALM_SHARE * len(sent)) : -5]
        reached = 1 + max(each.counter for each in got)
        yield Outcome(
            f"{duration_s:,} simulated seconds of `{options(wire, carrier)}`, all link faults",
            f"{len(sent):,} sweeps sent: {len(got):,} received, {lost:,} counted as lost, "
            f"{len(wrong)} wrong" + ", with a right check" * bool(wrong),
            unmet(
                {
                    "some are lost": lost > 0,
                    "none is wrong that its check could show": {e[:2] for e in wrong} <= unseen,
                    "no sweep comes twice": len(got) == len(set(got)),
                    f"{reached} are received or lost": len(got) + lost == reached,
                    "all arrive once the faults have ended": set(calm) <= set(got),
                    "no restart is counted": not counts["restarts"] + counts["reboots"],
                }
            ),
        )
