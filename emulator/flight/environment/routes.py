"""The path and the span of time that a profile's `trajectory` describes."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from sgp4.api import Satrec

from emulator.flight.environment import orbit
from emulator.flight.environment.trajectory import Ballistic, Hold, Place, Tabulated, Trajectory
from emulator.profile.schema import Profile
from emulator.profile.vehicle import TrajectoryTable
from emulator.support.errors import InputError
from emulator.tables import times
from emulator.tables.elements import Elements
from emulator.tables.table import Hints
from emulator.tables.trajectory import Track, read_trajectory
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
    source = _read(profile, notes)
    if isinstance(source, Track):
        assert section.table
        trajectory, start = _from_track(source, section.table, profile, notes)
    elif source:
        epoch = orbit.epoch_of(source)
        start = start or epoch
        if (days := abs(start - epoch).days) > _STALE_TLE_DAYS:
            warnings.append(f"start_time is {days} days from the TLE's epoch, {epoch:%Y-%m-%d}")
        trajectory = orbit.propagate(source, start, duration_s)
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


def _read(profile: Profile, notes: list[str]) -> Track | Satrec | None:
    """A file is what its content says, under `table` or under `orbit`."""
    table, elements = profile.trajectory.table, profile.trajectory.orbit
    if table:
        path, hints = table.file, table.hints()
    elif elements and elements.file:
        path, hints = elements.file, Hints(select=elements.select)
    else:
        return Satrec.twoline2rv(*elements.tle) if elements and elements.tle else None
    found = read_trajectory(path, hints, profile.start_time.timestamp())
    notes += [f"{path.name}: {note}" for note in found.notes]
    if isinstance(found, Elements):
        if table and table.start_s:
            raise InputError(f"trajectory.table.start_s: {path.name} is an orbit; use start_time")
        return found.satellite
    if not table:
        raise InputError(f"{path}: is a track, not element sets. Give it as trajectory.table.file")
    return found


def _from_track(
    table: Track, section: TrajectoryTable, profile: Profile, notes: list[str]
) -> tuple[Tabulated, datetime]:
    """The trajectory, and the time at which it starts."""
    name, site, time_s = section.file.name, profile.site, table.time_s
    own_count = section.start_s is not None and time_s[0] <= section.start_s < time_s[-1]
    if table.times_of_day or (table.first_row_s is not None and not own_count):
        time_s = time_s - time_s[0]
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
    start, why = _start(table, start_s - time_s[0], profile)
    notes.append(f"{name}: {why}")
    return Tabulated(rows, float(time_s[-1] - start_s)), start


def _start(table: Track, skipped_s: float, profile: Profile) -> tuple[datetime, str]:
    """When the run starts, and why."""
    given = profile.start_time
    if table.times_of_day:
        midnight = given.replace(hour=0, minute=0, second=0, microsecond=0)
        start_s = midnight.timestamp() + table.time_s[0] + skipped_s
        why = f"has times of day, so on the date of start_time it starts at {times.show(start_s)}"
    elif table.first_row_s is None:
        return given, "has no dates, so the run starts at start_time"
    else:
        start_s = table.first_row_s + skipped_s
        why = f"starts at {times.show(start_s)}"
        if "start_time" in profile.model_fields_set:
            return given, f"{why}, but start_time is given and takes its place"
    if not 0 < start_s < 2**32:
        raise InputError(f"trajectory: the table {why}; give a start_time from 1971 to 2099")
    return datetime.fromtimestamp(start_s, UTC), why
