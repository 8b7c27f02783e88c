"""A small good file in each format that is read, for the fuzzer to spoil."""

import io
import json
import zipfile
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from emulator.support.errors import import_extra
from tools.soak.mutations import spoilt_bytes, spoilt_text

_TRACK = [(t, f"2023-03-14T10:57:{t:02}", 100 + 2 * t - t * t / 210) for t in range(12)]
_LAYER = [(80.0 + 20 * n, 1e4 * (n + 1) * (12 - n)) for n in range(12)]
_SWEEP = [(n * 1e6, 20.0 + n, 80.0 - 15 * n) for n in range(1, 13)]
_ELEMENTS = {
    "EPOCH": "2023-03-14T10:57:00",
    "MEAN_MOTION": 15.2,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 51.6,
    "RA_OF_ASC_NODE": 120,
    "ARG_OF_PERICENTER": 80,
    "MEAN_ANOMALY": 280,
    "BSTAR": 0.0002,
}


def _track(header: str, row: str, footer: str = "") -> str:
    rows = (row.format(t=t, d=d, h=h, m=1000 * h, y=7.6 * t) for t, d, h in _TRACK)
    return "\n".join([header, *rows, footer])


def _rows(header: str, row: str, values: list[Any]) -> str:
    return "\n".join([header, *(row.format(*each) for each in values), ""])


def _sao() -> str:
    counts = [f"{ {1: 1, 3: 19, 51: 12, 53: 12}.get(group, 0):3}" for group in range(1, 81)]
    heights = "".join(f"{h:8.3f}" for h, _ in _LAYER)
    densities = "".join(f"{n / 1e6:.3f}E+6" for _, n in _LAYER)
    index = "".join(counts[:40]), "".join(counts[40:])
    return "\n".join([*index, "  1.400", "FF20230730314120000", heights, densities, ""])


_META = {"CENTER_NAME": "EARTH", "REF_FRAME": "EME2000", "TIME_SYSTEM": "UTC"}
_KML = _track("<kml><Placemark><gx:Track>", "<when>{d}Z</when><gx:coord>21 67 {m}</gx:coord>")
_KML += "</gx:Track></Placemark></kml>"
_TRACE = '"Frequency"\t"Data Trace Real"\t"Data Trace Imag"'
TEXTS = {
    "trajectory": (
        _track("# A flight\nTime (s),Altitude (km),Lat (deg),Lon (deg)", "{t},{h},37.9,-75"),
        _track("Date Time Alt Lat Lon", "14/03/2023 10:57:{t:02} {m} 37.9 -75"),
        _track("t (s),x_eci,y_eci,z_eci", "{t},6878,{y},0"),
        _track("S.UTCGregorian  S.X  S.Y  S.Z", "14 Mar 2023 10:57:{t:02}.000  6878  {y}  0"),
        _track(
            "$GPZDA,105700,14,03,2023,,", "$GPGGA,1057{t:02},6753.6,N,02106.3,E,1,9,1,{m},M,,,,"
        ),
        _track(
            "<gpx><trk><trkseg>",
            '<trkpt lat="67" lon="21"><ele> {m} </ele><time>{d}Z</time></trkpt>',
            "</trkseg></trk></gpx>",
        ),
        _KML,
        _track(
            _rows("CCSDS_OEM_VERS = 2.0\nMETA_START", "{} = {}", [*_META.items()]),
            "{d} 6878 {y} 0 0 7.6 0",
        ),
        _track(
            _rows("<oem><segment><metadata>", "<{0}> {1} </{0}>", [*_META.items()]) + "</metadata>",
            "<stateVector><EPOCH>{d}</EPOCH><X> 6878 </X><Y> {y} </Y><Z> 0 </Z></stateVector>",
            "</segment></oem>",
        ),
        _track(
            "stk.v.11\nScenarioEpoch 1 Mar 2023 00:00:00\nEphemerisTimePos", "{t} 6878e3 {y}e3 0"
        ),
        _rows("CCSDS_OMM_VERS = 2.0", "{} = {}", [*_ELEMENTS.items()]),
        json.dumps([_ELEMENTS], indent=1),
        "ISS\n1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991\n"
        "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482\n",
    ),
    "plasma": (
        _rows("altitude_km\tdensity_cm3\tfield_nt\tnu\tTe", "{}\t{}\t50000\t3e3\t900", _LAYER),
        _rows("   km Ne/cm-3  O+", "{:5.1f}{:8.0f}1000", _LAYER) + _rows("km 5577", "{} 1", _LAYER),
        "".join(_rows("UT1_UNIX GDALT NEL", f"{t} {{}} 11.2", _LAYER) for t in (1.6e9, 1.7e9)),
        _sao(),
    ),
    "sweep": (
        _rows("Freq.\tV(a)/I(I1)", "{:e}\t({:e}dB,{:e}°)", _SWEEP),
        _rows(f'"MEASURE PARAMETER: |Z| PHASE"\n"TRACE: A"\n{_TRACE}', "{0}\t{1}\t0", _SWEEP)
        + _rows(f'"TRACE: B"\n{_TRACE}', "{0}\t{2}\t0", _SWEEP),
    ),
}


def write_binaries(folder: Path) -> None:
    from scipy.io import netcdf_file

    netcdf: Any = netcdf_file(folder / "seed.nc", "w")
    with netcdf as file:
        file.createDimension("MSL_alt", len(_LAYER))
        for name, values in zip(("MSL_alt", "ELEC_dens"), np.array(_LAYER).T, strict=True):
            file.createVariable(name, "f", ["MSL_alt"])[:] = values
    with import_extra("h5py", "hdf5").File(folder / "seed.h5", "w") as file:
        file["Data/Table Layout"] = np.array(_LAYER, [("gdalt", "f8"), ("ne", "f8")])
    book = import_extra("openpyxl", "xlsx").Workbook()
    for row in [("alt", "ne"), *_LAYER]:
        book.active.append(row)
    book.save(folder / "seed.xlsx")
    with zipfile.ZipFile(folder / "seed.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", _KML)


def spoilt_binary(folder: Path, random: Random) -> tuple[str, str, bytes]:
    """The section of a profile that takes it, what was done, and the file."""
    name = random.choice(("seed.nc", "seed.h5", "seed.xlsx", "seed.kmz"))
    section, data = "trajectory" if name == "seed.kmz" else "plasma", (folder / name).read_bytes()
    if random.random() < 0.3:
        return section, name, spoilt_bytes(random, data)
    if not data.startswith(b"PK"):
        at = random.randrange(len(data))
        return section, f"{name} at {at}", data[:at] + random.randbytes(1) + data[at + 1 :]
    # Damage to the archive itself seldom gets past its checksums.
    with zipfile.ZipFile(folder / name) as good, zipfile.ZipFile(copy := io.BytesIO(), "w") as bad:
        victim, changes = random.choice(good.namelist()), ""
        for part in good.namelist():
            text = good.read(part).decode()
            if part == victim:
                text, changes = spoilt_text(random, text.replace("<v>", "<v> "))
            bad.writestr(part, text)
    return section, f"{name}: {changes}", copy.getvalue()
