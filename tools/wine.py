"""Runs ionoprobe with a Windows Python under Wine, alone and against this machine's Python.

    python tools/wine.py FOLDER

It needs Debian's `wine`, `wine64` and `binutils` on x86-64, and `micromamba`. FOLDER gets
conda-forge's Windows Python, PyPI's Windows wheels and a Wine prefix, which are kept for the next
run. It is not a part of CI.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

from emulator.links.sockets import free_port

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.11"
PATIENCE_S = 300
SWEEPS = 20

LINUX, WINDOWS = [sys.executable], ["wine", "../python/python.exe"]

LOCKSTEP = """
import ionoprobe
with ionoprobe.Emulator() as probe, probe.receiver() as ground:
    assert ground.command("set-drive", 200, timeout_s=60) == "done"
    probe.step(10)
    assert [each["sweep"] for each in ground.records(200, timeout_s=60)] == list(range(200))
"""
TWO_CORES = """
import os
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings.recording import Recording
from emulator.ground.station import fit_queue

def estimates(cores):
    os.environ["IONOPROBE_CORES"] = cores
    with fit_queue.FitQueue(Estimator()) as queue:
        messages = Recording("long.bin").messages(lambda _: None)
        return [each for _, some in queue.through(messages) for each in some]

on_one, alone, run_jobs = estimates("1"), [], fit_queue.run_jobs
fit_queue._ALONE_S, fit_queue.FitWorkers.have_started = 0, True
fit_queue.run_jobs = lambda jobs: alone.extend(len(e.sweeps) for e in jobs) or run_jobs(jobs)
assert estimates("2") == on_one and sum(alone) < 100 < len(on_one), alone
"""


class Failed(Exception):
    """A check has failed."""


def prepare(folder: Path) -> None:
    for program in ("wine", "ld", "micromamba"):
        if not shutil.which(program):
            sys.exit(f"{program} is not installed.\n\n{__doc__}")
    python, quietly = folder / "python", partial(subprocess.run, check=True, stdout=sys.stderr)
    if not (python / "python.exe").exists():
        place = ["-r", str(folder / "conda"), "-p", str(python), "--platform", "win-64"]
        quietly(["micromamba", "create", "-yq", *place, "-c", "conda-forge", f"python={PYTHON}"])
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    if not (installed := folder / "wheels/needs.txt").exists() or installed.read_text() != str(
        needs
    ):
        shutil.rmtree(installed.parent, ignore_errors=True)
        wanted = ["--platform=win_amd64", f"--python-version={PYTHON}", "--only-binary=:all:"]
        # pip reads each package's conditions as if for this machine, and so misses colorama.
        install = ["install", "-q", f"--target={folder / 'wheels'}", *wanted, *needs, "colorama"]
        quietly([sys.executable, "-m", "pip", *install])
        installed.write_text(str(needs))
    paths = (f"Z:{each}\n" for each in (folder / "wheels", ROOT))
    (python / "Lib/site-packages/ionoprobe.pth").write_text("".join(paths))
    os.environ.update(WINEPREFIX=str(folder / "prefix"), WINEDEBUG="-all")
    # Wine's own C library lacks functions that NumPy calls. Microsoft's comes with the Python.
    os.environ.update(WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=")
    os.environ.update(WINEPATH=f"Z:{python / 'Library/bin'}")
    quietly(["wine", "winecfg", "-v", "win10"])
    # Rust, in which pydantic is written, needs a library that Debian 12's Wine lacks.
    if not (library := folder / "prefix/drive_c/windows/system32/bcryptprimitives.dll").exists():
        (forward := folder / "forward.def").write_text(
            "EXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
        )
        quietly(["ld", "-m", "i386pep", "--shared", "-e", "0", "-o", str(library), str(forward)])


@contextmanager
def running(python: Sequence[str], *words: str) -> Iterator["subprocess.Popen[bytes]"]:
    pipe = subprocess.PIPE
    with subprocess.Popen([*python, *words], stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            yield process
        finally:
            process.kill()


def ionoprobe(python: Sequence[str], words: str, given: bytes = b"") -> bytes:
    with running(python, "-m", "ionoprobe", *words.split()) as process:
        return output_of(process, given)


def output_of(process: "subprocess.Popen[bytes]", given: bytes = b"") -> bytes:
    out, err = process.communicate(given, PATIENCE_S)
    if process.returncode:
        raise Failed(err.decode(errors="replace")[-800:])
    return out


def judge(printed: bytes) -> None:
    """Consecutive sweeps, each with the density of the profile paper-fig3."""
    records = [json.loads(line) for line in printed.splitlines()]
    counters = [each["sweep"] for each in records]
    if not counters or counters != list(range(counters[0], counters[0] + SWEEPS)):
        raise Failed(f"the sweeps were {counters}")
    if any(abs((each["density_m3"] or 0) / 1.00049e11 - 1) > 0.03 for each in records[-5:]):
        raise Failed(f"the last record was {records[-1]}")


def recorded(sender: Sequence[str], receiver: Sequence[str], link: str) -> None:
    piped = ionoprobe(sender, f"emulate paper-fig3 --duration 1 --speed max --force --to {link}")
    judge(ionoprobe(receiver, f"receive {link}", piped))


def live(sender: Sequence[str], receiver: Sequence[str], to: str, link: str) -> None:
    port = free_port()
    to, link = to.format(port=port, here=Path.cwd()), link.format(port=port)
    with running(sender, "-m", "ionoprobe", "emulate", "paper-fig3", "--to", to) as emulator:
        assert emulator.stderr
        if not any(line.startswith(b"sending") for line in emulator.stderr):
            raise Failed(f"`emulate --to {to}` did not start")
        try:
            judge(ionoprobe(receiver, f"receive {link} --count {SWEEPS} --idle-timeout 60"))
            ionoprobe(receiver, f"command {link} noop --timeout 60")
        finally:
            if emulator.poll() is not None:  # its failure is the one to report
                output_of(emulator)


def console() -> None:
    with running(WINDOWS, "-m", "ionoprobe", "demo", "--web", "--no-browser") as demo:
        assert demo.stdout
        if not (address := demo.stdout.readline().decode().strip()):
            output_of(demo)
        with urlopen(address, timeout=PATIENCE_S) as page:
            if b"<html" not in page.read():
                raise Failed(f"{address} is no page")


def lockstep() -> None:
    with running(WINDOWS, "-c", LOCKSTEP) as script:
        output_of(script)


def two_cores() -> None:
    ionoprobe(LINUX, "emulate paper-fig3 --duration 60 --speed max --force --to long.bin")
    Path("unguarded.py").write_text(TWO_CORES)
    with running(WINDOWS, "unguarded.py") as script:
        output_of(script)


def checks() -> Iterator[tuple[str, Callable[[], object]]]:
    pairs = {"Windows to Linux": (WINDOWS, LINUX), "Linux to Windows": (LINUX, WINDOWS)}
    for name, ends in pairs.items():
        for link in ("run.bin", "run.ccsds", "-"):
            yield f"{name}, {link}", partial(recorded, *ends, link)
        for scheme in ("zmq", "tcp", "udp", "socket"):
            for roles in (("listen", "connect"), ("connect", "listen")):
                links = (f"{scheme}://127.0.0.1:{{port}}?role={each}" for each in roles)
                yield f"{name}, {scheme}, role={roles[0]}", partial(live, *ends, *links)
    cable = "pty://{here}/probe?baud=460800", "COM50?baud=460800"
    yield "Linux to Windows, a virtual port as COM50", partial(live, LINUX, WINDOWS, *cable)
    yield "the Python API in lockstep", lockstep
    yield "a recording on two cores, from a script with no main guard", two_cores
    yield "demo", partial(ionoprobe, WINDOWS, "demo --duration 2")
    yield "the console's page", console


def passes(name: str, check: Callable[[], object]) -> bool:
    try:
        check()
    except (Failed, OSError, subprocess.TimeoutExpired) as error:
        print(f"FAILED  {name}: {error}", flush=True)
        return False
    print(f"ok      {name}", flush=True)
    return True


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    prepare(folder)
    with TemporaryDirectory(dir=folder) as scratch, chdir(scratch):
        (com := folder / "prefix/dosdevices/com50").unlink(missing_ok=True)
        com.symlink_to(Path(scratch, "probe"))
        try:
            subprocess.run(["wineserver", "-w"], check=True)
            # It stays, or it may end as a program starts. A pty's hang-up makes it very talkative.
            subprocess.run(["wineserver", "-p"], stderr=subprocess.DEVNULL, check=True)
            # Its services inherit the first program's output, and would hold a pipe open.
            subprocess.run(["wine", "wineboot"], stdout=sys.stderr, check=True)
            for python in (["wine"], WINDOWS):
                with running(python, "--version") as asked:
                    print(output_of(asked).decode().strip())
            ionoprobe(WINDOWS, "check paper-fig3")
            passed = [passes(*each) for each in checks()]
        except Failed as error:
            sys.exit(f"it does not start under Wine: {error}")
        finally:
            subprocess.run(["wineserver", "-k"])  # of this prefix only
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
