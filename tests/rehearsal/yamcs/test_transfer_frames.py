"""Stock Yamcs takes our transfer frames, with the configuration that we write."""

import os
import signal

import pytest
from yamcs.client import YamcsClient

from emulator.links.sockets import free_port
from emulator.rehearsal.yamcs.server import launcher, yamcs_process
from emulator.support.stopping import Stop
from tests import wire
from tests.conftest import PATIENCE_S, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

OWN = """
tm: {frame_bytes: 300, spacecraft_id: 77, virtual_channel: 2, idle_channel: 7, ocf: true,
     randomiser: true}
"""


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def sweeps_up_to(client, last):
    def archived():
        listed = client.get_archive("ionoprobe").list_packets(name="/ionoprobe/sweep")
        found = [each.binary for each in listed]
        return found if max(wire.counters(found), default=0) >= last else None

    found = wait_for(archived)
    assert not any(map(wire.crc16, found))
    return set(wire.counters(found))


def test_yamcs_gets_the_sweeps_and_can_command(start, port):
    run = start(
        f"yamcs station --run sounding-rocket --carrier ccsds-tm --all-interfaces --port {port}",
        *("--link", f"udp://127.0.0.1:{free_port()}"),
        start_new_session=True,
    )
    try:
        run.says(f"Yamcs is at http://127.0.0.1:{port}")
        client = YamcsClient(f"127.0.0.1:{port}")
        assert len(sweeps_up_to(client, 20)) > 10
        connection = client.get_processor("ionoprobe", "realtime").create_command_connection()
        command = connection.issue("/ionoprobe/noop")
        command.await_complete(PATIENCE_S)
        assert command.is_success()
        client.close()
    finally:
        os.killpg(run.popen.pid, signal.SIGINT)
    assert "every interface" in run.end().err


def test_yamcs_loses_just_the_sweeps_of_lost_frames(cli, folder, port, ionoprobe_emulator):
    """In lockstep, or a busy Yamcs would lose datagrams too."""
    (folder / "own.yaml").write_text(OWN)
    link = f"udp://127.0.0.1:{free_port()}"
    cli(f"yamcs station --carrier own.yaml --port {port} --link {link}")
    with yamcs_process(launcher(), folder / "station", port) as server:
        assert server.wait_until_ready(Stop())
        probe = ionoprobe_emulator(link=link, carrier="station/carrier.yaml")
        probe.inject("lost_frames", probability=0.05, duration_s=1.5)
        client = YamcsClient(f"127.0.0.1:{port}")
        probe.step(2.2)
        touched = {each["sweep"] for each in probe.faults() if each["what"] == "sweep"}
        assert set(range(40)) - sweeps_up_to(client, 40) == touched != set()
        client.close()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--carrier ccsds-tm --run sounding-rocket", "add --all-interfaces"),
        ("--carrier ax25-kiss", "takes only transfer frames"),
        ("--carrier ccsds-tm --link tcp://127.0.0.1:10015", "like udp://127.0.0.1:10015"),
    ],
)
def test_what_yamcs_cannot_take_is_refused(cli, folder, options, message):
    assert message in cli(f"yamcs station {options}", code=2).err
    assert not (folder / "station").exists()
