"""The names and signatures of the package, and its pytest fixtures."""

import dataclasses
import inspect

import numpy as np
import pytest

import ionoprobe

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
PLASMA = {"density_m3": 2e11, "field_nt": 45e3, "collision_rate_per_s": 1e5, "angle_deg": 35}


def default_of(parameter):
    if parameter.default == ionoprobe.Antenna():
        return "Antenna()"
    return "required" if parameter.default is parameter.empty else repr(parameter.default)


def parameters_of(name):
    found = ionoprobe
    for part in name.split("."):
        found = getattr(found, part)
    parameters = inspect.signature(found).parameters.values()
    return [[each.name, each.kind.name, default_of(each)] for each in parameters]


def test_names(holds):
    holds("names", set(ionoprobe.__all__))
    assert all(hasattr(ionoprobe, name) for name in ionoprobe.__all__)
    assert issubclass(ionoprobe.InputError, ValueError)
    assert issubclass(ionoprobe.RunError, RuntimeError)


def test_every_released_call_still_binds_as_it_did(released):
    for name, before in released["signatures"].items():
        now = parameters_of(name)
        for place, (argument, kind, default) in enumerate(before):
            where = f"{name}: {argument}"
            if kind.startswith("VAR_"):
                assert kind in [each[1] for each in now], where
                if kind == "VAR_POSITIONAL":
                    assert now[place][1] == kind, where
                continue
            same = [each for each in now if each[0] == argument]
            assert same, where
            assert same[0][1] in (kind, "POSITIONAL_OR_KEYWORD"), where
            assert default in ("required", same[0][2]), where
            if kind in POSITIONAL:
                assert now[place][0] == argument, where
        for argument, kind, default in now:
            if default == "required" and not kind.startswith("VAR_"):
                assert argument in [each[0] for each in before], f"{name}: {argument} is new"


def test_an_antenna_is_a_value(holds):
    antenna = ionoprobe.Antenna(1.0, 0.02, "dipole", "balmain")
    holds("antenna", dataclasses.asdict(antenna) | {"arms": antenna.arms})
    holds("antenna scale", antenna.scale_ohm(np.array([1e6])).tolist(), rel=1e-6)
    assert len({antenna, dataclasses.replace(antenna), ionoprobe.Antenna()}) == 2
    with pytest.raises(ionoprobe.InputError):
        ionoprobe.Antenna(radius_m=-1)


@pytest.mark.parametrize("model", ["staras", "balmain"])
@pytest.mark.parametrize("feed", ["monopole", "dipole"])
def test_impedance(holds, feed, model):
    def curve(frequency_hz):
        antenna = ionoprobe.Antenna(feed=feed, model=model)
        return ionoprobe.impedance(frequency_hz, **PLASMA, antenna=antenna)

    holds(f"{model} {feed}", curve(np.geomspace(1e5, 2e7, 8)).tolist(), rel=1e-5)
    holds(f"{model} {feed} zeros", ionoprobe.reactance_zeros_hz(curve, 1e5, 2e7).tolist(), rel=1e-5)


def test_characteristic_frequencies(holds):
    frequencies_hz = (
        ionoprobe.plasma_frequency_hz(2e11),
        ionoprobe.cyclotron_frequency_hz(45e3),
        ionoprobe.upper_hybrid_frequency_hz(2e11, 45e3),
    )
    holds("frequencies", [float(each) for each in frequencies_hz], rel=1e-6)


def test_the_fixtures_drive_a_probe(ionoprobe_emulator, ionoprobe_receiver, holds):
    probe = ionoprobe_emulator("paper-fig3", link="tcp", settings={"sweep.points": 64})
    ground = ionoprobe_receiver(probe, method="fit")
    assert probe.link.startswith("tcp://127.0.0.1:")
    assert ground.command("set-drive", 200, timeout_s=60) == "done"
    assert ground.command("deploy", timeout_s=60) == "not_applicable"
    probe.feed(density_m3=3e11)
    probe.inject("broken_antenna", start_s=0.05)
    holds("status keys", set(probe.step(0.1)))
    before, after = ground.records(2, timeout_s=60)
    assert before["density_m3"] == pytest.approx(3e11, rel=0.03)
    assert after["status"] == "antenna_fault"
    holds("truth keys", set(probe.truth()[0]))
    holds("fault keys", set(probe.faults()[0]))
    assert probe.clear()["faults"] == []
    assert probe.set_speed("max")["speed"] == "max"


def test_with_blocks_and_the_end_of_a_run(folder):
    with ionoprobe.Emulator(link="run.bin", duration_s=0.2, uplink=False) as probe:
        probe.set_speed("max")
        probe.resume()
        assert probe.wait_for_end(60)["sweeps"] == 4
        with pytest.raises(ionoprobe.RunError):
            probe.pause()
    with ionoprobe.Receiver(folder / "run.bin", instrument="paper-fig3") as ground:
        assert len(ground.records(100)) == 4
