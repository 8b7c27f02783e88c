"""The path and the span of time that a profile's `trajectory` describes."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from emulator.flight.environment import orbit
from emulator.flight.environment.trajectory import Ballistic, Hold, Place, Tabulated, Trajectory
from emulator.profile.schema import Profile
from emulator.profile.vehicle import Site, TrajectoryTable
from emulator.support.errors import InputError
from emulator.tables.trajectory import read_trajectory
from firmware_protocol.arrays import Floats

_STALE_TLE_DAYS = 30


@dataclass(frozen=True)
class Route:
    trajectory: Trajectory
    start: datetime
    duration_s: float

    @property
    def moving_s(self) -> float:
        """After this the vehicle is at rest, or the run is over."""
        own_s = self.trajectory.duration_s
        return 0 if math.isinf(own_s) else min(self.duration_s, own_s)

    def survey_s(self) -> Floats:
        return np.linspace(0, self.moving_s, 4001, dtype=np.float64)


def plan_route(
    profile: Profile, duration_s: float | None, notes: list[str], warnings: list[str]
) -> Route:
    section, site = profile.trajectory, profile.site
    start = profile.start_time if "start_time" in profile.model_fields_set else None
    trajectory: Trajectory
    if section.table:
        trajectory, stamp = _from_table(section.table, site, notes)
        start = start or stamp
    elif section.orbit:
        epoch = orbit.epoch_of(section.orbit.tle)
        start = start or epoch
        if (days := abs(start - epoch).days) > _STALE_TLE_DAYS:
            warnings.append(f"start_time is {days} days from the TLE's epoch, {epoch:%Y-%m-%d}")
        trajectory = orbit.propagate(section.orbit.tle, start, duration_s)
    elif section.ballistic:
        trajectory = Ballistic(**dict(site), **dict(section.ballistic))
    else:
        assert section.hold
        trajectory = Hold(**dict(site), altitude_km=section.hold.altitude_km)
    start = start or profile.start_time
    if start.year < 1971 or start.year > 2099:
        raise InputError(f"trajectory: starts in {start.year}; give a start_time from 1971 to 2099")
    if duration_s and duration_s > trajectory.duration_s:
        notes.append(f"the trajectory ends at {trajectory.duration_s:.1f} s; the probe then rests")
    return Route(trajectory, start, duration_s or trajectory.duration_s)


def _from_table(
    section: TrajectoryTable, site: Site, notes: list[str]
) -> tuple[Tabulated, datetime | None]:
    """The trajectory, and its starting time if the table has dates."""
    table, name = read_trajectory(section.file, section.hints()), section.file.name
    notes += [f"{name}: {note}" for note in table.notes]
    time_s = table.time_s - table.time_s[0] if table.stamped else table.time_s
    start_s = time_s[0] if section.start_s is None else section.start_s
    if not time_s[0] <= start_s < time_s[-1]:
        raise InputError(
            f"trajectory.table.start_s: {start_s:g} is outside {name}, which runs from "
            f"{time_s[0]:g} to {time_s[-1]:g} s"
        )
    notes.append(f"{name}: {len(time_s)} rows; the run is its {start_s:g} to {time_s[-1]:g} s")
    if table.ground_deg is None:
        notes.append(f"{name}: has no position, so the flight stays above the site")
    ground = table.ground_deg or (
        np.full(time_s.shape, float(site.latitude_deg)),
        np.full(time_s.shape, float(site.longitude_deg)),
    )
    rows = Place(time_s - start_s, ground[0], ground[1], table.altitude_km)
    stamp = datetime.fromtimestamp(table.time_s[0] + start_s, UTC) if table.stamped else None
    return Tabulated(rows, float(time_s[-1] - start_s)), stamp
