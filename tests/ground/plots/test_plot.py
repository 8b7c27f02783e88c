import random
from pathlib import Path

import numpy as np
import pytest

from emulator.ground.plots import digest
from emulator.ground.receiver.estimate import Estimate
from emulator.support import figures
from tests import wire


@pytest.fixture
def draw(cli, monkeypatch):
    """Runs `plot`, and gives the figure in place of its slow rendering."""

    def run(options=""):
        saved = []
        monkeypatch.setattr(figures, "save_figure", lambda figure, _: saved.append(figure))
        cli(f"plot run.bin sheet.png {options}")
        return saved[0]

    return run


def labelled(figure):
    pairs = (axes.get_legend_handles_labels() for axes in figure.axes)
    return {
        label: each
        for handles, labels in pairs
        for each, label in zip(handles, labels, strict=True)
    }


def record(*packets):
    Path("run.bin").write_bytes(b"".join(map(wire.frame, packets)))


def test_the_profile_has_each_leg_and_the_spectrogram_each_crossing(cli, draw):
    cli("emulate sounding-rocket --to run.bin --speed max --set sweep.rate_hz=0.2")
    records, drawn = cli("receive run.bin").records, labelled(draw())
    top = max(records, key=lambda each: each["altitude_km"])["time"]
    for name, sign in (("up leg", -1), ("down leg", 1)):
        points = set(map(tuple, drawn[name].lines[0].get_xydata().astype(float).tolist()))
        leg = [e for e in records if e["status"] == "ok" and sign * (e["time"] - top) > 0]
        expected = {(each["density_m3"], each["altitude_km"]) for each in leg}
        assert len(expected) > 40
        assert expected <= points
        assert len(points - expected) <= 1
    upper_hz = np.array([each["upper_hz"] for each in records], dtype=float)
    np.testing.assert_allclose(drawn["upper crossing"].get_ydata() * 1e6, upper_hz)


def test_the_fit_runs_through_the_sweep_and_the_bars_are_one_sigma(cli, draw):
    cli("emulate sounding-rocket --to run.bin --speed max --duration 9 --set sweep.rate_hz=1")
    records, drawn = cli("receive run.bin").records, labelled(draw("--sweep 5"))
    mhz, measured = drawn["measured"].get_data()
    assert np.median(abs(np.interp(mhz, *drawn["fit"].get_data()) / measured - 1)) < 0.015
    bars = np.array(drawn["up leg"].lines[2][0].get_segments())[:, :, 0]
    sigmas = [each["density_sigma_m3"] for each in records if each["status"] == "ok"]
    np.testing.assert_allclose(np.ptp(bars, axis=1) / 2, sigmas, rtol=1e-6)


def test_link_faults_are_shown_when_they_happened(draw):
    frames = [wire.frame(wire.sweep(n)) for n in range(64) if not 16 <= n < 32]
    frames[40] = frames[40][:-1] + b"?"
    frames += [wire.frame(wire.sweep(n, boot=1, time=wire.T0 + 4 + n / 16)) for n in (0, 1)]
    Path("run.bin").write_bytes(b"".join(frames))
    figure = draw()
    drawn = labelled(figure)
    missing, corrupt = drawn["missing sweeps: 17"], drawn["corrupt frames: 1"]
    assert missing.get_xdata()[np.argmax(missing.get_ydata() == 16)] == 2
    assert corrupt.get_xdata()[np.argmax(corrupt.get_ydata())] == 57 / 16
    assert "reboots: 1" in drawn
    blank = figure.axes[0].images[0].get_array().mask.all(axis=0)
    edges_s = np.linspace(*figure.axes[0].get_xlim(), len(blank) + 1)[1:-1][np.diff(blank)]
    np.testing.assert_allclose(edges_s, [1, 2, 56 / 16, 57 / 16], atol=0.005)
    assert {"missing sweeps: 0", "corrupt frames: 0"} <= set(labelled(draw("--end 1")))


def test_a_gap_that_is_played_back_is_not_missing(draw):
    record(*map(wire.sweep, [*range(10), *range(20, 30), *range(10, 20)]))
    assert "missing sweeps: 0" in labelled(draw())


def test_the_sheet_is_of_one_probe_and_shows_the_sweep_asked_for(cli, draw):
    record(*(wire.sweep(n, probe=probe) for n in range(9) for probe in (4, 2)))
    assert "probe 4" in draw().get_suptitle()
    figure = draw("--probe 2 --sweep 8")
    assert "probe 2" in figure.get_suptitle()
    assert any(each.get_title().startswith("Sweep 8 at 0.5 s") for each in figure.axes)
    assert "no sweep 9" in cli("plot run.bin a.png --sweep 9", code=2).err
    assert "holds no sweeps" in cli("plot run.bin a.png --start 9", code=2).err
    assert "must end in .png" in cli("plot run.bin a.bmp", code=2).err


def test_one_sweep_makes_a_picture(cli):
    record(wire.sweep())
    cli("plot run.bin sheet.png")
    assert Path("sheet.png").read_bytes().startswith(b"\x89PNG")
    assert "--force" in cli("plot run.bin sheet.png", code=2).err


def test_thinning_keeps_a_layer_one_sweep_thick(monkeypatch):
    monkeypatch.setattr(digest, "MOST_BINS", 16)
    bins, order = digest.TimeBins(digest.Outcome.merge), random.Random(1).sample(range(1000), 1000)
    for n in order:
        each = Estimate(n / 20, 0, n, None, "ok", density_m3={333: 9e11, 777: 1e9}.get(n, 1e11))
        bins.add(each.time, digest.Outcome(each, each.time, [each], {"ok": 1}))
    kept = bins.in_order()
    assert 8 <= len(kept) <= 16
    assert sum(each.statuses["ok"] for each in kept) == 1000
    assert {0, 333, 777} <= {each.sweep for outcome in kept for each in outcome.shown}
