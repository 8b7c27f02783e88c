"""Stock Yamcs takes our transfer frames, with the configuration that we write."""

import os
import signal

import pytest
from yamcs.client import YamcsClient

from emulator.links.sockets import free_port
from ionoprobe import Control
from tests import wire
from tests.conftest import PATIENCE_S, wait_for

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

OWN = """
tm: {frame_bytes: 300, spacecraft_id: 77, virtual_channel: 2, idle_channel: 7, ocf: true,
     randomiser: true}
"""


@pytest.mark.parametrize("carrier", ["ccsds-tm", "own.yaml"])
def test_yamcs_loses_just_the_sweeps_of_lost_frames_and_can_command(
    start, folder, monkeypatch, carrier
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder / "own.yaml").write_text(OWN)
    port, link, control = free_port(), free_port(), free_port()
    control = f"zmq://127.0.0.1:{control}"
    run = start(
        f"yamcs station --run sounding-rocket --carrier {carrier} --port {port}",
        *("--link", f"udp://127.0.0.1:{link}", "--control", control),
        *("--set", "faults=[{kind: lost_frames, probability: 0.1, duration_s: 1.5}]"),
        start_new_session=True,
    )
    try:
        run.says(f"Yamcs is at http://127.0.0.1:{port}")
        client = YamcsClient(f"127.0.0.1:{port}")
        archive = client.get_archive("ionoprobe")

        def archived():
            found = [each.binary for each in archive.list_packets(name="/ionoprobe/sweep")]
            return found if max(wire.counters(found), default=0) >= 40 else None

        found = wait_for(archived)
        with Control(control) as probe:
            touched = {each["sweep"] for each in probe.faults() if each["what"] == "sweep"}
        assert not any(map(wire.crc16, found))
        assert set(range(40)) - set(wire.counters(found)) == touched != set()
        connection = client.get_processor("ionoprobe", "realtime").create_command_connection()
        command = connection.issue("/ionoprobe/noop")
        command.await_complete(PATIENCE_S)
        assert command.is_success()
        client.close()
    finally:
        os.killpg(run.popen.pid, signal.SIGINT)
    assert "every interface" in run.end().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--carrier ax25-kiss", "takes only transfer frames"),
        ("--carrier ccsds-tm --link tcp://127.0.0.1:10015", "like udp://127.0.0.1:10015"),
    ],
)
def test_what_yamcs_cannot_take_is_refused(cli, folder, options, message):
    assert message in cli(f"yamcs station {options}", code=2).err
    assert not (folder / "station").exists()
