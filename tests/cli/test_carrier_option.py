"""`--carrier`, from end to end."""

import csv
import json
import socket
import time
from pathlib import Path

import ax253
import chapter10
import kiss
import pytest

import ionoprobe
from emulator.profile.carriers import load_carrier
from tests import wire
from tests.firmware_protocol.carriers.streams import BUNDLED, read

# Each fits its carrier, with sweeps that are too long for one frame.
SWEEPS = {
    "ccsds-tm": "sweep={points: 300, rate_hz: 40}",
    "ax25-kiss": "sweep={points: 64, rate_hz: 2}",
    "rocket-pcm": "sweep={points: 64, rate_hz: 40}",
}


def fly(cli, carrier, name="run.bin", *more, sweeps=8, faults=(), profile="paper-fig3"):
    kind = carrier if carrier in SWEEPS else "rocket-pcm"
    seconds = sweeps / (2 if kind == "ax25-kiss" else 40)
    words = f"emulate {profile} --to {name} --speed max --force --truth truth.csv"
    words += f" --duration {seconds} --carrier {carrier}"
    return cli(words, "--set", SWEEPS[kind], "--set", f"faults={json.dumps(faults)}", *more)


def received(cli, options):
    records = cli(
        f"receive {options} --method crossings --format jsonl --stats stats.json --force"
    ).records
    return records, json.loads(Path("stats.json").read_text())


def struck():
    with open("truth.faults.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["what"] not in ("began", "ended")]
    return {int(row["sweep"]) for row in rows if row["sweep"]}, len({row["time"] for row in rows})


@pytest.mark.parametrize(
    ("carrier", "name"), [*((each, "run.bin") for each in BUNDLED), ("rocket-pcm", "run.ch10")]
)
def test_with_a_hundredth_of_the_frames_lost_just_their_sweeps_are_missing(cli, carrier, name):
    span = {"start_s": 1, "duration_s": 195 if carrier == "ax25-kiss" else 8.5}
    fly(
        cli, carrier, name, sweeps=400, faults=[{"kind": "lost_frames", "probability": 0.01} | span]
    )
    (touched, frames), (records, stats) = struck(), received(cli, f"{name} --carrier {carrier}")
    assert [each["sweep"] for each in records] == sorted(set(range(400)) - touched)
    assert stats["lost_sweeps"] == len(touched) > 2
    assert stats["packets"] == stats["sweeps"] + stats["other_packets"]
    assert (
        (frames // 2 if carrier == "ax25-kiss" else frames)
        <= stats["lost_carrier_frames"]
        <= frames
    )


@pytest.mark.parametrize("carrier", BUNDLED)
def test_the_packets_are_those_of_a_run_with_no_carrier(cli, carrier):
    fly(cli, carrier)
    seconds = 4 if carrier == "ax25-kiss" else 0.2
    cli(f"emulate paper-fig3 --to bare.bin --speed max --duration {seconds} --set", SWEEPS[carrier])
    found, _ = read(load_carrier(carrier), Path("run.bin").read_bytes())
    assert found == wire.split_frames(Path("bare.bin").read_bytes())


@pytest.mark.parametrize(("carrier", "frame_bytes"), [("ccsds-tm", 1119), ("rocket-pcm", 200)])
def test_idle_fill_keeps_the_rate_and_stops_between_passes(cli, carrier, frame_bytes):
    fly(cli, carrier, sweeps=120)
    assert Path("run.bin").stat().st_size == pytest.approx(3 * 80_000, abs=5 * frame_bytes)
    passes = "passes={windows: [{start_s: 0, duration_s: 1}, {start_s: 2}]}"
    fly(cli, carrier, "run.bin", "--set", passes, sweeps=120)
    assert Path("run.bin").stat().st_size == pytest.approx(2 * 80_000, abs=12 * frame_bytes)
    stats = received(cli, f"run.bin --carrier {carrier}")[1]
    assert (stats["sweeps"] + stats["stored_sweeps"], stats["lost_carrier_frames"]) == (120, 0)


def test_a_flight_too_fast_for_the_radio_is_held_to_its_rate(cli):
    ran = cli("emulate paper-fig3 --carrier ax25-kiss --to run.bin --speed max --duration 30")
    assert "go to the recorder" in ran.err
    assert 28 < 8 * Path("run.bin").stat().st_size / 9600 < 33
    stats = received(cli, "run.bin --carrier ax25-kiss")[1]
    assert (stats["sweeps"] + stats["stored_sweeps"], stats["lost_sweeps"]) == (600, 0)


@pytest.mark.parametrize("kind", ["tm", "ax25"])
def test_other_instruments_traffic_is_counted_and_does_no_harm(cli, kind):
    traffic = "traffic: [{apid: 0x200, packet_bytes: 300, rate_hz: 50}]"
    Path("own.yaml").write_text(f"bits_per_s: 4e5\n{kind}:\n{traffic}\n")
    fly(cli, "own.yaml", sweeps=80)
    records, stats = received(cli, "run.bin --carrier own.yaml")
    assert (len(records), stats["lost_carrier_frames"], stats["corrupt_frames"]) == (80, 0, 0)
    assert stats["unknown_packets"] in (100, 101)  # the last sweep leaves just after the end


@pytest.mark.parametrize("carrier", ["ccsds-tm", "rocket-pcm"])
@pytest.mark.parametrize(
    ("fault", "counted"),
    [
        ({"kind": "slipped_bits", "probability": 0.05}, "carrier_resyncs"),
        ({"kind": "inverted_polarity"}, "inverted_carrier_frames"),
        ({"kind": "bit_errors", "rate": 3e-5}, "lost_sweeps"),
        ({"kind": "repeated_frames"}, "repeated_carrier_frames"),
    ],
)
def test_faults_strike_frames(cli, carrier, fault, counted):
    fly(cli, carrier, sweeps=100, faults=[fault | {"start_s": 0.2, "duration_s": 2}])
    records, stats = received(cli, f"run.bin --carrier {carrier}")
    missing = set(range(100)) - {each["sweep"] for each in records}
    harmless = fault["kind"] in ("inverted_polarity", "repeated_frames")
    assert missing <= (set() if harmless else struck()[0])
    assert (stats["lost_sweeps"], stats[counted] > 0) == (len(missing), True)


@pytest.mark.parametrize("carrier", BUNDLED)
@pytest.mark.parametrize("form", ["iq-uart", "ccsds-rx", "pcm-12bit"])
def test_a_users_format_rides_in_a_carrier(cli, carrier, form):
    flight = f"emulate paper-fig3 --wire {form} --set sweep.rate_hz=0.25 --duration 8 --speed max"
    cli(f"{flight} --to plain.bin --to plain.ccsds")
    cli(f"{flight} --to run.bin --carrier {carrier}")
    cli(f"replay run.bin --wire {form} --carrier {carrier} --to again.bin --speed max")
    plain = received(cli, f"plain.bin --wire {form}")[0]
    assert len(plain) == 2
    for name in ("run.bin", "again.bin"):
        assert received(cli, f"{name} --wire {form} --carrier {carrier}")[0] == plain


@pytest.mark.parametrize("carrier", BUNDLED)
@pytest.mark.parametrize("link", ["pty", "tcp", "udp", "zmq"])
def test_both_directions_on_every_link(ionoprobe_emulator, carrier, link):
    settings = {"sweep.points": 64, "sweep.rate_hz": 2, "apids.base": 0x300}
    probe = ionoprobe_emulator(link=link, carrier=carrier, settings=settings)
    with probe.receiver() as ground:
        probe.step(1.5)
        assert [each["sweep"] for each in ground.records(2)] == [0, 1]
        probe.resume()
        assert ground.command("noop") == "done"
        assert ground.statistics()["lost_carrier_frames"] == 0


@pytest.mark.parametrize("carrier", BUNDLED)
def test_a_users_own_commands_go_up_too(ionoprobe_emulator, carrier):
    probe = ionoprobe_emulator(link="tcp", carrier=carrier, wire="polled-uart")
    with probe.receiver() as ground:
        probe.resume()
        assert [ground.command(each) for each in ("ping", "measure")] == ["done", "done"]
        assert len(ground.records(1)) == 1


def test_the_radio_obeys_a_command_in_a_frame_of_ax253s_and_no_bare_one(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="tcp", carrier="ax25-kiss", settings={"sweep.rate_hz": 0.1})
    bare, framed = (wire.packet(0x110, b"\x01\xff", count, command=True) for count in (6, 7))
    frame = kiss.util.escape_special_codes(bytes(ax253.Frame.ui("PROBE", "N0CALL", (), framed)))
    with socket.create_connection(("127.0.0.1", int(probe.link.rpartition(":")[2])), 60) as modem:
        probe.resume()
        heard = modem.recv(4096)
        modem.sendall(bare + b"\xc0\x00" + frame + b"\xc0")
        while not (acks := [e for e in read(load_carrier("ax25-kiss"), heard)[0] if e[1] == 3]):
            heard += modem.recv(4096)
    assert int.from_bytes(acks[0][16:18]) == 7


def test_in_real_time_no_frame_comes_before_the_line_could_have_carried_it(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="tcp", carrier="rocket-pcm")
    with socket.create_connection(("127.0.0.1", int(probe.link.rpartition(":")[2])), 60) as line:
        probe.wait_for_receiver()
        began_s, size = time.monotonic(), 0
        probe.resume()
        while size < 40_000:
            size += len(line.recv(2**16))
            assert size <= 80_000 * (time.monotonic() - began_s)


@pytest.mark.parametrize("carrier", BUNDLED)
def test_every_reader_of_recordings_takes_a_carrier(cli, carrier):
    fly(cli, carrier)
    option = f"--carrier {carrier}"
    records = received(cli, f"run.bin {option} --record copy.bin")[0]
    assert Path("copy.bin").read_bytes() == Path("run.bin").read_bytes()
    cli(f"export run.bin out.ccsds {option}")
    assert received(cli, "out.ccsds")[0] == records
    cli(f"replay run.bin --to twice.bin --speed max --passes 2 {option}")
    assert [e["sweep"] for e in received(cli, f"twice.bin {option}")[0]] == list(range(16))
    assert ionoprobe.read("run.bin", carrier=carrier).sizes["time"] == 8
    assert "agrees: received 8 sweeps" in cli(f"check {carrier} run.bin").out
    assert "budget of each pass" in cli(f"check paper-fig3 {option}").out
    assert "## The carrier" in cli(f"dictionary --format markdown {option}").out


def test_whatever_takes_wire_takes_carrier():
    page = (Path(ionoprobe.__file__).parents[1] / "docs/commands.md").read_text("utf-8")
    sections = [each for each in page.split("\n## ") if "| `--wire " in each]
    assert len(sections) > 8
    assert all("| `--carrier " in each for each in sections)


def test_a_chapter_10_file_is_written_by_emulate_replay_and_record(cli):
    fly(cli, "rocket-pcm", "run.ch10", "--to", "run.bin")
    cli("replay run.bin --carrier rocket-pcm --to replayed.ch10 --speed max")
    records = received(cli, "run.bin --carrier rocket-pcm --record recorded.ch10")[0]
    received(cli, "run.ch10 --carrier rocket-pcm --record copied.ch10")
    for name in ("run.ch10", "replayed.ch10", "recorded.ch10", "copied.ch10"):
        with open(name, "rb") as file:
            setup, clock, *rest = chapter10.C10(file)
        assert (setup.data_type, clock.data_type, rest[-1].data_type) == (0x01, 0x11, 0x09)
        assert name == "recorded.ch10" or str(clock.time) == "2020-06-21 17:00:00"
        assert received(cli, f"{name} --carrier rocket-pcm")[0] == records
    assert "--carrier rocket-pcm" in cli("emulate paper-fig3 --to new.ch10", code=2).err
    said = cli("inspect run.ch10", code=2).err
    assert "(sync FE6B2840, every 1600 bits, words of 16 bits). Add --carrier rocket-pcm" in said


def test_inspect_shows_the_frames_and_the_packets_in_them(cli):
    fly(cli, "ccsds-tm")
    data = bytearray(Path("run.bin").read_bytes())
    data[3 * 1119 + 50] ^= 1
    Path("run.bin").write_bytes(b"noise" + data)
    rows = cli("inspect run.bin --carrier ccsds-tm --format jsonl").records
    covering = [each for each in rows if each["kind"] in ("noise", "frame", "corrupt")]
    assert sum(each["bytes"] for each in covering) == len(data) + 5
    assert [each["kind"] for each in rows[:4]] == ["noise", "frame", "event", "housekeeping"]
    assert rows[1]["fields"]["spacecraft_id"] == 42
    rejected = cli("inspect run.bin --carrier ccsds-tm --rejected").out
    assert "wrong CRC" in rejected
    assert "1 frame missing" in rejected


@pytest.mark.parametrize("carrier", BUNDLED)
def test_a_stream_read_without_its_carrier_names_it(cli, carrier):
    fly(cli, carrier)
    assert f"Add --carrier {carrier}" in cli("receive run.bin", code=2).err
    assert f"Add --carrier {carrier}" in cli("export run.bin out.csv --wire iq-uart", code=2).err
    other = BUNDLED[BUNDLED.index(carrier) - 1]
    assert f"Use --carrier {carrier}" in cli(f"receive run.bin --carrier {other}", code=2).err
    cli("emulate paper-fig3 --to native.bin --speed max --duration 1")
    assert "leave out --carrier" in cli(f"receive native.bin --carrier {carrier}", code=2).err


def test_packets_that_show_through_a_carrier_do_not_hide_it(cli):
    fly(cli, "ccsds-tm", "run.ccsds")
    for command in ("receive run.ccsds", "inspect run.ccsds"):
        assert "Add --carrier ccsds-tm" in cli(command).err


def test_another_missions_frames_are_described(cli):
    Path("own.yaml").write_text("tm: {frame_bytes: 892, spacecraft_id: 77, randomiser: true}")
    fly(cli, "own.yaml")
    said = cli("receive run.bin --carrier ccsds-tm", code=2).err
    assert "892 bytes between markers, spacecraft 77, channel 0, randomised" in said


def test_a_serial_line_too_slow_for_the_carrier_is_refused(cli):
    said = cli("emulate paper-fig3 --carrier ccsds-tm --to pty://probe?baud=460800", code=2).err
    assert "ccsds-tm needs 800000 baud" in said
