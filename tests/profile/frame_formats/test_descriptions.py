"""What is said of a description that is wrong, and of a capture that disagrees with one."""

from pathlib import Path

import pytest

from tests.firmware_protocol.custom.formats import EXAMPLES

GOOD = """\
framing:
  sync: {word: EB 90}
header:
  - {name: kind, type: u8, constant: 7}
  - {type: u16, bind: length}
  - {type: u16, bind: sweep_counter}
  - {type: f32, bind: altitude_km}
samples:
  fields:
    - {type: u16, bind: magnitude_db, scale: 0.01}
    - {type: i16, bind: phase_deg, scale: 0.01}
sweep: {start_hz: 100e3, stop_hz: 20e6, points: 64, spacing: log, rate_hz: 20}
check: {crc: CRC-16/XMODEM}
"""
ALTITUDE = "type: f32, bind: altitude_km"
FLY = "emulate paper-fig3 --duration 0.5 --speed max --to run.bin --wire mine.yaml"


def describe(old="", new=""):
    assert old in GOOD
    Path("mine.yaml").write_text(GOOD.replace(old, new, 1))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (ALTITUDE, f"byte: 6, {ALTITUDE}", 7, "overlaps 'sweep_counter'"),
        ("name: kind", "byte: 1", 4, "overlaps 'sync'"),
        ("altitude_km", "altitude", 7, "Did you mean 'altitude_km'?"),
        ("altitude_km", "__import__('os')", 7, "nothing is called"),
        (ALTITUDE, "type: u16, bind: length", 7, "'length' holds length already"),
        ("f32", "f24", 7, "'f24' is not a type"),
        ("constant: 7", "constant: 256", 4, "256 does not fit a u8: 0 to 255"),
        ("constant: 7", "scale: 2", 4, "needs bind beside it"),
        ("u16, bind: length", "u8, bind: length", 5, "holds 0 to 255, and a frame's length is 268"),
        ("bind: length", "bind: length, scale: 2", 5, "269 bytes in steps of 2"),
        ("u16, bind: sweep", "i16, bind: sweep", 6, "must be unsigned"),
        (ALTITUDE, "type: u16, bind: stop_hz", 7, "holds 0 to 65535"),
        (ALTITUDE, "type: u8, bind: segment", 7, "add samples.per_frame"),
        (ALTITUDE, "type: u12, byte_order: little", 7, "only for a field of whole bytes"),
        (ALTITUDE, "byte: 4096, type: pad8", 7, "past the limit of 4096 bytes"),
        (ALTITUDE, "type: u8, bind: check", 7, "too narrow for CRC16-XMODEM"),
        (
            ALTITUDE,
            "type: u32, bind: time_s}\n  - {type: u8, bind: time_s, scale: 0.001",
            8,
            "reaches 0.256 s, short of the 1 s",
        ),
        ("i16, bind: phase", "u8, bind: phase", 11, "a phase runs from -90 to 90"),
        ("phase_deg", "reactance_ohm", 9, "It must hold one of"),
        (
            "0.01}\n    - {type: i16",
            "0.01, byte_order: little}\n    - {type: i15",
            10,
            "only among samples of whole bytes",
        ),
        ("  fields:", "  per_frame: 16\n  fields:", 9, "must hold segment or first_point"),
        ("start_hz: 100e3, ", "", 12, "sweep.start_hz: is not known"),
        (", rate_hz: 20", "", 12, "needed to time the sweeps"),
        ("20e6", "20e3", 12, "must be above start_hz"),
        ("EB 90", "EB 9", 2, "not 1 to 8 bytes in hexadecimal"),
        ("XMODEM", "XMODEN", 13, "Did you mean CRC16-XMODEM?"),
        ("XMODEM", "XMODEM, sum_bits: 8", 13, "exactly one of"),
        ("XMODEM", "XMODEM, last_byte: 300", 13, "not within a frame of 269"),
        ("XMODEM}", "XMODEM}\nepoch: !!python/name:os.system x", 14, "has no meaning here"),
    ],
)
def test_a_fault_is_named_with_its_line(cli, old, new, line, words):
    describe(old, new)
    said = cli("check mine.yaml", code=2).err
    assert f"mine.yaml:{line}: " in said
    assert words in said


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (ALTITUDE, "type: u16, bind: altitude_km, scale: 0.001", "flight's altitude_km is 100"),
        ("u16, bind: magnitude_db", "u8, bind: magnitude_db", "holds 0 to 2.55"),
        (ALTITUDE, "type: u16, bind: time_s", "from the epoch"),
        (ALTITUDE, "type: u8, bind: start_hz, scale: 30000", "of 100000 to 90000"),
    ],
)
def test_a_flight_that_does_not_fit_is_refused(cli, old, new, words):
    describe(old, new)
    assert words in cli(FLY, code=2).err
    assert not Path("run.bin").exists()


def test_the_sweep_that_a_description_fixes_replaces_the_profiles(cli):
    describe("points: 64", "points: 256")
    assert "the sweep is as mine fixes it" in cli(FLY.replace("paper-fig3", "nei")).err
    assert len(cli("export run.bin - --raw --wire mine.yaml").out.splitlines()) == 1 + 10 * 256


def test_a_clock_too_coarse_for_the_sweeps_is_warned_of(cli):
    describe("altitude_km", "time_s")
    assert "sweeps will share a time" in cli(FLY).err


def test_check_prints_the_map_and_an_example(cli):
    describe()
    rows = [" ".join(line.split()) for line in cli("check mine.yaml").out.splitlines()]
    assert "13 i16 x 64 phase_deg phase_deg = raw x 0.01, every 32 bits" in rows
    assert "3 01 0D length 269" in rows
    assert "7 42 C8 00 00 altitude_km 100 km" in rows


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_capture_agrees_though_it_is_cut_at_both_ends(cli, name):
    cli("emulate paper-fig3 --duration 0.5 --speed max --to run.bin --wire", name)
    Path("run.bin").write_bytes(Path("run.bin").read_bytes()[100:-100])
    assert "agrees: received 8 sweeps" in cli("check", name, "run.bin").out


SYNC = "sync: {word: EB 90}"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("EB 90", "90 EB", "but it has 90 EB"),
        ("EB 90", "12 34 56", "it never has EB 90"),
        ("constant: 7", "constant: 9", "'kind' is 0x9, and should be 0x7"),
        ("bind: length", "bind: length, offset: 5", "An offset of 5 would agree"),
        ("sweep_counter", "sweep_counter, byte_order: little", "'sweep_counter' steps by 256"),
        (ALTITUDE, "type: i32, bind: altitude_km, scale: 5e-8", "cannot be altitude_km"),
        ("magnitude_db, scale: 0.01", "magnitude_db, scale: 0.002", "cannot be magnitude_db"),
        ("points: 64", "points: 60", "has 253 bytes, and the description makes 269"),
        ("XMODEM", "KERMIT", "CRC16-KERMIT from byte 2 would agree"),
        ("XMODEM", "XMODEM, first_byte: 0", "from byte 0 would agree"),
        ("XMODEM", "XMODEM, byte_order: little", "in the other byte order"),
    ],
)
def test_check_shows_the_first_field_that_disagrees(cli, old, new, words):
    describe(old, new)
    cli(FLY)
    describe()
    result = cli("check mine.yaml run.bin", code=1)
    assert words in result.err
    assert ("<-- disagrees" in result.out) == ("mine.yaml: '" in result.err)


@pytest.mark.parametrize("framing", ["cobs: {}", "slip: {}"])
def test_a_capture_of_one_stuffed_frame_is_enough(cli, framing):
    describe(SYNC, framing)
    cli(FLY.replace("0.5", "0.05"))
    assert "agrees: received 1 sweep" in cli("check mine.yaml run.bin").out


def test_a_capture_that_is_no_capture(cli):
    Path("dump.txt").write_text("A5 5A 18 06 00 00 10 95 EF 5E\n")
    assert "it is text" in cli("check iq-uart dump.txt", code=1).err
    assert "cannot read it" in cli("check iq-uart absent.bin", code=2).err
    assert "is not a frame format" in cli("check nei dump.txt", code=2).err
