import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from emulator.profile.json_schema import json_schema
from emulator.profile.library import bundled
from emulator.profile.loading import load_profile
from emulator.support.errors import InputError

PLASMA = "plasma:\n  constant:\n    density_m3: 1e11\n"
BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)


@pytest.fixture
def load(folder):
    def from_text(text, *settings, encoding="utf-8"):
        Path("p.yaml").write_bytes(text.encode(encoding))
        return load_profile("p.yaml", settings)

    return from_text


def test_only_the_plasma_is_needed_and_the_rest_is_as_documented(load):
    profile = load(PLASMA)
    plan = profile.sweep.plan()
    assert profile.plasma.constant.density_m3 == 1e11
    assert (plan.start_hz, plan.stop_hz, plan.points, plan.spacing) == (1e5, 2e7, 256, "log")
    assert (profile.sweep.rate_hz, profile.noise.magnitude_db) == (20, 0)


def test_yaml_1_1_guesses_do_not_apply(load):
    profile = load(PLASMA + "sweep: {points: 0100, rate_hz: 1e-3, stop_hz: 1.0e7}")
    assert (profile.sweep.points, profile.sweep.rate_hz, profile.sweep.stop_hz) == (100, 1e-3, 1e7)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_profile_reads_the_same_however_it_was_saved(load, encoding):
    assert load(f"# 5° N\n{PLASMA}".replace("\n", "\r\n"), encoding=encoding) == load(PLASMA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep:\n  rate_hx: 5", "p.yaml:5: sweep.rate_hx: unknown key. Did you mean 'rate_hz'?"),
        ("points: 5", "p.yaml:4: points: unknown key. It belongs at sweep.points"),
        ("seed: 1\nseed: 2", "p.yaml:5: the key 'seed' is repeated (first on line 4)"),
        ("sweep: {points: 1}", "p.yaml:4: sweep.points: 1 is impossible; it must be at least 2"),
        ("sweep: {points: 2.5}", "whole number"),
        ("sweep: {rate_hz: .nan}", "must be a number"),
        ("sweep: {rate_hz: 20 Hz}", "and no unit"),
        ("sweep: {rate_hz: 2,5}", "decimal mark"),
        ("sweep:\n  start_hz: 3e7", "p.yaml:5: sweep.start_hz: stop_hz (2e+07) must be above"),
        ("antenna: {radius_m: 0.4}", "slender"),
        ("antenna: {feed: loop}", "'monopole' or 'dipole'"),
        ("start_time: 2020-13-01", "is not a date and time"),
        ("trajectory: {hold: {}, ballistic: {apogee_km: 9}}", "not hold and ballistic"),
        ("  table: {file: none.txt}", "there is no file"),
        ("sweep: {points: 5", "p.yaml:4: not valid YAML"),
        ("sweep:\n\tpoints: 5", "not tabs"),
        ("seed: !!python/object/apply:os.getpid []", "has no meaning here"),
        ("---\nseed: 2", "second YAML document"),
        (BOMB, "limit of 50,000 values"),
        ("a: " + "[" * 5000, "limit of 20 levels"),
        ("#" * 2**20, "limit of 1 MiB"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_place(load, text, message):
    with pytest.raises(InputError) as raised:
        load(PLASMA + text)
    assert message in str(raised.value)


@pytest.mark.parametrize("text", ["", "just words", "- a list"])
def test_what_is_no_profile_is_refused(load, text):
    with pytest.raises(InputError, match="not a profile"):
        load(text)


def test_settings_override_keys_and_choices():
    profile = load_profile(
        "sounding-rocket",
        ["trajectory.hold.altitude_km=250", "plasma.chapman.layers.1.scale_height_km=9"],
    )
    assert (profile.trajectory.ballistic, profile.trajectory.hold.altitude_km) == (None, 250)
    assert profile.plasma.chapman.layers[1].scale_height_km == 9
    with pytest.raises(InputError, match=r"--set sweep.points=1: sweep.points: 1 is impossible"):
        load_profile("paper-fig3", ["sweep.points=1"])


def test_paths_are_relative_to_the_profile(folder):
    (folder / "deep").mkdir()
    (folder / "deep/t.txt").touch()
    (folder / "deep/p.yaml").write_text("plasma: {table: {file: t.txt}}")
    assert load_profile("deep/p.yaml").plasma.table.file.samefile("deep/t.txt")


def as_yaml_1_2(value):
    if isinstance(value, dict):
        return {key: as_yaml_1_2(each) for key, each in value.items()}
    if isinstance(value, list):
        return [as_yaml_1_2(each) for each in value]
    try:
        return json.loads(value)
    except ValueError:
        return value


@pytest.mark.parametrize("name", bundled())
def test_the_json_schema_accepts_each_bundled_profile_and_no_misspelling(name):
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    data = as_yaml_1_2(yaml.load(bundled()[name].read_text("utf-8"), yaml.BaseLoader))
    validator.validate(data)
    assert not validator.is_valid(data | {"sweep": {"rate_hx": 5}})
