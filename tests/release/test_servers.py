"""The control port's verbs, the telecommands, and the routes of the console and of a drill."""

import asyncio
import json
import re
import signal
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import pytest
import zmq

import ionoprobe

PATIENCE_S = 60
ADDRESS = re.compile(r"http://127\.0\.0\.1:\d+/\w+/")
FED = {
    "altitude_km": 200,
    "latitude_deg": 10,
    "longitude_deg": 20,
    "angle_deg": 30,
    "density_m3": 3e11,
    "field_nt": 4e4,
    "collision_rate_per_s": 1e4,
}
TELECOMMANDS = {
    "noop": "done",
    "set-mode standby": "done",
    "set-mode track": "done",
    "set-mode calibrate": "done",
    "set-mode sweep": "done",
    "set-sweep 1e5 1e7 64 linear 100000": "done",
    "set-sweep start_hz=1e5 stop_hz=1e7 points=64 spacing=log period_us=100000": "done",
    "set-time now": "done",
    "set-time seconds=1600000000 microseconds=0": "done",
    "set-drive drive_mv=50": "done",
    "set-averaging averages=2": "done",
    "set-track rate_hz=100 bandwidth_hz=20": "done",
    "set-track 100 90": "out_of_range",
    "playback start": "not_applicable",
    "playback stop": "not_applicable",
    "deploy": "not_applicable",
    "reset": "done",
}


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


def ask(address, body=None):
    """The status and body of a GET, or of a POST if there is a body."""
    parts = urlsplit(address)
    connection = HTTPConnection(parts.netloc, timeout=PATIENCE_S)
    try:
        if body is None:
            connection.request("GET", parts.path)
        else:
            connection.request("POST", parts.path, json.dumps(body))
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def fetch(address, body=None):
    status, content = ask(address, body)
    assert status == 200, (address, content)
    return content


def data(address, body=None):
    return json.loads(fetch(address, body))


async def live_update(address):
    async with aiohttp.ClientSession() as session, session.ws_connect(f"{address}live") as socket:
        await socket.send_str("")
        return await socket.receive_json(timeout=PATIENCE_S)


def test_control_verbs(cli, start, port, holds):
    address = f"zmq://127.0.0.1:{port}"
    emulator = start(f"emulate paper-fig3 --to run.bin --paused --control {address}")
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo, socket.linger = 1000 * PATIENCE_S, 0
        socket.connect(f"tcp://127.0.0.1:{port}")

        def do(verb, **keys):
            socket.send_json({"verb": verb} | keys)
            return socket.recv_json()

        holds("status keys", set(do("status")))
        assert do("feed", **FED)["fed"] == FED
        do("inject", kind="lost_frames", probability=1, start_s=0, duration_s=5)
        assert do("step", seconds=0.1)["faults"] == ["lost_frames"]
        assert do("clear", kind="lost_frames")["faults"] == []
        assert [row["density_m3"] for row in do("truth", since=1)["rows"]] == [3e11]
        assert do("faults", since=0)["rows"][0]["fault"] == "lost_frames"
        assert do("speed", speed=0.5)["speed"] == 0.5
        assert not do("resume")["paused"]
        assert do("pause")["paused"]
        assert "error" in do("no such verb")
    with ionoprobe.Control(address, timeout_s=PATIENCE_S) as probe:
        assert probe.status()["fed"] == FED
    for words in (
        *("status", "speed 2", "inject gain_step gain_db=1", "step 0.1", "clear gain_step"),
        *("feed angle_deg=null", "truth since=1", "faults", "resume", "pause", "stop"),
    ):
        assert cli(f"control {address} {words} --timeout {PATIENCE_S}").records
    emulator.end()


def test_telecommands(cli, ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator(link="zmq")
    cli(f"command {probe.link} set-drive 80 --timeout {PATIENCE_S}")
    ground = ionoprobe_receiver(probe)
    answers = {line: ground.command(*line.split(), timeout_s=PATIENCE_S) for line in TELECOMMANDS}
    assert answers == TELECOMMANDS


def test_console_routes(start, ionoprobe_emulator, holds):
    probe = ionoprobe_emulator(link="tcp", settings={"sweep.points": 64})
    console = start(f"console {probe.link} --no-browser")
    address = until(lambda: ADDRESS.search(console.out))[0]
    probe.wait_for_receiver(PATIENCE_S)
    probe.resume()
    assert b"<html" in fetch(address)
    holds("setup keys", set(data(f"{address}setup")))
    until(lambda: ask(f"{address}sweep/1.f32")[0] == 200)
    assert len(fetch(f"{address}sweep/1.f32")) % (4 * 64) == 0
    heading, *rows = fetch(f"{address}sweep/1.csv").decode().splitlines()
    holds("sweep columns", set(heading.split(",")))
    assert len(rows) == 64
    state = data(f"{address}state")
    holds("state keys", set(state))
    holds("probe keys", set(state["probes"][0]))
    holds("link keys", set(state["link"]))
    holds("live keys", set(asyncio.run(live_update(address))))
    order = {"name": "set-mode", "arguments": ["standby"], "probe": 255}
    assert "number" in data(f"{address}command", order)
    until(lambda: probe.status()["mode"] == "standby")
    assert "acknowledged" in data(f"{address}acknowledge", {"id": 1})
    Path("saved.bin").write_bytes(fetch(f"{address}recording.bin"))
    with ionoprobe.Receiver("saved.bin") as ground:
        assert ground.records(1)[0]["density_m3"] == pytest.approx(1e11, rel=0.03)


def test_drill_routes_and_debrief(start, stored, holds):
    drill = start("drill run drills/every-key.yaml --seed 1 --no-browser --debrief out.html")
    trainee = until(lambda: ADDRESS.search(drill.out))[0]
    (instructor,) = until(lambda: set(ADDRESS.findall(drill.err)) - {trainee})
    for name, address in (("trainee", trainee), ("instructor", instructor)):
        assert b"<html" in fetch(address)
        holds(f"{name} keys", set(data(f"{address}drill")))
        fetch(f"{address}drill/start", {})
    holds("causes", set(data(f"{trainee}drill")["causes"]))
    until(lambda: data(f"{trainee}drill")["phase"] == "running")
    for address, route, body in (
        (instructor, "pause", {"paused": True}),
        (instructor, "speed", {"speed": 2}),
        (instructor, "inject", {"fault": {"kind": "gain_step", "gain_db": 2}, "graded": False}),
        (instructor, "clear", {"kind": "gain_step"}),
        (trainee, "report", {}),
        (trainee, "name", {"cause": "link"}),
        (trainee, "withdraw", {"cause": "link"}),
        (instructor, "pause", {"paused": False}),
    ):
        fetch(f"{address}drill/{route}", body)
    until(lambda: data(f"{trainee}drill")["time_s"] > 1.5)
    fetch(f"{trainee}drill/read", {"step": 0, "value": 1e11})
    for address in (trainee, instructor):
        fetch(f"{address}drill/end", {})
    until(lambda: data(f"{trainee}drill")["phase"] == "over")
    for address in (trainee, instructor):
        assert b"<html" in fetch(f"{address}debrief.html")
        holds("debrief keys", set(data(f"{address}debrief.json")))
    drill.end(signal.SIGINT)
    debrief = json.loads(Path("out.json").read_text("utf-8"))
    holds("debrief keys", set(debrief))
    holds("debrief seconds keys", set(debrief["seconds"]))
    for part in ("objectives", "incidents", "timeline"):
        holds(f"debrief {part} keys", set(debrief[part][0]))
    assert "<html" in Path("out.html").read_text("utf-8")
