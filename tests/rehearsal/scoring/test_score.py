import json
import math
from pathlib import Path

import pytest

from emulator.tables import results

TRUTH = "time,sweep,density_m3,field_nt\n" + "".join(
    f"{1592758800 + n / 2},{n},{density},50000\n"
    for n, density in enumerate([1e11, 2e11, 4e11, 1e11, 1e11])
)
# Errors of +1%, -2% and +4%, of which only the first is within its sigma.
CLEAN = """time,density_m3,density_sigma_m3,status
1592758800,1.01e11,2.02e9,ok
1592758800.5,1.96e11,1.96e9,ok
1592758801,4.16e11,2.08e9,ok
1592758801.5,9e15,1,lost
"""
FIGURES = {
    "scored": 3,
    "availability_percent": 60,
    "bias_percent": 1,
    "rms_percent": math.sqrt(7),
    "worst_percent": 4,
    "with_sigma": 3,
    "coverage_percent": 100 / 3,
    "outliers": 1,
}
SPREADSHEET = """Flight 7;;;\r
;;;\r
Time (s);Ne [cm^-3];sigma Ne [cm^-3];Status\r
1592758801;416.000,0;2.080,0;OK\r
1592758800,5;196.000,0;1.960,0;\r
1592758800;101.000,0;2.020,0;OK\r
1592758801,5;#N/A;#N/A;OK\r
;;;\r
"""
SAVED = {
    "clean": (CLEAN, ""),
    "spreadsheet": (SPREADSHEET.encode("utf-8-sig"), ""),
    "unicode text": (SPREADSHEET.replace(";", "\t").encode("utf-16"), ""),
    "title over one label": (
        "Report,,,\n,,,\nTime (s),Sweep,Ne (m-3),sigma (%)\n1592758800,7,1.01e11,2\n"
        "1592758800.5,8,1.96e11,1\n1592758801,9,4.16e11,0.5\n",
        "",
    ),
    "numpy": (
        "# sweep ne_m3 ne_err_m3\n0.0e0 1.01e11 2e9\n1.0e0 1.96e11 2e9\n2 4.16e11 2e9\n3 nan nan\n",
        "",
    ),
    "pandas": (
        ",utc,ne_cc,ne_std_cc\n0,2020-06-21 17:00:00+00:00,101000,2000\n"
        "1,2020-06-21 17:00:00.500+00:00,196000,2000\n2,2020-06-21 17:00:01+00:00,416000,2000\n",
        "",
    ),
    "a line of units": (
        "t,Ne,dNe\nms,1e11 m-3,1e9 m-3\n1,1.01,2\n501,1.96,2\n1001,4.16,2\n1501,-999,-999\n",
        "--elapsed",
    ),
    "no header": (
        "0,101000,2,1\n1,196000,1,1\n2,416000,0.5,1\n3,5,5,0\n",
        "--column sweep=1 --column density=2 --column sigma=3 --column status=4 --good 1 "
        "--unit density=cm-3 --unit sigma=%",
    ),
}


@pytest.fixture
def score(cli):
    def run(content, options="", code=0, truth=TRUTH):
        Path("truth.csv").write_text(truth)
        Path("mine.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli(f"score mine.csv truth.csv {options}", code=code)

    return run


@pytest.mark.parametrize("whole_bytes", [2**22, 10], ids=["short", "streamed"])
@pytest.mark.parametrize("name", SAVED)
def test_a_file_scores_the_same_however_it_was_saved(score, monkeypatch, name, whole_bytes):
    monkeypatch.setattr(results, "_WHOLE_BYTES", whole_bytes)
    content, options = SAVED[name]
    found = json.loads(score(content, f"--format json {options}").out)
    assert found["density"] == pytest.approx(FIGURES)


@pytest.mark.parametrize(
    ("passing", "failing"),
    [
        ("--max-bias 1.1", "--max-bias 0.9"),
        ("--max-rms 2.7", "--max-rms 2.6"),
        ("--min-coverage 33", "--min-coverage 34"),
        ("--max-coverage 34", "--max-coverage 33"),
        ("--min-availability 60", "--min-availability 61"),
    ],
)
def test_a_limit_sets_the_exit_code(score, passing, failing):
    assert f"pass       {passing}" in score(CLEAN, passing).out
    assert f"FAIL       {failing}" in score(CLEAN, failing, code=1).out


def test_what_was_not_measured_fails_its_limit(score):
    result = score("sweep,density_m3\n0,1e11\n", "--max-coverage 100", code=1)
    assert "100: not measured" in result.out
    assert "--good" in score(CLEAN.replace("ok", "fine"), "--max-rms 50", code=1).err


def test_every_row_is_accounted_for(score):
    truth = TRUTH + "1592758803,6,0,50000\n"
    out = score(CLEAN + "1592758803,1e9,1,ok\n1592758809,1e9,1,ok\n", truth=truth).out
    assert "6 rows; 1 with no estimate; 1 with the status 'lost'; 1 of vacuum" in out
    assert "1 estimates left over" in out
    dense = json.loads(score(CLEAN, "--min-density-m3 2e11 --format json").out)
    assert (dense["left_out"], dense["density"]["availability_percent"]) == (3, 100)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("time,density\n1592758800,1e5\n", "--unit density=m-3"),
        ("time,ne_m3,ne_cm3\n1592758800,1e11,1e5\n", "could each be the density"),
        ("a,b\n1,2\n", "--column time=1"),
        ("time,ne_m3\n0,1e11\n0.5,2e11\n", "--elapsed"),
        ("sweep;ne_cm3\n0;101,000\n", "--decimal"),
        ("sweep,ne_m3\n0,1e11\n1,high\n", "mine.csv:3: 'high'"),
        ("sweep,ne_m3\n0,1e11\n1,2,5e11\n", "mine.csv:3: 3 cells"),
        ("sweep,probe,ne_m3\n0,1,1e11\n0,2,1e11\n", "--probe"),
        ('{"sweep": 0, "density_m3": 1}\n{"sweep": 1, "dens', "mine.csv:2"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_fix(score, content, message):
    assert message in score(content, code=2).err


def test_counters_that_start_again_are_not_guessed_at(score):
    truth = TRUTH + "1592758809,0,1e11,50000\n"
    assert "--match time" in score("sweep,ne_m3\n0,1e11\n", code=2, truth=truth).err


def test_our_own_formats_score_alike(cli):
    cli("emulate paper-fig3 --to run.bin --speed max --duration 1 --truth truth.csv")
    scores = []
    for name in ("out.csv", "out.jsonl"):
        cli(f"export run.bin {name}")
        scores.append(cli(f"score {name} truth.csv --max-rms 2 --min-availability 90").out)
    assert scores[0] == scores[1]
