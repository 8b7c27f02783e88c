"""When the ground can be reached, and how well."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emulator.flight.environment.routes import Route
from emulator.physics.earth import elevation_deg
from emulator.profile.passes import Passes, Station
from firmware_protocol.arrays import Floats

_STATION_ERROR_RATE = 2e-5
# Bit errors become ten times rarer with each such rise above the mask.
_DECADE_DEG = 10.0
_MOST_SAMPLES = 300_000
_LISTED = 6
# Any less would be sent as 0, which means never.
_LEAST_S = 0.01


@dataclass(frozen=True)
class Contacts:
    edges_ns: tuple[float, ...]
    """Each contact's start, then its end. They ascend, and the last may be infinite."""
    horizon_error_rate: float
    height_deg: Callable[[float], float] | None
    """Above the mask, at a time in seconds. Without it each contact passes overhead."""

    def is_open(self, at_ns: float) -> bool:
        return bisect_right(self.edges_ns, at_ns) % 2 == 1

    def opens_ns(self, after_ns: float) -> float:
        """The start of the first contact that begins later."""
        index = bisect_right(self.edges_ns, after_ns)
        index += index % 2
        return self.edges_ns[index] if index < len(self.edges_ns) else math.inf

    def closes_ns(self, at_ns: float) -> float:
        """The end of the contact at that time. Out of contact, it is the time itself."""
        index = bisect_right(self.edges_ns, at_ns)
        return self.edges_ns[index] if index % 2 else at_ns

    def schedule(self, at_ns: float) -> dict[str, float]:
        """During a contact, by the names of the recorder's packet. What never comes is left out."""
        index = bisect_right(self.edges_ns, at_ns)
        names = "contact_age_s", "contact_left_s", "next_contact_s"
        return {
            name: max(abs(edge_ns - at_ns) / 1e9, _LEAST_S)
            for name, edge_ns in zip(names, self.edges_ns[index - 1 : index + 2], strict=False)
            if edge_ns < math.inf
        }

    def bit_error_rate(self, at_ns: float) -> float:
        """During a contact."""
        if not self.horizon_error_rate:
            return 0
        if self.height_deg:
            height_deg = self.height_deg(at_ns / 1e9)
        else:
            index = bisect_right(self.edges_ns, at_ns)
            start_ns, end_ns = self.edges_ns[index - 1 : index + 1]
            share = (at_ns - start_ns) / (end_ns - start_ns) if end_ns < math.inf else 0.5
            height_deg = 90 * math.sin(math.pi * share)
        return self.horizon_error_rate * math.pow(10, -max(height_deg, 0) / _DECADE_DEG)


ALWAYS = Contacts((0, math.inf), 0, None)


def plan_contacts(passes: Passes, route: Route, notes: list[str], warnings: list[str]) -> Contacts:
    height_deg, error_rate = None, passes.horizon_bit_error_rate
    if passes.station:
        edges_s, height_deg = _visible(passes.station, route)
        error_rate = _STATION_ERROR_RATE if error_rate is None else error_rate
    else:
        edges_s = []
        for window in sorted(passes.windows or (), key=lambda each: each.start_s):
            if edges_s and window.start_s <= edges_s[-1]:  # they overlap, and so are one
                edges_s[-1] = max(edges_s[-1], window.end_s)
            else:
                edges_s += [window.start_s, window.end_s]
    spans = [
        f"{start_s:.0f} to {end_s:.0f} s" if end_s < math.inf else f"from {start_s:.0f} s"
        for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True)
        if start_s < route.duration_s
    ]
    if spans:
        more = f", and {len(spans) - _LISTED} more" if len(spans) > _LISTED else ""
        notes.append(f"contacts: {', '.join(spans[:_LISTED])}{more}")
    else:
        warnings.append("passes: there is no contact in this run, so the link will be silent")
    edges_ns = tuple(round(each * 1e9) if each < math.inf else each for each in edges_s)
    return Contacts(edges_ns, error_rate or 0, height_deg)


def _visible(station: Station, route: Route) -> tuple[list[float], Callable[[float], float]]:
    time_s: Floats = np.linspace(0, route.moving_s, min(int(route.moving_s) + 2, _MOST_SAMPLES))
    place = route.trajectory.at(time_s)
    site = station.latitude_deg, station.longitude_deg, station.altitude_km
    seen_deg = elevation_deg(site, place.latitude_deg, place.longitude_deg, place.altitude_km)
    height = np.broadcast_to(seen_deg - station.mask_deg, time_s.shape)
    at = np.flatnonzero((height[1:] > 0) != (height[:-1] > 0))
    crossed_s = time_s[at] + np.diff(time_s)[at] * height[at] / (height[at] - height[at + 1])
    edges_s: list[float] = crossed_s.tolist()
    if height[0] > 0:
        edges_s.insert(0, 0.0)
    if height[-1] > 0:
        edges_s.append(math.inf)
    return edges_s, lambda at_s: float(np.interp(at_s, time_s, height))
