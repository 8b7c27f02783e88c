import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass

import pytest
from hypothesis import settings

from emulator.cli import main
from emulator.links.sockets import free_port

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

IONOPROBE = [sys.executable, "-m", "ionoprobe"]
PATIENCE_S = 60


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, monkeypatch, capfd):
    """Runs the command line in this process, in an empty folder, and checks its exit code."""

    def run(*arguments, code=0):
        words = arguments[0].split() + [str(each) for each in arguments[1:]]
        monkeypatch.setattr(sys, "argv", ["ionoprobe", *words])
        capfd.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        result = Result(ended.value.code or 0, *capfd.readouterr())
        assert result.code == code, result.err
        return result

    return run


class Process:
    def __init__(self, words, stem, **options):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            options = {"stdout": out, "stderr": err, "stdin": subprocess.DEVNULL} | options
            self.popen = subprocess.Popen([*IONOPROBE, *words], **options)

    @property
    def out(self):
        return self._out.read_text(errors="replace")

    @property
    def err(self):
        return self._err.read_text()

    def says(self, text, times=1):
        return self._until(lambda: self.err.count(text) >= times)

    def prints(self, lines):
        return self._until(lambda: self.out.count("\n") >= lines)

    def _until(self, condition):
        wait_for(lambda: self.popen.poll() is not None or condition(), lambda: self.err)
        assert condition(), self.err
        return self

    def end(self, signal=None, code=0):
        if signal:
            self.popen.send_signal(signal)
        result = Result(self.popen.wait(PATIENCE_S), self.out, self.err)
        assert result.code == code, result.err
        assert "Traceback" not in result.err
        return result


def wait_for(condition, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.02)
    return value


@pytest.fixture
def start(folder):
    """Starts the command line as a process of its own."""
    started = []

    def begin(*arguments, **options):
        words = arguments[0].split() + [str(each) for each in arguments[1:]]
        started.append(Process(words, folder / f"process{len(started)}", **options))
        return started[-1]

    yield begin
    for each in started:
        each.popen.kill()
        each.popen.wait()


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def link(request, folder, port):
    """The emulator's and the receiver's names for the kind of link given as the parameter."""
    if request.param == "pty":
        return f"pty://{folder}/probe", f"{folder}/probe"
    return (f"{request.param}://127.0.0.1:{port}",) * 2


@pytest.fixture
def serial_cable():
    """The far end of a pseudo-terminal, and the name of its near end as a serial port."""
    far, near = os.openpty()
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)
