"""Simulated time and the control port, from this process and from another."""

import json
import socket
import time
from contextlib import closing

import numpy as np
import pytest
import zmq

from emulator.flight.sender.control_port import ZmqControlServer, control_address
from ionoprobe import Control, Emulator, InputError, Receiver, RunError
from tests import wire
from tests.conftest import wait_for
from tools import timing


@pytest.fixture
def pair(ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator("sounding-rocket", link="tcp")
    return probe, ionoprobe_receiver(probe)


def test_lockstep_gives_exactly_the_sweeps_of_each_step(pair):
    probe, ground = pair
    for step in range(10):
        assert probe.step(0.05)["sweeps"] == step + 1
        assert ground.records(1)[0]["sweep"] == step
    assert probe.status()["time_s"] == 0.5
    assert [each["sweep"] for each in probe.truth(since=8)] == [8, 9]


def test_time_stands_still_while_paused_and_runs_at_its_speed(pair):
    probe, ground = pair
    probe.set_speed(5)
    began_s = time.monotonic()
    probe.resume()
    ground.records(20)
    stopped = probe.pause()
    assert 0.99 <= stopped["time_s"] <= 5 * (time.monotonic() - began_s)
    assert 0 < stopped["lateness_median_s"] <= stopped["lateness_worst_s"]
    time.sleep(0.1)
    assert probe.status() == stopped
    assert ground.command("noop") == "done"


def test_an_outside_simulator_feeds_each_step(pair):
    probe, ground = pair
    for density_m3, km, angle_deg in zip(
        np.geomspace(5e10, 1e12, 4), range(200, 204), range(20, 60, 10), strict=True
    ):
        probe.feed(density_m3=density_m3, altitude_km=km, angle_deg=angle_deg, field_nt=4e4)
        probe.step(0.05)
        (record,), truth = ground.records(1), probe.truth()[-1]
        assert (truth["density_m3"], truth["angle_deg"]) == (density_m3, angle_deg)
        assert record["density_m3"] == pytest.approx(density_m3, rel=0.01)
        assert (record["altitude_km"], record["field_nt"]) == (km, pytest.approx(4e4, rel=1e-4))
    fed = probe.feed(density_m3=None, altitude_km=285, angle_deg=None, field_nt=None)["fed"]
    probe.step(0.05)
    assert fed == {"altitude_km": 285}
    assert probe.truth()[-1]["density_m3"] == pytest.approx(7e11, rel=0.1)  # the F2 peak


def test_full_speed_waits_for_a_reader_and_still_answers(ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator(link="tcp", duration_s=30)
    probe.set_speed("max")
    probe.resume()
    wait_for(lambda: probe.status()["sweeps"])
    assert probe.pause()["dropped"] == 0
    ground = ionoprobe_receiver(probe, method="crossings")
    probe.resume()
    assert [each["sweep"] for each in ground.records(600)] == list(range(600))


def test_a_step_with_no_reader_drops_and_says_so(ionoprobe_emulator):
    probe = ionoprobe_emulator(link="tcp")
    probe.set_speed("max")
    with pytest.warns(UserWarning, match="nothing read them"):
        assert probe.step(0.5)["dropped"] == 12  # with the boot's event and housekeeping


def test_a_run_in_standby_lasts_to_its_end(ionoprobe_emulator, ionoprobe_receiver):
    probe = ionoprobe_emulator(link="tcp", settings={"boot.mode": "standby"}, duration_s=1.5)
    ground = ionoprobe_receiver(probe)
    probe.step(1.2)
    assert ground.command("set-mode", "sweep") == "done"
    probe.step(5)
    assert probe.wait_for_end()["time_s"] == 1.5
    assert len(ground.records(6)) == len(probe.truth()) == 6
    with pytest.raises(RunError, match="the run is over"):
        probe.resume()


def test_the_python_api_says_what_is_wrong(pair, folder):
    probe, ground = pair
    for attempt, advice in [
        (lambda: probe.inject("silense"), "Did you mean 'silence'"),
        (lambda: probe.inject("silence", altitude_km=900), "will not pass 900 km"),
        (lambda: probe.feed(density=1), "density_m3"),
        (lambda: probe.step(-1), "seconds"),
        (lambda: ground.command("set-mode", "off"), "standby or"),
        (lambda: Emulator(settings={"sweep.rate": 1}), "rate_hz"),
        (lambda: Emulator(link="pty", settings={"sweep.rate_hz": 1000}), r"Use pty\?baud="),
        (lambda: Receiver(probe.link, method="best"), "crossings or fit"),
    ]:
        with pytest.raises(InputError, match=advice):
            attempt()
    with pytest.raises(RunError, match="only 0 of 1 came"):
        ground.records(1, timeout_s=0.01)
    with pytest.raises(RunError, match="has not ended"):
        probe.wait_for_end(0.01)
    with pytest.raises(RunError, match="in use"):
        Emulator(link=probe.link)
    with pytest.warns(UserWarning, match="never begins"):
        Emulator(link="udp", settings={"faults": [{"kind": "delay", "altitude_km": 9}]}).close()


BAD = [
    *(b"", b"{", b"\xff\xfe\x00", b"[]", b"null", b"[" * 50_000, b"\x80\x04K\x01."),
    *(b'{"verb": 1}', b'{"verb": "\\ud800"}', b'{"verb": "status", "x": 1}'),
    *(b'{"verb": "step"}', b'{"verb": "step", "seconds": NaN}', b'{"verb": "speed", "speed": []}'),
    *(b'{"verb": "truth", "since": 1' + b"0" * 30 + b"}", b'{"verb": "inject", "kind": {}}'),
    *(b'{"verb": "inject"}', b'{"verb": "clear", "kind": "\\ud800"}', b'{"verb": "feed", "": 1}'),
    *(b'{"verb": "feed", "\\ud800": 1}', b'{"verb": "feed", "density_m3": 1' + b"0" * 400 + b"}"),
]


def test_the_control_port_from_another_process(start, cli, port):
    control = f"zmq://127.0.0.1:{port}"
    emulator = start(f"emulate paper-fig3 --to run.bin --control {control} --paused").says(
        "sending"
    )
    with zmq.Context() as context, context.socket(zmq.REQ) as client:
        client.rcvtimeo, client.linger = 20_000, 0
        client.connect(f"tcp://127.0.0.1:{port}")
        for message in BAD:
            client.send(message)
            assert list(client.recv_json()) == ["error"], message[:60]
        client.send_json({"verb": "step", "seconds": 0.1})
        assert client.recv_json()["sweeps"] == 2
    assert json.loads(cli(f"control {control} feed density_m3=2e11").out)["fed"] == {
        "density_m3": 2e11
    }
    assert cli(f"control {control} inject silence duration_s=0.1").records[0]["faults"] == [
        "silence"
    ]
    cli(f"control {control} step 0.2")
    assert [e["density_m3"] for e in cli(f"control {control} truth since=2").records] == [2e11] * 4
    assert "will not pass" in cli(f"control {control} inject delay altitude_km=500", code=2).err
    with Control(control) as remote:
        assert [each["sweep"] for each in remote.faults()] == [None, 2, 3, None]
    cli(f"control {control} stop")
    emulator.end()
    with open("run.bin", "rb") as file:
        assert wire.counters(wire.split_frames(file.read())) == [0, 1, 4, 5]
    assert "no answer" in cli(f"control {control} status --timeout 0.1", code=1).err


def test_a_request_that_timed_out_is_not_delivered_later(port):
    address, heard = control_address(f"zmq://127.0.0.1:{port}"), []
    with Control(address.text, timeout_s=0.05) as remote:
        with pytest.raises(RunError, match="no answer"):
            remote.inject("silence")
        with closing(ZmqControlServer(address)) as server:
            server.serve(heard.append, 0.4)
    assert heard == []


def test_the_control_port_refuses_bad_usage(cli, port):
    control = f"zmq://127.0.0.1:{port}"
    assert "Did you mean 'pause'" in cli(f"control {control} paus", code=2).err
    assert "key=value" in cli(f"control {control} feed 3", code=2).err
    assert "written like" in cli(f"control tcp://127.0.0.1:{port} status", code=2).err
    emulate = "emulate paper-fig3 --to run.bin"
    assert "needs --control" in cli(f"{emulate} --paused", code=2).err
    with socket.create_server(("127.0.0.1", port)):
        assert "in use" in cli(f"{emulate} --control {control}", code=1).err


def test_the_control_port_is_on_loopback_only(cli, port, monkeypatch):
    monkeypatch.setattr(
        "emulator.flight.sender.control_port.bind", lambda *_: pytest.fail("it would listen")
    )
    words = f"emulate paper-fig3 --to run.bin --control zmq://0.0.0.0:{port}"
    assert "loopback only" in cli(words, code=2).err


def test_the_timing_tool_gives_its_figures():
    figures = timing.measure(0.2, 200)
    assert figures.sweeps == 40
    assert 0 <= figures.median_ms <= figures.p99_ms <= figures.worst_ms
    assert 0 < figures.sleep_median_ms <= figures.sleep_p99_ms
