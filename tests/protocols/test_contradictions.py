"""A description that contradicts itself gets one message, with its line."""

from pathlib import Path

import pytest

from emulator.profile.frame_formats.loading import load_frame_format
from emulator.support.errors import InputError

GOOD = """\
framing: {sync: {word: C3 3C}}
header:
  - {type: u8, bind: message_id}
sweep: {spacing: log, rate_hz: 20, points: 8}
boot: {mode: standby, sweep: {start_hz: 1e5, stop_hz: 1e6}}
messages:
  - {name: ack, id: 1, fields: [{type: u8, bind: result, values: {0: done, 1: unknown}}]}
  - {name: health, id: 2, fields: [{type: u16, bind: bus_v, scale: 0.001}]}
  - {name: data, id: 3, samples: {fields: [{type: u16, bind: magnitude_db, scale: 0.01}]}}
commands:
  - {name: ping, id: 1, reply: ack}
  - name: range
    id: 2
    fields: [{type: u32, bind: start_hz}, {type: u32, bind: stop_hz}]
    does: set-sweep
    reply: ack
uplink: {timeout_s: 1}
"""
BUS = "bind: bus_v, scale: 0.001"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("health, id: 2", "health, id: 1", 8, "'health' cannot be told from 'ack'"),
        ("health, id: 2", "ack, id: 2", 8, "another is called 'ack'"),
        ("health, id: 2", "echo, id: 2", 8, "has a meaning of its own"),
        ("health, id: 2", "health", 8, "id: is missing"),
        ("health, id: 2", "health, id: 256", 8, "256 does not fit"),
        ("health, id: 2", "health, id: 2, unasked: true", 8, "does not apply"),
        ("health, id: 2", "health, id: 2, when: bootd", 8, "Did you mean 'booted'?"),
        ("health, id: 2", "health, id: 2, framing: cobs", 8, "can differ only"),
        ("bind: message_id", "constant: 1", 7, "needs a header field"),
        (BUS, "bind: bus", 8, "Did you mean 'bus_v'?"),
        (BUS, f"{BUS}, polynomial: [0, 1]", 8, "does not go with scale"),
        (BUS, "bind: bus_v, polynomial: [0, 1, -0.001]", 8, "Add `range"),
        (BUS, "bind: mode, values: {0: idle}", 8, "no mode is called 'idle'"),
        (BUS, "from_command: stop", 8, "Did you mean 'stop_hz'?"),
        (BUS, "bind: bus_v, format: 04X", 8, "only to `framing: line`"),
        (", values: {0: done, 1: unknown}", "", 7, "needs `values`"),
        ("1: unknown", "1: done", 7, "done has two codes"),
        ("0: done, ", "", 11, "'ack' has no code for done"),
        ("timeout_s: 1", "busy: ack", 17, "'ack' has no code for busy"),
        ("id: 1, reply: ack", "id: 1, reply: akc", 11, "Did you mean 'ack'?"),
        ("id: 1, reply: ack", "id: 1, reply: [ack, silence]", 11, "silence does not go"),
        ("id: 1, reply: ack", "id: 1", 11, "reply: is missing"),
        ("id: 1, reply: ack", "id: 2, reply: ack", 13, "'range' cannot be told from 'ping'"),
        ("id: 1, reply", "id: 1, does: set-mode, reply", 11, "set-mode needs mode"),
        ("id: 1, reply", "id: 1, does: [reset, measure], reply", 11, "reset must come last"),
        ("id: 1, reply", "id: 1, modes: idle, reply", 11, "no mode is called"),
        ("does: set-sweep", "does: noop", 14, "Add `does: set-sweep`"),
        ("does: set-sweep", "does: set-sweep\n    arguments: {start_hz: 5}", 16, "given twice"),
        ("does: set-sweep", "does: set-sweep\n    arguments: {points: 1}", 16, "out of the range"),
        ("points: 8", "points: 8, start_hz: 1e5", 14, "Move that to boot.sweep"),
        ("stop_hz: 1e6", "stop_hz: 1e6, points: 9", 5, "is not what `sweep` fixes"),
        ("stop_hz: 1e6", "stop_hz: 1e4", 5, "must be above start_hz"),
        ("mode: standby", "mode: track", 5, "no message has track samples"),
        ("uplink:", "samples: {fields: [{type: u8}]}\nuplink:", 17, "does not go with messages"),
        ("uplink:", "check: {fletcher_bits: 8}\nuplink:", 17, "must be 16 or 32"),
    ],
)
def test_it_is_named_with_its_line(folder, old, new, line, words):
    assert old in GOOD
    Path("mine.yaml").write_text(GOOD.replace(old, new, 1))
    with pytest.raises(InputError) as raised:
        load_frame_format("mine.yaml")
    assert str(raised.value).startswith(f"mine.yaml:{line}: ")
    assert words in str(raised.value)
