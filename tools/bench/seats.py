"""A class of eight, with a client in place of each page. It runs on Linux and macOS."""

import asyncio
import csv
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import aiohttp

from tools.bench.lines import Line

_SEATS, _FLIGHT_S, _POLL_S = 8, 60, 0.3
_DRILL = f"""
title: Four sweeps a second
duration_s: {_FLIGHT_S}
briefing: Nothing goes wrong.
flight:
  trajectory: {{ballistic: {{apogee_km: 320, start_km: 200}}}}
  plasma: {{chapman: [{{peak_density_m3: 3e11, peak_altitude_km: 280, scale_height_km: 60}}]}}
  noise: {{magnitude_db: 0.1, phase_deg: 0.5}}
  sweep: {{start_hz: 300e3, stop_hz: 12e6, points: 256, rate_hz: 4, dwell_us: 20}}
science: {{samples_per_s: 4}}
"""


def seats() -> Iterator[Line]:
    """The processor time includes starting nine processes, and is spread over the flight alone."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "drill.yaml").write_text(_DRILL)
        words = f"drill class drill.yaml --trainees {_SEATS} --no-browser --results out"
        command, before = [sys.executable, "-m", "ionoprobe", *words.split()], os.times()
        with subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            try:
                assert process.stdout
                addresses = [process.stdout.readline().strip() for _ in range(_SEATS + 1)]
                age_s, unfitted = asyncio.run(_fly(*addresses))
            finally:
                process.send_signal(signal.SIGINT)
        used_s = sum(os.times()[2:4]) - sum(before[2:4])
        rows = csv.DictReader(Path(folder, "out/roster.csv").read_text("utf-8-sig").splitlines())
        science = min(float(each["science_percent"]) for each in rows)
    cores = used_s / _FLIGHT_S
    yield Line(
        f"A class of {_SEATS}, at 4 sweeps a second",
        f"least science {science:g}%; {unfitted} not fitted; data at most {age_s:.2f} s old",
        f"{_FLIGHT_S} s of one core",
        f"{cores:.2f} cores",
        "2 cores",
        cores <= 2 and science >= 99 and not unfitted,
    )


async def _fly(instructor: str, *trainees: str) -> tuple[float, int]:
    """The greatest age of the newest sweep that any seat was shown, and the sweeps not fitted."""
    async with aiohttp.ClientSession() as client:
        ages_s: list[float] = []

        async def poll(address: str) -> None:
            while True:
                state = await (await client.get(f"{address}drill")).json()
                if all(each["result"] for each in state.get("seats", [state])):
                    return
                await asyncio.sleep(_POLL_S)

        async def watch(address: str) -> int:
            async with client.ws_connect(f"{address}live") as socket:
                while True:
                    await socket.send_str("next")
                    state = (await socket.receive_json())["state"]
                    if state["ended"]:
                        return int(state["link"]["unfitted_sweeps"])
                    if not state["held"]:
                        ages_s.extend(each["measured_age_s"] for each in state["probes"])

        await client.post(f"{instructor}drill/start")
        polling = asyncio.gather(*map(poll, (instructor, *trainees)))
        unfitted = await asyncio.gather(*map(watch, trainees))
        await polling
    return max(ages_s), sum(unfitted)
