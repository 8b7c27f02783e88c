from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Duration, Force, Settings, say, seconds
from emulator.cli.frame_formats import check_frame_format
from emulator.support.errors import InputError


def check(
    profile: Annotated[
        str,
        typer.Argument(
            metavar="PROFILE", help="A profile or a frame format: a file, or a bundled name."
        ),
    ],
    capture: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CAPTURE]", help="Bytes from a real probe, to hold against a format."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a preview of the flight.")
    ] = None,
    duration: Duration = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Validate a profile and summarise its flight, or a frame format and show its bytes."""
    from emulator.flight.environment.planning import plan_flight
    from emulator.flight.preview.figure import plot_preview
    from emulator.flight.preview.survey import Survey
    from emulator.profile.frame_formats.loading import names_a_frame_format
    from emulator.profile.loading import load_profile
    from emulator.support.files import check_outputs, write_file
    from emulator.support.progress import working_out

    if names_a_frame_format(profile):
        if plot or duration or settings:
            raise InputError(
                f"{profile}: is a frame format; --plot, --duration and --set are for profiles"
            )
        check_frame_format(profile, capture)
        return
    if capture:
        raise InputError(
            f"{profile}: is not a frame format, so {capture} cannot be held against it"
        )
    check_outputs([plot], force)
    loaded = load_profile(profile, settings or ())
    survey = Survey(loaded, plan_flight(loaded, seconds("--duration", duration), working_out))
    write_file(None, f"{profile} is valid\n{survey.summary()}")
    for warning in survey.warnings():
        say(f"warning: {warning}")
    if plot:
        plot_preview(plot, survey, Path(profile).stem)
        say(f"wrote {plot}")
