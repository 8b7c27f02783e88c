"""The file that describes a carrier."""

from dataclasses import replace
from pathlib import Path

import pytest

from emulator.profile.carriers import load_carrier
from emulator.support.errors import InputError


@pytest.mark.parametrize(
    ("name", "text"), [("ccsds-tm", "tm:"), ("ax25-kiss", "ax25: {}"), ("rocket-pcm", "pcm:")]
)
def test_a_key_that_is_left_out_is_as_in_the_bundled_carrier(folder, name, text):
    Path("own.yaml").write_text(text)
    assert load_carrier("own.yaml") == replace(load_carrier(name), name="own")


def test_slots_are_words_ranges_and_ranges_with_a_step(folder):
    Path("own.yaml").write_text("pcm: {slots: [50-70/10, 7, 10 - 12]}")
    assert load_carrier("own.yaml").layout.slots == (7, 10, 11, 12, 50, 60, 70)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plasma: {}", "own.yaml: not a carrier"),
        ("tm:\npcm:", ":2: pcm: give exactly one of tm, ax25, pcm"),
        ("tm:\n  spacecraft: 1", ":2: tm.spacecraft: .*spacecraft_id"),
        ("tm:\n  spacecraft_id: 0x400", ":2: tm.spacecraft_id: .*1023"),
        ("tm:\n  marker: 1A C", ":2: tm.marker: .*hexadecimal"),
        ("ax25:\n  source: TOOLONG", ":2: ax25.source: .*not a callsign"),
        ("pcm:\n  slots: [1-5]", ":2: pcm.slots: word 1 is the subframe counter's"),
        ("pcm:\n  slots: [90-99]", ":2: pcm.slots: .*are 1 to 98"),
        ("pcm:\n  slots: [5-9, 9]", ":2: pcm.slots: 9 names a word again"),
        ("pcm:\n  slots: [9-5]", ":2: pcm.slots: .*not a word or a range"),
        ("pcm:\n  word_bits: 8", "pcm.valid_bit: bit 7 is not free.*fill_word"),
        ("pcm:\n  fill_word: 0xAA", ":2: pcm.fill_word: could be data"),
        ("pcm:\n  valid_bit: 9\n  fill_word: 0x200", ":3: pcm.fill_word: has the valid bit set"),
        ("pcm:\n  word_bits: 9\n  minor_frames: 513", ":3: pcm.minor_frames: .*cannot count"),
        ("pcm:\ntraffic: [{apid: 1, packet_bytes: 9, rate_hz: 1}]", ":2: traffic: does not go"),
        ("ax25:\ntraffic: [{apid: 1, packet_bytes: 256, rate_hz: 9}]", ":2: traffic: takes 211%"),
    ],
)
def test_a_wrong_file_gets_one_message_with_its_line(folder, text, message):
    Path("own.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_carrier("own.yaml")


def test_traffic_may_not_have_one_of_the_probes_apids(cli):
    Path("own.yaml").write_text("tm:\ntraffic: [{apid: 0x102, packet_bytes: 9, rate_hz: 1}]")
    said = cli("emulate paper-fig3 --carrier own.yaml --to run.bin", code=2).err
    assert "which the probe's housekeeping packets have" in said
