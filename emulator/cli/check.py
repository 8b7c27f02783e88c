from emulator.cli.common import Duration, ProfileArgument, Settings, say, seconds


def check(profile: ProfileArgument, duration: Duration = None, settings: Settings = None) -> None:
    """Validate a profile and the files it names, and summarise the flight."""
    from emulator.files import write_file
    from emulator.flight.planning import plan_flight
    from emulator.products.survey import Survey
    from emulator.profile.loading import load_profile

    loaded = load_profile(profile, settings or ())
    survey = Survey(loaded, plan_flight(loaded, seconds("--duration", duration)))
    write_file(None, f"{profile} is valid\n{survey.summary()}")
    for warning in survey.warnings():
        say(f"warning: {warning}")
