import sys
from pathlib import Path

import numpy as np
import pytest

import ionoprobe
from ionoprobe import _dataset
from tests import wire


def test_the_values_are_those_that_were_packed(folder):
    z = np.geomspace(10, 1e4, 16) * np.exp(1j * np.linspace(-1.5, 1.5, 16))
    times = [wire.T0 + 2, wire.T0, wire.T0 + 1]
    packets = [
        wire.sweep(0, samples=wire.samples_of(z * (n + 1)), time=at, probe=n)
        for n, at in enumerate(times)
    ]
    Path("a.ccsds").write_bytes(b"".join(packets))
    data = ionoprobe.read(Path("a.ccsds"))
    assert data.impedance_ohm.dims == ("time", "point")
    assert data.impedance_ohm.values == pytest.approx(np.outer([2, 3, 1], z), rel=3e-4)
    assert data.frequency_hz.values == pytest.approx(np.geomspace(1e5, 2e7, 16))
    assert data.time[0] == np.datetime64("2020-06-21T17:00:00")
    assert data.probe.values.tolist() == [1, 2, 0]
    units = {key: data[key].units for key in ("impedance_ohm", "frequency_hz", "density_m3")}
    assert units == {"impedance_ohm": "ohm", "frequency_hz": "Hz", "density_m3": "m-3"}


def test_changing_plans_and_track_samples_give_the_records_of_receive(cli):
    with ionoprobe.Emulator(link=["tcp", "run.bin"]) as probe, probe.receiver() as ground:
        for words in (["set-sweep", 2e5, 1e7, 300, "linear", 50_000], ["set-mode", "track"]):
            probe.step(0.25)
            assert ground.command(*words) == "done"
        probe.step(0.25)
    records, data = cli("receive run.bin").records, ionoprobe.read("run.bin")
    assert data.sizes == {"time": len(records), "point": 300}
    for key in records[0].keys() - {"time"}:
        values = [
            None if each != each or each == "" else each for each in data[key].values.tolist()
        ]
        printed = [each[key] for each in records]
        assert values == [pytest.approx(e) if isinstance(e, float) else e for e in printed], key
    assert data.time.values.astype(float) / 1e9 == pytest.approx(
        [each["time"] for each in records], abs=1e-6, rel=0
    )
    points = [256] * 5 + [300] * 5 + [0] * (len(records) - 10)
    for name in ("impedance_ohm", "frequency_hz"):
        assert data[name].notnull().sum("point").values.tolist() == points
    assert data.frequency_hz[5].values == pytest.approx(np.linspace(2e5, 1e7, 300))


@pytest.mark.parametrize(("setting", "count"), [("boot.mode=standby", 0), ("seed=2", 1200)])
def test_any_number_of_sweeps(cli, setting, count):
    cli(f"emulate paper-fig3 --to run.bin --speed max --duration 60 --set {setting}")
    data = ionoprobe.read("run.bin", method="crossings")
    assert data.sweep.values.tolist() == list(range(count))
    assert (data.attrs["sweeps"], data.attrs["lost_sweeps"]) == (count, 0)


def test_a_users_format(cli):
    cli("emulate paper-fig3 --to run.bin --speed max --duration 1 --wire iq-uart")
    data = ionoprobe.read("run.bin", wire="iq-uart", instrument="paper-fig3")
    assert data.density_m3.values == pytest.approx(1e11, rel=0.02)


def test_what_cannot_be_read_gets_a_message(folder, monkeypatch):
    Path("a.ccsds").write_bytes(wire.sweep(0) + wire.sweep(1))
    Path("b.bin").write_text("text")
    monkeypatch.setattr(_dataset, "MOST_CELLS", 10)
    cases = {"a.ccsds": "too long", "b.bin": "none of", "c.bin": "cannot read", "tcp://:9": "live"}
    for name, words in cases.items():
        with pytest.raises(ionoprobe.InputError, match=words):
            ionoprobe.read(name)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ionoprobe.InputError, match=r"'xarray' extra.*pip install"):
        ionoprobe.read("a.ccsds")
