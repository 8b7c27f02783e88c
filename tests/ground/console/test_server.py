import asyncio
import json
import signal
import socket
from urllib.parse import urlsplit

import aiohttp
import pytest
from aiohttp import web

import ionoprobe
from emulator.cli.frame_formats import read_wire
from emulator.ground.console.extension import Acknowledged
from emulator.ground.console.feed import PacketBuffer
from emulator.links.sockets import free_port
from tests import wire
from tests.conftest import wait_for
from tests.ground.console.serving import Witness, ask, serving, state_when


class Instructed(Witness):
    title = "Exercise 3"

    def routes(self):
        return [web.get("/briefing", self.answer)]

    def private_routes(self):
        return [web.get("/truth", self.answer)]

    async def answer(self, request):
        return web.Response(text="here")


@pytest.fixture(scope="module")
def flying():
    extension = Instructed()
    with (
        ionoprobe.Emulator(link="tcp", settings={"sweep.rate_hz": 5}) as emulator,
        serving(emulator.link, extension) as addresses,
    ):
        emulator.wait_for_receiver()
        emulator.resume()
        yield emulator, extension, addresses


@pytest.fixture
def address(flying):
    return flying[2].operator


def converse(address, talk, **options):
    async def run():
        async with (
            aiohttp.ClientSession() as session,
            session.ws_connect(f"{address}live", **options) as connection,
        ):
            return await talk(connection)

    return asyncio.run(run())


async def one_update(connection):
    await connection.send_str("next")
    return await connection.receive_json()


def verdict_of(address, name, *arguments):
    status, body, _ = ask(f"{address}command", {"name": name, "arguments": arguments})
    assert status == 200, body
    state = state_when(address, lambda state: state["commands"][0]["verdict"])
    assert state["commands"][0]["number"] == json.loads(body)["number"]
    return state["commands"][0]["verdict"]


@pytest.mark.parametrize("token", ["", "0" * 32 + "/", "%C3%A9/", "static/"])
@pytest.mark.parametrize("path", ["", "state", "live", "static/main.js", "recording.bin"])
def test_nothing_is_served_without_the_token(address, token, path):
    assert ask(f"http://{urlsplit(address).netloc}/{token}{path}")[0] == 403


def test_each_token_opens_only_its_own_routes(flying):
    paths = "briefing", "state", "truth", "static/theme.css", "static/../server.py"
    found = [[ask(each + path)[0] for path in paths] for each in flying[2]]
    assert found == [[200, 200, 404, 200, 404], [404, 404, 200, 200, 404]]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.example"},
        {"Host": "localhost:80@other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_site_is_refused_even_with_a_token(flying, address, headers):
    assert ask(f"{address}command", {"name": "reset"}, **headers)[0] == 403
    assert ask(f"{flying[2].private}truth", **headers)[0] == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        converse(address, one_update, headers=headers)


def test_the_page_comes_through_a_tunnel_and_keeps_its_token_to_itself(address):
    status, _, headers = ask(address, Host="localhost:9000", Origin="http://localhost:9000")
    assert status == 200
    assert headers["Referrer-Policy"] == "no-referrer"
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert ask(address.rstrip("/"))[2]["Location"] == urlsplit(address).path


def test_an_oversized_message_ends_only_its_own_connection(address):
    async def flood(connection):
        await connection.send_str("x" * 5000)
        return (await connection.receive()).data

    assert converse(address, flood) == aiohttp.WSCloseCode.MESSAGE_TOO_BIG
    assert ask(f"{address}command", "x" * 5000)[0] == 413
    assert converse(address, one_update)["state"]["link"]["links"] == 1


def test_a_browser_gets_only_what_it_asks_for_and_misses_nothing(flying, address):
    async def dawdle(connection):
        first, seen = await one_update(connection), len(flying[1].estimates)
        await asyncio.to_thread(wait_for, lambda: len(flying[1].estimates) > seen + 5)
        with pytest.raises(TimeoutError):
            await connection.receive(timeout=0.05)
        return first["snapshots"] + (await one_update(connection))["snapshots"]

    numbers = [each["number"] for each in converse(address, dawdle)]
    assert numbers
    assert numbers == list(range(len(numbers)))


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ({"name": "set-drive", "arguments": [5001]}, "from 1 to 5000"),
        ({"name": "set-mode"}, "write it as: set-mode standby|"),
        ({"name": "<script>"}, "no command is called '<script>'"),
        ({"name": "noop", "probe": 256}, "probe: "),
        ({"name": "noop", "arguments": [[]]}, "arguments: "),
        ("[" * 3000, "Invalid JSON"),
        (b"\xff", "Invalid JSON"),
    ],
    ids=range(7),
)
def test_a_bad_command_is_refused_in_plain_text(address, body, complaint):
    status, text, headers = ask(f"{address}command", body)
    assert (status, headers.get_content_type()) == (400, "text/plain")
    assert complaint in text.decode()


def test_an_extension_hears_of_commands_and_acknowledgements(flying, address):
    emulator, extension, _ = flying
    assert verdict_of(address, "set-drive", 150) == "done"
    assert verdict_of(address, "deploy") == "not_applicable"
    emulator.inject("clock_jump")
    state = state_when(address, lambda state: "clock" in str(state["alarms"]))
    (alarm,) = (each for each in state["alarms"] if each["name"] == "clock")
    ask(f"{address}acknowledge", {"id": alarm["id"]})
    wait_for(lambda: extension.actions[-1] == Acknowledged("clock", 0))
    assert [(str(each.command), each.verdict) for each in extension.actions[:-1]] == [
        ("set-drive 150", None),
        ("set-drive 150", "done"),
        ("deploy", None),
        ("deploy", "not_applicable"),
    ]
    assert state["probes"][0]["housekeeping"]["drive_mv"] == 150


def test_a_title_keeps_the_link_from_the_browser(flying, address):
    setup = json.loads(ask(f"{address}setup")[1])
    assert setup["title"] == "Exercise 3"
    assert flying[0].link not in json.dumps([setup, converse(address, one_update)])


def test_a_read_only_console_sends_nothing():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        with serving(f"tcp://127.0.0.1:{probe.getsockname()[1]}", read_only=True) as (address, _):
            line, _ = probe.accept()
            state_when(address, lambda state: state["link"]["connected"])
            status, text, _ = ask(f"{address}command", {"name": "noop"})
        with line:
            assert line.recv(100) == b""
    assert (status, text) == (403, b"This console is read-only, and sends no commands.")


def test_a_command_is_not_kept_for_a_link_that_is_down():
    with serving(f"tcp://127.0.0.1:{free_port()}") as (address, _):
        assert verdict_of(address, "reset") == "not_sent"


def test_a_recording_plays_and_is_saved_byte_for_byte(cli, folder):
    cli("emulate paper-fig3 --to run.bin --duration 0.5 --speed max")
    with serving("run.bin") as (address, _):
        state = state_when(address, lambda state: state["ended"])
        assert ask(f"{address}command", {"name": "noop"})[0] == 403
        assert ask(f"{address}recording.bin")[1] == (folder / "run.bin").read_bytes()
        assert ask(f"{address}sweep/99.csv")[0] == 404
    assert (state["probes"][0]["counts"]["sweeps"], state["alarms"]) == (10, [])


def test_a_users_own_frames_are_fitted_and_saved_as_native_ones(cli, start, folder):
    cli("emulate paper-fig3 --to run.bin --duration 0.5 --speed max --wire ccsds-rx")
    console = start("console run.bin --no-browser --wire ccsds-rx --instrument paper-fig3")
    address = console.prints(1).out.strip()
    state_when(address, lambda state: state["ended"])
    last = converse(address, one_update)["snapshots"][-1]
    assert (last["method"], last["density_m3"]) == ("fit", pytest.approx(1.00049e11, rel=0.01))
    (folder / "saved.bin").write_bytes(ask(f"{address}recording.bin")[1])
    assert len(cli("receive saved.bin --format jsonl").records) == 10
    console.end(signal.SIGTERM)


def test_a_command_in_a_format_without_answers_is_only_sent():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        link = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
        with serving(link, wire=read_wire("ccsds-rx")) as (address, _), probe.accept()[0] as line:
            state_when(address, lambda state: state["link"]["connected"])
            assert verdict_of(address, "set-mode", "track") == "sent"
            assert line.recv(100)[6:9] == bytes([0x02, 255, 2])


def test_the_tape_keeps_the_latest_whole_frames():
    tape, sent = PacketBuffer(), [wire.sweep(0, samples=bytes(16000))] * 2300 + [wire.sweep(1)]
    tape.write(sent)
    kept = b"".join(tape.read())
    assert 2**25 <= len(kept) < 1.25 * 2**25
    assert kept.startswith(wire.SYNC)
    assert b"".join(map(wire.frame, sent)).endswith(kept)


def test_what_cannot_be_served_gets_one_message(cli, folder, address):
    (folder / "notes.txt").write_text("no packets")
    link, taken = f"udp://127.0.0.1:{free_port()}", urlsplit(address).port
    assert "none of this probe's packets" in cli("console notes.txt", code=2).err
    assert "plays alone" in cli("console notes.txt", link, code=2).err
    assert "it is in use" in cli("console", link, "--port", taken, code=1).err
    assert "add --web" in cli("demo --no-browser", code=2).err


def test_the_demo_prints_its_address_and_outlives_its_flight(start, port):
    demo = start("demo paper-fig3 --web --no-browser --duration 0.5 --port", port).prints(1)
    address = demo.out.strip()
    assert address.startswith(f"http://127.0.0.1:{port}/")
    state = state_when(address, lambda state: state["ended"])
    assert state["probes"][0]["counts"]["sweeps"] == 10
    assert demo.end(signal.SIGINT).out == f"{address}\n"
