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
from emulator.ground.receiver.estimator import Estimator
from emulator.physics.antenna import impedance
from emulator.support.stopping import Stop
from firmware_protocol import packets, space_packet
from firmware_protocol.arrays import Floats
from firmware_protocol.decoder import Decoded, decode
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.dictionaries import render
from firmware_protocol.framing import FRAMES
from firmware_protocol.telemetry import Sweeps
from tools import monte_carlo
from tools.bench import baselines
from tools.bench.lines import Line, race

F = monte_carlo.PLAN.frequency_hz
_CHUNK_BYTES = 2**18


def _plasmas(count: int) -> Floats:
    """Rows of density, field, collision rate and angle, each as (sweeps, 1)."""
    ln_density, field_nt, ln_rate, angle_deg, _ = monte_carlo.draw(
        count, False, np.random.default_rng(0)
    )
    return np.array([np.exp(ln_density), field_nt, np.exp(ln_rate), angle_deg])[..., None]


def _aligned(plasmas: Floats) -> int:
    return len(impedance(F, plasmas[0], plasmas[1], plasmas[2]))


def models() -> Iterator[Line]:
    few, many, fig3 = _plasmas(500), _plasmas(8000), np.array([1.00049e11, 51442.3, 314159])

    def oblique() -> Floats:
        return impedance(F, few[0], few[1], few[2], few[3]).view(np.float64)

    np.testing.assert_allclose(oblique().view(np.complex128), baselines.by_elliprd(F, few), 1e-7)
    np.testing.assert_allclose(impedance(F, *fig3), baselines.by_quadrature(F, fig3), 1e-6)
    yield race(
        "`staras` at an angle",
        lambda: len(oblique()),
        "`elliprd`",
        lambda: len(baselines.by_elliprd(F, few)),
        3,
    )
    yield race(
        "`staras` at θ = 0",
        lambda: _aligned(many),
        "quadrature of eq. 17",
        lambda: len(baselines.by_quadrature(F, fig3)) // len(F),
        10_000,
    )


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


def emulating() -> Iterator[Line]:
    many = _plasmas(8000)
    with tempfile.TemporaryDirectory() as folder:
        yield race(
            "Emulating to a file, θ = 0, with noise",
            lambda: _emulate(Path(folder, "run.bin"), 8000, 20),
            "the bare model",
            lambda: _aligned(many),
            0.4,
        )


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
    noise = np.array(
        [monte_carlo.NOISE_DB * math.log(10) / 20, math.radians(monte_carlo.NOISE_DEG)]
    )
    found: dict[str, list[float]] = {}

    def ours() -> int:
        estimates = Estimator("fit", case.instrument).take(replace(sweeps))
        found["ours"] = [each.density_m3 or math.nan for each in estimates]
        return len(estimates)

    def theirs() -> int:
        rows = zip(sweeps.impedance_ohm[:100], starts, strict=False)
        found["theirs"] = [
            baselines.density_by_least_squares(F, z, start, noise) for z, start in rows
        ]
        return 100

    line = race("Fit at an angle", ours, "`least_squares`", theirs, 20)
    mine, other = (
        np.median(np.abs(np.array(each[:100]) / density[:100] - 1)) for each in found.values()
    )
    yield line._replace(
        measured=f"{line.measured}, median error {mine:.3%}",
        baseline=f"{line.baseline}, {other:.3%}",
    )
