from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Force, copy_out, say
from emulator.cli.console import NoBrowser, Port
from emulator.support.errors import InputError
from emulator.support.files import check_outputs, write_file


class Action(StrEnum):
    list = "list"
    run = "run"
    check = "check"
    copy = "copy"


_USAGE = {"list": "list", "run": "run DRILL", "check": "check DRILL", "copy": "copy DRILL [FILE]"}


def drill(
    action: Annotated[Action, typer.Argument(metavar="list|run|check|copy")],
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[DRILL]", help="A YAML file, a bundled drill's name, or `any` for a surprise."
        ),
    ] = None,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Copy it to this file or folder.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Decides the times and the noise.  [default: a new one]"),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", help="Simulated seconds to a real one, 0.1 to 10.")
    ] = 1,
    debrief: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="Write it here, and its JSON beside it.  [default: debrief-DATE-TIME.html]",
        ),
    ] = None,
    port: Port = 0,
    no_browser: NoBrowser = False,
    force: Force = False,
) -> None:
    """Train and grade an operator: list the drills, or run, check or copy one."""
    import secrets
    import time

    from emulator.rehearsal.drills.loading import load_scenario, locate, pick

    if (name is None) != (action is Action.list) or (file and action is not Action.copy):
        raise InputError(f"write it as: ionoprobe drill {_USAGE[action]}")
    seed = secrets.randbelow(10**6) if seed is None else seed
    if not 0 <= seed < 2**64:
        raise InputError(f"--seed is {seed}; it must be from 0 to {2**64 - 1}")
    if name is None:
        _list()
        return
    path = pick(seed) if name == "any" else locate(name)
    if action is Action.copy:
        load_scenario(path, seed)
        copy_out(path, file, force)
    elif action is Action.check:
        from emulator.rehearsal.drills.checking import check_drill

        for line in check_drill(load_scenario(path, seed)):
            say(line)
    else:
        from emulator.rehearsal.drills.exercise import check_speed
        from emulator.rehearsal.drills.live_run import debrief_files, run_drill
        from emulator.support.stopping import stop_on_signals

        scenario, speed = load_scenario(path, seed), check_speed(speed)
        debrief = debrief or Path(time.strftime("debrief-%Y%m%d-%H%M%S.html"))
        if debrief.suffix.lower() != ".html":
            raise InputError(f"--debrief is {debrief}; give a name that ends in .html")
        check_outputs(debrief_files(debrief), force, [path])
        with stop_on_signals() as stop:
            run_drill(scenario, debrief, stop, speed=speed, port=port, browser=not no_browser)


def _list() -> None:
    from emulator.rehearsal.drills.loading import bundled, read_drill
    from emulator.rehearsal.drills.schema import LEVELS

    drills = {name: read_drill(path, 0) for name, path in bundled().items()}
    width = 2 + max(map(len, drills))
    for name, each in sorted(
        drills.items(), key=lambda item: (LEVELS.index(item[1].level), not item[1].tour)
    ):
        write_file(None, f"{name:{width}}{each.level:8}{each.duration_s:4} s  {each.title}\n")
