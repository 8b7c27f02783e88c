"""What the probe says of where it is, and of what is planned."""

import struct
from pathlib import Path

from tests import wire
from tests.flight.helpers import fly, reports

SLOW = {"sweep.rate_hz": 1, "sweep.points": 16}


def test_housekeeping_gives_the_position_and_counts_down_to_the_release(cli):
    site = {"latitude_deg": -33.25, "longitude_deg": 200.5}
    fly(cli, SLOW | {"site": site, "antenna.deploy": {"time_s": 2.5}}, 4)
    said = reports("housekeeping")
    assert [each["release_in_s"] for each in said] == [3, 2, 1, 0]
    assert (round(said[0]["latitude_deg"], 2), round(said[0]["longitude_deg"], 2)) == (
        -33.25,
        -159.5,
    )


def test_with_no_navigation_and_no_timer_nothing_is_claimed(cli):
    fly(cli, SLOW | {"sensors.navigation.present": False, "antenna.deploy": {"duration_s": 1}}, 1)
    (said,) = reports("housekeeping")
    assert (said["latitude_deg"], said["longitude_deg"], said["release_in_s"]) == (0, 0, 0)


def test_the_recorder_tells_of_this_contact_and_the_next(cli):
    windows = [{"start_s": 0, "duration_s": 1.5}, {"start_s": 4}]
    fly(cli, SLOW | {"passes.windows": windows}, 5.5)
    found = wire.split_frames(Path("run.bin").read_bytes())
    said = {struct.unpack_from(">3I", each, 51) for each in found if each[:2] == b"\x09\x07"}
    assert said == {(1, 150, 400), (100, 50, 300), (1, 0, 0), (100, 0, 0)}
