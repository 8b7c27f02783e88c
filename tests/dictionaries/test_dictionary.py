import re
from pathlib import Path

import pytest

from firmware_protocol import commands, packets
from firmware_protocol.dictionaries import FORMATS, render
from firmware_protocol.dictionaries.markdown.table import describe, size
from firmware_protocol.fields import Field, Table
from tests import wire

PAGE = render("markdown")


def section(title):
    return re.search(f"### {title}\n(.*?)(\n##|$)", PAGE, re.DOTALL)[1]


@pytest.mark.parametrize("form", FORMATS)
def test_writes_to_standard_output_or_a_file_and_overwrites_none_unasked(cli, folder, form):
    printed = cli("dictionary --format", form.upper()).out
    assert cli("dictionary -o - --format", form).out == printed == render(form)
    (folder / "out").write_text("mine")
    assert "--force" in cli("dictionary -o out --format", form, code=2).err
    assert (folder / "out").read_text() == "mine"
    assert cli("dictionary -o out --force --format", form).out == ""
    assert (folder / "out").read_bytes() == printed.encode()


def test_an_unknown_format_is_answered_with_the_known_ones(cli):
    assert ", ".join(FORMATS) in cli("dictionary --format rust", code=2).err


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs/wire.md").read_text(encoding="utf-8")
    assert page == PAGE, "run: ionoprobe dictionary --format markdown -o docs/wire.md --force"


@pytest.mark.parametrize(
    ("title", "row"),
    [
        ("sweep packet", r"APID 0x100, 50 \+ 4N bytes"),
        ("sweep packet", r"\| 36 \| i32 \| `altitude_m` \| m \|"),
        ("sweep packet", r"\| 35 \| u8 \| `flags` .* 0x10 `angle_valid`"),
        ("sweep packet", r"\| 48 \| N × u16 \| `magnitude_db` .* count × 0.0025 − 20 \|"),
        ("sweep packet", r"\| 48 \+ 2N \| N × u16 \| `phase_deg` .* count × 45/8192 − 180; wraps"),
        ("listed_sweep packet", r"\| 48 \+ 4N \| N × u32 \| `frequency_hz`"),
        ("housekeeping packet", r"\| `board_temperature_c` \| degC \| −40 \| −20 \| 60 \| 75 \|"),
        ("event packet", r"\| 10 \| `lock_lost` \| warning \| the frequency in kHz \|"),
        ("set-mode command", r"\| 8 \| u8 \| `mode` .* 0 `standby`, 1 `sweep`, 2 `track`"),
        ("set-sweep command", r"\| 16 \| u16 \| `points` .* 2 to 4096 \|"),
        ("reset command", r"\*\*Caution"),
    ],
)
def test_the_page_gives_the_released_layout(title, row):
    assert re.search(row, section(title))


def test_every_field_is_on_the_page_and_every_link_leads_somewhere():
    for table in packets.TELEMETRY.values():
        assert all(f"`{f.name}`" in section(f"{table.name} packet") for f in packets.body(table))
    for table in commands.COMMANDS.values():
        own = section(f"{table.name} command")
        assert all(f"`{field.name}`" in own for field in commands.arguments(table))
    anchors = {title.replace(" ", "-") for title in re.findall("### (.*)", PAGE)}
    assert set(re.findall(r"\]\(#(.*?)\)", PAGE)) == anchors


def test_the_example_frame_is_right():
    assert wire.frame(wire.packet(0x110, b"\x02\xff\x01", command=True)).hex(" ").upper() in PAGE


def test_odd_widths_and_unruly_text():
    fields = (
        Field("a|b", "u4", "<b>one</b>\n| *two* [x](y)"),
        Field("samples", "i12", "", scale=-0.5, offset=3, per_point=True),
        Field("last", "f32", ""),
    )
    table = Table("odd", "", fields)
    assert size(table) == "⌈(36 + 12N) / 8⌉"
    assert next(describe(table, fields)).splitlines()[2:] == [
        r"| 0 | u4 | a\|b |  | \<b\>one\</b\> \| \*two\* \[x\](y) |  |",
        "| 0, bit 4 | N × i12 | `samples` |  |  | count × −0.5 + 3 |",
        "| 0 + ⌈12N / 8⌉, bit 4 | f32 | `last` |  |  |  |",
    ]
