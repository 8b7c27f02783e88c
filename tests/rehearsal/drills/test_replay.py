"""A saved flight plays in the console from just before its incident."""

import json
import re
import signal

import ionoprobe
from tests.conftest import wait_for
from tests.ground.console.serving import ask, state_when

EPOCH_S = 1592758800  # 2020-06-21T17:00:00Z
DRILL = """
title: A reset by a clock that is an hour fast
duration_s: 40
briefing: Fly.
flight:
  sweep: {rate_hz: 1, points: 32}
  plasma: {constant: {density_m3: 1e11}}
  faults:
    - {kind: clock_jump, start_s: 2, jump_s: 3600}
    - {kind: watchdog_reset, start_s: 30}
incidents: [{cause: reset, at_s: 30, notice_within_s: 5}]
"""


def test_a_replay_begins_before_its_incident_whatever_the_probes_clock_says(folder, start):
    (folder / "d.yaml").write_text(DRILL)
    drill = start("drill run d.yaml --speed 10 --no-browser --debrief out.html").prints(1)
    address = drill.out.strip()
    ask(f"{address}drill/start", {})
    wait_for(lambda: json.loads(ask(f"{address}drill")[1])["result"])

    def begins_before_the_reset(console):
        state_when(console, lambda it: it["probes"] and it["probes"][0]["counts"]["sweeps"])
        (folder / "played.bin").write_bytes(ask(f"{console}recording.bin")[1])
        with ionoprobe.Receiver("played.bin") as ground:
            (first,) = ground.records(1)
        assert 10 < first["time"] - EPOCH_S - 3600 < 30
        assert first["boot_count"] == 0

    assert ask(f"{address}replay/1/")[0] == 200
    begins_before_the_reset(f"{address}replay/1/")
    assert ask(f"{address}replay/0/")[0] == 200
    assert ask(f"{address}replay/1/state")[0] == 404
    assert "zmq://" not in drill.end(signal.SIGINT).err
    command = re.findall(r"<code>ionoprobe (.*?)</code>", (folder / "out.html").read_text())[-1]
    begins_before_the_reset(start(f"{command} --no-browser").prints(1).out.strip())
