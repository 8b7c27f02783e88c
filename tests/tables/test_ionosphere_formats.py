"""One ionosphere in each format, with the quirks that real files have."""

import h5py
import netCDF4
import numpy as np
import pytest

from emulator.support.errors import InputError
from emulator.tables.ionosphere import read_ionosphere
from emulator.tables.table import Hints
from tests.tables.test_track_formats import workbook

ALTITUDE = np.arange(120.0, 521, 20)
DENSITY = 1.5e12 * np.exp(0.5 * (1 - (ALTITUDE - 280) / 60 - np.exp((280 - ALTITUDE) / 60)))
NOON_S = 1678795200


def lines(header, style, times=1):
    rows = zip(ALTITUDE, times * DENSITY, strict=True)
    return [
        header,
        *(style.format(h=h, n=n, c=n / 1e6, log=np.log10(n), lc=np.log10(n) - 6) for h, n in rows),
    ]


def sao(hour, times):
    """After SAO 4.3: each group fills lines of 120 characters, with nothing between elements."""
    groups = {
        1: [f"{each:7.3f}" for each in (1.4, 71.5, 42.6, 288.5, 80)],
        2: ["DPS-4D 042/MHJ45, ARTIST 5002".ljust(120)],
        3: list(f"FF20230730314{hour}0000".ljust(77, "0")),
        4: ["9999.000"] * 49,
        5: [" 1"] * 20,
        7: [" 225.000"] * 31,
        9: [" 60"] * 41,
        10: ["4"] * 121,
        37: ["0.123456E+3"] * 11,
        40: ["      0.123456789012"] * 7,
    }
    if times:
        groups[51] = [f"{each:8.3f}" for each in ALTITUDE]
        groups[52] = [f"{8.98e-6 * np.sqrt(times * each):8.3f}" for each in DENSITY]
        mantissas = (f"{times * each / 1e5:.2e}".split("e") for each in DENSITY)
        groups[53] = [f"0.{digits.replace('.', '')}E+{int(power)}" for digits, power in mantissas]
    index = [f"{len(groups.get(number, ())):3d}" for number in range(1, 80)] + ["  5"]
    text = ["".join(index[:40]), "".join(index[40:])]
    for cells in groups.values():
        each = 120 // len(cells[0])
        text += ["".join(cells[i : i + each]) for i in range(0, len(cells), each)]
    return "\r\n".join(text) + "\r\n"


GLOW = lines(
    "Enter date, UT, lat, lon\n   16355     0.0     0.0   180.0\n   Z     Tn   Ne(in)    Ne(out)",
    "{h:6.1f}  800.  1.00E+05  {c:8.2E}",
) + lines("   Z      3371    4278    5200", "{h:6.1f}    0.00    1.00    2.00")
IRI = "   H   ELECTRON DENSITY\n   km  Ne/cm-3 Ne/NmF2  Te/K  O+"
SINGLE = {
    "IRI, with the height against the density": lines(IRI, "{h:7.1f}{c:7.0f}  0.500  1500 990"),
    "GLOW": GLOW,
    "a blank cell in fixed columns": [
        row.replace("1500", "    ") if "200.0" in row else row
        for row in lines("  alt    Te      ne", "{h:5.1f}  1500{c:8.0f}")
    ],
    "minus signs that touch": lines("alt u v ne", "{h} 1.0E+00-2.5E+00 {n:.4e}"),
    "pages": [
        row if i % 8 or not i else f"\n alt(km) ne(m-3)\n{row}"
        for i, row in enumerate(lines(" alt(km) ne(m-3)", "{h} {n}"))
    ],
    "the second of two tables": lines("alt,Tn", "{h},900") + lines("\nalt,Ne", "{h},{n}"),
    "log10 in front": lines("Altkm,log10(Ne) [cm^-3]", "{h},{lc}"),
    "log10 in the unit": lines("height (km);Ne (log10 m-3)", "{h};{log}"),
    "log10 with no unit": lines("alt logNe", "{h} {lc}"),
    "brackets that never close, which took minutes": lines(
        ("[" * 90_000 + "x\n") * 3 + "alt_km ne_m3", "{h} {n}"
    ),
    "a total": [*lines("alt_km,ne_m3", "{h},{n}"), "Total,1e13"],
    "a cell on two lines": lines('alt_km,"Ne\n(m-3)",remark', '{h},{n},"one\ntwo\n3,4"'),
    "Madrigal's words for no value": [
        *lines("  GDALT   POPL   NEL   TE", "{h} 11.0 {log} assumed"),
        "540.0 11.0 missing missing",
    ],
    "SAO": sao(12, 1),
    "SAO XML": '<SAORecordList><SAORecord StartTimeUTC="2023-03-14 -073 12:00:00.000"><Tabulated>'
    f'<AltitudeList Units="km">{" ".join(map(str, ALTITUDE))}</AltitudeList>'
    f'<ProfileValueList Name="PlasmaDensity" Units="cm-3">{" ".join(map(str, DENSITY / 1e6))}'
    "</ProfileValueList></Tabulated></SAORecord></SAORecordList>",
    "a workbook": workbook(
        Ne=[["Height", "Ne"], ["km", "m-3"], *zip(ALTITUDE, DENSITY, strict=True)]
    ),
}


def assert_is_the_profile(table, times=1):
    np.testing.assert_allclose(table.density_m3, [ALTITUDE, times * DENSITY], rtol=5e-3)


@pytest.mark.parametrize("name", SINGLE)
def test_every_format_gives_the_same_profile(save, name):
    assert_is_the_profile(read_ionosphere(save(SINGLE[name]), Hints()))


def test_the_table_that_is_not_used_is_named(save):
    notes = "\n".join(read_ionosphere(save(GLOW), Hints()).notes)
    assert "set aside 21 rows (lines 26-46): another table" in notes
    assert "'Ne(in)'" in notes


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_cosmic_profile(tmp_path, form):
    with netCDF4.Dataset(path := tmp_path / "ionPrf_nc", "w", format=form) as file:
        file.setncatts(
            {"year": 2023, "month": 3, "day": 14, "hour": 12, "minute": 0, "second": 1.0}
        )
        file.createDimension("MSL_alt", len(ALTITUDE) + 2)
        for name, unit, values in (
            ("MSL_alt", "km", [80, 100, *ALTITUDE]),
            ("GEO_lat", "deg", np.linspace(10, 12, len(ALTITUDE) + 2)),
            ("ELEC_dens", "el/cm3", [-999, -2e3, *DENSITY / 1e6]),
        ):
            variable = file.createVariable(name, "f4", ["MSL_alt"], fill_value=-999)
            variable.units, variable[:] = unit, values
    table = read_ionosphere(path, Hints())
    assert_is_the_profile(table)
    assert "the profile is 2023-03-14 12:00:01 UTC" in table.notes


def madrigal_text(path):
    head = "YEAR MONTH DAY HOUR MIN SEC GDALT NE"
    blocks = (
        lines(head, f"2023 3 14 {12 + i} 0 0 {{h}} {{n}}", i + 1)[bool(i) :] for i in range(3)
    )
    path.write_text("\n".join(row for block in blocks for row in block))


def madrigal_hdf5(path):
    fields = [("ut1_unix", "i8"), ("kinst", "i4"), ("gdalt", "f8"), ("nel", "f8"), ("te", "f8")]
    rows = [
        (NOON_S + 3600 * i, 30, h, np.log10((i + 1) * n), np.nan)
        for h, n in zip(ALTITUDE, DENSITY, strict=True)
        for i in range(3)
    ]
    with h5py.File(path, "w") as file:
        file["Data/Table Layout"] = np.array(rows, fields)
        file["Data/Array Layout/2D Parameters/nel"] = np.zeros((len(ALTITUDE), 3))
        file["Metadata/Experiment Notes"] = np.array([(b"notes",)], [("File Notes", "S80")])


def model_grid(path):
    with netCDF4.Dataset(path, "w") as file:
        for name, unit, values in (
            ("alt", "m", 1000 * ALTITUDE),
            ("time", "hours since 2023-03-14", [12, 13, 14]),
        ):
            file.createDimension(name, len(values))
            variable = file.createVariable(name, "f8", [name])
            variable.units, variable[:] = unit, values
        packed = file.createVariable("v7", "i4", ["alt", "time"], zlib=True)
        packed.setncatts({"long_name": "electron density", "units": "m^-3", "scale_factor": 1e4})
        packed[:] = np.outer(DENSITY, [1, 2, 3])


def ionosonde(path):
    path.write_bytes("".join(sao(11 + times, times) for times in range(4)).encode())


@pytest.mark.parametrize("write", [madrigal_text, madrigal_hdf5, model_grid, ionosonde])
def test_of_many_profiles_it_says_which_and_the_profile_chooses(tmp_path, write):
    write(path := tmp_path / "many")
    first = read_ionosphere(path, Hints())
    assert_is_the_profile(first)
    assert any("took profile 1 of 3" in each and "12:00:00 UTC" in each for each in first.notes)
    assert_is_the_profile(read_ionosphere(path, Hints(select="3")), 3)
    assert_is_the_profile(read_ionosphere(path, Hints(select="2023-03-14T13:10")), 2)


def test_profiles_with_nothing_to_tell_them_apart_are_parted_where_the_altitude_restarts(save):
    path = save(lines("alt_km ne_m3", "{h} {n}") + lines("", "{h}1 {n}", 2))
    assert_is_the_profile(read_ionosphere(path, Hints()))
    assert_is_the_profile(read_ionosphere(path, Hints(select="2")), 2)


def test_a_rockets_two_legs_are_not_shuffled_together(save):
    down = lines("", "{h}1,{n}", 2)[-2:0:-1]
    table = read_ionosphere(save(lines("alt_km,ne_m3", "{h},{n}") + down), Hints())
    assert_is_the_profile(table)
    assert any("took profile 1 of 2" in each for each in table.notes)


def test_rows_in_no_order_are_one_profile(save):
    header, *rows = lines("alt_km,ne_m3", "{h},{n}")
    for seed in range(20):
        shuffled = np.random.default_rng(seed).permutation(rows)
        assert_is_the_profile(read_ionosphere(save([header, *shuffled]), Hints()))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sao(12, 0), "no true-height profile"),
        (sao(12, 1)[:-40], "has not as many lines"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "damaged netCDF or HDF5"),
        (b"CDF\1\0\0", "damaged netCDF or HDF5"),
        ("     1.0            IONOSPHERE MAPS     GPS     IONEX VERSION / TYPE", "IONEX"),
        ("<gpx></gpx>", "GPX, which holds no ionosphere"),
        (lines("alt(km) Tn(K) O(cm-3)", "{h} 900 {c}"), "columns: {density: COLUMN}"),
    ],
    ids=range(7),
)
def test_what_is_not_read_is_refused_by_name(save, content, message):
    with pytest.raises(InputError) as refusal:
        read_ionosphere(save(content), Hints())
    assert message in str(refusal.value)
