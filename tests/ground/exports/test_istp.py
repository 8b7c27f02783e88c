import re
from pathlib import Path

import cdflib
import pytest

from emulator.ground.exports.istp import TEXT_CHARACTERS
from emulator.ground.exports.istp_globals import global_attributes

MANUAL = Path(__file__).parents[3] / "docs" / "receiver.md"
FAULTS = (
    "faults=[{kind: gain_step, gain_db: 2, start_s: 1, duration_s: 1},"
    " {kind: shorted_antenna, start_s: 2}]"
)


def test_the_flag_tells_good_densities_from_doubtful_ones(cli):
    flight = "emulate paper-fig3 --to run.bin --speed max --duration 3 --set sweep.rate_hz=2"
    cli(f"{flight} --set noise.magnitude_db=0.05 --set noise.phase_deg=0.2 --set", FAULTS)
    cli("export run.bin out.cdf")
    cdf = cdflib.CDF("out.cdf")
    assert cdf["status"].tolist()[::2] == ["ok", "miscalibrated", "shorted"]
    assert cdf["quality_flag"].tolist() == [0, 0, 1, 1, 2, 2]
    assert (cdf["density_m3"] > 0).tolist() == [True] * 4 + [False] * 2
    assert cdf["good_density_m3"].tolist() == [*cdf["density_m3"][:2], *[-1e31] * 4]
    about = cdf.varattsget("quality_flag")
    assert (about["VAR_TYPE"], about["VALIDMAX"]) == ("data", 2)
    assert about["FLAG_VALUES"].tolist() == [0, 1, 2]
    assert about["FLAG_MEANINGS"] == "good doubtful no_density"
    assert cdf.varattsget("Epoch")["BIN_LOCATION"] == 0

    cli("export run.bin first.cdf --end 1 --method crossings")
    layouts = [
        {
            name: (each.varinq(name).Num_Elements, each.varattsget(name).get("FORMAT"))
            for name in names
        }
        for each in (cdf, cdflib.CDF("first.cdf"))
        for names in [each.cdf_info().zVariables]
    ]
    assert layouts[0] == layouts[1]
    assert all(len(cdf.varattsget(name)["LABLAXIS"]) <= 10 for name in layouts[0])


def test_every_word_that_a_record_can_hold_fits_the_text_width():
    section = MANUAL.read_text(encoding="utf-8").partition("\n| Status")[2]
    words = re.findall(r"^\| `(\w+)`", section.partition("\n\n")[0], re.MULTILINE)
    assert "calibration_load" in words
    assert max(map(len, words)) <= TEXT_CHARACTERS


@pytest.mark.parametrize(
    ("stem", "source", "version", "short_names"),
    [
        ("s-520-29_ip_l2-ne_20140817_v03", "s-520-29_ip_l2-ne", "03", "s-520-29 ip l2-ne"),
        ("demo_l2_ip-a_20200621t170000_v1.2.0", "demo_l2_ip-a", "1.2.0", "demo ip-a l2"),
        ("AB_H2_NEI_2020173_V06", "AB_H2_NEI", "06", "AB NEI H2"),
        ("cube1_ip_brst_l2_20200621170000_v2", "cube1_ip_brst_l2", "2", "ionoprobe ip l2"),
        ("demo_l2_ip_20200621_170000_v01", "demo_l2_ip", "01", "demo ip l2"),
        ("my flight", "ionoprobe_l2_ip", "01", "ionoprobe ip l2"),
    ],
)
def test_global_attributes_agree_with_the_name(stem, source, version, short_names):
    about = global_attributes(stem, "run.bin", False, 1592758800)
    assert (about["Logical_source"], about["Data_version"]) == (source, version)
    assert about["Logical_file_id"] == ("ionoprobe_l2_ip_20200621_v01" if " " in stem else stem)
    names = [about[key].partition(">")[0] for key in ("Source_name", "Descriptor", "Data_type")]
    assert names == short_names.split()
