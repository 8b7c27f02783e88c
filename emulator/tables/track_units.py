"""The units of a track's times and altitudes, held against how things fly."""

from itertools import product

from emulator.tables import motion, track_times
from emulator.tables.columns import Columns
from emulator.tables.motion import Ground
from emulator.tables.quantities import ALTITUDE, TIME, Unit
from firmware_protocol.arrays import Floats

_OFFERED, _ROWS_TRIED, _SPACE_KM = 4, 4000, 80


def settle(
    table: Columns, height: Floats, lengths: list[Unit], ground: Ground
) -> tuple[Unit, Unit]:
    """Of time and of length. Those not stated are the only ones that make it a flight.

    Almost any curve could be flown low down under power. So a reading also stands if gravity
    explains its shape closely, which no wrong unit would, and explains no rival even loosely.
    """
    rows = slice(None, None, 1 + len(height) // _ROWS_TRIED)
    time, height = table.found[TIME].raw[rows], height[rows]
    ground = ground and (ground[0][rows], ground[1][rows])
    readings = list(product(track_times.possible_units(table), lengths))
    if len(readings) == 1:
        return readings[0]
    tracks = {each: ((time - time[0]) * each[0].size, height * each[1].size) for each in readings}
    possible = [each for each in readings if motion.is_possible(*tracks[each], ground)]
    misfit = {each: motion.misfit_to_gravity(*tracks[each], ground) for each in possible}
    falling = [each for each in possible if misfit[each] < 0.5]
    orbits = [each for each in possible if motion.may_orbit(*tracks[each], ground)]
    if len(possible) == 1:
        return possible[0]
    if table.found[TIME].unit and not falling:
        for each in orbits:
            if each[1].size == 1 and motion.orbits_freely(*tracks[each], ground):
                return each
    falls = len({*falling, *orbits}) == len(falling) == 1 and misfit[falling[0]] < 0.12
    # Most tracks are in seconds, and few go higher than a low orbit.
    likeliest = sorted(
        possible or readings,
        key=lambda it: (it[0].size != 1, it not in falling, tracks[it][1].max() > 2000),
    )
    if falls:
        (tick, _), (_, altitude_km) = falling[0], tracks[falling[0]]
        # A slow arc through the air, hurried by a wrong unit of time, may pass for a throw.
        if tick.size == 1 or table.found[TIME].unit or altitude_km.max() > _SPACE_KM:
            return falling[0]
        likeliest.sort(key=lambda it: it not in falling)
    likeliest[1:] = sorted(likeliest[1:], key=lambda it: it not in falling)
    axes = [(TIME, 0, len(readings) > len(lengths)), (ALTITUDE, 1, len(lengths) > 1)]
    unstated = {quantity: place for quantity, place, open_ in axes if open_}
    offers = [
        f"in {' and '.join(each[place].name for place in unstated.values())} it reaches "
        f"{tracks[each][1].max():.4g} km and lasts {tracks[each][0][-1]:.6g} s"
        for each in likeliest[:_OFFERED]
    ]
    titles = " states no unit, nor does ".join(table.found[each].title for each in unstated)
    table.asker.ask(
        f"{titles}{' states no unit' * (len(unstated) == 1)}, and the values do not settle it: "
        + "; ".join(offers),
        units={quantity.key: likeliest[0][place].name for quantity, place in unstated.items()},
    )
    return likeliest[0]


def doubt_labels(table: Columns, time_s: Floats, altitude_km: Floats, ground: Ground) -> None:
    """Asks if the track is a free flight exactly when a label's prefix is changed."""
    if len(time_s) < 10 or motion.misfit_to_gravity(time_s, altitude_km, ground) < 0.5:
        return
    for quantity, said, meant, time, altitude in (
        (TIME, "s", "ms", time_s / 1000, altitude_km),
        (ALTITUDE, "m", "km", time_s, altitude_km * 1000),
        (ALTITUDE, "km", "m", time_s, altitude_km / 1000),
    ):
        column = table.found[quantity]
        if column.unit is None or column.unit.name != said or quantity.key in table.hints.units:
            continue
        if motion.may_orbit(time_s, altitude_km, ground):
            return
        if (
            motion.is_possible(time, altitude, ground)
            and motion.misfit_to_gravity(time, altitude, ground) < 0.05
        ):
            table.asker.ask(
                f"{column.title} says {said}, but the track is a free flight only if it is in "
                f"{meant}. Either unit may be given",
                units={quantity.key: meant},
            )
