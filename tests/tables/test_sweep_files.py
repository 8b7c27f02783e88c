"""Each way of saving one known impedance curve must give that curve back."""

import pickle

import numpy as np
import pytest
import skrf

from emulator.support.errors import InputError
from emulator.tables.analyser import parse_hints, read_sweep
from emulator.tables.sweep import SweepHints
from tests.tables.test_track_formats import workbook

F = np.linspace(1.1e6, 12.1e6, 12)
Z = 20 + 2j * np.pi * F * 3e-6 + 1 / (2j * np.pi * F * 200e-12)
S = (Z - 50) / (Z + 50)
S75 = (Z - 75) / (Z + 75)


def parts(values):
    return values.real, values.imag


def polar(values):
    return abs(values), np.degrees(np.angle(values))


def decibels(values):
    return 20 * np.log10(abs(values)), np.degrees(np.angle(values))


def table(header, *columns, separator=","):
    rows = (separator.join(f"{each:.10g}" for each in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def touchstone(header, *columns):
    return table(header, *columns, separator=" ")


RX = table("Frequency (Hz),R (ohm),X (ohm)", F, *parts(Z))
RI = touchstone("# Hz S RI R 50", F, *parts(S))
ZEROS = [0 * F] * 6


@pytest.fixture
def read(tmp_path):
    def read(name, text, columns=None, units=None, **hints):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_sweep(tmp_path / name, SweepHints(parse_hints(columns, units, None), **hints))

    return read


def assert_is_the_curve(sweep, rows=slice(None)):
    np.testing.assert_allclose(sweep.frequency_hz, F[rows], rtol=1e-9)
    np.testing.assert_allclose(sweep.impedance_ohm, Z[rows], rtol=1e-6)


def traces(parameter, a, b):
    """As a 4294A saves them, with its memory traces on."""
    head = '"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\t'
    head += '"Memory Trace Real"\t"Memory Trace Imag"'
    return f'"4294A REV1.11"\n"MEASURE PARAMETER: {parameter}"\n' + "".join(
        table(f'\n"TRACE: {name}"\n"FORMAT: LOG"\n\n{head}', F, *parts(each), F, F, separator="\t")
        for name, each in (("A", a), ("B", b))
    )


def spice(trace, *steps, style="({:e}dB,{:e}°)", form=decibels):
    text = f"Freq.\t{trace}\n"
    for number, values in enumerate(steps, 1):
        text += f"Step Information: C={number}n  (Run: {number}/2)\n" * (len(steps) > 1)
        rows = zip(F, *form(values), strict=True)
        text += "".join(f"{f:e}\t{style.format(*each)}\n" for f, *each in rows)
    return text


SAVED = {
    "4294a.txt": traces("IMPEDANCE MAG PHASE (DEG)", *polar(Z)),
    "4294a-rx.txt": traces("RESISTANCE - REACTANCE (R-X)", *parts(Z)),
    "4294a-complex.txt": traces("COMPLEX Z-Y", Z, 1 / Z),
    "blocks.csv": table("BEGIN CH1_DATA\nFreq(Hz),S11(DB)", F, decibels(S)[0])
    + table("END\n\nBEGIN CH2_DATA\nFreq(Hz),S11(DEG)", F, decibels(S)[1]),
    "axis-twice.csv": table("Frequency (Hz),Rs,Frequency (Hz),Xs", F, Z.real, F, Z.imag),
    "primes.csv": table("f (Hz),Z' (ohm),Z'' (ohm)", F, *parts(Z)),
    "units-in-cells.csv": "f,R,X\n"
    + "".join(f"{f / 1e6} MHz,{z.real} Ω,{z.imag} Ω\n" for f, z in zip(F, Z, strict=True)),
    "book.xlsx": workbook(Z=[["Freq (Hz)", "R", "X"], *zip(F, *parts(Z), strict=True)]),
    "spice-steps.txt": spice("V(a)/I(I1)", Z, 2 * Z, style="({:.9e}dB,{:.9e}°)"),
    "spice-source.txt": spice("V(a)/I(V1)", -Z, style="{:e},{:e}", form=parts),
    "spice-admittance.txt": spice("I(R1)/V(a)", 1 / Z, style="{:e},{:e}", form=parts),
    "rx.csv": RX,
    "utf16.csv": RX.replace("\n", "\r\n").encode("utf-16"),
    "german.csv": RX.replace(",", ";").replace(".", ","),
    "descending.csv": table("f/kHz,Rs,Xs", F[::-1] / 1e3, *parts(Z[::-1])),
    "reordered.csv": table("X,R,Freq (MHz)", Z.imag, Z.real, F / 1e6),
    "polar.csv": table("Frequency (MHz),|Z| (kΩ),θ (°)", F / 1e6, *polar(Z / 1e3)),
    "lower.csv": table("frequency (mhz),|z| (ω),phase (°)", F / 1e6, *polar(Z)),
    "cp1252.csv": table("Freq (Hz),Z (Ohm),Phase (°)", F, *polar(Z)).encode("cp1252"),
    "radians.csv": table("freq_hz,z_ohm,phase_rad", F, abs(Z), np.angle(Z)),
    "decibels.csv": table("Frequency (Hz),Impedance (dB),Phase (deg)", F, *decibels(Z)),
    "both.csv": table("Freq (MHz),re(S11),im(S11),re(Z),im(Z)", F / 1e6, *parts(S75), *parts(Z)),
    "parallel.csv": table("Hz,Rp,Xp,Rs,Xs", F, *parts(2 * Z), *parts(Z)),
    "framed.csv": table(
        "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)", F, *decibels(S)
    )
    + "END\n",
    "trace.csv": table("freq[Hz];re:Trc1_S11;im:Trc1_S11", F, *parts(S), separator=";"),
    "ri.s1p": RI,
    "renamed.txt": RI,
    "commas.s1p": RI.replace(".", ","),
    "db.S1P": table("!a comment\r\n# Hz S DB R 50", F, *decibels(S), separator="\t"),
    "defaults.s1p": touchstone("#", F / 1e9, *polar(S)),
    "any-order.s1p": touchstone("# r 75 ri mhz s", F / 1e6, *parts(S75)),
    "z.s1p": touchstone("# kHz Z MA R 75", F / 1e3, *polar(Z / 75)),
    "y.s1p": touchstone("# Hz Y RI R 50", F, *parts(50 / Z)),
    "two.s2p": touchstone("# Hz S RI R 50", F, *parts(S), *ZEROS),
    "version2.ts": touchstone(
        "[Version] 2.0\n# Hz Z RI\n[Number of Ports] 1\n[Reference] 20\n[Network Data]",
        *(F, *parts(Z)),
    )
    + "[End]\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_every_form_gives_the_same_curve(read, name):
    assert_is_the_curve(read(name, SAVED[name]))


@pytest.mark.parametrize("ports", [1, 2, 3, 4])
def test_the_last_port_of_what_scikit_rf_writes(tmp_path, ports):
    s = np.full((len(F), ports, ports), 0.01 + 0.02j)
    s[:, -1, -1] = S75
    skrf.Network(f=F, f_unit="Hz", s=s, z0=75).write_touchstone(tmp_path / "made", form="ma")
    assert_is_the_curve(read_sweep(tmp_path / f"made.s{ports}p", SweepHints(port=ports)))


def test_options_settle_what_a_table_leaves_open(read):
    text = table("", F / 1e6, abs(S75), np.angle(S75))
    options = {"columns": "frequency=1,s11=2,phase=3", "units": "frequency=mhz,phase=rad"}
    assert_is_the_curve(read("bare.csv", text, z0_ohm=75, **options))


@pytest.mark.parametrize(("name", "text"), [("cut.csv", RX), ("cut.s1p", RI)])
def test_a_last_row_cut_short_is_set_aside_and_named(read, name, text):
    sweep = read(name, text[: text.rindex("," if name.endswith("csv") else " ")])
    assert_is_the_curve(sweep, slice(-1))
    assert any("line 13" in note for note in sweep.notes)


def test_one_of_several_sweeps_is_chosen(save):
    path = save(spice("V(a)/I(I1)", 2 * Z, Z, style="{:e},{:e}", form=parts))
    for select in ("2", "C=2n"):
        assert_is_the_curve(read_sweep(path, SweepHints(parse_hints(None, None, None, select))))


def test_traces_that_are_not_named_are_numbered_side_by_side(read):
    head = "# Trace\nFrequency (Hz),Formatted Data,Formatted Data"
    text = "".join(table(head, F, each, 0 * F) for each in polar(Z))
    with pytest.raises(InputError, match="--columns frequency=1,z=2,phase=4"):
        read("ena.csv", text)
    assert_is_the_curve(read("ena.csv", text, "frequency=1,z=2,phase=4"))


REFUSED = {
    "capacitance.txt": (traces("CAPACITANCE - D", *parts(Z)), "Set it to measure |Z|-θ or R-X"),
    "gain.txt": (spice("V(out)/V(in)", S), "which is no impedance"),
    "voltage.txt": (spice("V(n001)", Z), "only if a source of AC 1 ampere"),
    "citi.txt": ("CITIFILE A.01.00\nVAR FREQ MAG 2\n", "a CITIfile"),
    "empty.csv": ("", "no rows of numbers"),
    "headless.csv": (table("", F, *parts(Z)), "--columns frequency=1,r=2,x=3"),
    "unitless.csv": (table("Frequency,R,X", F / 1e6, *parts(Z)), "--units frequency="),
    "small-angles.csv": (table("Hz,|Z|,Phase", F, abs(Z), np.angle(Z)), "--units phase="),
    "scalar.csv": (table("Freq (Hz),S11 (dB)", F, decibels(S)[0]), "magnitude alone"),
    "unsigned.csv": (table("Hz,R,|X|", F, Z.real, abs(Z.imag)), "cannot tell which"),
    "negated.csv": (table("Hz,Re(Z),-Im(Z)", F, Z.real, -Z.imag), "cannot tell which"),
    "through.csv": (table("Hz,S21 (dB),S21 (deg)", F, *decibels(S)), "cannot tell which"),
    "twice.csv": (RX + RX.partition("\n")[2], "twice.csv:14: the frequency turns back"),
    "few.csv": (table("Hz,R,X", F[:3], *parts(Z[:3])), "3 usable points"),
    "word.s1p": (RI.replace("3100000 ", "3100000 oops "), "word.s1p:4: 'oops'"),
    "gap.s1p": (RI.replace("3100000 ", ""), "gap.s1p:4: 2 values"),
    "no-options.s1p": (RI.partition("\n")[2], "before any option line"),
    "ohms.s1p": (touchstone("# Hz S RI R 50", F, *parts(Z)), "no antenna reflects"),
    "pickled.s1p": (pickle.dumps({"s": 1}), "not a text file"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubtful_file_is_refused_with_the_cause(read, name):
    text, cause = REFUSED[name]
    with pytest.raises(InputError, match=name) as refusal:
        read(name, text)
    assert cause in str(refusal.value)
