"""The guide to carriers runs as written, and leaves out no key."""

import re
import shlex
from dataclasses import fields

from emulator.profile import carriers
from firmware_protocol.carriers.demultiplexer import CarrierCounts
from tools.reference import DOCS

GUIDE = (DOCS / "carriers.md").read_text(encoding="utf-8")
BLOCKS = dict(re.findall(r"^```(\w*)\n(.*?)^```", GUIDE, re.M | re.S))


def test_the_examples_give_what_is_shown(cli, folder):
    lines = BLOCKS["sh"].replace("\\\n", "").splitlines()
    _, received, _ = (cli(*shlex.split(line)[1:]) for line in lines)
    assert BLOCKS["text"].partition(" frames, ")[0] in received.err
    (folder / "mine.yaml").write_text(BLOCKS["yaml"])
    assert "spacecraft 423" in cli("check mine.yaml").out


def test_every_key_and_statistic_is_there():
    sections = carriers.CarrierFile, carriers.Tm, carriers.Ax25, carriers.Pcm, carriers.Traffic
    names = [name for each in sections for name in each.model_fields]
    names += [each.name for each in fields(CarrierCounts)]
    text = GUIDE + (DOCS / "receiver.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []
