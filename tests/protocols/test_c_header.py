"""The C header covers every kind, and the example driver runs on it."""

import csv
import random
import subprocess

import numpy as np
import pytest

from emulator.flight.preview.format_examples import example_packets
from emulator.profile.frame_formats.loading import load_frame_format
from firmware_protocol.custom.framings import framing_for, uplink_framing
from firmware_protocol.dictionaries import render
from firmware_protocol.dictionaries.c.text import identifier
from tests.conftest import PATIENCE_S
from tests.firmware_protocol.dictionaries.c import harness
from tests.firmware_protocol.dictionaries.c.test_header import STRICT
from tests.paths import ROOT
from tests.protocols.conftest import FORMATS
from tests.protocols.test_shapes import true_ohm

# Each frame that it finds on standard input goes through its struct, and out again.
RELAY = """
static void relay_{stem}(int expected)
{{
    static uint8_t buffer[{STEM}_BUFFER_BYTES], packet[{STEM}_MAX_PACKET_BYTES];
    static uint8_t frame[{STEM}_FRAME_BYTES(sizeof packet)];
    {stem}_deframer deframer;
    {stem}_deframer_init(&deframer, buffer, sizeof buffer);
    deframer.expected = ({stem}_kind)expected;
    for (int byte = 0; byte != EOF;) {{
        const uint8_t *found;
        size_t size;
        if ((byte = getchar()) == EOF) {stem}_deframer_finish(&deframer);
        else {stem}_deframer_push(&deframer, (uint8_t)byte);
        while ((size = {stem}_deframer_next(&deframer, &found)) > 0) {{
            size_t packed = 0;
            {cases}
            fwrite(frame, 1, {stem}_frame(frame, sizeof frame, packet, packed), stdout);
        }}
    }}
}}
"""
CASE = """if (deframer.kind == {kind}) {{
    static {struct} m;
    if ({struct}_unpack(&m, found, size) == IONO_OK) {{
        packed = {struct}_pack(&m, {points}packet, sizeof packet);
    }}
}}"""


def relay(stem, prefix, layouts):
    def case(layout):
        struct = identifier(prefix, layout.name)
        counted = f"{struct}_points({'found, ' * bool(layout.line)}size), "
        kind = identifier(stem, "kind", layout.name).upper()
        return CASE.format(
            kind=kind, struct=struct, points=counted * bool(layout.table.bits_per_point)
        )

    return RELAY.format(stem=stem, STEM=stem.upper(), cases="\n".join(map(case, layouts)))


def compiled(folder, source, *options):
    (folder / "main.c").write_text(source, "ascii")
    flags = [*harness.WARNINGS, *STRICT, folder / "main.c"]
    harness.build(*harness.CPP11, "-fsyntax-only", *flags)
    harness.build(*harness.C99, *options, *flags, "-o", folder / "main")

    def run(*words, stream=b""):
        command = [folder / "main", *map(str, words)]
        ran = subprocess.run(command, input=stream, capture_output=True, env=harness.ENVIRONMENT)
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    return run


@pytest.mark.parametrize("name", [*FORMATS, "polled-uart"])
def test_every_kind_goes_through_its_struct_unchanged(tmp_path, name):
    wire = load_frame_format(FORMATS.get(name, name)).wire
    commands = [each.layout for each in wire.commands.values()]
    source = f"#include <stdio.h>\n#include <stdlib.h>\n{render('c', wire)}"
    source += relay("iono_wire", "iono_wire_msg", wire.messages)
    source += relay("iono_wire_up", "iono_wire_cmd", commands) if commands else ""
    up = "relay_iono_wire_up(0)" if commands else "abort()"
    source += f"int main(int n, char **v) {{ if (n > 1) relay_iono_wire(atoi(v[1])); else {up}; }}"
    run, noise = compiled(tmp_path, source, *harness.SANITIZERS), random.Random(0)
    directions = [(framing_for(wire), [each], [n]) for n, each in enumerate(wire.messages, 1)]
    directions += [(uplink_framing(wire.uplink), commands, [])] if commands else []
    for framing, layouts, expected in directions:
        frames = b"".join(framing.wrap(example_packets(wire, each)[0]) for each in layouts)
        assert run(*expected, stream=frames * 2) == frames * 2
        pieces = (
            frames[noise.randrange(len(frames)) :][:40] + noise.randbytes(2) for _ in range(300)
        )
        run(*expected, stream=b"".join(pieces))


def test_conversions_both_ways(tmp_path):
    header = render("c", load_frame_format(FORMATS["fixed"]).wire)
    stem = "iono_wire_msg_housekeeping_"
    calls = [f"{stem}board_temperature_c_from_raw(2000)", f"{stem}averages_from_raw(2)"]
    calls += [f"{stem}board_temperature_c_to_raw({each})" for each in (38.01, -99, 999)]
    calls += [f"{stem}averages_to_raw(4)", "iono_wire_msg_science_phase_deg_to_raw(270)"]
    prints = "".join(f'printf("%g ", (double){each});' for each in calls)
    run = compiled(tmp_path, f"#include <stdio.h>\n{header}int main(void) {{ {prints} }}")
    assert list(map(float, run().split())) == [38, 16, 2000, 0, 4095, 1, -9000]


def test_the_example_driver_configures_polls_and_survives_a_reset(tmp_path, ionoprobe_emulator):
    (tmp_path / "polled_uart.h").write_text(render("c", load_frame_format("polled-uart").wire))
    source, options = ROOT / "tools/flight_computer/polled_driver.c", harness.SANITIZERS
    harness.build(
        *harness.C99,
        *harness.WARNINGS,
        *options,
        "-I",
        tmp_path,
        source,
        "-o",
        tmp_path / "run",
        "-lm",
    )
    probe = ionoprobe_emulator(wire="polled-uart", settings={"noise": {}, "boot.reset_s": 0.6})
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [tmp_path / "run", probe.link, "4"], env=harness.ENVIRONMENT, **pipes
    ) as driver:
        try:
            # Paused, the probe measures only as it is stepped, so the reset cannot come too late.
            while probe.status()["sweeps"] < 2 and driver.poll() is None:
                probe.step(0.02)
            probe.inject("watchdog_reset")
            probe.resume()
            out, err = driver.communicate(timeout=PATIENCE_S)
        finally:
            driver.kill()
    assert driver.returncode == 0, err
    assert "the probe has been reset\nconfigured\n" in err
    assert err.splitlines()[-1].endswith("degC, standby")
    rows = np.array(list(csv.reader(out.splitlines()))[1:], float).reshape(4, 64, 4)
    z = true_ohm(np.geomspace(500e3, 10e6, 64))
    assert rows[:2, 0, 0].tolist() == [0, 1]
    assert rows[-1, :, 2] == pytest.approx(20 * np.log10(abs(z)), abs=0.02)
    assert rows[-1, :, 3] == pytest.approx(np.angle(z, deg=True) % 360, abs=0.1)
