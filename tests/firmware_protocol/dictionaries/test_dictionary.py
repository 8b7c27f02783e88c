import re
from pathlib import Path

import pytest

from emulator.profile.frame_formats.loading import load_frame_format
from firmware_protocol import commands, packets
from firmware_protocol.dictionaries import FORMATS, render
from firmware_protocol.dictionaries.markdown.table import describe, size, text
from firmware_protocol.fields import Field, Table
from tests import wire
from tests.paths import DOCS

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
    page = (DOCS / "wire.md").read_text(encoding="utf-8")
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


WIRES = Path(__file__).parent / "c/wires"


@pytest.mark.parametrize("form", ["c", "markdown"])
def test_a_described_format_by_name_or_by_file(cli, form):
    for name in ("iq-uart", str(WIRES / "slip-odd.yaml")):
        printed = cli(f"dictionary --format {form} --wire", name).out
        assert printed == render(form, load_frame_format(name).wire) != render(form)


def test_what_cannot_be_written_for_a_described_format_is_refused(cli, folder):
    for form in ("xtce", "cosmos"):
        refusal = cli("dictionary -o out --wire iq-uart --format", form, code=2).err
        assert "only the native format" in refusal
    assert "iq-uart" in cli("dictionary -o out --format c --wire iq-art", code=2).err
    assert not (folder / "out").exists()


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("iq-uart", "A frame of N points has 30 + 6N bytes"),
        ("iq-uart", "| 31, then every 6 bytes | N × i24 LE | `q` | uA |"),
        ("iq-uart", "| 28 + 6N | u16 LE | `check` |"),
        ("iq-uart", "from byte 2 to the end, but for the last 2."),
        ("iq-uart", "| 16 | 0x8005 | 0xFFFF | yes | yes | 0x0000 | 0x4B37 |"),
        ("iq-uart", "| `time_s` | `seconds` + `microseconds` |"),
        ("pcm-12bit", "A frame has 64 points and 206 bytes"),
        ("pcm-12bit", "| 13, bit 4, then every 3 bytes | 64 × i12 | `phase` |"),
        ("pcm-12bit", "| always 0xFE6B2840 |"),
        ("pcm-12bit", "from byte 4 to byte 203."),
        ("pcm-12bit", "| Epoch | 2020-06-21T17:00:00Z |"),
        ("ccsds-rx", "each begins `0A A1`"),
        ("ccsds-rx", "| 36 + 4N | N × f32 | `reactance_ohm` |"),
        (WIRES / "slip-odd.yaml", "| 20, bit 3 | 7 × f16 |"),
        (WIRES / "slip-bare.yaml", "There is no check"),
        (WIRES / "cobs-odd.yaml", "| 18 + ⌈21N / 8⌉, bit 5 | f64 LE |"),
        (WIRES / "cobs-odd.yaml", r"# Frame format \*/ \#error \<script\> ??/"),
        (WIRES / "cobs-odd.yaml", r"\- \*/ \#error ??/ \# \<img src=x\> \| \$common \\"),
        (WIRES / "cobs-odd.yaml", r"| ends \*/ opens /\* ??/ a\|b \<b\> \\ |"),
    ],
)
def test_the_page_of_a_described_format(name, part):
    assert part in render("markdown", load_frame_format(str(name)).wire)


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("__bold__ snake_case", r"\_\_bold\_\_ snake_case"),
        ("1. first", r"1\. first"),
        ("1.5 V", "1.5 V"),
        ("---", r"\---"),
        ("+ more", r"\+ more"),
        ("    code\x1b\u202e\ud800here", "code here"),
    ],
)
def test_text_stays_text(words, written):
    assert text(words) == written
