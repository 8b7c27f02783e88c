"""Adds an instrument's noise to a computed curve, and has it analysed as `analyze` would."""

from collections.abc import Sequence

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.instrument import Instrument
from emulator.ground.receiver.laboratory import Laboratory
from emulator.ground.receiver.reference import fixture_of
from emulator.physics.antenna import Antenna
from tools.independent.population import Case
from tools.independent.vlasov import Complexes, Reals

HEADING = (
    "| Curves | Called `ok` | Median error | 95th percentile | Worst | Median σ | Within 2σ |\n"
    "|---|---|---|---|---|---|---|"
)


def noisy(z: Complexes, seed: int) -> Complexes:
    """With 0.1 dB and 0.5°."""
    nepers, radians = np.random.default_rng(seed).standard_normal((2, len(z)))
    return np.asarray(z * np.exp(nepers * np.log(10) / 200 + 1j * np.radians(0.5) * radians))


def analysed(
    case: Case, seed: int, *, told: bool = False, reference: bool = False, crossings: bool = False
) -> Estimate:
    """The receiver knows the antenna's size, and if it is `told`, the field and the angle."""
    truth, fixture = case.truth, None
    if reference and case.vacuum_z is not None:
        fixture = fixture_of(case.frequency_hz, noisy(case.vacuum_z, 10**6 + seed))
    laboratory = Laboratory(
        "crossings" if crossings else None,
        Instrument(Antenna(truth["half_length_m"], truth["radius_m"])),
        fixture=fixture,
        field_nt=truth["field_nt"] if told else None,
        angle_deg=truth.get("angle_deg", 0) if told else None,
    )
    return laboratory.analyse(case.frequency_hz, noisy(case.z, seed)).estimate


def errors(cases: Sequence[Case], results: Sequence[Estimate]) -> tuple[Reals, Reals]:
    """The size of the error and the sigma, both relative, of each density that is called `ok`."""
    found = np.array([(each.density_m3, each.density_sigma_m3) for each in results], dtype=float)
    density, sigma = found.T / [each.truth["density_m3"] for each in cases]
    good = [each.status == "ok" for each in results]
    return np.abs(density[good] - 1), sigma[good]


def row(name: str, cases: Sequence[Case], results: Sequence[Estimate]) -> str:
    error, sigma = errors(cases, results)
    cells = [f"{each:.1%}" for each in np.quantile(error, [0.5, 0.95, 1])]
    stated = np.isfinite(sigma).all()
    cells += (
        [f"{np.median(sigma):.1%}", f"{np.mean(error < 2 * sigma):.0%}"] if stated else [""] * 2
    )
    return f"| {name} | {len(error)} of {len(cases)} | {' | '.join(cells)} |"
