"""The work that one process does, each against a peer or the plain way."""

import io
import logging
import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import ccsdspy
import numpy as np
import space_packet_parser

from emulator.flight.sender.options import EmulatorOptions
from emulator.flight.sender.session import run_emulator
from emulator.ground.receiver.anchors import BLOCK_SWEEPS
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.physics.antenna import Antenna, Model, impedance
from emulator.support.stopping import Stop
from firmware_protocol import packets, space_packet
from firmware_protocol.arrays import Complexes, Floats
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.dictionaries import render
from firmware_protocol.framing import FRAMES
from firmware_protocol.telemetry import Report, Sweeps
from tools import monte_carlo
from tools.bench import baselines
from tools.bench.lines import Line, best_rates, per_second, race

F = monte_carlo.PLAN.frequency_hz
_CHUNK_BYTES = 2**18
_NOISE = np.array([monte_carlo.NOISE_DB * math.log(10) / 20, math.radians(monte_carlo.NOISE_DEG)])
_COLD_FLIGHTS = (
    *("aurora", "cubesat", "equatorial-bubbles", "ground-passes", "iss-orbit", "lab-chamber"),
    *("midlatitude-day", "nei", "night-sporadic-e", "paper-fig3", "sounding-rocket", "storms"),
)
_FLIGHT_S, _BLOCKS = 512, 16


def _plasmas(count: int) -> Floats:
    """Rows of density, field, collision rate and angle, each as (sweeps, 1)."""
    ln_density, field_nt, ln_rate, angle_deg, _ = monte_carlo.draw(
        count, False, np.random.default_rng(0)
    )
    return np.array([np.exp(ln_density), field_nt, np.exp(ln_rate), angle_deg])[..., None]


def _oblique(rows: Floats, model: Model = "staras") -> Complexes:
    return impedance(F, rows[0], rows[1], rows[2], rows[3], Antenna(model=model))


def models() -> Iterator[Line]:
    few = _plasmas(500)
    np.testing.assert_allclose(_oblique(few), baselines.by_elliprd(F, few), 1e-7)
    yield race(
        "`staras` at an angle",
        lambda: len(_oblique(few)),
        "`elliprd`",
        lambda: len(baselines.by_elliprd(F, few)),
        3,
    )
    rate = best_rates(lambda: len(_oblique(few, "kinetic")))[0]
    yield Line("`kinetic` at an angle", per_second(rate), "", "", "500 sweeps/s", rate >= 500)


def _emulate(path: Path, sweeps: int, rate_hz: float) -> int:
    options = EmulatorOptions(
        "sounding-rocket",
        [str(path)],
        settings=[f"sweep.rate_hz={rate_hz}", "attitude={}"],
        duration_s=sweeps / rate_hz,
        speed=math.inf,
        force=True,
    )
    run_emulator(options, Stop())
    return sweeps


def _decode(recording: bytes) -> int:
    deframer, sweeps = Deframer(FRAMES), 0
    for first in range(0, len(recording), _CHUNK_BYTES):
        events = deframer.feed(recording[first : first + _CHUNK_BYTES])
        for item in decode([each.packet for each in events if isinstance(each, Found)]):
            if isinstance(item, Decoded) and isinstance(item.message, Sweeps):
                sweeps += len(item.message.magnitude_db)
    return sweeps


def decoding() -> Iterator[Line]:
    """We get frames and housekeeping too, and check two CRCs. The peers get the sweeps alone."""
    logging.getLogger("ccsdspy").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        _emulate(Path(folder, "run.bin"), 20_000, 1000)
        recording = Path(folder, "run.bin").read_bytes()
        Path(folder, "xtce.xml").write_text(render("xtce"), encoding="utf-8")
        definition = space_packet_parser.load_xtce(Path(folder, "xtce.xml"))
    found = (each.packet for each in Deframer(FRAMES).feed(recording) if isinstance(each, Found))
    sweeps = [each for each in found if space_packet.table(each) is packets.SWEEP]
    stream, arrays = b"".join(sweeps), [each for each in packets.SWEEP.fields if each.per_point]

    def by_xtce() -> int:
        for packet in sweeps[:2000]:
            read = definition.parse_bytes(packet)
            for field in arrays:
                field.from_raw(np.frombuffer(read[f"sweep_{field.name}_bytes"], ">u2"))
        return 2000

    layout = ccsdspy.FixedLength(
        [
            ccsdspy.PacketArray(
                name=each.name, data_type="uint", bit_length=each.bits, array_shape=256
            )
            if each.per_point
            else ccsdspy.PacketField(name=each.name, data_type="uint", bit_length=each.bits)
            for each in packets.SWEEP.fields[len(packets.primary_header(0, command=False)) :]
        ]
    )

    def by_ccsdspy() -> int:
        read = layout.load(io.BytesIO(stream))
        return min(len(field.from_raw(read[field.name])) for field in arrays)

    work = "Decoding a recording to arrays, CRCs checked"
    yield race(work, lambda: _decode(recording), "space_packet_parser", by_xtce, 5)
    yield race(work, lambda: _decode(recording), "ccsdspy, fixed length", by_ccsdspy, 1)


def fitting() -> Iterator[Line]:
    """SciPy starts 1% from the truth and knows the angle. We start cold, with sensors' errors."""
    random, case = np.random.default_rng(0), monte_carlo.MATCHED[0]
    truth = monte_carlo.draw(2000, False, random)
    sweeps, density = monte_carlo.measure(truth, case, random), np.exp(truth[0])
    starts = np.array([1.01 * density, 1.002 * truth[1], 1.3 * np.exp(truth[2]), truth[3]]).T
    found: dict[str, list[float]] = {}

    def ours() -> int:
        estimates = Estimator("fit", case.instrument).take(replace(sweeps))
        found["ours"] = [each.density_m3 or math.nan for each in estimates]
        return len(estimates)

    def theirs() -> int:
        rows = zip(sweeps.impedance_ohm[:100], starts, strict=False)
        found["theirs"] = [
            baselines.density_by_least_squares(F, z, start, _NOISE) for z, start in rows
        ]
        return 100

    line = race("Fit of unrelated sweeps", ours, "`least_squares`", theirs, 20)
    mine, other = (
        np.median(np.abs(np.array(each[:100]) / density[:100] - 1)) for each in found.values()
    )
    yield line._replace(
        measured=f"{line.measured}, median error {mine:.3%}",
        baseline=f"{line.baseline}, {other:.3%}",
    )


def _flown(name: str) -> tuple[Report, Sweeps]:
    """A flight's first housekeeping, and whole blocks of its sweeps from all through it."""
    settings = ["passes=null", "commands=[]"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.bin")
        options = EmulatorOptions(
            name, [str(path)], settings=settings, duration_s=_FLIGHT_S, speed=math.inf
        )
        run_emulator(options, Stop())
        events = Deframer(FRAMES).feed(path.read_bytes())
    found = [each.packet for each in events if isinstance(each, Found)]
    sweeps = [each for each in found if space_packet.table(each) is packets.SWEEP]
    blocks = np.linspace(0, len(sweeps) // BLOCK_SWEEPS, _BLOCKS, endpoint=False).astype(int)
    kept = [each for at in blocks * BLOCK_SWEEPS for each in sweeps[at : at + BLOCK_SWEEPS]]
    report = next(each for each in found if space_packet.table(each) is packets.HOUSEKEEPING)
    first, second = (each.message for each in decode([report, *kept]) if isinstance(each, Decoded))
    assert isinstance(first, Report)
    assert isinstance(second, Sweeps)
    return first, second


def _estimates(housekeeping: Report, sweeps: Sweeps) -> list[Estimate]:
    estimator = Estimator("fit")
    estimator.take(housekeeping)
    return estimator.take(replace(sweeps))


def _cold_flight(name: str) -> tuple[float, Line]:
    """The model has 256 points, whatever the flight's sweeps have."""
    flown, few = _flown(name), _plasmas(500)
    ours, model = best_rates(lambda: len(_estimates(*flown)), lambda: len(_oblique(few)))
    ratio, work = ours / model, f"Fits of `{name}`, {flown[1].plan.points} points"
    baseline = f"the oblique model: {per_second(model)}"
    return ratio, Line(work, per_second(ours), baseline, f"{ratio:.3f}×", "0.05×", ratio >= 0.05)


def _kinetic_flight() -> Line:
    """SciPy knows the angle, and starts each sweep from the one before. It has 16 in mid-flight."""
    flown = housekeeping, sweeps = _flown("warm-rocket")
    rows = slice(len(sweeps) // 4, len(sweeps) // 4 + 16)
    part, ours, theirs = sweeps[rows], _estimates(housekeeping, sweeps)[rows], list[float]()

    def by_scipy() -> int:
        start = np.array([ours[0].density_m3, part.field_nt[0], 1000, 1500, 3])
        theirs.clear()
        for z, angle_deg in zip(part.impedance_ohm, part.angle_deg, strict=True):
            start = baselines.kinetic_by_least_squares(F, z, angle_deg, start, _NOISE)
            theirs.append(start[0])
        return len(part)

    work = "Fits of `warm-rocket`, by the kinetic model"
    line = race(work, lambda: len(_estimates(*flown)), "`least_squares`", by_scipy, 20)
    np.testing.assert_allclose([each.density_m3 or 0 for each in ours], theirs, 0.01)
    return line


def flights() -> Iterator[Line]:
    ratios = []
    for ratio, line in map(_cold_flight, _COLD_FLIGHTS):
        ratios.append(ratio)
        yield line
    median = float(np.median(ratios))
    work = "Fits of the median cold flight"
    yield Line(work, "", "the oblique model", f"{median:.3f}×", "0.1×", median >= 0.1)
    yield _kinetic_flight()
