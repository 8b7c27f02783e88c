from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption, check_carrier
from emulator.cli.common import Duration, Force, Settings, say, seconds
from emulator.cli.frame_formats import check_frame_format
from emulator.support.errors import InputError


def check(
    profile: Annotated[
        str,
        typer.Argument(
            metavar="PROFILE", help="A profile, frame format or carrier: a file, or a bundled name."
        ),
    ],
    capture: Annotated[
        Path | None,
        typer.Argument(
            metavar="[CAPTURE]",
            help="A file of real bytes, to compare with the frame format or the carrier.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a preview of the flight.")
    ] = None,
    duration: Duration = None,
    settings: Settings = None,
    carrier: CarrierOption = None,
    force: Force = False,
) -> None:
    """Validate a profile and summarise its flight, or lay out a frame format or a carrier."""
    from emulator.flight.environment.planning import plan_flight
    from emulator.flight.preview.figure import plot_preview
    from emulator.flight.preview.survey import Survey
    from emulator.flight.sender.carried import line_rate_of
    from emulator.profile.carriers import load_carrier, names_a_carrier
    from emulator.profile.frame_formats.loading import names_a_frame_format
    from emulator.profile.loading import load_profile
    from emulator.support.files import check_outputs, write_file
    from emulator.support.progress import working_out

    for noun, is_one, check_one in (
        ("frame format", names_a_frame_format, check_frame_format),
        ("carrier", names_a_carrier, check_carrier),
    ):
        if is_one(profile):
            if plot or duration or settings or carrier:
                raise InputError(
                    f"{profile}: is a {noun}; --plot, --duration, --set and --carrier are for "
                    "profiles"
                )
            check_one(profile, capture)
            return
    if capture:
        raise InputError(
            f"{profile}: is not a frame format, so {capture} cannot be held against it"
        )
    check_outputs([plot], force)
    loaded = load_profile(profile, settings or ())
    rate = line_rate_of(load_carrier(carrier)) if carrier else None
    survey = Survey(loaded, plan_flight(loaded, seconds("--duration", duration), working_out), rate)
    write_file(None, f"{profile} is valid\n{survey.summary()}")
    for warning in survey.warnings():
        say(f"warning: {warning}")
    if plot:
        plot_preview(plot, survey, Path(profile).stem)
        say(f"wrote {plot}")
