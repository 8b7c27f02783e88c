from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, say
from emulator.cli.estimating import InstrumentOption, within
from emulator.cli.frame_formats import ApidsOption, WireOption
from emulator.support.errors import InputError


def calibrate(
    recording: Annotated[
        str,
        typer.Argument(
            metavar="RECORDING",
            help="A recording with sweeps of the calibration load, and of the antenna in a vacuum.",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.json",
            help="The file to write. [default: standard output]",
        ),
    ] = None,
    instrument: InstrumentOption = None,
    probe: Annotated[
        int | None,
        typer.Option(
            metavar="ID", min=0, max=255, help="Which probe to calibrate, if there are several."
        ),
    ] = None,
    vacuum: Annotated[
        str | None,
        typer.Option(
            metavar="FROM:TO",
            help="When the antenna is out and in no plasma, in seconds from the first sweep.",
        ),
    ] = None,
    load_ohm: Annotated[
        float | None,
        typer.Option(
            metavar="R", help="The calibration load's resistance.  [default: housekeeping's]"
        ),
    ] = None,
    series_pf: Annotated[
        float | None,
        typer.Option(metavar="C", help="A capacitance in series with the antenna, even in vacuum."),
    ] = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Measure the gain, phase, delay and shunt capacitance, for use with --calibration."""
    from emulator.ground.receiver.calibrator import CalibrationSetup, Calibrator, Unusable
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.station.calibration_file import calibration_text
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.support.files import check_outputs, write_file
    from emulator.support.progress import progress_bar
    from emulator.support.text import counted
    from firmware_protocol.telemetry import Sweeps

    stated = ReceiverSetup.load(instrument=instrument, wire=wire, carrier=carrier, apids=apids)
    setup = CalibrationSetup(
        probe,
        stated.instrument,
        within("--load-ohm", load_ohm, 1, 1e6),
        within("--series-pf", series_pf, 0.01, 1e9),
        None if vacuum is None else _window(vacuum),
    )
    source, calibrator = (
        Recording(recording, stated.wire, stated.apids, stated.carrier),
        Calibrator(setup),
    )
    check_outputs([output], force, [source.path])
    try:
        with progress_bar("calibrating", source.size or 0) as show:
            for message in source.messages(show):
                if isinstance(message, Sweeps) and message.lacks_phase:
                    raise Unusable("its sweeps have no phase, which a calibration needs")
                calibrator.take(message)
        findings = calibrator.finish()
    except Unusable as error:
        raise InputError(f"{recording}: {error}") from error
    write_file(output, calibration_text(findings))
    found, shunt_pf = findings.calibration, findings.calibration.shunt_capacitance_pf
    for note in findings.notes:
        say(f"{recording}: {note}")
    say(
        f"gain {found.gain_db:+.3f} dB, phase {found.phase_deg:+.2f} deg, delay "
        f"{found.delay_ns:+.2f} ns, shunt {'unknown' if shunt_pf is None else f'{shunt_pf:.3f} pF'}"
        f", from {counted(findings.load_sweeps, 'load sweep')} and "
        f"{counted(findings.vacuum_sweeps, 'vacuum sweep')}"
    )


def _window(text: str) -> tuple[float, float]:
    first, colon, last = text.partition(":")
    with suppress(ValueError):
        if colon and 0 <= (first_s := float(first or 0)) < (last_s := float(last or "inf")):
            return first_s, last_s
    raise InputError(f"--vacuum is {text!r}; write two times in seconds, in order, such as 0:30")
