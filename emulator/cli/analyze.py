import glob
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Decimal, Format, say
from emulator.cli.estimating import CalibrationOption, InstrumentOption, MethodOption, within
from emulator.ground.receiver.methods import Method
from emulator.support.errors import InputError

_STATUS_NOTES = {
    "no_plasma": "no plasma: the plasma model does not fit this sweep, so it gives no density",
    "vacuum": "no plasma: the sweep is that of the antenna in vacuum",
    "conflict": "the sweep contradicts --field-nt or --angle-deg. Check them, or leave them out",
    "biased": "the resonance is damped, so the crossings read low. Add --instrument for a fit",
    "upper_only": "with one crossing, the density needs the field. Add --field-nt (0 for none)",
}


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="SWEEP_FILE...", help="Touchstone, or an analyser's CSV or text."),
    ],
    style: Annotated[
        Format | None,
        typer.Option(
            "--format",
            help="The form in which to print the records. [default: table on a terminal; otherwise "
            "jsonl]",
        ),
    ] = None,
    method: MethodOption = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A sweep of the same antenna with no plasma, to correct for its leads and its "
            "mount.",
        ),
    ] = None,
    field_nt: Annotated[
        float | None, typer.Option(metavar="B", help="The magnetic field, if known; 0 for none.")
    ] = None,
    angle_deg: Annotated[
        float | None,
        typer.Option(
            metavar="A", help="The angle between the antenna and the field, if it is known."
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=1, max=4, help="The port that the antenna is on.")
    ] = 1,
    z0_ohm: Annotated[
        float | None,
        typer.Option(metavar="R", help="The reference impedance of a table's S11.  [default: 50]"),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="KEY=COLUMN,...", help="A table's columns, as frequency=1,r=2,x=3."),
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(metavar="KEY=UNIT,...", help="A table's units, as frequency=MHz,phase=rad."),
    ] = None,
    decimal: Annotated[
        Decimal | None, typer.Option(help="A table's decimal mark, if it leaves that in doubt.")
    ] = None,
    select: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="Which sweep to take if a file has several, by its number or name.",
        ),
    ] = None,
) -> None:
    """Find the crossings and the density in sweeps from a network or impedance analyser."""
    from emulator.ground.receiver.fitting.shapes import LEAST_POINTS
    from emulator.ground.receiver.laboratory import Laboratory
    from emulator.ground.station.analyser_files import read_and_describe, with_reference
    from emulator.ground.station.analyses import AnalysisWriter
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.support.files import OutputFile
    from emulator.tables.analyser import parse_hints
    from emulator.tables.sweep import SweepHints

    if method is Method.fit and not instrument:
        raise InputError("--method fit needs the antenna's size. Add --instrument PROFILE")
    table = parse_hints(columns, units, decimal.value if decimal else None, select)
    hints = SweepHints(table, within("--z0-ohm", z0_ohm, 1e-3, 1e6), port)
    setup = ReceiverSetup.load(method=method, instrument=instrument, calibration=calibration)
    laboratory = Laboratory(
        setup.method,
        setup.instrument,
        setup.calibration,
        field_nt=within("--field-nt", field_nt, 0, 1e10),
        angle_deg=within("--angle-deg", angle_deg, 0, 180),
    )
    if reference:
        laboratory = with_reference(laboratory, reference, hints)
    files = [match for each in files for match in _matches(each)]
    style = style or (Format.table if sys.stdout.isatty() else Format.jsonl)
    unread = by_crossings = 0
    with OutputFile(None) as output:
        writer = AnalysisWriter(output, style, list(map(str, files)))
        for index, path in enumerate(files):
            try:
                sweep = read_and_describe(path, hints)
            except InputError as error:
                if len(files) == 1:
                    raise
                say(f"error: {error}")
                unread += 1
                continue
            analysis = laboratory.analyse(sweep.frequency_hz, sweep.impedance_ohm)
            estimate = analysis.estimate
            if note := _STATUS_NOTES.get(estimate.status):
                say(f"{path}: {note}")
            by_crossings += estimate.density_m3 is not None and estimate.method == "crossings"
            writer.write(str(path), index, analysis)
    if by_crossings:
        say(
            "a density from the crossings is biased by any sheath or shunt. The fit allows for "
            f"them, and needs --instrument and {LEAST_POINTS} points"
        )
    if unread:
        raise InputError(f"{unread} of {len(files)} files could not be read")


def _matches(path: Path) -> list[Path]:
    """Windows's shells leave `*.s1p` to the program."""
    found = [] if os.path.exists(path) else sorted(glob.glob(str(path)))
    return list(map(Path, found)) or [path]
