"""The receiver, `command`, `inspect` and `check` follow the description."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest

import ionoprobe
from emulator.profile.frame_formats.loading import load_frame_format
from tests.conftest import wait_for
from tests.protocols.conftest import FORMATS
from tests.protocols.test_polled_uart import ack, frame


@pytest.fixture
def pair(ionoprobe_emulator, ionoprobe_receiver):
    def begin(name, **options):
        wire = FORMATS.get(name, name)
        emulator = ionoprobe_emulator(link="tcp", wire=wire)
        ground = ionoprobe_receiver(emulator, wire=wire, **options)
        emulator.resume()
        return emulator, ground

    return begin


@pytest.mark.parametrize(
    ("name", "line", "result", "fields"),
    [
        ("polled-uart", "ping", "done", {"message": "ack"}),
        ("polled-uart", "set_range points=9 500 400", "out_of_range", {"command_id": 4}),
        ("polled-uart", "get-housekeeping", "done", {"mode": "standby", "commands_done": 1}),
        ("echoed", "configure 0xAB", "done", {"message": "echo", "config": 171}),
        ("echoed", "get-data", "done", {"message": "data", "sweep_counter": 0}),
        ("fixed", "housekeeping", "done", {"averages": 1, "boom": 3.3}),
        ("fixed", "average 2", "sent", {}),
        ("csp", "ping 49371 source=9", "done", {"token": 49371, "destination": 9}),
        ("csp", "read", "busy", {"message": "status"}),
        ("text", "range 3 2.5 5", "refused", {"result": "NO", "command_id": "RANGE"}),
        ("flagged", "drive 25", "done", {"drive_mv": 250}),
    ],
)
def test_a_command_is_sent_by_name_and_its_reply_is_shown(pair, name, line, result, fields):
    got = pair(name)[1].command(*line.split())
    assert (got, {key: got.reply[key] for key in fields}) == (result, fields)


def test_a_range_that_no_sweep_carries_follows_the_commands(pair):
    _, ground = pair("text")
    for line in ("measure", "range 2 4 5", "measure", "range 9 1 5", "measure"):
        ground.command(*line.split())
    ends = [each["frequency_hz"][[0, -1]].tolist() for each in ground.sweeps(3)]
    assert ends == [[1e6, 5e6], [2e6, 4e6], [2e6, 4e6]]


def test_polling_goes_on_through_a_reset(pair):
    emulator, ground = pair("polled-uart", poll=["get-housekeeping", "measure"], poll_rate_hz=15)
    first = ground.records(3, timeout_s=60)
    assert [each["density_m3"] for each in first] == [pytest.approx(1e11, 0.02)] * 3
    assert np.diff([each["time"] for each in first]).min() > 0.04
    assert ground.housekeeping(1)[0]["bus_v"] == pytest.approx(27.96, abs=0.05)
    emulator.inject("watchdog_reset")
    wait_for(lambda: ground.statistics()["reboots"])
    counts = ground.statistics()
    assert counts["polls"] > counts["unanswered_polls"] > 0 == counts["lost_sweeps"]


def test_a_silent_probe_is_asked_over_udp(ionoprobe_emulator, port):
    ionoprobe_emulator(link=f"udp://127.0.0.1:{port}?role=listen", wire="polled-uart")
    with ionoprobe.Receiver(f"udp://127.0.0.1:{port}?role=connect", wire="polled-uart") as ground:
        assert ground.command("ping") == "done"


def test_a_bound_value_raises_its_alarm(pair):
    emulator, ground = pair("polled-uart")
    emulator.inject("low_supply")
    ground.command("get-housekeeping")
    assert ground.statistics()["alarms"] == {"bus_v": 1}


def test_the_command_line(ionoprobe_emulator, cli):
    emulator = ionoprobe_emulator(wire="polled-uart")
    emulator.resume()

    def run(line, code=0):
        name, *words = line.split()
        return cli(name, emulator.link, *words, "--wire=polled-uart", code=code)

    assert run("command set-range 500 8000 4").out == "set-range 500 8000 4: done\n"
    assert run("command measure").out.splitlines()[-1].split()[0] == "8000000"
    assert "refused (out_of_range)" in run("command set-range 9 8 4", 1).err
    assert "Did you mean 'measure'?" in run("command mesure", 2).err
    assert "off or on" in run("command stream 2", 2).err
    assert len(run("receive --poll-rate 10 --count 2 --record run.bin").records) == 2
    assert len(cli("receive run.bin --wire polled-uart").records) == 2
    assert "give --poll" in run("receive --idle-timeout 0.1", 1).err
    assert "need a live link" in cli("receive run.bin --wire polled-uart --poll ping", code=2).err
    assert "declares `commands`" in cli("receive run.bin --poll ping", code=2).err


SWEEP = frame(0x83, struct.pack(">HHHB4H", 7, 200, 900, 2, 6000, 27_000, 5000, 9000))
HOUSEKEEPING = frame(0x82, struct.pack(">HhBH", 28_000, -55, 1, 9))


def test_a_kind_that_is_not_declared_is_unknown_and_not_corrupt(cli):
    damaged = HOUSEKEEPING[:-1] + b"\xff"
    Path("run.bin").write_bytes(ack(1) + frame(0x99, b"abc") + damaged + HOUSEKEEPING + SWEEP)
    rows = cli("inspect run.bin --wire polled-uart --format jsonl").records
    assert [e["kind"] for e in rows] == ["ack", "unknown", "corrupt", "housekeeping", "sweep"]
    assert (rows[0]["fields"]["code"], rows[3]["fields"]["board"]) == ("done", -5.5)
    assert (
        "board=-5.5 mode=sweep" in cli("inspect run.bin --wire polled-uart --kind housekeeping").out
    )
    cli("receive run.bin --wire polled-uart --stats stats.json")
    stats = json.loads(Path("stats.json").read_text())
    assert [stats[key] for key in ("unknown_packets", "corrupt_frames", "sweeps")] == [1, 1, 1]
    assert "1 ack; 1 housekeeping" in cli("check polled-uart run.bin").out
    cli("replay run.bin --wire polled-uart --to again.bin --speed max")
    assert Path("again.bin").read_bytes() == Path("run.bin").read_bytes().replace(damaged, b"")


def fixed(id, count):
    return bytes([id, count]).ljust(174, b"\x20")


def echo(code):
    return struct.pack(">HBIH", 0xDEAD, code, 0, 0xBEEF)


@pytest.mark.parametrize(
    ("name", "stream", "kinds"),
    [
        ("fixed", fixed(9, 0) + fixed(7, 9) + fixed(8, 0), "housekeeping unknown science"),
        ("fixed", b"\0" + fixed(9, 0) + fixed(8, 0), "corrupt housekeeping science"),
        ("marked", b"##T" + bytes(20) + b"##E\0\0\0\0\1", "unknown noise event"),
        ("echoed", echo(2) + b"\xde\xad" + bytes(10) + b"\xbe\xef" + echo(0), "echo data echo"),
        ("text", b"$READY\r\n$NEW,1\r\n$Z,1,x\r\n$READY*00\r\n", "ready unknown corrupt corrupt"),
    ],
    ids=["unknown id", "a stray byte", "unknown marker", "after its echo", "lines"],
)
def test_kinds_in_a_recording(cli, name, stream, kinds):
    Path("run.bin").write_bytes(stream)
    rows = cli("inspect run.bin --format jsonl --wire", FORMATS[name]).records
    assert [each["kind"] for each in rows] == kinds.split()


def test_track_samples_and_events_arrive_and_a_lost_frame_is_counted(cli):
    fly = "emulate paper-fig3 --duration 1 --speed max --to run.bin --set boot.mode=track --wire"
    cli(fly, FORMATS["marked"])
    data = Path("run.bin").read_bytes()
    at = data.index(b"##L", 500)
    Path("run.bin").write_bytes(data[:at] + data[at + 25 :])
    with ionoprobe.Receiver("run.bin", wire=FORMATS["marked"]) as ground:
        records = ground.records()
        assert [each["event"] for each in ground.events()] == ["booted", "lock_acquired"]
        assert (len(records), ground.statistics()["lost_other_packets"]) == (196, 1)
    assert records[-1]["time"] == pytest.approx(0.995)
    assert records[-1]["upper_hz"] == pytest.approx(3.184e6, 0.02)


def test_check_names_the_field_of_any_kind_that_disagrees(cli):
    Path("run.bin").write_bytes((ack(1) + frame(0x82, bytes(8)) + SWEEP) * 4)
    assert "'payload_bytes'" not in cli("check polled-uart run.bin", code=1).err
    Path("run.bin").write_bytes((ack(1)[:-2] + ack(1)[:-3:-1]) * 4)
    assert "in the other byte order" in cli("check polled-uart run.bin", code=1).err
    Path("run.bin").write_bytes(b"$ACK,GO\r\n" * 4)
    said = cli("check", FORMATS["text"], "run.bin", code=1).err
    assert "$ACK,<command_id>,<result>*<check>" in said


@pytest.mark.parametrize("name", [*FORMATS, "polled-uart"])
def test_check_and_the_page_cover_every_kind(cli, name):
    wire = load_frame_format(path := FORMATS.get(name, name)).wire
    report, page = cli("check", path).out, cli("dictionary --format markdown --wire", path).out
    for noun, names in (("message", [e.name for e in wire.messages]), ("command", wire.commands)):
        for each in names:
            assert f"---- {noun} {each}\n" in report
            assert f"### {each} {noun}\n" in page
