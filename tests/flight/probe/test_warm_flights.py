"""The kinetic model, the temperature and leakage, from a profile to the receiver's records."""

from pathlib import Path

import numpy as np
import pytest

import ionoprobe
from tests import flights
from tests.flight.helpers import NOISE, fly, script

WARM = {"antenna.model": "kinetic", "frontend.sheath_debye_lengths": 3, "noise": NOISE}
THIN = {"plasma.constant.density_m3": 2e10, "attitude.angle_deg": 90, "noise": NOISE}


def truth_of(flown, key):
    return np.array([float(each[key]) for each in flown.truth])


def test_the_profile_s_temperature_sheath_and_leakage_make_the_sweep():
    settings = (
        "plasma.electron_temperature_k=300",
        "frontend={sheath_debye_lengths: 3, conductance_us: 2}",
    )
    sweeps, truth = flights.fly("antenna.model=kinetic", *settings, duration_s=0.05)
    z = ionoprobe.impedance(
        sweeps.frequency_hz,
        *(truth[key][0] for key in ("density_m3", "field_nt", "collision_rate_per_s")),
        antenna=ionoprobe.Antenna(model="kinetic"),
        electron_temperature_k=300,
        sheath_debye_lengths=3,
    )
    assert truth.electron_temperature_k[0] == 300
    np.testing.assert_allclose(sweeps.impedance_ohm[0], 1 / (1 / z + 2e-6), rtol=3e-4)


def test_a_table_s_temperature_is_used_but_leaves_a_cold_flight_as_it_was(folder):
    Path("with.csv").write_text("alt (km),Ne (m-3),Te (K)\n50,1e11,400\n150,1e11,1600\n")
    Path("without.csv").write_text("alt (km),Ne (m-3)\n50,1e11\n150,1e11\n")

    def flown(name, model):
        table = f"plasma={{table: {{file: {Path(name).absolute()}}}}}"
        rest = "frontend.sheath_debye_lengths=3", "trajectory={hold: {altitude_km: 100}}"
        return flights.fly(table, f"antenna.model={model}", *rest, duration_s=0.05)

    assert flown("with.csv", "kinetic")[1].electron_temperature_k[0] == pytest.approx(800)
    cold = [flown(name, "staras")[0].magnitude_db for name in ("with.csv", "without.csv")]
    np.testing.assert_array_equal(*cold)


@pytest.mark.parametrize(("name", "duration_s"), [("warm-rocket", 450), ("warm-orbit", 5700)])
def test_a_bundled_warm_flight_is_fitted_throughout(cli, name, duration_s):
    flown = fly(cli, {"sweep.rate_hz": 30 / duration_s}, duration_s, name, "fit")
    assert set(flown.column("status")) == {"ok"}
    np.testing.assert_allclose(flown.column("density_m3"), truth_of(flown, "density_m3"), rtol=0.02)
    assert set(flown.column("sheath_capacitance_pf")) == {None}


@pytest.mark.parametrize(
    ("fault", "status"), [("gain_step", "miscalibrated"), ("shorted_antenna", "shorted")]
)
def test_a_fault_on_a_warm_flight_is_named(cli, fault, status):
    faults = [{"kind": fault, "start_s": 1, "duration_s": 1}]
    flown = fly(cli, WARM | {"sweep.rate_hz": 2, "faults": faults}, method="fit")
    assert (flown.statuses(0, 1), flown.statuses(1, 2)) == ({"ok"}, {status})


def test_a_calibration_does_not_take_a_rod_s_own_capacitance_for_a_shunt(cli):
    rod = WARM | {"frontend.shunt_error_pf": 1.2}
    fly(cli, rod | {"plasma.constant.density_m3": 0, "calibration.first_sweeps": 10}, 1.5)
    cli("calibrate run.bin --output saved.json")
    fly(cli, rod, 0.2)
    for each in cli("receive run.bin --calibration saved.json").records:
        assert each["status"] == "ok"
        assert each["density_m3"] == pytest.approx(1e11, abs=2 * each["density_sigma_m3"])
        assert each["density_m3"] == pytest.approx(1e11, rel=0.04)


@pytest.mark.parametrize("settings", [THIN, WARM], ids=["thin", "warm"])
def test_track_mode_is_corrected_by_the_last_fitted_sweep(cli, settings):
    flown = fly(cli, settings | {"commands": script((0.3, "set-mode track"))}, 0.8, method="fit")
    samples = [each for each in flown.records if each["method"] == "track" and each["density_m3"]]
    assert {each["status"] for each in samples} == {"ok"}
    density = np.median([each["density_m3"] for each in samples])
    assert density == pytest.approx(truth_of(flown, "density_m3")[0], rel=0.02)


def test_track_mode_in_thin_plasma_is_flagged_when_nothing_corrects_it(cli):
    flown = fly(cli, THIN | {"commands": script((0, "set-mode track"))}, 0.5, method="fit")
    assert {each["status"] for each in flown.records if each["density_m3"]} == {"biased"}


def test_the_model_command(cli):
    words = "model --model kinetic --electron-temperature-k 300 --sheath-debye-lengths 3"
    first = cli(f"{words} --format csv --points 2").out.splitlines()[1].split(",")
    z = ionoprobe.impedance(
        *(1e5, 1.00049e11, 51442.3, 314159, 0, ionoprobe.Antenna(model="kinetic")),
        electron_temperature_k=300,
        sheath_debye_lengths=3,
    )
    assert complex(float(first[1]), float(first[2])) == pytest.approx(z)
