"""One flight, and one orbit, in each format and with the quirks that real files have."""

import io
import json
import zipfile
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np
import openpyxl
import pytest
from sgp4 import exporter
from sgp4.api import Satrec

from emulator.support.errors import InputError

# It crosses midnight, south and west of Greenwich.
START = datetime(2023, 3, 14, 23, 57)
BEGINS = "2023-03-14 23:57:00"
ROWS = [
    (t, START + timedelta(seconds=t), 250 - 0.00455 * (t - 200) ** 2) for t in range(0, 401, 10)
]
NORTH, EAST = -2.3175, -44.3675


def lines(header, style, footer=""):
    rows = (
        style.format(
            t=t, d=d, h=h, m=1000 * h, n=NORTH, e=EAST, u=d.replace(tzinfo=UTC).timestamp()
        )
        for t, d, h in ROWS
    )
    return [header, *rows, footer]


def counted(label, first, per_second):
    return [f"{label},alt (km)", *(f"{first + t * per_second:.9f},{h}" for t, _, h in ROWS)]


def sentence(text):
    return f"${text}*{reduce(xor, text.encode()):02X}"


def nmea(dated=True):
    log = ["5.0,M,,*47", sentence("GPGGA,235650.00,,,,,0,00,99.99,,,,,,")]
    for t, d, h in ROWS:
        log.append(
            sentence(f"GNGGA,{d:%H%M%S}.00,0219.05,S,04422.05,W,1,9,1,{1000 * h:.1f},M,,M,,")
        )
        log.append(sentence("GPGSV,1,1,01,10,63,137,17"))
        if dated and t == 300:
            log.append(sentence(f"GNRMC,{d:%H%M%S}.00,A,0219.05,S,04422.05,W,0,0,{d:%d%m%y},,,A"))
    return [*log[:9], log[8].replace("0219", "0919"), *log[9:], "$GNGGA,000350.00,0219.05,S,044"]


def zipped(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


POINT = '<trkpt lat="{n}" lon="{e}"><ele>{m}</ele><time>{d:%FT%T}Z</time></trkpt>'
GPX = '<?xml version="1.0" encoding="ISO-8859-1"?><gpx xmlns="http://www.topografix.com/GPX/1/0">'
TRACK = "".join(lines("<trk><name>Flight</name><trkseg>", POINT, "</trkseg></trk>"))
KML = "\n".join(
    lines(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><gx:Track>',
        "<when>{d:%FT%T}Z</when>",
    )
    + lines("", "<gx:coord>{e} {n} {m}</gx:coord>", "</gx:Track></Placemark></kml>")
)
PLACED = {
    "NMEA": nmea(),
    "NMEA behind a logger's clock": [f"[12:00:01.5] {each}" for each in nmea()],
    "NMEA among binary messages": b"\xb5b\x01\x07\0\0\x08\x19".join(
        b"%s\r\n" % each.encode() for each in nmea()
    ),
    "GPX on one line": f'{GPX}<wpt lat="1" lon="2"/>{TRACK}{" " * 200_000}</gpx>',
    "KML with a prefix that it never declares": KML,
    "KMZ": zipped("doc.kml", KML),
    "KML points": lines(
        "<kml><Document>",
        "<Placemark><TimeStamp><when>{d:%FT%T}+00:00</when></TimeStamp>"
        "<Point><coordinates> {e},{n},{m} </coordinates></Point></Placemark>",
        "</Document></kml>",
    ),
    "STK's report": lines(
        "        2 Jul 2019 08:50:41\nSatellite-Probe:  LLA Position\n\n"
        "       Time (UTCG)          Lat (deg)    Lon (deg)     Alt (km)     Alt Rate (km/sec)\n"
        "------------------------    ---------    ---------    ----------    -----------------",
        "{d:%d %b %Y %T}.000    {n:9.4f}    {e:9.4f}    {h:10.5f}    0.1",
    ),
    "STK's geodetic ephemeris": lines(
        "stk.v.11.0\nBEGIN Ephemeris\nScenarioEpoch 14 Mar 2023 23:57:00.000000\n"
        "EphemerisLLATimePos",
        "{t:e} {n} {e} {m}",
        "END Ephemeris",
    ),
    "GMAT's report, with its header on every row": lines(
        "",
        "Sat.UTCGregorian   Sat.ElapsedSecs   Sat.Earth.Latitude   Sat.Earth.Longitude   "
        "Sat.Earth.Altitude\n{d:%d %b %Y %T}.000   {t}   {n}   {e}   {h}",
    ),
    "hemispheres in columns": lines(
        "date,time,lat,NS,lon,EW,alt_m", "{d:%d.%m.%Y},{d:%T},2.3175,S,44.3675,W,{m}"
    ),
    "degrees, minutes and seconds": lines(
        "UTC\tLat\tLon\tHeight", "{d:%FT%T}\t2°19′03″S\t44°22′03″W\t{h:.3f} km"
    ),
    "west counted as positive": lines("UTC,Lat (°S),Lon (deg W),Altm", "{d},2.3175,44.3675,{m}"),
    "JSON records": json.dumps(
        {"points": [{"time": str(d), "lat": NORTH, "lon": EAST, "alt_km": h} for _, d, h in ROWS]}
    ),
    "a workbook": workbook(
        Track=[
            ["Flight 7"],
            [],
            [None, "UTC", "Altitude\n(km)", "Lat", "Lon", "Event"],
            *([None, d, h, NORTH, EAST, "apogee" if t == 200 else None] for t, d, h in ROWS),
        ]
    ),
}


@pytest.mark.parametrize("name", PLACED)
def test_every_format_gives_the_same_flight(fly, name):
    flown = fly(PLACED[name])
    assert (flown.start, flown.route.duration_s) == (BEGINS, 400)
    for time_s, _, altitude_km in ROWS:
        assert flown.at(time_s) == pytest.approx((altitude_km, NORTH, EAST), abs=1e-4)


STAMPS = [
    "{d:%d/%m/%Y %T}",
    "{d:%m/%d/%Y %I:%M:%S %p}",
    "{d:%d.%m.%y %T}",
    "{d:%d-%b-%y %T}",
    '"{d:%B %d, %Y %T} UTC"',
    "{d:%a %b %d %T %Y}",
    "{d:%Y-%jT%T}",
    "{d:%Y%m%dT%H%M%S}Z",
    "{d:%Y-%m-%d_%H-%M-%S}",
    "{d:%T %d %b %Y}",
    "{u:.0f}",
    "{u:.0f}000",
]
MJD = 60017 + 1437 / 1440
DATED = {
    **{each: lines("Time,Altitude (km)", each + ",{h}") for each in STAMPS},
    "two labels over one stamp": lines("Date Time Alt(km)", "{d:%F %T} {h}"),
    "a column for each part": lines(
        "YEAR MONTH DAY HOUR MIN SEC GDALT", "{d:%Y %m %d %H %M %S} {h}"
    ),
    "the day of the year": lines("yr,doy,hr,min,sec,alt_km", "{d:%Y,%j,%H,%M,%S},{h}"),
    "a date in parts, and a clock": lines("Year,Month,Day,Time,alt_km", "{d:%Y,%m,%d,%T},{h}"),
    "two columns that agree": lines("UTCTIME,UNIXTIME,Baro_Altitude_ASL_(m)", "{d},{u},{m}"),
    "R's row names": [
        '"time","alt_km"',
        *(f'"{n}",{d},{h}' for n, (_, d, h) in enumerate(ROWS, 1)),
    ],
    "a last column that is mostly left out": [
        "utc,elevation (m),event",
        *(f"{d},{1000 * h}{',apogee' * (t == 200)}" for t, d, h in ROWS),
    ],
    "remarks as wide as the rows": [
        "alt(km) utc",
        *(f"{'main chute' * (t == 400)}\n{h} {d:%FT%T}" for t, d, h in ROWS),
    ],
    "figures alone": lines("date,utc,alt_km", "{d:%Y%m%d},{d:%H%M%S},{h}"),
    "a stamp beside the flight time": lines("flight time (s),UTC,alt_km", "{t},{d},{h}"),
    "CF's units": lines("time (seconds since 2023-03-14 23:57:00),alt_km", "{t},{h}"),
    "MJD": counted("MJD", MJD, 1 / 86400),
    "JD": counted("time", MJD + 2400000.5, 1 / 86400),
    "GPS seconds": counted("time (gps)", 2253 * 604800 + 2 * 86400 + 86220 + 18, 1),
    "GMAT's days, in TAI": [
        "Sat.TAIModJulian   Sat.Altitude",
        *(f"{MJD - 29999.5 + (t + 37) / 86400:.11f}   {h}" for t, _, h in ROWS),
    ],
}


@pytest.mark.parametrize("name", DATED)
def test_every_spelling_of_time_gives_the_same_start(fly, name):
    flown = fly(DATED[name])
    assert (flown.start, flown.route.duration_s) == (BEGINS, pytest.approx(400, abs=1e-3))
    assert flown.at(200)[0] == pytest.approx(250)


@pytest.mark.parametrize(
    "content",
    [nmea(dated=False), lines("UT,alt_km", "{d:%T},{h}"), lines("Time alt_km", "{d:%H%M%S} {h}")],
)
def test_times_of_day_are_on_the_profiles_date_and_go_on_past_midnight(fly, content):
    flown = fly(content, "start_time: 2024-02-01T05:00:00Z", start_s=10)
    assert (flown.start, flown.route.duration_s) == ("2024-02-01 23:57:10", 390)


def test_minutes_and_seconds_go_on_past_the_hour(fly):
    flown = fly(lines("Time,alt_km", "{d:%M:%S}.5,{h}"))
    assert (flown.at(200)[0], flown.route.duration_s) == (250, 400)


def test_start_s_counts_as_the_table_does_or_from_its_first_row(fly):
    for start_s in (100, START.replace(tzinfo=UTC).timestamp() + 100):
        assert fly(DATED["{u:.0f}"], start_s=start_s).start == "2023-03-14 23:58:40"


@pytest.mark.parametrize(
    ("content", "top", "said"),
    [
        (nmea(), "", "set aside 2 rows (lines 2, 87): no fix"),
        (nmea(), "", "set aside line 10: a wrong checksum"),
        (nmea(), "start_time: 2024-02-01", f"starts at {BEGINS} UTC, but start_time is given"),
        (PLACED["GPX on one line"], "", "set aside 1 points"),
        (
            lines("Launch: 14 Mar 2023\nt (s),alt_km", "{t},{h}"),
            "",
            "did not use the date in 'Launch",
        ),
        (lines("t (s),alt_km,GPS Week", "{t},{h},304"), "", "did not use 'GPS Week'"),
    ],
)
def test_nothing_is_dropped_without_a_note(fly, content, top, said):
    assert said in fly(content, top).said


def test_one_of_several_tracks_is_chosen(fly):
    content = GPX + TRACK + TRACK.replace("Flight", "Backup").replace(str(NORTH), "5") + "</gpx>"
    assert "took track 1 of 2: Flight" in fly(content).said
    assert [fly(content, select=each).at(0)[1] for each in (1, 2, "backup")] == [NORTH, 5, 5]
    with pytest.raises(InputError, match="1 is Flight; 2 is Backup"):
        fly(content, select=3)


# Vallado, Crawford, Hujsak and Kelso, "Revisiting Spacetrack Report #3", and Vallado's example
# 3-15: one place, at one time, in three frames.
EPOCH = "2004-04-06T07:51:28.386"
VALLADO = {
    "ITRF-97": (-1033.4793830, 7901.2952754, 6380.3565958),
    "TEME": (5094.18016210, 6127.64465950, 6380.34453270),
    "EME2000": (5102.508958, 6123.011401, 6378.136928),
}


def oem(frame, states, scale="UTC", centre="Earth"):
    head = f"CCSDS_OEM_VERS = 2.0\nMETA_START\nCENTER_NAME = {centre}\nREF_FRAME = {frame}\n"
    rows = "".join(f"{when} {x} {y} {z} 0 0 0\n" for when, (x, y, z) in states)
    covariance = "COVARIANCE_START\nEPOCH = 2004-01-01T00:00:00\n1e-3\n1e-4 2e-3\nCOVARIANCE_STOP\n"
    return f"{head}TIME_SYSTEM = {scale}\nMETA_STOP\nCOMMENT 1 2 3\n{rows}{covariance}"


@pytest.mark.parametrize("frame", VALLADO)
@pytest.mark.parametrize(("scale", "when"), [("UTC", EPOCH), ("TAI", "2004-097T07:52:00.386")])
def test_every_frame_and_time_scale_gives_the_same_place(fly, frame, scale, when):
    states = [(when, VALLADO[frame]), ("2004-04-06T07:52:05", VALLADO[frame])]
    x, y, _ = VALLADO["ITRF-97"]
    expected = (3838.437, 38.801, np.degrees(np.arctan2(y, x)))
    assert fly(oem(frame, states, scale)).at(0) == pytest.approx(expected, abs=6e-3)


TLE = [
    "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991",
    "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482",
]
SATELLITE = Satrec.twoline2rv(*TLE)
OMM = exporter.export_omm(SATELLITE, "ISS (ZARYA)")
FIRST = datetime.fromisoformat(OMM["EPOCH"])
STATES = [
    (FIRST + timedelta(minutes=minutes), SATELLITE.sgp4_tsince(minutes)[1])
    for minutes in range(0, 97, 4)
]


def vectors(header, style, size=1, states=STATES, footer=""):
    rows = (
        style.format(*(size * np.array(r)), d=d, t=(d - FIRST).total_seconds()) for d, r in states
    )
    return [header, *rows, footer]


def tags(fields):
    return "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())


ISO = [(d.isoformat(), r) for d, r in STATES]
ORBITS = {
    "TLE": ["0 ISS (ZARYA)", *TLE],
    "OMM as keywords": ["CCSDS_OMM_VERS = 2.0", *(f"{k} = {v} [unit]" for k, v in OMM.items())],
    "OMM as XML": f'<ndm><omm id="CCSDS_OMM_VERS"><segment>{tags(OMM)}</segment></omm></ndm>',
    "OMM as JSON text": json.dumps([{key: str(value) for key, value in OMM.items()}]),
    "OMM as CSV": [",".join(OMM), ",".join(map(str, OMM.values()))],
    "OEM in two segments": oem("TEME", ISO[:9]) + oem("TEME", ISO[8:]).partition("\n")[2],
    "OEM as XML": vectors(
        '<oem id="CCSDS_OEM_VERS"><segment><metadata>'
        + tags({"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC"})
        + "</metadata>",
        '<stateVector><EPOCH>{d:%FT%T.%f}</EPOCH><X units="km">{}</X><Y>{}</Y><Z>{}</Z>'
        "</stateVector>",
        footer="</segment></oem>",
    ),
    "STK's ephemeris": vectors(
        f"stk.v.12.0\nScenarioEpoch {FIRST:%d %b %Y %T.%f}\n"
        "CoordinateSystem TEMEOfDate\nEphemerisTimePosVel",
        "{t} {} {} {} 0 0 0",
        1000,
    ),
    "STK's report": vectors(
        "Satellite-ISS:  TEMEOfDate Position & Velocity\n\n"
        "Time (UTCG)    x (km)    y (km)    z (km)",
        "{d.day} {d:%b %Y %T.%f}    {}    {}    {}",
    ),
    "GMAT's report": vectors(
        "Sat.UTCGregorian  Sat.TEME_Earth.X  Sat.TEME_Earth.Y  Sat.TEME_Earth.Z  Sat.TEME_Earth.VX",
        "{d:%d %b %Y %T.%f}  {}  {}  {}  1",
    ),
    "metres, unsaid": vectors("utc,x_teme,y_teme,z_teme", "{d},{},{},{}", 1000),
}


@pytest.mark.parametrize("name", ORBITS)
def test_every_format_gives_the_same_orbit(fly, name):
    flown, expected = fly(ORBITS[name]), fly(TLE, kind="orbit")
    assert flown.start == "2019-12-09 16:38:29"
    for time_s in range(300, 5400, 170):
        assert flown.at(time_s)[0] == pytest.approx(expected.at(time_s)[0], abs=0.15)
        assert flown.at(time_s)[1:] == pytest.approx(expected.at(time_s)[1:], abs=0.005)


@pytest.mark.parametrize(("rate", "frame"), [(0, "j2000"), (-7.292115e-5, "earth_fixed")])
def test_an_orbits_motion_tells_its_frame(fly, rate, frame):
    states = []
    for when, (x, y, z) in STATES:
        turned = complex(x, y) * np.exp(1j * rate * (when - FIRST).total_seconds())
        states.append((when, (turned.real, turned.imag, z)))
    assert f"frame {frame} (not stated" in fly(vectors("utc,x,y,z", "{d},{},{},{}", 1, states)).said


def test_an_element_set_is_chosen_from_a_catalogue(fly):
    other = OMM | {"OBJECT_NAME": "OTHER", "NORAD_CAT_ID": 799_000_001, "MEAN_MOTION": 14.0}
    content = json.dumps([OMM, other])
    assert "took element set 1 of 2: ISS (ZARYA), 25544" in fly(content).said
    for select in (2, "other", 799_000_001):
        assert fly(content, kind="orbit", select=select).route.duration_s == pytest.approx(
            86400 / 14
        )


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (oem("ICRF", ISO, centre="MARS"), {}, "a CCSDS OEM about MARS"),
        (oem("RTN", ISO), {}, "in the frame RTN"),
        (json.dumps(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), {}, "export an OEM"),
        (json.dumps(OMM | {"ECCENTRICITY": 7417}), {}, "ECCENTRICITY must be"),
        ([TLE[0], TLE[1].replace("51.6", "52.6")], {}, "its checksum is"),
        (vectors("", "{d},{},{},{}"), {}, "columns: {time: 1, x: 2, y: 3, z: 4}"),
        (vectors("", "{d},{},{},{}"), {"columns": {"time": 1, "altitude": 2}}, "is no altitude"),
        (
            vectors("utc,x_gse,y_gse,z_gse", "{d},{},{},{}"),
            {"columns": {"x": 2, "y": 3, "z": 4}},
            "gse",
        ),
        (["t (s),alt (km)", "0,6778", "60,6779"], {}, "distance from the Earth's centre"),
        ([each for each in nmea() if "GGA" not in each] * 2, {}, "log GGA"),
        ("<kml><Placemark><LineString/></Placemark></kml>", {}, "KML with no track"),
        (GPX + TRACK, {}, "not whole, valid XML"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', {}, "declares XML entities"),
        ("<kml>" * 200, {}, "100 levels"),
        ('[{"a":' + "[" * 100_000, {}, "nested too deeply"),
        (zipped("doc.kml", bytes(2**27 + 1)), {}, "128 MiB"),
        (zipped("track.csv", "1,2"), {}, "a zip archive, which is not read. Unpack it"),
        ("#dP2023  3 14  0  0  0.00000000      96 ORBIT", {}, "an SP3 orbit"),
        ("CCSDS_OPM_VERS = 2.0\nX = 6655.9942 [km]", {}, "a CCSDS message of another kind"),
        ("$$SOE\n2460017.5, 1, 2, 3\n$$EOE", {}, "JPL Horizons"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "Save it as .xlsx or CSV"),
        ("# Hz S RI R 50\n1e6 0 0", {}, "It is for `ionoprobe analyze`"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_what_is_not_read_is_refused_by_name(fly, content, keys, message):
    with pytest.raises(InputError) as refusal:
        fly(content, **keys)
    assert message in str(refusal.value)
