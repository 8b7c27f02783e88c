import numpy as np
import pytest

from emulator.support.errors import InputError
from emulator.tables.ionosphere import read_ionosphere
from emulator.tables.table import Hints

ALTITUDE_KM, DENSITY_M3 = [90, 100.5, 300], [5.219e9, 4.8077e10, 1.2e12]
CLEAN = "altitude_km,density_m3\n90,5.219e9\n100.5,4.8077e10\n300,1.2e12\n"

SPELLINGS = {
    "clean": CLEAN,
    "prose and a two-line header": """
yyyy/mmdd: 2012/ -42/10.0UT  Lat/Long= 10.0/ 110.0
Peak Densities/cm-3: NmF2=1294637.9   NmF1= 205625.7
-
   H   ELECTRON DENSITY   ION PERCENTAGES
   km   Ne/cm-3 Ne/NmF2  O+  H+
   60.0      -1 -1.000   -1  -1
   90.0    5219  0.004    0   0
  100.5   48077  0.037    0   0
  300.0 1200000  0.900  990  10
""",
    "preamble and tabs": "year = 2022\nheight (km) = 60:1:700\n\nheight(km)\tne(m-3)\tnO+(m-3)\n"
    "60.0\t-1.0\t-1.0\n90\t5.219e9\t1\n100.5\t4.8077e10\t2\n300\t1.2e12\t3\n",
    "numbered legend": "Selected parameters are:\n1 Height, km\n2 Electron_density_Ne, m-3\n\n"
    "   1   2\n 90 0.5219E+10\n 100.5 0.48077E+11\n 300 0.12E+13\n",
    "commented header, descending, metres": "# ne [cm^-3]  alt [m]\n1200000 300000\n"
    "# a remark\n48077 100500\n5219 90000\n",
    "units on their own line": "Altitude;Ne\nkm;cm-3\n90;5219\n100,5;48077\n300;1200000\n",
    "quoted decimal commas": 'alt (km),ne (m-3)\n90,"5,219e9"\n"100,5","4,8077e10"\n300,"1,2e12"\n',
    "fortran": "z(km) ne(m-3)\n90. 5.219D+09\n100.5 4.8077d10\n200 ********\n300 1.2+012\n",
    "no units, but only one possible": "height ne\n90 5219\n100.5 48077\n300 1200000\n",
    "fills and a repeat": CLEAN + "200,NaN\n250,-9999\n260,\n300,1.2e12\nend of table\n",
    "plasma frequency": "h (km) | fp (MHz)\n90 | 0.64864306\n100.5 | 1.9687038\n300 | 9.8356324\n",
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **hints):
        (tmp_path / "t.txt").write_bytes(text.encode(encoding))
        return read_ionosphere(tmp_path / "t.txt", Hints(**hints))

    return from_text


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")]
)
def test_every_spelling_reads_like_the_clean_table(read, name, encoding, newline):
    table = read(SPELLINGS[name].replace("\n", newline), encoding)
    assert np.allclose(table.density_m3, [ALTITUDE_KM, DENSITY_M3], rtol=1e-5)


def test_it_says_what_it_took_and_what_it_set_aside(read):
    notes = "\n".join(read(SPELLINGS["fills and a repeat"]).notes)
    assert "density from column 2 ('density_m3') in m-3" in notes
    assert "3 rows (lines 5-7): a fill value" in notes
    assert "line 8: repeats another row" in notes
    inferred = read(SPELLINGS["no units, but only one possible"]).notes
    assert "in cm-3 (not stated; the only unit that is physically possible)" in inferred[-1]


@pytest.mark.parametrize(("label", "cell"), [("Te/K", 1160.45), ("Te(eV)", 0.1), ("Te", 0.1)])
def test_the_electron_temperature_is_in_kelvin(read, label, cell):
    table = read(f"alt_km ne_m3 {label}\n100 1e11 -1\n200 2e11 {cell}\n")
    assert np.allclose(table.electron_temperature_k, [[200], [1160.45]])


def test_field_and_collisions_are_taken_when_they_are_there(read):
    table = read("alt_km ne_m3 B(uT) nu(s-1)\n100 1e11 50 4e4\n200 2e11 45 300\n")
    assert table.field_nt[1].tolist() == [50_000, 45_000]
    assert table.collision_rate_per_s[1].tolist() == [4e4, 300]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("90 5219\n100 48077\n", "columns: {altitude: 1, density: 2}"),
        ("alt_km ne\n90 5e7\n100 6e7\n", "units: {density: m-3}"),
        ("alt_km ne(furlongs)\n90 5e7\n100 6e7\n", "not a known unit"),
        ("alt_km ne_m3 ne_cm3\n90 5e9 5e3\n100 6e9 6e3\n", "could each be the density"),
        ("alt_km\tne_cm3\n90\t5,219\n100\t48,077\n", "decimal: point"),
        (CLEAN + "310,1.2e1x\n", "t.txt:5: '1.2e1x'"),
        (CLEAN + "300,7e11\n", "has another value on line 4"),
        (CLEAN.replace("m3", "cm3"), "t.txt:3: 4.8077e+10 cm-3"),
        ("alt_km ne_m3\n90 -1\n100 -1\n", "needs two rows"),
        ("", "no rows of numbers"),
        ("PK\x03\x04\x00", "not a text file"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_fix(read, text, message):
    with pytest.raises(InputError) as raised:
        read(text)
    assert message in str(raised.value)


def test_the_profile_settles_what_the_file_does_not(read):
    columns, units = {"altitude": "2", "density": "1"}, {"density": "cm-3", "altitude": "km"}
    table = read("5,219\t90\n48,077\t100\n", columns=columns, units=units, decimal="point")
    assert np.allclose(table.density_m3, [[90, 100], DENSITY_M3[:2]])
