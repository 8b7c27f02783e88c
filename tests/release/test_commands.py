"""Commands, their flags and arguments, and the keys of what they write."""

import csv
import json
import re
from pathlib import Path

import pytest

COMMANDS = (
    *("demo", "emulate", "receive", "command", "control", "replay", "console", "drill"),
    *("analyze", "calibrate", "export", "plot", "inspect", "score", "dictionary", "yamcs"),
    *("profiles", "check", "model"),
)


def arguments_in(page, command):
    """Of each positional argument in the usage line: whether it is required, and repeats."""
    usage = re.search(rf"ionoprobe {command}\b(.*?)\n\s*\n", page, re.DOTALL)[1]
    words = [each for each in usage.split() if each != "[OPTIONS]"]
    return [{"required": each[0] != "[", "repeats": "..." in each} for each in words]


def words_about(page, flag):
    """The words from a flag's line in the help up to the next flag's."""
    entries = re.split(r"\n(?=[ │*]{1,6}-)", page)[1:]
    own = [each for each in entries if re.match(rf"[ │*]+(-\w, )?{flag}\s", each)]
    return set(re.findall(r"\w+", " ".join(own)))


def columns(path):
    with open(path, newline="", encoding="utf-8") as file:
        return set(next(csv.reader(file)))


def keys_in(value, prefix=""):
    if isinstance(value, list):
        return {key for each in value for key in keys_in(each, prefix)}
    if not isinstance(value, dict):
        return set()
    inner = (keys_in(each, f"{prefix}{key}.") for key, each in value.items())
    return {prefix + key for key in value}.union(*inner)


@pytest.mark.parametrize("command", COMMANDS)
def test_flags_and_arguments(cli, released, command):
    before = released[command]
    # The whole line is parsed before the help is shown, so an unknown flag is still refused.
    cli(f"{command} --help --no-such-flag", code=2)
    valued = [f"{flag}{'=' * flag.startswith('--')}1" for flag in before["valued"]]
    page = cli(f"{command} -h", *valued).out
    for flag in before["switches"]:
        cli(f"{command} --help {flag}")
    for flag, choices in before["choices"].items():
        assert set(choices) <= words_about(page, flag), flag
    arguments = arguments_in(page, command)
    assert len(arguments) >= len(before["arguments"])
    for was, now in zip(before["arguments"], arguments, strict=False):
        assert now["required"] <= was["required"]
        assert now["repeats"] >= was["repeats"]
    assert not any(each["required"] for each in arguments[len(before["arguments"]) :])


def test_version_and_exit_codes(cli):
    assert re.search(r"\d+\.\d+", cli("--version").out)
    cli("--help")
    cli("-h")
    cli("receive missing.bin --method nonsense", code=2)
    cli("check missing.yaml", code=2)


def test_a_flight_is_scored(cli, holds):
    cli(
        "emulate paper-fig3 --to a.bin --to b.bin --truth truth.csv --speed max --duration 0.3",
        *("--set", "sweep.points=64", "--set", "faults=[{kind: gain_step, start_s: 0.2}]"),
    )
    assert Path("a.bin").read_bytes() == Path("b.bin").read_bytes()
    holds("truth columns", columns("truth.csv"))
    holds("fault columns", columns("truth.faults.csv"))
    Path("run.csv").write_text(cli("receive a.bin --format csv --stats link.json").out)
    holds("record columns", columns("run.csv"))
    holds("statistics keys", keys_in(json.loads(Path("link.json").read_text())))
    score = json.loads(cli("score run.csv truth.csv --format json --max-rms 3").out)
    holds("score keys", keys_in(score))
    assert score["passed"]
    cli("score run.csv truth.csv --min-availability 100 --good nothing", code=1)


def test_exports(cli, stored, holds):
    for words in ("a.csv", "a.jsonl", "raw.csv --raw", "a.s1p --sweep 3", "a.zip", "a.cdf"):
        cli(f"export recordings/eventful.bin {words}")
        assert Path(words.split()[0]).stat().st_size
    holds("export columns", columns("a.csv"))
    holds("raw columns", columns("raw.csv"))
    holds("export keys", keys_in(json.loads(Path("a.jsonl").read_text().splitlines()[0])))
    (record,) = cli("analyze a.s1p --format jsonl --instrument recordings/eventful.yaml").records
    holds("analyze keys", set(record))
    assert record["density_m3"] == pytest.approx(1e11, rel=0.03)


def test_model(cli, holds):
    rows = csv.DictReader(cli("model --format csv --points 5").out.splitlines())
    holds("model rows", [{key: float(each) for key, each in row.items()} for row in rows], rel=1e-4)


def test_replay_sends_what_was_recorded(cli, stored):
    cli("replay recordings/eventful.bin --to again.bin --speed max")
    assert Path("again.bin").read_bytes() == Path("recordings/eventful.bin").read_bytes()
