"""The set-up step of `make test`, on a PATH that holds only stand-ins for the programs."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import ROOT
from tools import system_packages

FAKED = "python3-venv", "chromium", "default-jre-headless", "gcc", "g++"
UPDATE = "apt-get --quiet --yes update"
INSTALL = "apt-get --quiet --yes install --no-install-recommends"


class Machine:
    """It begins with every program that is needed, and with neither apt-get nor sudo."""

    def __init__(self, folder):
        self.bin, self._log, self._cp = folder / "bin", folder / "log", shutil.which("cp")
        self.bin.mkdir()
        self._log.touch()
        (self.bin / "env").symlink_to(shutil.which("env"))
        self.add("java", "echo 'openjdk version \"17.0.2\"' >&2")
        for name in ("chromium", "cc", "c++"):
            self.add(name, "")

    def add(self, name, script):
        (self.bin / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.bin / name).chmod(0o755)

    def add_logged(self, name, script):
        self.add(name, f'echo {name} "$@" >> "{self._log}"\n{script}')

    def lose_chromium(self):
        """Returns a script that brings it back."""
        kept = (self.bin / "chromium").rename(self.bin.parent / "chromium")
        return f'case "$*" in *install*) {self._cp} "{kept}" "{self.bin}";; esac'

    @property
    def calls(self):
        return self._log.read_text().splitlines()


@pytest.fixture
def machine(tmp_path, monkeypatch):
    made = Machine(tmp_path)
    needs = [each for each in system_packages.NEEDS if each.packages.split()[0] in FAKED]
    monkeypatch.setattr(system_packages, "NEEDS", needs)
    monkeypatch.setenv("PATH", str(made.bin))
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    for name in ("CC", "CXX"):
        monkeypatch.delenv(name, raising=False)
    return made


def test_with_nothing_missing_it_is_silent_and_installs_nothing(machine, capfd):
    machine.add_logged("apt-get", "")
    (machine.bin / "chromium").rename(machine.bin / "google-chrome")
    system_packages.main()
    assert (machine.calls, *capfd.readouterr()) == ([], "", "")


def test_root_installs_only_what_is_missing_and_says_so(machine, capfd):
    machine.add_logged("apt-get", machine.lose_chromium())
    system_packages.main()
    assert machine.calls == [UPDATE, f"{INSTALL} chromium"]
    assert "Chromium (on Debian: chromium)" in capfd.readouterr().out


def test_the_virtual_environment_alone_needs_no_browser(machine):
    machine.add_logged("apt-get", machine.lose_chromium())
    system_packages.main("python3-venv")
    assert machine.calls == []


def test_another_user_needs_sudo(machine, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    machine.add_logged("apt-get", machine.lose_chromium())
    with pytest.raises(SystemExit, match=r"no sudo.*`apt-get install chromium`"):
        system_packages.main()
    assert machine.calls == []
    machine.add_logged("sudo", '"$@"')
    system_packages.main()
    assert [each.split()[0] for each in machine.calls] == ["sudo", "apt-get"] * 2


@pytest.mark.parametrize(
    ("code", "message"), [(100, "could not be installed"), (0, "still do not work:\n  Java 17")]
)
def test_an_old_java_or_a_compiler_that_cannot_link_is_missing(machine, code, message):
    machine.add("java", "echo 'java version \"1.8.0\"' >&2")
    machine.add("cc", "exit 1")
    machine.add_logged("apt-get", f"exit {code}")
    with pytest.raises(SystemExit, match=message):
        system_packages.main()
    assert machine.calls == [UPDATE, f"{INSTALL} default-jre-headless gcc libc6-dev"]


def test_without_apt_make_names_what_is_missing_and_goes_no_further(tmp_path):
    machine = Machine(tmp_path)
    machine.lose_chromium()
    (tmp_path / "tools").symlink_to(ROOT / "tools")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    make = [shutil.which("make"), "test", f"PYTHON={sys.executable}"]
    ended = subprocess.run(
        make, cwd=tmp_path, env={"PATH": str(machine.bin)}, capture_output=True, text=True
    )
    assert ended.returncode
    assert "Chromium (on Debian: chromium)" in ended.stdout
    assert "no apt-get" in ended.stderr
    assert not (tmp_path / ".venv").exists()
