"""Turns a profile into a flight. All that is slow, such as reading files, happens here."""

from emulator.flight.environment.contacts import plan_contacts
from emulator.flight.environment.flight import Flight
from emulator.flight.environment.iri import Progress
from emulator.flight.environment.media import plan_medium
from emulator.flight.environment.routes import plan_route
from emulator.flight.environment.structures import Turbulence
from emulator.profile.schema import Profile


def plan_flight(
    profile: Profile, duration_s: float | None = None, progress: Progress = iter
) -> Flight:
    """The flight that a profile describes; it lasts as long as its trajectory unless told."""
    notes: list[str] = []
    warnings: list[str] = []
    route = plan_route(profile, duration_s, notes, warnings)
    medium = plan_medium(profile, route, progress, notes, warnings)
    rough = profile.structures.irregularities
    if profile.structures.wake and not route.moving_s:
        warnings.append("structures.wake has no effect: the vehicle is at rest")
    return Flight(
        route.start,
        route.duration_s,
        route.trajectory,
        medium,
        profile.attitude,
        profile.structures,
        Turbulence(rough, profile.seed, route.trajectory, route.moving_s) if rough else None,
        plan_contacts(profile.passes, route, notes, warnings) if profile.passes else None,
        tuple(notes),
        tuple(warnings),
    )
