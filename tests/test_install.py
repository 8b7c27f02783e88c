"""The wheel, installed by itself and run from another folder."""

import os
import subprocess
import sys
from pathlib import Path

from emulator.profile.library import bundled
from tests.paths import ROOT


def test_the_wheel_carries_everything(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target"]
    subprocess.run([*install, tmp_path / "site", wheel], check=True, capture_output=True)

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return subprocess.check_output(arguments, cwd=tmp_path, env=environment, text=True)

    where = "from emulator.profile.library import bundled; print(*bundled().values())"
    paths = [Path(each) for each in run(sys.executable, "-c", where).split()]
    assert [each.stem for each in paths] == list(bundled())
    assert all(each.is_relative_to(tmp_path) for each in paths)
    assert "is valid" in run(tmp_path / "site/bin/ionoprobe", "check", "sounding-rocket")
