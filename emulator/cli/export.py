import re
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, say
from emulator.cli.estimating import CalibrationOption, InstrumentOption, MethodOption
from emulator.cli.frame_formats import ApidsOption, WireOption
from emulator.cli.recorded import End, Probe, RecordingArgument, Start
from emulator.support.errors import InputError, import_extra

_CAPITAL_NAMES = ("TEXT", "TITLE", "MODS", "DOI", "HTTP_LINK", "LINK_TEXT", "LINK_TITLE")


def export(
    recording: RecordingArgument,
    output: Annotated[
        str,
        typer.Argument(
            metavar="OUTPUT",
            help="Its ending gives the format: .csv, .jsonl or .cdf for estimates, .s1p or .zip "
            "for Touchstone, .ccsds for bare packets. - is CSV on standard output.",
        ),
    ],
    raw: Annotated[
        bool,
        typer.Option("--raw", help="Write the sweeps as they were measured, in a .csv or .cdf."),
    ] = False,
    probe: Probe = None,
    start: Start = None,
    end: End = None,
    sweep: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Write only the sweep with this number.")
    ] = None,
    attributes: Annotated[
        list[str] | None,
        typer.Option("--attribute", metavar="NAME=TEXT", help="Set a CDF's global attribute."),
    ] = None,
    method: MethodOption = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Turn a recording into CSV, CDF, Touchstone or bare packets, in time order."""
    from emulator.ground.exports.exporting import Export
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.recordings.selection import Selection
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.ground.station.summaries import link_summary
    from emulator.support.files import check_outputs

    target = Export(output, raw)
    content, path = target.content, target.path
    if content != "estimates" and (method or instrument or calibration):
        raise InputError(
            f"{output}: holds {content} as they were measured, so --method, --instrument and "
            "--calibration do not apply. Leave them out"
        )
    if content == "packets" and sweep is not None:
        raise InputError("--sweep does not apply to a .ccsds file; use --start and --end")
    if content == "packets" and wire:
        raise InputError("a .ccsds file holds native packets, so --wire does not apply to it")
    if target.ending == ".cdf":
        import_extra("cdflib", "cdf")
    elif attributes:
        raise InputError("--attribute applies only to a .cdf file")
    about, selection = dict(map(_attribute, attributes or ())), Selection(probe, start, end, sweep)
    setup = ReceiverSetup.load(
        method=method,
        instrument=instrument,
        calibration=calibration,
        wire=wire,
        carrier=carrier,
        apids=apids,
    )
    source = Recording(recording, setup.wire, setup.apids, setup.carrier)
    check_outputs([path], force, [source.path, calibration])
    wrote = target.write(source, selection, setup.estimator(), about)
    if content != "packets":
        say(link_summary(source.statistics))
    say(f"wrote {wrote} to {path or 'standard output'}")


def _attribute(text: str) -> tuple[str, str]:
    # ISTP keeps names in capitals for variables' attributes, and a CDF's names are all distinct.
    match = re.fullmatch(r"([A-Za-z]\w{0,63})=(.+)", text, re.ASCII | re.DOTALL)
    if not match or (match[1].isupper() and match[1] not in _CAPITAL_NAMES):
        raise InputError(
            f"--attribute is {text!r}; write it like PI_name='A. Name'. Of names in capitals, "
            f"only {', '.join(_CAPITAL_NAMES)} are global attributes"
        )
    return match[1], match[2]
