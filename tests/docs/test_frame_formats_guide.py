"""The guide's example runs, and its reference is whole."""

import binascii
import re
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from emulator.profile.frame_formats import schema
from emulator.profile.frame_formats.field_schema import FieldSection
from firmware_protocol.custom.bindings import FRAME_BINDINGS, SAMPLE_BINDINGS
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


def test_the_second_example_leads_to_a_passing_test_of_a_driver(folder):
    Path("probe.yaml").write_text("".join(re.findall(r"```yaml\n(.*?)```", GUIDE, re.S)[1:4]))
    Path("test_driver.py").write_text(re.search(r"```python\n(.*?)```", GUIDE, re.S)[1])
    run = subprocess.run([sys.executable, "-m", "pytest", "-q"], capture_output=True, text=True)
    assert "4 passed" in run.stdout, run.stdout + run.stderr


def test_the_example_of_a_line_is_what_is_sent(cli):
    Path("text.yaml").write_text(re.findall(r"```yaml\n(.*?)```", GUIDE, re.S)[4])
    cli(
        "emulate paper-fig3 --wire text.yaml --to run.bin --duration 1 --speed max",
        "--set=boot.mode=standby",
    )
    assert Path("run.bin").read_bytes().decode() == re.search(r"`(\$HK.*?)`", GUIDE)[1] + "\r\n"


def test_every_key_and_binding_is_in_the_reference():
    sections = (schema.Description, FieldSection, schema.Framing, schema.Ccsds, schema.Line)
    sections += (schema.MessageSection, schema.CommandSection, schema.UplinkSection, schema.Kiss)
    sections += (schema.BootSection, schema.BootSweep, schema.Sync)
    sections += (schema.Samples, schema.SweepSection, schema.CheckSection)
    names = {*FRAME_BINDINGS, *SAMPLE_BINDINGS, *(k for e in sections for k in e.model_fields)}
    assert names <= set(re.findall(r"[`{](\w+)[`:]", GUIDE))


def test_each_binding_s_text_stands_alone_as_a_field_s_doc():
    leaning = re.compile(r"^(Or|Of|From|In|Where) |likewise|\bof it$")
    assert not list(filter(leaning.search, (FRAME_BINDINGS | SAMPLE_BINDINGS).values()))
