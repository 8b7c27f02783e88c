from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Duration, Force, ProfileArgument, Settings, say, seconds


def check(
    profile: ProfileArgument,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a preview of the flight.")
    ] = None,
    duration: Duration = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Validate a profile, and summarise its flight."""
    from emulator.files import check_outputs, write_file
    from emulator.flight.planning import plan_flight
    from emulator.products.preview import plot_preview
    from emulator.products.progress import working_out
    from emulator.products.survey import Survey
    from emulator.profile.loading import load_profile

    check_outputs([plot], force)
    loaded = load_profile(profile, settings or ())
    survey = Survey(loaded, plan_flight(loaded, seconds("--duration", duration), working_out))
    write_file(None, f"{profile} is valid\n{survey.summary()}")
    for warning in survey.warnings():
        say(f"warning: {warning}")
    if plot:
        plot_preview(plot, survey, Path(profile).stem)
        say(f"wrote {plot}")
