"""Each part of `python -m tools.soak`, cut short."""

import pytest

from tools.soak import damage, day, dialogues, fuzz, layers, mishaps, oversize, restarts

SHORT = {
    "damage": lambda folder: damage.damage(folder, 10_000),
    "day": lambda folder: day.day(folder, 400, 4),
    "restarts": lambda folder: restarts.restarts(folder, 1, ["zmq"]),
    "layers": lambda folder: layers.layers(folder, 60, [("polled-uart", "radio.yaml")]),
    "dialogues": lambda folder: dialogues.dialogues(folder, 2, 2, ["ccsds-tm"]),
    "mishaps": lambda folder: mishaps.mishaps(folder, "receive"),
    "fuzz": lambda folder: fuzz.fuzz(folder, 6),
    "oversize": lambda folder: oversize.oversize(folder, "analyze"),
}


@pytest.mark.parametrize("part", SHORT)
def test_nothing_goes_wrong(part, tmp_path):
    faults = {outcome.trial: outcome.faults for outcome in SHORT[part](tmp_path)}
    assert faults
    assert faults == {trial: [] for trial in faults}
