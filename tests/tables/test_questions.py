"""One message asks all that is open, and its advice, pasted as it is, gives the right reading."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
import yaml

from emulator.support.errors import InputError
from emulator.tables.ionosphere import read_ionosphere
from emulator.tables.table import Hints
from tests.tables import test_ionosphere_formats as plasma
from tests.tables import test_sweep_files as sweeps
from tests.tables.test_track_formats import ROWS


def pasted(refusal, section):
    return yaml.safe_load(str(refusal.value).partition("\n\n")[2])[section]["table"]


@pytest.mark.parametrize(
    "content",
    [
        plasma.lines("", "{h} {log}"),
        plasma.lines("alt Ne", "{h} {lc}"),
        plasma.lines("alt (km),Ne (m-3)", "{h},{log}"),
        plasma.lines("alt (km),Ne (cm-3)", "{h},{lc}"),
        [
            "alt,Ne",
            *(f"{h},{n / 1e11}" for h, n in zip(plasma.ALTITUDE, plasma.DENSITY, strict=True)),
        ],
    ],
)
def test_the_advice_for_an_ionosphere_is_right(save, content):
    with pytest.raises(InputError) as refusal:
        read_ionosphere(save(content), Hints())
    keys = pasted(refusal, "plasma")
    columns = {key: str(each) for key, each in keys.get("columns", {}).items()}
    plasma.assert_is_the_profile(read_ionosphere(Path(keys["file"]), Hints(columns, keys["units"])))


def test_four_questions_come_in_one_message(fly):
    rows = [f"04/03/2021 05:06:{10 * i:02};1,{i}00" for i in range(6)]
    with pytest.raises(InputError, match="leaves 4 things open") as refusal:
        fly(rows)
    keys = pasted(refusal, "trajectory")
    flown = fly(Path(keys.pop("file")), **keys)
    assert (flown.start, flown.at(50)[0]) == ("2021-03-04 05:06:00", 1.5)


@pytest.mark.parametrize(
    ("header", "per_s"), [("time (s),alt (m)", 1), ("time (s),alt (km)", 1000)]
)
def test_a_label_that_gravity_contradicts_is_asked_about(fly, header, per_s):
    with pytest.raises(InputError, match="free flight only if") as refusal:
        fly([header, *(f"{t * per_s},{h}" for t, _, h in ROWS)])
    keys = pasted(refusal, "trajectory")
    assert fly(Path(keys.pop("file")), **keys).at(200)[0] == 250


@pytest.mark.parametrize(
    "header", ["RANGE,Ne", "h' (km),fp (MHz)", "alt,ln(Ne)", "alt,Density (kg/m3)"]
)
def test_no_guess_is_offered_for_a_column_that_is_something_else(save, header):
    with pytest.raises(InputError, match=r"COLUMN|UNIT"):
        read_ionosphere(save(plasma.lines(header, "{h},{lc}")), Hints())


def test_a_fall_that_two_readings_explain_is_asked_about(fly):
    """Gravity is 32 in ft/s² on the ground, and in km/min² at 300 km."""
    rows = [f"{t:.1f},{300 - 16.1 * (t - 4.3) ** 2:.1f}" for t in np.arange(0, 8.6, 0.1)]
    with pytest.raises(InputError) as refusal:
        fly(["time,altitude", *rows])
    assert "in s and ft it reaches 0.09144 km and lasts 8.5 s" in str(refusal.value)
    assert "in min and km it reaches 300 km and lasts 510 s" in str(refusal.value)


@pytest.mark.parametrize(
    "altitude",
    [
        lambda t: 400 + 60 * np.sin(t / 200),  # a drone over a hill, or an orbit
        lambda t: 50 * np.minimum(t, 1200 - t),  # a balloon that bursts
        lambda t: 2e5 * np.sin(t / 600) ** 2,  # a launch to orbit, under thrust
    ],
)
def test_no_unit_is_inferred_while_a_rival_is_possible(fly, altitude):
    with pytest.raises(InputError, match="states no unit"):
        fly(["time (s),altitude", *(f"{t},{altitude(t):.1f}" for t in range(0, 900, 5))])


@pytest.mark.parametrize(
    "parts", [sweeps.parts(sweeps.Z), sweeps.polar(sweeps.Z), sweeps.parts(sweeps.S)]
)
def test_the_advice_for_a_sweep_is_right(cli, parts):
    Path("clean.csv").write_text(sweeps.RX)
    Path("bare.csv").write_text(sweeps.table("", sweeps.F / 1e6, *parts))
    options = shlex.split(cli("analyze bare.csv", code=2).err.rpartition("add it: ")[2])
    found, clean = (
        json.loads(cli(f"analyze {each}").out)["crossings_hz"]
        for each in (f"bare.csv {' '.join(options)}", "clean.csv")
    )
    assert found == pytest.approx(clean)
    assert len(clean) == 1
