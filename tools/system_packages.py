"""Installs the programs that the tests need and pip cannot supply. `make test` runs this first.

It runs before there is a virtual environment, so it imports only the standard library.
To add a program, add a line to NEEDS. Packages named as arguments limit it to those.
"""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

BROWSERS = "chromium", "chromium-browser", "google-chrome", "chrome"


class Need(NamedTuple):
    name: str
    packages: str
    """What Debian calls it, with spaces between several packages."""
    is_present: Callable[[], bool]


def on_path(*programs: str) -> bool:
    """Whether any one of the programs is installed."""
    return any(map(shutil.which, programs))


def has_venv() -> bool:
    importlib.invalidate_caches()
    return importlib.util.find_spec("ensurepip") is not None


def has_java(least: int) -> bool:
    version = re.search(r'version "(\d+)', _output(["java", "-version"]) or "")
    return version is not None and int(version[1]) >= least


def links_sanitizers(compiler: str, language: str) -> bool:
    """The sanitizers' libraries are packaged apart from a compiler, so only linking shows them."""
    with TemporaryDirectory() as folder:
        source = Path(folder, f"trial.{language}")
        source.write_text("int main(void) { return 0; }\n")
        options = ["-fsanitize=address,undefined", "-o", str(source.with_suffix(""))]
        return _output([*shlex.split(compiler), *options, str(source)]) is not None


NEEDS = (
    Need("Python's venv module", "python3-venv", has_venv),
    Need("Chromium", "chromium", lambda: on_path(*BROWSERS)),
    Need("Java 17 or later", "default-jre-headless", lambda: has_java(17)),
    Need(
        "a C compiler with sanitizers",
        "gcc libc6-dev",
        lambda: links_sanitizers(os.environ.get("CC", "cc"), "c"),
    ),
    Need(
        "a C++ compiler with sanitizers",
        "g++",
        lambda: links_sanitizers(os.environ.get("CXX", "c++"), "cpp"),
    ),
)


def main(*only: str) -> None:
    wanted = [each for each in NEEDS if not only or each.packages in only]
    missing = [each for each in wanted if not each.is_present()]
    if not missing:
        return
    print(f"This machine lacks programs that are needed:\n{_listed(missing)}", flush=True)
    _install([package for each in missing for package in each.packages.split()])
    if missing := [each for each in missing if not each.is_present()]:
        sys.exit(
            f"apt-get has finished, but these still do not work:\n{_listed(missing)}\n"
            "Install them another way, or put them first on PATH, and run make again."
        )


def _install(packages: Sequence[str]) -> None:
    if not on_path("apt-get"):
        sys.exit("There is no apt-get here. Install them yourself, and run make again.")
    advice = f"As root, run `apt-get install {' '.join(packages)}`, and then run make again."
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if sudo and not on_path("sudo"):
        sys.exit(f"Only root can install them, and there is no sudo here. {advice}")
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet", "--yes"]
    # One unreachable source fails an update, though the others may have all that is needed.
    _run([*apt, "update"])
    if not _run([*apt, "install", "--no-install-recommends", *packages]):
        sys.exit(f"They could not be installed, for the reason above. {advice}")


def _listed(needs: Sequence[Need]) -> str:
    return "\n".join(f"  {each.name} (on Debian: {each.packages})" for each in needs)


def _run(command: Sequence[str]) -> bool:
    print(shlex.join(command), flush=True)
    return subprocess.run(command).returncode == 0


def _output(command: Sequence[str]) -> str | None:
    """All that a command prints, or None if it is absent or fails."""
    try:
        return subprocess.check_output(command, stderr=subprocess.STDOUT).decode(errors="replace")
    except (OSError, subprocess.CalledProcessError):
        return None


if __name__ == "__main__":
    main(*sys.argv[1:])
