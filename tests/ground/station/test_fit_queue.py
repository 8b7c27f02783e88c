"""A recording gives the same records on any number of cores, and leaves no process behind."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings.recording import Recording
from emulator.ground.station import fit_queue, fit_workers
from emulator.ground.station.fit_queue import FitQueue
from emulator.ground.station.fit_workers import CORES_VARIABLE, FitWorkers
from tests.conftest import wait_for

# All that the estimator carries from one sweep to the next is in use: the tracker, the drift of a
# stepped sweep, the last fit for track samples, and a recorder's own stream.
EVENTFUL = """
sweep: {points: 64, rate_hz: 20, dwell_us: 100}
attitude: {spin: {rate_hz: 1, axis_zenith_deg: 10}}
trajectory: {ballistic: {apogee_km: 350, start_km: 200}}
noise: {magnitude_db: 0.1, phase_deg: 0.5}
calibration: {every_sweeps: 50}
plasma:
  chapman: {layers: [{peak_density_m3: 8e11, peak_altitude_km: 320, scale_height_km: 55}]}
structures: {irregularities: {rms: 0.05}}
passes: {windows: [{start_s: 0, duration_s: 4}, {start_s: 6}]}
faults:
  - {kind: lost_frames, start_s: 1, probability: 0.05}
  - {kind: watchdog_reset, start_s: 13}
commands:
  - {time_s: 6.5, send: playback start}
  - {time_s: 9, send: set-mode track}
  - {time_s: 9.3, send: set-mode sweep}
  - {time_s: 11, send: set-averaging 2}
"""


@pytest.fixture
def flown(cli):
    Path("eventful.yaml").write_text(EVENTFUL)
    cli("emulate eventful.yaml --to run.bin --speed max --duration 20")


@pytest.fixture
def helped(monkeypatch):
    """Every group but the first goes to two other processes. Gives what became of each."""
    futures, submit = [], FitWorkers.submit

    def noted(self, jobs):
        futures.append(submit(self, jobs))
        return futures[-1]

    monkeypatch.setenv(CORES_VARIABLE, "2")
    monkeypatch.setattr(fit_queue, "_ALONE_S", 0)
    monkeypatch.setattr(fit_queue, "_MOST_SWEEPS", 45)
    monkeypatch.setattr(FitWorkers, "have_started", True)
    monkeypatch.setattr(FitWorkers, "submit", noted)
    return futures


@pytest.fixture
def processes(monkeypatch):
    started, start = [], fit_workers._start
    monkeypatch.setattr(fit_workers, "_start", lambda: started.append(start()) or started[-1])
    return started


def messages():
    return Recording("run.bin").messages(lambda _: None)


def one_by_one():
    estimator = Estimator()
    return [each for message in messages() for each in estimator.take(message)]


def test_other_processes_give_the_very_same_estimates(flown, helped, processes):
    with FitQueue(Estimator()) as queue:
        estimates = [each for _, some in queue.through(messages()) for each in some]
    assert estimates == one_by_one()
    assert {each.method for each in estimates} >= {"fit", "track"}
    assert {each.played_back for each in estimates} == {False, True}
    assert sum(bool(each.result().fitted) for each in helped) > 4
    assert [each.poll() is None for each in processes] == [False, False]


def test_the_work_of_a_process_that_dies_is_done_again(flown, helped, processes, caplog):
    estimates = []
    with caplog.at_level("INFO", "ionoprobe"), FitQueue(Estimator()) as queue:
        for _, some in queue.through(messages()):
            estimates += some
            if len(helped) > 3:
                processes[0].kill()
                processes[1].kill()
    assert estimates == one_by_one()
    assert caplog.text.count("fitting on one core") == 1


def test_an_application_that_embeds_python_is_not_started_again(
    flown, helped, processes, monkeypatch
):
    monkeypatch.setattr(sys, "executable", "/opt/station/station.exe")
    with FitQueue(Estimator()) as queue:
        assert [each for _, some in queue.through(messages()) for each in some] == one_by_one()
    assert not processes


@pytest.mark.parametrize(
    "words", ["receive run.bin", "export run.bin - --start 2", "plot run.bin out.png --force"]
)
def test_each_command_gives_the_same_on_two_cores(flown, helped, cli, monkeypatch, words):
    def result():
        return cli(words).out or Path("out.png").read_bytes()

    on_two, jobs = result(), len(helped)
    monkeypatch.setenv(CORES_VARIABLE, "1")
    assert result() == on_two
    assert len(helped) == jobs > 4


def test_a_script_needs_no_main_guard(flown):
    Path("script.py").write_text(
        "import multiprocessing, ionoprobe\n"
        "from emulator.ground.station import fit_queue as q\n"
        "multiprocessing.set_start_method('spawn')\n"
        "q._ALONE_S, q.FitWorkers.have_started = 0, True\n"
        "alone, run = [], q.run_jobs\n"
        "q.run_jobs = lambda jobs: alone.extend(len(j.sweeps) for j in jobs) or run(jobs)\n"
        "with open('runs.txt', 'a') as runs: runs.write('ran')\n"
        "print(ionoprobe.read('run.bin').sizes['time'], sum(alone))\n"
    )
    environment = os.environ | {CORES_VARIABLE: "2", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-W", "error::ResourceWarning", "script.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    records, fitted_alone = map(int, done.stdout.split())
    assert (records, done.stderr, Path("runs.txt").read_text()) == (len(one_by_one()), "", "ran")
    assert fitted_alone < 100


def _has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return True


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_the_receiver(start, monkeypatch, how):
    monkeypatch.setenv(CORES_VARIABLE, "2")
    link = Path("endless.bin")
    os.mkfifo(link)
    start("emulate paper-fig3 --speed max --duration 1e6 --force --to", link)
    receiver = start("receive --stats stats.json", link)
    tasks = Path(f"/proc/{receiver.popen.pid}/task")

    def children():
        return [pid for each in tasks.glob("*/children") for pid in each.read_text().split()]

    wait_for(lambda: len(children()) == 2)
    pids = children()
    result = receiver.end(how, code=0 if how == signal.SIGINT else -how)
    wait_for(lambda: all(map(_has_ended, pids)))
    if how == signal.SIGINT:
        received = json.loads(Path("stats.json").read_text())["sweeps"]
        assert [each["sweep"] for each in result.records] == list(range(received))


def test_a_wrong_number_of_cores_is_refused(flown, cli, monkeypatch):
    monkeypatch.setenv(CORES_VARIABLE, "all")
    assert f"{CORES_VARIABLE} is 'all'; give a number" in cli("receive run.bin", code=2).err
