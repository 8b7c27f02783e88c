"""--wire on each command."""

import json
import time
from pathlib import Path

import numpy as np
import pytest
import yaml

import ionoprobe
from tests.firmware_protocol.custom.formats import (
    EXAMPLES,
    SMALL,
    frames_of,
    random_sweeps,
    wire_of,
)


def record(cli, name, *more, seconds=1):
    cli(f"emulate paper-fig3 --duration {seconds} --speed max --to run.bin --wire", name, *more)


def receive(cli, name, recording="run.bin"):
    records = cli("receive --force --stats link.json --wire", name, recording).records
    return records, json.loads(Path("link.json").read_text())


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("lost_frames", {"sweeps": 15, "lost_sweeps": 5, "skipped_bytes": 0}),
        ("repeated_frames", {"sweeps": 20, "duplicate_sweeps": 5}),
        ("cut_frames", {"sweeps": 15, "lost_sweeps": 5}),
        ("garbage", {"sweeps": 20, "lost_sweeps": 0}),
        ("reordered_frames", {"sweeps": 20, "lost_sweeps": 0, "restarts": 0}),
    ],
)
def test_link_faults_show_in_the_statistics(cli, name, fault, expected):
    when = "probability: 1, start_s: 0.31, duration_s: 0.25"
    record(cli, name, "--set", f"faults=[{{kind: {fault}, {when}}}]")
    records, link = receive(cli, name)
    assert {key: link[key] for key in expected} == expected
    assert len({each["density_m3"] for each in records}) == 1
    assert (link["skipped_bytes"] > 0) == (fault in ("cut_frames", "garbage"))
    assert (link["reordered_sweeps"] > 0) == (fault == "reordered_frames")


@pytest.mark.parametrize("name", EXAMPLES)
def test_replay_is_exact_and_a_loop_carries_on(cli, name):
    record(cli, name)
    cli("replay run.bin --speed max --passes 3 --to again.bin --wire", name)
    assert Path("again.bin").read_bytes().startswith(Path("run.bin").read_bytes())
    records, link = receive(cli, name, "again.bin")
    assert [each["sweep"] for each in records] == list(range(60))
    np.testing.assert_allclose(np.diff([each["time"] for each in records]), 0.05, atol=1e-3)
    assert link["restarts"] == link["corrupt_frames"] == 0
    cli("replay run.bin --speed max --start 0.49 --force --to again.bin --wire", name)
    whole = Path("run.bin").read_bytes()
    assert Path("again.bin").read_bytes() == whole[len(whole) // 2 :]


def test_restamping_moves_the_time_or_says_that_it_cannot(cli):
    record(cli, "ccsds-rx")
    before = time.time()
    cli("replay run.bin --speed max --restamp --to now.bin --wire ccsds-rx")
    assert before - 1 < receive(cli, "ccsds-rx", "now.bin")[0][0]["time"] < time.time() + 1
    Path("old.yaml").write_text(
        yaml.safe_dump(SMALL | {"header": [{"type": "u16", "bind": "time_s"}]})
    )
    said = cli("replay run.bin --restamp --to - --wire old.yaml", code=2).err
    assert "cannot hold the present time" in said


@pytest.mark.parametrize(
    ("link", "name"), [("pty", "iq-uart"), ("tcp", "ccsds-rx"), ("zmq", "pcm-12bit")]
)
def test_a_live_link(ionoprobe_emulator, ionoprobe_receiver, link, name):
    probe = ionoprobe_emulator(link=link, wire=name)
    ground = ionoprobe_receiver(probe, wire=name)
    probe.step(0.5)
    records = ground.records(3)
    assert [each["density_m3"] for each in records] == [pytest.approx(1e11, rel=0.02)] * 3


def test_native_commands_go_up_while_their_frames_come_down(cli, port):
    link = f"tcp://127.0.0.1:{port}"
    with (
        ionoprobe.Emulator(link=link, wire="iq-uart") as probe,
        ionoprobe.Receiver(probe.link, wire="iq-uart") as ground,
    ):
        probe.wait_for_receiver()
        probe.resume()
        assert len(ground.sweeps(3)) == 3
        cli("command --no-wait", link, "reset")
        assert 0 in (ground.sweeps(1)[0]["sweep"] for _ in range(200))


def test_inspect_lists_their_frames_and_fields(cli):
    record(cli, "pcm-12bit", seconds=0.1)
    data = bytearray(Path("run.bin").read_bytes())
    data[300] ^= 1
    Path("run.bin").write_bytes(data)
    rows = cli("inspect run.bin --wire pcm-12bit --format jsonl --full").records
    assert [each["kind"] for each in rows] == ["sweep", "corrupt", *["sweep"] * 6]
    assert [each["offset"] for each in rows] == list(range(0, len(data), 206))
    last, fields = rows[-1], rows[-1]["fields"]
    assert (last["time"], last["probe"], last["sequence_count"]) == (1592758800.05, None, 1)
    assert (fields["minor_frame"], fields["altitude"], len(fields["phase"])) == (3, 100, 64)
    assert "major_frame=1 minor_frame=3" in cli("inspect run.bin --wire pcm-12bit").out
    assert "no sweep in the format iq-uart" in cli("inspect run.bin --wire iq-uart", code=2).err


def test_a_sound_frame_with_impossible_values_is_corrupt(cli):
    header = [{"type": "u32", "bind": "start_hz"}]
    wire = wire_of(header=header)
    Path("mine.yaml").write_text(yaml.safe_dump(SMALL | {"header": header}))
    (good,) = frames_of(wire, random_sweeps(1))
    Path("run.bin").write_bytes(good + wire.sweep.sealed(good[:2] + bytes(4) + good[6:]))
    assert "from 0 to 2e+07 Hz are no sweep" in cli("inspect run.bin --wire mine.yaml").out
    records, link = receive(cli, "mine.yaml")
    assert (len(records), link["corrupt_frames"]) == (1, 1)


def test_export_and_calibrate(cli):
    record(cli, "iq-uart", "--set", "boot.mode=calibrate")
    assert "from 20 load sweeps" in cli("calibrate run.bin --wire iq-uart --load-ohm 1000").err
    assert len(cli("export run.bin - --raw --wire iq-uart").out.splitlines()) == 1 + 20 * 256
    assert "wrote 1 sweep" in cli("export run.bin one.s1p --sweep 2 --wire iq-uart").err
    assert "holds native packets" in cli("export run.bin out.ccsds --wire iq-uart", code=2).err
