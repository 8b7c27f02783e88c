import numpy as np
import pytest

from emulator.support.errors import InputError
from emulator.tables.table import Hints
from emulator.tables.trajectory import read_trajectory

TIME_S = np.arange(0.0, 401, 10)
# Under the gravity of 250 km up.
ALTITUDE_KM = 250 - 0.00455 * (TIME_S - 200) ** 2
NORTH, EAST = 65 + TIME_S / 400, -147.5 + TIME_S / 1000


def rows(style, time=TIME_S, altitude=ALTITUDE_KM, north=NORTH, east=EAST):
    each = zip(time, altitude, north, east, strict=True)
    return [style.format(t=t, h=h, n=n, e=e) for t, h, n, e in each]


HEAD = "time_s,alt_km,lat_deg,lon_deg"
CLEAN = rows("{t},{h},{n},{e}")
EXPORT = rows("{t},1,{h},NaN,{n},{e}", altitude=1000 * ALTITUDE_KM)
SPELLINGS = {
    "clean": [HEAD, *CLEAN],
    "a GPS log with no units, whose last rows jump back": [
        "Flight Time, Lat, Long, Alt, GPS Time (mSec of week), GPS Week",
        *rows("{t},{n},{e},{h},25606800,304"),
        *(f"{t},66,-147.1,68,25606800,304" for t in (12.5, 12.55, 12.6)),
    ],
    "a simulator's export, with events among the rows": [
        "# Simulation 1 (Up to date)",
        "# Time (s),Altitude (m),Altitude above sea level (m),Mach (\u200b),"
        "Latitude (° N),Longitude (° E)",
        "# Event LAUNCH occurred at t=0 seconds",
        *EXPORT[:20],
        "# Event APOGEE occurred at t=200 seconds",
        *EXPORT[20:],
    ],
    "milliseconds and metres, unsaid": [
        "t alt lat lon",
        *rows("{t} {h} {n} {e}", 1000 * TIME_S, 1000 * ALTITUDE_KM),
    ],
    "feet, unsaid": ["time,alt,lat,lon", *rows("{t},{h},{n},{e}", TIME_S, ALTITUDE_KM / 0.3048e-3)],
    "days": ["time (days),alt_km,lat,lon", *rows("{t},{h},{n},{e}", TIME_S / 86400)],
    "radians": [
        "time_s,alt_km,lat (rad),lon (rad)",
        *rows("{t},{h},{n},{e}", north=np.radians(NORTH), east=np.radians(EAST)),
    ],
    "decimal commas and a line of units": [
        "Longitude;Latitude;Height;Time",
        "deg;deg;km;s",
        *(row.replace(".", ",") for row in rows("{e};{n};{h};{t}")),
    ],
    "a title": ["Flight 7,,,", HEAD, *CLEAN],
    "backwards": [HEAD, *CLEAN[::-1]],
    "repeats, strays and fills": [
        *(HEAD, *CLEAN[:5], CLEAN[4], "1e6,99,65,-147", "45,-9999,65,-147", "#N/A,99,65,-147"),
        *(*CLEAN[5:], "9e8,68,66,-147.1"),
    ],
    "no fix at first, nor in the middle": [
        *(HEAD, "-20,0,0,0", "-10,0,0,0", *CLEAN[:9], "83,0,0,0", "86,0,0,0"),
        *CLEAN[9:],
    ],
    "a gap in the position": [HEAD, *CLEAN[:20], "200,250,,", *CLEAN[21:]],
}


@pytest.fixture
def read(tmp_path):
    def from_lines(lines, encoding="utf-8", **hints):
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding)
        return read_trajectory(tmp_path / "t.csv", Hints(**hints))

    return from_lines


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_spelling_reads_like_the_clean_table(read, name, encoding):
    table = read(SPELLINGS[name], encoding)
    found = np.array([table.time_s, table.altitude_km, *table.ground_deg])
    assert found == pytest.approx(np.array([TIME_S, ALTITUDE_KM, NORTH, EAST]))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("a GPS", "set aside 3 rows (lines 43-45): out of order in time"),
        ("a GPS", "altitude from column 4 ('Alt') in km (not stated;"),
        ("a simulator", "altitude from column 3 ('Altitude above sea level (m)') in m"),
        ("repeats", "set aside line 7: repeats a time"),
        ("repeats", "set aside line 9: no altitude"),
        ("repeats", "set aside line 47: a stray time"),
        ("no fix", "set aside 4 rows (lines 2-3, 13-14): too far off the track"),
        ("a gap", "no position in line 22"),
        ("backwards", "the rows run backwards"),
    ],
)
def test_it_says_what_it_took_and_what_it_set_aside(read, name, said):
    (lines,) = (lines for key, lines in SPELLINGS.items() if key.startswith(name))
    assert said in "\n".join(read(lines).notes)


def test_a_track_crosses_the_date_line_the_short_way(read):
    table = read([HEAD, "0,400,0,179.8", "5,400,0,", "10,400,0,-179.6"])
    assert table.ground_deg[1] == pytest.approx([179.8, 180.1, 180.4])


@pytest.mark.parametrize("swing_km", [3, 7.6, 8, 25])
def test_an_orbits_altitudes_are_not_taken_for_a_stone_thrown_in_metres(read, swing_km):
    time_s = np.arange(0, 5500, 20)
    altitude_km = 410 - swing_km * np.cos(2 * np.pi * time_s / 5500)
    lines = ["time alt", *(f"{t} {h}" for t, h in zip(time_s, altitude_km, strict=True))]
    with pytest.raises(InputError, match="states no unit"):
        read(lines)
    assert read(lines, units={"time": "s", "altitude": "km"}).altitude_km[0] == 410 - swing_km


@pytest.mark.parametrize("swing_km", [0, 8, 200])
def test_altitudes_that_repeat_with_keplers_period_are_an_orbits_in_km(read, swing_km):
    def lines(period_s):
        altitude_km = 410 - swing_km * np.cos(2 * np.pi * np.arange(0, 20_000, 20) / period_s)
        return ["time_s alt", *(f"{20 * row} {h}" for row, h in enumerate(altitude_km))]

    assert read(lines(5566)).altitude_km[0] == 410 - swing_km
    if swing_km:
        with pytest.raises(InputError, match="states no unit"):
            read(lines(4000))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (CLEAN, "columns: {time: 1, altitude: 2, latitude: 3, longitude: 4}"),
        (["time_s,alt", "0,100", "60,110", "120,120"], "units: {altitude: km}"),
        (["time_s,alt_km,lat,lon", "0,100,1.1,0.3", "9,110,1.1,0.3"], "units: {latitude: deg}"),
        ([HEAD, *CLEAN, *CLEAN], "t.csv:43: time goes back here"),
        ([HEAD, CLEAN[0]], "needs two rows"),
        ([HEAD, *rows("{t},{h},{e},{n}")], "t.csv:2: -147.5 deg in column 3"),
        ([HEAD, *rows("{t},{h},{n},{e}", altitude=1000 * ALTITUDE_KM)], "altitude: m}"),
        ([HEAD, *rows("{t},{h},{n},{e}", altitude=68000 + TIME_S)], "t.csv:2: 68000 km"),
        ([HEAD, *CLEAN[:25], *rows("{t},0,0,0")[25:]], "t.csv:27: the track jumps here"),
        (["time,alt_km", "04/03/2021 05:06:07,90", "04/03/2021 05:06:08,91"], "dates: dmy"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_fix(read, lines, message):
    with pytest.raises(InputError) as raised:
        read(lines)
    assert message in str(raised.value)
