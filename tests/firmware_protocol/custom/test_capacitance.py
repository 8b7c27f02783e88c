"""Sweeps with no phase: a density from the extremes, and no phase made up anywhere."""

import csv
import io
import math
from pathlib import Path

import cdflib
import pytest
from rich.console import Console

import ionoprobe
from emulator.ground.plots.live import LiveView
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.statistics import LinkStatistics
from emulator.profile.frame_formats.loading import load_frame_format
from tests.firmware_protocol.custom.formats import CAPACITANCE, read


@pytest.fixture
def fly(cli):
    def run(*settings):
        Path("c.yaml").write_text(CAPACITANCE)
        words = [word for each in settings for word in ("--set", each)]
        cli("emulate paper-fig3 --duration 0.5 --speed max --to run.bin --wire c.yaml", *words)

    return run


@pytest.mark.parametrize("angle", [0, 30, 60, 90])
@pytest.mark.parametrize(
    "more", ["seed=1", "noise.magnitude_db=0.1", "frontend.sheath_capacitance_pf=100"]
)
def test_the_extremes_give_the_density(cli, fly, angle, more):
    fly(f"attitude.angle_deg={angle}", more)
    for each in cli("receive run.bin --wire c.yaml").records:
        assert (each["status"], each["method"]) == ("ok", "extremes")
        assert each["density_m3"] == pytest.approx(
            1.00049e11, rel=0.08 if "sheath" in more else 0.03
        )


def test_exports_leave_the_phase_out(cli, fly):
    fly()
    text = cli("export run.bin - --raw --wire c.yaml").out
    rows = list(csv.DictReader(io.StringIO(text)))
    assert {e["phase_deg"] + e["resistance_ohm"] + e["reactance_ohm"] for e in rows} == {""}
    assert float(rows[0]["magnitude_db"]) == pytest.approx(84.35, abs=0.02)
    cli("export run.bin raw.cdf --raw --wire c.yaml")
    file = cdflib.CDF("raw.cdf")
    assert (file.varget("phase_deg") == file.varattsget("phase_deg")["FILLVAL"]).all()
    for command in ("export run.bin a.s1p --sweep 1", "export run.bin a.zip", "calibrate run.bin"):
        assert "have no phase" in cli(f"{command} --wire c.yaml", code=2).err
    assert not list(Path().glob("a.*"))


def test_python_gets_the_capacitance_and_no_impedance(fly):
    fly()
    with ionoprobe.Receiver("run.bin", wire="c.yaml") as ground:
        sweep = ground.sweeps(3)[-1]
    assert sweep["impedance_ohm"] is None
    frequency_hz = sweep["frequency_hz"]
    size_ohm = abs(ionoprobe.impedance(frequency_hz, 1.00049e11, 51442.3, 314159))
    expected_pf = 1e12 / (math.tau * frequency_hz * size_ohm)
    assert sweep["capacitance_pf"] == pytest.approx(expected_pf, rel=0.01, abs=0.02)


def test_the_sheet_and_the_live_view_draw_the_capacitance(cli, fly):
    fly()
    cli("plot run.bin sheet.svg --wire c.yaml")
    sheet = Path("sheet.svg").read_text(encoding="utf-8")
    assert "equivalent capacitance (pF)" in sheet
    assert "phase (" not in sheet
    sweeps, _ = read(load_frame_format("c.yaml").wire, Path("run.bin").read_bytes())
    view, console = LiveView("run.bin", LinkStatistics()), Console(file=io.StringIO(), height=30)
    view.add(sweeps[0], Estimator().take(sweeps[0]))
    console.print(view)
    assert "capacitance (pF) against frequency" in console.file.getvalue()
    assert "nan" not in console.file.getvalue().replace("resonan", "")
