"""The guide's example runs, and its reference is whole."""

import binascii
import re
import struct
from pathlib import Path

import pytest

from emulator.profile.frame_formats import schema
from firmware_protocol.custom.frame_format import FRAME_BINDINGS, SAMPLE_BINDINGS
from tests.paths import DOCS

GUIDE = (DOCS / "frame-formats.md").read_text(encoding="utf-8")


def test_the_example_sends_what_its_table_says(cli):
    Path("mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", GUIDE, re.S)[1])
    *_, received, checked = map(cli, re.findall(r"^ionoprobe (.*)", GUIDE, re.M))
    assert [e["density_m3"] for e in received.records] == [pytest.approx(1.00049e11, 1e-3)] * 20
    assert "agrees: received 20 sweeps" in checked.out
    frame = Path("run.bin").read_bytes()[526 : 2 * 526]
    assert struct.unpack_from(">HHHIH", frame) == (0xEB90, 522, 0x3001, 50, 10_000)
    assert frame[524:] == struct.pack(">H", binascii.crc_hqx(frame[2:524], 0xFFFF))


def test_every_key_and_binding_is_in_the_reference():
    sections = (schema.Description, schema.FieldSection, schema.Framing, schema.Ccsds)
    sections += (schema.Samples, schema.SweepSection, schema.CheckSection)
    names = {*FRAME_BINDINGS, *SAMPLE_BINDINGS, *(k for e in sections for k in e.model_fields)}
    assert names <= set(re.findall(r"[`{](\w+)[`:]", GUIDE))


def test_each_binding_s_text_stands_alone_as_a_field_s_doc():
    leaning = re.compile(r"^(Or|Of|From|In|Where) |likewise|\bof it$")
    assert not list(filter(leaning.search, (FRAME_BINDINGS | SAMPLE_BINDINGS).values()))
