"""The ionosphere that a profile's `plasma` describes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from emulator.flight.environment import builtin
from emulator.flight.environment.flight import Medium, Scalar
from emulator.flight.environment.ionosphere import DensityCurve, LogCurve, chapman_m3
from emulator.flight.environment.iri import Progress, iri_medium
from emulator.flight.environment.routes import Route
from emulator.profile.plasma import PlasmaTable
from emulator.profile.schema import Profile
from emulator.tables.ionosphere import read_ionosphere
from firmware_protocol.arrays import Floats


def _by_altitude(curve: Callable[[Floats], Floats]) -> Scalar:
    return lambda place: curve(place.altitude_km)


def _fixed(value: float) -> Scalar:
    return lambda _: np.array(value, dtype=np.float64)


def plan_medium(
    profile: Profile, route: Route, progress: Progress, notes: list[str], warnings: list[str]
) -> Medium:
    plasma = profile.plasma
    kind = plasma.constant or plasma.chapman or plasma.table or plasma.iri
    assert kind
    medium = Medium(_fixed(0), builtin.dipole_field_nt, builtin.standard_air)
    if plasma.constant:
        medium = replace(medium, density_m3=_fixed(plasma.constant.density_m3))
    if plasma.chapman:
        layers = partial(chapman_m3, plasma.chapman.layers)
        medium = replace(medium, density_m3=_by_altitude(layers))
    if plasma.table:
        flown_km = route.trajectory.at(route.survey_s()).altitude_km
        medium = _tabulated(medium, plasma.table, flown_km, notes, warnings)
    if plasma.iri:
        medium = iri_medium(plasma.iri, route.trajectory, route.start, route.duration_s, progress)
    if kind.field_nt is not None:
        medium = replace(medium, field_nt=_fixed(kind.field_nt))
    if kind.collision_rate_per_s is not None:
        medium = replace(medium, collision_rate_per_s=_fixed(kind.collision_rate_per_s))
    if plasma.electron_temperature_k:
        medium = replace(medium, electron_temperature_k=_fixed(plasma.electron_temperature_k))
    elif profile.antenna.model == "kinetic":
        if not medium.electron_temperature_k:
            notes.append("electron temperature from the built-in model")
    elif profile.frontend.sheath_debye_lengths and medium.electron_temperature_k:
        # Release 0.1.0 did not read that column, and its profiles must give the same sweeps.
        medium = replace(medium, electron_temperature_k=None)
        notes.append("a cold model's sheath takes the built-in temperature, and not the table's")
    if not medium.field_nt:
        notes.append("field from IGRF" if plasma.iri else "field from the built-in dipole")
    if not medium.collision_rate_per_s:
        notes.append(
            f"collision rate from {'NRLMSIS' if plasma.iri else 'the built-in atmosphere'}"
        )
    return medium


def _tabulated(
    medium: Medium, section: PlasmaTable, flown_km: Floats, notes: list[str], warnings: list[str]
) -> Medium:
    table = read_ionosphere(section.file, section.hints())
    name, (rows_km, density) = section.file.name, table.density_m3
    notes += [f"{name}: {note}" for note in table.notes]
    notes.append(f"{name}: {len(rows_km)} rows from {rows_km[0]:g} to {rows_km[-1]:g} km")
    if flown_km.min() < rows_km[0]:
        # A table that starts in the D region leaves out nothing that a probe could see.
        said = notes if rows_km[0] <= 90 else warnings
        said.append(f"{name}: no plasma below {rows_km[0]:g} km, where its densities start")
    if flown_km.max() > rows_km[-1]:
        how = "goes on falling as in its last two rows" if density[-1] < density[-2] else "is held"
        warnings.append(
            f"{name} ends at {rows_km[-1]:g} km and the flight reaches {flown_km.max():.0f} km; "
            f"above the table the density {how}"
        )
    return replace(
        medium,
        density_m3=_by_altitude(DensityCurve(*table.density_m3)),
        field_nt=table.field_nt and _by_altitude(LogCurve(*table.field_nt)),
        collision_rate_per_s=table.collision_rate_per_s
        and _by_altitude(LogCurve(*table.collision_rate_per_s)),
        electron_temperature_k=table.electron_temperature_k
        and _by_altitude(LogCurve(*table.electron_temperature_k)),
    )
