from enum import StrEnum
from pathlib import Path
from typing import Annotated, assert_never

import typer

from emulator.cli.common import Force, copy_out, say
from emulator.cli.console import NoBrowser, Port
from emulator.support.errors import InputError
from emulator.support.files import check_outputs, write_file


class Action(StrEnum):
    list = "list"
    run = "run"
    class_ = "class"
    check = "check"
    copy = "copy"


_USAGE = {
    "list": "list",
    "run": "run DRILL",
    "class": "class DRILL --trainees N",
    "check": "check DRILL",
    "copy": "copy DRILL [FILE]",
}
_MOST_TRAINEES = 24


def drill(
    action: Annotated[
        Action, typer.Argument(metavar="list|run|class|check|copy", help="What to do.")
    ],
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
        typer.Option(metavar="N", help="Decides the case, times and noise.  [default: a new one]"),
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which of its cases to fly.  [default: the seed's]"),
    ] = None,
    speed: Annotated[
        float,
        typer.Option(
            metavar="X", help="How many simulated seconds pass in a real one, from 0.1 to 10."
        ),
    ] = 1,
    debrief: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="Write the debrief here, with its JSON and its recording beside it.  [default: "
            "debrief-DATE-TIME.html]",
        ),
    ] = None,
    trainees: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=_MOST_TRAINEES, help="How many seats a class has."),
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Where to save a class's roster and debriefs.  [default: class-DATE-TIME]",
        ),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Serve a class at this address of the machine too.  [default: only 127.0.0.1]",
        ),
    ] = None,
    port: Port = 0,
    no_browser: NoBrowser = False,
    force: Force = False,
) -> None:
    """Train and grade operators: list the drills, run one alone or as a class, check or copy it."""
    import secrets
    import time

    from emulator.rehearsal.drills.loading import DrillFile, load_scenario, locate, pick
    from emulator.support.stopping import stop_on_signals

    is_class = action is Action.class_
    if (name is None) != (action is Action.list) or (file and action is not Action.copy):
        raise InputError(f"write it as: ionoprobe drill {_USAGE[action]}")
    for option, value in ("--trainees", trainees), ("--results", results), ("--host", host):
        if value is not None and not is_class:
            raise InputError(f"{option} is for a class: ionoprobe drill {_USAGE['class']}")
    seed = secrets.randbelow(10**6) if seed is None else seed
    if not 0 <= seed < 2**64:
        raise InputError(f"--seed is {seed}; it must be from 0 to {2**64 - 1}")
    if name == "any" and case is not None:
        raise InputError("--case does not go with `any`; name the drill")

    def path_for(seed: int) -> Path:
        return pick(seed) if name == "any" else locate(name or "")

    match action:
        case Action.list:
            _list()
        case Action.copy:
            load_scenario(path_for(seed), seed)
            copy_out(path_for(seed), file, force)
        case Action.check:
            from emulator.rehearsal.drills.checking import check_drill

            for line in check_drill(DrillFile(path_for(seed)), seed, case):
                say(line)
        case Action.run:
            from emulator.rehearsal.drills.exercise import check_speed
            from emulator.rehearsal.drills.seat import debrief_files, run_drill

            scenario, speed = load_scenario(path := path_for(seed), seed, case), check_speed(speed)
            debrief = debrief or Path(time.strftime("debrief-%Y%m%d-%H%M%S.html"))
            if debrief.suffix.lower() != ".html":
                raise InputError(f"--debrief is {debrief}; give a name that ends in .html")
            check_outputs(debrief_files(debrief), force, [path])
            with stop_on_signals() as stop:
                run_drill(scenario, debrief, stop, speed=speed, port=port, browser=not no_browser)
        case Action.class_:
            from emulator.ground.console.hosting import HOST, listening_addresses
            from emulator.rehearsal.drills.classroom import book_seats, run_class, seat_seeds
            from emulator.rehearsal.drills.exercise import check_speed
            from emulator.rehearsal.drills.roster import Heading

            if trainees is None:
                raise InputError(f"write it as: ionoprobe drill {_USAGE[action]}")
            if debrief:
                raise InputError("--debrief is for one trainee; give a class --results FOLDER")
            host, speed = HOST if host is None else host, check_speed(speed)
            listening_addresses(host)
            seats = [load_scenario(path_for(it), it, case) for it in seat_seeds(seed, trainees)]
            heading = Heading(seats[0].name, seats[0].drill.title, seed)
            if name == "any":
                heading = Heading(name, "A surprise drill for each seat", seed)
            folder = results or Path(time.strftime("class-%Y%m%d-%H%M%S"))
            bookings, browser = book_seats(seats, folder, force), not no_browser
            with stop_on_signals() as stop:
                run_class(
                    bookings, heading, stop, speed=speed, host=host, port=port, browser=browser
                )
        case _:
            assert_never(action)


def _list() -> None:
    from emulator.rehearsal.drills.loading import DrillFile, bundled
    from emulator.rehearsal.drills.schema import LEVELS

    drills = {name: DrillFile(path).drawn(0) for name, path in bundled().items()}
    width = 2 + max(map(len, drills))
    for name, each in sorted(
        drills.items(), key=lambda item: (LEVELS.index(item[1].level), not item[1].tour)
    ):
        write_file(None, f"{name:{width}}{each.level:8}{each.duration_s:4} s  {each.title}\n")
