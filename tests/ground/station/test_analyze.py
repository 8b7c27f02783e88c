import csv
import io
from pathlib import Path

import numpy as np
import pytest

from emulator.ground.station.records import ESTIMATE_KEYS
from ionoprobe import impedance
from tests.sweeps import FIG3

F = np.geomspace(1e5, 2e7, 401)
JW = 2j * np.pi * F
PLASMA, VACUUM = impedance(F, *FIG3), impedance(F, 0)


def save(name, z, frequency_hz=F, noise=0.003):
    """As an analyser would, in Touchstone."""
    random = np.random.default_rng(len(name))
    z = z * np.exp(noise * random.standard_normal((len(z), 2)) @ [1, 1j])
    s = (z - 50) / (z + 50)
    np.savetxt(name, np.column_stack([frequency_hz, s.real, s.imag]), header="Hz S RI R 50")
    return name


def in_fixture(z):
    """Behind 6 pF and 400 nH, and read 3° and 2 ns off."""
    return (1 / (1 / z + JW * 6e-12) + JW * 400e-9) * np.exp(1j * np.radians(3) + JW * 2e-9)


@pytest.fixture
def antenna(folder):
    Path("antenna.yaml").write_text("antenna: {half_length_m: 0.5, radius_m: 0.01}\n")
    return "--instrument=antenna.yaml"


def test_the_papers_case_by_its_crossings(cli):
    result = cli("analyze", save("fig3.s1p", PLASMA))
    assert "housekeeping" not in result.err
    (record,) = result.records
    assert list(record) == [*ESTIMATE_KEYS, "crossings_hz", "file"]
    assert record["crossings_hz"] == pytest.approx([1431699.5, 3172699.8], rel=2e-3)
    assert record["crossings_hz"] == pytest.approx([record["lower_hz"], record["upper_hz"]])
    assert (record["status"], record["method"], record["time"]) == ("ok", "crossings", None)
    assert record["density_m3"] == pytest.approx(FIG3[0], rel=0.015)


@pytest.mark.parametrize("points", [401, 10_001])
def test_the_papers_case_by_the_fit(cli, antenna, points):
    frequency_hz = np.linspace(1e5, 2e7, points)
    name = save("fig3.s1p", impedance(frequency_hz, *FIG3, 40), frequency_hz)
    (record,) = cli("analyze", name, antenna).records
    assert (record["status"], record["method"]) == ("ok", "fit")
    assert record["density_m3"] == pytest.approx(FIG3[0], rel=0.002)


def test_an_unmagnetised_plasma_needs_to_be_told_so(cli):
    name = save("discharge.s1p", impedance(F, 3e11, 0, 1e6))
    assert "Add --field-nt" in cli("analyze", name).err
    (record,) = cli("analyze --field-nt 0", name).records
    assert record["density_m3"] == pytest.approx(3e11, rel=0.01)


def test_a_sheath_and_a_shunt_do_not_hide_a_plasma(cli):
    z = 1 / (1 / (impedance(F, 5e11, 3e4, 1e5, 70) + 1 / (JW * 40e-12)) + JW * 10e-12)
    result = cli("analyze", save("sheathed.s1p", z))
    assert result.records[0]["status"] == "ok"
    assert "biased by any sheath" in result.err


CIRCUITS = {
    # An open line of 40 ns resonates at each multiple of 6.25 MHz.
    "cable": (50 / np.tanh(0.03 + JW * 40e-9), [6.25e6, 12.5e6, 18.75e6]),
    "tank": (1 / (1 / (JW * 10e-6) + JW * 100e-12 + 1 / 300), [5.0329e6]),
}


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("circuit", CIRCUITS)
def test_a_circuit_has_crossings_but_is_no_plasma(cli, antenna, circuit, known):
    z, crossings_hz = CIRCUITS[circuit]
    result = cli("analyze", save("circuit.s1p", z), *[antenna] * known)
    (record,) = result.records
    assert record["crossings_hz"] == pytest.approx(crossings_hz, rel=3e-3)
    assert (record["status"], record["density_m3"], record["field_nt"]) == ("no_plasma", None, None)
    assert "no plasma" in result.err


def test_a_reference_takes_the_fixture_away(cli, antenna):
    files = save("on.s1p", in_fixture(PLASMA)), save("off.s1p", in_fixture(VACUUM))
    reference = save("reference.s1p", in_fixture(VACUUM)[::2], F[::2])
    on, off = cli("analyze", *files, antenna, "--reference", reference).records
    assert (on["status"], off["status"]) == ("ok", "vacuum")
    assert on["density_m3"] == pytest.approx(FIG3[0], rel=0.003)
    assert cli("analyze", files[0], antenna).records[0]["status"] != "ok"
    assert cli("analyze", files[1], "--reference", reference).records[0]["status"] == "vacuum"


@pytest.mark.parametrize(("z", "cause"), [(PLASMA, "cannot be the ref"), (2 * VACUUM, "less than")])
def test_a_wrong_reference_is_refused(cli, antenna, z, cause):
    arguments = save("on.s1p", PLASMA), antenna, "--reference", save("off.s1p", z)
    assert cause in cli("analyze", *arguments, code=2).err


def test_a_calibration_is_applied_once(cli):
    Path("saved.json").write_text(
        '{"calibration_version": 1, "gain_db": 6, "phase_deg": 20, "delay_ns": 0,'
        ' "shunt_capacitance_pf": null}'
    )
    name = save("on.s1p", PLASMA * 2 * np.exp(1j * np.radians(20)), noise=0)
    (record,) = cli("analyze --calibration saved.json", name).records
    assert [record["lower_hz"], record["upper_hz"]] == pytest.approx([1431700, 3172700], rel=2e-3)


def test_one_bad_file_does_not_cost_the_others(cli):
    save("=a.s1p", PLASMA), save("c.s1p", VACUUM), Path("b.s1p").write_text("prose")
    result = cli("analyze *.s1p --format csv", code=2)
    first, last = csv.DictReader(io.StringIO(result.out))
    assert (first["file"], first["sweep"], len(first["crossings_hz"].split())) == (
        "./=a.s1p",
        "0",
        2,
    )
    assert (last["file"], last["sweep"], last["status"]) == ("c.s1p", "2", "no_crossings")
    assert "b.s1p:1" in result.err
    assert "1 of 3 files" in result.err


def test_the_table_lists_the_crossings(cli):
    heading, row = cli("analyze --format table", save("fig3.s1p", PLASMA)).out.splitlines()
    crossings = row[heading.index("crossings MHz") :].split()
    assert list(map(float, crossings)) == pytest.approx([1.4317, 3.1727], rel=2e-3)


@pytest.mark.parametrize(
    "option", ["--method fit", "--field-nt nan", "--z0-ohm 0", "--columns r=1", "--units x=feet"]
)
def test_a_bad_option_is_named(cli, option):
    result = cli(f"analyze {option}", save("fig3.s1p", PLASMA), code=2)
    assert option.split()[0] in result.err
    assert not result.out
