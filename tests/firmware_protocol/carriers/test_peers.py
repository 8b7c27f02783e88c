"""Other people's libraries read our frames, and we read theirs."""

import io
import struct
from datetime import datetime

import ax253
import chapter10
import kiss
import pytest
from AcraNetwork.IRIG106.Chapter11 import Chapter11
from AcraNetwork.IRIG106.Chapter11.PCM import PCMDataPacket, PCMMinorFrame
from spacepackets.ccsds import tm_frame

from firmware_protocol.carriers.ax25 import CommandReader, command_frames
from firmware_protocol.carriers.chapter10_writer import Chapter10Writer
from firmware_protocol.carriers.tm import randomised
from tests import wire
from tests.firmware_protocol.carriers.streams import (
    bits_in,
    bytes_of,
    carrier_of,
    joined,
    read,
    sweeps,
    written,
)

PACKETS = sweeps(30)
SERIAL = b"".join(map(wire.frame, PACKETS))


def packets_in(data):
    """Each with where it starts."""
    at = 0
    while at < len(data):
        size = int.from_bytes(data[at + 4 : at + 6]) + 7
        yield at, data[at : at + size]
        at += size


@pytest.mark.parametrize(
    ("text", "length", "identity", "ocf", "crc"),
    [
        ("ccsds-tm", 1115, (42, 0), False, True),
        (
            "tm: {frame_bytes: 223, spacecraft_id: 999, virtual_channel: 5, ocf: on}",
            223,
            (999, 5),
            True,
            True,
        ),
        ("tm: {frame_bytes: 59, crc: false}", 59, (42, 0), False, False),
    ],
)
def test_spacepackets_reads_our_transfer_frames(text, length, identity, ocf, crc):
    stream, pointers = b"", []
    for count, frame in enumerate(written(carrier_of(text), PACKETS)):
        assert (frame.data[:4], len(frame.data)) == (wire.SYNC, 4 + length)
        theirs = tm_frame.TmTransferFrame.unpack(frame.data[4:], length, crc)
        header, status = theirs.primary_header, theirs.primary_header.frame_datafield_status
        assert (header.master_channel_id.spacecraft_id, header.vc_id) == identity
        assert header.master_ch_frame_count == header.vc_frame_count == count % 256
        assert (bool(header.ocf_flag), status.segment_len_id) == (ocf, 3)
        if status.first_header_pointer != 0x7FE:
            pointers.append((len(stream), len(theirs.data_field), status.first_header_pointer))
            stream += theirs.data_field
    found = dict(packets_in(stream))
    assert [each for each in found.values() if each[:2] != b"\x07\xff"] == PACKETS
    assert len(pointers) <= count
    for start, size, pointer in pointers:
        assert pointer == min((at - start for at in found if 0 <= at - start < size), default=0x7FF)


def test_we_read_the_transfer_frames_of_spacepackets():
    other = wire.foreign(0x300, bytes(90))
    room = 1115 - 6 - 4 - 2
    stream = b"".join(each + other for each in PACKETS) + wire.foreign(0x7FF, bytes(room))
    starts, frames = [at for at, _ in packets_in(stream)], []

    def add(channel, count, pointer, data):
        status = tm_frame.TransferFrameDataFieldStatus(False, False, False, 3, pointer)
        header = tm_frame.TmFramePrimaryHeader(
            tm_frame.MasterChannelId(0, 42), channel, True, len(frames) % 256, count % 256, status
        )
        body = tm_frame.TmTransferFrame(1115, header, None, data, bytes(4), bytes(2)).pack()[:-2]
        frames.append(wire.SYNC + body + wire.crc16(body).to_bytes(2))

    for count, at in enumerate(range(0, len(stream) - room + 1, room)):
        pointer = min((each - at for each in starts if 0 <= each - at < room), default=0x7FF)
        add(0, 250 + count, pointer, stream[at : at + room])
        add(7, count, 0x7FE, bytes(room))
        add(3, count, 0, wire.sweep(999).ljust(room, b"\x00"))
    found, counts = read(carrier_of("ccsds-tm"), b"".join(frames))
    assert found == [packet for each in PACKETS for packet in (each, other)]
    third = len(frames) // 3
    assert (counts.idle_carrier_frames, counts.foreign_carrier_frames) == (third, third)
    assert (counts.carrier_frames, counts.lost_carrier_frames) == (len(frames), 0)


def test_the_randomiser_is_the_standards():
    sequence = randomised(bytes(600))
    assert sequence[:5] == bytes.fromhex("FF480EC09A")
    assert sequence[255:510] == sequence[:255]
    plain, mixed = (written(carrier_of(f"tm: {{randomiser: {e}}}"), PACKETS) for e in (0, 1))
    assert [e.data[:4] + randomised(e.data[4:]) for e in mixed] == [e.data for e in plain]


def kiss_frames(data):
    """The library's own decoder strips white space from the end of a frame, as befits text."""
    frames = [kiss.util.recover_special_codes(each) for each in data.split(b"\xc0") if each]
    assert {each[0] for each in frames} == {0}
    return [ax253.Frame.from_bytes(each[1:]) for each in frames]


def as_kiss(destination, source, information, path=()):
    frame = bytes(ax253.Frame.ui(destination, source, path, information))
    return b"\xc0\x00" + kiss.util.escape_special_codes(frame) + b"\xc0"


def test_kiss3_and_ax253_read_our_frames():
    data = joined(written(carrier_of("ax25: {source: n0call-11}"), PACKETS))
    frames = kiss_frames(data)
    assert len(list(kiss.kiss.AX25KISSDecode().update(data))) == len(frames)
    assert {(str(each.source), str(each.destination)) for each in frames} == {
        ("N0CALL-11", "GROUND")
    }
    assert {(bytes(each.control), each.pid) for each in frames} == {(b"\x03", b"\xf0")}
    pieces = [each[at : at + 256] for each in PACKETS for at in range(0, len(each), 256)]
    assert [each.info for each in frames] == pieces


@pytest.mark.parametrize("size", [256, 200])
def test_we_read_the_frames_of_ax253_however_they_are_cut(size):
    stream = b"".join(PACKETS)
    pieces = [stream[at : at + size] for at in range(0, len(stream), size)]
    beacon = as_kiss("CQ", "OTHER", b"hello") + b"\xc0\x01\x28\xc0"
    ours = [as_kiss("CQ", "SAT-1", each, ["WIDE1-1"]) for each in pieces]
    assert read(carrier_of("ax25-kiss"), b"".join(ours))[0] == PACKETS
    found, counts = read(carrier_of("ax25: {source: SAT-1}"), beacon.join(ours))
    assert found == PACKETS
    assert (counts.foreign_carrier_frames, counts.lost_carrier_frames) == (2 * len(ours) - 2, 0)


def test_commands_go_up_in_frames_with_the_addresses_the_other_way_round():
    layout, command = carrier_of("ax25: {source: SAT}").layout, b"\x19\xc0\xdb"
    (frame,) = kiss_frames(command_frames(layout, command))
    assert (str(frame.destination), str(frame.source), frame.info) == ("SAT", "GROUND", command)
    heard = as_kiss("OTHER", "GROUND", b"no") + as_kiss("SAT", "N0CALL", command)
    assert CommandReader(layout, pytest.fail).feed(heard) == command


def minor_frames(sync=(0xFE6B, 0x2840), words=98, valid=0x8000):
    """Lists of words. The probe has those from the eleventh on, and is now and then silent."""
    ours = [word for byte in SERIAL for word in [valid | byte] + [0x33] * (byte % 5 == 0)]
    ours += [0] * (-len(ours) % (words - 10))
    return [
        [*sync, count % 256, *range(9), *ours[at : at + words - 10]]
        for count, at in enumerate(range(0, len(ours), words - 10))
    ]


def chapter10_of(text):
    carrier = carrier_of(text)
    writer, frames = Chapter10Writer(carrier, carrier.layout), written(carrier, PACKETS * 2)
    times_ns = (wire.T0 * 10**9 + n * 2_500_000 for n in range(1, len(frames) + 1))
    return b"".join(map(writer.write, (e.data for e in frames), times_ns)) + writer.finish(), frames


def little_endian(data):
    return struct.pack(f"<{len(data) // 2}H", *struct.unpack(f">{len(data) // 2}H", data))


@pytest.mark.parametrize("mode", ["throughput", "packed", "unpacked"])
def test_pychapter10_and_acranetwork_read_our_files(mode, monkeypatch):
    monkeypatch.setattr(chapter10.pcm.PCMF1.Message, "length", 200)
    data, frames = chapter10_of(f"pcm: {{chapter10_mode: {mode}}}")
    setup, *rest = packets = list(chapter10.C10(io.BytesIO(data)))
    assert sum(each.packet_length for each in packets) == len(data)
    assert [each.data_type for each in packets[:3]] == [0x01, 0x11, 0x09]
    assert (setup["P-1\\MF2"], setup["P-1\\D2"]) == (
        {b"P-1\\MF2": b"1600"},
        {b"P-1\\D2": b"640000"},
    )
    times = [each for each in rest if each.data_type == 0x11]
    assert [each.time for each in times[:2]] == [datetime(2020, 6, 21, 17, 0, s) for s in (0, 1)]
    assert times[1].rtc - times[0].rtc == 10**7
    theirs, at = b"", 0
    for packet in packets:
        second = Chapter11()
        second.unpack(data[at : (at := at + packet.packet_length)])
        if packet.data_type == 0x09:
            assert getattr(packet, mode)
            assert packet.rtc == len(theirs) // 200 * 25_000
            body = PCMDataPacket(minor_frame_size_bytes=200)
            body.unpack(second.payload[: packet.data_length])
            words = [each.minor_frame_data for each in body]
            assert mode == "throughput" or [each.data for each in packet] == words
            theirs += b"".join(words)
    assert theirs == little_endian(joined(frames))
    ours = struct.unpack(f"<{len(theirs) // 2}H", theirs)
    assert bytes(w & 255 for n, w in enumerate(ours) if n % 100 >= 12 and w >> 15) == 2 * SERIAL


def acra_packet(channel, specific, frames, kind=0x09):
    body, packet = PCMDataPacket(), Chapter11()
    body.channel_specific_word = specific
    for data in frames:
        body.append(PCMMinorFrame(throughput=bool(specific & 1 << 20)))
        body[-1].minor_frame_data, body[-1].intra_packet_data_header = data, 0xF000
    packet.channelID, packet.datatype, packet.payload = channel, kind, body.pack()
    return packet.pack()


@pytest.mark.parametrize("order", [little_endian, bytes])
@pytest.mark.parametrize("mode", ["throughput", "packed", "unpacked"])
def test_we_read_the_files_of_acranetwork(mode, order):
    """Words of 10 bits behind a 24-bit pattern, so that the three modes differ."""
    carrier = carrier_of("pcm: {sync: FAF320, word_bits: 10, words: 45, slots: 11-45}")
    frames = minor_frames((0xFAF, 0x320), 45, 0x200)
    bits = ["".join(f"{w:0{10 + 2 * (n < 2)}b}" for n, w in enumerate(each)) for each in frames]
    if mode == "throughput":
        stream = bytes_of("101" + "".join(bits) + "0" * 16)
        pieces, specific = [stream[at : at + 6] for at in range(0, len(stream) - 1, 6)], 1 << 20
        pieces[-1] = pieces[-1].ljust(6)
    elif mode == "packed":
        pieces, specific = [bytes_of(each.ljust(480, "0")) for each in bits], 1 << 19 | 1 << 30
    else:
        pieces, specific = [struct.pack(">47H", *each) for each in frames], 1 << 18 | 1 << 30
    others = acra_packet(3, 1 << 20, [bytes(range(200))]) + acra_packet(4, 0, [b"%\xeb" * 9], 0x19)
    data = b"".join(
        others + acra_packet(9, specific, map(order, pieces[at : at + 50]))
        for at in range(0, len(pieces), 50)
    )
    found, counts = read(carrier, data, chunk=1000)
    assert found == PACKETS
    assert (counts.carrier_frames, counts.lost_carrier_frames) == (len(frames), 0)


def test_we_read_a_file_that_pychapter10_has_written_out_again(monkeypatch):
    monkeypatch.setattr(chapter10.pcm.PCMF1.Message, "length", 200)
    data, _ = chapter10_of("pcm: {chapter10_mode: packed}")
    theirs = b"".join(map(bytes, chapter10.C10(io.BytesIO(data))))
    assert read(carrier_of("rocket-pcm"), theirs)[0] == 2 * PACKETS


def test_a_raw_capture_may_begin_at_any_bit_and_be_inverted():
    raw = bits_in(b"".join(struct.pack(">100H", *each) for each in minor_frames()))
    inverse = raw.translate(str.maketrans("01", "10"))
    for shift in range(8):
        found, counts = read(carrier_of("rocket-pcm"), bytes_of("1" * shift + inverse))
        assert found == PACKETS
        assert counts.inverted_carrier_frames == counts.carrier_frames
