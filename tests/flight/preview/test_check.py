import re

import numpy as np
import pytest
from matplotlib.image import imread

from emulator.flight.environment.planning import plan_flight
from emulator.flight.preview.survey import Survey
from emulator.profile.loading import load_profile


def survey_of(*settings, base="paper-fig3"):
    profile = load_profile(base, settings)
    return Survey(profile, plan_flight(profile))


@pytest.mark.parametrize(
    ("setting", "warning"),
    [
        ("sweep.stop_hz=3e6", "upper resonance leaves the sweep throughout: it reaches 3.184 MHz"),
        ("sweep.start_hz=2e6", "lower resonance .* 1.44 MHz, below sweep.start_hz"),
        ("antenna.half_length_m=3", "above 9.99 MHz the antenna is not electrically short"),
        (
            "structures.aurora=[{peak_density_m3: 1e13, start_s: 900, duration_s: 9, edge_s: 0.1}]",
            "upper resonance leaves the sweep between 900 and 909 s",
        ),
    ],
)
def test_warnings(setting, warning):
    (found,) = survey_of(setting).warnings()
    assert re.search(warning, found)


def test_a_sound_profile_has_no_warnings():
    assert survey_of().warnings() == survey_of(base="sounding-rocket").warnings() == []


def test_the_thinnest_layer_is_not_missed():
    layer = "structures.sporadic_e=[{peak_density_m3: 1e13, thickness_km: 0.01}]"
    survey = survey_of(layer, "trajectory.ballistic.apogee_km=1500")
    assert survey.truth.density_m3.max() == pytest.approx(1.01e13, rel=1e-3)


@pytest.mark.parametrize(
    "flight",
    [
        ["aurora"],
        ["paper-fig3", "--duration=0.01", "--set=plasma.constant={density_m3: 0, field_nt: 0}"],
    ],
)
def test_the_preview_shows_a_ridge_and_a_trough_only_in_plasma(cli, folder, flight):
    cli("check --plot p.png", *flight)
    red, _, blue, _ = np.moveaxis(imread(folder / "p.png")[620:880, 150:1000], 2, 0)
    shown = (red - blue > 0.3).any(), (blue - red > 0.3).any()
    assert shown == (flight == ["aurora"],) * 2
