"""A fast probe's next batch is computed while the last is being sent. That changes no byte."""

from pathlib import Path

import pytest

from emulator.flight.sender import emulation

FAST = """
sweep: {points: 16, rate_hz: 400}
trajectory: {hold: {altitude_km: 300}}
plasma: {constant: {density_m3: 1e11, field_nt: 50000}}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
boot: {reset_s: 0.1}
faults:
  - {kind: reordered_frames, start_s: 0.1, probability: 0.1}
  - {kind: delay, start_s: 0.3, duration_s: 0.2, delay_s: 0.03, jitter_s: 0.01}
  - {kind: watchdog_reset, start_s: 1.1}
commands:
  - {time_s: 0.7013, send: set-averaging 2}
"""


@pytest.mark.parametrize("option", ["", "--carrier ccsds-tm", "--wire ccsds-rx"])
def test_a_paced_run_has_the_bytes_of_an_unpaced_one(cli, monkeypatch, option):
    breaks, breaking_off = [], emulation.breaking_off

    def noted(next_s, act):
        return breaking_off(lambda: next_s() - 1, lambda: breaks.append(act()))  # early, so surely

    monkeypatch.setattr(emulation, "breaking_off", noted)
    # So that even a slow machine is ahead of the clock.
    monkeypatch.setattr(emulation, "_LEAD_S", 0.1)
    monkeypatch.setattr(emulation, "_BATCH_S", 0.15)
    Path("fast.yaml").write_text(FAST)
    cli(f"emulate fast.yaml --duration 1.5 {option} --to max.bin --truth max.csv --speed max")
    assert not breaks
    cli(f"emulate fast.yaml --duration 1.5 {option} --to paced.bin --truth paced.csv")
    assert breaks
    assert Path("paced.bin").read_bytes() == Path("max.bin").read_bytes()
    assert Path("paced.csv").read_text() == Path("max.csv").read_text()
