from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, say
from emulator.cli.estimating import CalibrationOption, InstrumentOption, MethodOption
from emulator.cli.frame_formats import ApidsOption, WireOption
from emulator.cli.recorded import End, Probe, RecordingArgument, Start
from emulator.support.errors import InputError


def plot(
    recording: RecordingArgument,
    output: Annotated[Path, typer.Argument(help="A .png, .svg or .pdf file.")],
    probe: Probe = None,
    start: Start = None,
    end: End = None,
    sweep: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="The sweep to show.  [default: one from the middle]"),
    ] = None,
    method: MethodOption = None,
    instrument: InstrumentOption = None,
    calibration: CalibrationOption = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Draw a quick-look sheet: spectrogram, density profile, one sweep and link health."""
    from emulator.ground.plots import sheet
    from emulator.ground.plots.digest import Digest
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.recordings.selection import Selection
    from emulator.ground.station.setup import ReceiverSetup
    from emulator.ground.station.summaries import link_summary
    from emulator.support.figures import save_figure
    from emulator.support.files import check_outputs
    from emulator.support.progress import progress_bar

    setup = ReceiverSetup.load(
        method=method,
        instrument=instrument,
        calibration=calibration,
        wire=wire,
        carrier=carrier,
        apids=apids,
    )
    selection, source = (
        Selection(probe, start, end),
        Recording(recording, setup.wire, setup.apids, setup.carrier),
    )
    check_outputs([output], force, [source.path, calibration])
    figure = sheet.blank_sheet(output)
    digest = Digest(selection, setup.estimator(), sweep)
    with progress_bar("reading", source.size) as show:
        digest.read(source.messages(show), source.statistics)
    if selection.origin is None or not digest.outcomes.in_order():
        raise selection.nothing_in(recording, "sweeps")
    if sweep is not None and digest.example is None:
        raise InputError(
            f"{recording}: holds no sweep {sweep} among those asked for; `ionoprobe inspect` "
            "lists its packets"
        )
    link = link_summary(source.statistics)
    with progress_bar("drawing", None):
        sheet.draw_sheet(figure, digest, selection.origin, Path(recording).name, link)
        save_figure(figure, output)
    say(link)
    if probe is None and len(source.statistics.probes) > 1:
        probes = ", ".join(map(str, sorted(source.statistics.probes)))
        say(f"the sheet is of probe {selection.probe}; choose among {probes} with --probe")
    say(f"wrote {output}")
