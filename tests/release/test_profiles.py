"""Profile keys, and the profiles, drills and frame formats that people copied."""

import json
from pathlib import Path

import pytest

import ionoprobe

STORED = Path(__file__).with_name("stored")
WITH_IRI = ("iss-orbit", "midlatitude-day")
# One step of the wire's magnitude and one of its phase: machines may round differently.
ONE_STEP = 4e-4


def names(kind):
    return sorted(each.stem for each in (STORED / kind).glob("*.yaml"))


def keys_of(schema, node, path=""):
    """Each dotted key that the schema allows, and each `key=choice`."""
    if "$ref" in node:
        yield from keys_of(schema, schema["$defs"][node["$ref"].rpartition("/")[2]], path)
    for each in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
        yield from keys_of(schema, each, path)
    for part in ("items", "additionalProperties", "propertyNames"):
        if isinstance(node.get(part), dict):
            yield from keys_of(schema, node[part], path)
    for choice in node.get("enum", [node["const"]] if "const" in node else ()):
        yield f"{path}={choice}"
    for key, each in node.get("properties", {}).items():
        inner = f"{path}.{key}".lstrip(".")
        yield inner
        yield from keys_of(schema, each, inner)


def test_profile_keys_and_choices(cli, holds):
    schema = json.loads(cli("profiles --schema").out)
    holds("keys", set(keys_of(schema, schema)))


@pytest.mark.parametrize("name", [each for each in names("profiles") if each not in WITH_IRI])
def test_a_profile_gives_the_same_sweeps_for_a_seed(cli, stored, holds, name):
    """As it stands at first, and then slowly, to reach the plasma further along the flight."""
    for label, words in (("start", "0.5"), ("later", "200 --set sweep.rate_hz=0.1")):
        cli(
            f"emulate profiles/{name}.yaml --to {label}.bin --seed 7 --speed max --duration {words}"
        )
        with ionoprobe.Receiver(f"{label}.bin", method="crossings") as ground:
            sweeps = ground.sweeps(500)
        kept = [sweeps[len(sweeps) // 2], sweeps[-1]]
        holds(f"{name} {label} times", [len(sweeps), *(each["time"] for each in kept)])
        values = [each["impedance_ohm"][:: len(each["impedance_ohm"]) // 8] for each in kept]
        holds(f"{name} {label}", [each.tolist() for each in values], rel=ONE_STEP)


@pytest.mark.parametrize("name", WITH_IRI)
def test_a_profile_with_iri_still_describes_an_instrument(cli, stored, name):
    words = f"receive recordings/eventful.bin --count 1 --instrument profiles/{name}.yaml"
    assert len(cli(words).records) == 1


@pytest.mark.parametrize("name", names("drills"))
def test_a_drill_loads(cli, stored, name):
    # A drill is validated, and its flight planned, before it is copied.
    cli(f"drill copy drills/{name}.yaml mine.yaml --seed 1")
    assert Path("mine.yaml").read_bytes() == Path(f"drills/{name}.yaml").read_bytes()


def test_bundled_names(cli):
    for name in (*names("profiles"), "ccsds-rx", "iq-uart", "pcm-12bit"):
        assert cli(f"profiles {name}").out
    assert set(names("drills")) - {"every-key"} <= set(cli("drill list").out.split())


def test_check(cli, stored):
    cli("check profiles/paper-fig3.yaml --duration 1")
    cli("drill check drills/every-key.yaml --seed 1")
