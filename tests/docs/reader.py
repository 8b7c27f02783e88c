"""Follows a page of the manual as its reader would: saves its files, and types its commands."""

import os
import re
import signal
import subprocess
import sysconfig
from dataclasses import dataclass
from pathlib import Path

from emulator.links.sockets import free_port
from tests.conftest import PATIENCE_S, wait_for


@dataclass
class Block:
    language: str
    text: str
    lead: str
    """The paragraph before it."""


def blocks_of(page):
    found = re.findall(r"((?:^.+\n)*)\n^```(\w*)\n((?s:.*?))^```", page, re.M)
    return [Block(language, text, lead) for lead, language, text in found]


def shows(shown, printed):
    """Each line that the page shows was printed, in order. `...` stands for anything."""

    def timeless(text):  # a live row's time and sweep number depend on when the reader typed
        return re.sub(r"^[\d:.]{12} +(\d+) +\d+", r"\1", text, flags=re.M).splitlines()

    lines = iter(timeless(printed))
    wanted = (re.escape(each).replace(r"\.\.\.", ".*") for each in timeless(shown) if each != "...")
    return all(any(re.fullmatch(pattern, line) for line in lines) for pattern in wanted)


class Reader:
    """Works in `folder`, with a virtual port and port numbers that no other test has."""

    def __init__(self, folder):
        self._folder, self._running = folder, []
        port = free_port()
        control = next(each for each in iter(free_port, None) if abs(each - port) > 1)
        self._own = {"/tmp/probe": f"{folder}/probe", ":5555": f":{port}", ":5560": f":{control}"}
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        self._options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True}

    def here(self, text):
        for written, own in self._own.items():
            text = text.replace(written, own)
        return text

    def follow(self, block):
        """Returns the number of commands that were typed."""
        text = self.here(block.text)
        if block.language == "console":
            typed = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.M)
        elif block.language == "sh":
            typed = [(line, "") for line in text.splitlines()]
        else:
            named = re.search(r"Save\s[^.]*as\s`(.+?)`", block.lead)
            name = named[1] if named else f"test_{len(list(self._folder.iterdir()))}.py"
            assert named or "def test_" in text, "the page does not say what to do with it"
            Path(self._folder, name).write_text(text, encoding="utf-8")
            return 0
        for command, shown in typed:
            if command.endswith("&") or "until stopped" in shown:
                self._leave_running(command.removesuffix("&"), shown)
            elif command == "kill %1":
                self._running[0].terminate()
            else:
                self.type(command, shown)
        return len(typed)

    def type(self, command, shown):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        ran = subprocess.run(command, shell=True, timeout=2 * PATIENCE_S, **pipes, **self._options)
        assert ran.returncode == 0, f"$ {command}\n{ran.stdout}"
        assert shows(shown, ran.stdout), f"$ {command}\n{ran.stdout}\nThe page shows:\n{shown}"

    def _leave_running(self, command, shown):
        log = self._folder / f"terminal{len(self._running)}.log"
        with log.open("w") as file:
            started = subprocess.Popen(f"exec {command}", shell=True, stderr=file, **self._options)
        self._running.append(started)
        wait_for(lambda: shows(shown or "sending ...", log.read_text()), log.read_text)

    def press_ctrl_c(self):
        for each in self._running:
            each.send_signal(signal.SIGINT)

    def exit_codes(self):
        return [each.wait(PATIENCE_S) for each in self._running]

    def close(self):
        for each in self._running:
            each.kill()
            each.wait()
