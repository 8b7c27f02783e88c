import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Force, say
from emulator.cli.estimating import CalibrationOption, InstrumentOption, MethodOption
from emulator.cli.frame_formats import WireOption, read_wire
from emulator.cli.recorded import End, Probe, RecordingArgument, Start
from emulator.support.errors import InputError, import_extra

# The endings of the files that can hold each kind of content, the first choice first.
_ENDINGS = {
    "estimates": (".csv", ".jsonl", ".cdf"),
    "sweeps": (".csv", ".cdf", ".s1p", ".zip"),
    "packets": (".ccsds",),
}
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
        bool, typer.Option("--raw", help="The sweeps as measured, in a .csv or .cdf.")
    ] = False,
    probe: Probe = None,
    start: Start = None,
    end: End = None,
    sweep: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Only the sweep with this counter.")
    ] = None,
    attributes: Annotated[
        list[str] | None,
        typer.Option("--attribute", metavar="NAME=TEXT", help="Set a CDF's global attribute."),
    ] = None,
    method: MethodOption = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    wire: WireOption = None,
    force: Force = False,
) -> None:
    """Turn a recording into CSV, CDF, Touchstone or bare packets, in time order."""
    from functools import partial
    from tempfile import TemporaryFile

    from emulator.cli.estimating import make_estimator
    from emulator.ground.exports import writers
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.recordings.selection import Selection
    from emulator.ground.station.summaries import link_summary
    from emulator.support.files import check_outputs
    from emulator.support.staging import staged

    path = None if output == "-" else Path(output)
    ending = path.suffix.lower() if path else ".csv"
    content = _content(output, ending, raw)
    if content != "estimates" and (method or instrument or calibration):
        raise InputError(
            f"{output}: holds {content} as they were measured, so --method, --instrument and "
            "--calibration do not apply. Leave them out"
        )
    if content == "packets" and sweep is not None:
        raise InputError("--sweep does not apply to a .ccsds file; use --start and --end")
    if content == "packets" and wire:
        raise InputError("a .ccsds file holds native packets, so --wire does not apply to it")
    if ending == ".cdf":
        import_extra("cdflib", "cdf")
    elif attributes:
        raise InputError("--attribute applies only to a .cdf file")
    about, selection = dict(map(_attribute, attributes or ())), Selection(probe, start, end, sweep)
    source = Recording(recording, read_wire(wire))
    estimator = make_estimator(method, instrument, calibration, source.wire)
    estimator.say = say
    check_outputs([path], force, [source.path, calibration])
    by_format: dict[tuple[str, str], Callable[[writers.Job], str]] = {
        ("estimates", ".csv"): partial(writers.estimates_text, style="csv"),
        ("estimates", ".jsonl"): partial(writers.estimates_text, style="jsonl"),
        ("estimates", ".cdf"): writers.estimates_cdf,
        ("sweeps", ".csv"): writers.sweeps_csv,
        ("sweeps", ".cdf"): writers.sweeps_cdf,
        ("sweeps", ".s1p"): writers.one_touchstone,
        ("sweeps", ".zip"): writers.zipped_touchstone,
        ("packets", ".ccsds"): writers.bare_packets,
    }
    with (
        staged(path, Path(output).stem + ending) as draft,
        TemporaryFile(dir=draft.parent) as spool,
    ):
        job = writers.Job(source, selection, estimator, draft, spool, about, say)
        wrote = by_format[content, ending](job)
    if content != "packets":
        say(link_summary(source.statistics))
    say(f"wrote {wrote} to {path or 'standard output'}")


def _content(output: str, ending: str, raw: bool) -> str:
    choices = {key: each for key, each in _ENDINGS.items() if not (raw and key == "estimates")}
    for content, endings in choices.items():
        if ending in endings:
            return content
    known = dict.fromkeys(each for endings in choices.values() for each in endings)
    raise InputError(f"{output}: {'with --raw, ' * raw}the name must end in {', '.join(known)}")


def _attribute(text: str) -> tuple[str, str]:
    # ISTP keeps names in capitals for variables' attributes, and a CDF's names are all distinct.
    match = re.fullmatch(r"([A-Za-z]\w{0,63})=(.+)", text, re.ASCII | re.DOTALL)
    if not match or (match[1].isupper() and match[1] not in _CAPITAL_NAMES):
        raise InputError(
            f"--attribute is {text!r}; write it like PI_name='A. Name'. Of names in capitals, "
            f"only {', '.join(_CAPITAL_NAMES)} are global attributes"
        )
    return match[1], match[2]
