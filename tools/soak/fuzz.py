"""Our own parsers, and all that lies behind them, on spoilt input. Case N has the seed N."""

import json
import math
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from emulator.flight.environment.planning import plan_flight
from emulator.flight.probe.downlink import Downlink
from emulator.flight.probe.probe import Probe
from emulator.flight.sender.control_port import Answer
from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.session import Session
from emulator.ground.station.commanding import command_from
from emulator.links.address import parse_address
from emulator.profile.faults import KINDS
from emulator.profile.frame_formats.loading import bundled_formats
from emulator.profile.library import locate
from emulator.profile.loading import load_profile
from emulator.profile.requests import VERBS
from emulator.rehearsal.drills.loading import bundled, load_scenario
from emulator.support.errors import InputError
from emulator.support.stopping import Stop
from firmware_protocol import space_packet
from firmware_protocol.commands import BY_NAME, arguments
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from firmware_protocol.telecommand import Command
from tools.soak import carriers, file_samples, uplinks
from tools.soak.inprocess import prepare, succeeds, watched
from tools.soak.mutations import NUMBERS, WORDS, spoilt_bytes, spoilt_text, wild_packet
from tools.soak.outcome import Outcome

Case = tuple[str, Callable[[], object]]
"""What it is, and the work. That gives something true if the input was taken."""
Target = Callable[[Path, Random], Case]

# The others need the iri extra, and seconds for each case.
_PROFILES = "paper-fig3", "lab-chamber", "ground-passes", "sounding-rocket", "nei"
_FLY = "--to out.bin --force --speed max --duration 0.3"
_EVENTFUL = """
sweep: {points: 32, rate_hz: 5}
attitude: {spin: {rate_hz: 1, axis_zenith_deg: 10}, coning: {half_angle_deg: 6, period_s: 23}}
trajectory: {ballistic: {apogee_km: 350, start_km: 200, downrange_km: 300, azimuth_deg: 110}}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
frontend: {sheath_debye_lengths: 3, shunt_capacitance_pf: 2}
calibration: {first_sweeps: 2}
plasma:
  chapman: {layers: [{peak_density_m3: 8e11, peak_altitude_km: 320, scale_height_km: 55}]}
structures: {wake: {depth: 0.3}, irregularities: {rms: 0.05}}
passes: {windows: [{start_s: 0, duration_s: 1}, {start_s: 1.5}]}
faults:
  - {kind: clock_drift, start_s: 0.1, ppm: 200}
  - {kind: overheating, start_s: 0.1, rise_k: 80, time_constant_s: 20}
commands:
  - {time_s: 1.6, send: playback start}
  - {time_s: 2.5, send: set-mode track}
"""


def _prepare(folder: Path) -> None:
    (folder / "eventful.yaml").write_text(_EVENTFUL)
    started = "commands: [{time_s: 0, send: set-mode sweep}]\n"  # or a polled probe is silent
    (folder / "asked.yaml").write_text(locate("paper-fig3").read_text("utf-8") + started, "utf-8")
    carriers.write_files(folder)
    fly = "--speed max --force --duration"
    prepare(
        folder,
        f"emulate eventful.yaml --to seed.bin --to seed.ccsds {fly} 2.7",
        f"emulate paper-fig3 --set sweep.points=32 --to plain.bin --truth truth.csv {fly} 0.4",
        *(f"export plain.bin seed.{each} --force" for each in ("csv", "jsonl")),
        "export plain.bin seed.s1p --sweep 0 --force",
        *(
            f"emulate asked.yaml --wire {each} --to {each}.bin {fly} 0.3"
            for each in bundled_formats()
        ),
        *carriers.seed_commands("asked.yaml"),
        "model --points 32 --format csv",
    )
    (folder / "printed.txt").replace(folder / "sweep.csv")
    file_samples.write_binaries(folder)


def _reading(random: Random, name: str) -> str:
    exports = "out.csv", "out.jsonl", "out.cdf", "out.zip", "raw.csv --raw", "raw.cdf --raw"
    return random.choice(
        (
            *(f"receive {name} --format {each}" for each in ("table", "jsonl", "csv")),
            f"export {name} {random.choice(exports)} --force",
            f"inspect {name} --full --format {random.choice(('table', 'jsonl', 'csv'))}",
            f"replay {name} --to out.bin --force --speed max --passes 2 --restamp",
            f"plot {name} out.svg --force" if random.random() < 0.2 else f"calibrate {name}",
        )
    )


def _telemetry(folder: Path, random: Random) -> Case:
    frames, share = [], random.choice((0.05, 0.3, 1))
    for event in Deframer(FRAMES).feed((folder / "seed.bin").read_bytes()):
        if isinstance(event, Found) and (table := space_packet.table(packet := event.packet)):
            points = space_packet.points(packet) if table.bits_per_point else 0
            wild = random.random() < share
            frames.append(
                FRAMES.wrap(wild_packet(random, packet, table, points) if wild else packet)
            )
    (folder / "case.bin").write_bytes(b"".join(frames))
    words = _reading(random, "case.bin")
    return words, partial(succeeds, folder, words)


def _streams(folder: Path, random: Random) -> Case:
    wired = [(f"{each}.bin", f" --wire {each}") for each in bundled_formats()]
    name, option = random.choice([("seed.bin", ""), ("seed.ccsds", ""), *wired])
    (folder / f"case-{name}").write_bytes(spoilt_bytes(random, (folder / name).read_bytes()))
    words = _reading(random, f"case-{name}") + option
    return words, partial(succeeds, folder, words)


def _carried_streams(folder: Path, random: Random) -> Case:
    """Now and then with the wrong carrier, or with none."""
    name, (wire, carrier, _) = random.choice(list(carriers.RECORDINGS.items()))
    carrier = carrier if random.random() < 0.9 else random.choice(["", *carriers.BUNDLED])
    (folder / f"case-{name}").write_bytes(spoilt_bytes(random, (folder / name).read_bytes()))
    words = _reading(random, f"case-{name}") + f" {carriers.options(wire, carrier)}"
    return words, partial(succeeds, folder, words)


def _commands(folder: Path, random: Random) -> Case:
    def work() -> bool:
        profile = load_profile(folder / "eventful.yaml", ["passes=null", "commands=[]"])
        downlink = Downlink(probe := Probe(profile, plan_flight(profile)), math.inf)
        for table in random.choices(list(BY_NAME.values()), k=12):
            words = [
                random.choice([*each.labels.values(), *map(str, each.allowed or each.raw_range)])
                if random.random() < 0.9
                else random.choice(NUMBERS)
                for each in arguments(table)
            ]
            try:
                packet = command_from(table.name, words).packet(0)
            except InputError:
                blank = Command(table, {}).packet(0)
                packet = wild_packet(random, blank, table, 0)
            downlink.queue(probe.receive(packet))
            downlink.queue(probe.advance(probe.now_ns + 20_000_000))
        return True

    return "12 commands", work


def _uplinks(folder: Path, random: Random) -> Case:
    pair = random.choice([(None, None), *carriers.PAIRS])
    return f"40 commands, {pair}", partial(uplinks.send_spoilt, folder, random, *pair)


class _WildControlServer:
    def __init__(self, requests: list[Any], stop: Stop) -> None:
        self._requests, self._stop = iter(requests), stop

    def serve(self, answer: Answer, wait_s: float) -> None:
        for request in self._requests:
            json.dumps(answer(request), allow_nan=False)
            answer({"verb": "step", "seconds": 0.06})
        self._stop.request()


def _requests(folder: Path, random: Random) -> Case:
    values: list[Any] = [None, True, [], {}, math.nan, math.inf, 10**400, *WORDS[:12], "\ud800"]
    values += 4 * [0, 1e-320, 1e-9, 0.1, 1, -1, 12, 28, 180, 1e4, 1e8, 1e9, 1e12, 1e17]
    requests: list[Any] = [random.choice(values)]
    verbs = [verb for verb in VERBS if verb != "stop"]
    for verb in random.choices(verbs, [7 if v in ("inject", "feed") else 1 for v in verbs], k=8):
        request: dict[str, Any] = {"verb": verb}
        keys = list(VERBS[verb].model_fields) or ["verb"]
        if verb == "inject":
            request["kind"] = kind = random.choice(list(KINDS))
            keys = [*KINDS[kind], *KINDS[kind], "start_s", "duration_s", "until_km"]
        request |= {key: random.choice(values) for key in random.choices(keys, k=2)}
        if request.get("seconds") not in (12, 28, 180, 1e4):  # those are merely long
            requests.append(request)

    def work() -> bool:
        profile, stop = load_profile(folder / "eventful.yaml"), Stop()
        options = EmulatorOptions("", [], paused=True)
        session = Session(profile, [parse_address(os.devnull)], options)
        session.run(stop, _WildControlServer(requests, stop))
        return True

    return "8 requests", work


def _text(folder: Path, random: Random, text: str, name: str, *commands: str) -> Case:
    text, changes = spoilt_text(random, text)
    (folder / name).write_text(text, encoding="utf-8")
    return f"{commands[0]}: {changes}", lambda: all(succeeds(folder, each) for each in commands)


def _uncommented(path: Path) -> str:
    return "".join(f"{line.partition('#')[0]}\n" for line in path.read_text("utf-8").splitlines())


def _profiles(folder: Path, random: Random) -> Case:
    text = random.choice([_EVENTFUL, _EVENTFUL, *(_uncommented(locate(n)) for n in _PROFILES)])
    commands = "check case.yaml --duration 10", f"emulate case.yaml {_FLY}"
    return _text(folder, random, text, "case.yaml", *commands)


def _formats(folder: Path, random: Random) -> Case:
    path = random.choice(list(bundled_formats().values()))
    commands = (
        "check case.yaml",
        f"emulate paper-fig3 --wire case.yaml {_FLY}",
        "receive out.bin --wire case.yaml",
        "check case.yaml out.bin",
        "dictionary --format c --wire case.yaml",
    )
    return _text(folder, random, _uncommented(path), "case.yaml", *commands)


def _carriers(folder: Path, random: Random) -> Case:
    text = random.choice([*carriers.FILES.values(), *map(_uncommented, carriers.BUNDLED.values())])
    commands = (
        "check case.yaml",
        f"emulate paper-fig3 --set sweep.points=32 --carrier case.yaml {_FLY}",
        "receive out.bin --carrier case.yaml",
    )
    return _text(folder, random, text, "case.yaml", *commands)


def _drills(folder: Path, random: Random) -> Case:
    """Loaded and planned, but not rehearsed: that takes seconds."""
    text = _uncommented(random.choice(list(bundled().values())))
    changes, _ = _text(folder, random, text, "case.yaml", "drill")

    def work() -> object:
        with suppress(InputError):
            return load_scenario(folder / "case.yaml", 1)
        return None

    return changes, work


def _taking(kind: str) -> str:
    flying = f"emulate paper-fig3 --set {kind}.table.file=case.txt {_FLY}"
    return "analyze case.txt" if kind == "sweep" else flying


def _text_files(folder: Path, random: Random) -> Case:
    kind, text = random.choice([(k, t) for k, texts in file_samples.TEXTS.items() for t in texts])
    return _text(folder, random, text, "case.txt", _taking(kind))


def _binary_files(folder: Path, random: Random) -> Case:
    kind, changes, data = file_samples.spoilt_binary(folder, random)
    (folder / "case.txt").write_bytes(data)
    return changes, partial(succeeds, folder, _taking(kind))


def _tables(folder: Path, random: Random) -> Case:
    name = random.choice(["sweep.csv", "seed.s1p", "seed.csv", "seed.jsonl"])
    scored = name in ("seed.csv", "seed.jsonl")
    words = f"score case-{name} truth.csv" if scored else f"analyze case-{name} --instrument nei"
    return _text(folder, random, (folder / name).read_text("utf-8"), f"case-{name}", words)


TARGETS: dict[str, Target] = {
    "wild packets with right CRCs": _telemetry,
    "spoilt streams in five framings": _streams,
    "spoilt streams in carriers": _carried_streams,
    "commands": _commands,
    "spoilt uplinks, in each format and carrier": _uplinks,
    "control-port requests": _requests,
    "profiles": _profiles,
    "frame formats": _formats,
    "carriers": _carriers,
    "drills": _drills,
    "sweeps and estimates": _tables,
    "files in each text format": _text_files,
    "files in each binary format": _binary_files,
}


def fuzz(folder: Path, cases: int = 500, only: str = "", first: int = 0) -> Iterator[Outcome]:
    _prepare(folder)
    for name in (each for each in TARGETS if only in each):
        faults: dict[str, str] = {}
        taken = 0
        for seed in range(first, first + cases):
            case, work = TARGETS[name](folder, Random(seed))
            with watched(faults, f"case {seed}: {case}"):
                taken += bool(work())
        # Input that is always refused at once would prove nothing of the code that follows.
        found = [*faults.values()] + ["no case was taken"] * (not taken)
        yield Outcome(f"Fuzzing: {name}", f"{cases:,} cases, {taken:,} run to the end", found)
