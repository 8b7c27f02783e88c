import json
from pathlib import Path

import numpy as np
import pytest

from emulator.flight.environment.routes import plan_route
from emulator.profile.loading import load_profile


@pytest.fixture
def save(tmp_path):
    """A name that says nothing, since formats are told by their content."""

    def write(content, name="file.dat"):
        content = "\n".join(content) + "\n" if isinstance(content, list) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


class Flown:
    def __init__(self, profile: Path):
        self.notes = []
        self.profile = load_profile(profile)
        self.route = plan_route(self.profile, None, self.notes, self.notes)
        self.start = f"{self.route.start:%Y-%m-%d %H:%M:%S}"
        self.said = "\n".join(self.notes)

    def at(self, time_s):
        place = self.route.trajectory.at(np.array([float(time_s)]))
        east = (place.longitude_deg[0] + 180) % 360 - 180
        return place.altitude_km[0], place.latitude_deg[0], east


@pytest.fixture
def fly(save):
    """The route of a profile whose trajectory is this file."""

    def plan(content, top="", kind="table", **keys):
        path = content if isinstance(content, Path) else save(content)
        section = json.dumps({kind: {"file": str(path), **keys}})
        plasma = "plasma: {constant: {density_m3: 1e11}}"
        return Flown(save([plasma, f"trajectory: {section}", top], "profile.yaml"))

    return plan
