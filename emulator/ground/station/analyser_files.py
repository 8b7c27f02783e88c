"""Gives the laboratory its sweeps and its reference, from an analyser's files."""

from dataclasses import replace
from pathlib import Path

from emulator.ground.receiver.laboratory import Laboratory
from emulator.ground.receiver.reference import fixture_of
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from emulator.tables.analyser import read_sweep
from emulator.tables.sweep import MeasuredSweep, SweepHints

# A reference may read this much less than the antenna alone should, and still be that antenna.
_SHORTFALL = 0.1


def read_and_describe(path: Path, hints: SweepHints) -> MeasuredSweep:
    sweep = read_sweep(path, hints)
    log.info(f"{path}: {'; '.join(sweep.notes)}")
    return sweep


def with_reference(laboratory: Laboratory, path: Path, hints: SweepHints) -> Laboratory:
    sweep = read_and_describe(path, hints)
    z = laboratory.calibrated(sweep.frequency_hz, sweep.impedance_ohm)
    if not (fixture := fixture_of(sweep.frequency_hz, z)):
        raise InputError(
            f"{path}: cannot be the reference, for it is not the capacitor that a short antenna "
            "is with no plasma. Calibrate any cable out, and stop the sweep below self-resonance"
        )
    laboratory, whole_pf = replace(laboratory, fixture=fixture), fixture.capacitance_pf
    shunt = "its shunt stays in, as the antenna is not known (--instrument)"
    if laboratory.instrument:
        shunt_pf = whole_pf - laboratory.instrument.antenna.vacuum_capacitance_pf
        if shunt_pf < -_SHORTFALL * whole_pf:
            raise InputError(
                f"{path}: reads {whole_pf:.3g} pF, less than the {whole_pf - shunt_pf:.3g} pF of "
                "the antenna alone. Check the antenna's size and feed in --instrument"
            )
        shunt = "the fit parts that into the antenna's own and a shunt"
    log.info(
        f"{path}: the reference is {whole_pf:.3f} pF behind {fixture.inductance_nh:.1f} nH, with "
        f"{fixture.phase_deg:+.2f} deg and {fixture.delay_ns:+.2f} ns; {shunt}"
    )
    return laboratory
