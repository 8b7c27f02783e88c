"""A console on an emulated flight, and on a clock that the test turns."""

import json
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from emulator.ground.console.extension import Extension
from emulator.ground.console.feed import Feed, PacketBuffer
from emulator.ground.console.server import open_server
from emulator.ground.console.serving import Console
from emulator.ground.console.state import ConsoleState
from emulator.ground.recordings.recording import Recording
from emulator.ground.recordings.replay_source import ReplaySource
from emulator.ground.recordings.selection import Selection
from emulator.ground.station.load_shedding import FitBudget
from emulator.ground.station.pipeline import Pipeline
from emulator.ground.station.setup import ReceiverSetup


class Shift:
    def __init__(self, timed_packets, speed=1):
        self._due, self._tenths = deque(timed_packets), 0
        self._held_tenths, self._speed = 0, speed
        pipeline = Pipeline([], ReceiverSetup(), FitBudget())
        self._listener, self._estimator = pipeline.listener, pipeline.estimator
        self._feed = feed = Feed(pipeline, PacketBuffer(), False, lambda: False)
        self.console = ConsoleState(feed, lambda: (self._tenths + self._held_tenths) * 0.1001)

    def until(self, seconds):
        """The alarms then, each by name with whether it is active."""
        while self._tenths < 10 * seconds:
            self._tenths, packets = self._tenths + 1, []
            while self._due and self._due[0].leaves_ns <= self._tenths * 10**8 * self._speed:
                packets.append(self._due.popleft().packet)
            messages = self._listener.intake.accept(packets)
            self.console.take([(each, self._estimator.take(each)) for each in messages])
        return {each["name"]: each["active"] for each in self.console.state()["alarms"]}

    def hold(self, seconds):
        """The flight's clock stands still, and the console's goes on."""
        for _ in range(10 * seconds):
            self._held_tenths += 1
            self.console.take([], held=True)

    def series(self, name):
        return json.loads(self.console.update({}))[name]

    def lose(self, is_lost):
        self._due = deque(each for each in self._due if not is_lost(each.packet))

    def stall(self, seconds):
        """The console gets no processor time, and then finds its queue still empty."""
        self._held_tenths += 10 * seconds
        self.console.take([])

    @contextmanager
    def served(self, extension=None):
        """Gives the page's address."""
        with patch("emulator.ground.console.serving.ConsoleState", return_value=self.console):
            routes = Console(["link"], self._feed, extension or Extension()).routes
        # Playwright's event loop has this thread, so the server's is started from another.
        with ThreadPoolExecutor(1) as thread, ExitStack() as stack:
            port, (token,) = thread.submit(stack.enter_context, open_server([routes], 0)).result()
            yield f"http://127.0.0.1:{port}/{token}/"
            thread.submit(stack.close).result()


def at(time_s, command):
    return {"time_s": time_s, "send": command}


def fly(cli, seconds=14, profile="paper-fig3", speed=1, **keys):
    keys = {"sweep.rate_hz": 2, "sweep.points": 128} | keys
    settings = [f"--set={key}={json.dumps(each)}" for key, each in keys.items()]
    cli(f"emulate {profile} --to run.bin --force --speed max --duration", seconds, *settings)
    source = ReplaySource(Recording("run.bin"), Selection(None, None, None), True, 10**11)
    return Shift(
        (timed for timed_packets in source.timed_packets() for timed in timed_packets), speed
    )
